"""The One site view: a site of the data, or a pasted list, with what was worked out for it."""

from collections.abc import Callable

import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import bearing, capitalised, count, figure
from wsgp_dashboard.fit.one_site.analysis import Analysis, analyse, forecast
from wsgp_dashboard.fit.recent import Answer
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.view import Shown

from .browser import Browser
from .figure import Figure
from .text import Text, box, button, markup, select

OpenDistribution = Callable[[float, float, float], None]
"""Takes the visitor to the Distribution tab, at this μ, σ² and λ."""

_MOST_IN_A_MENU = 300  # With more sites, one is chosen by its number, or on the map.


class OneSiteView:
    """It shows the site that was last chosen, here or on the map, unless a list is pasted."""

    def __init__(self, session: Session, browser: Browser, open_distribution: OpenDistribution) -> None:
        self.session, self._open_distribution = session, open_distribution
        actions = {
            "site": self._choose,
            "paste": lambda text: session.look(pasted=text.strip()),
            "climate": lambda _: browser.download("site-climate.csv"),
        }
        self._controls, self._findings = (
            Text("one-site-controls", actions),
            Text("findings", {"teach": self._teach}),
        )
        self._rose, self._series = Figure("one-site rose"), Figure("one-site series")
        self._forecast, self._no_forecast = Figure("one-site forecast", legend=False), Text("note")
        self._ahead = box("view")
        self.view = box(
            "view one-site",
            self._controls,
            self._rose.view,
            box("scrolling", self._findings),
            self._series.view,
            self._ahead,
        )

    @property
    def _analysis(self) -> Answer[Analysis]:
        shown = self.session.shown
        return self.session.ask(analyse, shown.chosen, shown.view.pasted or shown.site)

    def draw(self) -> None:
        self._controls.show(_controls(self.session.shown))
        analysis, error = (answer := self._analysis).value, answer.error
        self._rose.show(analysis and analysis.rose)
        self._series.show(analysis and analysis.series)
        ahead, why = None, ""
        if analysis is None:
            self._findings.show(markup("<p>{}</p>", error or "Fitting three distributions…"))
        else:
            ahead, error = (made := self.session.ask(forecast, analysis.data)).value, made.error
            why = f"No forecast. {error}" if error else "Fitting the local model for a forecast…"
            if analysis.comparison is None:
                self._findings.show(markup("<p>{}</p>", analysis.no_comparison))
            else:
                assumptions = analysis.data.attrs["assumptions"] if self.session.view.pasted else ""
                self._findings.show(findings(analysis.comparison, assumptions))
        self._forecast.show(ahead)
        self._no_forecast.show(markup("{}", why))
        if (contents := [self._no_forecast if ahead is None else self._forecast.view]) != self._ahead.objects:
            self._ahead.objects = contents

    def _choose(self, number: str) -> None:
        chosen = self.session.shown.chosen
        index = min(max(int(number), 1), chosen.data.sizes["site"]) - 1 if number.isdecimal() else None
        self.session.look(**({} if index is None else {"site": chosen.label_of(index), "pasted": ""}))

    def _teach(self, _: str) -> None:
        if (analysis := self._analysis.value) is not None and analysis.comparison is not None:
            law = analysis.comparison.laws["wrapped skew normal"]
            self._open_distribution(law.mu, law.sigma2, law.skew)


def findings(comparison: wsgp.DistributionComparison, assumptions: str = "") -> str:
    """The answer, how much the values are worth, the estimates and the three fits, as HTML."""
    worth, notes = round(comparison.effective_size), assumptions.splitlines()
    if worth < 0.9 * comparison.size:
        notes.append(f"Each value is like the last, so the {comparison.size:,} count as about {worth:,}.")
    else:
        notes.append(f"The {count(comparison.size, 'value')} count as independent.")
    if comparison.rounding:
        notes.append(f"They are rounded to {comparison.rounding:.3g}°, which the fits allow for.")

    formats = {
        "direction": ("Mean direction", bearing),
        "concentration": ("Concentration", "{:.2f}".format),
        "skew": ("λ, skewness", lambda value: figure("{:.1f}", value).replace("inf", "∞")),
    }
    estimates = "<tr><th></th><th class=number>Estimate</th><th class=number>90% interval</th></tr>"
    for name, (label, text) in formats.items():
        estimate, lower, upper = comparison.estimates.loc[name]
        interval = (
            "not known" if np.isnan(lower) else " to ".join(text(end).split()[0] for end in (lower, upper))
        )
        if name == "direction" and (upper - lower) % 360 > 359:
            interval = "any"
        estimates += markup(_ROW, label, text(estimate), interval)

    fits = (
        '<tr><th></th><th class=number title="The mean for one value. Higher is better.">Log likelihood</th>'
        '<th class=number title="The largest gap between the probability of an arc and its share of the '
        'values. Lower is better.">Worst misfit</th></tr>'
    )
    for name, (log_likelihood, misplaced) in comparison.table.iterrows():
        label = str(name) if name == "von Mises" else capitalised(str(name))
        fits += markup(
            _ROW,
            label,
            figure("{:.3f}", log_likelihood),
            f"{misplaced:.0%}",
        )
    return (
        markup('<p role="status"><b>{}</b></p><p><small>{}</small></p>', comparison, " ".join(notes))
        + f'<div class="row tables"><table>{estimates}</table><table>{fits}</table></div>'
        + '<button class="pill" data-action="teach">Open the skew fit on the Distribution tab ›</button>'
    )


_ROW = "<tr><td>{}</td><td class=number>{}</td><td class=number>{}</td></tr>"


def _site_name(data: xr.Dataset, site: int) -> str:
    label = data["site"].values[site]
    name = label if isinstance(label, str) else f"Site {site + 1}"
    place = [
        f"{axis} {data[axis].values[site]:.5g}" for axis in ("lon", "lat", "x", "y") if axis in data.coords
    ]
    return f"{name} ({', '.join(place[:2])})" if place else name


def _controls(shown: Shown) -> str:
    data, pasted = shown.chosen.data, shown.view.pasted
    if (sites := data.sizes["site"]) <= _MOST_IN_A_MENU:
        names = (
            [shown.chosen.request.title] if sites == 1 else [_site_name(data, each) for each in range(sites)]
        )
        labels = ({None: "The pasted list"} if pasted else {}) | dict(enumerate(names, 1))
        choice = f"<label>Site {select('site', 'Site', labels, None if pasted else shown.site + 1)}</label>"
    else:
        choice = markup(
            '<label>Site <input type="number" data-action="site" min="1" max="{}" value="{}"></label>'
            "<small>{}</small>",
            *(sites, *(("", "") if pasted else (shown.site + 1, _site_name(data, shown.site)))),
        )
    field = '<input data-action="paste" aria-label="Paste angles" value="{}" placeholder="{}">'
    hint = "Or paste a list of directions in degrees, and press Enter"
    climate = button("climate", "Climate table", kind="outlined", off=bool(pasted))
    return f'<div class="row">{choice}{markup(field, pasted, hint)}{climate}</div>'

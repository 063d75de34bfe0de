"""The One site view: a site of the data, or a pasted list, with what was worked out for it."""

import threading

import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard.fit.background import Publish
from wsgp_dashboard.fit.labels import bearing, capitalised, count, figure
from wsgp_dashboard.fit.one_site.analysis import Analysis, analyse
from wsgp_dashboard.fit.one_site.pasted import read_pasted
from wsgp_dashboard.fit.sources import ActiveData
from wsgp_dashboard.fit.spots import Spot
from wsgp_dashboard.fit.state import TabState

from .figure import Figure
from .text import box, markup, pane

_MOST_IN_A_MENU = 300  # With more sites, one is chosen by its number, or on the map.


class OneSiteView:
    """It shows the site nearest to the map's spot, until another is chosen here or a list is pasted."""

    def __init__(self, state: TabState) -> None:
        self.state, self._worker = state, state.worker()
        self.analysis: Analysis | None = None
        self._active: ActiveData | None = None
        self._spot: Spot | None = None
        self._site: int | None = None  # None while a pasted list is shown
        self._pasted = self._assumptions = ""
        self._controls = pane(name="one-site-controls", actions={"site": self._choose, "paste": self._paste})
        self._findings = pane(name="findings", actions={"teach": self._open_distribution})
        self._rose, self._series = Figure("one-site rose"), Figure("one-site series")
        self._forecast, self._no_forecast = Figure("one-site forecast", legend=False), pane(name="note")
        self._ahead = box("view")
        self.view = box(
            "view one-site",
            self._controls,
            self._rose.view,
            box("scrolling", self._findings),
            self._series.view,
            self._ahead,
        )

    def draw(self) -> None:
        active, record = self.state.data.active, self.state.view.record
        spot = None if record is None else record.spot
        if active is not None and (active is not self._active or spot not in (None, self._spot)):
            site = 0 if spot is None else _nearest_site(active, spot)
            changed = active is not self._active or site != self._site
            self._active, self._spot = active, spot
            if changed:
                self._show_site(site)

    def _choose(self, number: str) -> None:
        if self._active is None or not number:
            return
        sites = self._active.data.sizes["site"]
        if number.isdecimal() and 1 <= int(number) <= sites:
            self.state.show_error("")
            self._show_site(int(number) - 1)
        else:
            self.state.show_error(f"There is no site {number}. Give a number from 1 to {sites:,}.")

    def _paste(self, text: str) -> None:
        if not text.strip():
            return self._choose("1") if self._site is None else None
        try:
            data = read_pasted(text)
        except wsgp.InputError as error:
            self.state.show_error(str(error))
        else:
            self.state.show_error("")
            self._site, self._pasted, self._assumptions = None, text, data.attrs["assumptions"]
            self._start(data)

    def _show_site(self, site: int) -> None:
        assert self._active is not None
        self._site, self._pasted, self._assumptions = site, "", ""
        self._start(self._active.data.isel(site=[site]))

    def _start(self, data: xr.Dataset) -> None:
        def work(stop: threading.Event, publish: Publish) -> None:
            for analysis in analyse(data):
                publish(self._show, analysis)

        assert self._active is not None
        self._controls.object = _controls(self._active, self._site, self._pasted)
        self._show(None)
        self._worker.start(work)

    def _show(self, analysis: Analysis | None) -> None:
        self.analysis = analysis
        for view, name in ((self._rose, "rose"), (self._series, "series"), (self._forecast, "forecast")):
            view.show(getattr(analysis, name, None))
        why = "" if analysis is None else analysis.no_forecast
        self._no_forecast.object = markup("{}", why)
        self._ahead.objects = [self._no_forecast if why else self._forecast.view]
        if analysis is None:
            self._findings.object = "<p>Fitting three distributions…</p>"
        elif analysis.comparison is None:
            self._findings.object = markup("<p>{}</p>", analysis.no_comparison)
        else:
            self._findings.object = findings(analysis.comparison, self._assumptions)

    def _open_distribution(self, _: str) -> None:
        if self.analysis is not None and self.analysis.comparison is not None:
            law = self.analysis.comparison.laws["wrapped skew normal"]
            self.state.open_distribution(law.mu, law.sigma2, law.skew)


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


def _nearest_site(active: ActiveData, spot: Spot) -> int:
    if spot.site is not None:
        return spot.site
    return int(np.hypot(*(active.chart.points - spot.on_chart(active)).T).argmin())


def _site_name(data: xr.Dataset, site: int) -> str:
    label = data["site"].values[site]
    name = label if isinstance(label, str) else f"Site {site + 1}"
    place = [
        f"{axis} {float(data[axis][site]):.5g}" for axis in ("lon", "lat", "x", "y") if axis in data.coords
    ]
    return f"{name} ({', '.join(place[:2])})" if place else name


def _controls(active: ActiveData, site: int | None, pasted: str) -> str:
    data, sites = active.data, active.data.sizes["site"]
    if sites <= _MOST_IN_A_MENU:
        names = [active.title] if sites == 1 else [_site_name(data, each) for each in range(sites)]
        options = "<option value='' selected>The pasted list</option>" * (site is None) + "".join(
            markup(f'<option value="{{}}"{" selected" * (each == site)}>{{}}</option>', each + 1, name)
            for each, name in enumerate(names)
        )
        choice = f'<label>Site <select data-action="site">{options}</select></label>'
    else:
        choice = markup(
            '<label>Site <input type="number" data-action="site" min="1" max="{}" value="{}"></label>'
            "<small>{}</small>",
            sites,
            "" if site is None else site + 1,
            "" if site is None else _site_name(data, site),
        )
    field = '<input data-action="paste" aria-label="Paste angles" value="{}" placeholder="{}">'
    hint = "Or paste a list of directions in degrees, and press Enter"
    return f'<div class="row">{choice}{markup(field, pasted, hint)}</div>'

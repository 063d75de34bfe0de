"""The Parameters view: the answer on skewness, and each estimate with its interval and its posterior."""

import numpy as np
import pandas as pd

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import figure, model_name
from wsgp_dashboard.fit.results import Estimate, Results
from wsgp_dashboard.fit.sources import ActiveData
from wsgp_dashboard.fit.state import TabState

from .figure import Panels
from .text import box, coloured, markup, pane

MOST_PANELS = 8  # More would be too small to read. The table has every parameter.


class ParametersView:
    def __init__(self, state: TabState) -> None:
        self.state, self._text, self._posteriors = state, pane(name="parameters"), Panels("small")
        self.view = box("view beside", box("scrolling", self._text), self._posteriors.view)
        self._drawn: list[Estimate] = []

    def draw(self) -> None:
        active, results, estimate = (
            self.state.data.active,
            self.state.fitting.results,
            self.state.view.estimate,
        )
        assert active is not None and results is not None and estimate is not None
        others = [each for each in results.estimates.values() if not each.fit.has_chains]
        tables = [
            _process_table(active, results) if results.with_chains else "",
            *map(_described_table, others),
        ]
        # The model that the visitor chose comes first, and otherwise those that have a λ to compare.
        if self.state.view.chosen_layer == estimate.fit.settings.model and estimate in others:
            tables.reverse()
        self._text.object = _skewness(results) + "".join(tables)
        if (drawn := list(results.with_chains.values()) or others) != self._drawn:
            self._drawn = drawn
            self._posteriors.show(list(wsgp.plot.posterior([each.fit for each in drawn]))[:MOST_PANELS])


def _skewness(results: Results) -> str:
    if (answer := results.skewness) is None:
        return ""
    table = answer.table.to_html(
        border=0, float_format=lambda value: figure("{:.3g}", value), na_rep="", index_names=False
    )
    return markup("<p>{}</p>", answer) + f"<details><summary>The evidence</summary>{table}</details>"


def _process_table(active: ActiveData, results: Results) -> str:
    """The models that have chains, side by side. Chains on opposite signs of λ get a column each."""
    signs = {"": "", "positive": ", λ > 0", "negative": ", λ < 0"}
    columns = [
        (coloured(model, model_name(model) + signs[sign]), summary)
        for model, estimate in results.with_chains.items()
        for sign, summary in (estimate.modes or {"": estimate.summary}).items()
    ]
    names = [name for name in wsgp.plot.PARAMETERS if any(name in summary.index for _, summary in columns)]
    truth = {
        name: active.data.attrs[name] for name in names if isinstance(active.data.attrs.get(name), float)
    }
    rows = [["", *["True"] * bool(truth), *(heading for heading, _ in columns)]]
    for name in names:
        known = [figure("{:.3g}", truth.get(name, np.nan))] * bool(truth)
        rows.append(
            [
                wsgp.plot.PARAMETERS[name],
                *known,
                *(_interval(summary, name) for _, summary in columns),
            ]
        )
    unit = "km" if active.chart.geographic else "unit of x and y"
    return _table(rows) + (
        "<p><small>Mean and 90% interval. μ is in radians clockwise from north, σ² in radians², and each "
        f"ψ per {unit}. Positive λ is a longer clockwise tail.</small></p>"
    )


def _described_table(estimate: Estimate) -> str:
    """A model whose summary says what each parameter means. Of its parts, the first is open."""
    summary, model, tables = estimate.summary, estimate.fit.settings.model, []
    for part, rows in summary.groupby("part", sort=False):
        lines = [[coloured(model, f"{model_name(model)} model: the {part}"), "Estimate"]]
        for name, meaning in rows["meaning"].items():
            lines.append([markup("{} <small>({})</small>", meaning, name), _interval(summary, name)])
        tables.append(_table(lines))
    others = f"<details><summary>Its other parameters</summary>{''.join(tables[1:])}</details>"
    return tables[0] + others + markup("<p><small>{}</small></p>", estimate.verdict)


def _table(rows: list[list[str]]) -> str:
    head = "".join(f"<th>{cell}</th>" for cell in rows[0])
    body = "".join(
        f"<tr><td>{row[0]}</td>"
        + "".join(f'<td style="white-space: nowrap">{cell}</td>' for cell in row[1:])
        + "</tr>"
        for row in rows[1:]
    )
    return f'<table style="width: 100%"><tr>{head}</tr>{body}</table>'


def _interval(summary: pd.DataFrame, name: object) -> str:
    if name not in summary.index:
        return "<small>–</small>"
    digits = "{:.4g}" if name == "gamma" else "{:.3g}"  # A real sea's γ is within a thousandth of 1.
    mean, lower, upper = (figure(digits, summary.loc[name, column]) for column in ("mean", "lower", "upper"))
    return f"<b>{mean}</b><br><small class='interval'>{lower} to {upper}</small>"

"""The Parameters view: the answer on skewness, and each estimate with its interval and its posterior."""

import holoviews as hv
import numpy as np
import pandas as pd

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import figure, model_name
from wsgp_dashboard.fit.results import Estimate, Results
from wsgp_dashboard.fit.session import Session

from .figure import Panels
from .text import Text, box, coloured, markup

# The rows of `Skewness.table` that are shown, in words.
EVIDENCE = {
    "clockwise over anticlockwise": "Skew: a rank correlation, positive if clockwise",
    "excess kurtosis": "Heavy tails: the kurtosis beyond a Gaussian's",
}


class ParametersView:
    def __init__(self, session: Session) -> None:
        self.session, self._text, self._posteriors = session, Text("parameters"), Panels("small")
        self.view = box("view beside", box("scrolling", self._text), self._posteriors.view)

    def draw(self) -> None:
        shown, ask = self.session.shown, self.session.ask
        results, front = shown.results, shown.estimate
        assert results is not None and front is not None
        others = [each for each in results.estimates.values() if not each.fit.has_chains]
        tables = [_process_table(results) if results.with_chains else "", *map(_described_table, others)]
        # The model that the visitor chose comes first, and otherwise those that have a λ to compare.
        if shown.view.layer == front.model and front in others:
            tables.reverse()
        answer = ask(wsgp.skewness, shown.chosen.data).value
        self._text.show(("" if answer is None else skewness_text(answer)) + "".join(tables))
        self._posteriors.show(ask(_posteriors, *(results.with_chains.values() or others)))


def _posteriors(*estimates: Estimate) -> hv.Layout:
    return wsgp.plot.posterior([each.fit for each in estimates])


def skewness_text(answer: wsgp.Skewness) -> str:
    if answer.side == "unknown":
        return markup("<p>{}</p>", answer)
    rows = [["", "Found", "Chance gives up to", "Beyond chance?"]]
    for name, words in EVIDENCE.items():
        row = answer.table.loc[name]
        rows.append(
            [words, _number(row["estimate"]), f"±{_number(row['margin'])}", "Yes" if row["clear"] else "No"]
        )
    return markup("<p>{}</p>", answer) + f"<details><summary>The evidence</summary>{_table(rows)}</details>"


def _process_table(results: Results) -> str:
    """The models that have chains, side by side. Chains on opposite signs of λ get a column each."""
    signs = {"": "", "positive": ", λ > 0", "negative": ", λ < 0"}
    columns = [
        (coloured(model, model_name(model) + signs[sign]), summary)
        for model, estimate in results.with_chains.items()
        for sign, summary in (estimate.modes or {"": estimate.summary}).items()
    ]
    names = [name for name in wsgp.plot.PARAMETERS if any(name in summary.index for _, summary in columns)]
    truth = {
        name: results.chosen.data.attrs[name]
        for name in names
        if isinstance(results.chosen.data.attrs.get(name), float)
    }
    rows = [["", *["True"] * bool(truth), *(heading for heading, _ in columns)]]
    for name in names:
        known = [_number(truth.get(name, np.nan))] * bool(truth)
        rows.append(
            [
                wsgp.plot.PARAMETERS[name],
                *known,
                *(_interval(summary, name) for _, summary in columns),
            ]
        )
    unit = "km" if results.chosen.chart.geographic else "unit of x and y"
    return _table(rows) + (
        "<p><small>Mean and 90% interval. μ is in radians clockwise from north, σ² in radians², and each "
        f"ψ per {unit}. Positive λ is a longer clockwise tail. Chains have not settled on an estimate "
        "that is in grey italics.</small></p>"
    )


def _described_table(estimate: Estimate) -> str:
    """A model whose summary says what each parameter means. Of its parts, the first is open."""
    summary, model, tables = estimate.summary, estimate.model, []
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
    digits = 4 if name == "gamma" else 3  # A real sea's γ is within a thousandth of 1.
    row = summary.loc[name]
    mean, lower, upper = (_number(row[column], digits) for column in ("mean", "lower", "upper"))
    words = f"<b>{mean}</b><br><small class='interval'>{lower} to {upper}</small>"
    return words if row.get("settled", True) else f"<span class='unsettled'>{words}</span>"


def _number(value: float, digits: int = 3) -> str:
    """To so many significant digits, but a large number in full."""
    return figure("{:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{{:.{digits}g}}", value)

"""The Scores view: how each model and each simpler method did on held-out data."""

from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import figure
from wsgp_dashboard.fit.state import TabState

from .figure import Panels
from .text import box, coloured, markup, pane
from .widgets import choice, number

PARTS = {"sites": "At held-out sites", "final steps": "Forecasts of the final steps"}
COLUMNS = {
    "error": ("Error", "{:.1f}°"),
    "bias": ("Bias", "{:+z.1f}°"),
    "coverage": ("Within ±", "{:.0%}"),
    "crps": ("CRPS", "{:.4f}"),
    "log_score": ("Log score", "{:.2f}"),
}
KEY = (
    "Error is the mean, without its sign. Bias is positive clockwise. Each ± aims to hold 90%. The CRPS "
    "judges the direction and the spread, and the log score the whole shape: lower is better. u/v kriging "
    "interpolates the east and north components, as is usual."
)


class ScoresView:
    def __init__(self, state: TabState) -> None:
        self.state, self._text, self._panels = state, pane(name="scores"), Panels("large")
        fixed = {"sizing_mode": None, "margin": (8, 8, 4, 0), "align": "center"}
        splits = number("Splits", 3, 1, 40, width=80, **fixed)
        blocks = choice("Hold out sites", {"at random": False, "in spatial blocks": True}, width=160, **fixed)
        self._repeat = pmui.Button(label="Repeat over splits", variant="outlined", **fixed)
        self._repeat.on_click(lambda _: state.fitting.validate(splits.value or 1, blocks.value))
        hint = pane(
            "<small>Each split fits afresh, and holds out the final steps too, to score forecasts.</small>"
        )
        controls = pn.FlexBox(splits, blocks, self._repeat, sizing_mode="stretch_width")
        self.view = box("view beside", box("scrolling", self._text, controls, hint), self._panels.view)
        self._drawn: Any = None

    def draw(self) -> None:
        assert self.state.fitting.results is not None
        validation = self.state.fitting.results.validation
        self._repeat.disabled = self.state.fitting.activity is not None
        if validation is None:
            self._text.object = (
                "<p>No scores yet. They need a fit that leaves some sites out, or a repeat below.</p>"
            )
        if validation is not self._drawn:
            self._drawn = validation
            self._panels.show([] if validation is None else wsgp.plot.scores(validation))
            if validation is not None:
                self._text.object = scores_table(validation)


def scores_table(validation: wsgp.Validation) -> str:
    parts = validation.table().index.unique("held_out")
    rows = "".join(_rows(PARTS[part], validation.ranking(part)) for part in parts)
    words = markup("<p>{} <small>{}</small></p>", validation.verdict(), validation.note)
    return f'{words}<table style="width: 100%">{rows}</table><p><small>{KEY}</small></p>'


def _rows(title: str, ranking: pd.DataFrame) -> str:
    lines = [f"<th>{title}</th>" + "".join(f"<th class='number'>{name}</th>" for name, _ in COLUMNS.values())]
    for label, row in ranking.iterrows():
        cells = (
            f"<td class='number'>{figure(form, row[column])}</td>" for column, (_, form) in COLUMNS.items()
        )
        name = coloured(str(label), str(label))
        lines.append(f"<td>{name}</td>{''.join(cells)}")
    return "".join(f"<tr>{line}</tr>" for line in lines)

"""The Scores view: how each model and each simpler method did on held-out data."""

import holoviews as hv
import pandas as pd

import wsgp_core as wsgp
from wsgp_dashboard.fit.jobs import MOST_SPLITS
from wsgp_dashboard.fit.labels import figure
from wsgp_dashboard.fit.recent import Answer
from wsgp_dashboard.fit.results import METHOD, Results
from wsgp_dashboard.fit.session import Session

from .figure import Panels
from .text import Text, box, button, coloured, entry, markup, menu

SPLITS = (1, MOST_SPLITS)
PARTS = {"sites": "At held-out sites", "final steps": "Forecasts of the final steps"}
COLUMNS = {
    "error": ("Error", "{:.1f}°"),
    "bias": ("Bias", "{:+z.1f}°"),
    "coverage": ("Within ±", "{:.0%}"),
    "height_error": ("Height", "{:.3f} m"),
    "speed_error": ("Speed", "{:.2f} m/s"),
    "crps": ("CRPS", "{:.4f}"),
    "log_score": ("Log score", "{:.2f}"),
}
KEY = (
    "Error is the mean, without its sign. Bias is positive clockwise. Each ± aims to hold 90%. The CRPS "
    "judges the direction and the spread, and the log score the whole shape: lower is better. u/v kriging "
    "interpolates the east and north components, as is usual."
)


class ScoresView:
    def __init__(self, session: Session) -> None:
        self.session, self._panels = session, Panels("large")
        actions = {
            "splits": self._choose_splits,
            "blocks": lambda text: session.look(blocks=text == "True"),
            "repeat": lambda _: session.validate(),
        }
        self._text = Text("scores", actions)
        self.view = box("view beside", box("scrolling", self._text), self._panels.view)

    def draw(self) -> None:
        results, view, busy = self.session.results, self.session.view, self.session.job is not None
        assert results is not None
        if results.validation is None:
            why = (
                "They come once the models are fitted."
                if busy
                else "Leave some sites out, or repeat over splits."
            )
            table = f"<p>No scores yet. {why}</p>"
            self._panels.show(Answer(), "The errors are drawn here, once there are scores.")
        else:
            table = scores_table(results)
            self._panels.show(self.session.ask(_figures, results.validation))
        controls = (
            entry("splits", "Splits", view.splits, SPLITS)
            + menu("blocks", "Hold out sites", {False: "at random", True: "in spatial blocks"}, view.blocks)
            + button("repeat", "Repeat over splits", kind="outlined", off=busy)
        )
        hint = "<small>Each split fits afresh, and holds out the final steps too, to score forecasts.</small>"
        self._text.show(f'{table}<div class="row">{controls}</div>{hint}')

    def _choose_splits(self, text: str) -> None:
        self.session.look(splits=min(max(int(text), SPLITS[0]), SPLITS[1]) if text.isdecimal() else SPLITS[0])


def _figures(validation: wsgp.Validation) -> hv.Layout:
    return wsgp.plot.scores(validation, method=METHOD)


def scores_table(results: Results) -> str:
    assert results.validation is not None
    rows = "".join(_rows(PARTS[kind], ranking) for kind, ranking in results.rankings.items())
    words = markup("<p>{} <small>{}</small></p>", results.verdict, results.validation.note)
    return f'{words}<table style="width: 100%">{rows}</table><p><small>{KEY}</small></p>'


def _rows(title: str, ranking: pd.DataFrame) -> str:
    columns = {column: words for column, words in COLUMNS.items() if column in ranking}
    lines = [f"<th>{title}</th>" + "".join(f"<th class='number'>{name}</th>" for name, _ in columns.values())]
    for label, row in ranking.iterrows():
        cells = (
            f"<td class='number'>{figure(form, row[column])}</td>" for column, (_, form) in columns.items()
        )
        method = markup(" <small>{}</small>", row["method"]) * (row["method"] not in ("", label))
        lines.append(f"<td>{coloured(str(label), str(label))}{method}</td>{''.join(cells)}")
    return "".join(f"<tr>{line}</tr>" for line in lines)

"""Correlation against distance and against ρx and ρw, and a field that has it."""

from functools import cache

import numpy as np
from bokeh import plotting
from bokeh.models import DataRange1d, LinearColorMapper
from numpy.typing import ArrayLike, NDArray

import wsgp_core as wsgp
from wsgp_dashboard import theme
from wsgp_dashboard.teaching import sea
from wsgp_dashboard.teaching.plots import common
from wsgp_dashboard.teaching.plots.chart import Chart, line_symbol
from wsgp_dashboard.teaching.plots.common import Readout
from wsgp_dashboard.teaching.sea import EXTENT, SIDE, SITES

DISTANCE = EXTENT * np.linspace(0, 1, 61) ** 2  # Closer together where the curves fall fastest.
RHO = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 61))

_STYLES: dict[str, dict] = {
    "inline": {"color": theme.MUTED, "line_width": 2, "line_dash": [6, 4]},
    "circular": {"color": theme.SKEW, "line_width": 3},
}
_LEGEND = {
    name: line_symbol(style["color"], style["line_width"], style.get("line_dash", ()))
    for name, style in _STYLES.items()
}
_PAPER_COLOURS = ["#1d7d6c", "#8a63c7", "#94720d", theme.ACCENT]
# Each of the paper's curves also has a letter, set on it at its own index of `DISTANCE`.
_PAPER_LETTERS = {"a": 17, "b": 21, "c": 25, "d": 29}

# The paper's figures 3 and 4 have four curves each, as label: (λ, ψx, ψw).
_SKEW_OF_FIGURE_3 = 0.95 / np.sqrt(1 - 0.95**2)  # It gives δ = λ/√(1 + λ²) = 0.95.
PAPER_CURVES = {
    3: {f"ψx {x}, ψw {w}": (_SKEW_OF_FIGURE_3, x, w) for x in (0.5, 0.2) for w in (0.5, 0.2)},
    4: {f"λ = {skew:g}": (skew, 0.5, 0.2) for skew in (0.0, 1.5, 3.0, 10.0)},
}


def correlations(sigma2: float, skew: float, rho_x: ArrayLike, rho_w: ArrayLike) -> dict[str, NDArray]:
    return {
        "inline": wsgp.inline_correlation(skew, rho_x, rho_w),
        "circular": wsgp.circular_correlation(sigma2, skew, rho_x, rho_w),
    }


def by_distance(sigma2: float, skew: float, psi_x: float, psi_w: float) -> dict[str, NDArray]:
    return {
        "at": DISTANCE,
        **correlations(sigma2, skew, np.exp(-psi_x * DISTANCE), np.exp(-psi_w * DISTANCE)),
    }


@cache
def _paper_curves(figure: int) -> dict[str, list]:
    curves = PAPER_CURVES.get(figure, {})
    lines = [by_distance(1.0, *settings) for settings in curves.values()]
    columns = {name: [line[name] for line in lines] for name in ("at", *_STYLES)}
    key: dict[str, list] = {
        "letter": list(_PAPER_LETTERS),
        "letter at": [DISTANCE[i] for i in _PAPER_LETTERS.values()],
        "letter height": [
            line["circular"][i] for line, i in zip(lines, _PAPER_LETTERS.values(), strict=False)
        ],
        "colour": _PAPER_COLOURS,
    }
    return columns | {name: column[: len(curves)] for name, column in key.items()}


def _paper_legend(figure: int) -> dict[str, str]:
    entries = zip(_PAPER_LETTERS, PAPER_CURVES.get(figure, {}), _PAPER_COLOURS, strict=False)
    return {f"{letter}: {label}": line_symbol(colour, 1.5) for letter, label, colour in entries}


class CorrelationPlots:
    def __init__(self) -> None:
        self.curves = {
            name: common.source(f"by {name}", "at", *_STYLES) for name in ("distance", "rho_x", "rho_w")
        }
        self.point = common.source("point", "rho_x", "rho_w", *_STYLES)
        self.paper = common.source("paper", *_paper_curves(0))
        self.field = common.source("field", "image")
        self.arrows = common.source("arrows", "x", "y")
        self.charts = {
            "distance": self._distance(),
            "field": self._field(),
            "rho-x": self._against("rho_x", "Against ρx", "ρx, with ρw held"),
            "rho-w": self._against("rho_w", "Against ρw", "ρw, with ρx held"),
        }

    def show(
        self,
        mu: float,
        sigma2: float,
        skew: float,
        psi_x: float,
        psi_w: float,
        rho_x: float,
        rho_w: float,
        seed: int,
        figure: int,
    ) -> list[Readout]:
        self.curves["distance"].data = by_distance(sigma2, skew, psi_x, psi_w)
        self.curves["rho_x"].data = {"at": RHO, **correlations(sigma2, skew, RHO, rho_w)}
        self.curves["rho_w"].data = {"at": RHO, **correlations(sigma2, skew, rho_x, RHO)}
        here = correlations(sigma2, skew, [rho_x], [rho_w])
        self.point.data = {"rho_x": [rho_x], "rho_w": [rho_w], **here}
        self.paper.data = _paper_curves(figure)
        self.charts["distance"].show_legend(_LEGEND | _paper_legend(figure))

        degrees = sea.directions(mu, sigma2, skew, psi_x, psi_w, seed)
        self.field.data = {"image": [degrees.reshape(SIDE.size, -1)]}
        self.arrows.data = common.arrows(SITES, degrees, half_length=0.32)
        return [
            (f"{name.capitalize()} correlation", common.signed_text(value[0]), "at the marked ρx and ρw")
            for name, value in here.items()
        ]

    def _lines(self, plot: plotting.figure, against: str) -> None:
        for name, style in _STYLES.items():
            plot.line("at", name, source=self.curves[against], **style)

    def _distance(self) -> Chart:
        plot = theme.figure(
            x_range=(0, EXTENT),
            y_range=(0, 1),
            x_axis_label="h, distance",
            y_axis_label="correlation",
            min_border_right=12,
        )
        paper = {"source": self.paper, "line_color": "colour", "line_width": 1.5}
        self._lines(plot, "distance")
        plot.multi_line("at", "inline", line_dash=[6, 4], **paper)
        plot.multi_line("at", "circular", **paper)
        letters = {"anchor": "center", "background_fill_color": "white", **theme.text(13, "colour")}
        plot.text("letter at", "letter height", "letter", source=self.paper, **letters)
        hint = "Here ψx, ψw and h set ρx and ρw, so the sliders for ρx and ρw move only the two small plots."
        return Chart(plot, "Correlation against distance", hint, _LEGEND)

    def _against(self, name: str, title: str, label: str) -> Chart:
        plot = theme.figure(x_range=(-1, 1), y_range=(-1.05, 1.05), x_axis_label=label, min_border_right=12)
        plot.axis.ticker = plot.grid.ticker = [-1, -0.5, 0, 0.5, 1]
        self._lines(plot, name)
        for column, style in _STYLES.items():
            plot.scatter(
                name, column, source=self.point, size=11, fill_color=style["color"], line_color="white"
            )
        return Chart(plot, title)

    def _field(self) -> Chart:
        plot = theme.figure(match_aspect=True)
        half = SIDE[1] / 2
        colours = LinearColorMapper(theme.cyclic_palette(), low=0, high=360)
        side = EXTENT + 2 * half
        water = plot.image(
            "image", -half, -half, side, side, source=self.field, color_mapper=colours, alpha=0.55
        )
        plot.x_range = DataRange1d(renderers=[water], range_padding=0)
        plot.y_range = DataRange1d(renderers=[water], range_padding=0)
        plot.grid.visible = plot.axis.visible = False
        plot.line("x", "y", source=self.arrows, color=theme.INK, line_width=1.5)
        return Chart(plot, f"A simulated sea of side {EXTENT:g}", "Arrows show where the waves go.")

"""One direction: its density on the line, on one turn, and round the compass."""

import numpy as np
from bokeh import plotting
from bokeh.transform import dodge
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_core.angles import TURN
from wsgp_dashboard import theme
from wsgp_dashboard.compass import SECTORS, compass_figure, compass_xy, rose_wedges, sector_shares
from wsgp_dashboard.teaching.plots import common
from wsgp_dashboard.teaching.plots.common import MAX_DENSITY, THETA, Readout
from wsgp_dashboard.teaching.state import Lesson

SAMPLE_SIZE = 500

# The winding numbers drawn, in the order in which they stack.
TURN_COLOURS = {0: "#b9d7f5", 1: "#52bfa8", -1: "#b79be0", 2: "#1d7d6c", -2: "#6d4aa8"}
_COLUMNS = [f"turn {k}" for k in TURN_COLOURS]

_RINGS = np.array([0.2, 0.6])  # as shares of the density at the compass's rim
_LEAST_WIDE_SIGMA2 = Lesson.param.sigma2.bounds[0]
_THINNEST_LABELLED = 0.03  # A piece thinner than this share of the frame has no room for its label.

_SKEW_LINE = {"line_color": theme.SKEW, "line_width": 3}
_NORMAL_LINE = {"line_color": theme.GAUSSIAN, "line_width": 2.5, "line_dash": [7, 5]}
# Those of μ and of the circular mean.
_MARK_LINES: tuple[dict, dict] = ({"line_color": theme.INK, "line_dash": [2, 3]}, {"line_color": theme.SKEW})


def _turn_labels(pieces: NDArray, top: float) -> dict[str, list]:
    """Name each stacked piece where it is thickest, so that colour is not all that tells them apart."""
    shown = np.flatnonzero(pieces.max(axis=1) > _THINNEST_LABELLED * top)
    shown = shown if shown.size > 1 else shown[:0]
    at = pieces.argmax(axis=1)[shown]
    middles = np.cumsum(pieces, axis=0) - pieces / 2
    return {
        "theta": THETA[at].tolist(),
        "density": middles[shown, at].tolist(),
        "text": [f" k = {list(TURN_COLOURS)[i]} ".replace("-", "−") for i in shown],
        "anchor": np.where(THETA[at] < np.pi, "center_left", "center_right").tolist(),
    }


class DistributionPlots:
    def __init__(self) -> None:
        self.curves = common.source("density", "theta", "skew", "normal", "x", "y", "normal_x", "normal_y")
        self.turns = common.source("turns", "theta", *_COLUMNS)
        self.marks = [common.source(name, "theta", "top", "x", "y") for name in ("mu", "circular mean")]
        self.shares = common.source("turn shares", "z", "top", "text")
        self.labels = common.source("turn labels", "theta", "density", "text", "anchor")
        self.rings = common.source("rings", "x", "y", "text")
        self.rose = common.source("sample", "share", "radius", "start", "end")
        self.figures = {"line": self._line(), "circle": self._circle(), "compass": self._compass()}

    def show(
        self,
        mu: float,
        sigma2: float,
        skew: float,
        sample: bool,
        seed: int,
        narrow: bool = False,
        narrow_sigma2: float = 0.1,
    ) -> list[Readout]:
        law = wsgp.WrappedSkewNormal(mu, narrow_sigma2 if narrow else sigma2, skew)
        top = self._set_frames(law.sigma2)
        mean, concentration = law.circular_mean(), law.concentration()
        density = law.pdf(THETA)
        normal = wsgp.WrappedSkewNormal(mean, -2 * np.log(concentration)).pdf(THETA)
        outline = {f"normal_{axis}": v for axis, v in compass_xy(THETA, np.sqrt(normal / top)).items()}
        outline |= compass_xy(THETA, np.sqrt(density / top))
        common.update(self.curves, {"theta": THETA, "skew": density, "normal": normal, **outline})

        cuts = TURN * np.array(list(TURN_COLOURS))
        pieces = law.unwrapped_pdf(THETA + cuts[:, None])
        common.update(self.turns, {"theta": THETA, **dict(zip(_COLUMNS, pieces, strict=True))})
        shares = zip(TURN_COLOURS, np.ravel(np.trapezoid(pieces, THETA)), strict=True)
        texts = [f"k = {k}\n{share:.1%}".replace("-", "−") for k, share in shares]
        common.update(self.shares, {"z": cuts, "top": [top] * len(cuts), "text": texts})
        self.labels.data = _turn_labels(pieces, top)
        for mark, angle in zip(self.marks, (mu, mean), strict=True):
            end = {axis: [float(place)] for axis, place in compass_xy(angle).items()}
            common.update(mark, {"theta": [angle], "top": [0.8 * top], **end})

        if sample:
            draws = np.degrees(law.rvs(SAMPLE_SIZE, random_state=seed))
            self.rose.data = rose_wedges(sector_shares(draws), full=top * TURN / SECTORS)
        else:
            common.update(self.rose, {column: [] for column in self.rose.data})
        return [
            (
                "Circular mean",
                common.direction_text(mean),
                f"{mean:.2f} rad; μ is {common.direction_text(mu)}",
            ),
            ("Concentration", f"{concentration:.2f}", "0 is uniform, 1 is certain"),
            (
                "Circular skewness",
                common.signed_text(law.circular_skewness()),
                "Mardia’s; its sign opposes λ",
            ),
        ]

    def _set_frames(self, sigma2: float) -> float:
        """Set the frames' largest density, which doubles each time that a narrow σ² falls fourfold."""
        top = MAX_DENSITY * 2 ** max(np.ceil(np.log2(_LEAST_WIDE_SIGMA2 / sigma2) / 2), 0)
        for area in ("line", "circle"):
            self.figures[area].y_range.end = top
        if (labels := [f"{share * top:g}" for share in _RINGS]) != self.rings.data["text"]:
            self.rings.data = {"text": labels, **compass_xy(TURN / 16, np.sqrt(_RINGS))}
        return top

    def _line(self) -> plotting.figure:
        plot = theme.figure(
            "Before wrapping: the line, cut into turns k",
            x_range=(-2 * TURN, 3 * TURN),
            y_range=(0, MAX_DENSITY),
            y_axis_label="density",
            min_border_left=60,
            min_border_right=20,
        )
        cuts = {TURN * k: f"{2 * k}π".replace("-", "−") if k else "0" for k in range(-2, 4)}
        plot.xaxis.update(ticker=list(cuts), major_label_overrides=cuts)
        plot.xgrid.update(ticker=list(cuts), grid_line_color=theme.MUTED, grid_line_dash=[3, 3])
        plot.yaxis.ticker.desired_num_ticks = 3
        plot.ygrid.visible = False
        for (k, colour), column in zip(TURN_COLOURS.items(), _COLUMNS, strict=True):
            z = dodge("theta", TURN * k)
            plot.varea(z, 0, column, source=self.turns, color=colour)
            plot.line(z, column, source=self.turns, line_color=theme.SKEW, line_width=2)
        plot.segment("theta", 0, "theta", "top", source=self.marks[0], line_width=2, **_MARK_LINES[0])
        plot.text("z", "top", "text", source=self.shares, anchor="top_left", x_offset=4, **theme.text())
        return plot

    def _circle(self) -> plotting.figure:
        plot = theme.figure(
            "After wrapping: the turns add up",
            x_range=(0, TURN),
            y_range=(0, MAX_DENSITY),
            x_axis_label="θ, direction in radians",
            y_axis_label="density",
            min_border_right=20,
        )
        common.mark_directions(plot.xaxis)
        plot.xgrid.ticker = plot.xaxis[0].ticker
        plot.varea_stack(_COLUMNS, x="theta", color=list(TURN_COLOURS.values()), source=self.turns)
        mu, mean = (
            plot.segment("theta", 0, "theta", "top", source=mark, line_width=1.5, **style)
            for mark, style in zip(self.marks, _MARK_LINES, strict=True)
        )
        normal = plot.line("theta", "normal", source=self.curves, **_NORMAL_LINE)
        skew = plot.line("theta", "skew", source=self.curves, **_SKEW_LINE)
        plot.text("theta", "density", "text", source=self.labels, anchor="anchor", **theme.text(12))
        items = {"wrapped skew normal": skew, "wrapped normal": normal, "μ": mu, "circular mean": mean}
        key = theme.legend(
            [(k, [v]) for k, v in items.items()],
            ncols=2,
            location="top_left",
            spacing=0,
            label_width=140,
            background_fill_alpha=0,
        )
        plot.add_layout(key)
        return plot

    def _compass(self) -> plotting.figure:
        plot = compass_figure("Round the compass: area is probability")
        plot.circle(0, 0, radius=np.sqrt(_RINGS), fill_color=None, line_color=theme.GRID)
        plot.text("x", "y", "text", source=self.rings, anchor="center", **theme.text(11, theme.MUTED))
        plot.patch("x", "y", source=self.curves, fill_color=theme.SKEW, fill_alpha=0.15, line_color=None)
        plot.wedge(0, 0, "radius", "start", "end", source=self.rose, color=theme.MUTED, fill_alpha=0.3)
        for mark, style in zip(self.marks, _MARK_LINES, strict=True):
            plot.segment(0, 0, "x", "y", source=mark, line_width=1.5, **style)
        plot.line("normal_x", "normal_y", source=self.curves, **_NORMAL_LINE)
        plot.line("x", "y", source=self.curves, **_SKEW_LINE)
        return plot

"""One direction: its density on the line, on one turn, and round the compass."""

import numpy as np
from bokeh.models import Range1d
from bokeh.transform import dodge
from numpy.typing import NDArray
from scipy import special

import wsgp_core as wsgp
from wsgp_core.angles import TURN
from wsgp_dashboard import theme
from wsgp_dashboard.compass import SECTORS, compass_figure, compass_xy, rose_wedges, sector_shares
from wsgp_dashboard.teaching.innovation import MEAN_ABS, weights
from wsgp_dashboard.teaching.plots import common
from wsgp_dashboard.teaching.plots.chart import Chart, symbol
from wsgp_dashboard.teaching.plots.common import MAX_DENSITY, THETA, Readout
from wsgp_dashboard.teaching.state import Lesson

SAMPLE_SIZE = 500

# The winding numbers drawn, in the order in which they stack.
TURN_COLOURS = {0: "#b9d7f5", 1: "#52bfa8", -1: "#b79be0", 2: "#1d7d6c", -2: "#6d4aa8"}
_COLUMNS = [f"turn {k}" for k in TURN_COLOURS]

_RINGS = np.array([0.2, 0.6])  # as shares of the density at the compass's rim
_LEAST_WIDE_SIGMA2 = Lesson.param.sigma2.bounds[0]
_HEADROOM = 1.5  # The frame of the line is this much taller than any density, for the turns' labels.
_THINNEST_LABELLED = 0.03  # A piece thinner than this share of the frame has no room for its label.

_SKEW_LINE = {"line_color": theme.SKEW, "line_width": 3}
_NORMAL_LINE = {"line_color": theme.GAUSSIAN, "line_width": 2.5, "line_dash": [7, 5]}
# Those of μ and of the circular mean.
_MARK_LINES: tuple[dict, dict] = ({"line_color": theme.INK, "line_dash": [2, 3]}, {"line_color": theme.SKEW})


def turn_shares(mu: float, sigma2: float, skew: float) -> NDArray[np.float64]:
    """The probability of each turn that is drawn, from the skew normal's distribution function."""
    location = mu - weights(sigma2, skew)[0] * MEAN_ABS
    ends = (TURN * np.add.outer([0, 1], list(TURN_COLOURS)) - location) / np.sqrt(sigma2)
    below_start, below_end = special.ndtr(ends) - 2 * special.owens_t(ends, skew)
    return np.clip(below_end - below_start, 0, 1)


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
        self.densities = {"line": Range1d(0, _HEADROOM * MAX_DENSITY), "circle": Range1d(0, MAX_DENSITY)}
        self.charts = {"line": self._line(), "circle": self._circle(), "compass": self._compass()}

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
        sigma2 = narrow_sigma2 if narrow else sigma2
        law = wsgp.WrappedSkewNormal(mu, sigma2, skew)
        top = self._set_frames(sigma2)
        mean, concentration = law.circular_mean(), law.concentration()
        density = law.pdf(THETA)
        normal = wsgp.WrappedSkewNormal(mean, -2 * np.log(concentration)).pdf(THETA)
        outline = {f"normal_{axis}": v for axis, v in compass_xy(THETA, np.sqrt(normal / top)).items()}
        outline |= compass_xy(THETA, np.sqrt(density / top))
        self.curves.data = {"theta": THETA, "skew": density, "normal": normal, **outline}

        cuts = TURN * np.array(list(TURN_COLOURS))
        pieces = law.unwrapped_pdf(THETA + cuts[:, None])
        self.turns.data = {"theta": THETA, **dict(zip(_COLUMNS, pieces, strict=True))}
        shares = zip(TURN_COLOURS, turn_shares(mu, sigma2, skew), strict=True)
        texts = [f"k = {k}\n{share:.1%}".replace("-", "−") for k, share in shares]
        self.shares.data = {"z": cuts, "top": [_HEADROOM * top] * len(cuts), "text": texts}
        self.labels.data = _turn_labels(pieces, top)
        for mark, angle in zip(self.marks, (mu, mean), strict=True):
            end = {axis: [float(place)] for axis, place in compass_xy(angle).items()}
            mark.data = {"theta": [angle], "top": [0.8 * top], **end}

        if sample:
            draws = np.degrees(law.rvs(SAMPLE_SIZE, random_state=seed))
            self.rose.data = rose_wedges(sector_shares(draws), full=top * TURN / SECTORS)
        else:
            self.rose.data = {column: [] for column in self.rose.data}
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
        self.densities["line"].end, self.densities["circle"].end = _HEADROOM * top, top
        labels = [f"{share * top:g}" for share in _RINGS]
        self.rings.data = {"text": labels, **compass_xy(TURN / 16, np.sqrt(_RINGS))}
        return top

    def _line(self) -> Chart:
        plot = theme.figure(
            x_range=(-2 * TURN, 3 * TURN),
            y_range=self.densities["line"],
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
        return Chart(plot, "Before wrapping: the line, cut into turns k")

    def _circle(self) -> Chart:
        plot = theme.figure(
            x_range=(0, TURN),
            y_range=self.densities["circle"],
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
        layers = {"wrapped skew normal": skew, "wrapped normal": normal, "μ": mu, "circular mean": mean}
        legend = {label: symbol(layer) for label, layer in layers.items()}
        return Chart(plot, "After wrapping: the turns add up", legend=legend)

    def _compass(self) -> Chart:
        plot = compass_figure()
        plot.circle(0, 0, radius=np.sqrt(_RINGS), fill_color=None, line_color=theme.GRID)
        plot.text("x", "y", "text", source=self.rings, anchor="center", **theme.text(11, theme.MUTED))
        plot.patch("x", "y", source=self.curves, fill_color=theme.SKEW, fill_alpha=0.15, line_color=None)
        plot.wedge(0, 0, "radius", "start", "end", source=self.rose, color=theme.MUTED, fill_alpha=0.3)
        for mark, style in zip(self.marks, _MARK_LINES, strict=True):
            plot.segment(0, 0, "x", "y", source=mark, line_width=1.5, **style)
        plot.line("normal_x", "normal_y", source=self.curves, **_NORMAL_LINE)
        plot.line("x", "y", source=self.curves, **_SKEW_LINE)
        return Chart(plot, "Round the compass", "Area is probability.")

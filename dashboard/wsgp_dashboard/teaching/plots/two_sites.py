"""Two directions: their joint density, its marginals, and the second given the first."""

from typing import Any

import contourpy
import numpy as np
from bokeh import plotting
from bokeh.models import LinearColorMapper, Range1d
from bokeh.palettes import interp_palette
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_core.angles import TURN, wrap
from wsgp_dashboard import theme
from wsgp_dashboard.compass import compass_figure, compass_xy
from wsgp_dashboard.teaching.plots import common
from wsgp_dashboard.teaching.plots.chart import Chart, line_symbol
from wsgp_dashboard.teaching.plots.common import MAX_DENSITY, THETA, Readout

CELLS = (np.arange(128) + 0.5) * TURN / 128
CONTOUR_SHARES = (0.95, 0.8, 0.5)

# Below this marginal density, the conditional would be a ratio of rounding errors.
_LEAST_MARGINAL = 1e-7
# The frame of the conditional density. It steps out only for the sharpest, which it would otherwise cut off.
_MAX_CONDITIONAL = 2.0

# Equal borders line the marginals up with the square.
_SIDE_BORDERS: dict[str, Any] = {"min_border_left": 80, "min_border_right": 18}
_END_BORDERS: dict[str, Any] = {"min_border_bottom": 54, "min_border_top": 8}
_MARGINAL = {"color": theme.SKEW, "alpha": 0.2}


def contours(density: NDArray[np.float64]) -> dict[str, list]:
    """The outlines of the smallest regions that hold each of `CONTOUR_SHARES`."""
    descending = np.sort(density, axis=None)[::-1]
    levels = descending[np.searchsorted(np.cumsum(descending) / descending.sum(), CONTOUR_SHARES)]
    tracer = contourpy.contour_generator(CELLS, CELLS, density, line_type="ChunkCombinedNan")
    lines = [tracer.lines(level)[0][0] for level in levels]
    points = [np.empty((0, 2)) if line is None else np.asarray(line) for line in lines]
    return {"xs": [p[:, 0] for p in points], "ys": [p[:, 1] for p in points], "width": [0.75, 1.25, 2]}


class TwoSitesPlots:
    def __init__(self) -> None:
        self.joint = common.source("joint", "image")
        self.contours = common.source("contours", "xs", "ys", "width")
        self.curves = common.source("slice", "theta", "marginal", "conditional")
        self.outlines = {
            name: common.source(f"{name} outline", "x", "y") for name in ("marginal", "conditional")
        }
        self.given = common.source("given", "theta")
        self.densities = Range1d(0, _MAX_CONDITIONAL)
        self.first, self.square = self._first(), self._joint()
        legend = {
            "{:.0%}, {:.0%} and {:.0%} regions".format(*sorted(CONTOUR_SHARES)): line_symbol(
                theme.HEADER, 1.25
            ),
            "marginals": line_symbol(theme.SKEW, 2),
            "θ₁, and θ₂ given θ₁": line_symbol(theme.ACCENT, 3),
        }
        self.charts = {
            "caption": Chart(None, "The joint density", "Click, or drag sideways, to move θ₁.", legend),
            "first": Chart(self.first),
            "joint": Chart(self.square),
            "second": Chart(self._second()),
            "compass": Chart(self._compass(), "θ₂ round the compass"),
        }

    def show(
        self, mu: float, sigma2: float, skew: float, rho_x: float, rho_w: float, given: float
    ) -> list[Readout]:
        law = wsgp.BivariateWrappedSkewNormal(mu, sigma2, skew, rho_x, rho_w)
        density = law.pdf(CELLS, CELLS[:, None])
        self.joint.data = {"image": [density.astype(np.float32)]}
        self.contours.data = contours(density)
        self.given.data = {"theta": [given]}

        site = law.marginals[0]
        marginal = site.pdf(given)
        if marginal > _LEAST_MARGINAL:
            conditional = law.pdf(given, THETA) / marginal
            resultant = np.trapezoid(conditional * np.exp(1j * THETA), THETA)
            mean = common.direction_text(float(wrap(np.angle(resultant))))
            note = f"concentration {site.concentration():.2f} → {abs(resultant):.2f}"
        else:
            conditional, mean, note = np.full_like(THETA, np.nan), "none", "this θ₁ all but never occurs"
        self.curves.data = {"theta": THETA, "marginal": site.pdf(THETA), "conditional": conditional}
        top = _MAX_CONDITIONAL * max(1, np.ceil(np.nan_to_num(conditional).max() / _MAX_CONDITIONAL))
        self.densities.end = top
        for name, outline in self.outlines.items():
            outline.data = compass_xy(THETA, np.sqrt(self.curves.data[name] / top))
        inline = wsgp.inline_correlation(skew, rho_x, rho_w)
        circular = wsgp.circular_correlation(sigma2, skew, rho_x, rho_w)
        return [
            ("Inline correlation", common.signed_text(float(inline)), "before wrapping"),
            ("Circular correlation", common.signed_text(float(circular)), "after wrapping"),
            (f"Mean of θ₂, given θ₁ = {common.direction_text(given)}", mean, note),
        ]

    def _joint(self) -> plotting.figure:
        plot = theme.figure(
            x_range=(0, TURN),
            y_range=(0, TURN),
            x_axis_label="θ₁, direction at site 1",
            y_axis_label="θ₂, direction at site 2",
            name="square",
            **_SIDE_BORDERS,
            **_END_BORDERS,
        )
        common.mark_directions(plot.axis)
        plot.grid.visible = False
        plot.outline_line_color = theme.MUTED
        shades = LinearColorMapper(interp_palette(["#ffffff", "#a9cdf2", "#5a9be0", theme.SKEW], 256), low=0)
        plot.image("image", 0, 0, TURN, TURN, source=self.joint, color_mapper=shades)
        plot.multi_line("xs", "ys", source=self.contours, line_width="width", color=theme.HEADER)
        plot.vspan("theta", source=self.given, line_color=theme.ACCENT, line_width=2.5)
        return plot

    def _first(self) -> plotting.figure:
        plot = theme.figure(x_range=(0, TURN), y_range=(0, MAX_DENSITY), **_SIDE_BORDERS)
        plot.min_border_bottom = 0
        plot.axis.visible = plot.grid.visible = False
        plot.varea("theta", 0, "marginal", source=self.curves, **_MARGINAL)
        plot.line("theta", "marginal", source=self.curves, color=theme.SKEW, line_width=2)
        plot.vspan("theta", source=self.given, line_color=theme.ACCENT, line_width=2.5)
        return plot

    def _second(self) -> plotting.figure:
        plot = theme.figure(
            x_range=self.densities, y_range=(0, TURN), x_axis_label="density of θ₂", **_END_BORDERS
        )
        plot.yaxis.visible = plot.ygrid.visible = False
        plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=3)
        plot.harea(0, "marginal", "theta", source=self.curves, **_MARGINAL)
        plot.line("marginal", "theta", source=self.curves, color=theme.SKEW, line_width=2)
        plot.line("conditional", "theta", source=self.curves, color=theme.ACCENT, line_width=3)
        plot.min_border_right = 16
        return plot

    def _compass(self) -> plotting.figure:
        plot = compass_figure()
        plot.patch("x", "y", source=self.outlines["marginal"], **_MARGINAL)
        plot.line("x", "y", source=self.outlines["marginal"], color=theme.SKEW, line_width=2)
        plot.line("x", "y", source=self.outlines["conditional"], color=theme.ACCENT, line_width=3)
        return plot

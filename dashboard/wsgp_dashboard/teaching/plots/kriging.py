"""A few sites on a line: the two models' bands between them, the arrows, and the rose at one point."""

import numpy as np
from bokeh import plotting
from bokeh.models import DataRange1d
from numpy.typing import NDArray

from wsgp_core.angles import TURN, circular_mean, compass, signed
from wsgp_dashboard import theme
from wsgp_dashboard.compass import compass_figure, compass_xy
from wsgp_dashboard.teaching.innovation import variance
from wsgp_dashboard.teaching.kriging import LineKriging
from wsgp_dashboard.teaching.plots import common
from wsgp_dashboard.teaching.plots.chart import Chart, symbol
from wsgp_dashboard.teaching.plots.common import Readout

POSITIONS = np.arange(5) * 2.0
LENGTH = POSITIONS[-1]
# Twelve places a gap, closer together near the sites, where the bands open fastest.
PLACES = np.r_[np.add.outer(POSITIONS[:-1], 1 - np.cos(np.arange(12) * np.pi / 12)).ravel(), LENGTH]
ROSE_ANGLES = np.linspace(0, TURN, 181)
MODELS = ("skew", "gaussian")

_MAX_DENSITY = 2.0  # The compass's rim. It steps out only for the sharpest, which it would otherwise cut off.
_NEAREST_TO_A_SITE = 0.01  # Any nearer, the prediction is the site's own direction.
_ARROW_PLACES = np.setdiff1d(np.arange(0, LENGTH, 0.5), POSITIONS)
# The first site's bearing from the centre of the loop, such that the lesson's vortex flows round it.
_LOOP_START = np.radians(140)
_LINES: dict[str, dict] = {
    "skew": {"line_color": theme.SKEW, "line_width": 3},
    "gaussian": {"line_color": theme.GAUSSIAN, "line_width": 2.5, "line_dash": [7, 5]},
}


def _on_the_map(places: NDArray, loop: bool) -> dict[str, NDArray]:
    """Places along the line as points of the map, on which the loop has radius 1."""
    if loop:
        return compass_xy(_LOOP_START + TURN * places / LENGTH)
    return {"x": 3.6 * (places / LENGTH - 0.5), "y": np.zeros_like(places)}


class KrigingPlots:
    def __init__(self) -> None:
        self.means = {name: common.source(f"{name} mean", "s", "theta") for name in MODELS}
        self.bands = {name: common.source(f"{name} band", "s", "theta") for name in MODELS}
        self.sites = common.source("sites", "s", "theta", "label", "x", "y")
        self.chosen = common.source("chosen", "s", "x", "y")
        self.mu = common.source("mean of the sites", "theta")
        self.track = common.source("track", "x", "y")
        self.arrows = {name: common.source(f"{name} arrows", "x", "y") for name in ("observed", "predicted")}
        self.rose = common.source("rose", *MODELS, *(f"{name} {axis}" for name in MODELS for axis in "xy"))
        self.line = theme.figure(
            x_range=(-0.25, LENGTH + 0.25),
            y_range=(0, 360),
            x_axis_label="s, place along the line",
            y_axis_label="direction",
            min_border_top=12,  # room for a site at north
            name="bands",
        )
        self.charts = {"bands": self._bands(self.line), "map": self._map(), "compass": self._compass()}

    def show(
        self,
        site1: float,
        site2: float,
        site3: float,
        site4: float,
        site5: float,
        at: float,
        sigma2: float,
        skew: float,
        psi: float,
        loop: bool,
    ) -> list[Readout]:
        degrees = np.array([site1, site2, site3, site4, site1 if loop else site5], float)
        angles = np.radians(degrees)
        mu = float(circular_mean(angles[:-1] if loop else angles))
        self.mu.data = {"theta": [float(compass(mu))]}
        models = {
            "skew": LineKriging(POSITIONS, angles, mu, sigma2, skew, psi, loop),
            "gaussian": LineKriging(POSITIONS, angles, mu, variance(sigma2, skew), 0, psi, loop),
        }
        means, readouts = {}, []
        for name, model in models.items():
            mean, lower, upper = model.arcs(np.r_[PLACES, at])
            note = f"90%: {common.direction_text(lower[-1])} to {common.direction_text(upper[-1])}"
            readouts.append((f"{name.capitalize()} model", common.direction_text(mean[-1]), note))
            means[name] = np.unwrap(mean[:-1])
            lower, upper = (means[name] + (end - mean)[:-1] for end in (lower, upper))
            self.means[name].data = _in_degrees(PLACES, means[name])
            self.bands[name].data = _in_degrees(*common.band(PLACES, lower, upper))

        self._show_map(degrees, np.interp(_ARROW_PLACES, PLACES, means["skew"]), at, loop)
        self._show_rose(models, angles, at)
        plain = np.interp(at, POSITIONS, degrees)
        return [*readouts, ("Plain average", f"{plain:.0f}°", "as if 360° were not 0°")]

    def _show_map(self, degrees: NDArray, predicted: NDArray, at: float, loop: bool) -> None:
        sites = _on_the_map(POSITIONS, loop)
        labels = ["1", "2", "3", "4", "1" if loop else "5"]
        self.sites.data = {"s": POSITIONS, "theta": degrees, "label": labels, **sites}
        self.chosen.data = {"s": [at], **_on_the_map(np.array([at]), loop)}
        self.track.data = _on_the_map(PLACES, loop)
        self.arrows["observed"].data = common.arrows(sites, degrees, 0.26 if loop else 0.2)
        self.arrows["predicted"].data = common.arrows(
            _on_the_map(_ARROW_PLACES, loop), compass(predicted), 0.14 if loop else 0.1
        )

    def _show_rose(self, models: dict[str, LineKriging], angles: NDArray, at: float) -> None:
        nearest = np.abs(POSITIONS - at).argmin()
        if abs(POSITIONS[nearest] - at) < _NEAREST_TO_A_SITE:
            spike = np.abs(signed(ROSE_ANGLES - angles[nearest])) < TURN / 359
            densities = dict.fromkeys(models, _MAX_DENSITY * spike)
        else:
            densities = {name: model.density(at, ROSE_ANGLES) for name, model in models.items()}
        rim = _MAX_DENSITY * np.ceil(max(density.max() for density in densities.values()) / _MAX_DENSITY)
        self.rose.data = densities | {
            f"{name} {axis}": values
            for name, density in densities.items()
            for axis, values in compass_xy(ROSE_ANGLES, np.sqrt(density / rim)).items()
        }

    def _bands(self, plot: plotting.figure) -> Chart:
        points = {0: "0° N", 90: "90° E", 180: "180° S", 270: "270° W", 360: "360° N"}
        plot.yaxis.update(ticker=list(points), major_label_overrides=points)
        plot.ygrid.ticker, plot.xgrid.ticker = list(points), POSITIONS.tolist()
        band = plot.patch(
            "s", "theta", source=self.bands["skew"], color=theme.SKEW, alpha=0.2, line_color=None
        )
        plot.line("s", "theta", source=self.bands["gaussian"], **(_LINES["gaussian"] | {"line_width": 1.2}))
        mu = plot.hspan("theta", source=self.mu, line_color=theme.INK, line_width=1)
        plain = plot.line(
            "s", "theta", source=self.sites, color=theme.MUTED, line_width=1.5, line_dash=[2, 4]
        )
        skew, gaussian = (plot.line("s", "theta", source=self.means[name], **_LINES[name]) for name in MODELS)
        chosen = plot.vspan("s", source=self.chosen, line_color=theme.ACCENT, line_width=2)
        # The sites are drawn over the frame's edge, so that one at north can still be seen and dragged.
        plot.scatter("s", "theta", source=self.sites, size=22, color=theme.INK, level="overlay")
        plot.text(
            "s",
            "theta",
            "label",
            source=self.sites,
            anchor="center",
            level="overlay",
            **theme.text(13, "white"),
        )
        legend = {
            "skew": symbol(band, skew),
            "Gaussian": symbol(gaussian),
            "plain average": symbol(plain),
            "μ": symbol(mu),
            "chosen point": symbol(chosen),
        }
        hint = "Drag a site up or down. Click to choose a point."
        return Chart(plot, "Predictions and their 90% bands", hint, legend)

    def _map(self) -> Chart:
        plot = theme.figure(match_aspect=True, x_axis_type=None, y_axis_type=None)
        frame = plot.rect(0, 0, 4, 2.6, fill_color=None, line_color=None)
        plot.x_range = DataRange1d(renderers=[frame], range_padding=0)
        plot.y_range = DataRange1d(renderers=[frame], range_padding=0)
        plot.line("x", "y", source=self.track, color=theme.GRID, line_width=4)
        plot.scatter(
            "x", "y", source=self.chosen, size=28, fill_color=None, line_color=theme.ACCENT, line_width=2
        )
        plot.line("x", "y", source=self.arrows["predicted"], color=theme.SKEW, line_width=1.8)
        plot.line("x", "y", source=self.arrows["observed"], color=theme.INK, line_width=3)
        return Chart(plot, "From above", "Where the waves go.")

    def _compass(self) -> Chart:
        plot = compass_figure()
        plot.patch("skew x", "skew y", source=self.rose, color=theme.SKEW, alpha=0.15, line_color=None)
        for name in MODELS:
            plot.line(f"{name} x", f"{name} y", source=self.rose, **_LINES[name])
        return Chart(plot, "At the chosen point", "Where they come from.")


def _in_degrees(places: NDArray, radians: NDArray) -> dict[str, NDArray]:
    places, radians = common.every_turn(places, radians)
    return {"s": places, "theta": np.degrees(radians)}

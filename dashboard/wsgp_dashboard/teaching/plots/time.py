"""One site through time: its path on the line over its path on the circle, and a forecast from one point."""

import numpy as np
from bokeh import plotting
from numpy.typing import NDArray

from wsgp_core.angles import TURN, wrap
from wsgp_dashboard import theme
from wsgp_dashboard.compass import compass_figure, compass_xy
from wsgp_dashboard.teaching import autoregression
from wsgp_dashboard.teaching.autoregression import HORIZON, MU, STEPS
from wsgp_dashboard.teaching.plots import common
from wsgp_dashboard.teaching.plots.chart import Chart, symbol
from wsgp_dashboard.teaching.plots.common import MAX_DENSITY, THETA, Readout

TIMES = np.arange(STEPS + 1.0)
SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
LEADS = {"near": 1, "far": 10}  # of the two forecasts on the compass

# The frame holds the turns −1 to 1, and steps out by a whole turn each way only when the path would leave it.
_LEAST_TURNS, _MOST_TURNS = 1, 6
_TURNS = np.arange(-_MOST_TURNS, _MOST_TURNS + 1)
_LABEL_EDGE = -14  # The time axis starts here, to leave room for the names of the turns.
_SWING = 1.75  # A step of more standard deviations than this is marked. A normal has 4% each way.
# Equal borders line the two plots up, and leave room for the marks on the frame's edge.
_BORDERS = {"min_border_left": 80, "min_border_right": 12, "min_border_top": 10}
_LEAD_LINES: dict[str, dict] = {"near": {"line_width": 3}, "far": {"line_width": 2, "line_dash": [7, 5]}}


def north_crossings(z: NDArray[np.float64]) -> dict[str, NDArray]:
    """Where the path, drawn in straight lines, passes a multiple of 2π, and which way it is going."""
    norths = TURN * np.arange(np.ceil(z.min() / TURN), z.max() / TURN)
    step, north = np.nonzero((z[:-1, None] < norths) != (z[1:, None] < norths))
    change = z[step + 1] - z[step]
    return {
        "t": step + (norths[north] - z[step]) / change,
        "z": norths[north],
        "edge": np.where(change > 0, TURN, 0.0),
        "angle": np.where(change > 0, 0.0, np.pi),
    }


class TimePlots:
    def __init__(self) -> None:
        self.paths = {name: common.source(f"{name} path", "t", "z") for name in ("unwrapped", "wrapped")}
        self.medians = {name: common.source(f"{name} median", "t", "z") for name in self.paths}
        self.fans = {name: common.source(f"{name} fan", "t", "z") for name in self.paths}
        self.crossings = common.source("crossings", "t", "z", "edge", "angle")
        self.swings = common.source("swings", "t", "z")
        self.origin = common.source("origin", "t", "z", "theta", "x", "y")
        self.outlines = common.source("forecast", *(f"{lead} {axis}" for lead in LEADS for axis in "xy"))
        self.line = theme.figure(
            x_range=(_LABEL_EDGE, STEPS), y_range=(-TURN, 2 * TURN), y_axis_label="Z", name="path", **_BORDERS
        )
        self.circle = theme.figure(
            x_range=(_LABEL_EDGE, STEPS),
            y_range=(0, TURN),
            x_axis_label="t, time in steps",
            y_axis_label="Θ",
            **_BORDERS,
        )
        self.charts = {
            "line": self._line(self.line),
            "circle": self._circle(self.circle),
            "compass": self._compass(),
        }

    def show(self, gamma: float, sigma2: float, skew: float, origin: int, seed: int) -> list[Readout]:
        z = autoregression.path(gamma, sigma2, skew, seed)
        forecast = autoregression.Forecast(z[origin], gamma, sigma2, skew)
        times = origin + np.arange(HORIZON + 1.0)
        lowest, low, median, high, highest = (np.r_[z[origin], row] for row in forecast.quantiles(SHARES))
        bands = [common.band(times, lowest, highest), common.band(times, low, high)]

        self.paths["unwrapped"].data = {"t": TIMES, "z": z}
        self.medians["unwrapped"].data = {"t": times, "z": median}
        self.fans["unwrapped"].data = _fan(bands)
        self.paths["wrapped"].data = dict(zip("tz", common.every_turn(TIMES, z), strict=True))
        self.medians["wrapped"].data = dict(zip("tz", common.every_turn(times, median), strict=True))
        self.fans["wrapped"].data = _fan([common.every_turn(*outline) for outline in bands])
        self.crossings.data = north_crossings(z)
        now = z[[origin]]
        self.origin.data = {"t": [origin], "z": now, "theta": wrap(now), **compass_xy(now)}

        turns = max(np.abs(np.r_[z, lowest, highest] // TURN).max(), _LEAST_TURNS)
        self.line.y_range.update(start=-turns * TURN, end=(turns + 1) * TURN)
        radii = np.sqrt(forecast.wrapped_density(THETA.size) / MAX_DENSITY)
        self.outlines.data = {
            f"{name} {axis}": values
            for name, lead in LEADS.items()
            for axis, values in compass_xy(THETA, radii[lead - 1]).items()
        }
        changes, widths = np.diff(z), np.degrees(highest - lowest)
        sudden = np.flatnonzero(np.abs(changes) > _SWING * changes.std())
        strokes = sudden[:, None] + [0, 1, np.nan]
        self.swings.data = {"t": strokes.ravel(), "z": np.interp(strokes, TIMES, z).ravel()}
        clockwise = int((changes[sudden] > 0).sum())
        near, far = (f"{widths[lead]:.0f}°" if widths[lead] < 360 else "≥ 360°" for lead in LEADS.values())
        return [
            ("Swings clockwise (up)", f"{clockwise}", f"and {sudden.size - clockwise} anticlockwise"),
            ("Crossings of north", f"{len(self.crossings.data['t'])}", "each one changes the turn k"),
            ("90% band, 1 step on", near, f"{LEADS['far']} steps on, {far}"),
        ]

    def _draw(self, plot: plotting.figure, name: str, origin: str, crossing: str) -> dict[str, str]:
        """Draw what both paths have, and give its legend. `origin` and `crossing` name the marks' columns."""
        plot.xgrid.visible = False
        fan = plot.patches("t", "z", source=self.fans[name], color=theme.SKEW, alpha=0.2, line_color=None)
        median = plot.line("t", "z", source=self.medians[name], color=theme.SKEW, line_width=2.5)
        plot.line("t", "z", source=self.paths[name], color=theme.INK, line_width=1.5)
        marks = plot.scatter(
            "t", crossing, angle="angle", source=self.crossings, marker="triangle", size=12, color=theme.INK
        )
        marks.level = "overlay"  # On the wrapped path they sit on the frame's edge.
        plot.vspan("t", source=self.origin, line_color=theme.ACCENT, line_width=1.5)
        start = plot.scatter("t", origin, source=self.origin, size=11, color=theme.ACCENT, line_color="white")
        return {
            "crosses north": symbol(marks),
            "now": symbol(start),
            "forecast: 50% and 90%": symbol(fan, median),
        }

    def _line(self, plot: plotting.figure) -> Chart:
        cuts = {TURN * k: f"{2 * k}π".replace("-", "−") if k else "0" for k in _TURNS.tolist()}
        plot.yaxis.update(ticker=list(cuts), major_label_overrides=cuts)
        plot.ygrid.update(ticker=list(cuts), grid_line_color=theme.MUTED, grid_line_dash=[3, 3])
        plot.hstrip(0, TURN, color=theme.PANEL, level="underlay")
        labels = [f"k = {k}".replace("-", "−") for k in _TURNS]
        plot.text(
            _LABEL_EDGE,
            TURN * (_TURNS + 0.5),
            labels,
            anchor="center_left",
            x_offset=4,
            **theme.text(13, theme.MUTED),
        )
        plot.segment(0, MU, STEPS, MU, line_color=theme.MUTED, line_width=0.5)
        legend = self._draw(plot, "unwrapped", origin="z", crossing="z")
        swings = plot.line("t", "z", source=self.swings, color=theme.INK, line_width=4.5, line_cap="round")
        hint = "Click, or drag sideways, to move the forecast."
        return Chart(plot, "Before wrapping: the path on the line", hint, {"swing": symbol(swings)} | legend)

    def _circle(self, plot: plotting.figure) -> Chart:
        common.mark_directions(plot.yaxis)
        plot.ygrid.ticker = plot.yaxis[0].ticker
        self._draw(plot, "wrapped", origin="theta", crossing="edge")
        return Chart(plot, "After wrapping: what a buoy records")

    def _compass(self) -> Chart:
        plot = compass_figure()
        plot.patch("near x", "near y", source=self.outlines, color=theme.SKEW, alpha=0.15, line_color=None)
        legend = {}
        for name, lead in LEADS.items():
            line = plot.line(
                f"{name} x", f"{name} y", source=self.outlines, color=theme.SKEW, **_LEAD_LINES[name]
            )
            legend[f"{lead} step{'s' * (lead > 1)} on"] = symbol(line)
        now = plot.scatter("x", "y", source=self.origin, size=11, color=theme.ACCENT, line_color="white")
        return Chart(plot, "The forecast", "Area is probability.", legend | {"now": symbol(now)})


def _fan(outlines: list[tuple[NDArray, NDArray]]) -> dict[str, list]:
    times, values = zip(*outlines, strict=True)
    return {"t": list(times), "z": list(values)}

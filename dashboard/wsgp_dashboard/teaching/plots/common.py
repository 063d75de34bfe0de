"""What the teaching plots have in common."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import Axis, ColumnDataSource
from numpy.typing import NDArray

from wsgp_core.angles import TURN
from wsgp_dashboard.compass import compass_xy

THETA = np.linspace(0, TURN, 361)
MAX_DENSITY = 1.25  # The tallest density that the sliders can reach is just below this.

# An arrow as one stroke, in (along, across): the shaft, then one barb, back to the tip, and the other barb.
_ARROW = np.array([[-1, 1, 0.3, 1, 0.3], [0, 0, 0.4, 0, -0.4]])

# A number beside the plots: its name, its value, and a note.
Readout = tuple[str, str, str]


def source(name: str, *columns: str) -> ColumnDataSource:
    """An empty source, which a browser can find by its name."""
    return ColumnDataSource({column: [] for column in columns}, name=name)


def mark_directions(axis: Axis) -> None:
    """Label an axis of one turn in radians and in compass points."""
    labels = dict(zip(TURN * np.arange(5) / 4, ["0 N", "π/2 E", "π S", "3π/2 W", "2π N"], strict=True))
    axis.ticker, axis.major_label_overrides = list(labels), labels


def signed_text(value: float) -> str:
    """Two decimals, with a true minus sign and no "−0.00"."""
    return f"{value:z.2f}".replace("-", "−")


def direction_text(radians: float) -> str:
    return f"{round(np.degrees(radians)) % 360}°"


def band(along: NDArray, lower: NDArray, upper: NDArray) -> tuple[NDArray, NDArray]:
    """The outline of the region between two curves."""
    return np.r_[along, along[::-1]], np.r_[lower, upper[::-1]]


def every_turn(along: NDArray, radians: NDArray) -> tuple[NDArray, NDArray]:
    """A copy of a curve for each turn that it visits, moved to the turn from 0 to 2π, with NaN between.

    A frame of that one turn then shows the curve wrapped: it leaves by one edge and comes back by the other.
    """
    turns = np.arange(radians.min() // TURN, radians.max() // TURN + 1)
    copies = np.append(radians, np.nan) - TURN * turns[:, None]
    return np.tile(np.append(along, np.nan), turns.size)[:-1], copies.ravel()[:-1]


def arrows(points: Mapping[str, NDArray], degrees: NDArray, half_length: float) -> dict[str, NDArray]:
    """One line, broken by NaN, of arrows that point where waves from these directions go."""
    ahead = compass_xy(np.radians(degrees + 180)[:, None], half_length)
    along, across = np.pad(_ARROW, ((0, 0), (0, 1)), constant_values=np.nan)
    return {
        "x": (points["x"][:, None] + along * ahead["x"] + across * ahead["y"]).ravel(),
        "y": (points["y"][:, None] + along * ahead["y"] - across * ahead["x"]).ravel(),
    }

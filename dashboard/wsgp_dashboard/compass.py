"""Drawing round a compass: north is up, angles run clockwise, and area stands for probability."""

import numpy as np
from bokeh import plotting
from bokeh.models import DataRange1d
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import TURN, wrap
from wsgp_dashboard import theme

SECTORS = 16


def compass_xy(radians: ArrayLike, radius: ArrayLike = 1.0) -> dict[str, NDArray[np.float64]]:
    """The columns `x` and `y` of points at these bearings."""
    return {"x": np.multiply(radius, np.sin(radians)), "y": np.multiply(radius, np.cos(radians))}


def compass_figure() -> plotting.figure:
    """An empty compass of radius 1 that stays round in any box."""
    plot = theme.figure(match_aspect=True, x_axis_type=None, y_axis_type=None)
    frame = plot.rect(0, 0, 2.4, 2.4, fill_color=None, line_color=None)
    plot.x_range = DataRange1d(renderers=[frame], range_padding=0)
    plot.y_range = DataRange1d(renderers=[frame], range_padding=0)

    spokes = compass_xy(np.arange(8) * TURN / 8)
    plot.segment(0, 0, spokes["x"], spokes["y"], color=theme.GRID)
    plot.circle(0, 0, radius=1, fill_color=None, line_color=theme.MUTED)
    points = compass_xy(np.arange(4) * TURN / 4, 1.11)
    plot.text(**points, text=list("NESW"), anchor="center", **theme.text(14))
    return plot


def sector_shares(degrees: ArrayLike, sectors: int = SECTORS) -> NDArray[np.float64]:
    """The share of the directions in each sector, the first centred on north. NaN is skipped."""
    known = np.asarray(degrees, float)[np.isfinite(degrees)]
    index = np.floor(wrap(known, 360) * sectors / 360 + 0.5).astype(int) % sectors
    return np.bincount(index, minlength=sectors) / max(known.size, 1)


def rose_wedges(shares: ArrayLike, full: float) -> dict[str, NDArray[np.float64]]:
    """The columns of a rose in which a sector that holds the share `full` reaches the rim.

    Draw them with `plot.wedge(0, 0, "radius", "start", "end", source=...)`.
    """
    share = np.asarray(shares, float)
    width = TURN / share.size
    centre = TURN / 4 - width * np.arange(share.size)  # Bokeh's angles run anticlockwise from east.
    return {
        "share": share,
        "radius": np.sqrt(share / full),
        "start": centre - width / 2,
        "end": centre + width / 2,
    }

"""What every rose is drawn on: a compass, or a fan whose angles are magnified. The rim is at radius 1."""

from dataclasses import dataclass

import holoviews as hv
import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import signed
from wsgp_core.plot import colours
from wsgp_core.plot.inputs import half_arc
from wsgp_core.plot.shading import compass_tick
from wsgp_core.plot.style import COLUMNS, styled

MAGNIFICATIONS = (1, 2, 3, 5, 10, 20, 50, 100, 200)
PETAL = 56  # degrees. Half of a magnified 90% arc is drawn no wider than this.
FAN = 135  # degrees either side. A magnified rose leaves the circle open, so that it is no compass.
KNOWN = 0.005  # degrees. Half a 90% arc below this is an observed value, which has no density to draw.
POINTS = 288  # along a curve, and a multiple of the usual numbers of sectors
EDGE = 1.3  # of the frame; the rim is at 1
# A density more than this many times as tall as the main one is cut off at the rim, or it would dwarf it.
TALLEST = 2
GAP = np.full((1, 2), np.nan)  # lifts the pen between the pieces of a curve


@dataclass(frozen=True)
class Dial:
    """Where directions are drawn: `centre` at its true bearing, and angles from it magnified."""

    centre: float = 0
    magnification: int = 1

    @classmethod
    def around(cls, prediction: xr.Dataset, observed: float) -> "Dial":
        """The largest magnification that leaves room for a prediction's 90% arc and the observed value."""
        half, lower = float(half_arc(prediction)), float(prediction["lower"])
        off = abs(float(np.nan_to_num(signed(observed - lower - half, 360))))
        fitting = [times for times in MAGNIFICATIONS if times * half <= PETAL and times * off <= FAN - 5]
        return cls(lower + half, max(fitting)) if half > KNOWN and len(fitting) > 1 else cls()

    @property
    def reach(self) -> float:
        """How many true degrees it shows either side of its centre."""
        return 180 if self.magnification == 1 else FAN / self.magnification

    def xy(self, degrees: ArrayLike, radius: ArrayLike = 1.0) -> NDArray[np.float64]:
        """Rows of x and y."""
        drawn = np.radians(self.centre + self.magnification * signed(np.subtract(degrees, self.centre), 360))
        return np.column_stack([np.multiply(radius, np.sin(drawn)), np.multiply(radius, np.cos(drawn))])

    def sweep(self, points: int = POINTS) -> NDArray[np.float64]:
        return self.centre + np.linspace(-self.reach, self.reach, points + 1)


def sector_edges(dial: Dial, sectors: int) -> NDArray[np.float64]:
    """The boundaries in degrees of sectors that are drawn as wide as so many in a full circle."""
    if dial.magnification == 1:
        return (np.arange(sectors + 1) - 0.5) * 360 / sectors
    return dial.sweep(round(sectors * FAN / 180))


def wedges(dial: Dial, edges: NDArray, radii: NDArray) -> NDArray[np.float64]:
    """One outline round all the wedges, which returns to the middle between them."""
    arcs = np.linspace(edges[:-1], edges[1:], 7, axis=1)
    radius = np.outer(radii, [0, *np.ones(7), 0])
    return dial.xy(np.pad(arcs, [(0, 0), (1, 1)], "edge").ravel(), radius.ravel())


def face(dial: Dial, full: float | None, free: float = 22.5, note: str = "") -> list[hv.Element]:
    """Rings, spokes, the rim and their labels. `full`, a sector's share at the rim, is put at `free`."""
    if dial.magnification == 1:
        spokes = np.arange(0, 360, 45.0)
        words = [(*xy, point, 0.0) for xy, point in zip(dial.xy(spokes[::2], 1.15), "NESW", strict=True)]
    else:
        low, high = dial.centre - dial.reach, dial.centre + dial.reach
        steps = [1, 2, 3, 5, 10] if dial.reach > 10 else [1, 2, 5, 10]
        spokes = np.array(MaxNLocator(7, steps=steps).tick_values(low, high))
        spokes = spokes[(spokes >= low) & (spokes <= high)]
        # Labels run along the rim. Level ones at the sides would pass the edge of a small frame, and be cut.
        words = [
            (x, y, compass_tick(spoke), float(signed(-np.degrees(np.arctan2(x, y)), 180)))
            for (x, y), spoke in zip(dial.xy(spokes, 1.18), spokes, strict=True)
        ]
        words.append((*-0.72 * dial.xy(dial.centre)[0], f"angles\n× {dial.magnification}", 0.0))
        free = high
    if full is not None:
        words += [(*dial.xy(free, ring - 0.1)[0], f"{full * ring**2:.0%}", 0.0) for ring in (0.5, 1)]
    if note:
        words.append((0.8, -1.17, note, 0.0))
    rim = dial.xy(dial.sweep(96))
    lines = [0.5 * rim, *(piece for end in dial.xy(spokes) for piece in (GAP, [(0, 0), end]))]
    rim = rim if dial.magnification == 1 else np.vstack([(0, 0), rim, (0, 0)])
    columns = tuple(map(list, zip(*words, strict=True)))
    labels = hv.Labels(columns, vdims=["text", "tilt"], datatype=COLUMNS)
    return [
        styled(hv.Curve(np.vstack(lines), group="Grid"), color=colours.GRID, line_width=1),
        styled(hv.Curve(rim, group="Rim"), color="#9aa6b4", line_width=1),
        styled(labels, {"rotation": "tilt"}, angle="tilt", text_color=colours.MUTED, text_font_size="12px"),
    ]


def needle(dial: Dial, degrees: float) -> list[hv.Element]:
    """The mark of an observed direction, which is empty if that is NaN."""
    tip = dial.xy([degrees] if np.isfinite(degrees) else [])
    return [
        styled(hv.Curve(np.vstack([0 * tip, tip]), group="Needle"), color=colours.INK, line_width=1.3),
        styled(hv.Scatter(tip, label="Observed"), color=colours.INK, size=8),
    ]

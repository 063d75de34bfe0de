"""The colours under a map's arrows: a scale that suits the values, and a smooth picture between the sites."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh.palettes import interp_palette
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from wsgp_core.angles import circular_mean, signed, wrap
from wsgp_core.plot import colours
from wsgp_core.plot.chart import Chart, View

# Lightness rises all the way from calm to rough, and stops while white arrows can still be read on it.
MAGNITUDES = interp_palette(
    ["#0c2c54", "#1c4a96", "#5b54a8", "#96549c", "#cd5a79", "#ee7750", "#f9a840"], 128
)
# Pale where the model is sure or right. Dark arrows stay legible on all of it.
DOUBTS = interp_palette(["#e6f4fb", "#bfe3ee", "#b4dfc4", "#ece79b", "#f7bd6f", "#e8825f", "#b5508c"], 128)
TITLES = {
    "height": "Wave height (m)",
    "period": "Wave period (s)",
    "speed": "Speed",
    "direction": "Coming from",
    "uncertainty": "Uncertainty: half the 90% arc",
    "error": "Error",
}
ROUND_DEGREES = np.array([0.03, 0.1, 0.3, 1, 3, 10, 30, 90, 180])  # the ends and ticks of a logarithmic scale
OUTLIERS = 0.005  # This share of the values may lie beyond either end of a scale.
PIXELS = 260  # along the longer side of a picture
NEIGHBOURS = 6  # sites that colour a pixel


@dataclass(frozen=True)
class Scale:
    """How one kind of value is coloured, at every time alike."""

    name: str
    limits: tuple[float, float]

    @classmethod
    def suiting(cls, name: str, values: NDArray) -> "Scale":
        """The scale whose round limits hold nearly all of the values."""
        known = values[np.isfinite(values)] if np.isfinite(values).any() else np.ones(1)
        known = known[:: known.size // 100_000 + 1]
        if name == "direction":
            middle = float(np.degrees(circular_mean(np.radians(known))))
            low, high = middle + np.quantile(signed(known - middle, 360), [4 * OUTLIERS, 1 - 4 * OUTLIERS])
            narrow = high - low < 180
            return cls(name, (15 * (low // 15), 15 * (high // 15 + 1)) if narrow else (0, 360))
        if name in ("uncertainty", "error"):
            # Values near 0, as at a fitted site, would stretch a logarithmic scale to no purpose.
            first, last = np.searchsorted(ROUND_DEGREES, np.quantile(known, [0.2, 1 - OUTLIERS]))
            last = np.clip(last, 2, len(ROUND_DEGREES) - 1)
            return cls(name, (ROUND_DEGREES[np.clip(first - 1, 0, last - 2)], ROUND_DEGREES[last]))
        ticks = MaxNLocator(12).tick_values(
            *np.quantile(known, [OUTLIERS, 1 - OUTLIERS]) + np.array([0, 1e-3])
        )
        return cls(name, (ticks[0], ticks[-1]))

    @property
    def dark(self) -> bool:
        """Whether arrows must be white to show on it."""
        return self.name not in ("direction", "uncertainty", "error")

    @property
    def dimension(self) -> hv.Dimension:
        return hv.Dimension("shade", label=self.name, range=self.limits)

    def placed(self, values: NDArray) -> NDArray[np.float32]:
        """Values within the limits. A direction first goes to the turn that is nearest to them."""
        if self.name == "direction":
            values = np.mean(self.limits) + signed(values - np.mean(self.limits), 360)
        return np.clip(values, *self.limits).astype(np.float32)

    def options(self, title: str = "") -> dict[str, Any]:
        """The options of `styled` that colour an element, and give it a key."""
        low, high = self.limits
        ticks = None
        if self.name == "direction":
            # Part of the circle gets most of the colours, but not all, or its two ends would look alike.
            palette = colours.cyclic()[: None if high - low == 360 else 200]
            step = next(step for step in (5, 15, 30, 45, 90) if high - low <= 6 * step)
            ticks = [(tick, compass_tick(tick)) for tick in np.arange(-(-low // step) * step, high + 1, step)]
        elif self.dark:
            palette = MAGNITUDES
        else:
            palette, sign = DOUBTS, "±" * (self.name == "uncertainty")
            ticks = [(tick, f"{sign}{tick:g}°") for tick in ROUND_DEGREES if low <= tick <= high]
        options = {"cmap": list(palette), "clim": self.limits, "logz": palette is DOUBTS, "colorbar": True}
        options["clabel"] = title or TITLES.get(self.name, self.name)
        return options | ({"cticks": ticks, "matplotlib": {"cbar_ticks": ticks}} if ticks else {})


def compass_tick(degrees: float) -> str:
    """A direction on any turn, as "E" or "100°"."""
    bearing = float(wrap(round(degrees, 6), 360))
    return "NESW"[int(bearing // 90)] if bearing % 90 == 0 else f"{bearing:g}°"


class Raster:
    """A picture of values at scattered points. The weights are found once, so that each time is quick."""

    def __init__(self, points: NDArray, view: View, chart: Chart) -> None:
        tree = KDTree(points)
        # A point colours the sea about as far as its fourth neighbour, which reaches to a coast beside it.
        reach = tree.query(points, k=[5])[0][:, 0]
        reach = np.minimum(reach, 3 * np.median(reach)).clip(1e-12) * 1.15
        low = np.maximum(points.min(axis=0) - reach.max(), view[:2])
        high = np.maximum(np.minimum(points.max(axis=0) + reach.max(), view[2:]), low + reach.min())
        cell = (high - low).max() / PIXELS
        columns, rows = np.ceil((high - low) / cell).astype(int).clip(2)
        self._shape, self.bounds = (rows, columns), (*low, *(low + cell * np.array([columns, rows])))

        pixels = low + cell * (np.argwhere(np.ones(self._shape, bool))[:, ::-1] + 0.5)
        distance, nearest = tree.query(pixels, distance_upper_bound=reach.max())
        self._shown = np.flatnonzero(distance <= np.append(reach, 0)[nearest])
        if chart.geographic:  # No point colours the water on the far side of a peninsula.
            own = Chart(
                xr.Dataset(coords={name: ("site", each) for name, each in chart.locate(points).items()})
            )
            self._shown = self._shown[own.near_data(pixels[self._shown])]
        distance, nearest = tree.query(pixels[self._shown], k=NEIGHBOURS + 1)
        # Each weight falls to 0 where the next point would take its place, so the picture has no edges.
        weights = (1 - distance[:, :-1] / distance[:, -1:].clip(1e-12)) ** 2 + 1e-9
        weights /= weights.sum(axis=1, keepdims=True)
        starts = NEIGHBOURS * np.arange(len(weights) + 1)
        self._weights = csr_array(
            (weights.ravel(), nearest[:, :-1].ravel(), starts), (len(weights), len(points))
        )

    def image(self, values: NDArray, scale: Scale) -> hv.Image:
        """The picture. Directions are averaged as vectors, and missing values leave holes."""
        known, circular = np.isfinite(values), scale.name == "direction"
        terms = np.exp(1j * np.radians(np.nan_to_num(values))) if circular else np.nan_to_num(values)
        total, weight = self._weights @ (terms * known), self._weights @ known.astype(float)
        mean = np.angle(total, deg=True) if circular else total / weight.clip(1e-9)
        picture = np.full(self._shape, np.nan, np.float32)
        picture.flat[self._shown] = np.where(weight > 0.3, scale.placed(mean), np.nan)
        return hv.Image(picture[::-1], vdims=[scale.dimension], bounds=self.bounds, group="Shading")


def raster_for(points: NDArray[np.float64], view: View, chart: Chart) -> Raster:
    """The last few are kept, since one shading often lies under several models' arrows in turn."""
    return _raster(points.tobytes(), tuple(view), chart)


@lru_cache(maxsize=4)
def _raster(points: bytes, view: View, chart: Chart) -> Raster:
    return Raster(np.frombuffer(points).reshape(-1, 2), view, chart)

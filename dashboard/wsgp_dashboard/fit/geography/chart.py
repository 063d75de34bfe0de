"""The flat sheet on which a data set is drawn."""

import cartopy.crs as ccrs
import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import signed, wrap
from wsgp_core.spatial.coastline import land

RADIUS = 6_371_000
SPHERE = ccrs.Globe(ellipse=None, semimajor_axis=RADIUS, semiminor_axis=RADIUS)
DEGREE = RADIUS * np.pi / 180
# Mercator keeps angles, so a bearing is drawn as it is. It cannot reach the poles.
MERCATOR = ccrs.Mercator(globe=SPHERE)
POLAR = 85.0
# At 1:10m the coast is out by a few km, so a wave model's site may seem to be this far ashore, in degrees.
SHORE = 0.05


def has_positions(data: xr.Dataset) -> bool:
    return {"lon", "lat"} <= set(data.coords) or {"x", "y"} <= set(data.coords)


def middle_longitude(lon: ArrayLike) -> float:
    """The meridian opposite the widest gap between the sites, where a map can be cut."""
    ordered = np.sort(wrap(lon, 360))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float(signed(ordered[widest] + gaps[widest] / 2 + 180, 360))


class Chart:
    """Mercator in degrees, with longitude running on past ±180° where need be; or planar x and y as given."""

    def __init__(self, sites: xr.Dataset) -> None:
        self.geographic = "lon" in sites.coords
        self.names = ("lon", "lat") if self.geographic else ("x", "y")
        self.middle = middle_longitude(sites["lon"].values) if self.geographic else 0.0
        self.points = self.project(*(sites[name].values for name in self.names))
        self.tree = KDTree(self.points)
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        self.span = float((high - low).max()) or 1.0
        # A few buoys need more sea around them than a dense grid does.
        margin = self.span * np.clip(1.5 / len(self.points), 0.03, 0.25)
        self.low, self.high = low - margin, high + margin
        self.land = self._land()
        self.seaborne, self.reach = self._seaborne(), self._reach()

    def project(self, first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
        """Longitudes and latitudes (or x and y) as rows of chart x, y."""
        if not self.geographic:
            return np.column_stack([first, second]).astype(float)
        x = self.middle + signed(np.subtract(first, self.middle), 360)
        return np.column_stack([x, _northing(second)])

    def locate(self, points: ArrayLike) -> dict[str, NDArray[np.float64]]:
        """Rows of chart x, y as sites that the model takes."""
        x, y = np.atleast_2d(points).astype(float).T
        return {"lon": signed(x, 360), "lat": _latitude(y)} if self.geographic else {"x": x, "y": y}

    def box(self, corners: NDArray) -> tuple[float, ...]:
        """Two opposite corners as west, south, east, north. Across the antimeridian, west exceeds east."""
        low, high = corners.min(axis=0), corners.max(axis=0)
        if self.geographic:
            low[0], high[0] = np.clip([low[0], high[0]], self.middle - 179.99, self.middle + 179.99)
        (west, east), (south, north) = self.locate([low, high]).values()
        return tuple(float(f"{edge:.7g}") for edge in (west, south, east, north))

    def label(self, point: ArrayLike) -> str:
        first, second = (values[0] for values in self.locate(point).values())
        if not self.geographic:
            return f"x {first:.5g}, y {second:.5g}"
        return f"{abs(second):.2f}°{'NS'[int(second < 0)]} {abs(first):.2f}°{'EW'[int(first < 0)]}"

    def _land(self) -> shapely.MultiPolygon:
        """The land in chart units, far enough around the sites to fill a wide or tall frame."""
        if not self.geographic:
            return shapely.MultiPolygon()
        (x, y), half = (self.low + self.high) / 2, max(2.5 * self.span, 1.0)
        south, north = _latitude([y - half, y + half]).clip(-POLAR, POLAR)
        near = land(x - min(half, 270), south, x + min(half, 270), north)
        projected = shapely.transform(near, lambda x, y: (x, _northing(y)), interleaved=False)
        shapely.prepare(projected)
        return projected

    def _seaborne(self) -> bool:
        """False for a field that is also observed inland, such as a wind or the waves on a lake."""
        sample = self.points[:: len(self.points) // 300 + 1]
        ashore = shapely.points(sample[shapely.contains_xy(self.land, *sample.T)])
        inland = ~shapely.dwithin(self.land.boundary, ashore, SHORE)
        return bool(inland.sum() <= 0.05 * len(sample))

    def _reach(self) -> NDArray[np.float64]:
        """How far each site speaks for the sea around it: about as far as its neighbours are."""
        neighbours = min(4, len(self.points) - 1)
        distance = self.tree.query(self.points, k=[neighbours + 1])[0][:, 0]
        return distance.clip(self.span / 100, self.span / 4)

    def ashore(self, points: NDArray) -> NDArray[np.bool_]:
        """Which points are on land that this field does not cover."""
        return shapely.contains_xy(self.land, *points.T) & self.seaborne

    def near_data(self, points: NDArray) -> NDArray[np.bool_]:
        distance, nearest = self.tree.query(points)
        return distance <= self.reach[nearest]


def _northing(lat: ArrayLike) -> NDArray[np.float64]:
    lat = np.clip(np.atleast_1d(lat), -POLAR, POLAR).astype(float)
    return MERCATOR.transform_points(MERCATOR.as_geodetic(), np.zeros_like(lat), lat)[:, 1] / DEGREE


def _latitude(northing: ArrayLike) -> NDArray[np.float64]:
    y = np.multiply(northing, DEGREE)
    return MERCATOR.as_geodetic().transform_points(MERCATOR, np.zeros_like(y), y)[:, 1]

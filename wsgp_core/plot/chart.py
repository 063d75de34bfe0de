"""The flat sheet on which a data set is drawn."""

import warnings
from contextlib import suppress
from functools import cached_property

import cartopy.crs as ccrs
import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import signed
from wsgp_core.errors import InputError, check_count
from wsgp_core.spatial.coastline import land
from wsgp_core.spatial.coverage import Coverage
from wsgp_core.spatial.grid import CELLS, as_sites, grid

View = tuple[float, float, float, float]
"""A part of a chart: its left, bottom, right and top, in chart units."""

RADIUS = 6_371_000  # of the Earth, in metres
DEGREE = RADIUS * np.pi / 180
# Mercator keeps angles, so a bearing is drawn as it is. It cannot reach the poles.
MERCATOR = ccrs.Mercator(globe=ccrs.Globe(ellipse=None, semimajor_axis=RADIUS, semiminor_axis=RADIUS))
POLAR = 85.0


class Chart:
    """The coordinates of a map: Mercator in degrees, or planar x and y as they are given.

    Chart x is the longitude, running on past ±180° where need be. Chart y is the Mercator northing, so
    `project` a position before you overlay it on a map.

    Parameters
    ----------
    data : xarray.Dataset
        Anything with `lon` and `lat`, or `x` and `y`, on `site` or as a grid.

    Attributes
    ----------
    names : tuple of str
        ("lon", "lat") or ("x", "y").
    points : numpy.ndarray
        The data's sites, as rows of chart x and y.
    extent : tuple of float
        Left, bottom, right and top of the sites with a margin, in chart units.

    Raises
    ------
    InputError
        If the data have no positions.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> chart = wsgp.plot.Chart(wsgp.example("simulated"))
    >>> chart.label(chart.project(15, 43))
    '43.00°N 15.00°E'
    """

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        data = as_sites(data)
        self.geographic = "lon" in data.coords
        self.names = ("lon", "lat") if self.geographic else ("x", "y")
        if not set(self.names) <= set(data.coords):
            raise InputError("A map needs to know where the sites are. Give them lon and lat, or x and y.")
        if self.geographic and (polar := int((np.abs(data["lat"]) > POLAR).sum())):
            warnings.warn(
                f"A Mercator map ends at {POLAR:g}°, so {polar:,} sites nearer to the pole are drawn on its "
                "edge. To see them apart, write them to a file, and open that in a GIS's polar projection.",
                stacklevel=2,
            )
        self._coverage = Coverage(data)
        self._middle = self._coverage.middle
        self.points = self.project(*(data[name].values for name in self.names))
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        self._span = float((high - low).max()) or 1.0
        margin = self._span * self._coverage.margin
        (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
        self.extent: View = left, bottom, right, top

    def project(self, first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
        """Put positions on the chart.

        Parameters
        ----------
        first, second : array_like
            Longitudes and latitudes in degrees, or x and y.

        Returns
        -------
        numpy.ndarray
            Rows of chart x and y, as `holoviews.Points` takes them.
        """
        if not self.geographic:
            return np.column_stack([first, second]).astype(float)
        x = self._middle + signed(np.subtract(first, self._middle), 360)
        return np.column_stack([x, _northing(second)])

    def locate(self, points: ArrayLike) -> dict[str, NDArray[np.float64]]:
        """Take points off the chart.

        Parameters
        ----------
        points : array_like
            Rows of chart x and y.

        Returns
        -------
        dict
            `lon` and `lat` in degrees, or `x` and `y`: sites as `Fit.krige` takes them.
        """
        x, y = np.atleast_2d(points).astype(float).T
        return {"lon": signed(x, 360), "lat": _latitude(y)} if self.geographic else {"x": x, "y": y}

    def grid(self, cells: int = CELLS, view: View | None = None) -> dict[str, NDArray[np.float64]]:
        """The sea cells of `wsgp.grid`, as a list of sites.

        Parameters
        ----------
        cells : int
            About how many sites are wanted.
        view : tuple of float, optional
            Left, bottom, right and top in chart units, to cover only that part.

        Returns
        -------
        dict
            Sites as `Fit.krige` takes them. There are none in a view of nothing but land or empty sea.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> grid = wsgp.plot.Chart(wsgp.example("simulated")).grid(cells=500)
        >>> 450 < len(grid["lon"]) < 550
        True
        """
        check_count("cells", cells, 1)
        low, high = np.reshape(self.extent, (2, 2))
        if view is not None:
            low, high = np.maximum(low, view[:2]), np.minimum(high, view[2:])
        sites = dict(zip(self.names, self._coverage.points.T, strict=True))
        with suppress(InputError):  # The view may hold no sea.
            if (low < high).all():
                sea = as_sites(grid(sites, cells=cells, box=view and self.box([low, high])))
                return self.locate(self.project(*(sea[name].values for name in self.names)))
        return self.locate(np.empty((0, 2)))

    def box(self, corners: ArrayLike) -> tuple[float, ...]:
        """Two opposite corners, in chart units, as the `box` of `subset`: west, south, east and north."""
        points = np.asarray(corners, float)
        low, high = points.min(axis=0), points.max(axis=0)
        if self.geographic:
            low[0], high[0] = np.clip([low[0], high[0]], self._middle - 179.99, self._middle + 179.99)
        (west, east), (south, north) = self.locate([low, high]).values()
        return tuple(float(f"{edge:.7g}") for edge in (west, south, east, north))

    def label(self, point: ArrayLike) -> str:
        """A point of the chart in words, such as "43.00°N 15.00°E"."""
        first, second = (values[0] for values in self.locate(point).values())
        if not self.geographic:
            return f"x {first:.5g}, y {second:.5g}"
        return f"{abs(second):.2f}°{'NS'[int(second < 0)]} {abs(first):.2f}°{'EW'[int(first < 0)]}"

    def ashore(self, points: NDArray) -> NDArray[np.bool_]:
        """Which rows of chart x and y are on land that the data do not cover."""
        return self._coverage.ashore(self._off_chart(points))

    def near_data(self, points: NDArray) -> NDArray[np.bool_]:
        """Which rows of chart x and y are near a site by water, or between the sites."""
        return self._coverage.reaches(self._off_chart(points))

    @cached_property
    def land(self) -> shapely.MultiPolygon:
        """The land in chart units, far enough around the sites to fill a wide or tall frame."""
        if not self.geographic:
            return shapely.MultiPolygon()
        (x, y), half = np.reshape(self.extent, (2, 2)).mean(axis=0), max(2 * self._span, 1.0)
        south, north = _latitude([y - half, y + half]).clip(-POLAR, POLAR)
        near = land(x - min(half, 270), south, x + min(half, 270), north)
        projected = shapely.transform(near, lambda x, y: (x, _northing(y)), interleaved=False)
        shapely.prepare(projected)
        return projected

    @property
    def seaborne(self) -> bool:
        """False for a field that is also observed inland, such as a wind or the waves on a lake."""
        return self._coverage.seaborne

    def _off_chart(self, points: NDArray) -> NDArray[np.float64]:
        return np.column_stack(list(self.locate(points).values()))


def _northing(lat: ArrayLike) -> NDArray[np.float64]:
    lat = np.clip(np.atleast_1d(lat), -POLAR, POLAR).astype(float)
    if not lat.size:
        return lat
    return MERCATOR.transform_points(MERCATOR.as_geodetic(), np.zeros_like(lat), lat)[:, 1] / DEGREE


def _latitude(northing: ArrayLike) -> NDArray[np.float64]:
    y = np.multiply(northing, DEGREE)
    if not y.size:
        return y
    return MERCATOR.as_geodetic().transform_points(MERCATOR, np.zeros_like(y), y)[:, 1]

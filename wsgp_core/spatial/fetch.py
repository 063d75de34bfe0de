"""Fetch: how far the open water reaches from a site along each compass bearing."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import distance_transform_cdt

from .coastline import land_mask
from .sites import EARTH_RADIUS

_KM_PER_DEGREE = math.radians(EARTH_RADIUS)
# Mercator's projection cannot reach a pole. No shore lies north of this, and only ice south of it.
_LAST_LATITUDE = 85.0
# The shipped coastline is rounded to about 0.4 km, so finer cells would show nothing more.
_FINEST_CELL_KM = 0.2
# The coastline and a wave model's own land mask differ by up to about this much.
_JUST_ASHORE_KM = 10.0
# A ray from a site just ashore may cross this many times the site's distance from the water. That opens
# the bearings within 70° of straight out to sea, and keeps those across a peninsula closed.
_ASHORE_SLANT = 3.0


class Coast:
    """A raster of the land around some sites, built once, from which any site's fetch can be measured.

    The raster is in Mercator's projection, where a line of constant bearing is straight. All that
    lies beyond it counts as open sea. The same arguments always give the same raster.

    Parameters
    ----------
    lon, lat
        The sites that set the region, in degrees. They may lie across 180°, or all round the globe.
    reach
        The longest fetch that is measured, in km.
    cell
        The side of a cell in the middle of the region, in km. It is widened to keep within `max_cells`.
    margin
        How far outside the region later sites may lie and still see all their land, in km.
    max_cells
        The largest raster. Building takes time in proportion to its size.
    """

    def __init__(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        reach: float,
        cell: float = 0.0,
        margin: float = 0.0,
        max_cells: int = 2_000_000,
    ) -> None:
        self.reach = float(reach)
        border = (reach + margin) / _KM_PER_DEGREE
        lat = np.ravel(lat)
        south, north = _clipped(np.array([lat.min() - border, lat.max() + border]))
        west, east = _longitude_range(np.ravel(lon))
        border = min(border / math.cos(math.radians(max(-south, north))), 180)
        self._middle, self._west, self._bottom = (west + east) / 2, west - border, float(_northing(south))
        width, height = east - west + 2 * border, float(_northing(north)) - self._bottom
        km_per_degree = _KM_PER_DEGREE * math.cos(math.radians((south + north) / 2))
        self._step = max(max(cell, _FINEST_CELL_KM) / km_per_degree, math.sqrt(width * height / max_cells))
        self.cell = self._step * km_per_degree

        columns, rows = (self._step * (np.arange(size // self._step + 1) + 0.5) for size in (width, height))
        parallels = np.arctan(np.sinh(np.radians(self._bottom + rows)))
        self._row_km = self._step * _KM_PER_DEGREE * np.cos(parallels)
        self._clearance = _clearance(land_mask(self._west + columns, np.degrees(parallels)))

    def fetch(
        self, lon: ArrayLike, lat: ArrayLike, bearings: int = 36, compiled: bool = True
    ) -> NDArray[np.float32]:
        """The distance to the first land from each site, along evenly spaced bearings.

        A site just ashore leaves the land first. One far inland, or on a lake that the coastline lacks,
        has no fetch along any bearing. No site's result depends on the other sites.

        Parameters
        ----------
        lon, lat
            The sites, in degrees.
        bearings
            How many. Bearing b is 360° · b / `bearings`, clockwise from true north.
        compiled
            False runs without Numba, which is sooner done for up to a few thousand rays.

        Returns
        -------
        numpy.ndarray
            Kilometres on (site, bearing), from 0 to `reach`.

        Examples
        --------
        >>> from wsgp_core.spatial.fetch import Coast
        >>> off_portugal = [-10.0], [40.0]
        >>> Coast(*off_portugal, reach=200, cell=2).fetch(*off_portugal, 4, compiled=False).round(-1)
        array([[200.,  90., 200., 200.]], dtype=float32)
        """
        lon = self._middle + (np.ravel(lon).astype(float) - self._middle + 180) % 360 - 180
        x, y = (lon - self._west) / self._step, (_northing(np.ravel(lat)) - self._bottom) / self._step
        # Cells shrink towards the poles, so the reach spans most of them on a site's poleward side.
        poleward = _clipped(abs(np.ravel(lat)) + self.reach / _KM_PER_DEGREE)
        limit = self.reach / (self._step * _KM_PER_DEGREE * np.cos(np.radians(poleward)))
        angle = 2 * np.pi * np.arange(bearings) / bearings
        # The offset keeps a ray from running exactly along an axis, where it would divide by zero.
        east, north = np.sin(angle) + 1e-12, np.cos(angle) + 1e-12
        fetch = np.full((len(x), bearings), self.reach, np.float32)
        march = _compiled_march() if compiled else _march
        march(self._clearance, self._row_km, x, y, limit, east, north, fetch)
        return fetch


def _clipped(lat: NDArray) -> NDArray[np.float64]:
    return np.clip(np.asarray(lat, float), -_LAST_LATITUDE, _LAST_LATITUDE)


def _northing(lat: NDArray) -> NDArray[np.float64]:
    """Mercator's y, in degrees of longitude."""
    return np.degrees(np.arcsinh(np.tan(np.radians(_clipped(lat)))))


def _longitude_range(lon: NDArray) -> tuple[float, float]:
    """The west and east ends of the shortest span that holds them all. East may pass 180°."""
    ordered = np.sort((lon.astype(float) + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    west = float(ordered[gaps.argmax()])
    return west, west + 360 - float(gaps.max())


def _clearance(ashore: NDArray[np.bool_]) -> NDArray[np.int16]:
    """In king's moves: how far each cell of water is from land, and minus how far land is from water."""
    if ashore.all() or not ashore.any():
        return np.where(ashore, -1, 1).astype(np.int16) * np.iinfo(np.int16).max
    signed = distance_transform_cdt(~ashore) - distance_transform_cdt(ashore)
    return signed.clip(-np.iinfo(np.int16).max, np.iinfo(np.int16).max).astype(np.int16)


def _march(
    clearance: NDArray[np.int16],
    row_km: NDArray[np.float64],
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    limit: NDArray[np.float64],
    east: NDArray[np.float64],
    north: NDArray[np.float64],
    fetch: NDArray[np.float32],
) -> None:
    """Shorten `fetch` for each ray that meets land. Positions and lengths are in cells.

    A cell's clearance gives a square around it that is all water or all land, which a ray crosses in
    one step.
    """
    rows, columns = clearance.shape
    for site in range(len(x)):
        x0, y0 = float(x[site]), float(y[site])
        if not (0 <= x0 < columns and 0 <= y0 < rows):
            continue
        inland = -int(clearance[int(y0), int(x0)])
        if inland > 2 and inland * row_km[int(y0)] > _JUST_ASHORE_KM:
            fetch[site] = 0
            continue
        for bearing in range(len(east)):
            dx, dy = float(east[bearing]), float(north[bearing])
            per_x, per_y = 1 / dx, 1 / dy
            side_x, side_y = math.copysign(1, dx), math.copysign(1, dy)
            length, afloat, column, row = 0.0, False, int(x0), int(y0)
            while True:
                clear = int(clearance[row, column])
                if clear < 0 and afloat:
                    # Simpson's rule, for the cells' changing size along the ray.
                    km = (row_km[int(y0)] + 4 * row_km[(int(y0) + row) // 2] + row_km[row]) / 6 * length
                    fetch[site, bearing] = min(km, fetch[site, bearing])
                    break
                afloat = clear > 0
                half = abs(clear) - 0.5 + 1e-6  # to just past the square's edge
                length = min(
                    (column + 0.5 + side_x * half - x0) * per_x, (row + 0.5 + side_y * half - y0) * per_y
                )
                if not afloat and length > _ASHORE_SLANT * inland:
                    fetch[site, bearing] = 0
                    break
                x1, y1 = x0 + length * dx, y0 + length * dy
                if length > limit[site] or not (0 <= x1 < columns and 0 <= y1 < rows):
                    break
                column, row = int(x1), int(y1)


@cache
def _compiled_march() -> Callable[..., Any]:
    """Numba is imported on first use, so that reading a file need not wait for it."""
    from wsgp_core.jit import kernel

    return kernel(_march)

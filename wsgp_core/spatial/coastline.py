"""The world's land: Natural Earth at 1:10m (public domain), built by `data/build_coastline.py`.

The Caspian is water. Other lakes count as land.
"""

from functools import cache
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

# Shores that cross the antimeridian run on past ±180°, and so may a region that is asked for.
_TURNS = (-720, -360, 0, 360, 720)


def land(west: float, south: float, east: float, north: float) -> shapely.MultiPolygon:
    """The land in a box, as polygons.

    Parameters
    ----------
    west, south, east, north
        The box, in degrees. It may run past ±180°, and its land then does too.

    Returns
    -------
    shapely.MultiPolygon
        In degrees of longitude and latitude. It is empty for a box of open sea.

    Examples
    --------
    >>> from wsgp_core.spatial.coastline import land
    >>> land(-40, 30, -35, 35).is_empty
    True
    """
    pieces, shores = [], _polygons()
    for turn in _TURNS:
        box = west - turn, south, east - turn, north
        near = np.sort(shores.query(shapely.box(*box)))
        clipped = shapely.clip_by_rect(shores.geometries[near], *box)
        pieces += [translate(piece, turn) for piece in shapely.get_parts(clipped) if piece.area > 0]
    return shapely.MultiPolygon(pieces)


def land_mask(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which points of a grid are on land, as (lat, lon). Both axes ascend, and are in degrees.

    A point is on land if its parallel has crossed a shore an odd number of times to the west of it.
    """
    points, ring_starts, _ = _shores()
    next_row = np.searchsorted(lat, points[:, 1])
    crossed = np.abs(np.diff(next_row)).astype(np.intp)
    crossed[ring_starts[1:-1] - 1] = 0  # The step from one ring to the next is no shore.
    edge = np.repeat(np.arange(len(crossed)), crossed)
    row = np.minimum(next_row[edge], next_row[edge + 1]) + np.arange(len(edge)) - np.searchsorted(edge, edge)
    (lon0, lat0), (lon1, lat1) = points[edge].T, points[edge + 1].T
    crossing = lon0 + (lat[row] - lat0) * (lon1 - lon0) / (lat1 - lat0)
    flips = np.zeros((len(lat), len(lon) + 1), np.uint8)
    for turn in _TURNS:
        np.add.at(flips, (row, np.searchsorted(lon, crossing + turn)), np.uint8(1))
    return (flips[:, :-1].cumsum(axis=1, dtype=np.uint8) & 1).view(bool)


@cache
def _shores() -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int64]]:
    """Every ring's points, where each ring starts among them, and each polygon's first ring."""
    with np.load(Path(__file__).with_name("land.npz")) as file:
        points = np.cumsum(file["steps"], axis=1).T.copy() * file["scale"] + file["origin"]
        return points, file["rings"], file["polygons"]


@cache
def _polygons() -> shapely.STRtree:
    points, *offsets = _shores()
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, tuple(offsets))
    return shapely.STRtree(polygons[shapely.area(polygons) > 0])  # Quantising flattened some islets.

"""The sea that a set of sites can speak for: what is near them by water, and what lies between them."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from wsgp_core.angles import signed, wrap
from wsgp_core.spatial.coastline import land, land_mask
from wsgp_core.spatial.sites import EARTH_RADIUS, Sites, coordinates, extent, positions

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# At 1:10m the coast is out by a few km, so a wave model's site may seem to be this far ashore, in degrees.
SHORE = 0.05
_INLAND_SHARE = 0.05  # With more of its sites inland, a field is not the sea's alone: a wind, or a lake.
_REACH_NEIGHBOUR = 4  # A site speaks as far as its fourth neighbour: on a grid, for one cell.
_REACH_LIMITS = (0.01, 0.25)  # shares of the sites' extent
_DETOUR = 1.3  # A path by water may be this much longer than the reach, which lets it round a headland.
_SURVEY_CELLS = 250  # along each side of the raster on which paths by water are found
_CHECKED_SITES = 300  # enough to tell whether a field is observed inland


class Coverage:
    """Where data's sites can speak for. Points are rows of longitude and latitude, or of x and y.

    Attributes
    ----------
    names : tuple of str
        ("lon", "lat") or ("x", "y").
    points : numpy.ndarray
        The sites. Longitudes run on past ±180° where the region crosses that meridian.
    """

    def __init__(self, sites: Sites) -> None:
        placed = coordinates(sites)
        self.geographic = "lon" in placed.coords
        self.names = ("lon", "lat") if self.geographic else ("x", "y")
        self.middle = _middle_longitude(placed["lon"].values) if self.geographic else 0.0
        self.points = self.unwrapped(np.column_stack([placed[name].values for name in self.names]))

    def unwrapped(self, points: ArrayLike) -> Floats:
        """The points, with longitudes on the turn that is nearest to the sites."""
        points = np.array(points, float).reshape(-1, 2)
        if self.geographic:
            points[:, 0] -= 360 * np.floor((points[:, 0] - self.middle + 180) / 360)
        return points

    def covers(self, points: ArrayLike) -> Flags:
        """Which points are at sea, and either near a site by water or between the sites."""
        points = self.unwrapped(points)
        covered = self.reaches(points)
        covered[covered] = ~self.ashore(points[covered])
        return covered

    def reaches(self, points: ArrayLike) -> Flags:
        """As `covers`, but without the exact coastline: the shore beside covered water counts too."""
        points = self.unwrapped(points)
        (first, second), reached, between = self._survey
        cells = np.rint((points - [first[0], second[0]]) / [first[1] - first[0], second[1] - second[0]])
        inside = ((cells >= 0) & (cells < _SURVEY_CELLS)).all(axis=1)
        column, row = cells.clip(0, _SURVEY_CELLS - 1).astype(int).T
        found = inside & between[row, column]
        unsure = inside & reached[row, column] & ~found
        found[unsure] = self.near(points[unsure])
        return found

    def near(self, points: ArrayLike) -> Flags:
        """Which points are about as near to a site, in a straight line, as that site's neighbours are."""
        count = min(_REACH_NEIGHBOUR, len(self.points))
        distances, nearest = self._tree.query(self._positions(points), range(1, count + 1))
        return (distances <= self._reach[nearest]).any(axis=1)

    def ashore(self, points: ArrayLike, depth: float = 0) -> Flags:
        """Which points are on land that the data do not cover, by more than `depth` degrees."""
        points = self.unwrapped(points)
        found = _inland(points, depth) if self.geographic else np.zeros(len(points), bool)
        return found & (found.any() and self.seaborne)

    @cached_property
    def seaborne(self) -> bool:
        """False for a field that is also observed inland, such as a wind or the waves on a lake."""
        sample = self.points[:: len(self.points) // _CHECKED_SITES + 1]
        return not self.geographic or bool(_inland(sample, SHORE).mean() <= _INLAND_SHARE)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and upper corners of a box that holds all that is covered."""
        reach = np.column_stack([self._reach, self._reach])
        if not self.geographic:
            return (self.points - reach).min(axis=0), (self.points + reach).max(axis=0)
        reach = np.degrees(reach / EARTH_RADIUS)
        reach[:, 0] /= np.cos(np.radians(np.minimum(np.abs(self.points[:, 1]) + reach[:, 1], 90)))
        low = np.maximum((self.points - reach).min(axis=0), [self.middle - 180, -90])
        return low, np.minimum((self.points + reach).max(axis=0), [self.middle + 180, 90])

    @property
    def margin(self) -> float:
        """How much room a map leaves round the sites, as a share of their span. Few sites need more."""
        return float(np.clip(1.5 / len(self.points), 0.03, 0.25))

    def _positions(self, points: ArrayLike) -> Floats:
        points = np.reshape(points, (-1, 2))
        if not len(points):
            return np.empty((0, 3 if self.geographic else 2))
        return positions(dict(zip(self.names, points.T, strict=True)))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._positions(self.points))

    @cached_property
    def _gaps(self) -> Floats:
        """How far each site is from its fourth neighbour, or from its last. A lone site has infinity."""
        rank = min(_REACH_NEIGHBOUR, max(1, len(self.points) - 1))
        return self._tree.query(self._tree.data, [rank + 1])[0][:, 0]

    @cached_property
    def _reach(self) -> Floats:
        """How far each site speaks. A lone site is given the extent of one degree, or of one unit."""
        span = extent(self._tree.data) or (np.radians(EARTH_RADIUS) if self.geographic else 1.0)
        return self._gaps.clip(*np.multiply(_REACH_LIMITS, span))

    @cached_property
    def _survey(self) -> tuple[list[Floats], Flags, Flags]:
        """A raster's two axes, its cells that a short path by water reaches, and those between the sites."""
        axes = [np.linspace(low, high, _SURVEY_CELLS) for low, high in zip(*self.bounds, strict=True)]
        cells = np.stack(np.meshgrid(*axes), axis=-1)
        dry = land_mask(*axes) if self.geographic and self.seaborne else np.zeros(cells.shape[:2], bool)
        if dry.all():  # The sites are in a harbour that is too small for the coastline.
            return axes, ~dry, ~dry
        beyond_reach = self._beyond_reach(cells, ~dry)
        reached = beyond_reach <= 0
        # Between the sites lies further water, unless the way there is roundabout or it is a wide open gap.
        within = np.isfinite(beyond_reach)
        within[within] = shapely.contains_xy(self._outline, *cells[within].T)
        straight = np.full(dry.shape, np.nan)
        straight[within] = self._tree.query(self._positions(cells[within]))[0]
        within &= beyond_reach <= _DETOUR * straight
        between = within & ndimage.binary_fill_holes(dry | (straight <= self._gaps.max()))
        # The true shore runs between the raster's cells, so the land beside covered water counts too.
        reached, between = (
            ndimage.binary_dilation(each, iterations=2, mask=dry) for each in (reached, between)
        )
        return axes, reached, between

    @property
    def _outline(self) -> shapely.Polygon:
        """The sites' convex hull, widened by a usual site's reach."""
        reach = np.median(self._reach) / (np.radians(EARTH_RADIUS) if self.geographic else 1)
        return shapely.multipoints(self.points).convex_hull.buffer(reach)

    def _beyond_reach(self, cells: Floats, water: Flags) -> Floats:
        """For each cell, by how much the best path by water from a site is too long, or infinity."""
        places = self._positions(cells[water])
        source = len(places)  # one more node, from which each site is the further the shorter its reach is
        number = np.pad(np.where(water, np.cumsum(water).reshape(water.shape) - 1, -1), 1, constant_values=-1)
        here, east, north = number[1:-1, 1:-1], number[1:-1, 2:], number[2:, 1:-1]
        open_square = np.minimum.reduce([here, east, north, number[2:, 2:]]) >= 0
        pairs = np.concatenate(
            [
                np.stack([here, east])[:, (here >= 0) & (east >= 0)],
                np.stack([here, north])[:, (here >= 0) & (north >= 0)],
                np.stack([here, number[2:, 2:]])[:, open_square],
                np.stack([east, north])[:, open_square],
            ],
            axis=1,
        )
        lengths = np.linalg.norm(places[pairs[0]] - places[pairs[1]], axis=1)
        allowed = np.zeros(source)
        np.maximum.at(allowed, KDTree(places).query(self._tree.data)[1], _DETOUR * self._reach)
        starts, longest = np.flatnonzero(allowed), 2 * allowed.max()
        pairs = np.hstack([pairs, [np.full(len(starts), source), starts]])
        graph = coo_array((np.append(lengths, longest - allowed[starts]), tuple(pairs)), (source + 1,) * 2)
        beyond = np.full(water.shape, np.inf)
        beyond[water] = dijkstra(graph.tocsr(), directed=False, indices=source)[:-1] - longest
        return beyond


def _inland(points: Floats, depth: float) -> Flags:
    if not len(points):
        return np.zeros(0, bool)
    margin = 2 * SHORE + depth
    shores = land(*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))
    shapely.prepare(shores)
    found = shapely.contains_xy(shores, *points.T)
    if depth and found.any():
        found[found] = ~shapely.dwithin(shores.boundary, shapely.points(points[found]), depth)
    return found


def _middle_longitude(lon: ArrayLike) -> float:
    """The meridian opposite the widest gap between the sites, so that a map is cut in that gap."""
    ordered = np.sort(wrap(np.ravel(lon), 360))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    west = signed(ordered[(widest + 1) % len(ordered)], 360)  # Longitudes run on eastwards from here.
    return float(west + (360 - gaps[widest]) / 2)

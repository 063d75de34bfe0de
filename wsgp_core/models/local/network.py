"""The sites that have data: which are nearest to a target, where they lie from it, and their fetch."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.jit import kernel
from wsgp_core.models.local.parameters import TABLES, Table, usable
from wsgp_core.models.observations import Observations
from wsgp_core.spatial.fetch import Coast
from wsgp_core.spatial.sites import extent, located, tolerance

BEARINGS = 36
# Nearness is 1 / (h² + this), for a distance h in spacings, so that no one site takes all the weight.
NEARNESS_FLOOR = 0.4

_CANDIDATES = 64  # With gaps, the neighbours are first sought among this many sites.
_SPACING_SAMPLE = 2000  # sites, which fix the median to about 2%
_REACH_SPACINGS = 30  # Land further off than this, and than a quarter of the region, shelters no site.
_LONGEST_REACH = 3000.0  # km
_CELLS_IN_A_SPACING = 16  # of the raster of land
_MOST_CELLS = 1_000_000
# Between these latitudes, directions come to follow great circles. Below them they keep a compass bearing,
# as the westerlies and the trades do, and the two differ little from a site to its neighbours.
_POLAR_LATITUDES = (60.0, 70.0)
_UNIT_OVER_MEAN = 4.0  # Roots are then about ½, and differ by π only at 40 times the mean.


class Field(NamedTuple):
    """A background's counterparts of a network's `observed` and `magnitude`, on (point, time)."""

    observed: NDArray[np.float64]
    magnitude: NDArray[np.float64] | None


class Network:
    """The observations of one quantity, ready for the search. Lengths that it gives are in spacings.

    `spacing` is the median distance from a site to its third nearest, unless a fitted model gives its own.
    `magnitude` is what a direction counts by: the height, or else the speed. It is None, like `fetch`, if
    unwanted or of no use.

    `observed` holds the directions. In the network `of` a height, period or speed, it holds the roots
    √(value / `unit`). These are too small to wrap, so that all the arithmetic of angles serves for them too.
    """

    def __init__(self, known: Observations, coast: bool, height: bool, spacing: float | None = None) -> None:
        self.quantity, self.unit = "direction", 1.0
        self.points, self.angles, self.starts = known.points, known.angles, known.clock.starts
        self.times, self.background = known.clock.times, known.background
        self._observe(known.angles)
        self.tree = KDTree(known.points, balanced_tree=False)
        self.extent, self._tolerance = extent(known.points), tolerance(known.points)
        self.spacing = spacing or self._typical_spacing()
        magnitudes = (values for values in (known.height, known.speed) if values is not None)
        self.magnitude = next((values for values in magnitudes if height and (values > 0).any()), None)
        if self.magnitude is not None and not self.seen.all():
            self.magnitude = np.where(self.seen, self.magnitude, np.nan)
        self._wants_coast = coast and known.points.shape[1] == 3 and len(known.points) > 1

    def of(self, quantity: str, values: NDArray, unit: float | None = None) -> "Network":
        """The network of those sites that have a height, a period or a speed. It shares this one's coast."""
        fetch, having = self.fetch, np.isfinite(values).any(axis=1)
        other = copy(self)
        other.quantity, other.unit = quantity, unit or _UNIT_OVER_MEAN * float(np.nanmean(values))
        other.magnitude = None
        other._observe(np.sqrt(values[having] / other.unit))
        if not having.all():
            other.points, other.angles = self.points[having], self.angles[having]
            other.tree, other.fetch = KDTree(other.points), None if fetch is None else fetch[having]
        return other

    def magnitude_of(self, roots: NDArray | float) -> NDArray:
        """The heights, periods or speeds that have these roots. Rounding gives an observed 2 m back as 2."""
        return np.round(self.unit * np.maximum(roots, 0) ** 2, 12)

    def background_at(self, points: NDArray, times: NDArray) -> Field:
        """The background, which must be among the `offers`. It is NaN where it has no value."""
        assert self.background is not None
        field = self.background.at(points, times, strict=False)
        if self.quantity == "direction":
            return Field(field.angles, field.speed if field.height is None else field.height)
        return Field(np.sqrt(getattr(field, self.quantity) / self.unit), None)

    @cached_property
    def elapsed(self) -> NDArray[np.float64]:
        """The time of each step since the first, in steps."""
        since = (self.times - self.times[0]).astype(float)
        lengths = np.diff(since)[~self.starts[1:]]
        return since / (np.median(lengths) if lengths.size else 1)

    @cached_property
    def _coast(self) -> Coast:
        reach = min(max(_REACH_SPACINGS * self.spacing, self.extent / 4), _LONGEST_REACH)
        lon, lat = located(self.points).values()
        return Coast(lon, lat, reach, self.spacing / _CELLS_IN_A_SPACING, max_cells=_MOST_CELLS)

    @cached_property
    def fetch(self) -> NDArray[np.float32] | None:
        """On (site, bearing). It is None where it is the same everywhere, as far from land or far inland."""
        fetch = self.fetch_at(self.points) if self._wants_coast else None
        return fetch if fetch is not None and fetch.min() < fetch.max() else None

    def table(self, part: str) -> Table:
        """The parameters of a part of the model whose needs these data meet."""
        return usable(TABLES[self.quantity][part], self.offers)

    @property
    def offers(self) -> set[str]:
        """The needs of parameters that these data meet."""
        met = {
            "coast": self.fetch is not None,
            "height": self.magnitude is not None,
            "neighbours": len(self.points) > 1,
            "background": self.background is not None and self.quantity in self.background.field,
        }
        return {need for need in met if met[need]}

    def fetch_at(self, targets: NDArray) -> NDArray[np.float32]:
        """On (target, bearing)."""
        lon, lat = located(targets).values()
        return self._coast.fetch(lon, lat, BEARINGS) / np.float32(self.spacing)

    def site_at(self, targets: NDArray) -> NDArray[np.intp]:
        """The site that lies at each target, or −1."""
        distance, site = self.tree.query(targets)
        return np.where(distance <= self._tolerance, site, -1)

    def nearest(self, targets: NDArray, count: int) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """The distances, in the points' own unit, and the numbers of up to so many sites for each target."""
        return self.tree.query(targets, k=np.arange(1, min(count, len(self.points)) + 1))

    def neighbours(
        self, targets: NDArray, skip: NDArray, target: NDArray, step: NDArray, count: int
    ) -> NDArray[np.intp]:
        """For each case, a target at a step: the `count` nearest sites with a value, on (neighbour, case).

        The nearest comes last, and −1 fills the front if they are too few. The `skip` sites nearest to each
        target are passed over, so 1 leaves out a site that lies at the target.
        """
        wanted = min(count, len(self.points))
        candidates = self.nearest(targets, (wanted if self.complete else _CANDIDATES) + skip.max())[1]
        found = np.full((wanted, len(target)), -1)
        _first_seen(np.ascontiguousarray(candidates), skip, self.seen, target, step, found)
        if self.complete or candidates.shape[1] == len(self.points):
            return found
        # A wide gap hides most of the candidates. Only the sites of that step are searched then.
        short = np.flatnonzero(found[0] < 0)
        for now in np.unique(step[short]).tolist():
            if self.seen[:, now].any():
                cases, (sites, tree) = short[step[short] == now], self._tree_at(now)
                ranks = np.arange(1, min(wanted + skip.max(), len(sites)) + 1)
                further = sites[tree.query(targets[target[cases]], k=ranks)[1]]
                skipped = np.where(np.arange(skip.max()) < skip[:, None], candidates[:, : skip.max()], -1)
                passed = (further[..., None] == skipped[target[cases], None]).any(axis=2).sum(axis=1)
                again = np.full((wanted, len(cases)), -1)
                _first_seen(further, passed, self.seen, np.arange(len(cases)), step[cases], again)
                found[:, cases] = again
        return found

    def offsets(self, targets: NDArray, target: NDArray, sites: NDArray) -> NDArray[np.complex128]:
        """East + i north, from each case's target to its sites on (neighbour, case).

        On the globe the bearing is the true one at the target, and the length is the chord's.
        """
        apart = [(self.points[:, k][sites] - at[target]) / self.spacing for k, at in enumerate(targets.T)]
        if len(apart) == 2:
            return apart[0] + 1j * apart[1]
        lon, lat = (np.radians(degrees)[target] for degrees in located(targets).values())
        x, y, z = apart
        east = y * np.cos(lon) - x * np.sin(lon)
        north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
        # The tiny length gives a site at the antipode some bearing.
        east += 1e-12
        return (east + 1j * north) * np.sqrt((x * x + y * y + z * z) / (east * east + north * north))

    def frame_turns(self, targets: NDArray, target: NDArray, sites: NDArray) -> NDArray | float:
        """What turns each site's direction into its target's frame, since north differs across a pole.

        It is minus the convergence of the two meridians, on (neighbour, case).
        """
        if self.quantity != "direction" or targets.shape[1] == 2:
            return 0.0
        lon, lat = located(targets).values()
        share = np.interp(np.abs(lat), _POLAR_LATITUDES, (0, 1))
        if not share.any():
            return 0.0
        their_lon, their_lat = (
            each.reshape(sites.shape) for each in located(self.points[sites.ravel()]).values()
        )
        east = np.radians(signed(their_lon - lon[target], 360)) / 2
        middle, north = np.radians([their_lat + lat[target], their_lat - lat[target]]) / 2
        return -2 * share[target] * np.arctan2(np.sin(east) * np.sin(middle), np.cos(east) * np.cos(north))

    def _observe(self, observed: NDArray) -> None:
        self.observed, self.seen = observed, np.isfinite(observed)
        self.complete = bool(self.seen[:, self.seen.any(axis=0)].all())
        self._trees: dict[int, tuple[NDArray[np.intp], KDTree]] = {}

    def _typical_spacing(self) -> float:
        sample = self.points[:: max(1, len(self.points) // _SPACING_SAMPLE)]
        return float(np.median(self.nearest(sample, 4)[0][:, -1])) or 1.0

    def _tree_at(self, step: int) -> tuple[NDArray[np.intp], KDTree]:
        if step not in self._trees:
            sites = np.flatnonzero(self.seen[:, step])
            self._trees[step] = sites, KDTree(self.points[sites], balanced_tree=False)
        return self._trees[step]


@kernel
def _first_seen(
    candidates: NDArray, skip: NDArray, seen: NDArray, target: NDArray, step: NDArray, found: NDArray
) -> None:
    """Fill each column of `found` from its end, with the case's first candidates that have a value."""
    for case in range(len(target)):
        free = len(found)
        for rank in range(skip[target[case]], candidates.shape[1]):
            site = candidates[target[case], rank]
            if free and seen[site, step[case]]:
                free -= 1
                found[free, case] = site

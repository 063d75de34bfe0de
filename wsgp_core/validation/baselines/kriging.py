"""Textbook kriging, with a covariance that is tuned by leaving one site out at a time.

Values are on (time, point). They are numbers, or vectors as complex numbers. With a first guess, their
differences from it are kriged about a known mean of zero, which is called optimal interpolation.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from wsgp_core.spatial.matern import CORRELATIONS, correlations, matern_order_of
from wsgp_core.spatial.sites import extent, spacing
from wsgp_core.validation.holdout import spatial_blocks

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# From a model's smooth output to a noisy instrument. The last lets a first guess stand nearly as it is.
NUGGETS = (1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 30.0)
LENGTHS = 12  # candidates, from the sites' spacing to twice the region's extent
PATCH = 300  # More sites than this are kriged patch by patch, since the cost grows as their cube.
NEIGHBOURS = 32  # of each target in a patch
SCATTER_NEIGHBOURS = 4  # the corners of a target's cell, if the sites were a grid

# The tuning looks at no more than this, which keeps it to about a second. The sites are summed over the
# patches and the patterns of gaps, and a tiny set counts as 50 for its overhead.
TUNING_SITES, TUNING_TIMES, LEAST_SET = 1000, 64, 50


class Covariance(NamedTuple):
    """A Matérn correlation function with a range, plus a nugget."""

    family: str
    length: float
    nugget: float = 0.0

    def at(self, distances: Floats) -> Floats:
        """Its smooth part, without the nugget."""
        flat = correlations(matern_order_of(self.family), 1 / self.length, 0.0, distances.ravel())
        return flat.reshape(distances.shape)


class Kriged(NamedTuple):
    """Kriged values, with two signs of how far off each may be."""

    values: NDArray
    sd: Floats  # the kriging standard deviation, which depends only on where the sites are
    scatter: Floats  # the mean distance from the value to those of the nearest sites


class Problem(NamedTuple):
    """Values to krige, and a first guess of each if there is one."""

    values: NDArray
    guess: NDArray | None = None

    @property
    def departures(self) -> NDArray:
        """What is kriged: the values, less the first guess."""
        return self.values if self.guess is None else self.values - self.guess


def krige(points: Floats, problem: Problem, targets: Floats, covariance: Covariance) -> Kriged:
    """Krige the departures at the targets, on (time, target)."""
    values, ordinary = problem.departures, problem.guess is None
    kriged = np.full((len(values), len(targets)), np.nan if ordinary else 0, values.dtype)
    sd, scatter = np.ones((2, *kriged.shape))
    for times, seen in patterns_of_gaps(values):
        nearest = seen[KDTree(points[seen]).query(targets, range(1, min(NEIGHBOURS, len(seen)) + 1))[1]]
        for patch in spatial_blocks(targets, math.ceil(len(seen) / PATCH)):
            near, cells = np.unique(nearest[patch]) if len(seen) > PATCH else seen, np.ix_(times, patch)
            weights, sd[cells] = kriging_weights(points[near], targets[patch], covariance, ordinary)
            kriged[cells] = values[np.ix_(times, near)] @ weights
        scatter[times] = _scatter(kriged[times], values[times], nearest, ordinary)
    return Kriged(kriged, sd, scatter)


def kriging_weights(
    points: Floats, targets: Floats, covariance: Covariance, ordinary: bool = True
) -> tuple[Floats, Floats]:
    """The weights on (point, target), and each target's standard deviation. Ordinary ones sum to 1."""
    n = len(points)
    system = covariance.at(cdist(points, points)) + covariance.nugget * np.eye(n)
    right = covariance.at(cdist(points, targets))
    if ordinary:
        system, right = np.pad(system, (0, 1), constant_values=1), np.vstack([right, np.ones(len(targets))])
        system[n, n] = 0
    solution = np.linalg.solve(system, right)
    variance = system[0, 0] - np.sum(solution * right, axis=0)
    return solution[:n].astype(float), np.sqrt(np.maximum(variance, 0))


def tune(points: Floats, problems: Sequence[Problem]) -> tuple[int, Covariance]:
    """Which of these forms of one problem, and which covariance, have the least leave-one-out error.

    The error is absolute, and that of vectors is their angle. Tuning on 1 − cos follows a few reversed
    arrows, and gives a weaker baseline even as scored by 1 − cos.
    """
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return 0, Covariance("exponential", 1.0, 1.0)
    lengths = np.geomspace(spacing(places), 2 * extent(places), LENGTHS).tolist()
    candidates = [Covariance(*pair) for pair in product(CORRELATIONS, lengths)]
    loss = np.zeros((len(candidates), len(NUGGETS), len(problems)))
    departures = [problem.departures for problem in problems]
    for distances, cells in _tuning_sets(points, departures[0]):
        # The forms lie side by side, on (site, form × time), so that they share each decomposition.
        truth = np.hstack([problem.values[cells].T for problem in problems])
        kriged = np.hstack([each[cells].T for each in departures])
        for row, candidate in zip(loss, candidates, strict=True):
            results = left_out(candidate.at(distances), kriged, NUGGETS, problems[0].guess is None)
            for cell, (residuals, _) in zip(row, results, strict=True):
                errors = np.angle(1 - residuals / truth) if np.iscomplexobj(truth) else residuals
                cell += np.abs(errors).sum(axis=0).reshape(len(problems), -1).sum(axis=1)
    best, nugget, form = np.unravel_index(loss.argmin(), loss.shape)
    return int(form), candidates[best]._replace(nugget=NUGGETS[nugget])


def leave_one_out(points: Floats, problem: Problem, covariance: Covariance) -> tuple[NDArray, Kriged]:
    """Flat arrays of training values, and of their predictions from the other sites."""
    departures, ordinary = problem.departures, problem.guess is None
    parts: list[Sequence[NDArray]] = [[np.empty(0)] * 4]
    for distances, cells in _tuning_sets(points, departures):
        values, truth = departures[cells], problem.values[cells]
        residuals, sd = next(left_out(covariance.at(distances), values.T, (covariance.nugget,), ordinary))
        np.fill_diagonal(distances, np.inf)
        scatter = _scatter(values - residuals.T, values, distances.argsort(axis=1)[:, :-1], ordinary)
        parts.append([each.ravel() for each in np.broadcast_arrays(truth, truth - residuals.T, sd, scatter)])
    truth, *kriged = (np.concatenate(column) for column in zip(*parts, strict=True))
    return truth, Kriged(*kriged)


def left_out(
    correlation: Floats, values: NDArray, nuggets: tuple[float, ...], ordinary: bool = True
) -> Iterator[tuple[NDArray, Floats]]:
    """For each nugget, how far each site's values lie from their prediction by the others, and its sd.

    Values are on (site, time). Site i's residual is (Py)ᵢ / Pᵢᵢ, and its variance 1 / Pᵢᵢ, where P is the
    precision Q, or for ordinary kriging Q − Q11ᵀQ / 1ᵀQ1. One decomposition serves every nugget.
    """
    spectrum, basis = np.linalg.eigh(correlation)
    parts = np.ascontiguousarray(values).view(float)  # cosines and sines side by side, for real products
    rotated, ones = basis.T @ parts, basis.sum(axis=0)
    for nugget in nuggets:
        scaled = basis / (spectrum + nugget)
        diagonal, weighted = np.einsum("ij,ij->i", scaled, basis), scaled @ rotated
        if ordinary:
            q1 = scaled @ ones
            diagonal -= q1**2 / q1.sum()
            weighted -= np.outer(q1 / q1.sum(), q1 @ parts)
        yield (weighted / diagonal[:, None]).view(values.dtype), diagonal**-0.5


def patterns_of_gaps(values: NDArray) -> Iterator[tuple[Indices, Indices]]:
    """Times at which the same sites have values, with those sites: they share their weights."""
    seen = np.isfinite(values)
    groups: dict[bytes, list[int]] = {}
    for time in np.flatnonzero(seen.any(axis=1)).tolist():
        groups.setdefault(seen[time].tobytes(), []).append(time)
    for times in groups.values():
        yield np.array(times), np.flatnonzero(seen[times[0]])


def _scatter(kriged: NDArray, values: NDArray, nearest: Indices, ordinary: bool) -> Floats:
    """On (time, target). Each row of `nearest` lists a target's neighbours, from the nearest.

    Vectors that stand for directions are compared at unit length, and departures from a guess as they are.
    """
    near, kriged = values[:, nearest[:, :SCATTER_NEIGHBOURS]], kriged[..., None]
    return np.abs(np.sign(near) - np.sign(kriged) if ordinary else near - kriged).mean(axis=-1)


def _tuning_sets(points: Floats, values: NDArray) -> Iterator[tuple[Floats, tuple[Indices, ...]]]:
    """Sets with no gaps, as their distances and an index of (time, site): all the data, or a share."""
    rng = np.random.default_rng(0)
    patterns = list(patterns_of_gaps(values))
    rng.shuffle(patterns)
    patterns.sort(key=lambda pattern: -len(pattern[0]))
    used = 0
    for times, seen in patterns:
        patches = spatial_blocks(points[seen], math.ceil(len(seen) / PATCH)) if len(seen) > 1 else []
        rng.shuffle(patches)
        for patch in patches:
            members = seen[patch]
            yield (
                cdist(points[members], points[members]),
                np.ix_(rng.permutation(times)[:TUNING_TIMES], members),
            )
            used += max(len(members), LEAST_SET)
            if used >= TUNING_SITES:
                return

"""Ordinary kriging of unit vectors, with a covariance that is tuned by leaving one site out at a time."""

import math
from collections.abc import Iterator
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
Vectors = NDArray[np.complex128]
Indices = NDArray[np.intp]

NUGGETS = (1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0)  # from a model's smooth output to a noisy instrument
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
    """Kriged directions in radians, with two signs of how far off each may be."""

    direction: Floats
    sd: Floats  # the kriging standard deviation, which depends only on where the sites are
    scatter: Floats  # the mean chord from the direction to those of the nearest sites


def krige(points: Floats, vectors: Vectors, targets: Floats, covariance: Covariance) -> Kriged:
    """Krige at the targets, on (time, target), from unit vectors on (time, point)."""
    direction, sd, scatter = np.full((3, len(vectors), len(targets)), np.nan)
    for times, seen in patterns_of_gaps(vectors):
        nearest = seen[KDTree(points[seen]).query(targets, range(1, min(NEIGHBOURS, len(seen)) + 1))[1]]
        for patch in spatial_blocks(targets, math.ceil(len(seen) / PATCH)):
            near, cells = np.unique(nearest[patch]) if len(seen) > PATCH else seen, np.ix_(times, patch)
            weights, sd[cells] = kriging_weights(points[near], targets[patch], covariance)
            direction[cells] = np.angle(vectors[np.ix_(times, near)] @ weights)
        scatter[times] = _scatter(direction[times], vectors[times], nearest)
    return Kriged(direction, sd, scatter)


def kriging_weights(points: Floats, targets: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
    """Ordinary kriging's weights on (point, target), and the standard deviation at each target."""
    n = len(points)
    system = np.pad(covariance.at(cdist(points, points)), (0, 1), constant_values=1)
    system[np.diag_indices(n)] += covariance.nugget
    system[n, n] = 0
    right = np.vstack([covariance.at(cdist(points, targets)), np.ones(len(targets))])
    solution = np.linalg.solve(system, right)
    variance = system[0, 0] - np.sum(solution * right, axis=0)
    return solution[:n], np.sqrt(np.maximum(variance, 0))


def tune(points: Floats, vectors: Vectors) -> Covariance:
    """The covariance with the least leave-one-out absolute error, from a grid that scales with the sites.

    Tuning on 1 − cos follows a few reversed arrows, and gives a weaker baseline even as scored by 1 − cos.
    """
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return Covariance("exponential", 1.0, 1.0)
    lengths = np.geomspace(spacing(places), 2 * extent(places), LENGTHS).tolist()
    candidates = [Covariance(*pair) for pair in product(CORRELATIONS, lengths)]
    loss = np.zeros((len(candidates), len(NUGGETS)))
    for distances, values in _tuning_sets(points, vectors):
        for row, candidate in zip(loss, candidates, strict=True):
            predictions = left_out(candidate.at(distances), values, NUGGETS)
            row += [np.abs(np.angle(predicted * values.conj())).sum() for predicted, _ in predictions]
    best, nugget = np.unravel_index(loss.argmin(), loss.shape)
    return candidates[best]._replace(nugget=NUGGETS[nugget])


def leave_one_out(points: Floats, vectors: Vectors, covariance: Covariance) -> tuple[Floats, Kriged]:
    """Flat arrays of training directions, and of their predictions from the other sites."""
    parts = [np.empty((4, 0))]
    for distances, values in _tuning_sets(points, vectors):
        predicted, sd = next(left_out(covariance.at(distances), values, (covariance.nugget,)))
        np.fill_diagonal(distances, np.inf)
        direction = np.angle(predicted.T)
        scatter = _scatter(direction, values.T, distances.argsort(axis=1)[:, :-1])
        parts.append(np.reshape(np.broadcast_arrays(np.angle(values.T), direction, sd, scatter), (4, -1)))
    truth, *kriged = np.concatenate(parts, axis=1)
    return truth, Kriged(*kriged)


def left_out(
    correlation: Floats, values: Vectors, nuggets: tuple[float, ...]
) -> Iterator[tuple[Vectors, Floats]]:
    """For each nugget, every site's prediction from the others, and its sd. One decomposition serves all.

    With Q the precision and P = Q − Q11ᵀQ / 1ᵀQ1, site i's residual is (Py)ᵢ / Pᵢᵢ, and its variance 1 / Pᵢᵢ.
    """
    spectrum, basis = np.linalg.eigh(correlation)
    parts = np.ascontiguousarray(values).view(float)  # cosines and sines side by side, for real products
    rotated, ones = basis.T @ parts, basis.sum(axis=0)
    for nugget in nuggets:
        scaled = basis / (spectrum + nugget)
        q1 = scaled @ ones
        diagonal = np.einsum("ij,ij->i", scaled, basis) - q1**2 / q1.sum()
        residual = (scaled @ rotated - np.outer(q1, q1 @ parts) / q1.sum()) / diagonal[:, None]
        yield (parts - residual).view(complex), diagonal**-0.5


def patterns_of_gaps(values: NDArray) -> Iterator[tuple[Indices, Indices]]:
    """Times at which the same sites have values, with those sites: they share their weights."""
    seen = np.isfinite(values)
    groups: dict[bytes, list[int]] = {}
    for time in np.flatnonzero(seen.any(axis=1)).tolist():
        groups.setdefault(seen[time].tobytes(), []).append(time)
    for times in groups.values():
        yield np.array(times), np.flatnonzero(seen[times[0]])


def _scatter(direction: Floats, vectors: Vectors, nearest: Indices) -> Floats:
    """On (time, target). Each row of `nearest` lists a target's neighbours, from the nearest."""
    return np.abs(vectors[:, nearest[:, :SCATTER_NEIGHBOURS]] - np.exp(1j * direction)[..., None]).mean(
        axis=-1
    )


def _tuning_sets(points: Floats, vectors: Vectors) -> Iterator[tuple[Floats, Vectors]]:
    """Distances, and vectors on (site, time) with no gaps: all the data, or a fixed share of many."""
    rng = np.random.default_rng(0)
    sets = [
        (rng.permutation(times)[:TUNING_TIMES], seen[patch])
        for times, seen in patterns_of_gaps(vectors)
        for patch in spatial_blocks(points[seen], math.ceil(len(seen) / PATCH))
        if len(patch) > 1
    ]
    rng.shuffle(sets)
    sets.sort(key=lambda pair: -len(pair[0]))
    used = 0
    for times, members in sets:
        yield cdist(points[members], points[members]), vectors[np.ix_(times, members)].T
        used += max(len(members), LEAST_SET)
        if used >= TUNING_SITES:
            return

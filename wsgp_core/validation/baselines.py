"""What people use today. Each gives a prediction Dataset that `crps` can score."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from wsgp_core.angles import compass
from wsgp_core.blas import single_threaded
from wsgp_core.spatial.matern import CORRELATIONS, correlations, matern_order_of
from wsgp_core.spatial.sites import extent, positions, spacing
from wsgp_core.validation.blocks import spatial_blocks

Floats = NDArray[np.float64]
Vectors = NDArray[np.complex128]
Indices = NDArray[np.intp]

NUGGETS = (1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0)
PATCH = 300  # more sites than this are kriged patch by patch
NEIGHBOURS = 32  # of each target in a patch
TUNING_SITES = 1000  # summed over the patches and the patterns of gaps that the tuning looks at
TUNING_TIMES = 64


class Covariance(NamedTuple):
    family: str
    length: float
    nugget: float = 0.0

    def at(self, distances: Floats) -> Floats:
        """Its smooth part, without the nugget."""
        flat = correlations(matern_order_of(self.family), 1 / self.length, 0.0, distances.ravel())
        return flat.reshape(distances.shape)


def nearest_site(train: xr.Dataset, sites: xr.Dataset) -> xr.Dataset:
    """At each time, the direction of the nearest training site that has one."""
    points, targets, vectors = positions(train), positions(sites), _unit_vectors(train)
    result = np.full((len(vectors), len(targets)), np.nan, complex)
    for times, seen in _patterns(vectors):
        result[times] = vectors[np.ix_(times, seen[KDTree(points[seen]).query(targets)[1]])]
    return _prediction(result, train["time"], sites)


@single_threaded()
def uv_kriging(train: xr.Dataset, sites: xr.Dataset) -> xr.Dataset:
    """Ordinary kriging of sine and cosine, then arctan2. The attributes hold the tuned covariance."""
    points, targets, vectors = positions(train), positions(sites), _unit_vectors(train)
    covariance = _tune(points, vectors)
    result = np.full((len(vectors), len(targets)), np.nan, complex)
    for times, seen in _patterns(vectors):
        for patch in spatial_blocks(targets, math.ceil(len(seen) / PATCH)):
            near = seen
            if len(seen) > PATCH:
                near = seen[np.unique(KDTree(points[seen]).query(targets[patch], NEIGHBOURS)[1])]
            weights = _weights(points[near], targets[patch], covariance)
            result[np.ix_(times, patch)] = vectors[np.ix_(times, near)] @ weights
    return _prediction(result, train["time"], sites).assign_attrs(covariance._asdict())


def persistence(train: xr.Dataset, times: ArrayLike) -> xr.Dataset:
    """At each site, its last observed direction."""
    vectors = _unit_vectors(train)[::-1]
    last = vectors[np.isfinite(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return _prediction(np.tile(last, (np.size(times), 1)), times, train)


def climatology(train: xr.Dataset, times: ArrayLike) -> xr.Dataset:
    """At each site, the distribution of its training directions."""
    mean = xr.DataArray(_unit_vectors(train)).mean("dim_0").values
    return _prediction(np.tile(mean, (np.size(times), 1)), times, train, point=False)


def _unit_vectors(data: xr.Dataset) -> Vectors:
    return np.exp(1j * np.radians(data["direction"].transpose("time", "site").values.astype(float)))


def _prediction(resultant: Vectors, times: ArrayLike, sites: xr.Dataset, point: bool = True) -> xr.Dataset:
    return xr.Dataset(
        {
            "direction": (("time", "site"), compass(np.angle(resultant))),
            "concentration": (("time", "site"), np.ones(resultant.shape) if point else np.abs(resultant)),
        },
        coords={**sites["site"].coords, "time": np.asarray(times)},
    )


def _patterns(vectors: Vectors) -> Iterator[tuple[Indices, Indices]]:
    """Times at which the same sites have values, with those sites: they share their weights."""
    seen = np.isfinite(vectors)
    groups: dict[bytes, list[int]] = {}
    for time in np.flatnonzero(seen.any(axis=1)).tolist():
        groups.setdefault(seen[time].tobytes(), []).append(time)
    for times in groups.values():
        yield np.array(times), np.flatnonzero(seen[times[0]])


def _weights(points: Floats, targets: Floats, covariance: Covariance) -> Floats:
    """Ordinary kriging weights, (point, target)."""
    n = len(points)
    system = np.pad(covariance.at(cdist(points, points)), (0, 1), constant_values=1)
    system[np.diag_indices(n)] += covariance.nugget
    system[n, n] = 0
    right = np.vstack([covariance.at(cdist(points, targets)), np.ones(len(targets))])
    return np.linalg.solve(system, right)[:n]


def _tune(points: Floats, vectors: Vectors) -> Covariance:
    """The covariance with the least leave-one-out absolute error, from a grid that scales with the sites.

    Tuning on 1 − cos follows a few reversed arrows, and gives a weaker baseline even as scored by 1 − cos.
    """
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return Covariance("exponential", 1.0, 1.0)
    lengths = np.geomspace(spacing(places), 2 * extent(places), 12).tolist()
    candidates = [Covariance(*pair) for pair in product(CORRELATIONS, lengths)]
    loss = np.zeros((len(candidates), len(NUGGETS)))
    for times, members in _tuning_sets(points, vectors):
        distances = cdist(points[members], points[members])
        values = vectors[np.ix_(times, members)].T
        loss += [_leave_one_out_losses(candidate.at(distances), values) for candidate in candidates]
    best, nugget = np.unravel_index(loss.argmin(), loss.shape)
    return candidates[best]._replace(nugget=NUGGETS[nugget])


def _tuning_sets(points: Floats, vectors: Vectors) -> Iterator[tuple[Indices, Indices]]:
    """Complete rectangles of (times, sites): all the data if it is small, else a fixed random share."""
    rng = np.random.default_rng(0)
    sets = [
        (rng.permutation(times)[:TUNING_TIMES], seen[patch])
        for times, seen in _patterns(vectors)
        for patch in spatial_blocks(points[seen], math.ceil(len(seen) / PATCH))
        if len(patch) > 1
    ]
    rng.shuffle(sets)
    sets.sort(key=lambda pair: -len(pair[0]))
    used = 0
    for times, members in sets:
        yield times, members
        used += max(len(members), 50)  # a tiny set costs as much as this in overhead
        if used >= TUNING_SITES:
            return


def _leave_one_out_losses(correlation: Floats, values: Vectors) -> list[float]:
    """The summed absolute error for each nugget. One eigendecomposition serves them all.

    With Q the precision and P = Q − Q11ᵀQ / 1ᵀQ1, site i's leave-one-out residual is (Py)ᵢ / Pᵢᵢ.
    """
    spectrum, basis = np.linalg.eigh(correlation)
    values = np.ascontiguousarray(values)
    parts = values.view(float)  # cosines and sines side by side, for real products
    rotated, ones = basis.T @ parts, basis.sum(axis=0)
    losses = []
    for nugget in NUGGETS:
        scaled = basis / (spectrum + nugget)
        q1 = scaled @ ones
        diagonal = np.einsum("ij,ij->i", scaled, basis) - q1**2 / q1.sum()
        residual = (scaled @ rotated - np.outer(q1, q1 @ parts) / q1.sum()) / diagonal[:, None]
        predicted = (parts - residual).view(complex)
        losses.append(float(np.abs(np.angle(predicted * values.conj())).sum()))
    return losses

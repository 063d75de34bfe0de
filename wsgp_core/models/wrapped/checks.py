"""Whether the model suits the data: the shape of its innovations, and the tears in its unwrapped field."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import stats
from scipy.spatial import KDTree

from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped.mcmc.problem import (
    PosteriorDraw,
    Problem,
    evenly_spaced,
    field_regressions,
    implied_w,
)
from wsgp_core.models.wrapped.simulation import draw_innovations
from wsgp_core.spatial.precision import as_matrix

_DRAWS = 40  # enough for a range of the replicates
_SITES = 200  # the first, which are spread over the region
_TEAR_NEIGHBOURS = 4  # as on a grid; further sites may rightly differ by over half a turn
_TEAR_SHARE = 0.25  # of the draws: enough to spoil the mean direction, and what one chain in four has
_LEAST_EXCESS = 0.2  # kurtosis; less than this makes no difference to an arc, however many values show it
_STREAM = 2**31 + 2  # keeps these random numbers apart from those of any chain


def check(problem: Problem, samples: list[PosteriorDraw], points: NDArray, seed: int) -> xr.Dataset:
    """For each draw, the skewness and kurtosis of the observed innovations, and of replicates."""
    rng = np.random.default_rng([seed, _STREAM])
    seen = ~problem.missing[:_SITES]
    rows = []
    for draw in evenly_spaced(samples, _DRAWS):
        fitted = draw.innovations(problem)[:_SITES].astype(float)
        replicated = draw_innovations(rng, points[:_SITES], fitted.shape[1], problem.matern_order, draw.p)
        rows.append(
            [(stats.skew(e[seen]), stats.kurtosis(e[seen], fisher=False)) for e in (fitted, replicated)]
        )
    names = ("skewness", "kurtosis", "replicated_skewness", "replicated_kurtosis")
    return xr.Dataset(
        {name: ("sample", row) for name, row in zip(names, np.reshape(rows, (-1, 4)).T, strict=True)}
    )


def excess_kurtosis(white: NDArray) -> tuple[float, float, float]:
    """That of whitened values, its standard error were they normal, and the most that passes for normal."""
    values = white[np.isfinite(white)]
    error = float(np.sqrt(24 / values.size))
    excess = np.mean(values**4) / (np.mean(values**2) ** 2 + np.finfo(float).tiny) - 3
    return float(excess), error, _LEAST_EXCESS + 3 * error


def tails_fit(problem: Problem, samples: list[PosteriorDraw]) -> bool:
    """Whether W, once whitened, has about a normal's kurtosis of 3. On real seas it has far more."""
    tails = []
    for draw in evenly_spaced(samples, 4):
        w, of_w = implied_w(draw.p, draw.innovations(problem), draw.x), field_regressions(problem, draw.p)[1]
        tails.append(excess_kurtosis((w - as_matrix(of_w) @ w) / of_w.sd[:, None]))
    excess, _, margin = np.mean(tails, axis=0)
    return bool(excess < margin)


def tears(observations: Observations, draws: list[NDArray]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The midpoints and steps at which Z often goes the long way round between neighbouring observations."""
    points, seen = observations.points, np.isfinite(observations.angles)
    near = KDTree(points).query(points, k=min(_TEAR_NEIGHBOURS + 1, len(points)))[1]
    pairs = np.column_stack([np.repeat(np.arange(len(points)), near.shape[1]), near.ravel()])
    one, other = np.unique(np.sort(pairs), axis=0).T
    jumps = sum(np.abs(z[one] - z[other]) > np.pi for z in draws)
    pair, step = np.nonzero((jumps >= _TEAR_SHARE * len(draws)) & seen[one] & seen[other])
    return (points[one[pair]] + points[other[pair]]) / 2, step

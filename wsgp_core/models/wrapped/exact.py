"""The model's posterior predictive distribution."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from wsgp_core.models.prediction import SAMPLES
from wsgp_core.models.wrapped.mcmc.problem import (
    PosteriorDraw,
    Problem,
    evenly_spaced,
    field_regressions,
    implied_w,
)
from wsgp_core.models.wrapped.parameters import SKEW, C, Parameters
from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.neighbourhood import Neighbourhood
from wsgp_core.spatial.precision import as_matrix, given_others

_NEIGHBOURS = 30
_DRAWS = 50  # posterior draws, each of which gives several samples


def _paths(
    rng: np.random.Generator, problem: Problem, samples: list[PosteriorDraw], weights: Callable
) -> NDArray[np.float32]:
    """Krige X and W at each step and run the recursion. `weights(p)` gives (matrix, sd) for X and for W."""

    def draw(weighting: tuple[csr_array, NDArray], field: NDArray) -> NDArray[np.float32]:
        matrix, sd = weighting
        noise = rng.standard_normal((SAMPLES // _DRAWS, sd.size, field.shape[1]), np.float32)
        return matrix @ field + sd.astype(np.float32)[:, None] * noise

    paths = []
    for p, z, x in evenly_spaced(samples, _DRAWS):
        of_x, of_w = weights(p)
        path = p.b * draw(of_w, implied_w(p, problem.starts, z.astype(float), x))
        if problem.free[SKEW]:
            path += p.a * (np.abs(draw(of_x, x)) - C)
        for t, start in enumerate(problem.starts):
            path[..., t] = p.kappa * path[..., t] if start else p.gamma * path[..., t - 1] + path[..., t]
        paths.append(path + p.mu)
    return np.concatenate(paths)


def krige(
    rng: np.random.Generator,
    problem: Problem,
    samples: list[PosteriorDraw],
    known: NDArray,
    targets: NDArray,
    place: NDArray,
) -> NDArray[np.float32]:
    """Draws of Z on (sample, target, step). `place` is the known point at each target, or −1."""
    z = np.empty((SAMPLES, len(targets), problem.starts.size), np.float32)
    new = place < 0
    z[:, ~new] = [sample.z[place[~new]] for sample in evenly_spaced(samples, SAMPLES)]
    if new.any():
        near = Neighbourhood(known, targets[new], _NEIGHBOURS)

        def weights(p: Parameters) -> tuple:
            of_w = near.regress(correlations(problem.matern_order, p.psi_w, p.nugget, near.distances))
            if not problem.free[SKEW]:
                return None, of_w
            return near.regress(correlations(problem.matern_order, p.psi_x, 0.0, near.distances)), of_w

        z[:, new] = _paths(rng, problem, samples, weights)
    return z


def leave_one_out(
    rng: np.random.Generator, problem: Problem, samples: list[PosteriorDraw], sites: NDArray
) -> NDArray[np.float32]:
    """Draws of Z at some known sites, each from the others alone: not from its own windings, X or past."""

    def weights(p: Parameters) -> list:
        regressions = (given_others(problem.graph, earlier) for earlier in field_regressions(problem, p))
        return [(as_matrix(regression)[sites], regression.sd[sites]) for regression in regressions]

    return _paths(rng, problem, evenly_spaced(samples, 10), functools.cache(weights))


def forecast(
    rng: np.random.Generator, samples: list[PosteriorDraw], last: NDArray, steps: int
) -> NDArray[np.float32]:
    """Run the recursion on from draws of Z on (sample, site), as `krige` ordered them."""
    columns = np.array([sample.p for sample in evenly_spaced(samples, SAMPLES)], np.float32).T
    p = Parameters(*columns[..., None])
    z = np.empty((*last.shape, steps), np.float32)
    for t in range(steps):
        x, w = rng.standard_normal((2, *last.shape), np.float32)
        z[..., t] = last = p.mu + p.gamma * (last - p.mu) + p.a * (np.abs(x) - C) + p.b * w
    return z

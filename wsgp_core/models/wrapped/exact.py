"""The model's posterior predictive distribution: samples for its summaries, and moments for its density."""

import copy
import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.jit import kernel
from wsgp_core.models.prediction import SAMPLES, Prediction, summarise
from wsgp_core.models.wrapped import cumulants
from wsgp_core.models.wrapped.mcmc.problem import (
    PosteriorDraw,
    Problem,
    evenly_spaced,
    field_regressions,
    implied_w,
)
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.neighbourhood import Neighbourhood
from wsgp_core.spatial.precision import as_matrix, given_others

_NEIGHBOURS = 30  # Further sites are screened off by these, and get almost no weight.
_DRAWS = 50  # posterior draws, each of which gives several samples
_LEFT_OUT_DRAWS = 10  # enough to choose between the methods

Weights = tuple[csr_array, NDArray]  # kriging's weights on (target, known point), and each target's sd


class Kriged(NamedTuple):
    """One posterior draw's X and W at some targets: each has its means on (target, step), and its sd."""

    p: Parameters
    x: tuple[NDArray, NDArray] | None  # The Gaussian model has none.
    w: tuple[NDArray, NDArray]


class Origin(NamedTuple):
    """Z at some targets at the last step, from which a forecast goes on."""

    samples: NDArray[np.float32]  # on (sample, target)
    cumulants: NDArray[np.float64]  # on (order, draw, target)
    rng: np.random.Generator  # as the samples left it


class Paths:
    """The posterior of Z at some targets, at every step. `place` is the known point at each, or −1."""

    def __init__(
        self,
        rng: np.random.Generator,
        problem: Problem,
        draws: list[PosteriorDraw],
        known: NDArray,
        targets: NDArray,
        place: NDArray,
    ) -> None:
        self._new = new = place < 0
        self._samples = np.empty((SAMPLES, len(targets), problem.starts.size), np.float32)
        last = np.zeros((4, _DRAWS, len(targets)))
        if not new.all():
            self._fitted = np.array([draw.z[place[~new]] for draw in draws])
            self._samples[:, ~new] = self._fitted[np.arange(SAMPLES) * len(draws) // SAMPLES]
            last[0][:, ~new] = [draw.z[place[~new], -1] for draw in evenly_spaced(draws, _DRAWS)]
        if new.any():
            near = Neighbourhood(known, targets[new], _NEIGHBOURS)
            kriged = list(_krige(problem, draws, functools.partial(_weights, problem, near)))
            self._samples[:, new] = _sample_paths(rng, problem, kriged)
            innovations = np.stack([cumulants.of_innovations(*each) for each in kriged], axis=1)
            self._cumulants = cumulants.of_paths([each.p for each in kriged], innovations, problem.starts)
            last[..., new] = self._cumulants[..., -1]
        self.origin = Origin(self._samples[..., -1].copy(), last, rng)

    def at(self, steps: NDArray) -> Prediction:
        """The prediction at these of the model's steps."""
        new = self._new
        moments = np.empty((4, len(new), len(steps)))
        if not new.all():
            moments[:, ~new] = cumulants.pooled(self._fitted[..., steps])
        if new.any():
            moments[:, new] = cumulants.pooled(*self._cumulants)[..., steps]
        return summarise(self._samples[..., steps], ScaleMixture.with_moments(*moments))


def forecast(origin: Origin, draws: list[PosteriorDraw], steps: int) -> Prediction:
    """The prediction for so many steps after the origin, which is left as it is."""
    parameters = [draw.p for draw in evenly_spaced(draws, _DRAWS)]
    moments = cumulants.pooled(*cumulants.of_forecasts(parameters, origin.cumulants, steps))
    samples = _sample_forecasts(copy.deepcopy(origin.rng), draws, origin.samples, steps)
    return summarise(samples, ScaleMixture.with_moments(*moments))


def leave_one_out(
    rng: np.random.Generator, problem: Problem, draws: list[PosteriorDraw], sites: NDArray
) -> NDArray[np.float32]:
    """Samples of Z at some known sites, each from the others alone: not from its own windings, X or past."""

    @functools.cache
    def weights(p: Parameters) -> list[Weights]:
        regressions = (given_others(problem.graph, earlier) for earlier in field_regressions(problem, p))
        return [(as_matrix(regression)[sites], regression.sd[sites]) for regression in regressions]

    return _sample_paths(rng, problem, list(_krige(problem, evenly_spaced(draws, _LEFT_OUT_DRAWS), weights)))


def _weights(problem: Problem, near: Neighbourhood, p: Parameters) -> list[Weights]:
    """For X and for W. The Gaussian model has no use for the first."""
    of_w = near.regress(correlations(problem.matern_order, p.psi_w, p.nugget, near.distances))
    if not problem.skewed:
        return [of_w, of_w]
    return [near.regress(correlations(problem.matern_order, p.psi_x, 0.0, near.distances)), of_w]


def _krige(
    problem: Problem, draws: list[PosteriorDraw], weights: Callable[[Parameters], list[Weights]]
) -> Iterator[Kriged]:
    previous = None
    for draw in evenly_spaced(draws, _DRAWS):
        if draw is not previous:  # Where there are few draws, each comes several times in a row.
            p, _, x, _ = previous = draw
            (of_x, x_sd), (of_w, w_sd) = weights(p)
            w = implied_w(p, draw.innovations(problem), x)
            kriged = Kriged(p, (of_x @ x, x_sd) if problem.skewed else None, (of_w @ w, w_sd))
        yield kriged


def _sample_paths(rng: np.random.Generator, problem: Problem, kriged: list[Kriged]) -> NDArray[np.float32]:
    """Samples of Z on (sample, target, step): draw X and W at each step, and run the recursion."""

    def draw(mean: NDArray, sd: NDArray) -> NDArray[np.float32]:
        noise = rng.standard_normal((SAMPLES // _DRAWS, *mean.shape), np.float32)
        return mean.astype(np.float32) + sd.astype(np.float32)[:, None] * noise

    paths = []
    for p, x, w in kriged:
        path = p.b * draw(*w)
        if x is not None:
            path += p.a * (np.abs(draw(*x)) - C)
        paths.append(_recursion(p, problem.starts, path.reshape(-1, path.shape[-1])).reshape(path.shape))
    return np.concatenate(paths)


@kernel
def _recursion(p: Parameters, starts: NDArray[np.bool_], innovations: NDArray) -> NDArray[np.float32]:
    """Z from its innovations, both on (path, step)."""
    z = np.empty(innovations.shape, np.float32)
    for path in range(len(z)):
        departure = 0.0
        for t in range(len(starts)):
            e = innovations[path, t]
            departure = p.kappa * e if starts[t] else p.gamma * departure + e
            z[path, t] = p.mu + departure
    return z


def _sample_forecasts(
    rng: np.random.Generator, draws: list[PosteriorDraw], last: NDArray, steps: int
) -> NDArray[np.float32]:
    """Run the recursion on from samples of Z on (sample, site), which are in the order of the draws."""
    columns = np.array([draw.p for draw in evenly_spaced(draws, SAMPLES)], np.float32).T
    p = Parameters(*columns[..., None])
    z = np.empty((*last.shape, steps), np.float32)
    for t in range(steps):
        x, w = rng.standard_normal((2, *last.shape), np.float32)
        z[..., t] = last = p.mu + p.gamma * (last - p.mu) + p.a * (np.abs(x) - C) + p.b * w
    return z

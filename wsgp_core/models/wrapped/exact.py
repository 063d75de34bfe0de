"""The model's posterior predictive distribution: its summaries, its density, and its joint samples.

Given one posterior draw, X and W are kriged at each step, and the recursion is run at the targets.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.sparse import csr_array

from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.prediction import SAMPLES, Prediction, summarise
from wsgp_core.models.wrapped import cumulants
from wsgp_core.models.wrapped.covariates import effects
from wsgp_core.models.wrapped.mcmc.problem import (
    PosteriorDraw,
    Problem,
    evenly_spaced,
    field_regressions,
    implied_w,
)
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.models.wrapped.recursion import departures
from wsgp_core.models.wrapped.targets import Targets
from wsgp_core.spatial.fields import Field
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

    def innovations(self, of_x: NDArray, of_w: NDArray) -> NDArray[np.float32]:
        """Samples of E on (sample, target, step), from standard normals for X and for W."""

        def field(mean: NDArray, sd: NDArray, noise: NDArray) -> NDArray[np.float32]:
            return mean.astype(np.float32) + sd.astype(np.float32)[:, None] * noise

        e = self.p.b * field(*self.w, of_w)
        if self.x is not None:
            e += self.p.a * (np.abs(field(*self.x, of_x)) - C)
        return e


# Gives E on (layer, target, step) from the fields' law, and from whether its steps are those ahead.
Source = Callable[[Kriged, bool], NDArray]


def shared_noise(rng: np.random.Generator, steps: int) -> NDArray[np.float32]:
    """Standard normals for X and W, on (field, sample, 1, step), which are evenly spread at each step.

    All targets share them, so that no target's summaries depend on which others are asked for.
    """
    even = special.ndtri((np.arange(SAMPLES) + 0.5) / SAMPLES).astype(np.float32)
    return rng.permuted(np.broadcast_to(even[:, None, None], (2, SAMPLES, 1, steps)), axis=1)


def predict(
    noise: NDArray, problem: Problem, draws: list[PosteriorDraw], known: NDArray, targets: Targets
) -> Prediction:
    """Each target's summaries, from samples, and its density, from cumulants."""
    shape = len(targets.points), len(targets.steps)
    samples, moments = np.empty((SAMPLES, *shape), np.float32), np.empty((4, *shape))
    fitted = ~targets.new & (not targets.ahead)
    if fitted.any():  # Every draw has its own Z there.
        z = np.array([draw.z[np.ix_(targets.place[fitted], targets.steps)] for draw in draws])
        samples[:, fitted], moments[:, fitted] = (
            z[np.arange(SAMPLES) * len(z) // SAMPLES],
            cumulants.pooled(z),
        )
    if not fitted.all():
        rest, draws = targets.take(np.flatnonzero(~fitted)), evenly_spaced(draws, _DRAWS)
        kriged = list(_at_new_targets(problem, draws, known, rest))
        samples[:, ~fitted] = _samples_by_site(noise, problem, rest, draws, kriged)
        by_draw = [
            _paths(problem, rest, *pair, cumulants.ORDERS, lambda law, _: cumulants.of_innovations(*law))
            for pair in zip(draws, kriged, strict=True)
        ]
        moments[:, ~fitted] = cumulants.pooled(*np.stack(by_draw, axis=1))
    return summarise(samples, ScaleMixture.with_moments(*moments))


def leave_one_out(
    noise: NDArray, problem: Problem, draws: list[PosteriorDraw], targets: Targets
) -> Prediction:
    """At some known sites, each from the others alone: not from its own windings, X or past."""

    def weights(p: Parameters) -> list[Weights]:
        regressions = (given_others(problem.graph, earlier) for earlier in field_regressions(problem, p))
        return [(as_matrix(each)[targets.place], each.sd[targets.place]) for each in regressions]

    draws, as_new = (
        evenly_spaced(draws, _LEFT_OUT_DRAWS),
        targets._replace(place=-np.ones_like(targets.place)),
    )
    return summarise(_samples_by_site(noise, problem, as_new, draws, list(_krige(problem, draws, weights))))


def joint_samples(
    rng: np.random.Generator,
    problem: Problem,
    draws: list[PosteriorDraw],
    known: NDArray,
    targets: Targets,
    count: int,
) -> Iterator[NDArray[np.float32]]:
    """Samples of Z, a posterior draw's at a time, on (sample, step, target). X and W are drawn as fields."""
    fields = {}  # by whether the steps are those ahead
    if targets.new.any():
        fields[False] = Field(targets.points[targets.new], known)
    if targets.ahead:
        fields[True] = Field(targets.points)

    def innovations(size: int, law: Kriged, ahead: bool) -> NDArray[np.float32]:
        def noise(psi: float, nugget: float) -> NDArray[np.float32]:
            white = rng.standard_normal((fields[ahead].size, size, law.w[0].shape[1]), np.float32)
            correlation = functools.partial(correlations, problem.matern_order, psi, nugget)
            return fields[ahead].sampler(correlation)(white).swapaxes(0, 1)

        of_w = noise(law.p.psi_w, law.p.nugget)
        return law.innovations(noise(law.p.psi_x, 0.0) if problem.skewed else of_w, of_w)

    draws = evenly_spaced(draws, min(count, _DRAWS if fields else len(draws)))
    sizes = np.diff(np.arange(len(draws) + 1) * count // len(draws))
    for draw, kriged, size in zip(draws, _at_new_targets(problem, draws, known, targets), sizes, strict=True):
        source = functools.partial(innovations, size)
        yield _paths(problem, targets, draw, kriged, np.ones(size), source).swapaxes(1, 2)


def _samples_by_site(
    noise: NDArray, problem: Problem, targets: Targets, draws: list[PosteriorDraw], kriged: list
) -> NDArray[np.float32]:
    """Samples of Z on (sample, target, step), from the shared noise."""

    def innovations(own: NDArray, law: Kriged, ahead: bool) -> NDArray[np.float32]:
        return law.innovations(*np.split(own, [problem.starts.size], axis=-1)[ahead])

    return np.concatenate(
        [
            _paths(problem, targets, draw, law, np.ones(own.shape[1]), functools.partial(innovations, own))
            for draw, law, own in zip(draws, kriged, np.split(noise, len(draws), axis=1), strict=True)
        ],
        dtype=np.float32,
    )


def _paths(
    problem: Problem,
    targets: Targets,
    draw: PosteriorDraw,
    kriged: Kriged | None,
    orders: NDArray,
    source: Source,
) -> NDArray:
    """One posterior draw's samples or cumulants of Z, on (layer, target, step), at the targets' steps."""
    p, new, past = draw.p, targets.new, problem.starts.size
    shift, scale = effects(targets.covariates, draw.coefficients)
    first_order = (orders == 1)[:, None, None]
    steps = np.array([past - 1]) if targets.ahead else targets.steps
    d = np.empty((len(orders), len(new), len(steps)), np.float32 if first_order.all() else float)
    d[:, ~new] = first_order * (
        draw.z[np.ix_(targets.place[~new], steps)] - shift[np.ix_(~new, steps)] - p.mu
    )
    if kriged:
        d[:, new] = departures(p, problem.starts, source(kriged, False), scale[new, :past], orders)[
            ..., steps
        ]
    if targets.ahead:
        free = np.zeros((len(new), targets.ahead)), np.ones(len(new))
        e = source(Kriged(p, free if problem.skewed else None, free), True)
        d = departures(p, np.zeros(targets.ahead, bool), e, scale[:, past:], orders, d[..., 0])
    d[orders == 1] += p.mu + shift[:, targets.steps]
    return d


def _at_new_targets(
    problem: Problem, draws: list[PosteriorDraw], known: NDArray, targets: Targets
) -> Iterator[Kriged | None]:
    if not targets.new.any():
        return iter([None] * len(draws))
    near = Neighbourhood(known, targets.points[targets.new], _NEIGHBOURS)
    return _krige(problem, draws, functools.partial(_weights, problem, near))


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
    for draw in draws:
        if draw is not previous:  # Where there are few draws, each comes several times in a row.
            p, _, x, _ = previous = draw
            (of_x, x_sd), (of_w, w_sd) = weights(p)
            w = implied_w(p, draw.innovations(problem), x)
            kriged = Kriged(p, (of_x @ x, x_sd) if problem.skewed else None, (of_w @ w, w_sd))
        yield kriged

"""The sampling problem as the kernels see it: plain arrays on (site, time), and unbounded parameters η."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import inline_kernel, kernel
from wsgp_core.models.wrapped import parameters as table
from wsgp_core.models.wrapped.covariates import Covariates, effects
from wsgp_core.models.wrapped.parameters import COUNT, MU, SCALES, C, Parameters, from_values
from wsgp_core.spatial.precision import Graph, Regression, given_earlier
from wsgp_core.spatial.table import Table, look_up

# A bounded parameter bends into its bounds over this width: 6% on a log scale, but no more than a tenth
# of a narrow interval, and a hundredth of the interval on a linear scale.
_SOFT_LOG, _SOFT_LOG_SHARE, _SOFT_LINEAR_SHARE = 0.06, 10, 100


class Problem(NamedTuple):
    """What stays fixed while a chain runs."""

    graph: Graph
    table: Table
    matern_order: int
    missing: NDArray[np.bool_]
    starts: NDArray[np.bool_]  # the time steps that begin a series
    skewed: bool  # whether there is an X
    free: NDArray[np.bool_]  # by parameter
    held: NDArray[np.float64]  # by parameter: its value if it is not free
    prior: NDArray[np.float64]  # by parameter: the bounds of a uniform, or the mean and sd of a normal
    covariates: Covariates
    averages: NDArray[np.float64]  # of the mean's covariates


class State(NamedTuple):
    """What a chain moves, in place."""

    eta: NDArray[np.float64]  # the unbounded parameters
    z: NDArray[np.float64]  # the unwrapped directions, Θ + 2πK, with the missing ones filled in
    x: NDArray[np.float32]


class PosteriorDraw(NamedTuple):
    """One draw from the posterior."""

    p: Parameters
    z: NDArray[np.float32]
    x: NDArray[np.float32]
    coefficients: NDArray[np.float64]

    def innovations(self, problem: Problem) -> NDArray[np.float32]:
        """E on (site, step)."""
        return innovations(problem, self.p, self.coefficients, self.z.astype(float))[0]


def evenly_spaced(draws: list[PosteriorDraw], count: int) -> list[PosteriorDraw]:
    """So many of the draws, evenly spaced, and repeated if there are too few."""
    return [draws[k] for k in np.arange(count) * len(draws) // count]


@kernel
def _interval(problem: Problem, k: int) -> tuple[float, float, float]:
    """A bounded parameter's bounds on the scale of η, and the width over which it bends into them."""
    low, high = problem.prior[k, 0], problem.prior[k, 1]
    if SCALES[k] == table.SHARE:
        return low, high, high - low
    if SCALES[k] == table.LINEAR:
        return low, high, (high - low) / _SOFT_LINEAR_SHARE
    return math.log(low), math.log(high), min(_SOFT_LOG, math.log(high / low) / _SOFT_LOG_SHARE)


@kernel
def constrain(problem: Problem, eta: NDArray) -> tuple[Parameters, NDArray, float]:
    """The parameters and the coefficients that η stands for, and the log prior density of η.

    λ is sinh η and κ is exp η. A bounded parameter, or its log, is η itself, but for soft ends. A logit
    would bend the ridges, and proposals of one shape would no longer fit them. A coefficient is η times its
    prior's sd. The η of μ is the mean at the covariates' averages, so that it need not follow β.
    """
    values = problem.held.copy()
    log_prior, shift = 0.0, 0.0
    for k in range(COUNT, eta.size):
        if problem.free[k]:
            values[k] = problem.prior[k, 1] * eta[k]
            log_prior -= 0.5 * eta[k] ** 2
    for k in range(problem.averages.size):
        shift += problem.averages[k] * values[COUNT + k]
    for k in range(COUNT):
        if not problem.free[k]:
            continue
        mean, sd = problem.prior[k, 0], problem.prior[k, 1]
        if SCALES[k] == table.CIRCLE:
            values[k] = eta[k] - shift
        elif SCALES[k] == table.SINH:
            values[k] = math.sinh(eta[k])
            log_prior += math.log(math.cosh(eta[k])) - 0.5 * ((values[k] - mean) / sd) ** 2
        elif SCALES[k] == table.LOG_NORMAL:
            values[k] = math.exp(eta[k])
            log_prior -= 0.5 * ((eta[k] - mean) / sd) ** 2
        else:
            low, high, soft = _interval(problem, k)
            above, beyond = (
                np.logaddexp(0, (eta[k] - low) / soft),
                np.logaddexp(0, (eta[k] - high) / soft),
            )
            values[k] = low + soft * (above - beyond)
            log_prior += (eta[k] - low) / soft - above - beyond
            if SCALES[k] == table.LOG:
                log_prior += values[k]
                values[k] = math.exp(values[k])
    return from_values(values), values[COUNT:], log_prior


def unconstrain(problem: Problem, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The η for parameters and coefficients. Those out of bounds are brought just inside."""
    values = np.where(problem.free, values, problem.held)
    eta = values.copy()
    eta[COUNT:] /= problem.prior[COUNT:, 1]
    eta[MU] += problem.averages @ values[COUNT : COUNT + problem.averages.size]
    for k in np.flatnonzero(problem.free[:COUNT]):
        scale = SCALES[k]
        if scale == table.SINH:
            eta[k] = np.arcsinh(values[k])
        elif scale == table.LOG_NORMAL:
            eta[k] = np.log(values[k])
        elif scale != table.CIRCLE:
            low, high, soft = _interval(problem, k)
            value = np.log(values[k]) if scale == table.LOG else values[k]
            value = np.clip(value, low + soft / 100, high - soft / 100)
            eta[k] = value + soft * np.log(np.expm1((low - value) / soft) / np.expm1((value - high) / soft))
    return eta


@kernel
def field_regressions(problem: Problem, p: Parameters) -> tuple[Regression, Regression]:
    """The densities of X and W. The Gaussian model has no use for the first."""
    if p.nugget > 0:
        of_w = given_earlier(problem.graph, problem.matern_order, p.psi_w, p.nugget)
    else:
        of_w = look_up(problem.graph, problem.table, p.psi_w)
    return look_up(problem.graph, problem.table, p.psi_x) if problem.skewed else of_w, of_w


@kernel
def innovation(p: Parameters, start: bool, z: float, previous: float) -> float:
    """S·E at one step, from Z − xβ there and at the step before."""
    return (z - p.mu) / p.kappa if start else z - p.mu - p.gamma * (previous - p.mu)


@inline_kernel
def path_innovations(p: Parameters, starts: NDArray, z: NDArray, out: NDArray) -> None:
    """Write `innovation` along one site's path."""
    out[0] = innovation(p, starts[0], z[0], 0.0)
    for t in range(z.size - 1):
        out[t + 1] = innovation(p, starts[t + 1], z[t + 1], z[t])


@kernel
def innovations(problem: Problem, p: Parameters, coefficients: NDArray, z: NDArray) -> tuple[NDArray, float]:
    """E on (site, step), and the log Jacobian of Z → E. The moves of X and of η see Z only through this."""
    n, steps = z.shape
    e = np.empty((n, steps), np.float32)
    log_jacobian = -n * problem.starts.sum() * math.log(p.kappa)
    if not coefficients.size:
        for i in range(n):
            path_innovations(p, problem.starts, z[i], e[i])
        return e, log_jacobian
    shift, scale = effects(problem.covariates, coefficients)
    path = np.empty(steps)
    for i in range(n):
        for t in range(steps):
            path[t] = z[i, t] - shift[i, t]
        path_innovations(p, problem.starts, path, e[i])
        for t in range(steps):
            e[i, t] /= scale[i, t]
    for k, layer in enumerate(problem.covariates.scale):
        log_jacobian -= coefficients[problem.averages.size + k] * layer.sum()
    return e, log_jacobian


@kernel
def implied_w(p: Parameters, e: NDArray, x: NDArray) -> NDArray:
    """W, which E and X determine."""
    w = np.empty_like(x)
    for i in range(x.shape[0]):
        for t in range(x.shape[1]):
            w[i, t] = (e[i, t] - p.a * (abs(x[i, t]) - C)) / p.b
    return w

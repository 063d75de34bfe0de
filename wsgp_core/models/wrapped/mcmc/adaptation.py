"""Warm-up only: shape the proposals to the curvature of their target, and climb it."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from wsgp_core.models.wrapped.mcmc.noncentred import log_target
from wsgp_core.models.wrapped.mcmc.problem import Problem, State
from wsgp_core.models.wrapped.parameters import KAPPA, NUGGET, PSI_W, PSI_X, SKEW

# The longest axis, and the longest climb, on the scale of η.
_WIDEST = 1.0
# An axis grows at most tenfold at a time: flatter curvature than this is rounding error.
_FLATTEST = 0.01
# The parameters that the residuals say most about, which therefore mix slowest.
_SLOWEST = [PSI_X, PSI_W, SKEW, KAPPA, NUGGET]


def initial_proposal_axes(problem: Problem, state: State) -> NDArray:
    """A first guess: each parameter as well known as a mean of all the values."""
    return np.eye(problem.free.size)[problem.free] / np.sqrt(state.z.size)


def _derivatives(f: Callable[[NDArray], float], axes: NDArray) -> tuple[NDArray, NDArray]:
    """The gradient and the negative Hessian of f at 0 along the axes, by finite differences."""
    middle = f(0 * axes[0])
    up, down = (np.array([f(sign * axis) for axis in axes]) for sign in (1, -1))
    curvature = np.diag(2 * middle - up - down)
    for j, k in combinations(range(len(axes)), 2):
        along = 2 * middle - f(axes[j] + axes[k]) - f(-axes[j] - axes[k])
        curvature[j, k] = curvature[k, j] = (along - curvature[j, j] - curvature[k, k]) / 2
    return (up - down) / 2, curvature


def adapt_proposal(
    problem: Problem, state: State, residuals: NDArray, axes: NDArray, memory: float, climb: bool
) -> NDArray:
    """New axes: rows that are one standard deviation of η given the residuals, the slowest first.

    `memory` is the weight of the old shape. With `climb`, η also takes a damped Newton step towards
    the mode: on large data, a random walk would need thousands of steps to get there.
    """
    scratch = state.x.copy()

    def f(shift: NDArray) -> float:
        return log_target(problem, state.eta + shift, state.z, residuals, scratch)

    with np.errstate(invalid="ignore"):
        gradient, curvature = _derivatives(f, axes)
    if not np.isfinite(curvature).all():
        return axes / 4
    values, vectors = np.linalg.eigh(curvature)
    values = memory + (1 - memory) * np.maximum(np.abs(values), _FLATTEST)
    if climb:
        newton = gradient @ vectors / values @ vectors.T @ axes
        newton *= min(1, _WIDEST / (np.abs(newton).max() + 1e-12))
        state.eta[:] += max((share * newton for share in (0, 0.25, 1)), key=f)
        log_target(problem, state.eta, state.z, residuals, state.x)
    _, lengths, directions = np.linalg.svd((vectors / np.sqrt(values)).T @ axes, full_matrices=False)
    axes = np.minimum(lengths, _WIDEST)[:, None] * directions
    # Rotate, so that the first axis alone moves the slowest parameter, the first two the next, and so on.
    order = [k for k in dict.fromkeys([*_SLOWEST, *range(problem.free.size)]) if problem.free[k]]
    return np.linalg.qr(axes[:, order])[0].T @ axes

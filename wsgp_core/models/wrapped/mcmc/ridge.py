"""Scale moves along the posterior's two ridges, in the manner of Liu and Sabatti (2000).

Near sites tell only how rough a field is, which is its scale squared times ψ^(2ν), for a smoothness ν.
So a larger and smoother field fits about as well as a smaller and rougher one, for X and for W alike.
Where ranges are long, or |λ| is near 1, X is pinned by the lines on which it changes sign. These moves
keep those lines exactly, and are then quicker than those of `metropolis`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.problem import (
    Problem,
    State,
    constrain,
    field_regressions,
    implied_w,
    innovations,
)
from wsgp_core.models.wrapped.parameters import MU, PSI_W, PSI_X, SIGMA2, SKEW
from wsgp_core.spatial.precision import log_density

# The ridge of X, that of W, and both at once, which keeps λ where the data pin it.
_DIRECTIONS = ((1.0, 0.0), (0.0, 1.0), (1.0, 1.0))
_PROPOSALS = 2  # in each direction in an iteration; about one of them is accepted
_MEAN_STEP = 4  # standard deviations of μ, at most; a uniform factor brings the typical step to the best size


@kernel
def log_posterior(problem: Problem, eta: NDArray, z: NDArray, x: NDArray) -> float:
    """The log density of η, Z and X."""
    p, coefficients, log_prior = constrain(problem, eta)
    of_x, of_w = field_regressions(problem, p)
    e, log_stretch = innovations(problem, p, coefficients, z)
    log_stretch -= z.size * math.log(p.b)
    return log_prior + log_stretch + log_density(of_x, x) + log_density(of_w, implied_w(p, e, x))


@kernel
def along_ridges(
    problem: Problem, eta: NDArray, x: NDArray, log_j: float, log_k: float
) -> tuple[NDArray, NDArray, float]:
    """η with a·j, ψx/j^(1/ν), b·k and ψw/k^(1/ν); X/j; and the log Jacobian.

    For N values of X the Jacobian is j^(−N) · (j/k) · √(1 + λ²) / √(1 + λ′²).
    """
    moved = eta.copy()
    moved[SKEW] = math.asinh(math.sinh(eta[SKEW]) * math.exp(log_j - log_k))
    growth = math.log(math.cosh(moved[SKEW]) / math.cosh(eta[SKEW]))  # of √(1 + λ²)
    moved[SIGMA2] += 2 * (growth + log_k)
    moved[PSI_X] -= log_j / (problem.matern_order + 0.5)
    moved[PSI_W] -= log_k / (problem.matern_order + 0.5)
    ratio = constrain(problem, eta)[0].a / constrain(problem, moved)[0].a  # 1/j, but near the bound of σ²
    scaled = np.empty_like(x)
    for i in range(x.shape[0]):
        for t in range(x.shape[1]):
            scaled[i, t] = ratio * x[i, t]
    return moved, scaled, x.size * math.log(ratio) + log_j - log_k - growth


@kernel
def sample_ridges(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Metropolis steps in each direction in turn, and then in μ alone, which wanders when γ is near 1.

    The proposal is symmetric in log j, log k and μ, and is accepted with probability

        min(1, p(η′, Z, X′) / p(η, Z, X) · Jacobian).

    Each time step holds at least one observation's worth of information, which sets the largest steps. Real
    seas need steps ten times smaller, so the size is random.
    """
    eta, z, x = state
    current = log_posterior(problem, eta, z, x)
    free = problem.free
    has_ridges = free[SIGMA2] and free[SKEW] and free[PSI_X] and free[PSI_W]
    for proposal in range(_PROPOSALS * len(_DIRECTIONS) if has_ridges else 0):
        step = rng.standard_normal() * rng.random() ** 2 / math.sqrt(z.shape[1])
        of_x, of_w = _DIRECTIONS[proposal % len(_DIRECTIONS)]
        moved, scaled, log_jacobian = along_ridges(problem, eta, x, of_x * step, of_w * step)
        target = log_posterior(problem, moved, z, scaled)
        if -rng.standard_exponential() < target - current + log_jacobian:
            eta, x, current = moved, scaled, target
    p = constrain(problem, eta)[0]
    information = problem.starts.sum() / p.kappa**2 + (~problem.starts).sum() * (1 - p.gamma) ** 2
    for _ in range(_PROPOSALS if free[MU] else 0):
        moved = eta.copy()
        moved[MU] += _MEAN_STEP * rng.standard_normal() * rng.random() * p.b / math.sqrt(information)
        target = log_posterior(problem, moved, z, x)
        if -rng.standard_exponential() < target - current:
            eta, current = moved, target
    for k in range(eta.size):
        state.eta[k] = eta[k]
    for i in range(x.shape[0]):
        for t in range(x.shape[1]):
            state.x[i, t] = x[i, t]

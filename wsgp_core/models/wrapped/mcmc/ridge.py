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
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, constrain, field_regressions, implied_w
from wsgp_core.models.wrapped.parameters import MU, PSI_W, PSI_X, SIGMA2, SKEW
from wsgp_core.spatial.precision import log_density

_PROPOSALS = 3  # along each ridge in an iteration; about one of them is accepted
_MEAN_STEP = 4  # standard deviations of μ, at most; a uniform factor brings the typical step to the best size


@kernel
def log_posterior(problem: Problem, eta: NDArray, z: NDArray, x: NDArray) -> float:
    """The log density of η, Z and X."""
    p, log_prior = constrain(problem, eta)
    of_x, of_w = field_regressions(problem, p)
    stretch = z.size * math.log(p.b) + len(z) * problem.starts.sum() * math.log(p.kappa)
    return log_prior + log_density(of_x, x) + log_density(of_w, implied_w(p, problem.starts, z, x)) - stretch


@kernel
def _with_skew_scaled(eta: NDArray, log_k: float) -> tuple[NDArray, float]:
    """η with λ·k and b as it was, and the log Jacobian: log(k √(1 + λ²) / √(1 + λ′²))."""
    moved = eta.copy()
    moved[SKEW] = math.asinh(math.sinh(eta[SKEW]) * math.exp(log_k))
    growth = math.log(math.cosh(moved[SKEW]) / math.cosh(eta[SKEW]))
    moved[SIGMA2] += 2 * growth
    return moved, log_k - growth


@kernel
def along_x_ridge(problem: Problem, eta: NDArray, x: NDArray, log_k: float) -> tuple[NDArray, NDArray, float]:
    """η with a·k and ψx/k^(1/ν); X/k; and the log Jacobian, which gains k^(−N) for the N values of X."""
    moved, log_jacobian = _with_skew_scaled(eta, log_k)
    moved[PSI_X] -= log_k / (problem.matern_order + 0.5)
    ratio = constrain(problem, eta)[0].a / constrain(problem, moved)[0].a  # 1/k, but near the bound of σ²
    scaled = np.empty_like(x)
    for i in range(x.shape[0]):
        for t in range(x.shape[1]):
            scaled[i, t] = ratio * x[i, t]
    return moved, scaled, x.size * math.log(ratio) + log_jacobian


@kernel
def along_w_ridge(problem: Problem, eta: NDArray, x: NDArray, log_k: float) -> tuple[NDArray, NDArray, float]:
    """η with b·k and ψw/k^(1/ν); X as it was; and the log Jacobian."""
    moved, log_jacobian = _with_skew_scaled(eta, -log_k)
    moved[SIGMA2] += 2 * log_k
    moved[PSI_W] -= log_k / (problem.matern_order + 0.5)
    return moved, x, log_jacobian


@kernel
def sample_ridges(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Metropolis steps along each ridge in turn, and then in μ alone, which wanders when γ is near 1.

    The proposal is symmetric in log k or in μ, and is accepted with probability

        min(1, p(η′, Z, X′) / p(η, Z, X) · Jacobian).

    Each time step holds about one observation's worth of information, which sets the steps' size.
    """
    eta, z, x = state
    current = log_posterior(problem, eta, z, x)
    for proposal in range(2 * _PROPOSALS):
        log_k = rng.standard_normal() * rng.random() / math.sqrt(z.shape[1])
        if proposal % 2:
            moved, scaled, log_jacobian = along_w_ridge(problem, eta, x, log_k)
        else:
            moved, scaled, log_jacobian = along_x_ridge(problem, eta, x, log_k)
        target = log_posterior(problem, moved, z, scaled)
        if -rng.standard_exponential() < target - current + log_jacobian:
            eta, x, current = moved, scaled, target
    p, _ = constrain(problem, eta)
    information = problem.starts.sum() / p.kappa**2 + (~problem.starts).sum() * (1 - p.gamma) ** 2
    for _ in range(_PROPOSALS):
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

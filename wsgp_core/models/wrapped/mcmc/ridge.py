"""The ridge of X: a smaller and smoother X with a larger a makes much the same field a|X|.

`noncentred` follows this ridge well when λ is large. Near |λ| = 1, where real seas are, X is pinned by
the lines on which it changes sign, and this move, which keeps those lines exactly, is the quicker.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, constrain, field_regressions, implied_w
from wsgp_core.models.wrapped.parameters import PSI_X, SIGMA2, SKEW
from wsgp_core.spatial.precision import log_density

_PROPOSALS = 2  # in an iteration; the first costs two evaluations, and each further one costs one


@kernel
def log_posterior(problem: Problem, eta: NDArray, z: NDArray, x: NDArray) -> float:
    """The log density of η, Z and X."""
    p, log_prior = constrain(problem, eta)
    of_x, of_w = field_regressions(problem, p)
    stretch = z.size * math.log(p.b) + len(z) * problem.starts.sum() * math.log(p.kappa)
    return log_prior + log_density(of_x, x) + log_density(of_w, implied_w(p, problem.starts, z, x)) - stretch


@kernel
def along_ridge(problem: Problem, eta: NDArray, x: NDArray, log_k: float) -> tuple[NDArray, NDArray, float]:
    """η with λ·k, b as it was and ψx/k^(1/ν); X with a·X as it was; and the log Jacobian of both."""
    moved = eta.copy()
    moved[SKEW] = math.asinh(math.sinh(eta[SKEW]) * math.exp(log_k))
    growth = math.log(math.cosh(moved[SKEW]) / math.cosh(eta[SKEW]))  # of √(1 + λ²)
    moved[SIGMA2] += 2 * growth
    moved[PSI_X] -= log_k / (problem.matern_order + 0.5)
    ratio = constrain(problem, eta)[0].a / constrain(problem, moved)[0].a  # 1/k, but near the bound of σ²
    scaled = np.empty_like(x)
    for i in range(x.shape[0]):
        for t in range(x.shape[1]):
            scaled[i, t] = ratio * x[i, t]
    return moved, scaled, x.size * math.log(ratio) + log_k - growth


@kernel
def sample_ridge(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Metropolis steps in log k, a scale move in the manner of Liu and Sabatti (2000).

    The proposal is symmetric in log k. With N values of X, it is accepted with probability

        min(1, p(η′, Z, X′) / p(η, Z, X) · (a / a′)^N · k √(1 + λ²) / √(1 + λ′²)).

    Each time step holds about one observation's worth of information on k, which sets the steps' size.
    """
    eta, z, x = state
    current = log_posterior(problem, eta, z, x)
    for _ in range(_PROPOSALS):
        log_k = rng.standard_normal() * rng.random() / math.sqrt(z.shape[1])
        moved, scaled, log_jacobian = along_ridge(problem, eta, x, log_k)
        target = log_posterior(problem, moved, z, scaled)
        if -rng.standard_exponential() < target - current + log_jacobian:
            eta, x, current = moved, scaled, target
    for k in range(eta.size):
        state.eta[k] = eta[k]
    for i in range(x.shape[0]):
        for t in range(x.shape[1]):
            state.x[i, t] = x[i, t]

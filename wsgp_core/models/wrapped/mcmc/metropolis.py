"""Metropolis–Hastings moves of η, with Z and the residuals of `noncentred` held."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.noncentred import log_target
from wsgp_core.models.wrapped.mcmc.problem import Problem, State
from wsgp_core.models.wrapped.parameters import COUNT, SKEW

WALKS = 2  # random-walk steps in an iteration, which serve the quicker parameters
SLOW = 4  # the leading axes, each over-relaxed in every iteration; the others take turns
_MIRROR_CHANCE = 0.25  # of an iteration also proposing −λ for λ
_NOISE = 0.5  # s, in standard deviations; some is needed, since the target is not quite normal
_OVERSHOOT = 1 + (1 - _NOISE**2) ** 0.5  # ω, with which a normal target accepts every proposal
_LONGEST = 20  # standard deviations; a longer step means that the target is far from normal there


@kernel
def _moved(eta: NDArray, axis: NDArray, length: float) -> NDArray:
    out = np.empty(eta.size)
    for k in range(eta.size):
        out[k] = eta[k] + length * axis[k]
    return out


@kernel
def move_parameters(
    rng: np.random.Generator, problem: Problem, state: State, residuals: NDArray, axes: NDArray, scale: float
) -> float:
    """Move η, and X with it. Returns the share of the random-walk steps that were accepted.

    The rows of `axes` are one standard deviation of η given the residuals, in independent directions.
    With f the log target, a symmetric random walk is accepted with probability min(1, exp(f(η′) − f(η))).

    Over-relaxation (Adler 1981) then runs along single axes u. If f is normal along u, its mode lies at
    d(η) = f(η + u) − f(η) + ½. The proposal is η′ = η + Lu with L ~ N(ω·d(η), s²), and it is accepted with

        min(1, exp(f(η′) − f(η)) · N(−L; ω·d(η′), s²) / N(L; ω·d(η), s²)).
    """
    _, z, x = state
    eta = state.eta.copy()
    current = log_target(problem, eta, z, residuals, x)

    accepted = 0
    for walk in range(WALKS + (problem.free[SKEW] and rng.random() < _MIRROR_CHANCE)):
        trial = eta.copy()
        if walk == WALKS:
            trial[SKEW] = -eta[SKEW]
        else:
            for j in range(len(axes)):
                trial = _moved(trial, axes[j], scale * rng.standard_normal())
        target = log_target(problem, trial, z, residuals, x)
        if -rng.standard_exponential() < target - current:
            eta, current = trial, target
            accepted += walk < WALKS

    slow = SLOW if eta.size == COUNT else len(axes)  # With covariates, turns would come round too seldom.
    for j in range(min(slow + 1, len(axes))):
        axis = axes[j if j < slow else slow + int(rng.random() * (len(axes) - slow))]
        noise = _NOISE * rng.standard_normal()
        length = (
            _OVERSHOOT * (log_target(problem, _moved(eta, axis, 1.0), z, residuals, x) - current + 0.5)
            + noise
        )
        if not abs(length) < _LONGEST:  # Also if it is not a number. The way back is as long.
            continue
        trial = _moved(eta, axis, length)
        target = log_target(problem, trial, z, residuals, x)
        back = length + _OVERSHOOT * (
            log_target(problem, _moved(trial, axis, 1.0), z, residuals, x) - target + 0.5
        )
        if -rng.standard_exponential() < target - current + (noise**2 - back**2) / (2 * _NOISE**2):
            eta, current = trial, target

    for k in range(eta.size):
        state.eta[k] = eta[k]
    if problem.skewed:
        log_target(problem, eta, z, residuals, x)
    return accepted / WALKS

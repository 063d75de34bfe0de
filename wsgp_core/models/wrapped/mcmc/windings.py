"""Moves of the winding numbers K: one site's at all times, and one time step's at all sites.

When γ is near 1, a single value cannot change its K without the values before and after it. A patch of
sites whose K is one more than their surroundings' cannot change a site at a time either.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import TURN
from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.conditionals import NEGLIGIBLE, SiteConditional, log_density, log_sum
from wsgp_core.models.wrapped.mcmc.problem import Problem, innovation
from wsgp_core.models.wrapped.parameters import Parameters
from wsgp_core.spatial.precision import Regression, conditional_mean

_WIDTH = 3  # turns in the window from which a path's value is drawn
_REACH = 2  # turns either side of the likeliest, which a time step's proposal weighs
_EAGERNESS = 50  # tries at the windings, for each time that the noise would pass half a turn
_HIGHEST_CHANCE = 0.25  # A try costs ten sweeps, and the parameters could not keep up with more of them.


@kernel
def winding_chance_at(variance: float, least: float) -> float:
    """The chance of updating windings: high if noise of this variance often passes half a turn, else `least`.

    It depends on the parameters alone, which those updates hold, so it biases nothing.
    """
    return max(least, min(_HIGHEST_CHANCE, _EAGERNESS * math.exp(-(math.pi**2) / (2 * variance))))


@kernel
def _choose(rng: np.random.Generator, log_weights: NDArray) -> int:
    """An index with probability in proportion to its weight, by the Gumbel-max trick."""
    best, chosen = -np.inf, 0
    for k in range(log_weights.size):
        score = log_weights[k] - math.log(rng.standard_exponential())
        if score > best:
            best, chosen = score, k
    return chosen


@kernel
def sample_winding_path(
    rng: np.random.Generator,
    p: Parameters,
    site: SiteConditional,
    starts: NDArray,
    scale: NDArray,
    mx: NDArray,
    mw: NDArray,
    z: NDArray,
) -> None:
    """Draw one site's K at all times, by forward filtering and backward sampling (Chib 1996).

        p(K₁ … K_T | the other sites) ∝ Πₜ fₜ(Zₜ − μ − γ(Zₜ₋₁ − μ)),    Zₜ = Θₜ + 2πKₜ

    fₜ is `log_density`, in which the site's X is integrated out. Were X held, no turn could be added at
    large λ. The caller must therefore draw X afresh.

    The real line is cut into windows of three turns, at a random offset, and each value stays in its
    window. The cuts do not depend on the state, so this is a Gibbs step.
    """
    steps, span = z.size, _WIDTH * TURN
    offset = rng.random() * span
    lowest = np.empty(steps)
    for t in range(steps):
        lowest[t] = z[t] - TURN * math.floor((z[t] - offset) % span / TURN)
    joint = np.empty((steps, _WIDTH, _WIDTH))  # the log weight of the paths to (t, now, before)
    filtered = np.zeros((steps + 1, _WIDTH))
    for t in range(steps):
        for now in range(_WIDTH):
            total = -np.inf
            for before in range(_WIDTH):
                e = innovation(p, starts[t], lowest[t] + TURN * now, lowest[t - 1] + TURN * before)
                joint[t, now, before] = filtered[t, before] + log_density(site, mx[t], mw[t], e / scale[t])
                total = log_sum(total, joint[t, now, before])
            filtered[t + 1, now] = total
    now = _choose(rng, filtered[steps])
    for t in range(steps - 1, -1, -1):
        z[t] = lowest[t] + TURN * now
        now = _choose(rng, joint[t, now])


@kernel
def _shift(rng: np.random.Generator, best: float, precision: float, missing: bool) -> tuple[float, float]:
    """A normal shift of Z about `best`, in whole turns unless Z is missing, and the log total weight."""
    if missing:
        return best + rng.standard_normal() / math.sqrt(precision), 0.0
    nearest = TURN * np.rint(best / TURN)
    top = -0.5 * precision * (nearest - best) ** 2
    chosen, total = nearest, 0.0
    for k in range(-_REACH, _REACH + 1):
        log_weight = -0.5 * precision * (nearest + TURN * k - best) ** 2 - top
        if log_weight > NEGLIGIBLE:
            weight = math.exp(log_weight)
            total += weight
            if rng.random() * total < weight:
                chosen = nearest + TURN * k
    return chosen, top + math.log(total)


@kernel
def sample_step_windings(
    rng: np.random.Generator,
    problem: Problem,
    p: Parameters,
    of_w: Regression,
    scale: NDArray,
    z: NDArray,
    w: NDArray,
) -> None:
    """Propose K at all sites for every other time step, with X held: configurational-bias Monte Carlo.

    A shift of Z at t changes W at t and t + 1. Site i draws its shift d in proportion to uᵢ(d), the density
    of those two values of W given the earlier sites' proposals. With Uᵢ = Σ_d uᵢ(d), the step is accepted
    with probability (Siepmann and Frenkel 1992)

        min(1, Πᵢ Uᵢ(along the proposed values) / Πᵢ Uᵢ(along the present values)).
    """
    n, steps = z.shape
    parity = int(rng.random() < 0.5)
    trial, shifts = w.copy(), np.zeros((n, steps))
    mean, log_ratio = np.empty_like(w[0]), np.zeros(steps)
    for i in range(n):
        for proposing in range(2):
            conditional_mean(of_w, i, trial if proposing else w, mean)
            for t in range(parity, steps, 2):
                linked = t + 1 < steps and not problem.starts[t + 1]
                after = t + linked
                here = 1 / (p.b * scale[i, t] * (p.kappa if problem.starts[t] else 1.0))
                there = -linked * p.gamma / (p.b * scale[i, after])
                first, second = w[i, t] - mean[t], linked * (w[i, after] - mean[after])
                best = -(here * first + there * second) / (here**2 + there**2)
                shift, log_total = _shift(
                    rng, best, (here**2 + there**2) / of_w.sd[i] ** 2, problem.missing[i, t]
                )
                log_total -= (
                    0.5 * ((first + here * best) ** 2 + (second + there * best) ** 2) / of_w.sd[i] ** 2
                )
                if proposing:
                    log_ratio[t] += log_total
                    shifts[i, t] = shift
                    trial[i, t] += here * shift
                    trial[i, after] += there * shift
                elif problem.missing[i, t] or abs(np.rint(best / TURN)) <= _REACH:
                    log_ratio[t] -= log_total
                else:  # The present value could not be proposed back.
                    log_ratio[t] = -np.inf
    for t in range(parity, steps, 2):
        if -rng.standard_exponential() < log_ratio[t]:
            after = min(t + 1, steps - 1)
            for i in range(n):
                z[i, t] += shifts[i, t]
                w[i, t], w[i, after] = trial[i, t], trial[i, after]

"""One iteration: every move, in order."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.covariates import effects
from wsgp_core.models.wrapped.mcmc.clusters import flip_clusters
from wsgp_core.models.wrapped.mcmc.metropolis import move_parameters
from wsgp_core.models.wrapped.mcmc.noncentred import to_residuals
from wsgp_core.models.wrapped.mcmc.problem import (
    Problem,
    State,
    constrain,
    field_regressions,
    implied_w,
    innovations,
)
from wsgp_core.models.wrapped.mcmc.ridge import sample_ridges
from wsgp_core.models.wrapped.mcmc.sweeps import gibbs_sweep, overrelax
from wsgp_core.models.wrapped.mcmc.windings import sample_step_windings, winding_chance_at
from wsgp_core.models.wrapped.parameters import COUNT
from wsgp_core.spatial.precision import given_others

_ROUNDS = 2  # of the moves of X in an iteration, since the lines where X changes sign are slowest to move
_OVERRELAXATIONS = 3  # sweeps for each Gibbs sweep; they are cheap, but more than this do not help
_STEP_WINDINGS = 4  # times as likely as one site's windings, since that move serves every site at once


@kernel
def _add(z: NDArray, factor: float, shift: NDArray) -> None:
    for i in range(z.shape[0]):
        for t in range(z.shape[1]):
            z[i, t] += factor * shift[i, t]


@kernel
def move_latents(rng: np.random.Generator, problem: Problem, state: State, winding_chance: float) -> NDArray:
    """Move K, the missing values and X, with the parameters held. Returns X as residuals.

    `winding_chance` is the least chance that a site has its windings redrawn.
    """
    p, coefficients, _ = constrain(problem, state.eta)
    earlier_x, earlier_w = field_regressions(problem, p)
    of_w = given_others(problem.graph, earlier_w)
    of_x = given_others(problem.graph, earlier_x) if problem.skewed else of_w
    w = implied_w(p, innovations(problem, p, coefficients, state.z)[0], state.x)
    shift, scale = effects(problem.covariates, coefficients)
    _add(state.z, -1.0, shift)  # The moves of K and of the gaps work on Z − xβ.
    if rng.random() < winding_chance_at((p.b * scale.mean()) ** 2, _STEP_WINDINGS * winding_chance):
        sample_step_windings(rng, problem, p, earlier_w, scale, state.z, w)
    for _ in range(_ROUNDS if problem.skewed else 1):
        gibbs_sweep(rng, problem, p, of_x, of_w, scale, state, w, winding_chance)
        if problem.skewed:
            flip_clusters(rng, of_x, state.x)
            for _ in range(_OVERRELAXATIONS):
                overrelax(p, of_x, of_w, state.x, w)
    _add(state.z, 1.0, shift)
    return to_residuals(problem, p, earlier_x, earlier_w, state, w)


@kernel
def iterate(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    axes: NDArray,
    scale: float,
    winding_chance: float,
    trace: NDArray,
) -> float:
    """Run an iteration for each row of `trace`, and record the parameters there.

    Returns the share of the random-walk steps that were accepted.
    """
    accepted = 0.0
    for row in range(len(trace)):
        accepted += move_parameters(
            rng, problem, state, move_latents(rng, problem, state, winding_chance), axes, scale
        )
        if problem.skewed:
            sample_ridges(rng, problem, state)
        p, coefficients, _ = constrain(problem, state.eta)
        for k in range(trace.shape[1]):
            trace[row, k] = p[k] if k < COUNT else coefficients[k - COUNT]
    return accepted / len(trace)

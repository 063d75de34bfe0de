"""Latent fields for observations that the parameters were not fitted on."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped.mcmc.iteration import move_latents
from wsgp_core.models.wrapped.mcmc.noncentred import log_target
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, unconstrain
from wsgp_core.models.wrapped.mcmc.start import gaussian_start
from wsgp_core.models.wrapped.parameters import COUNT

# Sweeps before a chain's first draw, and between draws, where X is carried over and needs little.
_SETTLING, _BETWEEN = 15, 2
_WINDING_CHANCE = 1 / 32
_STREAM = 2**31 + 1  # keeps these random numbers apart from those of any chain


def condition(
    problem: Problem, observations: Observations, free: NDArray, chains: list[list[PosteriorDraw]], seed: int
) -> tuple[Problem, list[PosteriorDraw]]:
    """Run the latent moves alone, while the parameters pass through some of each chain's draws."""
    start = gaussian_start(problem, observations.interpolated_angles(), seed)
    problem = problem._replace(free=free)
    rng = np.random.default_rng([seed, _STREAM])
    conditioned = []
    for draws in chains:
        state = start._replace(z=start.z.copy(), x=start.x.copy())
        residuals = None
        for draw in draws:
            state.eta[:] = unconstrain(problem, np.append(draw.p[:COUNT], draw.coefficients))
            if residuals is not None:
                log_target(problem, state.eta, state.z, residuals, state.x)
            for _ in range(_SETTLING if residuals is None else _BETWEEN):
                residuals = move_latents(rng, problem, state, _WINDING_CHANCE)
            conditioned.append(draw._replace(z=state.z.astype(np.float32), x=state.x.copy()))
    return problem, conditioned

"""Warm-up only: draw X afresh, by a particle filter that runs across the region.

Where ranges are long, a time step's X has several modes, which differ in where it changes sign. Sweeps take
thousands of iterations to leave a poor one, and a chain that starts there has λ wrong for that long. The
filter picks each mode about as often as the posterior does.

It is fully adapted (Pitt and Shephard 1999). Given a particle's X and W at the earlier sites, a site's
innovation has the density of `conditionals`, which weights the particle, and the site's X is drawn exactly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.conditionals import draw_x, log_density, remainder, site_conditional
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, constrain, innovations
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.spatial.precision import Regression, build_graph, conditional_mean, given_earlier

MOST_SITES = 500  # Beyond this, the particles are too few for the breadth of the region.
_PARTICLES = 128  # with which a step's log likelihood has a variance under 1, on 200 sites
_RESAMPLE_BELOW = 0.5  # the particles' effective share, the customary threshold


def with_filtered_x(rng: np.random.Generator, problem: Problem, points: NDArray, state: State) -> State:
    """The state with a new X. Far outliers defeat the filter, so the data must suit the model."""
    centred = points - points.mean(axis=0)
    order = np.argsort(centred @ np.linalg.svd(centred, full_matrices=False)[2][0])
    graph, (p, coefficients, _) = build_graph(points[order]), constrain(problem, state.eta)
    of_x = given_earlier(graph, problem.matern_order, p.psi_x, 0.0)
    of_w = given_earlier(graph, problem.matern_order, p.psi_w, p.nugget)
    e, x = innovations(problem, p, coefficients, state.z)[0][order].astype(float), np.empty_like(state.x)
    for t, step in enumerate(np.ascontiguousarray(e.T)):
        x[order, t] = _filter(rng, p, of_x, of_w, step)
    return state._replace(x=x)


@kernel
def _filter(
    rng: np.random.Generator, p: Parameters, of_x: Regression, of_w: Regression, e: NDArray
) -> NDArray:
    """One step's X given its innovations. The particles lie where the sweeps have their times."""
    x, w = np.empty((e.size, _PARTICLES), np.float32), np.empty((e.size, _PARTICLES), np.float32)
    mx, mw, r = np.empty_like(x[0]), np.empty_like(x[0]), np.empty(_PARTICLES)
    log_weights, weights = np.zeros(_PARTICLES), np.empty(_PARTICLES)
    for i in range(e.size):
        site = site_conditional(p, of_x.sd[i], of_w.sd[i])
        conditional_mean(of_x, i, x, mx)
        conditional_mean(of_w, i, w, mw)
        top, total, squares = -np.inf, 0.0, 0.0
        for j in range(_PARTICLES):
            log_weights[j] += log_density(site, mx[j], mw[j], e[i])
            top = max(top, log_weights[j])
        for j in range(_PARTICLES):
            weights[j] = math.exp(log_weights[j] - top)
            total, squares = total + weights[j], squares + weights[j] ** 2
        if total**2 / squares < _RESAMPLE_BELOW * _PARTICLES or i == e.size - 1:
            _resample(rng, weights, total, x[:i], w[:i])
            conditional_mean(of_x, i, x, mx)
            conditional_mean(of_w, i, w, mw)
            log_weights = np.zeros(_PARTICLES)
        for j in range(_PARTICLES):
            r[j] = remainder(site, e[i], mw[j])
        draw_x(rng, site, mx, r, x[i])
        for j in range(_PARTICLES):
            w[i, j] = (e[i] - p.a * (abs(x[i, j]) - C)) / p.b
    return x[:, int(rng.random() * _PARTICLES)]


@kernel
def _resample(rng: np.random.Generator, weights: NDArray, total: float, x: NDArray, w: NDArray) -> None:
    """Systematic resampling of the columns of x and w."""
    ancestors, offset, k, reached = np.empty(_PARTICLES, np.uint32), rng.random(), 0, weights[0]
    for j in range(_PARTICLES):
        while reached < (offset + j) * total / _PARTICLES and k < _PARTICLES - 1:
            k += 1
            reached += weights[k]
        ancestors[j] = k
    row = np.empty(_PARTICLES, np.float32)
    for field in (x, w):
        for i in range(len(field)):
            for j in range(_PARTICLES):
                row[j] = field[i, ancestors[j]]
            for j in range(_PARTICLES):
                field[i, j] = row[j]

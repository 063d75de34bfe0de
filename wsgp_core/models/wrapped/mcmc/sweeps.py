"""Passes over the sites, each updated given the others. They keep W in step with Z and X."""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.conditionals import centre, draw_x, remainder, site_conditional
from wsgp_core.models.wrapped.mcmc.gaps import sample_gaps
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, path_innovations
from wsgp_core.models.wrapped.mcmc.windings import sample_winding_path, winding_chance_at
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.spatial.precision import Regression, conditional_mean


@kernel
def gibbs_sweep(
    rng: np.random.Generator,
    problem: Problem,
    p: Parameters,
    of_x: Regression,
    of_w: Regression,
    scale: NDArray,
    state: State,
    w: NDArray,
    winding_chance: float,
) -> None:
    """At each site in turn, perhaps draw the windings; then the missing values, and then X.

    X comes from its full conditional, which `conditionals` gives. Z is less xβ here, and `scale` is S.
    """
    _, z, x = state
    n, steps = z.shape
    mx, mw, e, r = np.zeros_like(x[0]), np.empty_like(x[0]), np.empty(steps), np.empty(steps)
    for i in range(n):
        site = site_conditional(p, of_x.sd[i], of_w.sd[i])
        winds = rng.random() < winding_chance_at(site.variance * scale[i].mean() ** 2, winding_chance)
        has_gaps = problem.missing[i].any()
        if not (winds or has_gaps or problem.skewed):
            continue
        conditional_mean(of_w, i, w, mw)
        if problem.skewed:
            conditional_mean(of_x, i, x, mx)
        if winds:
            sample_winding_path(rng, p, site, problem.starts, scale[i], mx, mw, z[i])
        if has_gaps:
            sample_gaps(rng, p, site, problem.starts, problem.missing[i], scale[i], mx, mw, z[i])
        path_innovations(p, problem.starts, z[i], e)
        for t in range(steps):
            e[t] /= scale[i, t]
        if problem.skewed:
            for t in range(steps):
                r[t] = remainder(site, e[t], mw[t])
            draw_x(rng, site, mx, r, x[i])
        for t in range(steps):
            w[i, t] = (e[t] - p.a * (abs(x[i, t]) - C)) / p.b


@kernel
def overrelax(p: Parameters, of_x: Regression, of_w: Regression, x: NDArray, w: NDArray) -> None:
    """Reflect each |X| about the mean m of its conditional normal, with its sign held (Adler 1981).

        |X|′ = 2m − |X|

    The normal has the same density at both, so this is accepted whenever |X|′ is positive.
    """
    n, steps = x.shape
    mx, mw = np.empty_like(x[0]), np.empty_like(x[0])
    for i in range(n):
        site = site_conditional(p, of_x.sd[i], of_w.sd[i])
        conditional_mean(of_x, i, x, mx)
        conditional_mean(of_w, i, w, mw)
        for t in range(steps):
            sign, size = math.copysign(1.0, x[i, t]), abs(x[i, t])
            reflected = 2 * centre(site, sign * mx[t], p.a * size + p.b * (w[i, t] - mw[t])) - size
            reflected = reflected if reflected > 0 else size
            w[i, t] -= p.skew * (reflected - size)
            x[i, t] = sign * reflected

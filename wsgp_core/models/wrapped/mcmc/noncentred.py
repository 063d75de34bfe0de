"""X in a partly non-centred form (Papaspiliopoulos, Roberts and Sköld 2007), for moving the parameters.

Given X, the parameters are far tighter than their posterior. So X is rewritten as residuals: taking the
sites in order, each |X| is measured from its conditional mean given the earlier sites and its own
innovation, in conditional standard deviations. The residuals say little about the parameters. They are
held while the parameters move, and X follows, along the ridges of X (a with ψx) and W (b with ψw).

A soft floor keeps |X| positive: |X| = sd·g(mean/sd + residual), where g(y) = (y + √(y² + 4k))/2.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.conditionals import centre, remainder, site_conditional
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, constrain, field_regressions, innovations
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.spatial.precision import Regression, conditional_mean

_FLOOR = 0.8  # k. With it, g of a normal is close to a normal that is cut off at zero.


@kernel
def to_residuals(
    problem: Problem, p: Parameters, of_x: Regression, of_w: Regression, state: State, w: NDArray
) -> NDArray:
    """The residuals that `from_residuals` would turn into the present X."""
    _, z, x = state
    n, steps = z.shape
    residuals = np.zeros_like(z)
    mx, mw = np.empty_like(x[0]), np.empty_like(x[0])
    for i in range(n if problem.skewed else 0):
        site = site_conditional(p, of_x.sd[i], of_w.sd[i])
        conditional_mean(of_x, i, x, mx)
        conditional_mean(of_w, i, w, mw)
        for t in range(steps):
            sign, size = math.copysign(1.0, x[i, t]), abs(x[i, t])
            mean = centre(site, sign * mx[t], p.a * size + p.b * (w[i, t] - mw[t]))
            residuals[i, t] = (size - mean) / site.sd - _FLOOR * site.sd / size
    return residuals


@kernel
def from_residuals(
    problem: Problem,
    p: Parameters,
    of_x: Regression,
    of_w: Regression,
    e: NDArray,
    residuals: NDArray,
    x: NDArray,
) -> tuple[float, float]:
    """Rebuild X in place, keeping its signs. Returns log p(E, X) and the log Jacobian."""
    n, steps = e.shape
    w = np.empty_like(x)
    mx, mw, slopes = np.empty_like(x[0]), np.empty_like(x[0]), np.ones(steps)
    log_density = -n * steps * math.log(p.b)
    log_jacobian = 0.0
    for i in range(n):
        site = site_conditional(p, of_x.sd[i], of_w.sd[i])
        conditional_mean(of_w, i, w, mw)
        if problem.skewed:
            conditional_mean(of_x, i, x, mx)
            squares = 0.0
            for t in range(steps):
                sign = math.copysign(1.0, x[i, t])
                y = centre(site, sign * mx[t], remainder(site, e[i, t], mw[t])) / site.sd + residuals[i, t]
                root = math.sqrt(y * y + 4 * _FLOOR)
                far = (abs(y) + root) / 2
                g = far if y > 0 else _FLOOR / far  # the form that does not cancel
                slopes[t] *= g / root
                x[i, t] = sign * site.sd * g
                squares += (x[i, t] - mx[t]) ** 2
            log_density -= 0.5 * squares / site.sx**2 + steps * math.log(site.sx)
            log_jacobian += steps * math.log(site.sd)
            if i % 8 == 7 or i == n - 1:  # Logs are slow, and eight slopes cannot underflow.
                for t in range(steps):
                    log_jacobian += math.log(slopes[t])
                    slopes[t] = 1.0
        squares = 0.0
        for t in range(steps):
            w[i, t] = (e[i, t] - p.a * (abs(x[i, t]) - C)) / p.b
            squares += (w[i, t] - mw[t]) ** 2
        log_density -= 0.5 * squares / site.sw**2 + steps * math.log(site.sw)
    return log_density, log_jacobian


@kernel
def log_target(problem: Problem, eta: NDArray, z: NDArray, residuals: NDArray, x: NDArray) -> float:
    """The log posterior of η given Z and the residuals. X is rebuilt in place."""
    p, coefficients, log_prior = constrain(problem, eta)
    e, log_stretch = innovations(problem, p, coefficients, z)
    of_x, of_w = field_regressions(problem, p)
    log_density, log_jacobian = from_residuals(problem, p, of_x, of_w, e, residuals, x)
    total = log_prior + log_stretch + log_density + log_jacobian
    return total if math.isfinite(total) else -np.inf

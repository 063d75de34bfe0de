"""The missing values of one site."""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.conditionals import SiteConditional, log_density
from wsgp_core.models.wrapped.mcmc.problem import innovation
from wsgp_core.models.wrapped.parameters import C, Parameters


@kernel
def sample_gaps(
    rng: np.random.Generator,
    p: Parameters,
    site: SiteConditional,
    starts: NDArray,
    missing: NDArray,
    scale: NDArray,
    mx: NDArray,
    mw: NDArray,
    z: NDArray,
) -> None:
    """Propose each gap anew, in stretches of random length, and accept or reject each stretch.

    The proposal q takes the innovations as normal, with their true mean and variance given the other
    sites, conditioned to reach the same value after the stretch. With f their true density, the
    independence sampler (Tierney 1994) accepts with probability

        min(1, Πₜ [fₜ(E′ₜ) / qₜ(E′ₜ)] / [fₜ(Eₜ) / qₜ(Eₜ)]).

    The site's X is integrated out of f, so the caller must draw it afresh.
    """
    steps = z.size
    mean, variance, e, gain = np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps)
    for t in range(steps):
        gain[t] = scale[t] * (p.kappa if starts[t] else 1.0)
        y = mx[t] / site.sx
        folded = site.sx * C * math.exp(-0.5 * y * y) + mx[t] * math.erf(y / math.sqrt(2))
        mean[t] = site.a * (folded - C) + site.b * mw[t]
        variance[t] = site.variance + site.a**2 * (mx[t] ** 2 - folded**2)

    first = 0
    while first < steps:
        if not missing[first]:
            first += 1
            continue
        end, longest = first + 1, 1 / (1 - rng.random()) ** 2
        while end < steps and missing[end] and not starts[end] and end - first + 1 < longest:
            end += 1
        bridged = end < steps and not starts[end]
        last = end + bridged

        # To reach the same value after the stretch, Σ reach·gain·(change in E) must be zero.
        reach, miss, total = 1.0, 0.0, 0.0
        log_ratio = 0.0
        for t in range(last - 1, first - 1, -1):
            old = innovation(p, starts[t], z[t], z[t - 1]) / scale[t]
            log_ratio -= log_density(site, mx[t], mw[t], old) + 0.5 * (old - mean[t]) ** 2 / variance[t]
            e[t] = mean[t] + math.sqrt(variance[t]) * rng.standard_normal()
            weight = reach * gain[t]
            miss += weight * (e[t] - old)
            total += weight**2 * variance[t]
            reach *= p.gamma
        reach = 1.0 if bridged else 0.0
        for t in range(last - 1, first - 1, -1):
            e[t] -= reach * gain[t] * variance[t] * miss / total
            log_ratio += log_density(site, mx[t], mw[t], e[t]) + 0.5 * (e[t] - mean[t]) ** 2 / variance[t]
            reach *= p.gamma

        if -rng.standard_exponential() < log_ratio:
            for t in range(first, end):
                z[t] = p.mu + (0.0 if starts[t] else p.gamma * (z[t - 1] - p.mu)) + gain[t] * e[t]
        first = end

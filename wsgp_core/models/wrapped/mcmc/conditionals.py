"""The full conditional of one value of one site, given the other sites.

There X ~ N(mx, sx²) and W ~ N(mw, sw²). With r = E + ac − b·mw, what remains is r = a|X| + noise of
standard deviation b·sw. Write v = a²sx² + b²sw². On either sign s of X, |X| given r is the normal

    N(mₛ, sd²),    mₛ = (b²sw² · s·mx + a·sx² · r) / v,    sd² = sx² b²sw² / v,

cut off at zero, and the sign has the mass Φ(mₛ / sd) exp(−(r − a·s·mx)² / 2v).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.parameters import C, Parameters

_QUICK_TRIES = 6  # at drawing X with no regard to the cut, which together cost as much as the sure way
NEGLIGIBLE = -40  # a log weight below this is lost in rounding


class SiteConditional(NamedTuple):
    """The constants of one site's conditional distribution."""

    a: float
    b: float
    sx: float
    sw: float
    sd: float  # of |X| given r, before the cut
    from_x: float  # its mean is from_x·(±mx) + from_r·r
    from_r: float
    variance: float  # of r, were X not folded


@kernel
def site_conditional(p: Parameters, sx: float, sw: float) -> SiteConditional:
    """The constants, from the conditional standard deviations of X and W."""
    noise = (p.b * sw) ** 2
    variance = (p.a * sx) ** 2 + noise
    sd = sx * math.sqrt(noise / variance)
    return SiteConditional(p.a, p.b, sx, sw, sd, noise / variance, p.a * sx**2 / variance, variance)


@kernel
def remainder(site: SiteConditional, e: float, mw: float) -> float:
    """r, for an innovation e."""
    return e + site.a * C - site.b * mw


@kernel
def centre(site: SiteConditional, signed_mx: float, r: float) -> float:
    """The mean of |X| before the cut, where signed_mx is mx times the sign of X."""
    return site.from_x * signed_mx + site.from_r * r


@kernel
def log_normal_cdf(y: float) -> float:
    """log Φ(y), by its asymptotic series where Φ would underflow."""
    if y > 8:
        return 0.0
    if y > -30:
        return math.log(0.5 * math.erfc(-y / math.sqrt(2)))
    return -0.5 * y * y - math.log(-y * math.sqrt(2 * math.pi)) - 1 / y**2 + 2.5 / y**4


@kernel
def log_sum(one: float, other: float) -> float:
    """`np.logaddexp`, but quick where one term is negligible, as it mostly is."""
    high, low = max(one, other), min(one, other)
    return high + math.log1p(math.exp(low - high)) if low - high > NEGLIGIBLE else high


@kernel
def log_mass(site: SiteConditional, signed_mx: float, r: float) -> float:
    """The log density of r together with one sign of X, up to a constant of the site."""
    cut = log_normal_cdf(centre(site, signed_mx, r) / site.sd)
    return cut - 0.5 * (r - site.a * signed_mx) ** 2 / site.variance


@kernel
def log_density(site: SiteConditional, mx: float, mw: float, e: float) -> float:
    """The log density of an innovation with the site's own X integrated out, up to the same constant."""
    r = remainder(site, e, mw)
    if site.a == 0:
        return -0.5 * r * r / site.variance
    return log_sum(log_mass(site, mx, r), log_mass(site, -mx, r))


@kernel
def _draw_near_cut(rng: np.random.Generator, site: SiteConditional, mx: float, r: float) -> float:
    """X given r, however little mass the cut leaves: a sign by its mass, then |X| as in Robert (1995)."""
    odds = math.exp(log_mass(site, -mx, r) - log_mass(site, mx, r))
    sign = 1.0 if rng.random() * (1 + odds) < 1 else -1.0
    cut = -centre(site, sign * mx, r) / site.sd
    rate = (cut + math.sqrt(cut * cut + 4)) / 2
    while True:
        if cut < 0:
            excess = rng.standard_normal() - cut
            if excess > 0:
                return sign * site.sd * excess
        else:
            excess = rng.standard_exponential() / rate
            if not 2 * rng.standard_exponential() < (cut + excess - rate) ** 2:
                return sign * site.sd * excess


@kernel
def draw_x(rng: np.random.Generator, site: SiteConditional, mx: NDArray, r: NDArray, x: NDArray) -> None:
    """X given r, at every time. A draw that ignores the cut is quick, and exact if it comes out positive."""
    for t in range(x.size):
        odds = math.exp(-2 * site.a * mx[t] * r[t] / site.variance)
        for _ in range(_QUICK_TRIES):
            sign = 1.0 if rng.random() * (1 + odds) < 1 else -1.0
            size = centre(site, sign * mx[t], r[t]) + site.sd * rng.standard_normal()
            if size > 0:
                x[t] = sign * size
                break
        else:
            x[t] = _draw_near_cut(rng, site, mx[t], r[t])

"""What the parameters may be, the weights that they give to |X| and W, and the law on the line."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wsgp_core.errors import InputError

Array = NDArray[np.float64]

MEAN_ABS = np.sqrt(2 / np.pi)  # c = E|X|
REACH = 7.0  # standard deviations; a normal density is below 1e-11 beyond them

# The limits on sigma2 and skew are far from any use, and keep rounding and the number of turns small.
SUPPORT = {
    "mu": (-np.inf, np.inf),
    "sigma2": (1e-9, 1e4),
    "skew": (-1e6, 1e6),
    "rho_x": (-1.0, 1.0),
    "rho_w": (-1.0, 1.0),
}


def checked(name: str, value: ArrayLike) -> Array:
    """The parameter as an array, or an InputError that says what it may be."""
    low, high = SUPPORT[name]
    allowed = "a finite number" if np.isinf(high) else f"a number from {low:g} to {high:g}"
    try:
        values = np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}. Give {allowed}.") from None
    valid = np.isfinite(values) & (low <= values) & (values <= high)
    if not valid.all():
        raise InputError(f"{name} is {values[~valid][0]:g}. Give {allowed}.")
    return values


def checked_number(name: str, value: ArrayLike) -> float:
    """Likewise, where there must be just one."""
    values = checked(name, value)
    if values.ndim:
        raise InputError(f"{name} is an array of shape {values.shape}. Give a single number.")
    return float(values)


def weights(sigma2: ArrayLike, skew: ArrayLike) -> tuple[Array, Array]:
    """a and b in Z = μ + a(|X| − c) + bW."""
    b = np.sqrt(sigma2) / np.hypot(1, skew)
    return np.multiply(skew, b), b


def line_cdf(u: Array, skew: ArrayLike) -> Array:
    """The skew normal's cumulative probability at u = (z − ξ)/σ."""
    return special.ndtr(u) - 2 * special.owens_t(u, skew)


def line_log_density(y: Array, sigma: ArrayLike, skew: ArrayLike) -> Array:
    """The skew normal's log density at y = z − ξ."""
    u = np.divide(y, sigma)
    return np.log(np.divide(MEAN_ABS, sigma)) - u**2 / 2 + special.log_ndtr(np.multiply(skew, u))

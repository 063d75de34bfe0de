"""The correlation between two sites, before and after wrapping."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wsgp_core.distributions.parameters import MEAN_ABS, Array, checked, weights
from wsgp_core.errors import InputError


def inline_correlation(skew: ArrayLike, rho_x: ArrayLike, rho_w: ArrayLike) -> Array:
    """Compute Pearson's correlation of two sites' Z on the line, before wrapping.

    It does not depend on μ or σ².

    Parameters
    ----------
    skew : array_like
        λ, the skewness at both sites.
    rho_x, rho_w : array_like
        The correlation of the two sites' X, and that of their W, from −1 to 1.

    Returns
    -------
    ndarray
        The correlation, in the arguments' broadcast shape.

    Raises
    ------
    InputError
        If a parameter is out of its range, or if the shapes do not broadcast.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.inline_correlation(skew=[0, 3], rho_x=0.2, rho_w=0.8).round(2)
    array([0.8 , 0.21])
    """
    skew, rho_x, rho_w = _checked_together(skew=skew, rho_x=rho_x, rho_w=rho_w)
    folded = MEAN_ABS**2 * (np.sqrt(1 - rho_x**2) + rho_x * np.arcsin(rho_x) - 1)  # Cov(|X₁|, |X₂|)
    return (skew**2 * folded + rho_w) / (skew**2 * (1 - MEAN_ABS**2) + 1)


def circular_correlation(sigma2: ArrayLike, skew: ArrayLike, rho_x: ArrayLike, rho_w: ArrayLike) -> Array:
    """Compute Jammalamadaka and Sarma's correlation of two sites' directions.

    It is E[sin(Θ₁ − m) sin(Θ₂ − m)] / E sin²(Θ − m), about the circular mean m.

    Parameters
    ----------
    sigma2 : array_like
        σ², the scale at both sites, in square radians.
    skew : array_like
        λ, the skewness at both sites.
    rho_x, rho_w : array_like
        The correlation of the two sites' X, and that of their W, from −1 to 1.

    Returns
    -------
    ndarray
        The correlation, in the arguments' broadcast shape.

    Raises
    ------
    InputError
        If a parameter is out of its range, or if the shapes do not broadcast.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.circular_correlation(sigma2=[1, 6], skew=0, rho_x=0, rho_w=0.8).round(2)
    array([0.76, 0.3 ])
    """
    sigma2, skew, rho_x, rho_w = _checked_together(sigma2=sigma2, skew=skew, rho_x=rho_x, rho_w=rho_w)
    a, b = weights(sigma2, skew)
    centring = np.exp(-2j * np.angle(special.wofz(a / np.sqrt(2))))
    of_difference = np.exp(-(b**2) * (1 - rho_w)) * _folded_moment(a, -a, rho_x)
    of_sum = np.exp(-(b**2) * (1 + rho_w)) * _folded_moment(a, a, rho_x) * centring
    of_double = np.exp(-2 * b**2) * special.wofz(a * np.sqrt(2)) * centring
    return np.clip((of_difference - of_sum).real / (1 - of_double.real), -1, 1)


def _checked_together(**parameters: ArrayLike) -> list[Array]:
    arrays = [checked(name, value) for name, value in parameters.items()]
    try:
        np.broadcast(*arrays)
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(parameters, arrays, strict=True))
        raise InputError(f"The shapes differ: {shapes}. Give arrays that broadcast together.") from None
    return arrays


def _folded_moment(u: Array, v: Array, rho: Array) -> NDArray[np.complex128]:
    """E exp(iu|X₁| + iv|X₂|). In polar coordinates the radius integrates exactly, leaving the angle φ."""
    nodes, weight = special.roots_legendre(16 + 6 * int(np.ceil(np.max(np.abs(u), initial=0))))
    u, v, apart = u[..., None], v[..., None], np.arccos(rho)[..., None]
    kink = apart - np.pi / 2
    moment = np.zeros((), complex)
    for start, end in ((-np.pi / 2, kink), (kink, np.pi / 2)):
        phi = start + (end - start) * (nodes + 1) / 2
        k = u * np.cos(phi) + v * np.abs(np.cos(phi - apart))
        radial = 1 + 1j * k * special.wofz(k / np.sqrt(2)) / MEAN_ABS
        moment = moment + (radial * weight * (end - start)).sum(axis=-1) / (2 * np.pi)
    return moment

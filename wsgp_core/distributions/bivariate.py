"""The wrapped skew normal at two sites.

Its density has two exact forms. The sum over turns is quick when the distribution is narrow, and the
Fourier series when it is wide.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wsgp_core.angles import TURN, wrap
from wsgp_core.distributions.parameters import MEAN_ABS, REACH, Array, checked, checked_number, weights
from wsgp_core.distributions.univariate import WrappedSkewNormal
from wsgp_core.errors import InputError

# Beyond these sizes the Fourier series is the slower form.
_MOST_HARMONICS = 100
_MOST_NODES = 640


class BivariateWrappedSkewNormal:
    """The joint distribution of the wrapped skew normal directions at two sites.

    Parameters
    ----------
    mu, sigma2, skew : float or pair of float
        Those of `WrappedSkewNormal`, in radians: one for each site, or one number for both.
    rho_x, rho_w : float, default 0
        The correlation of the two sites' X, and that of their W, strictly between −1 and 1.

    Attributes
    ----------
    marginals : tuple of WrappedSkewNormal
        Each site's own distribution.

    Raises
    ------
    InputError
        If a parameter is out of its range, or has more than two values.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> pair = wsgp.BivariateWrappedSkewNormal(mu=(3, 4), sigma2=1, skew=3, rho_x=0.2, rho_w=0.8)
    >>> pair.marginals[1]
    WrappedSkewNormal(mu=4.0, sigma2=1.0, skew=3.0)
    """

    def __init__(
        self, mu: ArrayLike, sigma2: ArrayLike, skew: ArrayLike, rho_x: float = 0.0, rho_w: float = 0.0
    ) -> None:
        self.mu, self.sigma2, self.skew = _pair("mu", mu), _pair("sigma2", sigma2), _pair("skew", skew)
        self.rho_x, self.rho_w = _correlation("rho_x", rho_x), _correlation("rho_w", rho_w)
        self.marginals = tuple(map(WrappedSkewNormal, self.mu, self.sigma2, self.skew))
        self._a, self._b = weights(self.sigma2, self.skew)

    def pdf(self, theta1: ArrayLike, theta2: ArrayLike) -> Array:
        """Evaluate the joint density.

        Its error is about 10⁻¹⁰ of the peak, so far tails come out as 0.

        Parameters
        ----------
        theta1, theta2 : array_like
            The directions at the two sites, in radians. They broadcast, and NaN gives NaN.

        Returns
        -------
        ndarray
            The density per square radian.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> pair = wsgp.BivariateWrappedSkewNormal(mu=3, sigma2=1, skew=3, rho_x=0.2, rho_w=0.8)
        >>> pair.pdf(2.6, [2.6, 3.6]).round(2)
        array([0.45, 0.19])
        """
        xi = self.mu - self._a * MEAN_ABS
        y1, y2 = np.broadcast_arrays(np.subtract(theta1, xi[0]), np.subtract(theta2, xi[1]))
        known = np.isfinite(y1 + y2)
        density = np.full(known.shape, np.nan)
        density[known] = np.maximum(self._density(y1[known], y2[known]), 0)
        return density[()]

    def _density(self, y1: Array, y2: Array) -> Array:
        """The density at y = θ − ξ, by the quicker form."""
        # W damps the harmonic p by exp(−p²b²(1 − ρw²)/2) or more.
        harmonics = np.ceil(REACH / (self._b * np.sqrt(1 - self.rho_w**2)))
        # The quadrature must follow both the fastest harmonic and the ridge that ρx makes.
        nodes = REACH * (np.max(harmonics * np.abs(self._a)) / 4 + 2 / np.sqrt(1 - self.rho_x**2)) + 8
        if harmonics.max() <= _MOST_HARMONICS and nodes <= _MOST_NODES:
            (rows, row), (columns, column) = (np.unique(y, return_inverse=True) for y in (y1, y2))
            if rows.size * columns.size <= y1.size:  # The series pays only on a grid, where it factorises.
                return self._fourier_series(rows, columns, harmonics, nodes)[row, column]
        return self._sum_over_turns(y1, y2)

    def _fourier_series(self, y1: Array, y2: Array, harmonics: Array, nodes: float) -> Array:
        """Σ cf(p, q) exp(−ipy₁ − iqy₂) / 4π² on the grid y1 × y2."""
        (a1, a2), (b1, b2) = self._a, self._b
        p, q = np.arange(harmonics[0] + 1), np.arange(-harmonics[1], harmonics[1] + 1)
        x, mass = _folded_normal(self.rho_x, nodes)
        # Viewed as pairs of reals, the largest product takes half the work.
        cf = (mass @ _waves(a1 * x, p).view(float)).view(complex).T @ _waves(a2 * x, q)
        u, v = b1 * p[:, None], b2 * q
        cf *= np.exp(-(u**2 + v**2 + 2 * self.rho_w * u * v) / 2)
        cf[1:] *= 2  # The terms of negative p are the conjugates of these.
        return (_waves(-y1, p) @ cf @ _waves(-y2, q).T).real / TURN**2

    def _sum_over_turns(self, y1: Array, y2: Array) -> Array:
        """Σ g(y + 2πk) over the turns k that carry weight."""
        sigma = np.sqrt(self.sigma2)
        low = -REACH * np.where(self._a > 0, self._b, sigma)  # The short tail is that of bW alone.
        high = REACH * np.where(self._a > 0, sigma, self._b)
        first1, first2 = low[0] + wrap(y1 - low[0]), low[1] + wrap(y2 - low[1])
        density = np.zeros(y1.size)
        for turns1, turns2 in product(*(np.arange(0, width, TURN) for width in high - low)):
            near = np.flatnonzero((first1 + turns1 < high[0]) & (first2 + turns2 < high[1]))
            density[near] += self._unwrapped(np.stack([first1[near] + turns1, first2[near] + turns2]))
        return density

    def _unwrapped(self, y: Array) -> Array:
        """g(y) = 2 Σ φ₂(y; Ω) Φ₂(My; V), summed over whether X₁ and X₂ share their sign."""
        a = np.diag(self._a)
        noise = np.outer(self._b, self._b) * _matrix(self.rho_w)
        density = np.zeros(y.shape[1])
        for r in (_matrix(self.rho_x), _matrix(-self.rho_x)):
            precision = np.linalg.inv(a @ r @ a + noise)
            # V = R − MAR, in a form that does not cancel at a large skew.
            v = np.linalg.inv(np.linalg.inv(r) + a @ np.linalg.inv(noise) @ a)
            sd = np.sqrt(np.diag(v))
            scaled = precision @ y
            distance = y[0] * scaled[0] + y[1] * scaled[1]
            near = np.flatnonzero(distance < REACH**2)
            h, k = (r @ a / sd[:, None]) @ scaled.take(near, axis=1)
            normal = np.exp(-distance[near] / 2) * np.sqrt(np.linalg.det(precision)) / TURN
            density[near] += 2 * normal * _normal_cdf(h, k, v[0, 1] / sd.prod())
        return density


def _pair(name: str, value: ArrayLike) -> Array:
    values = checked(name, value)
    if values.shape not in {(), (2,)}:
        raise InputError(
            f"{name} has shape {values.shape}. Give one number, or one for each of the two sites."
        )
    return np.full(2, values)


def _correlation(name: str, value: float) -> float:
    rho = checked_number(name, value)
    if abs(rho) == 1:
        raise InputError(
            f"{name} is {rho:g}, a perfect correlation. Give a number strictly between -1 and 1."
        )
    return rho


def _matrix(rho: float) -> Array:
    return np.array([[1, rho], [rho, 1]])


def _waves(y: Array, harmonics: Array) -> np.ndarray:
    """exp(ipy) for consecutive harmonics p, as powers, which are far cheaper than exponentials."""
    return np.exp(1j * harmonics[0] * y)[:, None] * np.vander(np.exp(1j * y), harmonics.size, increasing=True)


_legendre = cache(special.roots_legendre)


def _folded_normal(rho: float, nodes: float) -> tuple[Array, Array]:
    """Gauss–Legendre nodes x, and the probability that (|X₁|, |X₂|) puts on each pair of them."""
    x, weight = _legendre(32 * int(np.ceil(nodes / 32)))  # Rounded up, so that few rules are ever computed.
    x, weight = (x + 1) * REACH / 2, weight * REACH / 2
    squares, cross = np.add.outer(x**2, x**2) / (2 - 2 * rho**2), np.outer(x, x * rho / (1 - rho**2))
    # The floor keeps out subnormal numbers, which slow the matrix products severalfold.
    density = sum(np.exp(np.maximum(sign * cross - squares, -100)) for sign in (1, -1))
    return x, density * np.outer(weight, weight / (np.pi * np.sqrt(1 - rho**2)))


def _normal_cdf(h: Array, k: Array, rho: float) -> Array:
    """Φ₂(h, k; ρ), from Owen's T."""
    cdf = special.ndtr(np.minimum(h, k))  # This is all of it when either limit is far out.
    corner = np.flatnonzero(np.maximum(np.abs(h), np.abs(k)) < REACH)
    # Owen's formula divides by each limit, but is continuous through 0.
    h, k = (np.where(limit[corner] == 0, 1e-100, limit[corner]) for limit in (h, k))
    root = np.sqrt(1 - rho**2)
    owen = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    cdf[corner] = (special.ndtr(h) + special.ndtr(k) - ((h < 0) != (k < 0))) / 2 - owen
    return cdf

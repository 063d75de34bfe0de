"""The wrapped skew normal distribution."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wsgp_core.angles import TURN, signed, wrap
from wsgp_core.distributions.inputs import checked_angles
from wsgp_core.distributions.likelihood import maximise
from wsgp_core.distributions.parameters import (
    MEAN_ABS,
    REACH,
    Array,
    checked_number,
    line_cdf,
    line_log_density,
    weights,
)
from wsgp_core.distributions.rounding import Groups, coarse_steps
from wsgp_core.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class WrappedSkewNormal:
    """The distribution of a direction Θ = Z mod 2π, where Z = μ + a(|X| − c) + bW is skew normal.

    X and W are independent standard normals, c = √(2/π), b = σ/√(1 + λ²) and a = λb. Angles are in radians,
    clockwise from north. The methods have SciPy's names.

    Parameters
    ----------
    mu : float, default 0
        μ, the mean of Z, in radians. It is not quite the circular mean.
    sigma2 : float, default 1
        σ² = a² + b², a scale in square radians, from 10⁻⁹ to 10⁴. It is the variance of Z only when λ = 0.
    skew : float, default 0
        λ = a/b, from −10⁶ to 10⁶. Positive gives a longer clockwise tail, and 0 the wrapped normal.

    Raises
    ------
    InputError
        If a parameter is not a single number in its range.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> law = wsgp.WrappedSkewNormal(mu=3.14, sigma2=1, skew=3)
    >>> round(law.circular_mean(), 2), round(law.concentration(), 2)
    (3.11, 0.81)
    """

    mu: float = 0.0
    sigma2: float = 1.0
    skew: float = 0.0

    def __post_init__(self) -> None:
        for name in ("mu", "sigma2", "skew"):
            object.__setattr__(self, name, checked_number(name, getattr(self, name)))

    @classmethod
    def fit(cls, theta: "ArrayLike | xr.Dataset") -> "WrappedSkewNormal":
        """Find the distribution of largest likelihood.

        The search is global, over both signs of λ and the whole range of each parameter. In small or nearly
        uniform samples the likelihood often keeps rising as λ runs to ±∞. The result then has λ = ±10⁶: a
        half-normal, with a vertical edge at one of the values. Identical values give the smallest σ², and
        λ = 0. A coarsely rounded value counts by the probability of its whole step. `compare_distributions`
        says whether the skew is more than chance.

        Parameters
        ----------
        theta : array_like or xarray.Dataset
            Directions in radians, of any shape. Or data as `read` gives them, or their `direction`, in
            degrees. NaN is skipped.

        Returns
        -------
        WrappedSkewNormal
            With `mu` in [0, 2π).

        Raises
        ------
        InputError
            If there is no angle, if one is infinite or not a number, or if plain numbers look like degrees.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> theta = wsgp.WrappedSkewNormal(mu=0.1, sigma2=1, skew=-4).rvs(2000, random_state=0)
        >>> law = wsgp.WrappedSkewNormal.fit(theta)
        >>> round(law.mu, 1), round(law.sigma2, 1), round(law.skew)
        (0.1, 1.0, -4)
        """
        angles = checked_angles(theta)
        steps = coarse_steps(angles)
        groups = Groups.of(np.degrees(angles), steps) if steps.any() else None
        return cls(*maximise(groups.spread() if groups else angles, groups)[0].parameters())

    def pdf(self, theta: ArrayLike) -> Array:
        """Evaluate the density.

        Parameters
        ----------
        theta : array_like
            Directions in radians, clockwise from north. Any real number will do, and NaN gives NaN.

        Returns
        -------
        ndarray
            The density per radian, in the shape of `theta`.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> law = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=3)
        >>> law.pdf([2, 3, 4]).round(2)
        array([0.18, 0.59, 0.17])
        """
        return np.exp(self.logpdf(theta))

    def logpdf(self, theta: ArrayLike) -> Array:
        """Evaluate the log density, which stays finite where the density underflows.

        Parameters
        ----------
        theta : array_like
            Directions in radians, clockwise from north. Any real number will do, and NaN gives NaN.

        Returns
        -------
        ndarray
            The natural log of the density per radian, in the shape of `theta`.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> wsgp.WrappedSkewNormal(mu=0, sigma2=0.001).logpdf([0, 3]).round().tolist()
        [3.0, -4497.0]
        """
        turns = self._turns(signed(np.subtract(theta, self._xi)))
        with np.errstate(invalid="ignore"):
            return np.logaddexp.reduce(line_log_density(turns, np.sqrt(self.sigma2), self.skew), axis=-1)

    def unwrapped_pdf(self, z: ArrayLike) -> Array:
        """Evaluate the density of Z on the real line, before wrapping.

        Parameters
        ----------
        z : array_like
            Points of the line, in radians.

        Returns
        -------
        ndarray
            The skew normal density per radian, in the shape of `z`.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> law = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=3)
        >>> law.unwrapped_pdf([3, 9.28]).round(2)
        array([0.59, 0.  ])
        """
        return np.exp(line_log_density(np.subtract(z, self._xi), np.sqrt(self.sigma2), self.skew))

    def cdf(self, theta: ArrayLike) -> Array:
        """Find the probability of the arc from north clockwise to `theta`.

        It grows by 1 with each turn, so a difference gives the probability of any arc, across north too.

        Parameters
        ----------
        theta : array_like
            Directions in radians, clockwise from north. Any real number will do, and NaN gives NaN.

        Returns
        -------
        ndarray
            The probability, plus the number of whole turns, in the shape of `theta`.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> law = wsgp.WrappedSkewNormal(mu=0, sigma2=1)
        >>> print((law.cdf(1) - law.cdf(-1)).round(3))
        0.683
        """
        whole, part = np.divmod(theta, TURN)
        north, sigma = signed(-self._xi), np.sqrt(self.sigma2)
        start, end = (line_cdf(self._turns(y) / sigma, self.skew) for y in (north, north + part))
        return whole + np.clip((end - start).sum(axis=-1), 0, 1)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: int | np.random.Generator | None = None
    ) -> Array:
        """Draw random directions.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default it is one number.
        random_state : int or numpy.random.Generator, optional
            A seed or a generator, for draws that can be repeated.

        Returns
        -------
        ndarray
            Radians in [0, 2π).

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> law = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=3)
        >>> law.rvs(size=(2, 50), random_state=0).shape
        (2, 50)
        """
        rng = np.random.default_rng(random_state)
        a, b = weights(self.sigma2, self.skew)
        return wrap(self._xi + a * np.abs(rng.standard_normal(size)) + b * rng.standard_normal(size))[()]

    def moment(self, p: ArrayLike) -> NDArray[np.complex128]:
        """Compute the trigonometric moment E exp(ipΘ).

        Parameters
        ----------
        p : int or array_like of int
            The order.

        Returns
        -------
        complex or ndarray
            The moment, in the shape of `p`.

        Raises
        ------
        InputError
            If an order is not a whole number.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> law = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=3)
        >>> abs(law.moment([0, 1, 2])).round(2)
        array([1.  , 0.81, 0.46])
        """
        order = np.asarray(p, float)
        if np.any(order != np.round(order)):
            raise InputError(f"The order of a circular moment is {order}. Give a whole number.")
        a, b = weights(self.sigma2, self.skew)
        return np.exp(1j * order * self._xi - (order * b) ** 2 / 2) * special.wofz(order * a / np.sqrt(2))

    def circular_mean(self) -> float:
        """Compute the direction of the mean resultant E exp(iΘ).

        Returns
        -------
        float
            Radians in [0, 2π).

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> round(wsgp.WrappedSkewNormal(mu=3, sigma2=8, skew=10).circular_mean(), 2)
        2.27
        """
        a, _ = weights(self.sigma2, self.skew)
        # Taken without the moment's real factor, which underflows at a large scale.
        return float(wrap(self._xi + np.angle(special.wofz(a / np.sqrt(2)))))

    def concentration(self) -> float:
        """Compute the mean resultant length R.

        Returns
        -------
        float
            From 0 for a uniform direction to 1 for a certain one.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> round(wsgp.WrappedSkewNormal(sigma2=1).concentration(), 3)
        0.607
        """
        return float(np.abs(self.moment(1)))

    def circular_skewness(self) -> float:
        """Compute Mardia's skewness, E sin 2(Θ − m) / (1 − R)^(3/2), about the circular mean m.

        Returns
        -------
        float
            By this definition a long clockwise tail, from a positive `skew`, gives a negative number.

        Examples
        --------
        >>> import wsgp_core as wsgp
        >>> law = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=3)
        >>> round(law.circular_skewness(), 2)
        -1.01
        """
        central = self.moment(2) * np.exp(-2j * self.circular_mean())
        return float(central.imag / (1 - self.concentration()) ** 1.5)

    @property
    def _xi(self) -> float:
        """The skew normal's location ξ = μ − ac. The methods below take y = z − ξ."""
        return float(self.mu - weights(self.sigma2, self.skew)[0] * MEAN_ABS)

    def _turns(self, y: ArrayLike) -> Array:
        """y + 2πk along a new last axis, for every k that carries weight."""
        last = np.ceil(REACH * np.sqrt(self.sigma2) / TURN) + 1
        return np.add.outer(y, TURN * np.arange(-last, last + 1))

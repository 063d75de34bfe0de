"""A scale mixture of wrapped skew normals: the shape in which every model gives its predictive density."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wsgp_core.angles import TURN, signed
from wsgp_core.distributions.parameters import MEAN_ABS, REACH, Array, line_cdf, line_log_density, weights

ARC = (0.05, 0.95)  # the shares of probability anticlockwise of the two ends of the 90% arc
LEAST_SCALE = 1e-5  # radians. It gives a value that is known exactly a finite density.

# Gauss–Hermite quadrature of a standard normal. Nine nodes reach 4.5 standard deviations.
NODES, _weights = np.polynomial.hermite_e.hermegauss(9)
NODE_WEIGHTS = _weights / _weights.sum()

_UNIFORM_SCALE = 30.0  # radians. A wider component counts as uniform, which bounds the turns to sum over.
_MOST_SKEWNESS = 0.99  # A skew normal's cannot pass 0.9953, at which λ is infinite.
_TABLE_SCALES = np.geomspace(1e-3, 30, 300)  # Below these, wrapping no longer matters.
_TABLE_QUANTILES = 2000  # so that each end of an arc is right to about 0.05% of probability


class ScaleMixture(NamedTuple):
    """Σₖ wₖ WrappedSkewNormal(mu, (scale · exp(tail · zₖ))², skew), over Gauss–Hermite nodes zₖ.

    So log σ is close to normal, with mean log(`scale`) and standard deviation `tail`, and a `tail` of 0
    leaves one wrapped skew normal. Angles are in radians. The fields broadcast, one law to an element.
    """

    mu: NDArray | float
    scale: NDArray | float
    skew: NDArray | float = 0.0
    tail: NDArray | float = 0.0

    @classmethod
    def with_moments(cls, mean: Array, variance: Array, skewness: Array, kurtosis: Array) -> "ScaleMixture":
        """The mixture with these moments before wrapping, or the nearest if none has them.

        A skew normal has skewness g = (4 − π)r³/2 and kurtosis k = 3 + 2(π − 3)r⁴, where r = ac / its sd.
        Mixing multiplies its variance by exp(2τ²), g by exp(3τ²/2) and k by exp(4τ²), where τ is `tail`.
        """
        tail2 = np.zeros(np.shape(mean))
        for _ in range(6):  # Each round shrinks the error in τ² about tenfold.
            own = np.clip(skewness * np.exp(-1.5 * tail2), -_MOST_SKEWNESS, _MOST_SKEWNESS)
            r = np.cbrt(2 * own / (4 - np.pi))
            tail2 = np.log(np.maximum(kurtosis / (3 + 2 * (np.pi - 3) * r**4), 1)) / 4
        delta = r / np.hypot(1, r) / MEAN_ABS
        scale = np.sqrt(variance * (1 + r**2)) * np.exp(-tail2)
        return cls(mean, scale, delta / np.sqrt(1 - delta**2), np.sqrt(tail2))

    def logpdf(self, theta: ArrayLike) -> Array:
        """The log of the density per radian."""
        y, sigma, skew = self._components(theta)
        y = signed(y)
        log_density = np.where(sigma >= _UNIFORM_SCALE, -np.log(TURN), line_log_density(y, sigma, skew))
        # On the short side of a skewed law, the long tail may outweigh it even from the other way round.
        reach = np.minimum(np.abs(y) * np.hypot(1, skew), TURN) + REACH * sigma
        for near, turn in _other_turns(y, sigma, reach):
            log_density[near] = np.logaddexp(
                log_density[near], line_log_density(y[near] + turn, sigma[near], skew[near])
            )
        peak = log_density.max(axis=-1)
        return peak + np.log(np.exp(log_density - peak[..., None]) @ NODE_WEIGHTS)

    def cdf(self, theta: ArrayLike) -> Array:
        """Probability that grows clockwise, by 1 with each turn. Only its differences have a meaning."""
        unwrapped, sigma, skew = self._components(theta)
        y = signed(unwrapped)
        cumulative = np.where(sigma < _UNIFORM_SCALE, np.heaviside(y, 0.5), y / TURN)
        near = (sigma < _UNIFORM_SCALE) & (np.abs(y) < REACH * sigma)
        cumulative[near] = line_cdf(y[near] / sigma[near], skew[near])
        for near, turn in _other_turns(y, sigma, REACH * sigma):
            cumulative[near] += line_cdf((y[near] + turn) / sigma[near], skew[near]) - (turn > 0)
        return (cumulative + np.rint((unwrapped - y) / TURN)) @ NODE_WEIGHTS

    def probability(self, start: ArrayLike, end: ArrayLike) -> Array:
        """The probability of the arc that runs clockwise from `start` to `end`."""
        return np.clip(self.cdf(start + np.mod(np.subtract(end, start), TURN)) - self.cdf(start), 0, 1)

    def resultant(self) -> NDArray[np.complex128]:
        """The mean resultant E exp(iΘ). It is read from a table for each distinct `skew` and `tail`."""
        return (self.concentration() * np.exp(1j * self.direction())).astype(np.complex128)

    def direction(self) -> Array:
        """The circular mean, which is not wrapped."""
        return np.add(self.mu, self._look_up("shift"))

    def concentration(self) -> Array:
        """The mean resultant length."""
        return np.maximum(1 - self._look_up("circular_variance", 2), 0)

    def arc(self) -> tuple[Array, Array]:
        """The ends of the 90% arc. Between each and the point opposite the circular mean lies 5%."""
        direction = self.direction()
        return direction + self._look_up("lower"), direction + self._look_up("upper")

    def _components(self, theta: ArrayLike) -> tuple[Array, Array, Array]:
        """For each component, along a last axis: the angle from its location ξ = μ − ac to θ, σ and λ."""
        mu, scale, skew, tail, angle = (np.asarray(each, float)[..., None] for each in (*self, theta))
        sigma = np.maximum(scale, LEAST_SCALE) * np.exp(tail * NODES)
        y = angle - mu + sigma * weights(1, skew)[0] * MEAN_ABS
        return y, np.broadcast_to(sigma, y.shape), np.broadcast_to(skew, y.shape)

    def _look_up(self, column: str, power: int = 1) -> Array:
        """A column of `_table`, which holds a quantity over this power of the scale."""
        scale = np.broadcast_to(np.minimum(self.scale, _TABLE_SCALES[-1]), np.broadcast(*self).shape)
        log_scale, ratio = np.log(np.maximum(scale, _TABLE_SCALES[0])), np.empty(scale.shape)
        shapes = np.add(self.skew, np.multiply(1j, self.tail))
        for shape in np.unique(shapes).tolist():
            values = np.interp(log_scale, np.log(_TABLE_SCALES), _table(shape.real, shape.imag)[column])
            np.copyto(ratio, values, where=shapes == shape)
        return ratio * scale**power


def _other_turns(y: Array, sigma: Array, reach: Array) -> Iterator[tuple[NDArray[np.bool_], float]]:
    """Each whole number of turns but 0, with the components for which y plus those turns is within reach."""
    for step in (TURN, -TURN):
        turn, near = step, sigma < _UNIFORM_SCALE
        while (near := near & (np.abs(y + turn) < reach)).any():
            yield near, turn
            turn += step


@lru_cache(256)
def _table(skew: float, tail: float) -> dict[str, Array]:
    """By scale, for mu = 0: the circular mean, the circular variance, and the arc's ends about that mean."""
    a, b = weights(1, skew)
    scales, sizes = _TABLE_SCALES, np.exp(tail * NODES)
    sigma = np.outer(scales, sizes)
    moments = np.exp(-1j * sigma * a * MEAN_ABS - (sigma * b) ** 2 / 2) * special.wofz(sigma * a / np.sqrt(2))
    resultant = moments @ NODE_WEIGHTS
    shift = np.unwrap(np.angle(resultant))

    # Evenly spaced quantiles on the line stand for the law. They are scaled, wrapped and ranked.
    line = sizes[0] * np.sinh(np.linspace(-1, 1, 1001) * np.arcsinh(REACH * sizes[-1] / sizes[0]))
    cdf = line_cdf(line[:, None] / sizes + a * MEAN_ABS, skew) @ NODE_WEIGHTS
    quantiles = np.interp((np.arange(_TABLE_QUANTILES) + 0.5) / _TABLE_QUANTILES, cdf, line)
    offsets = signed(np.outer(scales, quantiles) - shift[:, None])
    lower, upper = np.quantile(offsets, ARC, axis=1, method="hazen")
    return {
        "shift": shift / scales,
        "circular_variance": (1 - np.abs(resultant)) / scales**2,
        "lower": lower / scales,
        "upper": upper / scales,
    }

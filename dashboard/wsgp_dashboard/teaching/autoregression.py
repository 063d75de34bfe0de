"""One site through time: a path whose random numbers are held, and its forecast in closed form.

    Z_t = μ + γ (Z_{t−1} − μ) + E_t,   E_t = a (|X_t| − c) + b W_t

`wsgp.simulate` and `Fit.forecast` do the same, but would make every visitor wait whenever Numba is compiling.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wsgp_core.angles import TURN
from wsgp_dashboard.teaching.innovation import MEAN_ABS, variance, weights

MU = np.pi  # Midway between two norths, so that the path crosses either as readily.
STEPS = 100
HORIZON = 20

# The forecast's density is found on a grid of this many points, which spans this many standard deviations.
_GRID_POINTS, _GRID_SPAN = 512, 16


def path(gamma: float, sigma2: float, skew: float, seed: int) -> NDArray[np.float64]:
    """Z at the times 0 to `STEPS`, in radians."""
    x, w = np.random.default_rng(seed).standard_normal((2, STEPS + 1))
    a, b = weights(sigma2, skew)
    innovations = a * (np.abs(x) - MEAN_ABS) + b * w
    return MU + np.convolve(innovations, gamma ** np.arange(STEPS + 1))[: STEPS + 1]


class Forecast:
    """The distribution of Z at each lead from 1 to `HORIZON`, given that it is `start` now.

    At lead h it is μ + γʰ (start − μ) + Σ γʲ Eⱼ over j < h, so its characteristic function is a product.
    """

    def __init__(self, start: float, gamma: float, sigma2: float, skew: float) -> None:
        self._powers = gamma ** np.arange(HORIZON)
        self._a, self._b = weights(sigma2, skew)
        self.mean = MU + gamma * self._powers * (start - MU)
        self._widest_sd = np.sqrt(variance(sigma2, skew) * np.sum(self._powers**2))

    def quantiles(self, shares: tuple[float, ...]) -> NDArray[np.float64]:
        """On (share, lead), in radians on the line."""
        span = _GRID_SPAN * self._widest_sd
        probability = self._on_grid(span, _GRID_POINTS, centre=span / 2)
        upper_edges = span * ((np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS - 0.5)
        cumulative = np.cumsum(np.maximum(probability, 0), axis=1)
        return self.mean + np.transpose([np.interp(shares, row, upper_edges) for row in cumulative])

    def wrapped_density(self, points: int) -> NDArray[np.float64]:
        """On (lead, angle), per radian, at `points` angles spaced evenly from 0 to 2π with both ends."""
        probability = self._on_grid(TURN, points - 1, centre=self.mean[:, None])
        return np.maximum(np.pad(probability, ((0, 0), (0, 1)), "wrap"), 0) * (points - 1) / TURN

    def _on_grid(self, period: float, points: int, centre: float | NDArray) -> NDArray[np.float64]:
        """Each cell's probability on a periodic grid, for each lead's noise with its mean at `centre`."""
        frequency = TURN / period * np.arange(points // 2 + 1)
        u = np.outer(self._powers, frequency)
        innovation = np.exp(-1j * u * self._a * MEAN_ABS - (u * self._b) ** 2 / 2)
        innovation *= special.wofz(u * self._a / np.sqrt(2))  # E exp(iua|X|)
        characteristic = np.cumprod(innovation, axis=0) * np.exp(1j * frequency * centre)
        return np.fft.irfft(characteristic.conj(), points)

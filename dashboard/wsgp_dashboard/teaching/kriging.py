"""The model's prediction between a few sites on a line, with known parameters and no sampler.

With an exponential correlation on a line, (X, W) is a Markov process. Given a site's direction, its |X| and
its turn K fix its W. So the sites form a hidden Markov chain in (|X|, K), which is summed on a grid by the
forward-backward algorithm. Between two sites, X and W are then normal given their values at both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wsgp_core.angles import TURN, signed
from wsgp_dashboard.teaching.innovation import MEAN_ABS, weights

Array = NDArray[np.float64]

_TURNS = np.arange(-3, 4)  # They span six standard deviations either way at the slider's largest σ².
_LARGEST_X = 10.0
# A step of |X| moves W by λ times as much, so the grid's step is the second of these over λ, if that is less.
_X_STEP, _W_STEP = 0.2, 0.35
_MOST_STATES = 180  # of one site: those that are likeliest given its own direction alone
_LOG_FLOOR = -300.0  # No transition is taken as less likely than this, so that some path always remains.

# Fixed points that fill the unit cube evenly stand in for random draws, so that nothing flickers.
_DRAWS, _DENSITY_DRAWS = 1024, 256
_EVEN = (0.5 + np.outer([0.8191725134, 0.6710436067, 0.5497004779], np.arange(_DRAWS))) % 1
_X_NOISE, _W_NOISE = special.ndtri(_EVEN[1:])


class _States(NamedTuple):
    """What one site's hidden values may be."""

    x: Array  # |X|
    w: Array
    turn: NDArray[np.int64]


class LineKriging:
    """The predictive distribution, given the `angles` in radians at ascending `positions`.

    X and W share the decay `psi`. With `closed`, the last site is the first one again, reached by a loop, and
    so Z must have the same turn at both.
    """

    def __init__(
        self,
        positions: ArrayLike,
        angles: ArrayLike,
        mu: float,
        sigma2: float,
        skew: float,
        psi: float,
        closed: bool = False,
    ) -> None:
        self._positions, self._psi = np.asarray(positions, float), psi
        self._a, self._b = weights(sigma2, skew)
        self._xi = mu - self._a * MEAN_ABS
        sites = [self._states(mu + offset, skew) for offset in signed(np.subtract(angles, mu))]
        self._ends = self._draw_ends(sites, closed)

    def arcs(self, at: ArrayLike, level: float = 0.9) -> tuple[Array, Array, Array]:
        """The circular mean at each place, and the ends of the central arc about it, in radians."""
        x_mean, w_mean, sd = self._bridge(np.asarray(at, float))
        z = self._xi + self._a * np.abs(x_mean + sd * _X_NOISE) + self._b * (w_mean + sd * _W_NOISE)
        z = z.astype(np.float32)  # Its sines take a tenth of the time.
        mean = np.arctan2(np.sin(z).sum(axis=1), np.cos(z).sum(axis=1))
        offsets = z - mean[:, None]
        offsets = np.sort(offsets - TURN * np.round(offsets / TURN), axis=1)
        outside = int(_DRAWS * (1 - level) / 2)
        return mean.astype(float), mean + offsets[:, outside], mean + offsets[:, -1 - outside]

    def density(self, at: float, theta: Array) -> Array:
        """The density per radian at one place, which is not a site.

        Given both ends of the gap, Z is a folded normal plus a normal, whose density has a closed form.
        """
        x_mean, w_mean, (sd,) = (part[0] for part in self._bridge(np.array([at])))
        every = slice(_DRAWS // _DENSITY_DRAWS // 2, None, _DRAWS // _DENSITY_DRAWS)
        x_mean, shift = x_mean[every, None], self._xi + self._b * w_mean[every, None]
        sigma, centre = np.hypot(self._a, self._b), self._a * np.abs(x_mean)
        nearest = centre + signed(theta - shift - centre)
        last = int(4.5 * sd * sigma / TURN + 0.5)
        total = np.zeros(theta.size)
        for y in (nearest + TURN * turn for turn in range(-last, last + 1)):
            for mean in (x_mean, -x_mean):
                u = (y - self._a * mean) / (sd * sigma)
                positive = special.ndtr((mean * self._b + self._a * y / self._b) / (sd * sigma))
                total += (np.exp(-(u**2) / 2) * positive).mean(axis=0)
        return total / (sd * sigma * np.sqrt(TURN))

    def _states(self, angle: float, skew: float) -> _States:
        step = _X_STEP / max(1, abs(skew) * _X_STEP / _W_STEP)
        grid = np.arange(step / 2, _LARGEST_X, step) if skew else np.zeros(1)  # Without skew, X has no part.
        turn, x = (each.ravel() for each in np.meshgrid(_TURNS, grid, indexing="ij"))
        w = (angle + TURN * turn - self._xi - self._a * x) / self._b
        kept = np.sort(np.argsort(x**2 + w**2)[:_MOST_STATES])
        return _States(x[kept], w[kept], turn[kept])

    def _draw_ends(self, sites: list[_States], closed: bool) -> Array:
        """Draws of X and W at both ends of each stretch of the line, on (stretch, X or W, end, draw).

        The first and the last stretch lie beyond the sites, and have zeros for their outer ends.
        """
        rhos = np.exp(-self._psi * np.diff(self._positions))
        transitions = [_transition(*pair) for pair in zip(sites[:-1], sites[1:], rhos, strict=True)]
        # The messages have a row for each turn of the first site, which a loop must come back to.
        first, last = sites[0], sites[-1]
        forward = [(first.turn == _TURNS[:, None]) * _scaled_exp(-(first.x**2 + first.w**2) / 2)]
        backward = [((last.turn == _TURNS[:, None]) | (not closed)).astype(float)]
        for ahead, behind in zip(transitions, transitions[::-1], strict=True):
            forward.append(_scaled(forward[-1] @ ahead))
            backward.insert(0, _scaled(backward[0] @ behind.T))

        ends = np.zeros((len(sites) + 1, 2, 2, _DRAWS))
        for stretch, end, site in ((0, 1, 0), (-1, 0, -1)):
            (state,) = _draw((forward[site] * backward[site]).sum(axis=0))
            ends[stretch, :, end] = sites[site].x[state], sites[site].w[state]
        for i, (left, right, rho) in enumerate(zip(sites[:-1], sites[1:], rhos, strict=True)):
            one, other = _draw(transitions[i] * _scaled(forward[i].T @ backward[i + 1]))
            same_sign = _EVEN[0] < special.expit(2 * rho * left.x[one] * right.x[other] / (1 - rho**2))
            ends[i + 1, 0] = left.x[one], np.where(same_sign, 1, -1) * right.x[other]
            ends[i + 1, 1] = left.w[one], right.w[other]
        return ends

    def _bridge(self, at: Array) -> tuple[Array, Array, Array]:
        """The means of X and of W given both ends, on (place, draw), and their standard deviation."""
        stretch = np.searchsorted(self._positions, at)
        edges = np.r_[-np.inf, self._positions, np.inf]
        left, right = np.exp(-self._psi * np.abs(at - edges[[stretch, stretch + 1]]))[..., None]
        apart = 1 - (left * right) ** 2
        x, w = (
            (left * (1 - right**2) * ends[:, 0] + right * (1 - left**2) * ends[:, 1]) / apart
            for ends in (self._ends[stretch, 0], self._ends[stretch, 1])
        )
        return x, w, np.sqrt((1 - left**2) * (1 - right**2) / apart)


def _transition(left: _States, right: _States, rho: float) -> Array:
    """The density of the right site's states given the left's, summed over the sign of X, up to a factor."""
    x, w = rho * left.x[:, None], rho * left.w[:, None]
    same_sign = _scaled_exp(-((right.x - x) ** 2 + (right.w - w) ** 2) / (2 - 2 * rho**2))
    return same_sign * (1 + np.exp(np.maximum(-2 * x * right.x / (1 - rho**2), _LOG_FLOOR)))


def _scaled_exp(logs: Array) -> Array:
    return np.exp(np.maximum(logs - logs.max(), _LOG_FLOOR))


def _scaled(values: Array) -> Array:
    return values / values.max()


def _draw(probability: Array) -> tuple[NDArray[np.intp], ...]:
    """The indices of `_DRAWS` cells, by systematic sampling."""
    cumulative = np.cumsum(probability)
    cells = np.searchsorted(cumulative, cumulative[-1] * (np.arange(_DRAWS) + 0.5) / _DRAWS)
    return np.unravel_index(cells, probability.shape)

"""The vector method's forecasts: persistence and a damped turn, calibrated on the data's own recent past.

On real seas a few sites swing while most stay still, so one σ² for all is far too wide for most.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped.vector.spread import learn

_LEADS = 10  # that are calibrated; later ones keep the last turn, and widen as these did
_NEIGHBOURS = 8
_DAMPING = 0.7  # The past is one spell of weather, so its lessons are only partly believed.
_CASES = 30_000


class Trend:
    """Calibrated on past forecasts: `cases` has their site, origin and lead, `backtest` what they said."""

    def __init__(
        self, rng: np.random.Generator, known: Observations, filled: NDArray, model_errors: NDArray
    ) -> None:
        self._tree, self._starts, self._filled = KDTree(known.points), known.clock.starts, filled
        self._changes = self._steps(filled)
        self._activity = self._recent(self._changes, 0.4)
        site, origin, lead = self.cases = self._choose_cases(rng, np.isfinite(known.angles))
        pulls, signs = (array[site, origin] for array in self._features(known.points, filled))
        turned = signed(filled[site, origin + lead] - filled[site, origin])
        self._turns = np.zeros((lead.max(initial=1), pulls.shape[-1]))
        for ahead, turn in enumerate(self._turns, 1):
            turn[:] = _DAMPING * _robust_slopes(pulls[lead == ahead], turned[lead == ahead])
        expected = np.sum(pulls * self._turns[lead - 1], axis=-1)
        signs = np.column_stack([signs, lead])
        guess = np.array([0, 0.25, 0.25, 0.25, 0.25, 0.7])
        self.spread = learn(signed(turned - expected), signs, guess, model_errors)
        self.backtest = self.spread.around(filled[site, origin] + expected, self.spread.scale(signs), None)

    def forecast(self, targets: NDArray, history: NDArray, steps: int) -> tuple[NDArray, NDArray]:
        """The centre and the scale of the error on (target, lead), from the targets' directions so far."""
        pulls, signs = (array[:, -1] for array in self._features(targets, history))
        leads = np.arange(1, steps + 1)
        centre = history[:, -1:] + pulls @ self._turns[np.minimum(leads, len(self._turns)) - 1].T
        return centre, self.spread.scale(np.stack(np.broadcast_arrays(*signs.T[..., None], leads), axis=-1))

    def _choose_cases(self, rng: np.random.Generator, seen: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Pairs of observed values within a series. The older a pair, the less likely it is to be chosen."""
        n, steps = seen.shape
        series, half_life = self._starts.cumsum(), max(6, 1000 / n)
        chance = 0.5 ** (np.arange(steps)[::-1] / half_life) * min(
            1, _CASES / (_LEADS * n * min(half_life, steps))
        )
        cases = []
        for lead in range(1, min(_LEADS + 1, steps)):
            pairs = (
                seen[:, lead:] & seen[:, :-lead] & (series[lead:] == series[:-lead]) & ~self._starts[:-lead]
            )
            site, origin = np.nonzero(pairs & (rng.random(pairs.shape) < chance[lead:]))
            cases.append((site, origin, np.full(site.size, lead)))
        site, origin, leads = np.concatenate(cases, axis=1)
        return site, origin, leads

    def _steps(self, angles: NDArray) -> NDArray:
        return signed(angles - np.roll(angles, 1, axis=1)) * ~self._starts

    def _recent(self, changes: NDArray, rate: float) -> NDArray:
        """The mean size of the changes so far, forgetting at this rate."""
        total, weight = (
            lfilter([rate], [1, rate - 1], values) for values in (np.abs(changes), 1.0 * ~self._starts)
        )
        return total / (weight + 1e-12)

    def _features(self, targets: NDArray, history: NDArray) -> tuple[NDArray, NDArray]:
        """On (target, step, feature): what may turn a direction, and the signs of a large error."""
        near = self._tree.query(targets, k=list(range(1, min(_NEIGHBOURS, self._tree.n) + 1)))[1]
        changes = self._steps(history)
        # A sudden swing does not go on, so a change counts only up to 0.1 rad.
        own, theirs = np.tanh(changes / 0.1) * 0.1, (np.tanh(self._changes[near] / 0.1) * 0.1).mean(axis=1)
        towards = np.sin(self._filled[near] - history[:, None]).mean(axis=1)
        overall = np.broadcast_to(self._activity.mean(axis=0), history.shape)
        signs = (
            self._recent(changes, 0.4),
            self._recent(changes, 0.1),
            self._activity[near].mean(axis=1),
            overall,
        )
        return np.stack([own, theirs, towards], axis=-1), np.stack(signs, axis=-1)


def _robust_slopes(x: NDArray, y: NDArray) -> NDArray:
    """Least squares that discounts errors above half a radian, with slopes near 0 if the cases are few."""
    slopes = np.zeros(x.shape[1])
    ridge = np.diag(10 * np.sum(x**2, axis=0) / max(len(x), 1) + 1e-9)
    for _ in range(5):
        weighted = x.T / (1 + (signed(y - x @ slopes) / 0.5) ** 2)
        slopes = np.linalg.solve(weighted @ x + ridge, weighted @ y)
    return slopes

"""How far off a vector prediction will be, learnt from errors that are known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from wsgp_core.distributions.mixture import ARC
from wsgp_core.models.prediction import SAMPLES, Prediction

SMALLEST = 1e-4  # radians; it keeps logs finite where directions agree exactly
_RIDGE = 5.0
_LEVELS = (np.arange(SAMPLES) + 0.5) / SAMPLES
_SCALES = np.geomspace(1e-7, 1e3, 400)


@dataclass(frozen=True)
class Spread:
    """An error is `scale(signs)` times a draw from `shape`, where signs are positive omens of error."""

    coefficients: NDArray  # of a constant and the logs of the signs
    shape: NDArray  # quantiles

    def scale(self, signs: NDArray) -> NDArray:
        """From signs on (..., sign)."""
        return np.exp(self.coefficients[0] + np.log(signs + SMALLEST) @ self.coefficients[1:])

    @cached_property
    def _resultants(self) -> NDArray:
        """By scale. Wrapped quantiles never quite cancel, so wide errors are faded to the uniform."""
        fading = np.exp(-((_SCALES * np.median(np.abs(self.shape)) / 2.5) ** 8))
        return fading * np.exp(1j * _SCALES[:, None] * self.shape).mean(axis=1)

    def around(self, centre: NDArray, scale: NDArray, rng: np.random.Generator | None) -> Prediction:
        """The distribution of centre + error. With `rng`, its samples too."""
        mean = np.interp(np.log(scale + _SCALES[0]), np.log(_SCALES), self._resultants)
        lower, upper = (
            np.clip(scale * end, -0.9 * np.pi, 0.9 * np.pi) for end in np.quantile(self.shape, ARC)
        )
        samples = None
        if rng:
            order = rng.permuted(np.broadcast_to(self.shape[:, None, None], (SAMPLES, *scale.shape)), axis=0)
            samples = centre + scale * order
        return Prediction(centre + np.angle(mean), np.abs(mean), centre + lower, centre + upper, samples)


def learn(errors: NDArray, signs: NDArray, guess: NDArray, model_errors: NDArray) -> Spread:
    """Regress log |error| on the log signs, from a guess at the coefficients that few errors barely move.

    The shape takes its side and rank from the model's own errors, and so has the model's skew. Its sizes
    are those of the known errors, which on real seas have far heavier tails.
    """
    design = np.column_stack([np.ones(len(errors)), np.log(signs + SMALLEST)])
    sizes = np.abs(errors) + SMALLEST
    gram = design.T @ design + _RIDGE * np.eye(len(guess))
    coefficients = guess + np.linalg.solve(gram, design.T @ (np.log(sizes) - design @ guess))
    sizes = np.append(
        sizes / np.exp(design @ coefficients), 1.5 * stats.t.ppf((np.arange(20) + 20.5) / 40, 4)
    )
    shape = np.quantile(model_errors, _LEVELS)
    shape -= shape.mean()
    ranks = _LEVELS[np.argsort(np.argsort(np.abs(shape)))]
    return Spread(coefficients, np.sign(shape) * np.quantile(sizes, ranks))

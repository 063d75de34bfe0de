"""Parameters that minimise an error under their priors, and how sure they are.

The work is on scores, whose prior is the standard normal: see `Parameter.value_at`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import TURN
from wsgp_core.models.local.parameters import Table, Values, values_of
from wsgp_core.models.local.threads import in_parallel

SMALLEST_ERROR = 1e-4  # radians. It keeps logarithms finite on data that never vary.
DIFFERENCE = 0.01  # the step of finite differences, in scores: far above single precision's rounding

_MOST_ITERATIONS = 20
_ENOUGH_GAIN = 0.1  # in the log posterior. A smaller one moves the scores by a fraction of their error.
_SETTLED_GAIN = 0.5  # If Newton's next step promises less, the minimum is within one standard deviation.
_LONGEST_STEP = 1.5  # in scores, since the curvature is only local
_ROUNDED_SHARE = 0.1  # The absolute error's corner is rounded over this share of the median error.
_SWING = 0.3  # radians for a unit of the scores, beyond which an error is far from linear in them
_SWING_OVER_MEDIAN = 5  # unless most errors are about as steep
_SCANNED = (0, -0.8, 0.8, 1.6)  # scores
_MOST_OPTIMISM = 0.5  # in the log of the error. Beyond it, the quadratic approximation means nothing.
_POOLED_CASES = 6  # A stratum's mean error is shrunk to the overall one, as if by this many cases.


class Estimate(NamedTuple):
    """The scores of some parameters, with their covariance."""

    table: Table
    scores: NDArray[np.float64]
    covariance: NDArray[np.float64]
    gains: NDArray[np.float64]  # the share by which the error rises with each switched off, or NaN
    cases: int
    inflation: float = 1.0  # errors on new clusters of cases, over those on the fitted ones
    converged: bool = True
    error: float = np.nan  # the mean absolute error that is expected on new clusters

    @property
    def values(self) -> Values:
        """The parameters' values."""
        return values_of(self.table, self.scores)

    @classmethod
    def from_prior(cls, table: Table) -> "Estimate":
        """What is known with no data."""
        count = len(table)
        return cls(table, np.zeros(count), np.eye(count), np.full(count, np.nan), 0)


class Slopes(NamedTuple):
    """The derivatives of a loss in the scores."""

    by_case: NDArray[np.float64]  # the gradient, on (parameter, case)
    curvature: NDArray[np.float64]  # positive semi-definite
    search_curvature: NDArray[np.float64]  # the same, or larger where the loss is far from quadratic


def minimise(
    table: Table,
    loss: Callable[[NDArray], float],
    slopes: Callable[[NDArray], Slopes],
    clusters: NDArray[np.intp],
    start: NDArray,
) -> tuple[Estimate, float]:
    """Minimise loss + |scores|²/2 by Newton's steps. It has converged if one more step promises little.

    The covariance is the sandwich H⁻¹(I + Σ ggᵀ)H⁻¹, where H is the curvature with the prior's, and each g
    is the gradient of one cluster of cases. So cases need be independent only between clusters.
    The second result is Takeuchi's Σ gᵀH⁻¹g: how much larger the loss is expected to be on new data.
    """
    scores, identity = start, np.eye(len(table))

    def objective(scores: NDArray) -> float:
        return loss(scores) + scores @ scores / 2

    least = objective(scores)
    for iteration in range(_MOST_ITERATIONS + 1):
        by_case, curvature, search_curvature = slopes(scores)
        gradient = by_case.sum(axis=1) + scores
        step = -np.linalg.solve(search_curvature + identity, gradient)
        promised = -gradient @ step / 2
        if iteration == _MOST_ITERATIONS:
            break
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        gain = 0.0
        for lengths in ((1, 2), (0.4,), (0.1,), (0.02,)):
            value, length = min((objective(scores + length * step), length) for length in lengths)
            if value < least:
                scores, least, gain = scores + length * step, value, least - value
                break
        if not gain or (gain < _ENOUGH_GAIN and promised < _SETTLED_GAIN):
            break
    inverse = np.linalg.inv(curvature + identity)
    gradients = np.array([np.bincount(clusters, row - row.mean()) for row in by_case])
    covariance = inverse @ (identity + gradients @ gradients.T) @ inverse
    optimism = float(np.sum(gradients * (inverse @ gradients)))
    gains, converged = np.full(len(table), np.nan), bool(promised < _SETTLED_GAIN)
    return Estimate(table, scores, covariance, gains, len(clusters), converged=converged), optimism


def minimise_error(
    table: Table,
    errors_at: Callable[[Values], NDArray],
    strata: NDArray[np.intp],
    clusters: NDArray[np.intp],
    worth: float,
    scan: str | None = None,
) -> Estimate:
    """Minimise `worth` × the mean over cases of log(the mean chordal error in the case's stratum).

    That is minus the log likelihood of `worth` independent Laplace errors, with a scale for each stratum, so
    that a few wild sites do not decide for all. `scan` names a parameter in which the loss has plateaus:
    the search starts from the best of a few of its values.
    """
    if not strata.size:
        return Estimate.from_prior(table)
    counts = np.bincount(strata)
    known: dict[bytes, NDArray] = {}

    def errors(scores: NDArray) -> NDArray:
        if (key := scores.tobytes()) not in known:
            known[key] = _short_way(errors_at(values_of(table, scores)))
        return known[key]

    rounding = _ROUNDED_SHARE * np.median(np.abs(errors(np.zeros(len(table))))) + SMALLEST_ERROR

    def sizes(scores: NDArray) -> tuple[NDArray, NDArray]:
        """Each case's chordal error, and each stratum's mean."""
        chords = np.sqrt(4 * np.sin(errors(scores) / 2) ** 2 + rounding**2)
        return chords, (np.bincount(strata, chords) + _POOLED_CASES * chords.mean()) / (
            counts + _POOLED_CASES
        )

    def loss(scores: NDArray) -> float:
        return worth * float(np.average(np.log(sizes(scores)[1]), weights=counts))

    def slopes(scores: NDArray) -> Slopes:
        here, (chords, means) = errors(scores), sizes(scores)
        moved = [values_of(table, scores + step) for step in DIFFERENCE * np.eye(len(table))]
        jacobian = (
            np.array(in_parallel(lambda values: _short_way(errors_at(values) - here), moved)) / DIFFERENCE
        )
        by_stratum = worth * counts / strata.size / means / (counts + _POOLED_CASES)
        weights = by_stratum[strata] + by_stratum.sum() * _POOLED_CASES / strata.size
        # An absolute error has all its curvature at 0. Spread over a band, that is Powell's estimator.
        band = means[strata] / 2
        bends = weights * band**2 / (chords**2 + band**2) ** 1.5
        # Near a vortex one case can swing right round, and its slope promises a gain that is not there. For
        # the search it gets the curvature of the parabola that bounds its error from above.
        steepness = np.linalg.norm(jacobian, axis=0)
        swinging = steepness > max(_SWING, _SWING_OVER_MEDIAN * np.median(steepness))
        cautious = np.where(swinging, weights / np.maximum(chords, band), bends)
        curvatures = ((jacobian * each) @ jacobian.T for each in (bends, cautious))
        return Slopes(jacobian * weights * np.sin(here) / chords, *curvatures)

    starts = np.outer(_SCANNED if scan else [0], [name == scan for name in table])
    estimate, optimism = minimise(
        table, loss, slopes, clusters, min(starts, key=lambda s: loss(s) + s @ s / 2)
    )
    values, least = estimate.values, np.abs(errors(estimate.scores)).mean()
    for k, (name, row) in enumerate(table.items()):
        if row.off is not None and least > SMALLEST_ERROR:
            estimate.gains[k] = np.abs(_short_way(errors_at(values | {name: row.off}))).mean() / least - 1
    inflation = float(np.exp(min(optimism / worth, _MOST_OPTIMISM)))
    return estimate._replace(inflation=inflation, error=least * inflation)


def _short_way(angles: NDArray) -> NDArray:
    """As `signed`, but several times quicker."""
    return angles - TURN * np.rint(angles / TURN)

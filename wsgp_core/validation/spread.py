"""A spread for a method that gives only a direction, calibrated on its errors within the training data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from wsgp_core.angles import TURN, signed
from wsgp_core.distributions.mixture import LEAST_SCALE, NODE_WEIGHTS, NODES, ScaleMixture

Floats = NDArray[np.float64]

MOST_ERRORS = 3000  # These fix the scale to about 2%.
_HEAVIEST_TAIL = 1.5  # Past this, the nine components are too far apart to make a smooth density.
_PRIOR_SD = 0.5  # of each slope, and of the tail about 0.5. It matters only when the errors are few.
_PRIOR_TAIL = 0.5


class Spread(NamedTuple):
    """Errors that are a scale mixture of wrapped normals, whose log scale is linear in some predictors."""

    intercept: float
    slopes: Floats
    tail: float

    def around(self, centre: Floats, predictors: Floats) -> ScaleMixture:
        """The laws about these directions, from predictors on (..., predictor)."""
        return ScaleMixture(centre, np.exp(self.intercept + predictors @ self.slopes), 0.0, self.tail)


def calibrate(errors: Floats, predictors: Floats, prior_slopes: list[float], angles: Floats) -> Spread:
    """The spread of largest posterior density, from errors and their predictors on (error, predictor).

    The training `angles` show how coarsely directions were rounded. An error of 0 between rounded values is
    no sign of a perfect prediction, so the variance of the rounding is added to each squared error.
    """
    usable = np.flatnonzero(np.isfinite(errors) & np.isfinite(predictors).all(axis=1))
    if not usable.size:  # Nothing is known, so every direction is about as likely.
        return Spread(np.log(TURN), np.zeros(len(prior_slopes)), 0.0)
    usable = np.random.default_rng(0).permutation(usable)[:MOST_ERRORS]
    errors, means = signed(errors[usable]), predictors[usable].mean(axis=0)
    design = np.column_stack([np.ones(len(errors)), predictors[usable] - means])
    squares = np.add.outer([0, -TURN, TURN], errors)[..., None] ** 2 + _rounding(angles) ** 2 / 12
    prior_means = np.array([0, *prior_slopes, _PRIOR_TAIL])
    prior_precisions = np.append(0, np.full(len(prior_slopes) + 1, _PRIOR_SD**-2))

    def loss(parameters: Floats) -> tuple[float, Floats]:
        """The mean negative log posterior, and its gradient: ∂ log N(e; σ) / ∂ log σ is (e/σ)² − 1."""
        log_sigma = (design @ parameters[:-1])[:, None] + parameters[-1] * NODES
        ratios = squares * np.exp(-2 * log_sigma)  # on (turn, error, node)
        log_terms = np.log(NODE_WEIGHTS) - log_sigma - ratios / 2
        peak = log_terms[0].max(axis=1)
        # The floor spares exp its slow path for numbers that underflow.
        terms = np.exp(np.maximum(log_terms - peak[:, None], -50))
        totals = terms.sum(axis=(0, 2))
        slopes = (terms * (np.minimum(ratios, 1e12) - 1)).sum(axis=0) / totals[:, None]
        pull = prior_precisions * (parameters - prior_means)
        value = pull @ (parameters - prior_means) / 2 - np.sum(peak + np.log(totals))
        gradient = pull - np.append(slopes.sum(axis=1) @ design, slopes.sum(axis=0) @ NODES)
        return value / len(errors), gradient / len(errors)

    start = np.append(np.log(np.sqrt(squares[0]).mean()), prior_means[1:])
    bounds = [(np.log(LEAST_SCALE), np.log(TURN)), *[(-3, 3)] * len(prior_slopes), (0, _HEAVIEST_TAIL)]
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-5).x
    return Spread(best[0] - means @ best[1:-1], best[1:-1], best[-1])


def _rounding(angles: Floats) -> float:
    """The step to which the angles were rounded: the least gap between two, up to a compass point's."""
    gaps = np.diff(np.unique(angles[np.isfinite(angles)]))
    return float(np.clip(gaps.min() if gaps.size else 0, LEAST_SCALE, TURN / 16))

"""The error about a centre: a scale mixture of wrapped skew normals, whose size follows some features."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import TURN, signed
from wsgp_core.distributions.mixture import NODE_WEIGHTS, NODES, ScaleMixture
from wsgp_core.distributions.parameters import MEAN_ABS
from wsgp_core.jit import kernel
from wsgp_core.models.local.estimation import DIFFERENCE, SMALLEST_ERROR, Estimate, Slopes, minimise
from wsgp_core.models.local.parameters import Table, Values, spread_table, values_of

MOST_ERRORS = 3000  # These fix a calibrated scale to about 2%.

_WIDEST = 30.0  # radians: as good as uniform
_UNIFORM_SIGMA = 8.0  # radians. A fit counts a wider component as uniform.
_REACH = 9.0  # standard deviations, beyond which a fit counts a component's density as 0
_LEAST_DENSITY = 1e-12  # so that no one error costs without limit
_FLAT_SD = 10.0  # of the log of a size: a prior that says nothing
_MEAN_LOG_ABS_NORMAL = -(np.euler_gamma + np.log(2)) / 2  # E log |Z|


def logs(*sizes: NDArray) -> list[NDArray]:
    """The logarithms of sizes in radians, which may be 0."""
    return [np.log(size + SMALLEST_ERROR) for size in sizes]


def spread_about(centre: NDArray, features: NDArray, table: Table, values: Values) -> ScaleMixture:
    """The predictive law. `features` has a leading axis, with the log of each of the table's features.

    A table that ends at the tail, with no skew, gives a symmetric law.
    """
    size, *slopes = (values[name] for name in table)
    tail, skew = [*slopes[len(features) :], 0.0][:2]
    return _law(centre, np.log(size) + np.tensordot(slopes[: len(features)], features, 1), tail, skew)


def fit_spread(
    table: Table, errors: NDArray, features: NDArray, clusters: NDArray[np.intp], worth: float
) -> Estimate:
    """Maximise the posterior, with the errors' likelihood counted as that of `worth` independent ones.

    The curvature is the outer product of the cases' gradients (Berndt, Hall, Hall and Hausman, 1974).
    """
    if not errors.size:
        return Estimate.from_prior(table)
    share, design = worth / errors.size, np.vstack([np.ones(errors.size), features])
    prior_sd = np.array([row.sd for row in table.values()])[: len(design), None]
    known: dict[bytes, NDArray] = {}

    def losses(scores: NDArray) -> NDArray:
        if (key := scores.tobytes()) not in known:
            known[key] = -log_density(
                spread_about(np.zeros(1), features, table, values_of(table, scores)), errors
            )
        return known[key]

    def slopes(scores: NDArray) -> Slopes:
        steps = DIFFERENCE * np.eye(len(table))[[0, *range(len(design), len(table))]]
        size, *shape = ((losses(scores + step) - losses(scores)) / DIFFERENCE for step in steps)
        by_case = np.vstack([size / prior_sd[0] * prior_sd * design, *shape])
        curvature = share * by_case @ by_case.T
        return Slopes(share * by_case, curvature, curvature)

    # Least squares on the log of the errors' sizes comes close enough for Newton's steps to be safe.
    prior = spread_about(np.zeros(1), features, table, values_of(table, np.zeros(len(table))))
    misfit = np.log((np.abs(errors) + SMALLEST_ERROR) / prior.scale) - _MEAN_LOG_ABS_NORMAL
    scaled = prior_sd * design
    start = np.linalg.solve(share * scaled @ scaled.T + np.eye(len(design)), share * scaled @ misfit)
    start = np.pad(start, (0, len(table) - len(start)))
    return minimise(table, lambda s: share * losses(s).sum(), slopes, clusters, start)[0]


class Spread(NamedTuple):
    """A fitted spread, for a method that gives only a direction."""

    table: Table
    values: Values

    def around(self, centre: NDArray, predictors: NDArray) -> ScaleMixture:
        """The laws about these directions, from predictors on (..., predictor)."""
        return spread_about(centre, np.moveaxis(predictors, -1, 0), self.table, self.values)


def calibrate(errors: NDArray, predictors: NDArray, prior_slopes: list[float], angles: NDArray) -> Spread:
    """A symmetric spread, from independent errors and the logs of their predictors on (error, predictor).

    The training `angles` show how coarsely directions were rounded. An error of 0 between rounded values is
    no sign of a perfect prediction, so each error is moved at random within one step of the rounding.
    """
    rng = np.random.default_rng(0)
    usable = rng.permutation(np.flatnonzero(np.isfinite(errors + predictors.sum(axis=1))))[:MOST_ERRORS]
    rounding = np.diff(np.unique(angles[np.isfinite(angles)])).min(initial=TURN) % TURN
    errors = signed(errors[usable] + min(rounding, TURN / 16) * rng.uniform(-0.5, 0.5, len(usable)))
    table = spread_table("error", _WIDEST, 0.5, {str(k): (slope, "") for k, slope in enumerate(prior_slopes)})
    # The predictors may be in any unit, so the size has a flat prior. With no errors, the law is uniform.
    table["error_size"] = table["error_size"]._replace(sd=_FLAT_SD)
    del table["error_skew"]
    if not errors.size:
        return Spread(table, dict.fromkeys(table, 0.0) | {"error_size": _WIDEST})
    estimate = fit_spread(table, errors, predictors[usable].T, np.arange(errors.size), errors.size)
    return Spread(table, estimate.values)


def log_density(law: ScaleMixture, errors: NDArray) -> NDArray:
    """As `law.logpdf` for one shape about 0, ten times sooner, and less exact far out in the tails."""
    densities = np.full(len(errors), _LEAST_DENSITY)
    _add_densities(errors, law.scale, np.exp(law.tail * NODES), NODE_WEIGHTS, law.skew, densities)
    return np.log(densities)


@kernel
def _add_densities(
    errors: NDArray, scales: NDArray, sizes: NDArray, weights: NDArray, skew: float, densities: NDArray
) -> None:
    mean = MEAN_ABS * skew / math.sqrt(1 + skew * skew)
    for i in range(len(errors)):
        for node in range(len(sizes)):
            sigma = scales[i] * sizes[node]
            if sigma > _UNIFORM_SIGMA:
                densities[i] += weights[node] / TURN
                continue
            reach = _REACH * sigma
            for turns in range(
                math.ceil((-reach - errors[i]) / TURN), math.floor((reach - errors[i]) / TURN) + 1
            ):
                u = (errors[i] + TURN * turns) / sigma + mean
                density = math.exp(-u * u / 2) * math.erfc(-skew * u / math.sqrt(2)) / math.sqrt(TURN)
                densities[i] += weights[node] * density / sigma


def _law(centre: NDArray, log_sd: NDArray, tail: float, skew: float) -> ScaleMixture:
    """The regression is on the middle component's standard deviation, so that λ changes only the shape."""
    sd = np.exp(np.minimum(log_sd, np.log(_WIDEST))) + SMALLEST_ERROR
    return ScaleMixture(centre, sd / np.sqrt(1 - (MEAN_ABS * skew) ** 2 / (1 + skew**2)), skew, tail)

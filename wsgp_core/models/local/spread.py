"""The error about a centre: a scale mixture of wrapped skew normals, whose size follows some features."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.distributions.parameters import MEAN_ABS
from wsgp_core.models.local.estimation import DIFFERENCE, SMALLEST_ERROR, Estimate, Slopes, minimise
from wsgp_core.models.local.parameters import Table, Values, values_of

_WIDEST = 30.0  # radians: as good as uniform


def logs(*sizes: NDArray) -> list[NDArray]:
    """The logarithms of sizes in radians, which may be 0."""
    return [np.log(size + SMALLEST_ERROR) for size in sizes]


def spread_about(centre: NDArray, features: NDArray, table: Table, values: Values) -> ScaleMixture:
    """The predictive law. `features` has a leading axis, with the log of each of the table's features."""
    size, *slopes, tail, skew = (values[name] for name in table)
    return _law(centre, np.log(size) + np.tensordot(slopes, features, 1), tail, skew)


def fit_spread(
    table: Table, errors: NDArray, features: NDArray, clusters: NDArray[np.intp], worth: float
) -> Estimate:
    """Maximise the posterior, with the errors' likelihood counted as that of `worth` independent ones.

    The curvature is the outer product of the cases' gradients (Berndt, Hall, Hall and Hausman, 1974).
    """
    if not errors.size:
        return Estimate.from_prior(table)
    share, design = worth / errors.size, np.vstack([np.ones(errors.size), features])
    prior_sd = np.array([row.sd for row in table.values()])
    known: dict[bytes, NDArray] = {}

    def losses(scores: NDArray) -> NDArray:
        if (key := scores.tobytes()) not in known:
            known[key] = -spread_about(np.zeros(1), features, table, values_of(table, scores)).logpdf(errors)
        return known[key]

    def slopes(scores: NDArray) -> Slopes:
        steps = DIFFERENCE * np.eye(len(table))[[0, -2, -1]]
        size, tail, skew = ((losses(scores + step) - losses(scores)) / DIFFERENCE for step in steps)
        by_case = np.vstack([size / prior_sd[0] * prior_sd[:-2, None] * design, tail, skew])
        return Slopes(share * by_case, share * by_case @ by_case.T)

    # Least squares on the log of the errors' sizes comes close enough for Newton's steps to be safe.
    prior = spread_about(np.zeros(1), features, table, values_of(table, np.zeros(len(table))))
    misfit = np.log((np.abs(errors) + SMALLEST_ERROR) / prior.scale) - _MEAN_LOG_ABS_NORMAL
    scaled = prior_sd[:-2, None] * design
    start = np.linalg.solve(share * scaled @ scaled.T + np.eye(len(design)), share * scaled @ misfit)
    return minimise(table, lambda s: share * losses(s).sum(), slopes, clusters, np.append(start, [0, 0]))


_MEAN_LOG_ABS_NORMAL = -(np.euler_gamma + np.log(2)) / 2


def _law(centre: NDArray, log_sd: NDArray, tail: float, skew: float) -> ScaleMixture:
    """The regression is on the middle component's standard deviation, so that λ changes only the shape."""
    sd = np.exp(np.minimum(log_sd, np.log(_WIDEST))) + SMALLEST_ERROR
    return ScaleMixture(centre, sd / np.sqrt(1 - (MEAN_ABS * skew) ** 2 / (1 + skew**2)), skew, tail)

"""How uncertain the mean of a series is, when each value resembles the one before."""

from typing import NamedTuple

import numpy as np
import scipy

from wsgp_core.distributions.parameters import Array
from wsgp_core.distributions.rounding import Groups

LEVEL = 0.9  # of every interval, as elsewhere in the package

# With one cosine for every four independent values, the spectrum of a first-order autoregression is flat to
# within 5% on average over those used. More cosines would understate the error.
_INDEPENDENT_PER_COSINE = 4
_FEWEST_COSINES = 2


def correlation_time(series: Array) -> float:
    """τ = 1 + 2 Σ ρ(lag): how many consecutive values are worth one independent value. It is 1 or more.

    The sum stops at the first pair of lags that is not positive (Geyer's initial positive sequence).
    """
    deviations = series - series.mean()
    size = series.size
    covariance = np.fft.irfft(np.abs(np.fft.rfft(deviations, 2 * size)) ** 2)[: size - size % 2]
    if not deviations.any():
        return 1.0
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    kept = pairs[np.cumprod(pairs > 0, dtype=bool)]
    # Subtracting the series' own mean lowers every covariance, and their sum by about this factor.
    shrinkage = max(1 - 2 * kept.size / size, 0.5) ** 2
    return float(np.clip((2 * kept.sum() - 1) / shrinkage, 1, size))


class MeanError(NamedTuple):
    """The uncertainty of a series' mean."""

    margin: float  # half the width of the interval
    inflation: float  # the variance of the mean, over what independent values would give
    quantile: float  # the margin in standard errors


def mean_error(series: Array, effective_size: float, degree: int | None = None) -> MeanError:
    """The equal-weighted cosine estimate, for a series that is worth about `effective_size` values.

    The slowest ν terms of a series' cosine transform are nearly independent, and each has the variance of
    √n times the mean. The mean over its standard error then follows Student's t with ν degrees of freedom,
    which widens the interval when the series is short and its correlation poorly known.

    The estimate is least reliable for a square or a cube of the underlying values. Under a Gaussian
    first-order autoregression, their correlation time is that of the values over their `degree`. That serves
    as a floor.
    """
    cosines = int(np.clip(effective_size / _INDEPENDENT_PER_COSINE, _FEWEST_COSINES, series.size - 1))
    long_run_variance = float(np.mean(scipy.fft.dct(series, norm="ortho")[1 : cosines + 1] ** 2))
    if degree is not None:
        long_run_variance = max(long_run_variance, series.var() * series.size / effective_size / degree)
    quantile = float(scipy.special.stdtrit(cosines, (1 + LEVEL) / 2))
    inflation = long_run_variance / series.var() if series.var() > 0 else 1.0
    return MeanError(quantile * float(np.sqrt(long_run_variance / series.size)), float(inflation), quantile)


class Series(NamedTuple):
    """One site's angles in the order of time. Rounded ones are spread over their `groups`."""

    angles: Array
    groups: Groups | None
    effective_size: float

    def error(self, terms: Array, degree: int | None = None) -> MeanError:
        """The uncertainty of the mean of `terms`, a function of the angles."""
        return mean_error(self.groups.influence(terms) if self.groups else terms, self.effective_size, degree)

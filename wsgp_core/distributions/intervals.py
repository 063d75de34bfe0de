"""Intervals for one site's mean direction, concentration and λ, which allow for serial correlation."""

import numpy as np
import pandas as pd
from scipy import stats

from wsgp_core.angles import circular_mean, compass
from wsgp_core.distributions import likelihood
from wsgp_core.distributions.serial import Series

_LARGEST_LOG_FACTOR = 50  # It already leaves every concentration possible, and a larger one could overflow.


def estimates_with_intervals(
    series: Series, best: likelihood.Estimate, profile: list[likelihood.Estimate]
) -> pd.DataFrame:
    mean = circular_mean(series.angles)
    sines, cosines = np.sin(series.angles - mean), np.cos(series.angles - mean)
    concentration = float(cosines.mean())
    # Where the resultant could be zero, any direction could be the mean.
    across = series.error(sines).margin
    arc = np.arcsin(across / concentration) if across < concentration else np.pi * (1 - 1e-9)
    # The interval is set on the log of 1 − R, whose error is far more symmetric than that of R.
    factor = np.exp(min(series.error(cosines, degree=2).margin / (1 - concentration), _LARGEST_LOG_FACTOR))
    rows = {
        "direction": compass([mean, mean - arc, mean + arc]),
        "concentration": np.maximum(1 - (1 - concentration) * np.array([1, factor, 1 / factor]), 0),
        "skew": [
            skew if abs(skew) < likelihood.LARGEST_SKEW / 10 else np.sign(skew) * np.inf
            for skew in (best.skew, *_skew_interval(series, best, profile))
        ],
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "lower", "upper"])


def _skew_interval(
    series: Series, best: likelihood.Estimate, profile: list[likelihood.Estimate]
) -> tuple[float, float]:
    """The λ whose profile likelihood is near the maximum, after scaling it for serial correlation.

    The scale is the inflation of the variance of the sample's skewness: of the part of sin 2θ that the
    mean and the concentration do not explain.
    """
    centred = series.angles - circular_mean(series.angles)
    explained = np.column_stack([np.ones_like(centred), np.sin(centred), np.cos(centred)])
    skewness = np.sin(2 * centred) - explained @ np.linalg.lstsq(explained, np.sin(2 * centred))[0]
    error = series.error(skewness, degree=3)
    inflation = max(error.inflation, 1)

    skews = np.array([estimate.skew for estimate in profile])
    drop = best.log_likelihood - np.array([estimate.log_likelihood for estimate in profile])
    # The root of the deviance is nearly linear in the skew normal's third standardised moment.
    excess = np.sqrt(2 * np.maximum(drop, 0) / inflation) - error.quantile
    fine = np.sinh(np.linspace(-1, 1, 4001) * np.arcsinh(likelihood.LARGEST_SKEW))
    inside = np.interp(
        stats.skewnorm.stats(fine, moments="s"), stats.skewnorm.stats(skews, moments="s"), excess
    )
    accepted = np.append(fine[inside <= 0], best.skew)
    return float(accepted.min()), float(accepted.max())

"""Which of three distributions fits the directions at one site, allowing for serial correlation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from wsgp_core.angles import TURN, circular_mean, compass, signed, wrap
from wsgp_core.distributions import likelihood
from wsgp_core.distributions.intervals import estimates_with_intervals
from wsgp_core.distributions.parameters import Array
from wsgp_core.distributions.serial import correlation_time
from wsgp_core.distributions.univariate import WrappedSkewNormal
from wsgp_core.distributions.verdict import NORMAL, SKEW, VON_MISES, Answer, Evidence
from wsgp_core.errors import InputError

_FEWEST_VALUES = 3  # one for each parameter

# Rounding is harmless up to a step of 1°, unless that is over a tenth of the standard deviation.
_HARMLESS_STEP = np.radians(1.01)
_HARMLESS_STEP_IN_SD = 0.1
_COARSEST_STEP = np.radians(45.01)  # the eight points of the compass


@dataclass(frozen=True, eq=False)
class DistributionComparison:
    """What `compare_distributions` found. `str()` gives the answer in plain words.

    Attributes
    ----------
    answer : {"skewed", "symmetric", "none", "too few"}
        "skewed" if the skew is more than chance and the wrapped skew normal fits best, "symmetric" if not,
        "none" if all three clearly fail, and "too few" if the values are worth under ten independent ones.
    best : str or None
        The name of the distribution to use, unless none fits or there are too few values to tell.
    laws : dict
        The three fits by name, in radians: "wrapped skew normal" and "wrapped normal", which are
        `WrappedSkewNormal`, and "von Mises", which is SciPy's. Each has `pdf`, `logpdf`, `cdf` and `rvs`.
    table : pandas.DataFrame
        A row for each fit. `log_likelihood` is the mean for one value. `misplaced` is the largest
        difference, over all arcs, between an arc's share of the values and its probability (Kuiper's V).
    estimates : pandas.DataFrame
        The `estimate` and the 90% interval `lower` to `upper` of the `direction` (the circular mean, in
        compass degrees, with the interval running clockwise), the `concentration` and the `skew` λ.
        A λ that the data do not bound is ±inf. With too few values the intervals are NaN.
    size : int
        The number of values.
    effective_size : float
        About how many independent values they are worth.
    rounding : float
        The step, in degrees, over which rounded values were spread before fitting, or 0.
    text : str
        The answer in plain words.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> theta = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=5).rvs(500, random_state=0)
    >>> list(wsgp.compare_distributions(theta).estimates.index)
    ['direction', 'concentration', 'skew']
    """

    answer: Answer
    best: str | None
    laws: dict[str, Any]
    table: pd.DataFrame
    estimates: pd.DataFrame
    size: int
    effective_size: float
    rounding: float
    text: str

    def __str__(self) -> str:
        return self.text


def compare_distributions(theta: ArrayLike, *, independent: bool = False) -> DistributionComparison:
    """Fit the wrapped skew normal, the wrapped normal and the von Mises to one site, and say which is best.

    Each is fitted by maximum likelihood. Hourly directions are far from independent, so the intervals and
    the answer allow for serial correlation, which is estimated from the order of the values. Coarsely rounded
    values are first spread at random over their step, the same way each time: a fit would otherwise take the
    steps for the shape of the distribution.

    Parameters
    ----------
    theta : array_like
        One site's directions, in radians clockwise from north, in the order of time. NaN is skipped.
    independent : bool, default False
        Take the values as independent. Use it when their order means nothing, as in a sorted list.

    Returns
    -------
    DistributionComparison
        The three fits, their table, intervals, and the answer.

    Raises
    ------
    InputError
        If there are fewer than three values, if all are the same, or if they are from several sites.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> theta = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=5).rvs(500, random_state=0)
    >>> comparison = wsgp.compare_distributions(theta)
    >>> comparison.answer, comparison.best
    ('skewed', 'wrapped skew normal')
    """
    angles, step = _spread_rounding(_checked_series(theta))
    centred = angles - circular_mean(angles)
    time = 1.0 if independent else max(correlation_time(np.sin(centred)), correlation_time(np.cos(centred)))
    effective_size = angles.size / time
    # Values in no meaningful order are put in a random one, so that the same estimators serve.
    angles = np.random.default_rng(0).permutation(angles) if independent else angles

    best, profile = likelihood.maximise(angles)
    normal = next(estimate for estimate in profile if estimate.skew == 0)
    laws = {
        SKEW: WrappedSkewNormal(*best.parameters()),
        NORMAL: WrappedSkewNormal(*normal.parameters()),
        VON_MISES: _fit_von_mises(angles),
    }
    evidence = Evidence(angles, laws, effective_size)
    table, estimates = evidence.table(), estimates_with_intervals(angles, best, profile, effective_size)
    answer, name, text = evidence.verdict(*estimates.loc["skew", ["lower", "upper"]])
    if answer == "too few":
        estimates[["lower", "upper"]] = np.nan
    rounding = round(float(np.degrees(step)), 6)
    return DistributionComparison(
        answer, name, laws, table, estimates, angles.size, effective_size, rounding, text
    )


def _checked_series(theta: ArrayLike) -> Array:
    angles = likelihood.checked_angles(theta)
    if sum(length > 1 for length in np.shape(theta)) > 1:
        raise InputError(f"The angles have shape {np.shape(theta)}. Give one site's, as a single series.")
    if angles.size < _FEWEST_VALUES:
        raise InputError(f"A fit needs {_FEWEST_VALUES} directions or more, not {angles.size}. Give more.")
    if np.ptp(signed(angles - angles[0])) < np.sqrt(likelihood.SUPPORT["sigma2"][0]):
        raise InputError(
            f"All {angles.size:,} directions are {compass(angles[0]):g}°, so they have no spread to fit. "
            "Check that the instrument was working, or use a longer record."
        )
    return angles


def _spread_rounding(angles: Array) -> tuple[Array, float]:
    """The angles, each moved at random within its step of rounding if that is coarse; and the step, or 0."""
    distinct = np.unique(wrap(angles.round(6)))
    gaps = np.diff(distinct, append=distinct[0] + TURN)
    gaps = gaps[gaps > 1e-5]  # 0 and 2π differ by the rounding above.
    step = float(gaps.min())
    # Compass points are often written as whole degrees, 22 and 23 apart, so the steps need not be exact.
    on_steps = np.abs(gaps / step - np.round(gaps / step)) < 0.1 * np.round(gaps / step)
    spread = signed(angles - circular_mean(angles)).std()
    harmless = step <= min(_HARMLESS_STEP, _HARMLESS_STEP_IN_SD * spread)
    if harmless or step > _COARSEST_STEP or not on_steps.all() or distinct.size == angles.size:
        return angles, 0.0
    step = float(gaps[gaps < 1.5 * step].mean())
    return wrap(angles + step * np.random.default_rng(0).uniform(-0.5, 0.5, angles.size)), round(step, 12)


def _fit_von_mises(angles: Array) -> Any:
    """Its maximum-likelihood κ gives the sample's own concentration: I₁(κ)/I₀(κ) = R."""
    concentration = np.clip(np.abs(np.exp(1j * angles).mean()), 1e-9, 1 - 1e-11)
    log_kappa = optimize.brentq(
        lambda log: special.i1e(np.exp(log)) / special.i0e(np.exp(log)) - concentration, -30, 30
    )
    return stats.vonmises(kappa=float(np.exp(log_kappa)), loc=float(circular_mean(angles)))

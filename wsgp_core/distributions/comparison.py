"""Which of three distributions fits the directions at one site, allowing for serial correlation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from wsgp_core.angles import circular_mean, compass, signed, wrap
from wsgp_core.distributions import likelihood
from wsgp_core.distributions.inputs import checked_angles
from wsgp_core.distributions.intervals import estimates_with_intervals
from wsgp_core.distributions.parameters import SUPPORT, Array
from wsgp_core.distributions.rounding import Groups, coarse_steps
from wsgp_core.distributions.serial import correlation_time
from wsgp_core.distributions.univariate import WrappedSkewNormal
from wsgp_core.distributions.verdict import NORMAL, SKEW, VON_MISES, Answer, Evidence
from wsgp_core.errors import InputError

_FEWEST_VALUES = 3  # one for each parameter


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
        The step, in degrees, to which the values were rounded, or 0. If it changes, this is the coarsest.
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


def compare_distributions(
    theta: ArrayLike | xr.Dataset, *, independent: bool = False
) -> DistributionComparison:
    """Fit the wrapped skew normal, the wrapped normal and the von Mises to one site, and say which is best.

    Each is fitted by maximum likelihood. Hourly directions are far from independent, so the intervals and
    the answer allow for serial correlation, which is estimated from the order of the values. A coarsely
    rounded value counts by the probability of its whole step, which may change along the record: a fit would
    otherwise take the steps for the shape of the distribution.

    Parameters
    ----------
    theta : array_like or xarray.Dataset
        One site's directions in the order of time, in radians clockwise from north. Or its data as `read`
        gives them, or their `direction`, in degrees. NaN is skipped.
    independent : bool, default False
        Take the values as independent. Use it when their order means nothing, as in a sorted list.

    Returns
    -------
    DistributionComparison
        The three fits, their table, intervals, and the answer.

    Raises
    ------
    InputError
        If there are fewer than three values, if all are the same, if they are from several sites, or if
        plain numbers look like degrees.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> theta = wsgp.WrappedSkewNormal(mu=3, sigma2=1, skew=5).rvs(500, random_state=0)
    >>> comparison = wsgp.compare_distributions(theta)
    >>> comparison.answer, comparison.best
    ('skewed', 'wrapped skew normal')
    """
    angles = checked_angles(theta, one_series=True)
    _check_spread(angles)
    steps = coarse_steps(angles)
    centred = angles - circular_mean(angles)
    time = 1.0 if independent else max(correlation_time(np.sin(centred)), correlation_time(np.cos(centred)))
    effective_size = angles.size / time
    if independent:  # Values in no meaningful order are put in a random one, so that the same tests serve.
        angles, steps = np.random.default_rng(0).permutation([angles, steps], axis=1)

    groups = Groups.of(np.degrees(angles), steps) if steps.any() else None
    angles = groups.spread() if groups else angles
    best, profile = likelihood.maximise(angles, groups)
    normal = next(estimate for estimate in profile if estimate.skew == 0)
    laws = {
        SKEW: WrappedSkewNormal(*best.parameters()),
        NORMAL: WrappedSkewNormal(*normal.parameters()),
        VON_MISES: _fit_von_mises(angles, groups),
    }
    evidence = Evidence(angles, groups, laws, effective_size)
    estimates = estimates_with_intervals(evidence.series, best, profile)
    answer, name, text = evidence.verdict(*estimates.loc["skew", ["lower", "upper"]])
    if answer == "too few":
        estimates[["lower", "upper"]] = np.nan
    return DistributionComparison(
        answer, name, laws, evidence.table(), estimates, angles.size, effective_size, float(steps.max()), text
    )


def _check_spread(angles: Array) -> None:
    if angles.size < _FEWEST_VALUES:
        raise InputError(f"A fit needs {_FEWEST_VALUES} directions or more, not {angles.size}. Give more.")
    if np.ptp(signed(angles - angles[0])) < np.sqrt(SUPPORT["sigma2"][0]):
        raise InputError(
            f"All {angles.size:,} directions are {compass(angles[0]):g}°, so they have no spread to fit. "
            "Check that the instrument was working, or use a longer record."
        )


def _fit_von_mises(angles: Array, groups: Groups | None) -> Any:
    """The κ of largest likelihood gives exact values their own concentration: I₁(κ)/I₀(κ) = R.

    For rounded values, that is where the search starts.
    """
    concentration = np.clip(np.abs(np.exp(1j * angles).mean()), 1e-9, 1 - 1e-11)
    log_kappa = optimize.brentq(
        lambda log: special.i1e(np.exp(log)) / special.i0e(np.exp(log)) - concentration, -30, 30
    )

    def law(point: Array) -> Any:
        return stats.vonmises(kappa=float(np.exp(point[0])), loc=float(wrap(point[1])))

    start = np.array([log_kappa, circular_mean(angles)])
    if groups is None:
        return law(start)
    # The first steps are a fifth of κ, and a tenth of the spread.
    simplex = start + np.array([[0, 0], [0.2, 0], [0, 0.1 * np.sqrt(2 * (1 - concentration))]])
    found = optimize.minimize(
        lambda point: -groups.log_density(law(point)) @ groups.counts,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-3},
    )
    return law(found.x)

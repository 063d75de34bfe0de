"""Which of three distributions fits the directions at one site, allowing for serial correlation."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, signal, special, stats

from wsgp_core.angles import TURN, circular_mean, compass, signed, wrap
from wsgp_core.distributions import likelihood
from wsgp_core.distributions.parameters import Array
from wsgp_core.distributions.serial import correlation_time, mean_error
from wsgp_core.distributions.univariate import WrappedSkewNormal
from wsgp_core.errors import InputError

Answer = Literal["skewed", "symmetric", "none", "too few"]
SKEW, NORMAL, VON_MISES = "wrapped skew normal", "wrapped normal", "von Mises"

_FEWEST_VALUES = 3  # one for each parameter
_FEWEST_INDEPENDENT = 10  # With fewer, the correlation time is itself too poorly known to allow for.

# Rounding is harmless up to a step of 1°, unless that is over a tenth of the standard deviation.
_HARMLESS_STEP = np.radians(1.01)
_HARMLESS_STEP_IN_SD = 0.1
_COARSEST_STEP = np.radians(45.01)  # the eight points of the compass

# Kuiper's statistic √n·V of a fitted distribution passes this in about one sample in 20 that comes from it.
_KUIPER_LIMIT = 1.45
# A long record shows up any flaw. One that moves less than this share of the values is not worth a warning.
_NEGLIGIBLE_SHARE = 0.08
# A second peak counts if it stands above the dip beside it by this share of the main peak's height.
_PEAK_PROMINENCE = 0.15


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
    evidence = _Evidence(angles, laws, effective_size)
    table, estimates = evidence.table(), _estimates(angles, best, profile, effective_size)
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


def _estimates(
    angles: Array, best: likelihood.Estimate, profile: list[likelihood.Estimate], effective_size: float
) -> pd.DataFrame:
    mean = circular_mean(angles)
    sines, cosines = np.sin(angles - mean), np.cos(angles - mean)
    concentration = float(cosines.mean())
    # Where the resultant could be zero, any direction could be the mean.
    across = mean_error(sines, effective_size).margin
    arc = np.arcsin(across / concentration) if across < concentration else np.pi * (1 - 1e-9)
    # The interval is set on the log of 1 − R, whose error is far more symmetric than that of R.
    factor = np.exp(mean_error(cosines, effective_size, degree=2).margin / (1 - concentration))
    rows = {
        "direction": compass([mean, mean - arc, mean + arc]),
        "concentration": np.maximum(1 - (1 - concentration) * np.array([1, factor, 1 / factor]), 0),
        "skew": [
            skew if abs(skew) < likelihood.LARGEST_SKEW / 10 else np.sign(skew) * np.inf
            for skew in (best.skew, *_skew_interval(angles - mean, best, profile, effective_size))
        ],
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "lower", "upper"])


def _skew_interval(
    centred: Array, best: likelihood.Estimate, profile: list[likelihood.Estimate], effective_size: float
) -> tuple[float, float]:
    """The λ whose profile likelihood is near the maximum, after scaling it for serial correlation.

    The scale is the inflation of the variance of the sample's skewness: of the part of sin 2θ that the
    mean and the concentration do not explain.
    """
    explained = np.column_stack([np.ones_like(centred), np.sin(centred), np.cos(centred)])
    skewness = np.sin(2 * centred) - explained @ np.linalg.lstsq(explained, np.sin(2 * centred))[0]
    error = mean_error(skewness, effective_size, degree=3)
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


class _Misfit(NamedTuple):
    """The arc, clockwise from `start` to `end`, whose probability most exceeds its share of the values."""

    start: float
    end: float
    probability: float
    share: float

    @property
    def size(self) -> float:
        return self.probability - self.share


def _largest_misfit(ascending: Array, law: Any) -> _Misfit:
    cdf = law.cdf(ascending) - law.cdf(0)
    below = np.arange(ascending.size) / ascending.size
    start, end = np.argmin(cdf - below), np.argmax(cdf - below)
    share = (end - start - 1) % ascending.size / ascending.size
    return _Misfit(ascending[start], ascending[end], (cdf[end] - cdf[start]) % 1, share)


class _Evidence:
    """The tests between the fitted distributions, and of each against the values."""

    def __init__(self, angles: Array, laws: dict[str, Any], effective_size: float) -> None:
        self._angles, self._laws, self._effective_size = angles, laws, effective_size
        self._log_density = {name: law.logpdf(angles) for name, law in laws.items()}
        self._misfits = {name: _largest_misfit(np.sort(angles), law) for name, law in laws.items()}

    def table(self) -> pd.DataFrame:
        rows = {name: (values.mean(), self._misfits[name].size) for name, values in self._log_density.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["log_likelihood", "misplaced"])

    def verdict(self, lowest_skew: float, highest_skew: float) -> tuple[Answer, str | None, str]:
        """The answer, the distribution to use, and the words, given the interval of λ."""
        if all(map(self._fails, self._laws)) and self._effective_size >= _FEWEST_INDEPENDENT / 2:
            name = min(self._misfits, key=lambda name: self._misfits[name].size)
            misfit = self._misfits[name]
            text = (
                f"None of the three fits.{self._peaks_text()} The closest, the {name}, puts "
                f"{misfit.probability:.0%} of the directions between {_degrees(misfit.start)} and "
                f"{_degrees(misfit.end)}, where {misfit.share:.0%} lie."
            )
            return "none", None, text
        if self._effective_size < _FEWEST_INDEPENDENT:
            text = f"This record is too short to tell which distribution fits best.{self._peaks_text()}"
            return "too few", None, text
        first, *_ = ranked = sorted(self._laws, key=lambda name: -self._log_density[name].mean())
        better, worse = (name for name in ranked if name != SKEW)
        if first == SKEW and (lowest_skew > 0 or highest_skew < 0):
            side = "clockwise" if lowest_skew > 0 else "anticlockwise"
            if self._is_asymmetric():
                return "skewed", SKEW, f"The wrapped skew normal fits best: the longer tail is {side}."
            text = (
                f"The wrapped skew normal is ahead, with the longer tail {side}. But that rests on few "
                "spells or values, and a symmetric distribution is not ruled out."
            )
        elif self._beats(better, worse):
            text = f"The {better} fits better than the {worse}, and skew brings no clear gain."
        else:
            text = "The wrapped normal and the von Mises fit about as well, and skew brings no clear gain."
        return "symmetric", better, text

    def _beats(self, name: str, rival: str) -> bool:
        """Vuong's test of the mean difference in log density, for correlated values."""
        differences = self._log_density[name] - self._log_density[rival]
        return bool(differences.mean() > mean_error(differences, self._effective_size).margin)

    def _is_asymmetric(self) -> bool:
        """Pewsey's test of the mean of sin 2(θ − m). Heavy tails can fool the likelihood, but not this."""
        centred = self._angles - circular_mean(self._angles)
        # The second term carries the error of the circular mean m.
        terms = (
            np.sin(2 * centred) - 2 * np.sin(centred) * np.cos(2 * centred).mean() / np.cos(centred).mean()
        )
        return bool(abs(terms.mean()) > mean_error(terms, self._effective_size).margin)

    def _fails(self, name: str) -> bool:
        """Kuiper's test, with as many values as the visits to the worst arc are worth."""
        misfit = self._misfits[name]
        inside = wrap(self._angles - misfit.start) < wrap(misfit.end - misfit.start)
        time = max(correlation_time(inside.astype(float)), self._angles.size / self._effective_size / 3)
        return bool(misfit.size > max(_KUIPER_LIMIT * np.sqrt(time / inside.size), _NEGLIGIBLE_SHARE))

    def _peaks_text(self) -> str:
        peaks = _peaks(self._angles)
        if len(peaks) < 2:
            return ""
        first, second = map(_degrees, peaks[:2])
        return f" The directions gather near {first} and near {second}, as when two systems take turns."


def _peaks(angles: Array) -> list[float]:
    """The distinct peaks of a kernel estimate of the density, highest first."""
    bins = 1440
    # Silverman's bandwidth, but no finer than a fifth of the spread, where passing weather makes peaks.
    bandwidth = signed(angles - circular_mean(angles)).std() * max(0.9 * angles.size**-0.2, 0.2)
    spectrum = np.fft.rfft(np.histogram(angles, bins, (0, TURN))[0])
    density = np.fft.irfft(spectrum * np.exp(-((bandwidth * np.arange(spectrum.size)) ** 2) / 2))
    lowest = int(density.argmin())  # Cut the circle there, so that no peak is split.
    density = np.roll(density, -lowest)
    found, _ = signal.find_peaks(density, prominence=_PEAK_PROMINENCE * density.max())
    return [(index + lowest + 0.5) * TURN / bins for index in sorted(found, key=lambda i: -density[i])]


def _degrees(radians: float) -> str:
    return f"{round(float(np.degrees(radians))) % 360}°"

"""The tests behind the comparison at one site, and their outcome in words."""

from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import signal

from wsgp_core.angles import TURN, circular_mean, signed, wrap
from wsgp_core.distributions.parameters import Array
from wsgp_core.distributions.rounding import Groups
from wsgp_core.distributions.serial import Series, correlation_time, mean_error

Answer = Literal["skewed", "symmetric", "none", "too few"]
SKEW, NORMAL, VON_MISES = "wrapped skew normal", "wrapped normal", "von Mises"

_FEWEST_INDEPENDENT = 10  # With fewer, the correlation time is itself too poorly known to allow for.
# Kuiper's statistic √n·V of a fitted distribution passes this in about one sample in 20 that comes from it.
_KUIPER_LIMIT = 1.45
# A long record shows up any flaw. One that moves less than this share of the values is not worth a warning.
_NEGLIGIBLE_SHARE = 0.08
_NOTABLE_SHARE = 0.2  # A misfit of this size is plain on a rose, so the words must not pass over it.
# A second peak counts if it stands above the dip beside it by this share of the main peak's height.
_PEAK_PROMINENCE = 0.15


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


class Evidence:
    """The tests between the fitted distributions, and of each against the values."""

    def __init__(
        self, angles: Array, groups: Groups | None, laws: dict[str, Any], effective_size: float
    ) -> None:
        self._laws, self._effective_size = laws, effective_size
        self._log_density = {
            name: groups.log_density(law)[groups.group] if groups else law.logpdf(angles)
            for name, law in laws.items()
        }
        # Each law is judged with rounded values spread its own way, so the steps count against none.
        spread = {name: groups.spread(law) if groups else angles for name, law in laws.items()}
        self._misfits = {name: _largest_misfit(np.sort(spread[name]), law) for name, law in laws.items()}
        # The estimates follow the best law by Akaike's criterion, which charges 1 for the third parameter.
        likeliest = max(laws, key=lambda name: self._log_density[name].sum() - (name == SKEW))
        self.series = Series(spread[likeliest], groups, effective_size)
        self._angles = self.series.angles
        self._peaks = _peaks(angles, groups.widths.max() if groups else 0)[:2]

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
                text = f"The wrapped skew normal fits best: the longer tail is {side}."
                return "skewed", SKEW, text + self._caveat(SKEW)
            text = (
                f"The wrapped skew normal is ahead, with the longer tail {side}. But that rests on few "
                "spells or values, and a symmetric distribution is not ruled out."
            )
        elif self._beats(better, worse):
            text = f"The {better} fits better than the {worse}, and skew brings no clear gain."
        else:
            text = "The wrapped normal and the von Mises fit about as well, and skew brings no clear gain."
        return "symmetric", better, text + self._caveat(better)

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
        return bool(abs(terms.mean()) > self.series.error(terms).margin)

    def _fails(self, name: str) -> bool:
        """Whether a law misplaces too much: in its worst arc, or in the two gaps between two peaks.

        The worst arc may hold a peak. Its share then rests on a few long spells, and proves little, while
        the gaps are crossed often and briefly.
        """
        misfit, law = self._misfits[name], self._laws[name]
        if self._is_beyond_chance(misfit.size, self._inside(misfit.start, wrap(misfit.end - misfit.start))):
            return True
        if len(self._peaks) < 2:
            return False
        widths = wrap(np.subtract(self._peaks[::-1], self._peaks)) / 2  # the middle half of each gap
        starts = self._peaks + widths / 2
        inside = self._inside(starts[0], widths[0]) | self._inside(starts[1], widths[1])
        return self._is_beyond_chance(
            (law.cdf(starts + widths) - law.cdf(starts)).sum() - inside.mean(), inside
        )

    def _inside(self, start: float, width: ArrayLike) -> NDArray[np.bool_]:
        return np.less(wrap(self._angles - start), width)

    def _is_beyond_chance(self, misplaced: float, inside: NDArray[np.bool_]) -> bool:
        """Kuiper's test, with as many values as the visits to the arcs are worth."""
        time = max(correlation_time(inside.astype(float)), inside.size / self._effective_size / 3)
        return bool(misplaced > max(_KUIPER_LIMIT * np.sqrt(time / inside.size), _NEGLIGIBLE_SHARE))

    def _caveat(self, name: str) -> str:
        """A large misfit is told even when the record is too short to prove it."""
        if (misplaced := self._misfits[name].size) < _NOTABLE_SHARE:
            return ""
        return (
            f" The {name} still misplaces {misplaced:.0%} of the directions, which in so short a record may "
            f"be chance.{self._peaks_text()}"
        )

    def _peaks_text(self) -> str:
        if len(self._peaks) < 2:
            return ""
        first, second = map(_degrees, self._peaks)
        return f" The directions gather near {first} and near {second}, as when two systems take turns."


def _peaks(angles: Array, step: float) -> list[float]:
    """The distinct peaks of a kernel estimate of the density, highest first. `step` is that of rounding."""
    bins = 1440
    # Silverman's bandwidth, but no finer than a fifth of the spread, where passing weather makes peaks.
    bandwidth = max(
        signed(angles - circular_mean(angles)).std() * max(0.9 * angles.size**-0.2, 0.2), step / 2
    )
    spectrum = np.fft.rfft(np.histogram(angles, bins, (0, TURN))[0])
    density = np.fft.irfft(spectrum * np.exp(-((bandwidth * np.arange(spectrum.size)) ** 2) / 2))
    lowest = int(density.argmin())  # Cut the circle there, so that no peak is split.
    density = np.roll(density, -lowest)
    found, _ = signal.find_peaks(density, prominence=_PEAK_PROMINENCE * density.max())
    return [(index + lowest + 0.5) * TURN / bins for index in sorted(found, key=lambda i: -density[i])]


def _degrees(radians: float) -> str:
    return f"{round(float(np.degrees(radians))) % 360}°"

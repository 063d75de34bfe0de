"""Whether one method beats another, allowing for errors that are alike in space and in time."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

# Smaller differences are within the predictions' own Monte Carlo error, however many values are scored.
NEGLIGIBLE_SHARE = 0.005  # of an error or a CRPS
NEGLIGIBLE_LOG_SCORE = 0.01  # which is about 1% of the density


class Difference(NamedTuple):
    """Two mean losses over the same held-out values, and the standard error of their difference."""

    first: float
    second: float
    standard_error: float
    degrees_of_freedom: int

    @property
    def sign(self) -> int:
        """−1 if the first is clearly lower, +1 if clearly higher, 0 if a 95% interval allows either."""
        gap = self.first - self.second
        margin = special.stdtrit(self.degrees_of_freedom, 0.975) * self.standard_error
        return int(np.sign(gap)) if abs(gap) > margin and abs(gap) > self._negligible() else 0

    def _negligible(self) -> float:
        return NEGLIGIBLE_SHARE * self.second


class LogScoreDifference(Difference):
    """A log score's zero depends on the unit of angle, so what is negligible is no share of it."""

    def _negligible(self) -> float:
        return NEGLIGIBLE_LOG_SCORE


def difference(first: pd.DataFrame, second: pd.DataFrame, loss: str = "crps") -> Difference:
    """Compare two methods' rows of `Validation.errors`, on the values that both predicted.

    The standard error is cluster-robust. Values count as dependent within a spatial block and within a period
    (two-way clustering). Splits share these clusters, since they reuse one sea: repeating them cannot shrink
    the error towards zero. It is never less than the scatter between the splits implies.
    """
    first, second = (rows[rows[loss].notna()] if rows[loss].hasnans else rows for rows in (first, second))
    _, in_first, in_second = np.intersect1d(
        _keys(first), _keys(second), assume_unique=True, return_indices=True
    )
    a, b = first[loss].to_numpy(float)[in_first], second[loss].to_numpy(float)[in_second]
    if not a.size:
        return Difference(np.nan, np.nan, np.nan, 0)
    if loss.endswith("error"):
        a, b = np.abs(a), np.abs(b)
    centred = a - b - np.mean(a - b)
    block, period, split = (
        pd.factorize(first[key].to_numpy()[in_first])[0] for key in ("block", "period", "split")
    )

    def scatter(groups: NDArray[np.intp]) -> tuple[float, int]:
        """The variance of the total if these groups were independent, and its degrees of freedom."""
        sums = np.bincount(groups, centred)
        return (len(sums) * sums.var(ddof=1), len(sums) - 1) if len(sums) > 1 else (0, 0)

    space, time = scatter(block), scatter(period)
    variance, freedom = max(space, time, scatter(split))
    if space[1] and time[1]:
        # Space and time each include the noise of single cells, which is to count once.
        cells = np.zeros((space[1] + 1, time[1] + 1))
        np.add.at(cells, (block, period), centred)
        noise = cells - cells.mean(axis=0) - cells.mean(axis=1, keepdims=True)
        variance = max(variance, space[0] + time[0] - cells.size * np.sum(noise**2) / (space[1] * time[1]))
    kind = LogScoreDifference if loss == "log_score" else Difference
    return kind(
        float(a.mean()), float(b.mean()), float(np.sqrt(variance) / len(a)) if freedom else np.nan, freedom
    )


def _keys(rows: pd.DataFrame) -> NDArray[np.int64]:
    """One number for each held-out value, from its split and its case."""
    return rows["split"].to_numpy(np.int64) << 32 | rows["case"].to_numpy(np.int64)

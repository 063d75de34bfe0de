"""The model's regular clock, from the data's own times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wsgp_core.angles import signed
from wsgp_core.errors import InputError

# Up to this many absent steps are missing values. After more, a new series begins.
LONGEST_GAP = 12
_OFF_CLOCK = 0.1  # steps; a time that is further than this from a whole step begins a new series
_CANDIDATES = 20  # the commonest intervals, which are tried as the step
_GAP_PENALTY = 0.25  # an interval of k steps counts k^−0.25, so that a short step must link more times to win
_JITTER = 0.25  # steps; a report that is this near to its due time helps to tell the length of a step
_RECENT = 48  # the last times, which tell when the next reports are due
_MONTH = np.timedelta64(2_629_746, "s")  # the calendar's mean
_ROUND_LENGTHS = [np.timedelta64(seconds, "s") for seconds in (86_400, 3600, 600, 300, 60, 1)]


@dataclass(frozen=True)
class Timeline:
    """Where each time falls among the model's steps."""

    index: NDArray[np.intp]  # the step of each time
    starts: NDArray[np.bool_]  # by step: does it begin a series?
    step: Any  # the length of a step, in the times' own type; None for a single time
    times: NDArray  # by step. An absent step lies evenly between its neighbours.

    def has_step_of(self, other: "Timeline") -> bool:
        """Whether its steps are as long as the other's. A single time goes with any step."""
        if self.step is None or other.step is None:
            return self.step is None
        comparable = (self.step.dtype.kind == "m") == (other.step.dtype.kind == "m")
        return comparable and abs(self.step / other.step - 1) <= _OFF_CLOCK

    def following(self, steps: int) -> NDArray:
        """The times at which the next reports are due, by the calendar's months or by the clock."""
        recent, ahead = self.times[self.index[-_RECENT:]], np.arange(1, steps + 1)
        if recent.dtype.kind in "Mm":
            room = float(np.iinfo(np.int64).max) - max(float(recent[-1].astype(np.int64)), 0)
            if (most := int(room / (self.step / np.ones(1, (recent - recent).dtype)[0])) - 1) < steps:
                raise InputError(
                    f"{steps:,} steps go past the last possible time. Ask for {most:,} or fewer."
                )
        if recent.dtype.kind == "M" and (months := _calendar_months(recent, self.step)):
            dates = pd.DatetimeIndex(recent)
            day = 31 if dates.is_month_end.all() else int(np.median(dates.day))  # 31 is any month's end
            due = [dates[-1] + pd.DateOffset(months=int(months * k), day=day) for k in ahead]
            return pd.DatetimeIndex(due).to_numpy().astype(recent.dtype)
        return (_last_due(recent, self.step) + self.step * ahead).astype((recent + self.step).dtype)


def _calendar_months(dates: NDArray, step: np.timedelta64) -> int:
    """The months in a step, or 0 if the record does not go by the calendar's months."""
    months, days = round(step / _MONTH), pd.DatetimeIndex(dates).day
    if not months or abs(step / _MONTH / months - 1) > _OFF_CLOCK:
        return 0
    # Months differ in length by up to three days, and so do the dates of their middles and their ends.
    every_30_days = step % np.timedelta64(30, "D") == 0 and len(dates) > 2 and (np.diff(dates) == step).all()
    return 0 if every_30_days or np.ptp(days) > 3 else months


def _last_due(times: NDArray, step: Any) -> Any:
    """When the last report was due. It is the last time itself, unless the reports come early or late."""
    early = signed((times - times[-1]) / step, 1)
    early = early[np.abs(early) <= _JITTER]
    if times.dtype.kind != "M" or np.median(early) == 0 or not early.any():
        return times[-1]
    due = times[-1] + np.median(early) * step
    past_whole = signed((due - np.datetime64(0, "s")) / step, 1)
    on_the_hour = abs(past_whole) <= np.ptp(early) / 2
    return pd.Timestamp(due).round(pd.Timedelta(step) if on_the_hour else "s").to_datetime64()


def _true_step(intervals: NDArray, commonest: Any) -> Any:
    """The length of a step. With jitter it is the mean one, as round a length as its error allows."""
    count = np.rint(intervals / commonest)
    near = (np.abs(intervals / commonest - count) <= _JITTER) & (count > 0) & (count <= LONGEST_GAP + 1)
    exact = intervals[near] == commonest * count[near].astype(int)
    if intervals.dtype.kind != "m" or exact.all():
        return commonest
    mean = intervals[near].sum() / count[near].sum()
    # The jitter cancels along a run of reports, but for that of its two ends.
    runs = 1 + np.count_nonzero(~near)
    error = runs * np.ptp(intervals[near] - mean * count[near]) / count[near].sum()
    rounded = (round(mean / length) * length for length in _ROUND_LENGTHS)
    return next((each for each in rounded if each and abs(each - mean) <= error), mean).astype(mean.dtype)


def _multiples(intervals: NDArray, step: float) -> NDArray[np.intp]:
    """How many steps each interval spans; 0 if it is long, or off the clock."""
    count = np.rint(intervals / step)
    on_clock = (np.abs(intervals / step - count) <= _OFF_CLOCK) & (count <= LONGEST_GAP + 1)
    return np.where(on_clock, count, 0).astype(np.intp)


def timeline(times: NDArray) -> Timeline:
    """Find the step that links the most times with the fewest steps missing between them."""
    if times.dtype.kind not in "Mmiuf":
        raise InputError(f"Times must be dates or numbers, not {times.dtype}. Convert the time coordinate.")
    if not np.isfinite(times).all() or not (times[1:] > times[:-1]).all():
        raise InputError("Times must ascend, with none missing or repeated. Try data.sortby('time').")
    if times.size == 1:
        return Timeline(np.zeros(1, np.intp), np.ones(1, bool), None, times)
    intervals = np.diff(times).astype(float)
    lengths, where, counts = np.unique(intervals, return_index=True, return_counts=True)

    def merit(k: int) -> float:
        multiples = _multiples(intervals, lengths[k])
        return float(np.sum(multiples[multiples > 0] ** -_GAP_PENALTY))

    best = max(np.argsort(-counts, kind="stable")[:_CANDIDATES], key=merit)
    multiples = _multiples(intervals, lengths[best])
    index = np.append(0, np.maximum(multiples, 1).cumsum())
    starts = np.zeros(index[-1] + 1, bool)
    starts[index[np.append(True, multiples == 0)]] = True
    # Each step's time is reckoned from the report before it, so that the reports' own stay exact.
    before = np.searchsorted(index, np.arange(starts.size), "right") - 1
    pace = np.append(np.diff(times) / np.diff(index), np.diff(times)[:1])
    by_step = (times[before] + pace[before] * (np.arange(starts.size) - index[before])).astype(times.dtype)
    return Timeline(index, starts, _true_step(np.diff(times), np.diff(times)[where[best]]), by_step)

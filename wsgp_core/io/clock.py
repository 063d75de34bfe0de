"""Putting stations that report at different minutes onto one clock."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .context import Context, count

Integers = NDArray[np.int64]

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_LATEST_REPORTS_SPAN = 2 * _HOUR  # as in NDBC's list of them
_ROUND_STEPS = np.array([60, 120, 300, 600, 900, 1200, 1800, *(_HOUR * np.array([1, 2, 3, 4, 6, 12, 24]))])


def one_clock(time: NDArray, site: Integers, context: Context) -> tuple[NDArray, NDArray[np.bool_]]:
    """The tick of each report, and which reports to keep. Reports come sorted by site and then time.

    Times are left alone unless moving them brings stations together. Where a site has two reports
    for one tick, the nearer is kept.
    """
    unmoved = time, np.ones(len(time), bool)
    if time.dtype.kind != "M" or site[0] == site[-1]:
        return unmoved
    seconds = time.astype("datetime64[s]").astype(np.int64)
    same_site = site[1:] == site[:-1]
    intervals = np.diff(seconds)[same_site]
    if not len(intervals):
        return _one_moment(seconds, time, context), unmoved[1]
    step = reporting_step(intervals[intervals > 0])
    if not step or not ((seconds - seconds[0]) % step).any():
        return unmoved

    def ticks(origin: int) -> Integers:
        return (seconds - origin + step // 2) // step * step + origin

    def cost(origin: int) -> tuple[int, int]:
        tick = ticks(origin)
        return np.sum(same_site & (np.diff(tick) == 0)), 3 * abs(tick - seconds).max() // step

    # On the hour if that serves. It does not when a station reports close to halfway between two ticks.
    origin = min((0, step // 2, step // 4, 3 * step // 4), key=cost)
    tick, lost = ticks(origin), cost(origin)[0]
    gained = len(pd.unique(seconds)) - len(pd.unique(tick))
    if not gained or lost > gained:
        return unmoved
    shift = abs(tick - seconds)
    order = np.lexsort((shift, tick, site))
    keep = np.ones(len(time), bool)
    keep[order[1:]] = (np.diff(tick[order]) != 0) | (np.diff(site[order]) != 0)
    context.note(
        f"The sites report at different times. They were put on one clock with a step of {duration(step)}, "
        f"which moved no report by more than {duration(float(shift[keep].max()))}."
    )
    context.leave_out(np.sum(~keep), "between the ticks of the common clock", "extra report")
    return tick.astype("datetime64[s]").astype(time.dtype), keep


def _one_moment(seconds: Integers, time: NDArray, context: Context) -> NDArray:
    """A list of each station's latest report is one field, though they came at different minutes."""
    if not 0 < np.ptp(seconds) <= _LATEST_REPORTS_SPAN or not (seconds % _HOUR).any():
        return time
    middle = np.sort(seconds)[len(seconds) // 2]
    context.note(
        f"Each site reports once, so all were put at one time, which moved no report by more than "
        f"{duration(abs(seconds - middle).max())}."
    )
    return np.full_like(time, np.datetime64(int(middle), "s"))


def reporting_step(intervals: Integers) -> int:
    """The usual seconds between reports, or 0 if there is no such thing (months are of unequal length)."""
    if not len(intervals):
        return 0
    # Gaps lengthen intervals, so look among the short ones, and then past their jitter.
    short = np.quantile(intervals, 0.1, method="lower")
    step = int(np.median(intervals[intervals < 1.5 * short]))
    nearest = _ROUND_STEPS[np.argmin(abs(_ROUND_STEPS - step))]
    return int(nearest) if abs(nearest - step) <= 0.1 * step else step if step < 28 * _DAY else 0


def moment(time: np.datetime64 | float) -> str:
    return f"{pd.Timestamp(time):%Y-%m-%d %H:%M}" if isinstance(time, np.datetime64) else f"step {time:.10g}"


def duration(seconds: float) -> str:
    """'30 minutes', '1 hour', '2 days'."""
    for unit, length in (("day", _DAY), ("hour", _HOUR), ("minute", _MINUTE)):
        if seconds >= length and seconds % length == 0:
            return count(int(seconds // length), unit)
    return f"{seconds / _MINUTE:,.1f} minutes" if seconds > 2 * _MINUTE else f"{seconds:g} seconds"

"""The model's regular clock, from the data's own times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import InputError

# Up to this many absent steps are missing values. After more, a new series begins.
LONGEST_GAP = 12
_OFF_CLOCK = 0.1  # steps; a time that is further than this from a whole step begins a new series
_CANDIDATES = 20  # the commonest intervals, which are tried as the step
_GAP_PENALTY = 0.25  # an interval of k steps counts k^−0.25, so that a short step must link more times to win


@dataclass(frozen=True)
class Timeline:
    """Where each time falls among the model's steps."""

    index: NDArray[np.intp]  # the step of each time
    starts: NDArray[np.bool_]  # by step: does it begin a series?
    step: Any  # the length of a step, in the times' own type; None for a single time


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
        return Timeline(np.zeros(1, np.intp), np.ones(1, bool), None)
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
    return Timeline(index, starts, np.diff(times)[where[best]])

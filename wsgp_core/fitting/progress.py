"""Watching long work, and stopping it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event
from typing import Generic, TypeVar

from wsgp_core.errors import InputError
from wsgp_core.models.interface import Model, Monitor
from wsgp_core.terminal import progress_bar

Result = TypeVar("Result")

_WINDOW = 1.0  # seconds over which a pace is measured; chains that run ahead make shorter ones erratic
_WINDOW_SHARE = 0.5  # of the time so far, if that is longer, so that one pause does not pass for the pace
_ALLOWANCE = 2  # times the slowest pace so far, as when another fit starts on the same cores


@dataclass(frozen=True)
class Progress(Generic[Result]):
    """How far a fit has come. A function given as `progress=` receives one a few times a second.

    Attributes
    ----------
    stage : str
        "compiling", "warm-up" or "sampling". For the local model, "compiling" or "fitting".
        For `Fit.skewness`, "weighing".
    done : int
        The iterations of each chain so far, or the parts of the local model that are done.
    total : int
        The iterations in the budget. A default fit may end sooner, or raise it once.
    seconds_left : float or None
        The most time that is left: for the longest that the work may run, at half its slowest pace so far.
        It usually ends much sooner. None until there is a pace to go by.
    fit : Fit or None
        A provisional fit, whose `status` is "running". None until the chains have begun.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2], "y": [0, 1, 0]}, steps=4)
    >>> reports = []
    >>> fit = wsgp.fit(data, warmup=10, draws=10, progress=reports.append)
    >>> reports[-1].stage, reports[-1].done
    ('sampling', 20)
    """

    stage: str
    done: int
    total: int
    seconds_left: float | None
    fit: Result | None


class TimeLeft:
    """A time within which the rest of some work should end, even if the machine gets busier."""

    def __init__(self) -> None:
        self._history: list[tuple[float, int]] = []
        self._slowest = 0.0  # seconds for a unit of work

    def __call__(self, now: float, done: int, most: int) -> float | None:
        """From the time, the units done and the most there can be. None until there is a pace to go by."""
        if done >= most:
            return 0.0
        self._history.append((now, done))
        window = max(_WINDOW, _WINDOW_SHARE * (now - self._history[0][0]))
        then, before = next(
            (each for each in reversed(self._history) if now - each[0] >= window), (now, done)
        )
        if done > before:
            self._slowest = max(self._slowest, (now - then) / (done - before))
        return _ALLOWANCE * self._slowest * (most - done) or None


@contextmanager
def monitoring(
    progress: Callable[[Progress[Result]], object] | bool | None,
    stop: Event | None,
    as_fit: Callable[[Model], Result],
) -> Iterator[Monitor]:
    """A model's monitor, from a user's `progress` and `stop`. `as_fit` wraps a provisional model."""
    if progress and progress is not True and not callable(progress):
        raise InputError(f"progress must be True, False or a function of one argument, not {progress!r}.")
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(f"stop must be a threading.Event, which ends the work once it is set, not {stop!r}.")
    with progress_bar("starting", shown=progress is True) as bar:
        on_progress = (lambda now: bar(now.done, now.total, now.stage)) if progress is True else progress
        time_left = TimeLeft()

        def report(stage: str, done: int, total: int, model: Model | None, most: int = 0) -> None:
            if on_progress:
                left = None if stage == "compiling" else time_left(time.monotonic(), done, most or total)
                on_progress(Progress(stage, done, total, left, None if model is None else as_fit(model)))

        yield Monitor(report, stop or Event())

"""Watching long work, and stopping it."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from threading import Event
from typing import Generic, TypeVar

from wsgp_core.errors import InputError
from wsgp_core.models.interface import Model, Monitor

Result = TypeVar("Result")


@dataclass(frozen=True)
class Progress(Generic[Result]):
    """How far a fit has come. A function given as `progress=` receives one a few times a second.

    Attributes
    ----------
    stage : str
        "compiling", "warm-up" or "sampling". For the local model, "compiling" or "fitting".
    done : int
        The iterations of each chain so far, or the parts of the local model that are done.
    total : int
        The iterations in the budget. A default fit may end sooner, or raise it once.
    seconds_left : float or None
        The time to reach `total`. None until there is a pace to go by.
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
    """The time that the rest of some work will take, at its pace so far."""

    def __init__(self) -> None:
        self._first: tuple[float, int] | None = None

    def __call__(self, now: float, done: int, total: int) -> float | None:
        if done >= total:
            return 0.0
        self._first = self._first or (now, done)
        started, first = self._first
        return (now - started) / (done - first) * (total - done) if done > first else None


@contextmanager
def monitoring(
    progress: Callable[[Progress[Result]], object] | bool | None,
    stop: Event | None,
    as_fit: Callable[[Model], Result],
) -> Iterator[Monitor]:
    """A model's monitor, from a user's `progress` and `stop`. `as_fit` wraps a provisional model."""
    if progress and progress is not True and not callable(progress):
        raise InputError(f"progress must be True, False or a function of one argument, not {progress!r}.")
    with ExitStack() as stack:
        on_progress = stack.enter_context(_terminal_bar()) if progress is True else progress
        time_left = TimeLeft()

        def report(stage: str, done: int, total: int, model: Model | None) -> None:
            if on_progress:
                left = None if stage == "compiling" else time_left(time.monotonic(), done, total)
                on_progress(Progress(stage, done, total, left, None if model is None else as_fit(model)))

        yield Monitor(report, stop or Event())


@contextmanager
def _terminal_bar() -> Iterator[Callable[[Progress], object]]:
    """A bar on standard error, if that is a terminal."""
    from rich import console
    from rich import progress as bars

    with bars.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda now: bar.update(task, description=now.stage, completed=now.done, total=now.total)

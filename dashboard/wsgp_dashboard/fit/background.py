"""Slow work goes to a thread, and only the newest request's results reach the page. Fits wait in a queue."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import wsgp_core as wsgp

Schedule = Callable[[Callable[[], None]], Any]
"""Has a function called on the page's own thread. Any thread may call it."""

Publish = Callable[..., None]
"""`publish(function, *arguments, **keywords)` schedules that call. If the work was cancelled, it ends it."""

Work = Callable[[threading.Event, Publish], None]


def explain(error: Exception) -> str:
    """What a visitor is told. A fault that is not theirs to mend goes to the server's log in full."""
    if isinstance(error, wsgp.InputError):
        return str(error)
    if threading.main_thread().is_alive():  # Work that breaks off as the server exits is no fault.
        logging.getLogger("wsgp").error("The Fit tab's work failed", exc_info=error)
    return f"This failed with an unexpected {type(error).__name__}. The server's log has the details."


class Worker:
    """Does one kind of work, one piece at a time. Starting a piece cancels the one before."""

    def __init__(
        self, schedule: Schedule, on_error: Callable[[str], None], on_done: Callable[[], None] = lambda: None
    ) -> None:
        self._schedule, self._on_error, self._on_done = schedule, on_error, on_done
        self._current: threading.Event | None = None
        self._turn = threading.Lock()

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(self, work: Work) -> None:
        self.cancel()
        self._current = threading.Event()
        # A daemon, so that Ctrl-C ends the server in the middle of a fit.
        threading.Thread(target=self._run, args=(work, self._current), daemon=True).start()

    def stop(self) -> None:
        """Ask the work to finish early. What it has by then still reaches the page."""
        if self._current is not None:
            self._current.set()

    def cancel(self) -> None:
        """Stop the work, and drop whatever it has still to publish."""
        self.stop()
        self._current = None

    def _run(self, work: Work, stop: threading.Event) -> None:
        def publish(function: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
            if self._current is not stop:
                raise wsgp.Stopped("Nobody is waiting for this work any more.")
            # Checked again on the page's thread, where cancelling happens.
            self._schedule(lambda: function(*arguments, **keywords) if self._current is stop else None)

        with suppress(wsgp.Stopped):
            try:
                with self._turn, suppress(wsgp.Stopped):
                    if not stop.is_set():
                        work(stop, publish)
            except Exception as error:
                publish(self._on_error, explain(error))
            publish(self._finish)

    def _finish(self) -> None:
        self._current = None
        self._on_done()


class FitQueue:
    """First come, first served: `running` fits at a time, and at most `waiting` more behind them."""

    def __init__(self, running: int, waiting: int) -> None:
        self.running, self.waiting = running, waiting
        self._line: list[object] = []
        self._moved = threading.Condition()

    def __len__(self) -> int:
        return len(self._line)

    @contextmanager
    def turn(self, stop: threading.Event, report: Callable[[int], None]) -> Iterator[None]:
        """Wait for a turn, reporting each new place in the line (1 is next). `stop` gives the place up."""
        ticket = object()
        with self._moved:
            if len(self._line) >= self.running + self.waiting:
                raise wsgp.InputError(
                    f"The server is full: {len(self._line)} fits are running or waiting. "
                    "Try again in a minute."
                )
            self._line.append(ticket)
        try:
            self._wait(ticket, stop, report)
            yield
        finally:
            with self._moved:
                self._line.remove(ticket)
                self._moved.notify_all()

    def _wait(self, ticket: object, stop: threading.Event, report: Callable[[int], None]) -> None:
        reported = None
        with self._moved:
            while (place := self._line.index(ticket) - self.running + 1) > 0:
                if stop.is_set():
                    raise wsgp.Stopped("Stopped while waiting in the queue.")
                if place != reported:
                    report(reported := place)
                self._moved.wait(timeout=0.1)  # Setting `stop` does not notify.


# A fit runs two chains, each on a core.
QUEUE = FitQueue(
    running=int(os.environ.get("WSGP_RUNNING_FITS", max(2, (os.cpu_count() or 2) // 2))),
    waiting=int(os.environ.get("WSGP_WAITING_FITS", 30)),
)

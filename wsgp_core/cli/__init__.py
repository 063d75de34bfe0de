"""The `wsgp` command, a thin layer over the public interface. The dashboard adds `serve` to it."""

import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cyclopts import CycloptsError

import wsgp_core as wsgp

from . import fitting, predicting, scoring  # noqa: F401  Each adds its commands.
from .app import app
from .terminal import show_error

__all__ = ["app", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for anything that the user can mend."""
    try:
        with _tidy_when_terminated(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: show_error(f"Warning: {message}")
            app(arguments)
    except CycloptsError as error:
        show_error(f"{error} See --help.")
        return 2
    except wsgp.InputError as error:
        show_error(str(error))
        return 2
    except KeyboardInterrupt:
        show_error("Interrupted.")
        return 130
    except MemoryError:
        show_error("The memory ran out. Ask for fewer sites, times or samples.")
        return 2
    return 0


@contextmanager
def _tidy_when_terminated() -> Iterator[None]:
    """Let SIGTERM unwind the stack as Ctrl-C does, so that no half-written file is left."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)

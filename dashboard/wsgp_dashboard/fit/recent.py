"""Slow functions run on threads, and their last few results are kept by their arguments."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import xarray as xr

import wsgp_core as wsgp

Value = TypeVar("Value")

KEPT = 4  # results of each function: enough for the observations and each model


def explain(error: Exception) -> str:
    """What a visitor is told. A fault that is not theirs to mend goes to the server's log in full."""
    if isinstance(error, wsgp.InputError):
        return str(error)
    logging.getLogger("wsgp").error("The Fit tab's work failed", exc_info=error)
    return f"This failed with an unexpected {type(error).__name__}. The server's log has the details."


@dataclass(frozen=True)
class Answer(Generic[Value]):
    """A function's value, or why it has none. With neither, it is still being worked out."""

    value: Value | None = None
    error: str = ""


class Recent:
    """`start` runs a coroutine, and has the views drawn again once that has ended."""

    def __init__(self, start: Callable[[Coroutine], object]) -> None:
        self._start = start
        self._kept: dict[Callable, dict[tuple, tuple[tuple, Answer]]] = {}
        self._running: set[Callable] = set()

    def __call__(self, function: Callable[..., Value], *arguments: Any) -> Answer[Value]:
        """The answer if it is known. If not, work on it begins, unless the function is running already.

        The views ask again after that, so the arguments that a drag has passed over are never worked on.
        """
        kept = self._kept.setdefault(function, {})
        key = tuple(id(each) if isinstance(each, xr.Dataset) else each for each in arguments)
        if key in kept:
            kept[key] = kept.pop(key)  # It is now the last to be dropped.
            return kept[key][1]
        if function not in self._running:
            self._running.add(function)
            self._start(self._work_out(function, arguments, key))
        return Answer()

    def clear(self) -> None:
        self._kept.clear()

    async def _work_out(self, function: Callable, arguments: tuple, key: tuple) -> None:
        try:
            answer = Answer(await asyncio.to_thread(function, *arguments))
        except Exception as error:
            answer = Answer(error=explain(error))
        finally:
            self._running.discard(function)
        kept = self._kept.setdefault(function, {})
        kept[key] = arguments, answer  # While the arguments live, no other Dataset can take one's id.
        if len(kept) > KEPT:
            del kept[next(iter(kept))]

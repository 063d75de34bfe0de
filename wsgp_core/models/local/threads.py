"""Work shared among threads. The pieces never depend on their number, so neither do the results."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from loky import cpu_count

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_MOST_THREADS = 8  # Between kernels the threads take turns with the interpreter, so more gain nothing.


def thread_count() -> int:
    """The cores that this process may use, up to a limit."""
    return min(cpu_count(), _MOST_THREADS)


def in_parallel(work: Callable[[Piece], Result], pieces: Sequence[Piece]) -> list[Result]:
    """The result for each piece, in order."""
    if min(len(pieces), thread_count()) < 2:
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, pieces))

"""What the whole process shares, while a server reads and writes on several threads."""

import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

# The netCDF and HDF5 libraries are not thread-safe. Hold this from opening a file to closing it.
NETCDF = threading.RLock()

_FILTERS = threading.Lock()
_restore_filters = ExitStack()
_readers = 0


def write_netcdf(write: Callable[[], object]) -> None:
    """Call one of xarray's writers under the lock, on a thread that Ctrl-C does not reach.

    Interrupted while it holds its own lock, xarray waits for that lock for ever as it closes the file.
    """

    def locked() -> None:
        with NETCDF:
            write()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(locked).result()


@contextmanager
def no_warnings() -> Iterator[None]:
    """Silence the libraries' warnings. What matters in them is among a reading's assumptions.

    The filters belong to the process, so the first thread in sets them and the last one out restores them.
    """
    global _readers
    with _FILTERS:
        if not _readers:
            _restore_filters.enter_context(warnings.catch_warnings(action="ignore"))
        _readers += 1
    try:
        yield
    finally:
        with _FILTERS:
            _readers -= 1
            if not _readers:
                _restore_filters.close()

"""BLAS held to one thread. Its threads would fight the chains', and their number would change the result."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded before it can be found.
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread, as every fit does for itself.

    The limit belongs to the process, so it is lifted only when the last of its users has left. A server can
    hold it for as long as it runs, so that no visitor's linear algebra takes every core.

    Yields
    ------
    None

    Examples
    --------
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> with wsgp.single_threaded():
    ...     inverse = np.linalg.inv(np.eye(500))
    """
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()

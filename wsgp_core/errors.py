"""The exceptions that users are expected to meet, and checks of plain arguments."""

import numbers
from os import PathLike
from pathlib import Path


class InputError(ValueError):
    """Something that the user can mend. The message names the cause and the remedy.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> try:
    ...     wsgp.load("absent.nc")
    ... except wsgp.InputError as error:
    ...     print(error)
    There is no file called absent.nc. Check the path.
    """


class NotAFit(InputError):
    """`load` was given a file that is not a saved fit. It may be data, which `read` opens.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.write(wsgp.simulate({"x": [0, 1], "y": [0, 0]}, steps=2), "sea.nc")
    >>> try:
    ...     data = wsgp.load("sea.nc").data
    ... except wsgp.NotAFit:
    ...     data = wsgp.read("sea.nc")
    """


class Stopped(Exception):
    """The work was asked to stop, through its `stop` event, before it had any result.

    Examples
    --------
    >>> import threading
    >>> import wsgp_core as wsgp
    >>> stop = threading.Event()
    >>> stop.set()
    >>> try:
    ...     wsgp.fit(wsgp.simulate({"x": [0, 1, 2], "y": [0, 1, 0]}, steps=4), stop=stop)
    ... except wsgp.Stopped as error:
    ...     print(error)
    The fit was stopped during warm-up, before it had any draws.
    """


def check_count(name: str, value: object, least: int) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse anything but one of the choices."""
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}. Choose from {', '.join(choices)}.")


def checked_path(path: object) -> Path:
    """Refuse anything but a file's name, as when two arguments have changed places."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(path).expanduser()


def check_memory(what: str, size: float, remedy: str) -> None:
    """Refuse at once a result of `size` bytes that the memory cannot hold. `remedy` is a whole sentence."""
    import psutil

    free = psutil.virtual_memory().available
    if hasattr(psutil, "RLIMIT_AS"):  # A cluster's job may be allowed less than the machine has.
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            free = min(free, limit - process.memory_info().vms)
    if size > free:
        raise InputError(
            f"{what} would take {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {remedy}"
        )

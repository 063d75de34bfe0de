"""The `wsgp` command, a thin layer over the public interface. The dashboard adds `serve` to it."""

from collections.abc import Sequence

from cyclopts import CycloptsError

import wsgp_core as wsgp

from .commands import app
from .terminal import show_error

__all__ = ["app", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for anything that the user can mend."""
    try:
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
    return 0

"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wsgp_core.errors import InputError, checked_path

_NEARLY_FULL = 1e6  # bytes. NetCDF and GDAL do not say why a write failed, so the free space has to.


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block ends well, and vanishes if not."""
    path = checked_path(path)
    # Beside the target, the rename stays on one file system, and the file gets its folder's usual access.
    temporary = path.with_name(f".wsgp-{secrets.token_hex(8)}{path.suffix}")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise _unwritable(path, error.strerror) from error
    try:
        yield temporary
        temporary.replace(path)
    except (OSError, RuntimeError) as error:
        if shutil.disk_usage(path.parent).free < _NEARLY_FULL:
            raise _unwritable(path, os.strerror(errno.ENOSPC)) from error
        if isinstance(error, OSError):
            raise _unwritable(path, error.strerror or error) from error
        if str(error).startswith("NetCDF:"):
            raise _unwritable(path, f"{error}, as when a disk or a quota is full") from error
        raise
    finally:
        temporary.unlink(missing_ok=True)


def _unwritable(path: Path, cause: object) -> InputError:
    return InputError(f"{path} cannot be written: {cause}. Choose another place.")

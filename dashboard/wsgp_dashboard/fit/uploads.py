"""Uploads, which go chunk by chunk into a folder that lasts as long as the page uses it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import wsgp_core as wsgp

LIMIT = int(os.environ.get("WSGP_UPLOAD_MB", 0)) * 10**6 or wsgp.MAX_FILE_BYTES
MOST_FILES = 500
_LONGEST_NAME = 200  # bytes, within what every file system takes
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')  # in a name on Windows, which forbids the most
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)  # Windows' reserved names


class Upload:
    """The files of one upload, by their names and sizes. The folder goes once nothing refers to this."""

    def __init__(self, files: Sequence[tuple[str, int]]) -> None:
        names, self._sizes = [name for name, _ in files], [size for _, size in files]
        if sum(self._sizes) > LIMIT or not 0 < len(files) <= MOST_FILES:
            raise wsgp.InputError(
                f"An upload may hold {LIMIT // 10**6} MB in {MOST_FILES} files. Cut the data to the region "
                "and the time that you need, or fit it with the wsgp command."
            )
        if empty := [name for name, size in files if size <= 0]:
            raise wsgp.InputError(f"{empty[0]} is empty. Upload only files that hold data.")
        self._folder = TemporaryDirectory(prefix="wsgp-")
        self.paths = [Path(self._folder.name, str(i), _safe(name)) for i, name in enumerate(names)]
        self._received = [0] * len(files)
        for path in self.paths:
            path.parent.mkdir()

    @property
    def title(self) -> str:
        first, *others = self.paths
        return first.name + (f" and {len(others)} more" if others else "")

    @property
    def is_complete(self) -> bool:
        return self._received == self._sizes

    def append(self, file: int, offset: int, chunk: bytes) -> None:
        """Add the next chunk of a file. Any other chunk is refused, since the file would be misread."""
        if offset != self._received[file] or offset + len(chunk) > self._sizes[file]:
            raise wsgp.InputError(f"A part of {self.paths[file].name} was lost on the way. Upload it again.")
        with self.paths[file].open("ab") as stream:
            self._received[file] += stream.write(chunk)


def _safe(name: str) -> str:
    """Readers go by the name, so it is kept, but never as a path or a device: the visitor chose it."""
    name = _FORBIDDEN.sub("_", name).encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    name = name.strip(". ") or "upload"
    return f"_{name}" if _DEVICE.match(name) else name

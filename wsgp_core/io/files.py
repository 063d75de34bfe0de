"""Telling a file's format by its content, and unpacking it."""

import bz2
import gzip
import lzma
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from wsgp_core.errors import InputError

from .limits import Usage

_SIGNATURES = {
    "NetCDF": rb"CDF[\x01\x02\x05]|\x89HDF",
    "GRIB": rb"(?s).{0,200}?GRIB...[\x01\x02]",  # a bulletin's heading may come first
    "R data": rb"RD[XAB][23]\n|[XB]\n(\0\0\0[\x02\x03]|[\x02\x03]\0\0\0)",
    "zip": rb"PK\x03\x04",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ",
    "document": rb"\xd0\xcf\x11\xe0|%PDF",
}
_DECOMPRESSORS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}


def name_of(source: Any) -> str:
    """The last part of a path or of an upload's name. A server's folders are not for its visitors' eyes."""
    path = source if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "the file"))
    # The slash of an upload named '</b>' is no folder.
    return Path(path).name if Path(path).is_absolute() or path is source else str(path)


def unpacked(
    source: Any, name: str, scratch: Path, usage: Usage, depth: int = 0
) -> Iterator[tuple[Path, str, str]]:
    """The path, name and format of each plain file in a path or an open binary file."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.is_file():
            what = "is a folder" if path.is_dir() else "does not exist"
            raise InputError(f"{source} {what}. Give the path of a file on this computer, or a list of them.")
        if not os.access(path, os.R_OK):
            raise InputError(f"{source} cannot be opened: permission denied. Check who may read it.")
    else:
        path = _copy(source, name, scratch, usage)
    kind = format_of(path)
    if kind in (*_DECOMPRESSORS, "zip") and depth > 1:
        raise InputError(f"{name} is an archive within archives. Unpack it first.")
    if kind in _DECOMPRESSORS:
        with _DECOMPRESSORS[kind](path) as stream:
            yield from unpacked(stream, name, scratch, usage, depth + 1)
    elif kind == "zip":
        with zipfile.ZipFile(path) as archive:
            # A workbook is unpacked as it is read. Other members are counted as they are copied.
            is_workbook = "xl/workbook.xml" in archive.namelist()
            size = sum(member.file_size for member in archive.infolist())
            (usage if is_workbook else replace(usage)).add_bytes(size, f"{name}, unpacked")
            if is_workbook:
                yield path, name, "xlsx"
                return
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                yield path, name, "document"
                return
            for member in archive.infolist():
                if not member.is_dir() and not Path(member.filename).name.startswith("."):
                    with archive.open(member) as stream:
                        yield from unpacked(stream, Path(member.filename).name, scratch, usage, depth + 1)
    else:
        if kind not in ("NetCDF", "GRIB") and path.parent != scratch:
            usage.add_bytes(path.stat().st_size, name)
        yield path, name, kind


def format_of(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(256)
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, head)), "text")


def _copy(stream: IO[Any], name: str, scratch: Path, usage: Usage) -> Path:
    """The libraries want real files."""
    if stream.seekable():
        stream.seek(0)
    with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as file:
        while chunk := stream.read(1 << 20):
            usage.add_bytes(len(chunk), f"{name}, unpacked")
            file.write(chunk.encode() if isinstance(chunk, str) else chunk)
    return Path(file.name)

"""Delimited text in any encoding: CSV, TSV, and the aligned columns of NDBC and SWAN."""

import csv
import io
import re
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from wsgp_core.errors import InputError

from ..context import Context, NoDirectionError, count
from ..limits import check_rows
from ..names import labelled, named
from ..variables import REDUCE_SPECTRA, candidates
from .cells import LINE_BREAK
from .encodings import as_utf8
from .table import COMMENT, HEAD_ROWS, Header, Table, find_header, is_value
from .wide import refuse_spectra

_SPACE = " "
_ALIGNED = "  "  # two spaces or more, so that a cell may hold single ones
_SEPARATORS = ("\t", ";", ",", "|", _SPACE, _ALIGNED)
# Text that is no table of directions: how it starts, what it is, and what to do.
_NOT_TABLES = [
    (
        rb"(?i)\s*(<!doctype|<html|<\?xml|[{\[]\s*[\"{\[])",
        "a web page, XML or JSON, not a table",
        "Save the data as CSV or NetCDF.",
    ),
    (
        rb"%CTF:|%FileType: *LLUV",
        "a CODAR radar file",
        "Save its longitude, latitude, u and v as CSV, or use its NetCDF.",
    ),
    (rb"SWAN +1\b|'WAVEWATCH III SPECTRA'", "a file of wave spectra", REDUCE_SPECTRA),
]


def open_text(path: Path, context: Context) -> Iterator[Table]:
    """Find the layout and the size of the table. The result parses it."""
    content = as_utf8(path.read_bytes(), context)
    for start, what, remedy in _NOT_TABLES:
        if re.match(start, content):
            raise NoDirectionError(f"{context.name} is {what}. {remedy}")
    if not content.strip():
        raise NoDirectionError(f"{context.name} is empty. Choose a file with data in it.")
    content = _one_line_a_row(content)
    lines = [line.decode(errors="ignore") for line in content[:4_000_000].split(b"\n", HEAD_ROWS)[:HEAD_ROWS]]
    separator, header, rows = max((_layout(lines, separator) for separator in _SEPARATORS), key=_merit)
    refuse_spectra(header.names, context)
    context.usage.add_values((lines_in_all := content.count(b"\n")) * len(header.names), context.name)
    check_rows(lines_in_all, context.name)
    body = content.split(b"\n", header.rows)[header.rows :]
    del content
    if not body or not body[0].strip():
        raise NoDirectionError(
            f"{context.name} has no rows of data. Choose a table with a header and rows below it."
        )
    sample = rows[header.rows :]
    names = _all_names(header.names, sample, separator)

    def tables() -> Iterator[Table]:
        try:
            _check_last_line(body[0], separator, sample, context)
            frame = _parse(body.pop(), separator, names, sample, header.rows, context)
        except InputError as error:  # Notes that come with the data need not be a tidy table.
            raise error if candidates(labelled(names)) else NoDirectionError(str(error)) from None
        yield Table(frame, header.units, header.remarks, positions=header.positions)

    return tables()


def _one_line_a_row(content: bytes) -> bytes:
    """Put a stand-in for each line break within a quoted cell."""
    if b'"' not in content or not re.search(rb'(?m)^(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+"', content):
        return content
    quoted = rb'(?<![^,;|\t\n])"(?:[^"]|""){0,500}+"(?![^,;|\t\n])'
    return re.sub(quoted, lambda cell: cell[0].replace(b"\n", LINE_BREAK.encode()), content)


def _split(line: str, separator: str) -> list[str]:
    line = re.sub(rf"^\s*[{COMMENT}]+ *", "", line)
    if separator == _ALIGNED:
        return re.split(r"\s{2,}|\t", line.strip())
    if separator == _SPACE:
        # A unit in brackets belongs to the name before it.
        return [
            cell.strip('"') for cell in re.findall(r'"[^"]*"|\[.*?\]|[^\s]+(?: \([^)]*\)| \[[^\]]*\])?', line)
        ]
    return next(csv.reader([line[:130_000]], delimiter=separator, skipinitialspace=True), [])


def _layout(lines: list[str], separator: str) -> tuple[str, Header, list[list[str]]]:
    rows = [_split(line, separator) for line in lines]
    return separator, find_header(rows), rows


def _merit(layout: tuple[str, Header, list[list[str]]]) -> tuple[bool, bool, int, bool]:
    """The right separator cuts the data into as many cells as the header, and lays bare known names."""
    separator, header, rows = layout
    data = [row for row in rows[header.rows :] if any(row)]
    width = len(_all_names(header.names, data, separator))

    def mostly(test: Callable[[list[str]], object]) -> bool:
        return sum(bool(test(row)) for row in data) > 0.5 * len(data)

    if width == 1:  # true of any separator that the file does not use
        return False, mostly(lambda row: not re.search(r"\d\s+-?\d", row[0])), header.score, False
    # Spaces come in any text, so a mark that parts the rows is the surer sign.
    marked = separator not in (_SPACE, _ALIGNED) and header.score > 0 and mostly(lambda row: len(row) > 1)
    return marked, mostly(lambda row: len(row) >= width and not any(row[width:])), header.score, True


def _all_names(names: list[str], rows: list[list[str]], separator: str) -> list[str]:
    """The header's names, and one more where rows are known to have a cell more than it."""
    rows = [row for row in rows if any(row)][:20]
    if not rows or any(len(row) != len(names) + 1 for row in rows):
        return names
    for name in named("time", names) + named("date", names):
        i = names.index(name) + 1
        if separator == _SPACE and re.match(r"\d\d?:\d\d", rows[0][i]):
            return [*names[:i], "time of day", *names[i:]]
    # R numbers its rows. Between commas, though, a cell too many may be half of a decimal number.
    numbered = all(row[0].isdigit() for row in rows) and len({row[0] for row in rows}) == len(rows) > 1
    return ["row number", *names] if numbered and separator != "," and any(row[-1] for row in rows) else names


def _check_last_line(body: bytes, separator: str, sample: list[list[str]], context: Context) -> None:
    """A last line that starts like a row, but has too few cells and no line end, was cut short."""
    last = _split(body[body.rfind(b"\n") + 1 :].decode(), separator)
    full = [row for row in sample[:-1] if any(row)]
    short = any(last) and full and len(last) < statistics.mode(map(len, full))
    if short and (is_value(last[0]) or any(row[0].startswith(last[0]) for row in full)):
        raise InputError(
            f"{context.name} stops in the middle of its last row, so it is truncated. "
            "Fetch it again, or remove that row."
        )


def _parse(
    body: bytes, separator: str, names: list[str], sample: list[list[str]], skipped: int, context: Context
) -> pd.DataFrame:
    if separator == _ALIGNED:
        body, separator = re.sub(rb" {2,}", b"\t", re.sub(rb"(?m)^ +| +$", b"", body)), "\t"
    body = _without_comments(b"\n" + body, separator, len(names))
    width = max([len(names), *map(len, sample)]) if separator != _SPACE else len(names)
    decimal, grouped = _number_marks(names, sample)
    as_text = named("station", names) + grouped  # station 007 is not station 7
    try:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if separator == _SPACE else separator,
            header=None,
            names=range(width + 1),
            index_col=False,
            dtype={names.index(name): str for name in as_text},
            decimal="." if separator == "," else decimal,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
        )
    except pd.errors.ParserError as error:
        line = re.search(r"line (\d+)", str(error))
        raise _ragged(f"Line {int(line[1]) + skipped - 1}" if line else "A row", context) from error
    uneven = frame.iloc[:, len(names) :].notna().any(axis=1)
    if separator == _SPACE:
        uneven |= frame[len(names) - 1].isna()
    elif frame[len(names) - 1].isna().any():
        _note_short_rows(body, separator, len(names), context)
    for _, row in frame[uneven].head(50).iterrows():
        present = [str(cell).removesuffix(".0") for cell in row.dropna()]
        if sum(map(is_value, present)) >= 0.5 * len(present) > 0:  # not a remark in words
            raise _ragged(f"The row that starts {' '.join(present)[:50]!r}", context)
    if uneven.any():
        example = " ".join(map(str, frame[uneven].iloc[0].dropna()))[:50]
        context.note(
            f"Taken as remarks: {count(uneven.sum(), 'line')} unlike the header, such as {example!r}."
        )
    frame = frame.iloc[:, : len(names)].set_axis(names, axis=1)[~uneven]
    for name in grouped:
        frame[name] = frame[name].str.replace("," if decimal == "." else ".", "")
    return frame


def _note_short_rows(body: bytes, separator: str, width: int, context: Context) -> None:
    """Some programs leave off a row's empty last cells. But a cell lost from its middle shifts the rest."""
    mark = separator.encode()
    short = [
        line for line in io.BytesIO(body) if 0 < line.count(mark) < width - 1 and line.strip(mark + b" \r\n")
    ]
    if short:
        context.note(
            f"Fewer cells than the header in {count(len(short), 'row')}, such as "
            f"{short[0].decode().strip()[:50]!r}. The cells that they lack are taken to be the last ones."
        )


def _number_marks(names: list[str], sample: list[list[str]]) -> tuple[str, list[str]]:
    """The decimal mark, and the planar coordinates in which the other mark is one of thousands."""
    # 1,234 and 1.234 could be either, so they do not count.
    fractions = (re.fullmatch(r"\s*-?\d+([.,])(\d\d?|\d{4,})\s*", cell) for row in sample for cell in row)
    marks = [match[1] for match in fractions if match]
    if not marks:
        return ".", []
    decimal = statistics.mode(marks)
    thousands = rf"-?\d{{1,3}}[{',' if decimal == '.' else '.'}]\d{{3}}\b"
    planar = {name: names.index(name) for name in named("x", names) + named("y", names)}
    rows = [row for row in sample if len(row) >= len(names)]
    return decimal, [name for name, i in planar.items() if any(re.match(thousands, row[i]) for row in rows)]


def _without_comments(body: bytes, separator: str, width: int) -> bytes:
    """A line with all the cells of a row is no comment: '#3' may be a station, and '#N/A' a value."""

    def keep(line: re.Match[bytes]) -> bytes:
        cells = _split(line[0].decode(), separator)
        # A row that starts with '#2010-04-05' or '# 12' was commented out.
        named_so = len(cells) == width and re.match(rb"#([A-Za-z]|\d{1,3}[^\d./-])", line[0])
        return line[0] if named_so and any(map(is_value, cells)) else b""

    if not any(f"\n{mark}".encode() in body for mark in COMMENT):
        return body
    return re.sub(rf"(?m)^[{COMMENT}].*".encode(), keep, body)


def _ragged(where: str, context: Context) -> InputError:
    return InputError(
        f"{where} in {context.name} does not have the same cells as the header. Put quotes round text "
        "that holds the separator, and give every missing value a cell."
    )

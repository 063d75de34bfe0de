"""A table as every tabular format gives it, and finding its header among the first rows."""

import re
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ..names import Labels, labelled, named
from ..variables import candidates
from ..words import split_unit

HEAD_ROWS = 300  # the header is looked for in so many rows
COMMENT = "#%!"

_VALUE = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/TZeE+-]*")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|.*(deg|°|º|/s| since ).*|rad(ians?)?"
    r"|utc.*|gmt.*|[ck]?m|met(er|re)s?|sec|yr|ts|y{2,4}\W?mm.*"
)
_PLACE_ROLES, _TIME_ROLES = ("station", "lon", "lat", "x", "y"), ("time", "date", "year", "day", "hour")
# A line of a legend above the header, such as "FF = wind speed (in 0.1 m/s), averaged over ten minutes".
_LEGEND = re.compile(
    r"(?m)^(?P<name>\w+) *[:=] +(?P<words>[^\W\d][^(\[,;.\n]*)(?:[(\[](?P<unit>[^)\]\n]*))?.*"
)


@dataclass
class Table:
    frame: pd.DataFrame  # its columns have unique names
    units: dict[str, str] = field(default_factory=dict)
    remarks: str = ""  # the lines above the header
    sheet: str = ""
    positions: pd.DataFrame | None = None  # those that the lines above the header give

    @cached_property
    def labels(self) -> Labels:
        """What the header, the row of units and any legend say of each column."""
        legend, columns = {line["name"]: line for line in _LEGEND.finditer(self.remarks)}, {}
        for name in self.frame:
            units = " ".join(dict.fromkeys([split_unit(name)[1], self.units.get(name, "")])).strip()
            columns[name] = {"units": units}
            if line := legend.get(name):
                unit = units or (line["unit"] or "").removeprefix("in ")
                columns[name] = {"units": unit, "long_name": line["words"], "comment": line[0]}
        return labelled(columns, self.remarks)

    @cached_property
    def filled(self) -> Labels:
        """The labels of the columns that hold anything."""
        return {name: label for name, label in self.labels.items() if self.frame[name].notna().any()}


@dataclass
class Header:
    names: list[str]
    units: dict[str, str]
    remarks: str
    rows: int  # how many rows come before the data
    score: int  # how much it looks like a header, by the names that are known
    positions: pd.DataFrame | None = None


def as_table(frame: pd.DataFrame, sheet: str = "") -> Table:
    """Its index becomes a column, unless it only numbers the rows."""
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    frame = frame.reset_index(drop=numbered, allow_duplicates=True)
    return Table(frame.set_axis(_unique_names(frame), axis=1), sheet=sheet)


def find_header(rows: list[list[str]]) -> Header:
    """The header is the row of about the table's width with the most known names."""
    rows = [[cell.strip() for cell in row] for row in rows]
    widths = [sum(map(bool, row)) for row in rows]
    width = statistics.mode([size for size in widths[len(rows) // 2 :] if size] or [1])
    wide_enough = [i for i in range(len(rows)) if widths[i] >= 0.6 * width] or [0]
    # Rows that differ only in their digits fare alike, so the first of each kind will do.
    kinds = {re.sub(r"\d+", "0", str(rows[i])): i for i in reversed(wide_enough)}
    best = min(kinds.values(), key=lambda i: (-_score(rows[i]), _values(rows[i]), i))
    score = _score(rows[best])
    if not score and _values(rows[best][:1] + rows[best][-1:]) and _values(rows[best]) >= widths[best] / 2:
        names = [f"column {i + 1}" for i in range(len(rows[best]))]
        return Header(names, {}, _joined(rows[:best]), wide_enough[0], 0)

    names, start = _unique_names(rows[best]), best + 1
    units: dict[str, str] = {}
    while start < len(rows) and not _values(rows[start]):
        if any(_UNIT.fullmatch(cell) for cell in rows[start]):
            units = {name: unit.strip("[]()") for name, unit in zip(names, rows[start], strict=False)} | units
        elif (
            widths[start] > 0.5 * width
            and (rows[start][0] or not units)
            and re.search(r"\w", "".join(rows[start]))
        ):
            break
        start += 1
    return Header(names, units, _joined(rows[:best]), start, score, _positions_above(rows[:best]))


def _positions_above(rows: list[list[str]]) -> pd.DataFrame | None:
    """A row that names lon and lat, and the rows of numbers below it; or phrases such as "Lat: 53.5 N"."""
    # It may be aligned with spaces, whatever parts the cells of the data.
    rows = [re.split(r":?\s{2,}", row[0]) if len(row) == 1 else row for row in rows]
    for i, names in enumerate(rows):
        lon, lat = (named(axis, [cell for cell in names if not is_value(cell)]) for axis in ("lon", "lat"))
        if lon and lat:
            last = max(names.index(lon[0]), names.index(lat[0]))
            below = [row for row in rows[i + 1 :] if len(row) > last and re.match(r"[-+−]?\d", row[last])]
            if below:
                return pd.DataFrame([dict(zip(_unique_names(names), row, strict=False)) for row in below])
    number = r"\b\s*[:=]?\s*((?:[NSEW] ?)?[-−]?\d+[.,]\d+\s*°?\s*(?:[NSEW]\b)?)"
    lon, lat = (
        re.findall(rf"(?i)\b{axis}{number}", _joined(rows)) for axis in ("lon(?:g|gitude)?", "lat(?:itude)?")
    )
    return pd.DataFrame({"lon": lon, "lat": lat}) if len(lon) == len(lat) > 0 else None


def _unique_names(cells: Iterable[object]) -> list[str]:
    names: dict[str, None] = {}
    for i, cell in enumerate(cells):
        name = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {i + 1}"
        names[f"{name} ({i + 1})" if name in names else name] = None
    return list(names)


def is_value(cell: str) -> bool:
    """A number, a date or a time of day."""
    return bool(_VALUE.fullmatch(cell.strip()))


def _values(row: list[str]) -> int:
    return sum(map(is_value, row))


def _score(row: list[str]) -> int:
    names = [cell for cell in row[:100] if cell and len(cell) < 100 and not is_value(cell)]
    labels = labelled(names)
    place, time = (sum(bool(named(role, labels)) for role in roles) for roles in (_PLACE_ROLES, _TIME_ROLES))
    measured = len({label.quantity for label in labels.values()} - {"", "direction"})
    direction = bool(candidates(labels))
    # A time with a direction outweighs any table of stations above the data.
    return place + time + measured + direction + 10 * bool(direction and time)


def _joined(rows: list[list[str]]) -> str:
    return "\n".join(" ".join(filter(None, row)) for row in rows if any(row))

"""R data frames, in .rda, .RData and .rds files."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wsgp_core.errors import InputError

from ..context import Context
from ..limits import check_rows
from .table import Table, as_table

# How a string starts in R's format, in each of its encodings. Parsed, one takes as much memory as
# this many numbers, so strings are counted before parsing.
_STRING_STARTS = (b"\0\x04\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\xff\xff\xff\xff")
_NUMBERS_PER_STRING = 12


class _Circular(NamedTuple):
    """A column of the package circular, whose attributes say what its angles mean."""

    values: Any
    unit: str


def read_rdata(path: Path, context: Context) -> list[Table]:
    """Every data frame in the file, however deep in lists."""
    import rdata

    def counted(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def expand_within_limit(state: Any) -> Any:  # R stores 1:n in a few bytes.
            if isinstance(state.value, np.ndarray):
                sequences.append(int(state.value[0]))
                check_rows(sequences[-1], context.name)
                context.usage.check_values(sum(sequences), context.name)
            return expand(state)

        return expand_within_limit

    def data_frame(columns: dict[str, Any], attrs: Mapping[str, Any]) -> pd.DataFrame:
        angles = {str(name): column for name, column in columns.items() if isinstance(column, _Circular)}
        columns = {name: angles[name].values if name in angles else c for name, c in columns.items()}
        frame = rdata.conversion.dataframe_constructor(columns, attrs)
        frame.attrs = {name: column.unit for name, column in angles.items()}
        return frame

    content, sequences = path.read_bytes(), list[int]()
    strings = _NUMBERS_PER_STRING * sum(map(content.count, _STRING_STARTS))
    context.usage.check_values(max(strings, len(content) // 8), context.name)  # A number takes up to 8 bytes.
    expanders = {name: counted(expand) for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()}
    parsed = rdata.parser.parse_data(content, altrep_constructor_dict=expanders)
    del content
    context.usage.add_values(strings + _count_numbers(parsed.object), context.name)
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": data_frame,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D").to_numpy(),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s", utc=True).array,
        "circular": lambda values, attrs: _circular(values, attrs["circularp"], context),
    }
    for time_of_day in ("hms", "ITime"):
        constructors[time_of_day] = lambda s, _: (
            pd.to_datetime(_floats(s), unit="s").strftime("%H:%M:%S").array
        )
    return list(_tables(rdata.conversion.convert(parsed, constructors), "", context))


def _floats(values: Any) -> np.ndarray:
    """R's missing integers come masked."""
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _count_numbers(root: Any) -> int:
    total, waiting = 0, [root]
    while waiting:
        value = getattr(waiting.pop(), "value", None)
        if isinstance(value, np.ndarray):
            total += value.size
        elif isinstance(value, list | tuple):
            waiting += value
    return total


def _circular(values: Any, properties: Mapping[str, Any], context: Context) -> _Circular:
    units, rotation, zero = (properties[key][0] for key in ("units", "rotation", "zero"))
    quarters = float(zero) / (np.pi / 2)  # counter-clockwise from east
    if abs(quarters - round(quarters)) > 1e-3 and not context.options.convention:
        raise InputError(
            f"{context.name} has an R circular object whose zero is no compass point. Convert it with "
            "conversion.circular(template='geographics')."
        )
    point = ("east", "north", "west", "south")[round(quarters) % 4]
    values, units = (_floats(values) * 15, "degrees") if units == "hours" else (values, units)
    return _Circular(values, f"{units}, {'' if rotation == 'clock' else 'counter-'}clockwise from {point}")


def _tables(item: Any, name: str, context: Context) -> Iterator[Table]:
    if isinstance(item, pd.DataFrame):
        table = as_table(item.reset_index(drop=True), name)
        table.units = dict(item.attrs)
        for column, unit in table.units.items():
            if "clockwise from east" in unit and not context.options.convention:
                context.warn(
                    f"{column} is an R circular object in {unit}. That is the package's default, which is "
                    "often left on compass directions: for those, give convention='from'."
                )
        yield table
    elif isinstance(item, dict | list):
        for key, child in item.items() if isinstance(item, dict) else enumerate(item, start=1):
            yield from _tables(child, str(key), context)

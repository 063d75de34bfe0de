"""The time of each row of a table, which may be spread over several columns."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..context import Context, UnclearError, listing
from ..names import named, split_unit, words
from ..times import from_numbers, from_text
from ..zones import ZONE, to_utc, zone_in
from .cells import numbers
from .table import Table

# NDBC has MM for the month and mm for the minute, so the order of the columns decides between them.
_PARTS = {
    "year": "year|yy|yyyy|yr|aa|ann?o|annee|jahr",
    "month": "month|mm|mo|mon|mese?|mois|monat",
    "day": "day|dd|dy|dia|giorno|jour|tag",
    "hour": "hour|hh|hr|hora|ora|heure|stunde",
    "minute": "minute|min|mm|mn|mi",
    "second": "second|sec|ss",
    "ordinal": "doy|day of year|julian day|jday",
}
UTC_OFFSET = "utc_offset_seconds"  # as Open-Meteo names it
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    r"|\d\d?[ -][A-Za-z]{3,9}[ -]\d{2,4}|[A-Za-z]{3,9} \d\d?, \d{4}"
)


def time_columns(table: Table, given: list[str]) -> dict[str, str]:
    """The columns that make up the time, by their part in it. `given` are those that the user named.

    The date is a `stamp`, or `year` and the like. The time of day is in the stamp, or is a `clock`,
    or `hour` and the like.
    """
    frame = table.frame
    names = [name for name in table.frame if frame[name].notna().any()]
    parts = _parts(names)
    # T may as well be a period or a temperature.
    called = [name for name in named("time", names) + named("date", names) if not re.match(r"T\b", name)]
    called = list(dict.fromkeys(given + called))
    clock = next((name for name in [*called, *parts.values()] if _is_clock(frame[name])), None)
    hours = {part: parts[part] for part in _SECONDS if part in parts and "hour" in parts}
    time_of_day = {"clock": clock} if clock else hours

    stamps = [name for name in given if name != clock]
    stamps = stamps or [name for name in called + names if _has_date(frame[name])]
    for calendar in (("year", "month", "day"), ("year", "ordinal")):
        if not stamps and parts.keys() >= set(calendar):
            return {part: parts[part] for part in calendar} | time_of_day
    stamps = stamps or [name for name in named("date", names) + called if name != clock]
    if not stamps and {"year", "month"} <= parts.keys():
        return {part: parts[part] for part in ("year", "month")}
    if not stamps:  # a clock, or a count of hours or years, is all there is
        stamp = clock or next(
            (parts[part] for part in ("hour", "day", "month", "year") if part in parts), None
        )
        counts = [
            name for name in names if re.search(r"\btime(stamp)?\b", words(name)) and _is_epoch(frame[name])
        ]
        return {"stamp": (stamp or counts[0])} if stamp or counts else {}
    if not _is_date_alone(frame[stamps[0]]):
        return {"stamp": stamps[0]}
    digits = [name for name in called if name != stamps[0] and frame[name].dtype.kind in "iuf"]
    if not time_of_day and digits and frame[digits[0]].between(0, 240000).all():
        time_of_day = {"clock": digits[0]}
    return {"stamp": stamps[0]} | time_of_day


def _parts(names: list[str]) -> dict[str, str]:
    parts: dict[str, str] = {}
    for name in names:
        plain = words(split_unit(name)[0])
        free = (part for part in _PARTS if part not in parts and re.fullmatch(_PARTS[part], plain))
        if part := next(free, None):
            parts[part] = name
    return parts


def row_times(table: Table, columns: dict[str, str], context: Context) -> NDArray:
    """Datetimes in UTC, or plain numbers."""
    if UTC_OFFSET not in table.frame or not columns or context.options.timezone:
        return _times(table, columns, context)
    first = table.frame[next(iter(columns.values()))]
    local = _times(table, columns, context.in_utc())
    # Counts since 1970, and times with a zone of their own, are in UTC already.
    if local.dtype.kind != "M" or first.dtype.kind != "O" or _most(first, rf".*:\d\d\s*({ZONE})$"):
        return local
    offset = numbers(table.frame[UTC_OFFSET], "offset", context)
    if np.nan_to_num(offset).any():
        context.note(f"Times were converted to UTC by {UTC_OFFSET}.")
    return local - pd.to_timedelta(offset, "s").to_numpy()


def _times(table: Table, columns: dict[str, str], context: Context) -> NDArray:
    frame = table.frame
    if not columns:
        context.note("No time column was found. Name one with columns= if there is one.")
        return np.zeros(len(frame), np.int64)
    heading = " ".join(f"{name} {table.units.get(name, '')}" for name in columns.values())
    heading += " " + (zone_in(heading) or _zone_in_remarks(table) or "")
    if "stamp" in columns:
        name = columns["stamp"]
        stamp = frame[name]
        if _is_clock(stamp):
            context.note(f"{name} has times of day and no date, so they were put on 1 January 1970.")
            stamp = "1970-01-01 " + stamp.astype(str)
        if len(columns) == 1:
            return _from_column(stamp, name, table.unit(name), heading, context)
        # The zone applies to the whole time, so the date alone is read as it stands.
        dates = _from_column(stamp, name, table.unit(name), "", context.in_utc())
        if dates.dtype.kind != "M":
            raise UnclearError(
                f"{name} in {context.name} does not hold dates. Name the time's column with columns=."
            )
    else:
        dates = _from_calendar(table, columns, context)
    if "clock" in columns:
        clock = _clock_text(frame[columns["clock"]])
        stamps = pd.Series(np.datetime_as_string(dates, "D")).where(~np.isnat(dates)) + " " + clock.to_numpy()
        return from_text(stamps, listing(list(columns.values())), heading, context)
    seconds = sum(numbers(frame[columns[p]], p, context) * _SECONDS[p] for p in _SECONDS if p in columns)
    seconds = np.where((seconds >= 0) & (seconds <= 86400), seconds, np.nan) + np.zeros(len(dates))
    return to_utc(pd.Series(dates + pd.to_timedelta(seconds, "s")), zone_in(heading), context)


def _from_column(column: pd.Series, name: str, unit: str, heading: str, context: Context) -> NDArray:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return column.dt.tz_convert(None).to_numpy()
    if column.dtype.kind == "M":
        return to_utc(column.dt.round("s"), zone_in(heading), context)
    if column.dtype.kind == "m":
        column = column.dt.total_seconds() / 3600
    if column.dtype.kind in "iuf" or _most(column, r"-?\d+([.,]\d*)?$"):
        values = pd.Series(numbers(column, "time", context))
        return from_numbers(values, name, {"units": unit or zone_in(heading) or ""}, context)
    return from_text(column, name, heading, context)


def _from_calendar(table: Table, columns: dict[str, str], context: Context) -> NDArray:
    def part(name: str) -> NDArray:
        return (
            numbers(table.frame[columns[name]], name, context)
            if name in columns
            else np.ones(len(table.frame))
        )

    year = part("year")
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    dates = pd.to_datetime({"year": year, "month": part("month"), "day": part("day")}, errors="coerce")
    return (dates + pd.to_timedelta(part("ordinal") - 1, "D")).to_numpy()


def _clock_text(column: pd.Series) -> pd.Series:
    """Times of day as text. Numbers are fractions of a day, hours, or digits such as 1430."""
    if column.dtype.kind not in "iuf":
        return column.astype(str).where(column.notna())
    values, top = column.astype(float), column.max()
    if top > 24:
        digits = values * (100 if top <= 2400 else 1)
        seconds = digits // 10000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    else:
        seconds = (values * (86400 if top < 1 else 3600)).round()
    return seconds.map(
        {s: f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}" for s in seconds.dropna().unique()}
    )


def _zone_in_remarks(table: Table) -> str | None:
    if "yr" in (table.units.get("YY"), table.units.get("YYYY")):
        return "UTC"  # NDBC's layout
    # The zone stands on the line that speaks of time, or below the word in a small table of its own.
    return zone_in(" ".join(re.findall(r"(?im)^.*zone.*\n?.*|^.*\btimes?\b.*", table.remarks)))


def _most(column: pd.Series, pattern: str) -> bool:
    sample = Counter(column.head(1000).dropna().tolist())
    matching = sum(repeats for cell, repeats in sample.items() if re.match(pattern, str(cell).strip()))
    return matching >= sample.total() / 2 > 0


def _is_clock(column: pd.Series) -> bool:
    return column.dtype.kind == "O" and _most(column, r"\d\d?[:h]\d\d(?!.*\d{4}$)|\d\d? ?[AaPp][Mm]$")


def _is_epoch(column: pd.Series) -> bool:
    """Numbers as large as seconds since 1970."""
    return column.dtype.kind in "iuf" and bool(column.min() > 1e8)


def _has_date(column: pd.Series) -> bool:
    return column.dtype.kind == "M" or (column.dtype.kind == "O" and _most(column, rf"(\w+,? )?({_DATE})"))


def _is_date_alone(column: pd.Series) -> bool:
    values = column.dropna()
    if values.dtype.kind == "M":
        return bool((values == values.dt.normalize()).all())
    if values.dtype.kind in "iuf":
        return bool(((values % 1 == 0) & values.between(2e4, 3e7)).all())
    return not any(
        re.search(r"\d:\d\d", cell) and "00:00:00" not in cell for cell in map(str, values.unique())
    )

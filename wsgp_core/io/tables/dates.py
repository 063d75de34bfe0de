"""The time of each row of a table, which may be spread over several columns."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..context import Context, UnclearError, listing
from ..names import Labels, by_cf, named
from ..times import decode, from_digits, from_text, what_is_counted
from ..zones import ZONE, to_utc, zone_in
from .cells import numbers, numbers_or_nan, sample
from .table import Table

UTC_OFFSET = "utc_offset_seconds"  # as Open-Meteo names it
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_CALENDAR = {"year": (1800, 2200), "month": (1, 12), "day": (1, 31)}
# The largest value of each part of the time of day lies in this range, once a record has a day or so.
_LARGEST = {"hour": (12, 24), "minute": (30, 59)}
_DATE = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d{8}[T ]\d\d"
    r"|\d\d?\.?[ /-](de )?[^\W\d]{3,10}\.?[ /-](de )?\d{2,4}|[A-Za-z]{3,9} \d\d?, \d{4}"
)
_SAMPLE = 1000  # rows, from which a column's kind is told


def time_columns(table: Table, roles: dict[str, str], context: Context) -> dict[str, str]:
    """The columns that make up the time, by their part in it. They are found by name, or else by values.

    The date is a `stamp`, or `year` and the like. The time of day is in the stamp, or is a `clock`,
    or `hour` and the like.
    """
    frame, given = table.frame, [roles[role] for role in ("date", "time") if role in roles]
    sites = [name for name in roles.values() if name not in given]
    labels = {name: label for name, label in table.filled.items() if name not in sites}
    # T may as well be a period or a temperature.
    called = [name for name in named("time", labels) + named("date", labels) if not re.match(r"T\b", name)]
    called, parts = list(dict.fromkeys(given + called)), _named_parts(labels)
    clock = next((name for name in [*called, *parts.values()] if _is_clock(frame[name])), None)
    others = [name for name in given or [*named("date", labels), *called] if name != clock]
    unknown = [name for name, label in labels.items() if not label.quantity and name not in called]
    counts = [name for name in others if what_is_counted(sample(frame[name]))] + by_cf("time", labels)
    columns = (
        _stamp(others if given else [])
        or _stamp(name for name in [*called, *labels] if _has_date(frame[name]))
        or _chosen(parts, "year", "month", "day")
        or _chosen(parts, "year", "ordinal")
        or _stamp(counts)
        or _stamp(name for name in [*others, *unknown] if from_digits(sample(frame[name])) is not None)
        or _calendar_by_values(frame, unknown)
        or _stamp(others or [name for name in called if name != clock])
        or _chosen(parts, "year", "month")
        or _stamp(name for name in unknown if _counts_time(frame, name, sites))
    )
    if not columns:  # a clock, or a count of hours or years, is all there is
        lone = [clock, *(parts.get(part) for part in ("hour", "day", "month", "year"))]
        return _stamp(name for name in lone if name and not labels[name].quantity)
    if columns.keys() & {"day", "ordinal"} or (
        "stamp" in columns and _is_date_alone(frame[columns["stamp"]])
    ):
        hours = {part: parts[part] for part in _SECONDS if part in parts and "hour" in parts}
        digits = [
            name for name in called if _is_within(frame[name], 0, 240000) and name not in columns.values()
        ]
        if hours and not clock and not sample(frame[hours["hour"]]).quantile(0.75) >= 100:  # as in 1430
            columns |= hours
        elif clock := clock or hours.get("hour") or next(iter(digits), None):
            columns["clock"] = clock
        else:
            columns |= _time_of_day_by_values(frame, list(columns.values()), sites, unknown)
    if guessed := [name for name in columns.values() if name not in [*called, *parts.values()]]:
        context.note(f"The time was found by its values, in {listing(guessed)}. Name another with columns=.")
    return columns


def _stamp(names: Iterable[str]) -> dict[str, str]:
    return next(({"stamp": name} for name in names), {})


def _chosen(parts: dict[str, str], *wanted: str) -> dict[str, str]:
    return {part: parts[part] for part in wanted} if parts.keys() >= set(wanted) else {}


def _named_parts(labels: Labels) -> dict[str, str]:
    """NDBC has MM for the month and mm for the minute, so the order of the columns decides between them."""
    parts: dict[str, str] = {}
    for part in (*_CALENDAR, "ordinal", *_SECONDS):
        if free := [name for name in named(part, labels) if name not in parts.values()]:
            parts[part] = free[0]
    return parts


def _calendar_by_values(frame: pd.DataFrame, names: list[str]) -> dict[str, str]:
    """Three columns in a row that could be a year, a month and a day."""
    for run in zip(names, names[1:], names[2:], strict=False):
        columns = dict(zip(_CALENDAR, run, strict=True))
        if all(_is_within(frame[name], *_CALENDAR[part], whole=True) for part, name in columns.items()):
            return columns
    return {}


def _time_of_day_by_values(
    frame: pd.DataFrame, date: list[str], sites: list[str], names: list[str]
) -> dict[str, str]:
    """The columns after the date, for as long as a site would otherwise have several rows at one time."""
    found: dict[str, str] = {}
    for (part, (least, most)), name in zip(
        _LARGEST.items(), frame.loc[:, date[-1] :].columns[1:], strict=False
    ):
        if name not in names or not frame.duplicated([*sites, *date, *found.values()]).any():
            break
        if not found and _is_clock(frame[name]):
            return {"clock": name}
        if not _is_within(frame[name], 0, most, whole=True) or frame[name].max() < least:
            break
        found[part] = name
    return found


def _counts_time(frame: pd.DataFrame, name: str, sites: list[str]) -> bool:
    """Whether numbers have the size of a count of days or seconds, and advance by a usual step."""
    values = sample(frame[name])
    if not what_is_counted(values) or re.search(r"(?i)time", name):
        return bool(what_is_counted(values))
    if sites and (values % 1 == 0).all() and not frame.duplicated(sites).any():  # They may number the sites.
        return False
    steps = np.diff(np.unique(numbers_or_nan(frame[name])))
    return len(steps) > 1 and np.isclose(steps, np.nanmedian(steps), rtol=0.1).mean() > 0.5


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
    labels = [table.labels[name] for name in columns.values()]
    # In the remarks, the zone stands on the line that speaks of time, or below the word in a small table.
    remarks = " ".join(re.findall(r"(?im)^.*zone.*\n?.*|^.*\btimes?\b.*", table.remarks))
    texts = " ".join(f"{v.name} {v.units}" for v in labels), remarks, " ".join(v.row.unit for v in labels)
    heading = next(filter(None, map(zone_in, texts)), "")
    if "stamp" in columns:
        name = columns["stamp"]
        stamp = frame[name]
        if _is_clock(stamp):
            context.note(f"{name} has times of day and no date, so they were put on 1 January 1970.")
            stamp = "1970-01-01 " + stamp.astype(str)
        elif stamp.dtype.kind == "M":
            stamp = stamp.dt.round("s")  # A workbook holds them as fractions of a day.
        elif stamp.dtype.kind in "iuf" or _most(stamp, r"-?\d+([.,]\d*)?$"):
            stamp = pd.Series(numbers(stamp, "time", context))
        if len(columns) == 1:
            return decode(stamp, name, labels[0].attrs, heading, context)
        # The zone applies to the whole time, so the date alone is read as it stands.
        dates = decode(stamp, name, labels[0].attrs, "", context.in_utc())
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


def _most(column: pd.Series, pattern: str) -> bool:
    cells = Counter(column.head(_SAMPLE).dropna().tolist())
    matching = sum(repeats for cell, repeats in cells.items() if re.match(pattern, str(cell).strip()))
    return matching >= cells.total() / 2 > 0


def _is_clock(column: pd.Series) -> bool:
    return column.dtype.kind == "O" and _most(column, r"\d\d?[:h]\d\d(?!.*\d{4}$)|\d\d? ?[AaPp][Mm]$")


def _is_within(column: pd.Series, least: float, most: float, whole: bool = False) -> bool:
    values = column.dropna()
    return (
        values.dtype.kind in "iuf"
        and values.between(least, most).all()
        and not (whole and (values % 1).any())
    )


def _has_date(column: pd.Series) -> bool:
    return column.dtype.kind == "M" or (column.dtype.kind == "O" and _most(column, rf"(\w+,? )?({_DATE})"))


def _is_date_alone(column: pd.Series) -> bool:
    values = column.dropna()
    if values.dtype.kind == "M":
        return bool((values == values.dt.normalize()).all())
    if values.dtype.kind in "iuf":
        return _is_within(values, 2e4, 3e7, whole=True)
    return not any(
        re.search(r"\d:\d\d", cell) and "00:00:00" not in cell for cell in map(str, values.unique())
    )

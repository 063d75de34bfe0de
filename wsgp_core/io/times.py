"""Times, however they are spelled, as datetimes in UTC or as whole steps."""

import re
from collections.abc import Mapping
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from .clock import duration
from .context import Context, UnclearError, count
from .zones import ZONE, offset_of, to_utc, zone_in

_CLOCK = r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
_CLOCK += r"\s*(?P<half>[ap])?(?:\.?m\.?)?"
_NUMERIC = (
    rf"(?i)^(?P<a>\d{{1,4}})[-/. 年]+(?P<b>\d{{1,2}})[-/. 月]+(?P<c>\d{{1,4}})[.日]?(?:[\sT_,-]+{_CLOCK})?$"
)
_YEARS = 1678, 2261  # those that a datetime in nanoseconds can hold
_ROUND_MINUTES = (60, 30, 15, 10, 5, 1)
_DIGITS = (8, 10, 12, 14)  # YYYYMMDD, and then the hour, the minute and the second
# How the months begin in French, German, Dutch, Spanish, Italian, Portuguese and the Nordic languages.
_MONTHS = {
    **{"Jan": "jan|ene|gen", "Feb": "f[eé][bv]", "Mar": "m[aä]r|maa|mr[tz]", "Apr": "a[pbv]r"},
    **{"May": "ma[yijg]|mei", "Jun": "jui?n|giu", "Jul": "jui?l|lug", "Aug": "aug|ago|ao[uû]"},
    **{"Sep": "se[pt]", "Oct": "o[cktu]t", "Nov": "nov", "Dec": "d[eéi][csz]"},
}
# What large bare numbers count, told by their size: (least, most, unit, origin, name).
_COUNTS = [
    (2e4, 7e4, "D", "1899-12-30", "a spreadsheet's day numbers"),
    (6.9e5, 7.7e5, "D", -719529, "MATLAB's day numbers"),
    (1e8, 4e9, "s", "unix", "seconds since 1970"),
    (1e11, 4e12, "ms", "unix", "milliseconds since 1970"),
]


def decode(values: pd.Series, name: str, attrs: Mapping[Any, Any], heading: str, context: Context) -> NDArray:
    """Times of any type, as datetimes in UTC or as plain numbers. `heading` may give their zone."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return values.dt.tz_convert(None).to_numpy()
    if values.dtype.kind == "M":
        return to_utc(values.dt.round("ms"), zone_in(heading), context)
    if values.dtype.kind == "m":
        values, attrs = values.dt.total_seconds() / 3600, {"units": "hours"}
    if values.dtype.kind in "iuf":
        return _from_numbers(values, name, attrs, heading, context)
    return from_text(values, name, heading, context)


def from_digits(values: pd.Series) -> pd.Series | None:
    """The dates that numbers such as 2010040512 spell, if they all do."""
    low, high = values.min(), values.max()
    digits = len(f"{low:.0f}")
    if digits not in _DIGITS or not 18 <= low // 10 ** (digits - 2) <= high // 10 ** (digits - 2) <= 21:
        return None
    stamps = (values * 10.0 ** (14 - digits)).round()  # SWAN writes 20100405.120000.
    day = pd.to_datetime((stamps // 1e6).astype("Int64").astype(str), format="%Y%m%d", errors="coerce")
    hour, minute, second = stamps // 1e4 % 100, stamps // 100 % 100, stamps % 100
    if day.count() < values.count() or hour.max() > 24 or max(minute.max(), second.max()) > 59:
        return None
    return day + pd.to_timedelta(3600 * hour + 60 * minute + second, "s")


def what_is_counted(values: pd.Series) -> tuple[str, Any, str] | None:
    """The unit, the origin and the name of the count of time that has numbers of this size."""
    low, high = values.min(), values.max()
    return next((row[2:] for row in _COUNTS if row[0] <= low <= high <= row[1]), None)


def _from_numbers(
    values: pd.Series, name: str, attrs: Mapping[Any, Any], heading: str, context: Context
) -> NDArray:
    """Counts since a date, digits such as 2010040512, or plain numbers, which are left as they are."""
    precision = _precision(values)
    values, units = values.astype(float), str(attrs.get("units", ""))
    if " since " in units:
        return _from_cf(values, precision, name, units, attrs.get("calendar", "standard"), context)
    zone = zone_in(f"{name} {units} {heading}")
    if (parsed := from_digits(values)) is not None:
        return to_utc(parsed, zone, context)
    if counted := what_is_counted(values):
        unit, origin, meaning = counted
        if unit != "D" or not re.fullmatch(r"s|sec\w*|min\w*|h|hours?", units):
            context.note(f"{name} holds bare numbers, which were taken as {meaning}.")
            parsed = pd.to_datetime(values, unit=unit, origin=origin).dt.round("s")
            parsed = _rounded(parsed, precision * pd.Timedelta(1, unit), name, context)
            return to_utc(parsed, zone, context) if unit == "D" else parsed.to_numpy()
    if values.abs().max() > 2**53:
        raise UnclearError(f"{name} in {context.name} does not hold times. Name the time with columns=.")
    return values.to_numpy()


def from_text(values: pd.Series, name: str, heading: str, context: Context) -> NDArray:
    """Dates with or without a time of day and a zone. A few that cannot be read become NaT."""
    codes, distinct = pd.factorize(values)
    text = pd.Series(distinct, dtype=object).astype(str).str.strip()
    zoned = text.str.extract(rf"^([^:]*(?::|\dT)[\d:.,]+(?:\s*[AaPp][Mm])?)\s*({ZONE})$")
    text, zones = zoned[0].fillna(text), zoned[1]
    local = _parse(text, name, context)
    unread = np.flatnonzero(local.isna())
    unread = unread[text[unread].str.contains(r"\w")]
    if len(unread):
        rows, example = np.isin(codes, unread).sum(), repr(str(distinct[unread[0]])[:60])
        if not local.count() or len(unread) > max(3, 0.01 * len(text)) or rows > max(3, 0.1 * len(values)):
            raise UnclearError(
                f"{name} in {context.name} holds {example}, which cannot be read as a date. "
                "Write dates as 2010-04-05 14:00, or name another column with columns=."
            )
        context.note(f"{name} is not a date in {count(rows, 'row')}, such as {example}.")
    minutes = {zone: offset_of(zone, context) for zone in zones.dropna().unique()}
    if any(minutes.values()):
        context.note("Times were converted to UTC from the zone written with them.")
    utc = local - pd.to_timedelta(zones.map(minutes), "min")
    if (bare := local.where(zones.isna())).count():
        utc = utc.fillna(pd.Series(to_utc(bare, zone_in(f"{name} {heading}"), context)))
    return utc.array.take(codes, allow_fill=True).to_numpy()


def in_steps(times: NDArray) -> NDArray:
    """Ascending numbers as whole steps from 0, where the shortest interval is one step."""
    intervals = np.diff(times)
    return np.append(0, (intervals / intervals.min(initial=np.inf)).round().cumsum())


def _from_cf(
    values: pd.Series, precision: float, name: str, units: str, calendar: str, context: Context
) -> NDArray:
    values = values.where(values.abs() < 9e18)  # xarray writes a missing time as the least integer.
    counts = xr.Variable("time", values.dropna().to_numpy(), {"units": units, "calendar": calendar})
    try:
        dates = xr.coders.CFDatetimeCoder(time_unit="us").decode(counts).to_numpy()
        times = pd.Series(dates, values.dropna().index)
        if dates.dtype.kind != "M" or not times.dt.year.between(*_YEARS).all():
            # Seconds on its own calendar let this file be joined to others. `read` then counts them in steps.
            dates = cftime.num2date(counts.to_numpy(), units, calendar)
            seconds = cftime.date2num(dates, "seconds since 1970-01-01", calendar).astype(float).round()
            context.note(
                f"{name} is on a model's {calendar} calendar, so times are counted in steps, not dated."
            )
            context.attrs["calendar"] = calendar
            return pd.Series(seconds, times.index).reindex(values.index).to_numpy()
    except (ValueError, OverflowError):
        context.note(f"{name} counts {units!r}, which gives no dates, so times are counted in steps.")
        context.attrs["calendar"] = units
        return values.to_numpy()
    # Days held as floating-point numbers miss the second by a little.
    times = times.dt.round("ms" if "second" in units else "s").reindex(values.index)
    if unit := re.match(r"(?i)\s*(d|h|min|s)", units):
        times = _rounded(times, precision * pd.Timedelta(1, unit[1].lower().replace("d", "D")), name, context)
    has_zone = re.search(r"(?i)(z|utc|gmt|:\d\d(\.\d+)? ?[+-]\d[\d:]*|:\d\d(\.\d+)? \d\d?:\d\d)\s*$", units)
    return times.to_numpy() if has_zone else to_utc(times, "UTC", context)


def _precision(values: pd.Series) -> float:
    """How far a stored number may be from the true one: by single precision, or by its few decimals."""
    present = values.dropna().to_numpy()
    if values.dtype == np.float32:
        return float(np.spacing(abs(present).max(initial=0)))
    decimals = next((n for n in range(7) if (present.round(n) == present).all()), 0)
    return 0.51 * 10.0**-decimals if decimals else 0


def _rounded(times: pd.Series, error: pd.Timedelta, name: str, context: Context) -> pd.Series:
    """Times on the coarsest round clock that lies within their error, if any does."""
    for minutes in _ROUND_MINUTES:
        if error <= pd.Timedelta(seconds=0.5) or pd.Timedelta(minutes=minutes) < 4 * error:
            break
        rounded = times.dt.round(f"{minutes}min")
        if (shift := (rounded - times).abs().max()) <= error + pd.Timedelta(seconds=0.5):
            if shift:
                context.note(f"{name} is stored coarsely, and was rounded to {duration(60 * minutes)}.")
            return rounded
    return times


def _parse(text: pd.Series, name: str, context: Context) -> pd.Series:
    iso = text.str.fullmatch(r"\d{4}-\d\d(-\d\d([T ]\d\d[:\d.]*)?)?|\d{8}T\d+")
    parsed = pd.to_datetime(text.where(iso), format="ISO8601", errors="coerce").astype("datetime64[us]")
    parts = text[parsed.isna()].str.extract(_NUMERIC).dropna(subset="a")
    if len(parts):
        parsed[parts.index] = _from_parts(parts, text, name, context)
    # With a month's name there is no doubt about the order.
    rest = text[parsed.isna()].str.replace(r"(?<=[A-Za-z]\d{4}):", " ", regex=True)  # 25APR2010:14:00
    for month, start in _MONTHS.items():
        between_day_and_year = rf"(?i)(?<=\d)\.?[ /-](de )?({start})[^\W\d]*\.?[ /-](de )?(?=\d)"
        rest = rest.str.replace(between_day_and_year, f" {month} ", regex=True)
    rest = rest[rest.str.contains(rf"(?i){'|'.join(_MONTHS)}|^\d{{8}} \d")]
    # Insist on a year, or this one is filled in.
    rest = rest[rest.str.replace(r"\d+:[\d:]+", "", regex=True).str.contains(r"\d+\D+\d\d|\d{8}")]
    if len(rest):
        spelled = pd.to_datetime(rest, format="mixed", errors="coerce", utc=True)
        parsed[rest.index] = spelled.dt.tz_localize(None)
    return parsed.where(parsed.dt.year.between(*_YEARS))


def _from_parts(parts: pd.DataFrame, text: pd.Series, name: str, context: Context) -> pd.Series:
    """Dates that are three numbers, in whichever order."""
    a, b, c, hour, minute = (parts[key].astype(float).fillna(0) for key in ("a", "b", "c", "hour", "minute"))
    second = parts["second"].fillna("0").astype(str).str.replace(",", ".").astype(float)
    half = parts["half"].fillna("").astype(str).str.lower()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "p"))
    clock = pd.to_timedelta((3600 * hour + 60 * minute + second).where((hour <= 24) & (minute < 60)), "s")
    year_first = a > 31
    year = a.where(year_first, c)
    if (year < 100).any():
        context.note(
            f"{name} has years of two digits: {text[parts.index[0]]!r} was put in the years 1969 to 2068."
        )
        year = year.where(year >= 100, year + np.where(year < 69, 2000, 1900))

    def dates(dayfirst: bool) -> pd.Series:
        month, day = (b, a) if dayfirst else (a, b)
        frame = pd.DataFrame(
            {"year": year, "month": month.mask(year_first, b), "day": day.mask(year_first, c)}
        )
        return pd.to_datetime(frame, errors="coerce") + clock

    if context.options.dayfirst is not None:
        return dates(context.options.dayfirst)
    by_day, by_month = dates(True), dates(False)
    if (by_day.isna() & by_month.notna()).any() and (by_month.isna() & by_day.notna()).any():
        raise InputError(
            f"{name} in {context.name} has both day/month and month/day dates. Write them one way."
        )
    if by_day.count() != by_month.count() or by_day.equals(by_month):
        return by_day if by_day.count() >= by_month.count() else by_month
    # Both orders give dates. The wrong one scatters consecutive days over the months.
    spans = [times.max() - times.min() for times in (by_day, by_month)]
    dayfirst = spans[0] < spans[1] if spans[0] != spans[1] else not (half != "").any()
    chosen = by_day if dayfirst else by_month
    example = (by_day != by_month).idxmax()
    context.note(
        f"Day and month are ambiguous in {name}: {text[example]!r} was taken as {chosen[example]:%d %B %Y}. "
        f"Change that with dayfirst={not dayfirst}."
    )
    return chosen

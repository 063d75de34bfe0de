"""Tables with one column a station, or one column a time."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..context import Context, NoDirectionError, listing
from ..conventions import allowed_by
from ..names import named, split_unit, words
from ..stations import axes_of
from ..variables import REDUCE_SPECTRA, candidates, is_angular
from .cells import numbers_or_nan
from .table import Table

# A table with one row a value and a column `direction`, the columns of its roles, and those of its time.
Long = tuple[Table, dict[str, str], dict[str, str]]

# A table of other measurements also has a time and several columns of numbers.
_MEASUREMENT = re.compile(
    r"height|period|speed|temp|press|salin|depth|humid|level|spread|gust|rain|power|energy|price|value|count"
    r"|\b(hs|hm0|hmax|swh|tp|tz|te|tm\d*|t0\d|mwp|sst|wspd|wvht|rh|column \d+)\b"
)
_ANGULAR = re.compile(r"(?i)deg|rad|°|º")
# A column that stays below the first of these, beside one that passes the second, is a height or a period.
_SMALL, _LARGE = 25, 90


def refuse_spectra(names: list[str], context: Context) -> None:
    """Columns named for frequencies hold one spectrum a row, and are no stations."""
    if (
        sum(bool(re.fullmatch(r"(?i)(\w*[ _])?0?[.,]\d+ ?(hz)?|.*\(freq_?\d+\)", name)) for name in names)
        >= 2
    ):
        raise NoDirectionError(
            f"The columns of {context.name} are frequencies, so it holds spectra. {REDUCE_SPECTRA}"
        )


def as_long(table: Table, roles: dict[str, str], clock: dict[str, str], context: Context) -> Long | None:
    """None if the table is long already, or is not understood."""
    if context.options.variable:
        return None
    dates = [name for name in table.frame if re.match(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}", name)]
    if dates and not clock:
        context.note("Each column with a date for a name was taken as the directions at that time.")
        context.attrs.update(variable="one column a time", medium="")
        kept = {role: roles[role] for role in ("station", *axes_of(roles)) if role in roles}
        frame = table.frame[[*kept.values(), *dates]].melt(list(kept.values()), dates, "time", "direction")
        return Table(frame, remarks=table.remarks), kept, {"stamp": "time"}
    if clock and not axes_of(roles) and "station" not in roles and (stations := _stations(table, clock)):
        return _by_station(table, stations, clock, context)
    return None


def _stations(table: Table, clock: dict[str, str]) -> list[str]:
    """The columns of numbers, if they are alike and all of them could be directions at stations."""
    others = [name for name in table.frame if name not in clock.values()]
    values = {name: numbers_or_nan(table.frame[name], "direction") for name in others}
    names = [name for name in others if np.isfinite(values[name]).any()]
    for name in names:
        unit, beyond = table.units.get(name), pd.unique(values[name][abs(values[name]) > 360.5])
        unlike_angles = (unit and not _ANGULAR.match(unit)) or not is_angular(table.unit(name))
        if _MEASUREMENT.search(words(name)) or unlike_angles or len(beyond) > 5:
            return []
    # dir_A and dir_B, but not the mean and the peak direction of one buoy, nor its waves and its wind.
    found = candidates({name: {} for name in others})
    kinds = {(candidate.rank, allowed_by(candidate.label)) for candidate in found}
    if len(names) < 2 or "direction" in names or (found and (len(found) < len(names) or len(kinds) > 1)):
        return []
    if found and all(re.search(r"\d ?(m|h ?pa|mb)\b", words(name)) for name in names):  # one place's levels
        return []
    labelled = [bool(_ANGULAR.match(table.unit(name))) for name in names]
    if found or all(labelled) or _position_rows(table, clock):
        return names
    # With nothing but bare names to go by, the values must be alike.
    largest = [np.max(values[name], initial=0, where=values[name] <= 360.5) for name in names]
    return [] if any(labelled) or (min(largest) < _SMALL and max(largest) > _LARGE) else names


def _position_rows(table: Table, clock: dict[str, str]) -> dict[str, Any]:
    """The rows headed lon and lat, or x and y, which give the stations' positions."""
    heads = {str(cell): row for row, cell in table.frame[next(iter(clock.values()))].head(5).items()}
    return {axis: heads[name] for axis in ("lon", "lat", "x", "y") for name in named(axis, list(heads))}


def _by_station(table: Table, stations: list[str], clock: dict[str, str], context: Context) -> Long:
    found = candidates({name: {} for name in stations})
    evident = found or _ANGULAR.match(table.unit(stations[0])) or _position_rows(table, clock)
    (context.note if evident else context.warn)(
        f"Each column was taken as one station's directions: {listing(stations, 5)}. "
        "To read one alone, give variable=."
    )
    if others := [name for name in table.frame if name not in [*stations, *clock.values()]]:
        context.note(f"Not read, for want of numbers: the column {listing(others, 5)}.")
    context.attrs.update(variable="one column a station", medium=found[0].medium if found else "")
    frame = table.frame
    rows = _position_rows(table, clock)
    long = frame.drop(index=list(rows.values()))[[*clock.values(), *stations]]
    long = long.melt(list(clock.values()), stations, "station", "direction")
    for axis, row in rows.items():
        long[axis] = long["station"].map(frame.loc[row, stations])
    bare = {name: split_unit(name)[0] for name in stations if _ANGULAR.match(split_unit(name)[1])}
    long = long.replace({"station": bare}).infer_objects()
    units = table.units | {"direction": f"{table.unit(stations[0])} {stations[0] if found else ''}"}
    return Table(long, units, table.remarks), {role: role for role in ("station", *rows)}, clock

"""Tables with one column a station, or one column a time."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..context import Context, NoDirectionError, listing
from ..conventions import allowed_by
from ..names import Labels, named
from ..stations import axes_of
from ..variables import OTHER_MEASUREMENT, REDUCE_SPECTRA, candidates, is_derived
from ..words import split_unit
from .cells import numbers_or_nan
from .table import Table

# A table with one row a value and a column `direction`, the columns of its roles, and those of its time.
Long = tuple[Table, dict[str, str], dict[str, str]]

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


def _stations(table: Table, clock: dict[str, str]) -> Labels:
    """The columns of numbers, if they are alike and all of them could be directions at stations."""
    others = {name: label for name, label in table.labels.items() if name not in clock.values()}
    found, largest = candidates(others), {}
    for name, label in others.items():
        values = numbers_or_nan(table.frame[name], "direction")
        if np.isfinite(values).any():
            is_other = label.quantity not in ("", "direction") or OTHER_MEASUREMENT.search(label.text)
            has_other_unit = label.dimension != "angle" and (label.dimension or table.units.get(name))
            if is_other or has_other_unit or len(pd.unique(values[abs(values) > 360.5])) > 5:
                return {}
            largest[name] = np.max(values, initial=0, where=values <= 360.5)
    stations = {name: others[name] for name in largest}
    if len(stations) < 2 or "direction" in stations:
        return {}
    if found:  # dir_A and dir_B, but not one buoy's mean and peak, its waves and wind, or a mast's levels
        kinds = {(candidate.rank, allowed_by(str(candidate))) for candidate in found}
        alike = len(found) >= len(stations) and len(kinds) == 1 and not all(c.label.level for c in found)
        is_pair = len(stations) == 2 and any(is_derived(name, stations) for name in stations)
        return stations if alike and not is_pair else {}
    labelled = [label.dimension == "angle" for label in stations.values()]
    if all(labelled) or _position_rows(table, clock):
        return stations
    # With nothing but bare names to go by, the values must be alike.
    unlike = min(largest.values()) < _SMALL and max(largest.values()) > _LARGE
    return {} if any(labelled) or unlike else stations


def _position_rows(table: Table, clock: dict[str, str]) -> dict[str, Any]:
    """The rows headed lon and lat, or x and y, which give the stations' positions."""
    heads = {str(cell): row for row, cell in table.frame[next(iter(clock.values()))].head(5).items()}
    return {axis: heads[name] for axis in ("lon", "lat", "x", "y") for name in named(axis, list(heads))}


def _by_station(table: Table, labels: Labels, clock: dict[str, str], context: Context) -> Long:
    stations, found = list(labels), candidates(labels)
    first = labels[stations[0]]
    evident = found or first.dimension == "angle" or _position_rows(table, clock)
    (context.note if evident else context.warn)(
        f"Each column was taken as one station's directions: {listing(stations, 5)}. "
        "To read one alone, give variable=."
    )
    if others := [name for name in table.frame if name not in [*stations, *clock.values()]]:
        context.note(f"Not read, for want of numbers: the column {listing(others, 5)}.")
    context.attrs.update(variable="one column a station", medium=first.medium if found else "")
    frame = table.frame
    rows = _position_rows(table, clock)
    long = frame.drop(index=list(rows.values()))[[*clock.values(), *stations]]
    long = long.melt(list(clock.values()), stations, "station", "direction")
    for axis, row in rows.items():
        long[axis] = long["station"].map(frame.loc[row, stations])
    bare = {name: split_unit(name)[0] for name in stations if labels[name].dimension == "angle"}
    long = long.replace({"station": bare}).infer_objects()
    units = table.units | {"direction": f"{first.units} {first.name if found else ''}"}
    return Table(long, units, table.remarks), {role: role for role in ("station", *rows)}, clock

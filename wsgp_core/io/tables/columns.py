"""From a table, long or with one column a station, to the Dataset."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from ..context import ROLES, Context, NoDirectionError, UnclearError, listing
from ..dataset import from_reports
from ..directions import from_angles, from_vector, without_calms
from ..magnitudes import companion, in_si_units
from ..names import lookup, named, words
from ..stations import axes_of
from ..variables import Candidate, candidates, choose
from .cells import has_compass_points, labels, numbers, numbers_or_nan
from .dates import row_times, time_columns
from .table import Table
from .wide import as_long

_PREDICTION = {"direction", "concentration", "lower", "upper"}
# The data sets of the R package CircSpaceTime. Their Dm is where the waves go, unlike most of that name.
_CIRCSPACETIME = {"date", "hour", "lon", "lat", "hm0", "dm", "state"}


def from_table(table: Table, context: Context) -> xr.Dataset:
    context.attrs["columns"] = "\n".join(table.frame)
    try:
        return from_reports(_reports(table, context), context)
    except UnclearError as error:
        error.columns = tuple(table.frame)
        error.variables = error.variables or tuple(context.attrs.get("variables", "").splitlines())
        raise


def station_list(table: Table, context: Context) -> pd.DataFrame | None:
    """Positions, by station name if there are names, from a table that has no directions."""
    roles = _roles(table, context, strict=False)
    if not axes_of(roles) or candidates(_variables(table)) or time_columns(table, []):
        return None
    positions = pd.DataFrame(
        {axis: _coordinate(table, roles[axis], axis, context) for axis in axes_of(roles)}
    )
    if "station" in roles:
        positions.index = pd.Index(labels(table.frame[roles["station"]]).astype(str))
    return positions.dropna(how="all")


def _reports(table: Table, context: Context) -> pd.DataFrame:
    roles = _roles(table, context)
    clock = time_columns(table, [roles[role] for role in ("date", "time") if role in roles])
    if long := as_long(table, roles, clock, context):
        table, roles, clock = long
        chosen = Candidate(("direction",), "")
    else:
        chosen = choose(
            {name: v for name, v in _variables(table).items() if name not in clock.values()}, context
        )
    free = [name for name in table.frame if table.frame[name].notna().any()]
    found = {role: [roles.pop(role)] if role in roles else named(role, free) for role in ("height", "speed")}
    if magnitude := companion(chosen, found["height"], found["speed"], context):
        roles[magnitude[0]] = magnitude[1]

    reports = pd.DataFrame(_fields(table, chosen, roles, context))
    reports["time"] = row_times(table, clock, context)
    if "station" in roles:
        reports["station"] = labels(table.frame[roles["station"]])
    for axis in axes_of(roles):
        reports[axis] = _coordinate(table, roles[axis], axis, context)
    if not axes_of(roles):
        for axis in roles.keys() & {"lon", "lat", "x", "y"}:
            context.note(
                f"{roles[axis]} was not used, for want of the other coordinate. Name that with columns=."
            )
        if not clock and "station" not in roles:
            context.note("The rows were taken as consecutive steps at one site.")
            reports["time"] = np.arange(len(reports))
        reports = reports.assign(**_position_in_remarks(table.remarks, context))
    if flags := [name for name in table.frame if re.search(r"flags?\b|\bqc\b|quality", words(name))]:
        context.note(f"Quality flags were not applied ({listing(flags, 3)}). Remove bad rows first.")
    if not long:
        used = {role: name for role, name in roles.items() if role in reports} | {
            "time": " + ".join(clock.values())
        }
        context.attrs["roles"] = "; ".join(f"{role}: {used[role]}" for role in ROLES if used.get(role))
    return reports


def _fields(
    table: Table, chosen: Candidate, roles: dict[str, str], context: Context
) -> dict[str, np.ndarray]:
    """The direction, and the height or the speed if there is one."""
    frame = table.frame
    fields = {
        role: in_si_units(numbers_or_nan(frame[roles[role]]), role, table.unit(roles[role]), context)
        for role in roles.keys() & {"height", "speed"}
    }
    if len(chosen.names) == 2:
        u, v = (numbers(frame[name], "component", context) for name in chosen.names)
        return from_vector(u, v, table.unit(chosen.names[0]), chosen.medium, context) | fields
    units = table.unit(chosen.label)
    if has_compass_points(frame[chosen.label]):
        context.note("Compass points were taken as the middle of their sector: NNE is 22.5°.")
        units = f"degrees {units}"
    if set(frame) >= _PREDICTION:  # as `write` leaves one
        units = "degrees, coming from"
    if words(chosen.label) == "dm" and set(map(words, frame)) >= _CIRCSPACETIME:
        units += " going to"
        if not context.options.convention:
            context.note(
                f"The columns are those of the R package CircSpaceTime, whose {chosen.label} is where the "
                "waves go, so it was read as 'to'. Change that with convention=."
            )
    angles = numbers(frame[chosen.label], "direction", context)
    direction = from_angles(angles, chosen.label, {"units": units}, table.remarks, context)
    for magnitude in fields.values():
        direction = without_calms(direction, angles, magnitude, context)
    return {"direction": direction} | fields


def _variables(table: Table) -> dict[str, dict[str, str]]:
    return {name: {"units": table.unit(name)} for name in table.frame}


def _roles(table: Table, context: Context, strict: bool = True) -> dict[str, str]:
    """The column for each role. Times are here only if the user named them."""
    names, given = list(table.frame), {}
    for role, wanted in context.options.columns.items():
        if name := lookup(wanted, names):
            given[role] = name
        elif strict:
            raise NoDirectionError(
                f"{context.name} has no column {wanted} to be the {role}. It holds {listing(names)}."
            )
    free = [name for name in names if name not in given.values() and table.frame[name].notna().any()]
    roles = {role: found[0] for role in ("station", "lon", "lat", "x", "y") if (found := named(role, free))}
    if axes_of(given) == ["x", "y"]:
        roles = {role: name for role, name in roles.items() if role not in ("lon", "lat")}
    roles |= given
    if axes_of(roles) == ["x", "y"] and not axes_of(given) and re.match("deg|°", table.unit(roles["x"])):
        context.note(
            f"{roles['x']} and {roles['y']} are in degrees, and were taken as longitude and latitude."
        )
        roles["lon"], roles["lat"] = roles.pop("x"), roles.pop("y")
    return roles


def _coordinate(table: Table, name: str, axis: str, context: Context) -> np.ndarray:
    values = numbers(table.frame[name], axis, context)
    backwards = {"lon": r"\b(w|west)$", "lat": r"\b(s|south)$"}.get(axis)
    if backwards and re.search(backwards, words(f"{name} {table.unit(name)}")) and not (values < 0).any():
        context.note(f"{name} counts {'west' if axis == 'lon' else 'south'}ward, so its sign was changed.")
        return -values
    return values


def _position_in_remarks(remarks: str, context: Context) -> dict[str, float]:
    """A single station often has its position in the lines above the header."""
    position = {}
    for axis, pattern in (("lon", "lon(?:g|gitude)?"), ("lat", "lat(?:itude)?")):
        found = re.findall(rf"(?i)\b{pattern}\b\s*[:=]?\s*([-−]?\d+[.,]\d+\s*°?\s*(?:[NSEW]\b)?)", remarks)
        if len(found) != 1:
            return {}
        position[axis] = numbers(pd.Series(found, name=axis), axis, context)[0]
    context.note(
        f"The position was taken from the file's heading: {position['lon']:g}° E, {position['lat']:g}° N."
    )
    return position

"""From a table, long or with one column a station, to the Dataset."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from ..context import ROLES, Context, NoDirectionError, UnclearError, listing
from ..conventions import NAMED
from ..dataset import FIELDS, ConflictError, from_reports
from ..directions import LONG_NAME, Variable, to_fields
from ..limits import check_rows
from ..magnitudes import MAGNITUDES, companion
from ..names import lookup, named, words
from ..stations import axes_of
from ..variables import REDUCE_SPECTRA, Candidate, candidates, choose
from .cells import has_compass_points, labels, numbers, numbers_or_nan
from .dates import UTC_OFFSET, row_times, time_columns
from .table import HEAD_ROWS, Table
from .wide import as_long, refuse_spectra

_PREDICTION = {"direction", "concentration", "lower", "upper"}
# The data sets of the R package CircSpaceTime. Their Dm is where the waves go, unlike most of that name.
_CIRCSPACETIME = {"date", "hour", "lon", "lat", "hm0", "dm", "state"}


def from_table(table: Table, context: Context) -> xr.Dataset:
    check_rows(len(table.frame), context.name)
    refuse_spectra(list(table.frame), context)
    table = _with_positions(table, context)
    context.attrs["columns"] = "\n".join(table.frame)
    try:
        reports = _reports(table, context)
        try:
            return from_reports(reports, context)
        except ConflictError as error:
            raise ConflictError(f"{error} {_what_tells_apart(table, reports)}".strip()) from None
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
        variables = {name: attrs for name, attrs in _variables(table).items() if name not in clock.values()}
        chosen = choose(variables, context, unfit=_not_numbers(table, variables))
    free = [name for name in table.frame if table.frame[name].notna().any()]
    found = {role: [roles.pop(role)] if role in roles else named(role, free) for role in MAGNITUDES}
    roles |= companion(chosen, found, context)

    reports = pd.DataFrame(_fields(table, chosen, roles, context))
    reports["time"] = row_times(table, clock, context)
    if "station" in roles:
        reports["station"] = labels(table.frame[roles["station"]].where(reports["time"].notna().to_numpy()))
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
    magnitudes = {
        role: Variable(roles[role], numbers_or_nan(frame[roles[role]]), {"units": table.unit(roles[role])})
        for role in roles.keys() & set(MAGNITUDES)
    }
    kind = "direction" if len(chosen.names) == 1 else "component"
    variables = [
        Variable(name, numbers(frame[name], kind, context), _known_attributes(table, name, context))
        for name in chosen.names
    ]
    return to_fields(variables, magnitudes, table.remarks, context)


def _known_attributes(table: Table, name: str, context: Context) -> dict[str, str]:
    """What is known of a column of directions: from its label, its cells, and the table's layout."""
    if set(table.frame) >= _PREDICTION:  # as `write` leaves one
        return {"units": "degrees", "long_name": LONG_NAME}
    attrs = {"units": table.unit(name)}
    if has_compass_points(table.frame[name]):
        context.note("Compass points were taken as the middle of their sector: NNE is 22.5°.")
        attrs["units"] += " degrees"
    if words(name) == "dm" and set(map(words, table.frame)) >= _CIRCSPACETIME:
        attrs["comment"] = str(NAMED["to"])
        if not context.options.convention:
            context.note(
                f"The columns are those of the R package CircSpaceTime, whose {name} is where the "
                "waves go, so it was read as 'to'. Change that with convention=."
            )
    return attrs


def _not_numbers(table: Table, variables: dict[str, dict[str, str]]) -> list[str]:
    """The columns named like directions that hold other text, unless there is nothing else."""
    names = [candidate.label for candidate in candidates(variables) if len(candidate.names) == 1]
    unfit = []
    for name in names:
        try:
            numbers(table.frame[name].head(HEAD_ROWS), "direction", Context(""))
        except InputError:
            unfit.append(name)
    return unfit if len(unfit) < len(names) else []


def _what_tells_apart(table: Table, reports: pd.DataFrame) -> str:
    """Point out the column, such as a depth or a station's name, in which rows that conflict differ."""
    if len(reports) != len(table.frame):
        return ""
    keys = reports.drop(columns=list(FIELDS), errors="ignore")
    for name in sorted(table.frame, key=lambda name: table.frame[name].nunique()):
        cells = table.frame[name]
        if (
            cells.nunique() <= len(cells) / 2
            and keys.assign(other=cells.to_numpy()).duplicated().mean() < 0.05
        ):
            if re.search(r"freq|\bhz\b", words(name)):
                return f"They differ in {name}, so they are spectra. {REDUCE_SPECTRA}"
            return f"They differ in {name}. If that names stations, give columns={{'station': {name!r}}}."
    return ""


def _with_positions(table: Table, context: Context) -> Table:
    """Add the positions, and any offset from UTC, that a small table above the header gives."""
    above, frame = table.positions, table.frame
    if above is None or named("lon", list(frame)):
        return table
    wanted = [named(axis, list(above))[0] for axis in ("lon", "lat")] + list(
        above.columns.intersection([UTC_OFFSET])
    )
    keys = named("station", list(above)), named("station", list(frame))
    if len(above) == 1:
        added = {name: above[name][0] for name in wanted}
    elif all(keys):
        stations = above.set_index(labels(above[keys[0][0]]).astype(str)).groupby(level=0).first()
        added = {
            name: labels(frame[keys[1][0]]).astype(str).map(stations[name]).to_numpy() for name in wanted
        }
    else:
        context.note("The positions above the header were not used: no column of stations ties them to rows.")
        return table
    context.note("The positions were taken from the table above the header.")
    return replace(table, frame=frame.assign(**added))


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

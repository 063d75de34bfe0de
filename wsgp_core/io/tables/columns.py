"""From a table, long or with one column a station, to the Dataset."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from ..context import ROLES, Context, UnclearError, listing
from ..dataset import FIELDS, ConflictError, from_reports
from ..directions import Variable, to_fields
from ..limits import check_rows
from ..magnitudes import MAGNITUDES, companions
from ..names import Label, Labels, lookup, named
from ..roles import find_roles, in_degrees
from ..stations import axes_of
from ..variables import OTHER_MEASUREMENT, REDUCE_SPECTRA, Candidate, candidates, choose
from ..words import words
from .cells import has_compass_points, labels, numbers, numbers_or_nan, sample
from .dates import UTC_OFFSET, row_times, time_columns
from .table import HEAD_ROWS, Table
from .wide import as_long, refuse_spectra

# No standard deviation of a direction passes this many degrees, and no percentage does.
_LARGEST_DEVIATION = 104
_ONE_STATION = 0.2  # Positions within so many degrees are those of one station that was moved a little.
_LARGEST_TYPICAL = 30  # The median of a height in metres, or of a speed in metres per second, is less.
_MOST_CODES = 3  # for "missing" or "variable", among the values of a direction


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
    present = {role: name for role, name in context.options.columns.items() if lookup(name, table.labels)}
    roles = find_roles(table.filled, Context(context.name, replace(context.options, columns=present)))
    if (
        not axes_of(roles)
        or candidates(table.labels)
        or named("time", table.filled) + named("date", table.filled)
    ):
        return None
    positions = pd.DataFrame(_positions(table, roles, context))
    if "station" in roles:
        positions.index = pd.Index(labels(table.frame[roles["station"]]).astype(str))
    return positions.dropna(how="all")


def _reports(table: Table, context: Context) -> pd.DataFrame:
    roles = find_roles(table.filled, context)
    clock = time_columns(table, roles, context)
    if long := as_long(table, roles, clock, context):
        table, roles, clock = long
        chosen = Candidate(table.labels["direction"])
    else:
        variables = {name: label for name, label in table.labels.items() if name not in clock.values()}
        angular = [name for name in variables if clock and _is_angular(table.frame[name])]
        chosen = choose(variables, context, _not_numbers(table, variables), angular=angular)
    placing = [*clock.values(), *(name for role, name in roles.items() if role not in MAGNITUDES)]
    free = {name: label for name, label in table.filled.items() if name not in placing}
    magnitudes = {
        role: Variable(label, numbers_or_nan(table.frame[label.name], role))
        for role, label in companions(chosen, free, roles, context).items()
    }
    if not magnitudes and not chosen.partner and chosen.label.row.agency != "wsgp":
        _note_possible_magnitudes(table, free, context)
    kind = "component" if chosen.partner else "direction"
    angles = [
        Variable(_with_what_cells_say(table, name, context), numbers(table.frame[name], kind, context))
        for name in chosen.names
    ]
    reports = pd.DataFrame(to_fields(angles, magnitudes, table.remarks, context))
    reports["time"] = row_times(table, clock, context)
    if "station" in roles:
        reports["station"] = labels(table.frame[roles["station"]].where(reports["time"].notna().to_numpy()))
    reports = reports.assign(**_positions(table, roles, context))
    if not axes_of(roles):
        for axis in roles.keys() & {"lon", "lat", "x", "y"}:
            context.note(
                f"{roles[axis]} was not used, for want of the other coordinate. Name that with columns=."
            )
        if not clock and "station" not in roles:
            context.note("The rows were taken as consecutive steps at one site.")
            reports["time"] = np.arange(len(reports))
    if flags := [name for name in table.frame if re.search(r"flags?\b|\bqc\b|quality", words(name))]:
        context.note(f"Quality flags were not applied ({listing(flags, 3)}). Remove bad rows first.")
    if not long:
        used = {role: name for role, name in roles.items() if role in ("station", *axes_of(roles))}
        used |= {role: v.label.name for role, v in magnitudes.items()} | {"time": " + ".join(clock.values())}
        context.attrs["roles"] = "; ".join(f"{role}: {used[role]}" for role in ROLES if used.get(role))
    return reports


def _note_possible_magnitudes(table: Table, free: Labels, context: Context) -> None:
    """Point out the columns of which nothing is known, and whose values could be heights or speeds."""
    unknown = [name for name, v in free.items() if not (v.quantity or v.dimension or v.is_statistic)]
    samples = {
        name: sample(table.frame[name]) for name in unknown if not OTHER_MEASUREMENT.search(free[name].text)
    }
    if likely := [name for name, values in samples.items() if 0 < values.median() < _LARGEST_TYPICAL]:
        context.note(f"If {listing(likely, 3, 'or')} is a height or a speed, keep it with columns=.")


def _with_what_cells_say(table: Table, name: str, context: Context) -> Label:
    """A column's label, with its unit if it holds compass points, and what a column `convention` says."""
    label = table.labels[name]
    attrs = dict(label.attrs)
    if has_compass_points(table.frame[name]):
        context.note("Compass points were taken as the middle of their sector: NNE is 22.5°.")
        attrs["units"] += " degrees"
    if column := lookup("convention", table.filled):
        attrs["convention"] = "; ".join(map(str, table.frame[column].dropna().unique()[:HEAD_ROWS]))
    return replace(label, attrs=attrs)


def _is_angular(column: pd.Series) -> bool:
    """Whether the values vary within a circle of degrees, and reach further round it than a deviation can."""
    if has_compass_points(column.head(HEAD_ROWS)):
        return column.nunique() > _MOST_CODES
    values = sample(column)
    within = values.between(0, 360)
    return (
        values[~within].nunique() <= _MOST_CODES
        and values[within].max() > _LARGEST_DEVIATION
        and (values[within].nunique() > max(1, values[~within].nunique()))
    )


def _not_numbers(table: Table, variables: Labels) -> list[str]:
    """The columns named like directions that hold other text, unless there is nothing else."""
    names = [candidate.label.name for candidate in candidates(variables) if not candidate.partner]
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
    """Add the positions, and any offset from UTC, that the lines above the header give."""
    above, frame = table.positions, table.frame
    if above is None or axes_of([axis for axis in ("lon", "lat", "x", "y") if named(axis, table.labels)]):
        return table
    axes = {axis: named(axis, list(above))[0] for axis in ("lon", "lat")}
    wanted = [*axes.values(), *above.columns.intersection([UTC_OFFSET])]
    keys = named("station", list(above)), named("station", table.labels)
    if len(above) > 1 and all(keys):
        stations = above.set_index(labels(above[keys[0][0]]).astype(str)).groupby(level=0).first()
        added = {
            name: labels(frame[keys[1][0]]).astype(str).map(stations[name]).to_numpy() for name in wanted
        }
    elif all(np.ptp(numbers_or_nan(above[name], axis)) <= _ONE_STATION for axis, name in axes.items()):
        added = {name: above[name][0] for name in wanted}
    else:
        context.note("The positions above the header were not used: no column of stations ties them to rows.")
        return table
    context.note("The positions were taken from the lines above the header.")
    return replace(table, frame=frame.assign(**added))


def _positions(table: Table, roles: dict[str, str], context: Context) -> dict[str, np.ndarray]:
    place = {axis: numbers(table.frame[roles[axis]], axis, context) for axis in axes_of(roles)}
    return in_degrees(place, roles, table.labels, context) if place else {}

"""Building the one Dataset, from a rectangle of values or from a list of reports."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import signed
from wsgp_core.errors import InputError

from .clock import moment, one_clock
from .context import Context, UnclearError, listing
from .directions import LONG_NAME
from .limits import check_rows
from .magnitudes import MAGNITUDES, PERIODS
from .stations import axes_of, find_sites, on_the_globe

Fields = dict[str, NDArray]

FIELDS = ("direction", *MAGNITUDES)
_TIMES_TO_TELL_A_STEP = 5
_STANDARD_NAMES = {
    "waves": {"direction": "sea_surface_wave_from_direction"},
    "wind": {"direction": "wind_from_direction", "speed": "wind_speed"},
    "current": {"direction": "sea_water_velocity_from_direction", "speed": "sea_water_speed"},
}
_ATTRS = {
    "direction": {"long_name": LONG_NAME, "units": "degree"},
    "height": {"standard_name": "sea_surface_wave_significant_height", "units": "m"},
    "period": {"units": "s"},
    "speed": {"long_name": "speed", "units": "m s-1"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "x": {"long_name": "planar x, to the east"},
    "y": {"long_name": "planar y, to the north"},
}


class ConflictError(UnclearError):
    """Many values have the same place and time, so something else must tell them apart."""


def from_rectangle(
    fields: Fields, time: NDArray, sites: pd.DataFrame, context: Context, *, is_grid: bool = False
) -> xr.Dataset:
    """`fields` are (time, site) arrays, and are used up. `sites` has any of the coordinates and `station`.

    The sites of a grid are put in order from south to north and west to east, however they were stored.
    """
    seen = np.isfinite(fields["direction"])
    _require_values(seen, context)
    dated = ~pd.isna(time)
    if not dated.all():
        _usable(np.broadcast_to(dated[:, None], seen.shape), seen, "time", context)
    used = np.flatnonzero(seen.any(axis=0, where=dated[:, None]))
    sites, axes = sites.iloc[used].reset_index(drop=True), axes_of(sites)
    if "lon" in axes:
        sites["lon"], sites["lat"] = on_the_globe(sites["lon"].to_numpy(), sites["lat"].to_numpy(), context)
    if is_grid and axes:
        order = np.lexsort([sites[axis] for axis in axes])
        sites, used = sites.iloc[order].reset_index(drop=True), used[order]
    steps = np.flatnonzero(dated)[np.argsort(time[dated], kind="stable")]
    _select(fields, steps, used)
    time = time[steps]
    if (time[1:] == time[:-1]).any():
        time, when, kept, dropped = merge_repeated_times(fields, time)
        _account_for_duplicates(when, kept, dropped, int(seen.sum()), context)

    seen, named = np.isfinite(fields["direction"]), "station" in sites
    # On a time axis that is the union of the stations' own times, some site never has two values in a row.
    interleaved = len(time) > 2 and not (seen[1:] & seen[:-1]).any(axis=0).all()
    if (named and not sites["station"].is_unique) or (interleaved and (named or seen.mean() <= 0.5)):
        check_rows(seen.sum(), f"{context.name}, whose sites report at different times,")
        return from_reports(as_reports(fields, time, sites), context)
    return _finish(fields, time, sites.set_index("station") if named else sites, context)


def merge_repeated_times(fields: Fields, time: NDArray) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Keep, for each time and site, the first row of `fields` that has a direction there.

    Returns the times that remain, and for each value that gave way: its time, the value kept, and itself.
    """
    codes, distinct = pd.factorize(time, use_na_sentinel=False)
    occurrence = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    first, direction = np.flatnonzero(occurrence == 0), fields["direction"]
    clashes = [(time[:0], np.empty(0), np.empty(0))]
    for repeat in range(1, occurrence.max() + 1):
        rows = np.flatnonzero(occurrence == repeat)
        targets = first[codes[rows]]
        taken, offered = np.isfinite(direction)[targets], np.isfinite(direction)[rows]
        row, site = np.nonzero(taken & offered)
        clashes.append((time[rows[row]], direction[targets[row], site], direction[rows[row], site]))
        row, site = np.nonzero(offered & ~taken)
        for values in fields.values():
            values[targets[row], site] = values[rows[row], site]
    _select(fields, first, np.arange(direction.shape[1]))
    when, kept, dropped = map(np.concatenate, zip(*clashes, strict=True))
    return np.asarray(distinct), when, kept, dropped


def as_reports(fields: Fields, time: NDArray, sites: pd.DataFrame) -> pd.DataFrame:
    """A rectangle as one row for each value, and one for each time that has none."""
    kept = np.logical_or.reduce([np.isfinite(values) for values in fields.values()])
    kept[~kept.any(axis=1), 0] = True
    step, site = np.nonzero(kept)
    columns = {name: sites[name].to_numpy()[site] for name in sites}
    return pd.DataFrame(
        {"time": time[step], **columns, **{name: fields.pop(name)[kept] for name in list(fields)}}
    )


def from_reports(reports: pd.DataFrame, context: Context) -> xr.Dataset:
    """`reports` has the columns time and direction, and perhaps magnitudes, station and coordinates."""
    seen = reports["direction"].notna().to_numpy()
    _require_values(seen, context)
    if "lon" in reports:
        reports["lon"], reports["lat"] = on_the_globe(
            reports["lon"].to_numpy(), reports["lat"].to_numpy(), context
        )
    empty = pd.Index(reports["time"].dropna().unique()).difference(reports["time"][seen].unique())
    undirected = reports[~seen & reports["time"].notna().to_numpy()]
    reports = reports[_usable(reports["time"].notna().to_numpy(), seen, "time", context)]
    site, sites = find_sites(reports, context)
    rows = np.flatnonzero(_usable(site >= 0, np.ones(len(site), bool), "station or position", context))
    rows = rows[np.lexsort((reports["time"].to_numpy()[rows], site[rows]))]
    time, direction = (reports[name].to_numpy()[rows] for name in ("time", "direction"))
    repeat = np.flatnonzero((np.diff(site[rows]) == 0) & (time[1:] == time[:-1])) + 1
    _account_for_duplicates(time[repeat], direction[repeat - 1], direction[repeat], len(rows), context)
    rows, time = np.delete(rows, repeat), np.delete(time, repeat)
    ticks, keep = one_clock(time, site[rows], context)
    shift = abs(ticks - time).max()
    rows, time = rows[keep], ticks[keep]

    times = np.sort(pd.unique(time))
    if len(empty) and not (shift and len(times) < _TIMES_TO_TELL_A_STEP):
        times = np.union1d(times, _in_step(np.asarray(empty), times))
    shape = f"{context.name}, as {len(times):,} times at {len(sites):,} sites,"
    context.usage.add_result(len(times) * len(sites), shape)
    fields = {name: np.full((len(times), len(sites)), np.nan) for name in FIELDS if name in reports}
    for name, values in fields.items():
        values[np.searchsorted(times, time), site[rows]] = reports[name].to_numpy()[rows]
    if len(fields) > 1 and len(undirected):
        # A calm has a speed and no direction. It belongs to the site that has its name, or else its position.
        by_name = "station" in reports and reports["station"].nunique() == len(sites)
        keys = ["station"] if by_name else axes_of(reports)
        known = reports[keys].assign(site=site)[site >= 0].drop_duplicates(keys or None)
        undirected = undirected.merge(known, on=keys) if keys else undirected.assign(site=0)
        step = pd.Index(times).get_indexer(undirected["time"], "nearest", tolerance=shift)
        free = (step >= 0) & np.isnan(fields["direction"][step, undirected["site"]])
        for name, values in fields.items():
            values[step[free], undirected["site"][free]] = undirected[name][free]
    return _finish(fields, times, sites, context)


def check_shape(data: object) -> None:
    """Refuse anything but a Dataset of directions."""
    if (
        not isinstance(data, xr.Dataset)
        or "direction" not in data
        or set(data["direction"].dims) != {"time", "site"}
    ):
        raise InputError("The data must be a Dataset with direction(time, site). Pass it through wsgp.read.")


def with_cf_attributes(data: xr.Dataset) -> xr.Dataset:
    """Say in the CF way what each variable is, so that neither `read` nor another tool has to guess."""
    data = data.copy()
    for name in _ATTRS.keys() & data.variables.keys():
        data[name].attrs = {**data[name].attrs, **_ATTRS[name]}
        if standard_name := _STANDARD_NAMES.get(data.attrs.get("medium", ""), {}).get(name):
            data[name].attrs["standard_name"] = standard_name
    if "period" in data:
        kind = data.attrs.get("period") or data["period"].attrs.get("long_name", "wave period")
        data["period"].attrs["long_name"] = kind
        if standard_name := PERIODS.get(kind, ("", ""))[1]:
            data["period"].attrs["standard_name"] = standard_name
    return data


def without_zone(data: xr.Dataset) -> xr.Dataset:
    """Times that carry a zone as UTC with none, which is how `read` gives them."""
    time = data.indexes.get("time")
    is_zoned = isinstance(time, pd.DatetimeIndex) and time.tz
    return data.assign_coords(time=data.indexes["time"].tz_convert(None)) if is_zoned else data


def _select(fields: Fields, steps: NDArray, sites: NDArray) -> None:
    """Replace the arrays one at a time, so that only one is ever held twice."""
    for name in fields:
        for axis, index in ((1, sites), (0, steps)):
            if not np.array_equal(index, np.arange(fields[name].shape[axis])):
                fields[name] = fields[name].take(index, axis)


def _require_values(seen: NDArray[np.bool_], context: Context) -> None:
    if not seen.any():
        name, offered = context.attrs["variable"], context.attrs.get("variables", "").splitlines()
        others = [other for other in offered if other != name]
        remedy = (
            f"It also holds {listing(others)}: choose with variable=." if others else "Choose another file."
        )
        sentences = [f"Every value of {name} in {context.name} is missing.", *context.losses(), remedy]
        raise UnclearError(" ".join(sentences), offered)


def _usable(
    present: NDArray[np.bool_], seen: NDArray[np.bool_], what: str, context: Context
) -> NDArray[np.bool_]:
    if not (present & seen).any():
        raise UnclearError(
            f"No direction in {context.name} has a {what}. Name the right column with columns=."
        )
    context.leave_out(np.sum(seen & ~present), f"with no {what}")
    return present & seen


def _account_for_duplicates(
    time: NDArray, kept: NDArray, dropped: NDArray, total: int, context: Context
) -> None:
    """For values, out of `total`, that came for a place and time already given."""
    differ = np.flatnonzero(abs(signed(dropped - kept, 360)) > 0.01)
    if len(differ):
        i = differ[0]
        example = (
            f"a place and time already given, such as {kept[i]:g}° and {dropped[i]:g}° at {moment(time[i])}"
        )
        if len(differ) > max(3, 0.25 * total):
            raise ConflictError(
                f"{context.name} has {len(differ):,} rows with another direction for {example}. "
                "Name the columns that tell them apart with columns=, or keep one level or run."
            )
        context.leave_out(
            len(differ), f"for {example}. The first was kept", "row", "Duplicates that disagree"
        )
    context.leave_out(len(time) - len(differ), "merged", "row", "Duplicates that agree")


def _in_step(empty: NDArray, times: NDArray) -> NDArray:
    """The times with no direction that are gaps for kriging to fill, and not another sensor's turn."""
    if len(times) < _TIMES_TO_TELL_A_STEP:
        return empty
    step = np.diff(times).min()
    return empty[(empty - times[0]) % step == 0 * step]


def _finish(fields: Fields, time: NDArray, sites: pd.DataFrame, context: Context) -> xr.Dataset:
    placed = sites.notna().all(axis=1).to_numpy()
    if not placed.any():
        context.note("Every position is missing.")
        sites = sites[[]]
    elif not placed.all():
        reason = f"with no position, at site {listing(list(sites.index[~placed]), 5)}"
        context.leave_out(np.isfinite(fields["direction"][:, ~placed]).sum(), reason)
        sites = sites[placed]
        _select(fields, np.arange(len(time)), np.flatnonzero(placed))
    labels = sites.index.to_numpy()
    coords = {
        "time": time.astype("datetime64[ns]") if time.dtype.kind == "M" else time,
        "site": labels.astype(np.int64 if labels.dtype.kind in "iu" else str),
        **{axis: ("site", sites[axis].to_numpy(float)) for axis in axes_of(sites)},
    }
    variables = {name: (("time", "site"), v) for name, v in fields.items() if not np.isnan(v).all()}
    for name in fields.keys() - variables.keys():
        context.note(f"No {name} was kept: it is never given at a time and place that has a direction.")
    return xr.Dataset(variables, coords)

"""Building the one Dataset, from a rectangle of values or from a list of reports."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import signed

from .clock import moment, one_clock
from .context import Context, UnclearError, count, listing
from .limits import check_values
from .stations import axes_of, find_sites, on_the_globe

FIELDS = ("direction", "height", "speed")
_STANDARD_NAMES = {
    "waves": "sea_surface_wave_from_direction",
    "wind": "wind_from_direction",
    "current": "sea_water_velocity_from_direction",
}
_ATTRS = {
    "direction": {"long_name": "direction, coming from, clockwise from true north", "units": "degree"},
    "height": {"standard_name": "sea_surface_wave_significant_height", "units": "m"},
    "speed": {"long_name": "speed", "units": "m s-1"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "x": {"standard_name": "projection_x_coordinate"},
    "y": {"standard_name": "projection_y_coordinate"},
}


def from_rectangle(
    fields: dict[str, NDArray], time: NDArray, sites: pd.DataFrame, context: Context
) -> xr.Dataset:
    """`fields` are (time, site) arrays. `sites` has any of the coordinates and `station`."""
    seen = np.isfinite(fields["direction"])
    _require_values(seen, context)
    axes = axes_of(sites)
    if "lon" in axes:
        sites["lon"], sites["lat"] = on_the_globe(sites["lon"].to_numpy(), sites["lat"].to_numpy(), context)
    used = seen.any(axis=0)
    sites, seen = sites[used], seen[:, used]
    named = "station" in sites
    tidy = pd.Index(time).is_unique and not pd.isna(time).any() and (not named or sites["station"].is_unique)
    order = np.argsort(time)
    # On a time axis that is the union of the stations' own times, some site never has two values in a row.
    interleaved = len(time) > 2 and not (seen[order[1:]] & seen[order[:-1]]).any(axis=0).all()
    if not tidy or (interleaved and (named or seen.mean() <= 0.5)):
        return from_reports(as_reports({k: v[:, used] for k, v in fields.items()}, time, sites), context)
    sites = sites.set_index("station") if named else sites.reset_index(drop=True)
    return _finish({k: v[np.ix_(order, used)] for k, v in fields.items()}, time[order], sites, context)


def as_reports(fields: dict[str, NDArray], time: NDArray, sites: pd.DataFrame) -> pd.DataFrame:
    """A rectangle as one row for each value, and one for each time that has none."""
    kept = np.isfinite(fields["direction"])
    kept[~kept.any(axis=1), 0] = True
    step, site = np.nonzero(kept)
    columns = {name: sites[name].to_numpy()[site] for name in sites}
    return pd.DataFrame(
        {"time": time[step], **columns, **{name: values[kept] for name, values in fields.items()}}
    )


def from_reports(reports: pd.DataFrame, context: Context) -> xr.Dataset:
    """`reports` has the columns time and direction, and any of height, station and two coordinates."""
    seen = reports["direction"].notna().to_numpy()
    _require_values(seen, context)
    if "lon" in reports:
        reports["lon"], reports["lat"] = on_the_globe(
            reports["lon"].to_numpy(), reports["lat"].to_numpy(), context
        )
    empty = pd.Index(reports["time"].dropna().unique()).difference(reports["time"][seen].unique())
    reports = reports[_usable(reports["time"].notna().to_numpy(), seen, "time", context)]
    site, sites = find_sites(reports, context)
    rows = np.flatnonzero(_usable(site >= 0, np.ones(len(site), bool), "station or position", context))
    rows = rows[np.lexsort((reports["time"].to_numpy()[rows], site[rows]))]
    rows = rows[_first_of_duplicates(reports.iloc[rows], site[rows], context)]
    time, keep = one_clock(reports["time"].to_numpy()[rows], site[rows], context)
    rows, time = rows[keep], time[keep]

    times = np.sort(pd.unique(time))
    if len(empty):
        times = np.union1d(times, _in_step(np.asarray(empty), times))
    check_values(len(times) * len(sites), f"{context.name}, as {len(times):,} times at {len(sites):,} sites,")
    fields = {name: np.full((len(times), len(sites)), np.nan) for name in FIELDS if name in reports}
    for name, values in fields.items():
        values[np.searchsorted(times, time), site[rows]] = reports[name].to_numpy()[rows]
    return _finish(fields, times, sites, context)


def with_cf_attributes(data: xr.Dataset) -> xr.Dataset:
    """Say in the CF way what each variable is, so that neither `read` nor another tool has to guess."""
    data = data.copy()
    for name in _ATTRS.keys() & data.variables.keys():
        data[name].attrs = {**data[name].attrs, **_ATTRS[name]}
    if standard_name := _STANDARD_NAMES.get(data.attrs.get("medium", "")):
        data["direction"].attrs["standard_name"] = standard_name
    return data


def _require_values(seen: NDArray[np.bool_], context: Context) -> None:
    if not seen.any():
        name, offered = context.attrs["variable"], context.attrs.get("variables", "").splitlines()
        others = [other for other in offered if other != name]
        remedy = (
            f"It also holds {listing(others)}: choose with variable=." if others else "Choose another file."
        )
        raise UnclearError(f"Every value of {name} in {context.name} is missing. {remedy}", offered)


def _usable(
    present: NDArray[np.bool_], seen: NDArray[np.bool_], what: str, context: Context
) -> NDArray[np.bool_]:
    if not (present & seen).any():
        raise UnclearError(
            f"No direction in {context.name} has a {what}. Name the right column with columns=."
        )
    if lost := np.sum(seen & ~present):
        context.note(f"Left out: {count(lost, 'value')} with no {what}.")
    return present & seen


def _first_of_duplicates(reports: pd.DataFrame, site: NDArray, context: Context) -> NDArray[np.bool_]:
    time, direction = reports["time"].to_numpy(), reports["direction"].to_numpy()
    repeat = (site[1:] == site[:-1]) & (time[1:] == time[:-1])
    differ = np.flatnonzero(repeat & (abs(signed(np.diff(direction), 360)) > 0.01))
    if len(differ):
        i = differ[0]
        example = f"{direction[i]:g}° and {direction[i + 1]:g}° at {moment(time[i])}"
        if len(differ) > max(3, 0.25 * len(time)):
            raise UnclearError(
                f"{context.name} has {len(differ):,} rows with another direction for a place and time "
                f"already given, such as {example}. Name the columns that tell them apart with columns=, "
                "or keep one level or run."
            )
        context.note(
            f"Duplicates that disagree: {count(len(differ), 'row')} for a place and time already given, "
            f"such as {example}. The first was kept."
        )
    if same := repeat.sum() - len(differ):
        context.note(f"Duplicates that agree: {count(same, 'row')} merged.")
    return np.append(True, ~repeat)


def _in_step(empty: NDArray, times: NDArray) -> NDArray:
    """The times with no direction that are gaps for kriging to fill, and not another sensor's turn."""
    if len(times) < 5:  # too few to tell
        return empty
    step = np.diff(times).min()
    return empty[(empty - times[0]) % step == 0 * step]


def _finish(fields: dict[str, NDArray], time: NDArray, sites: pd.DataFrame, context: Context) -> xr.Dataset:
    placed = sites.notna().all(axis=1).to_numpy()
    if not placed.any():
        sites = sites[[]]
    elif not placed.all():
        context.note(f"Left out for want of a position: site {listing(list(sites.index[~placed]), 5)}.")
        sites, fields = sites[placed], {name: values[:, placed] for name, values in fields.items()}
    fields = {name: values for name, values in fields.items() if not np.isnan(values).all()}
    labels = sites.index.to_numpy()
    coords = {
        "time": time.astype("datetime64[ns]" if time.dtype.kind == "M" else np.int64),
        "site": labels.astype(np.int64 if labels.dtype.kind in "iu" else str),
        **{axis: ("site", sites[axis].to_numpy(float)) for axis in axes_of(sites)},
    }
    attrs = {"title": context.name, "source": context.name, "variables": "", "columns": ""}
    attrs |= context.attrs | {"assumptions": "\n".join(context.notes)}
    variables = {name: (("time", "site"), values) for name, values in fields.items()}
    return with_cf_attributes(xr.Dataset(variables, coords, attrs))

"""Finding time and position among a Dataset's variables: by CF metadata first, then by name."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from ..context import Context, UnclearError, listing
from ..limits import check_rows, check_values
from ..names import lookup, named, words
from ..times import from_numbers, from_text
from ..variables import candidates
from ..zones import to_utc
from .projections import mapping_of, unproject

_CF = {
    "lon": {"standard_name": "longitude", "units": r"degrees?[_ ]?e(ast)?"},
    "lat": {"standard_name": "latitude", "units": r"degrees?[_ ]?n(orth)?"},
    "x": {"standard_name": "projection_x_coordinate|grid_longitude", "axis": "x"},
    "y": {"standard_name": "projection_y_coordinate|grid_latitude", "axis": "y"},
    "time": {"standard_name": "time", "axis": "t", "units": r"\w+ since .*"},
    "station": {"cf_role": "timeseries_id|trajectory_id", "standard_name": "platform_name|platform_id"},
    "height": {"standard_name": "sea_surface_wave_significant_height"},
    "speed": {"standard_name": "(wind|sea_water)_speed"},
}
_SECONDS = {
    spelling: seconds
    for names, seconds in {
        "s second seconds": 1,
        "min minute minutes": 60,
        "h hr hour hours": 3600,
        "d day days": 86400,
    }.items()
    for spelling in names.split()
}


def find(role: str, dataset: xr.Dataset, field: xr.DataArray, context: Context) -> xr.DataArray | None:
    """The variable that plays `role` for `field`, not yet loaded."""
    found = find_all(role, dataset, field, context)
    return dataset[found[0]] if found else None


def find_all(role: str, dataset: xr.Dataset, field: xr.DataArray, context: Context) -> list[str]:
    """The variables that could play `role` for `field`, the likeliest first."""
    names = [
        str(name)
        for name, v in dataset.variables.items()
        if {d for d in v.dims if v.sizes[d] > 1} <= set(field.dims)
    ]
    if wanted := context.options.columns.get(role):
        if not (name := lookup(wanted, names)):
            raise UnclearError(
                f"{context.name} has no {wanted} to be the {role}. It holds {listing(names)}.", (), names
            )
        return [name]
    by_cf = [
        name
        for key, pattern in _CF[role].items()
        for name in names
        if re.fullmatch(pattern, str(dataset[name].attrs.get(key, "")), re.IGNORECASE)
    ]
    found = [name for name in by_cf + named(role, names) if name != field.name]
    if role == "time":
        dated = by_cf + [name for name in names if dataset[name].dtype.kind == "M"]
        found = dated or [name for name in found if dataset[name].ndim <= 1]
        # A forecast is valid at its own time, not at the start of its run.
        found.sort(
            key=lambda name: (dataset[name].size == 1 or _is_lead(dataset[name]), _is_run(dataset[name]))
        )
        found.sort(key=lambda name: name != "valid_time")
    if role in ("lon", "lat"):
        # Rotated coordinates, and directions in "degrees_north", have the units of a position too.
        directions = {c.names[0] for c in candidates({name: dataset[name].attrs for name in found})}
        found = [
            name
            for name in found
            if not str(dataset[name].attrs.get("standard_name")).startswith("grid_")
            and name not in directions
        ]
        found.sort(key=lambda name: dataset[name].size == 1)
    if role == "station":
        found = [name for name in found if dataset[name].ndim <= 1]
    if role in ("height", "speed"):
        found = [name for name in found if set(dataset[name].dims) == set(field.dims)]
    return found


def load(variable: xr.DataArray, context: Context, *, any_size: bool = False) -> xr.Variable:
    """The values, unpacked and with NaN for fills. `any_size` is for a field, whose size was checked."""
    if not any_size:  # Positions may be repeated at every time.
        (check_rows if variable.ndim < 3 else check_values)(
            variable.size, f"{variable.name} in {context.name}"
        )
    loaded = variable.variable.to_base_variable().compute()
    if loaded.attrs.keys() & {"_FillValue", "missing_value", "scale_factor", "add_offset"}:
        undecoded = xr.Dataset({"values": loaded})  # as a user's own Dataset may be
        decoded = xr.decode_cf(undecoded, decode_times=False, decode_coords=False, decode_timedelta=False)
        return decoded["values"].variable.compute()
    return loaded


def positions(dataset: xr.Dataset, field: xr.DataArray, context: Context) -> dict[str, xr.Variable]:
    """lon and lat, worked out from the projection if need be; or planar x and y; or nothing."""
    planar = {"x", "y"} <= context.options.columns.keys()
    for axes in [("x", "y")] if planar else [("lon", "lat"), ("x", "y")]:
        first, second = (find(axis, dataset, field, context) for axis in axes)
        if first is None or second is None:
            continue
        pair = [_decimal(load(variable, context)) for variable in (first, second)]
        if axes[0] == "x" and not planar and (mapping := mapping_of(dataset, field)) is not None:
            check_rows(math.prod((dict(first.sizes) | dict(second.sizes)).values()), context.name)
            return unproject(pair[0], pair[1], mapping, context)
        if not planar and (first.attrs.get("standard_name") == "grid_longitude" or first.name == "rlon"):
            raise InputError(
                f"{first.name} and {second.name} in {context.name} are rotated coordinates, with no grid "
                "mapping to give the pole. Add it, or name them as planar x and y with columns=."
            )
        if axes[0] == "x" and not planar and str(first.attrs.get("units")).startswith("deg"):
            context.note(
                f"{first.name} and {second.name} are in degrees, and were taken as longitude and latitude."
            )
            axes = ("lon", "lat")
        if axes[0] == "lon":
            pair = [_in_degrees(variable, context) for variable in pair]
        return dict(zip(axes, pair, strict=True))
    return {}


def times(dataset: xr.Dataset, field: xr.DataArray, context: Context) -> xr.Variable:
    """When each value is valid, as datetimes in UTC or as whole steps."""
    found = find("time", dataset, field, context)
    if found is None:
        for dim in named("time", list(map(str, field.dims))):
            context.note(f"{dim} has no values, so its steps were taken as evenly spaced.")
            return xr.Variable(dim, np.arange(field.sizes[dim]))
        context.note("No time was found, so the data is one moment.")
        return xr.Variable((), 0)
    time = _decode(found, context)
    if time.dtype.kind != "M" or found.name == "valid_time":
        return time
    for name, variable in dataset.variables.items():
        if (
            variable.ndim > 1
            or not set(variable.dims) <= set(field.dims)
            or not _is_lead(lead := dataset[name])
        ):
            continue
        if set(lead.dims) - set(time.dims) or _is_run(found):
            context.note(f"Times are {found.name} plus {name}.")
            return (time + _as_duration(load(lead, context))).transpose(*time.dims, ...)
        if not lead.ndim and lead.astype(float) and found.attrs.get("standard_name") != "time":
            context.note(f"{found.name} was taken as the valid time, and {name} was not added to it.")
    return time


def labels(variable: xr.Variable) -> xr.Variable:
    """Station names as text, or station numbers as integers."""
    values = variable.to_numpy()
    if values.dtype.kind in "iuf" and (values % 1 == 0).all():
        return xr.Variable(variable.dims, values.astype(np.int64))
    text = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values.ravel()]
    return xr.Variable(
        variable.dims, np.array([name.strip("\0 ") for name in text], object).reshape(values.shape)
    )


def _is_lead(variable: xr.DataArray) -> bool:
    """Whether it is the time since the start of a forecast."""
    spans = variable.dtype.kind == "m" or variable.attrs.get("units") in _SECONDS
    called = (
        variable.name in ("step", "lead_time", "leadtime", "forecast_period", "forecast_hour")
        or variable.attrs.get("standard_name") == "forecast_period"
    )
    return (spans and called) or (variable.dtype.kind == "m" and variable.dims == (variable.name,))


def _as_duration(lead: xr.Variable) -> xr.Variable:
    if lead.dtype.kind == "m":
        return lead
    seconds = np.round(lead.to_numpy() * float(_SECONDS[lead.attrs["units"]]))
    return xr.Variable(lead.dims, np.asarray(seconds).astype("timedelta64[s]"))


def _is_run(variable: xr.DataArray) -> bool:
    """Whether it is the time at which a forecast starts."""
    text = words([variable.name, variable.attrs.get("standard_name"), variable.attrs.get("long_name")])
    return bool(re.search(r"\b(ref|reference|init\w*|run|analysis|base) ?time", text))


def _decode(found: xr.DataArray, context: Context) -> xr.Variable:
    variable, name = load(found, context), str(found.name)
    values = pd.Series(variable.to_numpy().ravel())
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        decoded = values.dt.tz_convert(None).to_numpy()
    elif values.dtype.kind == "M":
        decoded = to_utc(values.dt.round("ms"), "UTC", context)
    elif values.dtype.kind == "m":
        decoded = from_numbers(values.dt.total_seconds() / 3600, name, {"units": "hours"}, context)
    elif values.dtype.kind in "iuf":
        decoded = from_numbers(values, name, variable.attrs, context)
    else:
        decoded = from_text(pd.Series(labels(variable).to_numpy().ravel()), name, "", context)
    return xr.Variable(variable.dims, np.asarray(decoded).reshape(variable.shape))


def _in_degrees(position: xr.Variable, context: Context) -> xr.Variable:
    """Degrees east or north, from radians or from degrees west or south."""
    units = words(position.attrs.get("units", ""))
    backwards = re.fullmatch(r"deg\w* (w|west|s|south)", units) and not (position < 0).any()
    if units.startswith("rad") or backwards:
        context.note(f"Positions in {units} were converted to degrees east and north.")
        return position * (-1 if backwards else np.degrees(1))
    return position


def _decimal(variable: xr.Variable) -> xr.Variable:
    """Doubles, without the noise of single precision: 4.2, not 4.19999981."""
    return variable.astype(float).round(5) if variable.dtype == np.float32 else variable.astype(float)

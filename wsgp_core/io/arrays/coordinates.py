"""Finding time and position among a Dataset's variables: by CF metadata first, then by name."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from ..context import Context
from ..limits import check_rows, check_values
from ..names import Labels, by_cf, named
from ..roles import in_degrees, is_rotated
from ..stations import axes_of
from ..times import decode
from ..words import dimension_of, size_within, words
from .projections import mapping_of, unproject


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


def positions(
    dataset: xr.Dataset, field: xr.DataArray, roles: dict[str, str], labels: Labels, context: Context
) -> dict[str, xr.Variable]:
    """lon and lat, worked out from the projection if need be; or planar x and y; or nothing."""
    place = {axis: _decimal(load(dataset[roles[axis]], context)) for axis in axes_of(roles)}
    if "x" in place and not {"x", "y"} <= context.options.columns.keys():
        x, y = place.values()
        if (mapping := mapping_of(dataset, field)) is not None:
            check_rows(math.prod((dict(x.sizes) | dict(y.sizes)).values()), context.name)
            return unproject(x, y, mapping, context)
        if is_rotated(x.attrs) or roles["x"] == "rlon":
            raise InputError(
                f"{roles['x']} and {roles['y']} in {context.name} are rotated coordinates, with no grid "
                "mapping to give the pole. Add it, or name them as planar x and y with columns=."
            )
    return in_degrees(place, roles, labels, context) if place else {}


def _find_time(dataset: xr.Dataset, labels: Labels) -> str | None:
    dated = by_cf("time", labels) + [name for name in labels if dataset[name].dtype.kind == "M"]
    found = dated or [name for name in named("time", labels) if dataset[name].ndim <= 1]

    def rank(
        name: str,
    ) -> tuple[bool, ...]:  # A forecast is valid at its own time, not at the start of its run.
        return (
            name != "valid_time",
            dataset[name].size == 1 or _is_lead(dataset[name]),
            _is_run(dataset[name]),
        )

    return min(found, key=rank, default=None)


def times(
    dataset: xr.Dataset, field: xr.DataArray, roles: dict[str, str], labels: Labels, context: Context
) -> xr.Variable:
    """When each value is valid, as datetimes in UTC or as whole steps."""
    chosen = roles.get("time") or _find_time(dataset, labels)
    if chosen is None:
        for dim in named("time", list(map(str, field.dims))):
            context.note(f"{dim} has no values, so its steps were taken as evenly spaced.")
            return xr.Variable(dim, np.arange(field.sizes[dim]))
        context.note("No time was found, so the data is one moment.")
        return xr.Variable((), 0)
    found = dataset[chosen]
    stored = load(found, context)
    values = pd.Series((as_labels(stored) if stored.dtype.kind == "S" else stored).to_numpy().ravel())
    decoded = decode(
        values.infer_objects(), chosen, stored.attrs, "UTC" * (stored.dtype.kind == "M"), context
    )
    time = xr.Variable(stored.dims, np.asarray(decoded).reshape(stored.shape))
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


def as_labels(variable: xr.Variable) -> xr.Variable:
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
    spans = variable.dtype.kind == "m" or dimension_of(variable.attrs.get("units")) == "time"
    called = (
        variable.name in ("step", "lead_time", "leadtime", "forecast_period", "forecast_hour")
        or variable.attrs.get("standard_name") == "forecast_period"
    )
    return (spans and called) or (variable.dtype.kind == "m" and variable.dims == (variable.name,))


def _as_duration(lead: xr.Variable) -> xr.Variable:
    if lead.dtype.kind == "m":
        return lead
    seconds = np.round(lead.to_numpy() * float(size_within(lead.attrs["units"], "time") or 1))
    return xr.Variable(lead.dims, np.asarray(seconds).astype("timedelta64[s]"))


def _is_run(variable: xr.DataArray) -> bool:
    """Whether it is the time at which a forecast starts."""
    text = words([variable.name, variable.attrs.get("standard_name"), variable.attrs.get("long_name")])
    return bool(re.search(r"\b(ref|reference|init\w*|run|analysis|base) ?time", text))


def _decimal(variable: xr.Variable) -> xr.Variable:
    """Doubles, without the noise of single precision: 4.2, not 4.19999981."""
    return variable.astype(float).round(5) if variable.dtype == np.float32 else variable.astype(float)

"""From labelled arrays (grids, meshes and stations) to the Dataset."""

import math
import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError

from ..context import Context, listing
from ..dataset import from_rectangle, from_reports
from ..directions import from_angles, from_vector, without_calms
from ..limits import check_values
from ..magnitudes import companion, in_si_units
from ..names import named
from ..variables import Candidate, choose
from . import coordinates
from .measurements import choose_level, measurements
from .projections import grid_rotation


def from_arrays(groups: list[xr.Dataset], context: Context) -> xr.Dataset:
    """Read the best direction among a file's groups."""
    dataset, chosen = _choose(groups, context)
    field = dataset[chosen.names[0]]
    _inherit(dataset, context)
    if flags := [name for name in str(field.attrs.get("ancillary_variables")).split() if name in dataset]:
        context.note(f"Quality flags were not applied ({listing(flags, 3)}). Remove bad values first.")
    place = coordinates.positions(dataset, field, context)
    if (station := coordinates.find("station", dataset, field, context)) is not None:
        place["station"] = coordinates.labels(coordinates.load(station, context))
    time = coordinates.times(dataset, field, context)
    time = time.squeeze([dim for dim in time.dims if dim not in field.dims])
    place = {name: _without_constant_dims(variable, time.dims) for name, variable in place.items()}

    site_dims = [dim for dim in field.dims if any(dim in variable.dims for variable in place.values())]
    site_dims = site_dims or [
        dim for dim in field.dims if dim not in time.dims and named("station", [str(dim)])
    ]
    sizes = {dim: field.sizes[dim] for dim in [*(d for d in time.dims if d not in site_dims), *site_dims]}
    fields = _fields(dataset, chosen, sizes, place, context)
    if set(time.dims) & set(site_dims):  # each station has its own times, or each time its own position
        columns = {
            name: _spread(variable, sizes) for name, variable in (place | {"time": time}).items()
        } | fields
        return from_reports(pd.DataFrame({name: column.ravel() for name, column in columns.items()}), context)

    site_sizes = {dim: sizes[dim] for dim in site_dims}
    columns = {name: _spread(variable, site_sizes).ravel() for name, variable in place.items()}
    sites = pd.DataFrame(columns, index=range(math.prod(site_sizes.values())))
    if "station" in sites and len(sites) > 1 and (len(site_dims) > 1 or sites["station"].nunique() == 1):
        sites = sites.drop(columns="station")  # it names the whole grid
    if len(site_dims) > 1:
        # South to north and west to east, however the grid was stored.
        sites = sites.sort_values(list(sites)[::-1], key=lambda v: (v + 180) % 360 if v.name == "lon" else v)
    stamps = pd.Index(time.to_numpy().ravel())
    steps = np.ones(time.size, bool)
    if time.ndim > 1 and not stamps.is_unique:
        context.note("Forecast runs overlap. For each time, the run that comes last in the file was taken.")
        steps = ~stamps.duplicated(keep="last")
    fields = {
        name: array.reshape(time.size, len(sites))[np.ix_(steps, sites.index)]
        for name, array in fields.items()
    }
    return from_rectangle(fields, stamps[steps].to_numpy(), sites, context)


def _fields(
    dataset: xr.Dataset,
    chosen: Candidate,
    sizes: dict[Hashable, int],
    place: dict[str, xr.Variable],
    context: Context,
) -> dict[str, NDArray]:
    """The direction, and the height if there is one, along the dimensions in `sizes`."""
    field = dataset[chosen.names[0]]
    level = {dim: choose_level(dataset, field, dim, context) for dim in field.dims if dim not in sizes}
    values = [measurements(dataset[name], level, list(sizes), context) for name in chosen.names]
    if len(values) == 2:
        fields = from_vector(values[0], values[1], str(field.attrs.get("units")), chosen.medium, context)
        if (rotation := grid_rotation(dataset, field, place, context)) is not None:
            fields["direction"] = wrap(fields["direction"] + _spread(rotation, sizes), 360)
        return fields
    remarks = " ".join(
        str(text) for key, text in dataset.attrs.items() if re.search("(?i)dir.*conv", str(key))
    )
    direction = from_angles(values[0], chosen.label, field.attrs, remarks, context)
    heights, speeds = (coordinates.find_all(role, dataset, field, context) for role in ("height", "speed"))
    if not (found := companion(chosen, heights, speeds, context)):
        return {"direction": direction}
    role, name = found
    magnitude = measurements(dataset[name], level, list(sizes), context)
    magnitude = in_si_units(magnitude, role, str(dataset[name].attrs.get("units")), context)
    return {"direction": without_calms(direction, values[0], magnitude, context), role: magnitude}


def _spread(variable: xr.Variable, sizes: dict[Hashable, int]) -> NDArray:
    return variable.squeeze().set_dims(sizes).to_numpy()


def _choose(groups: list[xr.Dataset], context: Context) -> tuple[xr.Dataset, Candidate]:
    """The variable to read, and the group that holds it."""
    homes = {str(name): group for group in groups[::-1] for name in group.data_vars}
    # The directions of a spectrum, one for each frequency, are not the sea's.
    bulk = {
        name: home[name].attrs for name, home in homes.items() if "freq" not in str(home[name].dims).lower()
    }
    chosen = choose(bulk or {name: {} for name in homes}, context)
    variables = {name: homes[name][name].variable for name in chosen.names}
    for name, variable in variables.items():
        check_values(variable.size, f"{name} in {context.name}")
        if variable.dtype.kind not in "iuf":
            raise InputError(
                f"{name} in {context.name} does not hold numbers. Choose another with variable=."
            )
        if variable.sizes != variables[chosen.names[0]].sizes:
            raise InputError(
                f"{chosen.label} in {context.name} are on different grids. Interpolate them onto one."
            )
    return _unragged(homes[chosen.names[0]].assign(variables), context), chosen


def _inherit(dataset: xr.Dataset, context: Context) -> None:
    """Keep the file's title, and what was assumed when it was first read, if this program wrote it."""
    if (title := str(dataset.attrs.get("title", "")).strip()) and title.lower() != "unknown":
        context.attrs["title"] = title
    for sentence in str(dataset.attrs.get("assumptions", "")).splitlines():
        context.note(sentence)


def _unragged(dataset: xr.Dataset, context: Context) -> xr.Dataset:
    """Give each observation of a CF ragged array its station's name and position."""
    for variable in map(dataset.__getitem__, list(dataset.variables)):
        if (observations := variable.attrs.get("sample_dimension")) in dataset.dims:
            check_values(dataset.sizes[observations], context.name)
            ends = coordinates.load(variable, context).to_numpy().cumsum()
            index = np.searchsorted(ends, np.arange(dataset.sizes[observations]), side="right")
            return dataset.isel({variable.dims[0]: xr.Variable(observations, index)})
        if (stations := variable.attrs.get("instance_dimension")) in dataset.dims:
            return dataset.isel({stations: coordinates.load(variable, context).astype(int)})
    # OceanSITES gives the positions dimensions of their own, as long as the time's.
    along_time = [
        dim for dim in ("LONGITUDE", "LATITUDE") if dataset.sizes.get(dim) == dataset.sizes.get("TIME", 0)
    ]
    if along_time and "POSITION" in dataset.dims:
        return dataset.isel(
            {dim: xr.Variable("TIME", np.arange(dataset.sizes["TIME"])) for dim in along_time}
        )
    return dataset


def _without_constant_dims(variable: xr.Variable, dims: tuple[Hashable, ...]) -> xr.Variable:
    """Some models repeat their fixed positions at every time."""
    for dim in set(dims) & set(variable.dims):
        first = variable.isel({dim: 0})
        if variable.ndim > 1 and variable.broadcast_equals(first):
            variable = first
    return variable

"""From labelled arrays (grids, meshes and stations) to the Dataset."""

import math
import re
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from ..context import Context, Part
from ..dataset import Fields, from_rectangle, from_reports, merge_repeated_times, with_cf_attributes
from ..directions import to_fields, wrap_in_place
from ..limits import check_rows
from ..magnitudes import companions
from ..names import Label, Labels, labelled, named
from ..roles import find_roles
from ..variables import Candidate, candidates, choose
from ..words import words
from . import coordinates
from .levels import choose_levels, is_level
from .measurements import load_direction, load_magnitude
from .projections import grid_rotation

# The global attributes in which files explain their directions.
_REMARKS = re.compile(r"(?i)dir|convention$|comment|summary|description|note|^title$|instrument")


def from_arrays(groups: dict[str, xr.Dataset], context: Context) -> Iterator[Part]:
    """Choose the best direction in a file. The result loads it, from each group that has it."""
    if "wsgp_format" in groups["/"].attrs and "/observed_data" in groups:  # a saved fit
        groups = {"/": with_cf_attributes(groups["/observed_data"])}
    homes: dict[str, xr.Dataset] = {}
    for group in groups.values():
        homes |= {str(name): group for name in group.data_vars if name not in homes}
    variables = {name: home.variables[name] for name, home in homes.items()}
    # A wind at the surface wins a tie with one on many levels.
    names = sorted(homes, key=lambda name: any(is_level(homes[name], dim) for dim in variables[name].dims))
    spectra = [name for name in names if _is_spectrum(homes[name], name)]
    labels = labelled({name: variables[name].attrs for name in names})
    chosen = choose(labels, context, _unfit(variables, labels), spectra)

    holders = {path: group for path, group in groups.items() if chosen.names[0] in group.data_vars}
    datasets = {}
    for path, group in holders.items():
        dataset = _with_shared_variables(group, path, groups, holders)
        dataset = dataset.assign({name: variables[name] for name in chosen.names if name not in dataset})
        _check_components(dataset, chosen, context)
        datasets[f"{context.name}: {path.strip('/')}" if len(holders) > 1 else context.name] = dataset
    contexts = map(context.for_part, datasets)
    return (Part(from_field(datasets[part.name], chosen, part), part) for part in contexts)


def from_field(
    dataset: xr.Dataset, chosen: Candidate, context: Context, *, is_forecast_grid: bool = False
) -> xr.Dataset:
    """Load one variable. In a forecast grid the points are a grid's, and later rows are from newer runs."""
    _inherit(dataset, context)
    dataset = _unragged(dataset, chosen, context)
    field = dataset[chosen.names[0]]
    labels = labelled({name: variable.attrs for name, variable in dataset.variables.items()})
    along = {
        name: label
        for name, label in labels.items()
        if name not in chosen.names
        and all(dim in field.dims or size == 1 for dim, size in dataset.variables[name].sizes.items())
    }
    roles = find_roles(along, context, unlikely=[name for name in along if dataset.variables[name].size == 1])
    place = coordinates.positions(dataset, field, roles, along, context)
    if "station" in roles and (dataset[roles["station"]].ndim <= 1 or "station" in context.options.columns):
        place["station"] = coordinates.as_labels(coordinates.load(dataset[roles["station"]], context))
    time = coordinates.times(dataset, field, roles, along, context)
    time = time.squeeze([dim for dim in time.dims if dim not in field.dims])
    if "expver" in field.dims and "expver" not in time.dims:  # ERA5's final and preliminary values
        time = time.set_dims({"expver": field.sizes["expver"], **time.sizes})
    place = {name: _without_constant_dims(variable, time.dims) for name, variable in place.items()}

    site_dims = [dim for dim in field.dims if any(dim in variable.dims for variable in place.values())]
    site_dims = site_dims or [
        dim for dim in field.dims if dim not in time.dims and named("station", [str(dim)])
    ]
    site_sizes = {dim: field.sizes[dim] for dim in site_dims}
    sizes = {dim: field.sizes[dim] for dim in time.dims if dim not in site_dims} | site_sizes
    # Each station may have its own times, or each time its own position.
    is_rectangle = not set(time.dims) & set(site_dims)
    check_rows(math.prod((site_sizes if is_rectangle else sizes).values()), context.name)
    alike = {
        name: label for name, label in along.items() if set(dataset.variables[name].dims) == set(field.dims)
    }
    magnitudes = companions(chosen, alike, roles, context)
    fields = _fields(dataset, [labels[name] for name in chosen.names], magnitudes, sizes, place, context)
    if not is_rectangle:
        columns = {name: _spread(v, sizes) for name, v in (place | {"time": time}).items()} | fields
        return from_reports(pd.DataFrame({name: column.ravel() for name, column in columns.items()}), context)

    columns = {name: _spread(variable, site_sizes).ravel() for name, variable in place.items()}
    sites = pd.DataFrame(columns, index=range(math.prod(site_sizes.values())))
    if "station" in sites and len(sites) > 1 and (len(site_dims) > 1 or sites["station"].nunique() == 1):
        sites = sites.drop(columns="station")  # It names the whole grid.
    stamps = time.to_numpy().ravel()
    fields = {name: fields.pop(name).reshape(time.size, len(sites)) for name in list(fields)}
    if (time.ndim > 1 or is_forecast_grid) and not pd.Index(stamps).is_unique:
        fields = {name: fields.pop(name)[::-1] for name in list(fields)}
        stamps, overlap, *_ = merge_repeated_times(fields, stamps[::-1])
        context.leave_out(len(overlap), "from forecast runs that overlap. The newest with a value was kept")
    return from_rectangle(fields, stamps, sites, context, is_grid=is_forecast_grid or len(site_dims) > 1)


def different_grids(chosen: Candidate, context: Context) -> InputError:
    return InputError(
        f"{chosen} in {context.name} are on different grids, as in a staggered model. "
        "Interpolate them onto one, for instance with the package xgcm."
    )


def _fields(
    dataset: xr.Dataset,
    angles: list[Label],
    magnitudes: Labels,
    sizes: dict[Hashable, int],
    place: dict[str, xr.Variable],
    context: Context,
) -> Fields:
    """The direction, and any height, period or speed, along the dimensions in `sizes`."""
    field, dims = dataset[angles[0].name], list(sizes)
    level = choose_levels(dataset, field, [dim for dim in field.dims if dim not in sizes], context)
    at_level = dataset.isel(level)
    loaded = {role: load_magnitude(at_level, label, dims, context) for role, label in magnitudes.items()}
    remarks = "\n".join(
        f"{key}: {text}" if re.search("(?i)dir|conv", str(key)) else str(text)
        for key, text in dataset.attrs.items()
        if _REMARKS.search(str(key))
    )
    fields = to_fields(load_direction(at_level, angles, dims, context), loaded, remarks, context)
    if len(angles) == 2 and (rotation := grid_rotation(dataset, field, place, context)) is not None:
        fields["direction"] += _spread(rotation, sizes)
        wrap_in_place(fields["direction"])
    return fields


def _spread(variable: xr.Variable, sizes: dict[Hashable, int]) -> NDArray:
    return variable.squeeze().set_dims(sizes).to_numpy()


def _unfit(variables: dict[str, xr.Variable], labels: Labels) -> list[str]:
    """Those that are text or a model's constants, and angles that are fixed where others vary in time."""
    varied = any(variable.size > 2 for variable in variables.values())
    unfit = [name for name, v in variables.items() if v.dtype.kind not in "iuf" or (varied and not v.ndim)]
    found = candidates({name: label for name, label in labels.items() if name not in unfit})
    fixed = [c for c in found if not named("time", list(map(str, variables[c.names[0]].dims)))]
    if any(not c.doubtful for c in found if c not in fixed):
        unfit += [name for c in fixed if not c.label.medium for name in c.names]
    return unfit


def _is_spectrum(dataset: xr.Dataset, name: str) -> bool:
    """Whether a variable has a dimension of frequency or of direction."""
    variable = dataset.variables[name]
    for dim in variable.dims:
        units = dataset.variables[dim].attrs.get("units") if dim in dataset.variables else None
        if variable.ndim > 1 and (
            re.search(r"freq|wavenumber|^(dir\w*|theta)$", words(dim)) or units == "Hz"
        ):
            return True
    return False


def _with_shared_variables(
    group: xr.Dataset, path: str, groups: dict[str, xr.Dataset], holders: dict[str, xr.Dataset]
) -> xr.Dataset:
    """Add what CF lets a group find elsewhere: in its ancestors, the nearest first, and then beside it."""
    ancestors = sorted((other for other in groups if path.startswith(other.rstrip("/") + "/")), reverse=True)
    for other in dict.fromkeys([*ancestors, *(other for other in groups if other not in holders)]):
        shared = {
            name: variable
            for name, variable in groups[other].variables.items()
            if name not in group.variables
            and all(group.sizes.get(dim, size) == size for dim, size in variable.sizes.items())
            and (other in ancestors or (variable.ndim and set(variable.dims) <= set(group.dims)))
            and (variable.ndim or name not in group.dims)
        }
        group = group.assign_coords(xr.Coordinates(shared, indexes={})) if shared else group
        if other in ancestors:
            group = group.assign_attrs(groups[other].attrs | group.attrs)
    return group


def _check_components(dataset: xr.Dataset, chosen: Candidate, context: Context) -> None:
    first = dataset.variables[chosen.names[0]]
    context.usage.add_values(first.size, f"{chosen} in {context.name}")
    for name in chosen.names:
        if dataset.variables[name].dtype.kind not in "iuf":
            raise InputError(
                f"{name} in {context.name} does not hold numbers. Choose another with variable=."
            )
        if dataset.variables[name].sizes != first.sizes:
            raise different_grids(chosen, context)


def _inherit(dataset: xr.Dataset, context: Context) -> None:
    """Keep the file's title, and what was assumed when it was first read, if this program wrote it."""
    if (title := str(dataset.attrs.get("title", "")).strip()) and title.lower() != "unknown":
        context.attrs["title"] = title
    for sentence in str(dataset.attrs.get("assumptions", "")).splitlines():
        # A warning was about the original file, and its remedy does not hold for this one.
        context.note("When it was first read: " * (sentence in str(dataset.attrs.get("warnings"))) + sentence)


def _unragged(dataset: xr.Dataset, chosen: Candidate, context: Context) -> xr.Dataset:
    """Give each observation of a CF ragged array its station's name and position."""
    # Profiles at stations have both kinds of index: counts by profile first, then each profile's station.
    for key in ("sample_dimension", "instance_dimension"):
        for name in [name for name, v in dataset.variables.items() if v.attrs.get(key) in dataset.dims]:
            variable = dataset[name]
            values = coordinates.load(variable, context).to_numpy()
            if key == "sample_dimension":
                stations, observations = variable.dims[0], variable.attrs[key]
                check_rows(dataset.sizes[observations], context.name)
                ends = np.fmax(values, 0).cumsum()
                values = np.searchsorted(ends, np.arange(dataset.sizes[observations]), side="right")
            else:
                stations, observations = variable.attrs[key], variable.dims[0]
            if observations in dataset[chosen.names[0]].dims:
                used = (values >= 0) & (values < dataset.sizes[stations])
                spare = dataset[chosen.names[0]].isel({observations: np.flatnonzero(~used)})
                context.leave_out(0 if used.all() else spare.count(), "with no station")
                dataset = dataset if used.all() else dataset.isel({observations: np.flatnonzero(used)})
                dataset = dataset.isel({stations: xr.Variable(observations, values[used].astype(int))})
    # OceanSITES gives the positions dimensions of their own, as long as the time's.
    along_time = [
        dim for dim in ("LONGITUDE", "LATITUDE") if dataset.sizes.get(dim) == dataset.sizes.get("TIME", 0)
    ]
    if along_time and not set(along_time) & set(dataset[chosen.names[0]].dims):
        check_rows(dataset.sizes["TIME"], context.name)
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

"""Choosing one entry of each dimension that is neither time nor place: the surface, or the first."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from ..context import Context, listing
from ..words import words
from .coordinates import load

_VERTICAL = re.compile(
    r"depth|height|alt|lev|layer|siglay|sigma|hybrid|pres|isobaric|^z$|^s (rho|w)$|bottom top"
)
_ALTERNATIVES = re.compile(r"member|number|ensemble|realization|partition|sequence")
_PRESSURE_UNITS = re.compile(r"(?i)[hk]?pa|pascals?|mb|mbars?|millibars?|bars?")


def choose_levels(
    dataset: xr.Dataset, field: xr.DataArray, dims: list[Hashable], context: Context
) -> dict[Hashable, int]:
    """The index to read along each of `dims`: the first, in order of preference, that has any value."""
    chosen = dict.fromkeys(dims, 0)
    several = [dim for dim in dims if field.sizes[dim] > 1]
    orders = {dim: _preference(dataset, field, dim, context) for dim in several}
    if not several:
        return chosen
    counts = load(field, context, any_size=True).count([dim for dim in field.dims if dim not in several])
    for dim, (order, entries) in orders.items():
        totals = counts.sum([other for other in counts.dims if other != dim]).to_numpy()
        chosen[dim] = index = int(next((i for i in order if totals[i]), order[0]))
        counts = counts.isel({dim: index})
        read = f"Only {dim} = {entries[index]} was read; for another, select it with xarray first"
        if lost := totals.sum() - totals[index]:
            context.leave_out(lost, f"of {field.name} at the other entries of {dim}. {read}")
        else:
            context.note(f"{field.name} has {len(order)} entries along {dim}. {read}.")
    return chosen


def is_level(dataset: xr.Dataset, dim: Hashable) -> bool:
    """Whether a dimension has several vertical levels."""
    labelled = dim in dataset.variables and _is_vertical(dataset[dim])
    return dataset.sizes[dim] > 1 and (labelled or bool(_VERTICAL.search(words(dim))))


def _preference(
    dataset: xr.Dataset, field: xr.DataArray, dim: Hashable, context: Context
) -> tuple[NDArray[np.intp], NDArray]:
    """The indices along a dimension, the best first, and each entry's value."""
    along = [dataset[name] for name, variable in dataset.variables.items() if variable.dims == (dim,)]
    along.sort(key=lambda variable: variable.name != dim)
    axis = next((v for v in along if v.name == dim or _is_vertical(v)), dataset[dim])
    entries, name = load(axis, context).to_numpy(), words([dim, axis.attrs.get("standard_name", "")])
    first_to_last = np.arange(len(entries))
    if not _is_vertical(axis) and not _VERTICAL.search(words(dim)):
        if _ALTERNATIVES.search(name):
            return first_to_last, entries
        raise InputError(
            f"{field.name} in {context.name} has the dimensions {listing(field.dims)}, and {dim} is not "
            "known as a time or a place. Name its coordinates with columns=, or select one entry with xarray."
        )
    if axis.name not in dataset.variables or entries.dtype.kind not in "iuf":
        if words(dim) in ("s rho", "s w"):  # ROMS counts its levels from the sea bed.
            return first_to_last[::-1], entries
        if not re.search("depth|bottom top", name):
            context.warn(f"{dim} has no values, so its first entry was taken as the nearest to the surface.")
        return first_to_last, entries
    largest = _surface_is_largest(axis, entries, name, context)
    return np.argsort(-entries.astype(float) if largest else abs(entries), kind="stable"), entries


def _is_vertical(variable: xr.DataArray) -> bool:
    attrs = variable.attrs
    return "positive" in attrs or attrs.get("axis") == "Z" or _has_pressure_units(variable)


def _has_pressure_units(variable: xr.DataArray) -> bool:
    return bool(_PRESSURE_UNITS.fullmatch(str(variable.attrs.get("units"))))


def _surface_is_largest(axis: xr.DataArray, entries: NDArray, name: str, context: Context) -> bool:
    """Or else it is the entry nearest to 0. The surface is the top of the sea, and the bottom of the air."""
    positive, medium = str(axis.attrs.get("positive")).lower(), context.attrs["medium"]
    in_water = medium == "current" or re.search("depth|ocean|sea|^s rho", name)
    if in_water:
        return positive == "up" and bool((entries >= 0).all())
    if positive in ("up", "down"):
        return positive == "down"
    if _has_pressure_units(axis) or re.search("pres|isobaric|plev|sigma", name):
        return True
    if re.search(r"height|alt|^z\b", name) or axis.attrs.get("units") in ("m", "km"):
        return False
    # Levels with no label are pressures if the largest is near that of the surface, in hPa or in Pa.
    largest = any(850 <= entries.max() / unit <= 1100 for unit in (1, 100))
    context.warn(
        f"{axis.name} does not say which way is up, so its {'largest' if largest else 'smallest'} value was "
        "taken as the nearest to the surface."
    )
    return largest

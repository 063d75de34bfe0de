"""Which variables or columns give the station and the position, in tables and in arrays alike."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from .context import Context, NoDirectionError, listing
from .names import Labels, lookup, named
from .stations import axes_of
from .words import words


def find_roles(labels: Labels, context: Context, unlikely: Collection[str] = ()) -> dict[str, str]:
    """The name for each role that the user gave, and for the station and the coordinates.

    The `unlikely` are taken only for want of another.
    """
    given = {}
    for role, wanted in context.options.columns.items():
        if not (name := lookup(wanted, labels)):
            message = f"{context.name} has no {wanted} to be the {role}. It holds {listing(list(labels))}."
            raise NoDirectionError(message, (), labels)
        given[role] = name
    roles = {}
    for role in (
        ("station", "x", "y") if axes_of(given) == ["x", "y"] else ("station", "x", "y", "lon", "lat")
    ):
        found = [name for name in named(role, labels) if name not in given.values()]
        if role in ("lon", "lat"):  # Rotated coordinates have the units of a position too.
            found = [name for name in found if not is_rotated(labels[name].attrs)]
        if found:
            roles[role] = min(found, key=lambda name: name in unlikely)
    return roles | given


def is_rotated(attrs: Any) -> bool:
    return str(attrs.get("standard_name")).startswith("grid_")


def in_degrees(
    place: dict[str, Any], roles: dict[str, str], labels: Labels, context: Context
) -> dict[str, Any]:
    """Two coordinates as degrees east and north if they are angles, and otherwise as they are."""
    if "x" in place and (labels[roles["x"]].dimension != "angle" or "x" in context.options.columns):
        return place
    if "x" in place:
        context.note(f"{roles['x']} and {roles['y']} are angles, and were taken as longitude and latitude.")
    degrees = {}
    for (role, values), axis, way in zip(place.items(), ("lon", "lat"), ("west", "south"), strict=True):
        label = labels[roles[role]]
        backwards = re.search(rf"\b({way}|{way[0]})$", words([label.name, label.units or label.row.unit]))
        if backwards and not (values < 0).any():
            custom = f", as {label.row.agency} gives it" if label.row.unit and not label.units else ""
            context.note(f"{label.name} counts {way}ward{custom}, so its sign was changed.")
            values = -values
        if label.units.startswith("rad"):
            context.note(f"{label.name} was converted from radians to degrees.")
            values = np.degrees(values)
        degrees[axis] = values
    return degrees

"""A file's numbers as compass degrees, coming from."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError

from .context import CONVENTIONS, Context, UnclearError, count, listing
from .magnitudes import in_si_units
from .names import words
from .variables import agency_of, sign_in

Floats = NDArray[np.float64]

_FILLS = (-99.9, -99.99)  # the usual codes for "missing" that could pass for angles
_FILLS_IF_ALONE = (-99.0, -9.0, -9.9, -9.99)  # real angles, where other angles are negative too
_MOST_RADIANS = 6.3
_MOST_DEGREES = 360.5  # packing into integers can overshoot 360 a little


def from_angles(
    values: Floats, name: str, attrs: Mapping[Any, Any], remarks: str, context: Context
) -> Floats:
    """Convert angles, whose fill values are blanked in place. `remarks` is what the file says of itself."""
    _blank_fills(values, name, context)
    units = _units(values, name, str(attrs.get("units", "")), context)
    convention = context.options.convention or _convention(name, attrs, remarks, context)
    if "magnetic" in words([name, *attrs.values()]).split():
        context.note(f"{name} may be measured from magnetic north. It was not corrected to true north.")
    context.attrs.update(convention=convention, units=units)
    offset, sign = {"from": (0, 1), "to": (180, 1), "cartesian": (270, -1)}[convention]
    return wrap(offset + sign * (np.degrees(1) if units == "radians" else 1) * values, 360)


def from_vector(u: Floats, v: Floats, units: str, medium: str, context: Context) -> dict[str, Floats]:
    """The direction of eastward and northward components, and their speed unless they are of waves."""
    calm = (u == 0) & (v == 0)
    filled = (
        (np.maximum(abs(u), abs(v)) >= 999)
        | _among(u, _FILLS)
        | _among(v, _FILLS)
        | ((u == v) & (abs(u) == 99))
    )
    if calm.any():
        context.note(f"A calm has no direction: {count(calm.sum(), 'zero vector')} taken as missing.")
    if filled.any():
        context.note(f"Taken as missing: {count(filled.sum(), 'vector')} with a fill value such as 999.")
    convention = "from" if context.options.convention == "from" else "to"
    context.attrs.update(convention=convention, units="vector components")
    bearing = np.degrees(np.arctan2(u, v)) + (180 if convention == "to" else 0)
    fields = {"direction": np.where(calm | filled, np.nan, wrap(bearing, 360))}
    if medium != "waves":
        fields["speed"] = in_si_units(np.where(filled, np.nan, np.hypot(u, v)), "speed", units, context)
    return fields


def without_calms(direction: Floats, angles: Floats, strength: Floats, context: Context) -> Floats:
    """Where the speed or the height is 0, a stored angle of 0 stands for no direction: a calm, or land."""
    calm = (angles == 0) & (strength == 0)
    if calm.any():
        context.note(f"Taken as missing: {count(calm.sum(), 'direction')} of 0 with a speed or height of 0.")
    return np.where(calm, np.nan, direction)


def _among(values: Floats, codes: tuple[float, ...]) -> NDArray[np.bool_]:
    """Equal to one of the codes, in double or in single precision."""
    return np.isin(values, [*codes, *np.array(codes, np.float32).tolist()])


def _blank_fills(values: Floats, name: str, context: Context) -> None:
    fill = (abs(values) > 720) | _among(values, _FILLS)
    # A code repeats itself, whereas angles that run past 360 or below 0 take many values.
    beyond = (abs(values) > _MOST_DEGREES) & ~fill
    if len(np.unique(values[beyond])) < 3:
        fill |= beyond
    negative = (values < 0) & ~fill
    if _among(values[negative], _FILLS_IF_ALONE).all():
        fill |= negative
    codes = np.unique(values[fill])
    if len(codes) > 20 and fill.sum() > 0.2 * np.isfinite(values).sum():
        raise UnclearError(
            f"{name} in {context.name} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, so it is in "
            "neither degrees nor radians. Convert it, or choose another with variable=."
        )
    if len(codes):
        shown = listing([f"{code:g}" for code in codes], 5)
        context.note(f"Taken as missing: {count(fill.sum(), 'value')} of {shown} in {name}.")
    values[fill] = np.nan
    if outside := np.sum((values < -0.5) | (values > _MOST_DEGREES)):
        context.note(f"Wrapped onto the circle: {count(outside, 'value')} below 0 or above 360 in {name}.")


def _units(values: Floats, name: str, stated: str, context: Context) -> str:
    if context.options.units:
        return context.options.units
    text = f"{stated} {name}".replace("°", " deg ").replace("º", " deg ")
    small = not (abs(values) > _MOST_RADIANS).any()
    if {"rad", "rads", "radian", "radians"} & set(words(text).split()):
        if (abs(values) > 2 * _MOST_RADIANS).any():
            raise InputError(
                f"{name} in {context.name} is labelled as radians but reaches {np.nanmax(abs(values)):g}. "
                "Say which it is with units='degrees' or units='radians'."
            )
        return "radians"
    if any(word.startswith(("deg", "grad")) for word in words(text).split()):
        return "degrees"
    if small:
        context.note(
            f"{name} has no unit and never passes {_MOST_RADIANS}, so radians were assumed. "
            "Change that with units='degrees'."
        )
        return "radians"
    context.note(f"{name} has no known unit. Degrees were assumed.")
    return "degrees"


def _convention(name: str, attrs: Mapping[Any, Any], remarks: str, context: Context) -> str:
    """What the file says, the surest sign first; or else the custom."""
    standard = re.search(r"_(from|to)_direction", str(attrs.get("standard_name", "")))
    keys = ("long_name", "units", "convention", "direction_convention", "comment", "description")
    descriptions = [*(attrs.get(key, "") for key in keys), name]
    signs = {
        "its standard name": standard and standard[1],
        "its description": next(filter(None, map(sign_in, descriptions)), None),
        "the file's heading": sign_in(remarks),
    }
    said = {source: sign for source, sign in signs.items() if sign}
    # Dm is no one agency's name, so it yields to any other sign without remark.
    if agency_of(name) and not (said and words(name) == "dm"):
        said["the usual meaning of its name"] = "from"
    if not said:
        if "SWAN version" in remarks:
            convention, reason = "cartesian", "Unless the run set NAUTICAL, a SWAN table has"
        elif context.attrs.get("medium") == "current":
            convention, reason = "to", "The custom for currents is"
        else:
            convention, reason = "from", "The custom for waves and wind is"
        context.note(
            f"{name} does not state its convention. {reason} '{convention}' ({CONVENTIONS[convention]}), "
            "which was assumed. Change that with convention=."
        )
        return convention
    convention = next(iter(said.values()))
    if convention == "to" and "cartesian" in said.values():  # which is one way of going to
        convention = "cartesian"
    if len(set(said.values())) > 1 or list(said) == ["the file's heading"]:
        evidence = listing([f"'{sign}' by {source}" for source, sign in said.items()])
        context.note(f"{name} is {evidence}. It was read as '{convention}'. Change that with convention=.")
    return convention

"""A file's numbers as compass degrees, coming from. Arrays are changed in place, to save memory."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from .context import Context, UnclearError, count, listing
from .conventions import NAMED, Convention, find_convention, named_convention
from .magnitudes import to_si_units, unit_sizes
from .names import Label
from .words import unit_words, words

Floats = NDArray[np.float64]

# What `read` and `write` call their directions. Values so labelled need no second look.
LONG_NAME = "direction, coming from, clockwise from true north"

_FILLS = (-99.9, -99.99)  # the usual codes for "missing" that could pass for angles
_FILLS_IF_ALONE = (-1, -8, -9, -88, -99, -9.9, -9.99)  # real angles, where other angles are negative too
_MOST_CODES = 5  # More than this, in over a fifth of the values, are angles in another unit.
_MOST_RADIANS = 6.3
_MOST_DEGREES = 360.5  # packing into integers can overshoot 360 a little
_RADIAN = float(np.degrees(1))
# So many whole numbers, none of them above 36, are more likely to be a code than a steady northerly.
_ENOUGH_TO_SUSPECT_A_CODE = 12


class Variable(NamedTuple):
    """A loaded variable or column, with NaN for missing."""

    label: Label
    values: Floats


def to_fields(
    chosen: list[Variable], magnitudes: dict[str, Variable], remarks: str, context: Context
) -> dict[str, Floats]:
    """The direction and its magnitudes, from a variable of angles or the components of a vector.

    `magnitudes` are by role, and `remarks` is what the file says of itself.
    """
    fields = {role: to_si_units(v.values, role, v.label, context) for role, v in magnitudes.items()}
    fields = {role: values for role, values in fields.items() if not np.isnan(values).all()}
    if len(chosen) == 2:
        return _from_vector(chosen[0], chosen[1], context) | fields
    if not context.attrs["medium"]:
        context.attrs["medium"] = _medium_by_context(magnitudes.get("speed"), remarks)
    angles = chosen[0]
    for magnitude in fields.values():  # Models put zeros on land, and loggers in a calm.
        calm = (angles.values == 0) & (magnitude == 0)
        _blank(angles.values, calm, "of 0 with a speed or height of 0", context)
    return {"direction": _from_angles(angles, remarks, context)} | fields


def wrap_in_place(degrees: Floats) -> Floats:
    """Bring them into [0, 360)."""
    outside = (degrees < 0) | (degrees >= 360)
    np.mod(degrees, 360, out=degrees, where=outside)
    degrees[degrees == 360] = 0  # A tiny negative angle rounds up to a whole turn.
    return degrees


def _medium_by_context(speed: Variable | None, remarks: str) -> str:
    """What a direction with a bare name is of, by the speed beside it or by the file's heading."""
    if speed is None:
        return ""
    if speed.label.medium:
        return speed.label.medium
    slow = (unit_sizes("speed", speed.label)[0] or 1) <= 0.01  # No wind is given in centimetres per second.
    return "current" if slow or re.search(r"\b(adcp|currents|current meter)\b", words(remarks)) else ""


def _from_angles(angles: Variable, remarks: str, context: Context) -> Floats:
    label, values = angles
    size = _labelled_unit(angles, context)
    _blank_fills(angles, size, context)
    size = _checked_unit(angles, size, context)
    # Once the user has chosen, what the file leaves open is no longer worth a warning.
    account = Context(context.name, attrs=context.attrs) if context.options.convention else context
    is_ours = label.attrs.get("long_name") == LONG_NAME
    own = NAMED["from"] if is_ours else find_convention(label, remarks, account)
    convention = _in_force(own, context)
    if convention != own and not any(account.notes.values()):
        context.warn(f"{label.name} was read as {convention}, as asked, but the file gives it as {own}.")
    if re.search(r"\bmagnetic\b|\bdeg mag\b", words([label.name, *label.attrs.values()])):
        context.warn(f"{label.name} may be measured from magnetic north. It was not corrected to true north.")
    context.attrs["units"] = {1: "degrees", _RADIAN: "radians"}.get(size, f"{size:g} degrees")
    values *= convention.sign * size
    values += convention.offset
    return wrap_in_place(values)


def _in_force(own: Convention, context: Context, *, is_vector: bool = False) -> Convention:
    """The user's convention, or else the file's own. Components can only be coming from or going to."""
    convention = named_convention(context.options.convention) if context.options.convention else own
    convention = own._replace(going_to=convention.going_to) if is_vector else convention
    context.attrs.update(
        convention=convention.name, file_convention=own.name, opposite_convention=convention.opposite.name
    )
    return convention


def _from_vector(east: Variable, north: Variable, context: Context) -> dict[str, Floats]:
    u, v = east.values, north.values
    context.leave_out(np.sum(np.isnan(u) != np.isnan(v)), "with only one component", "vector")
    u[np.isnan(v)] = np.nan
    largest = 999 / (unit_sizes("speed", east.label)[0] or 1)
    filled = (u == v) & (abs(u) == 99)
    for component in (u, v):
        filled |= (abs(component) >= largest) | _among(component, (*_FILLS, 999, -999, 9999, -9999))
    _blank(u, filled & ~np.isnan(u), "with a fill value such as 999", context, "vector")
    bearing = np.arctan2(u, v)
    _blank(bearing, (u == 0) & (v == 0), "of zero length: a calm has no direction", context, "vector")
    context.attrs["units"] = "vector components"
    bearing *= _RADIAN
    bearing += _in_force(NAMED["to"], context, is_vector=True).offset
    fields = {"direction": wrap_in_place(bearing)}
    if context.attrs["medium"] != "waves":
        missing = np.isnan(u)
        fields["speed"] = to_si_units(np.hypot(u, v, out=u), "speed", east.label, context)
        u[missing] = np.nan
    return fields


def _blank(
    values: Floats, where: NDArray[np.bool_], reason: str, context: Context, noun: str = "value"
) -> None:
    context.leave_out(where.sum(), reason, noun, "Taken as missing")
    values[where] = np.nan


def _among(values: Floats, codes: tuple[float, ...]) -> NDArray[np.bool_]:
    """Equal to one of the codes, in double or in single precision."""
    found = np.zeros(values.shape, bool)
    for code in {*codes, *np.array(codes, np.float32).tolist()}:
        found |= values == code
    return found


def _labelled_unit(angles: Variable, context: Context) -> float | None:
    """The degrees in one unit, by the user or by the variable's label."""
    if given := context.options.units:
        return {"degrees": 1, "radians": _RADIAN}[given] if isinstance(given, str) else given
    name, unit = angles.label.name, unit_words(angles.label.units)
    label = f"{unit_words(name)} {unit}"
    if re.search(r"\btenths?\b|\bdeci ?deg", label) or re.search(r"\b(0 1|1 10) deg", unit):
        return 0.1
    # "deg × 10" may mean tens or tenths, and "10s" an average over ten seconds. The values decide.
    if re.search(r"\b(10 ?s|tens|deca ?deg\w*)\b", label) or re.search(r"\bx?10\b(?! ?m)", unit):
        values = angles.values[(angles.values >= 0) & ~_among(angles.values, (99, 999, 9999))]
        if np.sum(values <= 36) > 0.8 * len(values):
            return 10
        if len(np.unique(values[values > _MOST_DEGREES])) > 1:
            return 0.1
        context.warn(f"The label of {name} speaks of tens, but its values were read as they are.")
    if re.search(r"\b(rads?|radians?)\b", label):
        return _RADIAN
    if re.search(r"\b(gons?|gradians?)\b", unit):
        return 0.9
    return 1 if re.search(r"\b(deg|grad)", label) else None


def _blank_fills(angles: Variable, size: float | None, context: Context) -> None:
    """Take out codes for "missing". A code repeats itself, whereas angles past 360 or below 0 vary."""
    name, values = angles.label.name, angles.values
    size = 1 if size in (None, _RADIAN) else size
    assert size is not None
    if (size == 10 and (values == 36).any()) or "0 for a calm" in angles.label.row.unit:
        _blank(
            values,
            values == 0,
            f"of 0 in {name}, which stands for a calm, north being {360 / size:g}",
            context,
        )
    unusual = (values < 0) | (values > _MOST_DEGREES / size)
    odd, repeats = np.unique(values[unusual], return_counts=True)
    is_code = (abs(odd) * size > 720) | _among(odd, _FILLS)
    beyond = (abs(odd) * size > _MOST_DEGREES) & ~is_code
    is_code |= beyond & (beyond.sum() < 3)
    negative = (odd < 0) & ~is_code
    repeated = (repeats >= 3) & (odd % 1 == 0) & (negative.sum() < 3)
    if negative.any() and repeated.any():
        repeated &= ((values > 180 / size) & ~unusual).any()  # so the angles run from 0, not from −180
    is_code |= negative & (_among(odd, _FILLS_IF_ALONE) | repeated)[negative].all()
    share = repeats[is_code].sum() / np.sum(~np.isnan(values)) if is_code.any() else 0
    if share > 0.2 and is_code.sum() > _MOST_CODES:
        raise UnclearError(
            f"{name} in {context.name} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, so it is in "
            "neither degrees nor radians. Give the degrees in one unit, as in units=0.1 for tenths, or "
            "choose another with variable=."
        )
    if is_code.any():
        unusual[unusual] = np.isin(values[unusual], odd[is_code])
        _blank(
            values, unusual, f"of {listing([f'{code:g}' for code in odd[is_code][:6]], 5)} in {name}", context
        )
    if outside := repeats[~is_code & ((odd < -0.5) | (odd > 0))].sum():
        context.note(f"Wrapped onto the circle: {count(outside, 'value')} below 0 or above 360 in {name}.")


def _checked_unit(angles: Variable, size: float | None, context: Context) -> float:
    """Hold the values against their label, or let them stand in for a missing one."""
    name, values, attrs, row = angles.label.name, angles.values, angles.label.attrs, angles.label.row
    if context.options.units or attrs.get("long_name") == LONG_NAME or row.agency == "wsgp":
        return size or 1
    largest = max(np.nanmax(values, initial=0), -np.nanmin(values, initial=0))
    if size == _RADIAN and largest > 2 * _MOST_RADIANS:
        raise InputError(
            f"{name} in {context.name} is labelled as radians but reaches {largest:g}. "
            "Say which it is with units='degrees' or units='radians'."
        )
    if size not in (None, 1):
        if size != _RADIAN:
            context.note(f"{name} is labelled as counting steps of {size:g}°, and was converted to degrees.")
        return size
    present = values[~np.isnan(values)] if largest <= 99 else np.empty(0)
    present = present[present != 99]  # the usual code for "variable" among tens of degrees
    hinted = re.search(r"sector|octant|points?\b|\bcode", words([name, *attrs.values()]))
    varied = len(present) >= _ENOUGH_TO_SUSPECT_A_CODE and np.ptp(present) > 1
    if len(present) and (hinted or varied) and np.isin(present, range(37)).all():
        context.warn(
            f"{name} holds only small whole numbers, so it may count compass points (sectors) or tens of "
            "degrees. If so, give the degrees in one unit, as in units=22.5 or units=10."
        )
    if largest > _MOST_RADIANS:
        if size is None and not row.unit:
            context.note(f"{name} has no known unit. Degrees were assumed.")
        return 1
    if size is None:
        context.warn(
            f"{name} has no unit and never passes {_MOST_RADIANS}, so radians were assumed. "
            "Change that with units='degrees'."
        )
        return _RADIAN
    if len(present) and np.ptp(present):
        context.warn(
            f"{name} is labelled as degrees, and was read so, but never passes {_MOST_RADIANS}. "
            "If it is in radians, give units='radians'."
        )
    return 1

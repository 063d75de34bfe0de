"""Loading a variable's values, without those that its valid range or its quality flags rule out."""

import re
from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..context import Context, count, listing
from ..directions import Variable
from ..names import Label
from ..words import words
from .coordinates import load

Mask = NDArray[np.bool_]

# The meanings of flags, in the words of OceanSITES, QARTOD, SeaDataNet and CDIP among others.
_BAD = re.compile(
    r"(?!.*\b(no|not|non)\b).*\b(bad|fail\w*|invalid|erroneous|wrong|rejected|unusable)\b.*"
    r"|.*\bnot (good|valid|use|usable)\b.*|missing( value| data)?"
)
_SUSPECT = re.compile(r"(?!.*\b(no|not|non)\b).*\b(suspect|suspicious|questionable|doubtful)\b.*")
_UNWRITTEN = -32767  # what the netCDF library leaves in a packed variable that has no fill value


def load_direction(
    dataset: xr.Dataset, labels: list[Label], dims: list[Hashable], context: Context
) -> list[Variable]:
    """The angles, or both components, as doubles along `dims`. Each value that is ruled out is counted."""
    loaded = [_load(dataset, label, dims, context) for label in labels]
    for _, faults in loaded:
        for reason, faulty in faults:
            present = np.logical_or.reduce([~np.isnan(variable.values) for variable, _ in loaded])
            context.leave_out(np.sum(faulty & present), reason, heading="Taken as missing")
            for variable, _ in loaded:
                variable.values[faulty] = np.nan
    return [variable for variable, _ in loaded]


def load_magnitude(dataset: xr.Dataset, label: Label, dims: list[Hashable], context: Context) -> Variable:
    """A height, period or speed, as doubles along `dims`."""
    variable, faults = _load(dataset, label, dims, context)
    for reason, faulty in faults:
        if lost := np.sum(faulty & ~np.isnan(variable.values)):
            context.note(f"Not used beside the directions: {count(lost, 'value')} {reason}.")
            variable.values[faulty] = np.nan
    return variable


def _load(
    dataset: xr.Dataset, label: Label, dims: list[Hashable], context: Context
) -> tuple[Variable, list[tuple[str, Mask]]]:
    """A copy of the values, and where they are ruled out for each reason."""
    name = label.name
    stored = load(dataset[name], context, any_size=True).transpose(*dims)
    values, encoding = np.array(stored.to_numpy(), float, order="C"), stored.encoding
    scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    if (
        "scale_factor" in encoding
        and encoding.get("dtype") == np.int16
        and encoding.get("_FillValue") is None
    ):
        values[abs(values - (offset + _UNWRITTEN * scale)) < abs(scale) / 2] = np.nan
    faults = list(_flagged(dataset, name, dict(stored.sizes), ~np.isnan(values), context))
    if stored.attrs.keys() & {"valid_range", "valid_min", "valid_max"}:
        faults.insert(0, (f"of {name}, outside its valid range", _invalid(values, stored, scale, offset)))
    return Variable(label, values), faults


def _invalid(values: NDArray[np.float64], stored: xr.Variable, scale: float, offset: float) -> Mask:
    """CF gives the valid range in stored units, but many files give it unpacked."""
    low, high = _numbers(stored.attrs.get("valid_range", (-np.inf, np.inf)))
    given = [
        stored.attrs.get(key) for key in ("valid_range", "valid_min", "valid_max") if key in stored.attrs
    ]
    low, high = float(stored.attrs.get("valid_min", low)), float(stored.attrs.get("valid_max", high))
    half_step = abs(scale) / 2 if (scale, offset) != (1, 0) else 0
    unpacked = (values < low - half_step) | (values > high + half_step)
    in_floats = np.asarray(given[0]).dtype.kind == "f" and np.dtype(stored.encoding.get("dtype")).kind in "iu"
    if not half_step or in_floats:
        return unpacked
    low, high = sorted([offset + scale * low, offset + scale * high])
    packed = (values < low - half_step) | (values > high + half_step)
    # A range that rules most values out, and would not if it were unpacked, is unpacked.
    mislabelled = packed.sum() > np.isfinite(values).sum() / 2 > unpacked.sum()
    return unpacked if mislabelled else packed


def _flagged(
    dataset: xr.Dataset, name: str, sizes: dict[Hashable, int], present: Mask, context: Context
) -> Iterator[tuple[str, Mask]]:
    """Where each of a variable's CF flags has a meaning that is bad. Suspect values are kept."""
    for flag_name in str(dataset[name].attrs.get("ancillary_variables", "")).replace(",", " ").split():
        if flag_name not in dataset.variables:
            continue
        flag = dataset[flag_name].squeeze()
        meanings = str(flag.attrs.get("flag_meanings", "")).split()
        if not meanings and not re.search(
            r"flags?\b|\bqc\b|quality", words([flag_name, *flag.attrs.values()])
        ):
            continue  # another kind of ancillary variable, such as a standard error
        try:
            codes = load(flag, context, any_size=True).astype(float).set_dims(sizes).to_numpy()
            bad, suspect = (_with_meaning(codes, flag, meanings, pattern) for pattern in (_BAD, _SUSPECT))
        except ValueError:
            context.note(
                f"Quality flags were not applied ({flag_name}), as they do not say in the CF way which "
                "values are bad. Remove those first."
            )
            continue
        which = listing([meaning for meaning in meanings if _BAD.fullmatch(words(meaning))], 4)
        if not context.options.keep_flagged:
            yield f"of {name} that {flag_name} marks as bad ({which}). Keep them with keep_flagged=True", bad
        elif kept := np.sum(bad & present):
            context.note(f"Kept as asked: {count(kept, 'value')} of {name} that {flag_name} marks as bad.")
        if kept := np.sum(suspect & ~bad & present):
            context.note(f"Kept: {count(kept, 'value')} of {name} that {flag_name} marks only as suspect.")


def _with_meaning(codes: NDArray, flag: xr.DataArray, meanings: list[str], pattern: re.Pattern[str]) -> Mask:
    """Where a flag has any meaning that matches. Raises ValueError unless each meaning has its code."""
    masks = _numbers(flag.attrs.get("flag_masks", [-1] * len(meanings))).astype(np.int64)
    values = _numbers(flag.attrs.get("flag_values", flag.attrs.get("flag_masks", [])))
    if not meanings:
        raise ValueError("no meanings")
    found = np.zeros(codes.shape, bool)
    for meaning, mask, value in zip(meanings, masks, values, strict=True):
        if pattern.fullmatch(words(meaning)):
            found |= codes == value if mask == -1 else np.nan_to_num(codes).astype(np.int64) & mask == value
    return found


def _numbers(attribute: object) -> NDArray[np.float64]:
    """An attribute's numbers, which some files give as text such as '0b, 1b, 4b'."""
    if isinstance(attribute, str):
        attribute = re.findall(r"-?\d+\.?\d*", attribute)
    return np.atleast_1d(np.asarray(attribute, float))

"""The directions that a distribution is fitted to: radians, or the degrees that `read` gives."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from wsgp_core.angles import TURN, wrap
from wsgp_core.distributions.parameters import Array
from wsgp_core.errors import InputError

# Radians that were turned or mirrored without wrapping stay within this.
_MOST_RADIANS = 3 * TURN
_REMEDY = "Give np.radians of them, or the Dataset that wsgp.read gives."


def checked_angles(theta: Any, one_series: bool = False) -> Array:
    """The angles that are not missing, in their order, as radians in [0, 2π)."""
    is_dataset = isinstance(theta, Mapping) and "direction" in theta
    theta = theta["direction"] if is_dataset else theta
    try:
        angles: Array = np.ma.filled(np.ma.asarray(theta, float), np.nan)
    except (TypeError, ValueError):
        raise InputError("The angles are not all numbers. Give radians, with NaN for a gap.") from None
    if one_series and sum(length > 1 for length in angles.shape) > 1:
        raise InputError(f"The angles have shape {angles.shape}. Give one site's, as with isel(site=0).")
    angles = angles[~np.isnan(angles)]
    if np.isinf(angles).any():
        raise InputError("An angle is infinite. Give radians, with NaN for a gap.")
    if not angles.size:
        raise InputError("There is no angle to fit. Give at least one that is not NaN.")

    largest = np.abs(angles).max()
    whole_numbers = largest > TURN and (angles == np.rint(angles)).all() and np.unique(angles).size > 2
    # np.radians of a DataArray keeps its units, so they are believed only of values that radians do not have.
    labelled = str(getattr(theta, "attrs", {}).get("units")).startswith("deg")
    if is_dataset or (labelled and (largest > 2 * TURN or whole_numbers)):
        return wrap(np.radians(angles))
    if whole_numbers or largest > _MOST_RADIANS:
        message = f"These angles reach {largest:.4g}, so they look like degrees, not radians. {_REMEDY}"
        if whole_numbers or np.abs(np.diff(angles)).max(initial=0) > 2 * TURN:
            raise InputError(message)
        # A series that moves little at a time may be radians that were unwrapped.
        warnings.warn(f"{message} They were taken as radians.", stacklevel=3)
    return wrap(angles)

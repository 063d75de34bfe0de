"""What is kept beside a direction: the height of waves, or the speed of a wind or current."""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher

import numpy as np
from numpy.typing import NDArray

from .context import Context
from .names import medium_of, words
from .variables import Candidate

MAGNITUDES = ("height", "speed")

# Each unit, as a pattern for its plain words, in metres or in metres per second.
_UNITS = {
    "height": {"cm|centimet.*": 0.01, "mm|millimet.*": 0.001, "ft|feet|foot": 0.3048},
    "speed": {
        "(cm|centimet).*": 0.01,
        "(mm|millimet).*": 0.001,
        "kn|kts?|knots?": 1852 / 3600,
        "km ?h.*|kph|kilomet.*": 1 / 3.6,
        "mph|mi.* h.*": 0.44704,
    },
}
# No sea is this high in metres, and no wind this fast in metres per second.
_IMPOSSIBLE = {"height": 50, "speed": 150}


def unit_size(role: str, units: str) -> float:
    """One unit in metres, or in metres per second. An unknown unit is taken to be that already."""
    return next((size for unit, size in _UNITS[role].items() if re.fullmatch(unit, words(units))), 1)


def to_si_units(values: NDArray[np.float64], role: str, units: str, context: Context) -> NDArray[np.float64]:
    """Convert heights or speeds in place, and take out codes such as 99.00 and −9."""
    size = unit_size(role, units)
    if size != 1:
        target = "metres" if role == "height" else "metres per second"
        context.note(f"{role.capitalize()}s were converted from {units} to {target}.")
    values[(values < 0) | (values >= _IMPOSSIBLE[role] / size)] = np.nan
    for code in (99, 999, 9999) if size > 0.1 else (9999,):
        values[values == code] = np.nan
    values *= size
    return values


def companion(direction: Candidate, found: Mapping[str, list[str]], context: Context) -> dict[str, str]:
    """Of the variables found for each role, the one that goes with this direction, if any does."""
    for role in MAGNITUDES:
        if role in context.options.columns and found[role]:
            return {role: found[role][0]}
    if len(direction.names) == 2 and direction.medium != "waves":  # Its length is its speed.
        return {}
    if found["height"] and direction.medium in ("waves", ""):
        return {"height": found["height"][0]}
    speeds = [
        name for name in found["speed"] if not direction.medium or medium_of(name) in ("", direction.medium)
    ]
    if direction.medium == "waves" or not speeds:
        return {}

    def likeness(name: str) -> float:  # Of several levels or sensors, DIR02 goes with SPD02.
        return SequenceMatcher(None, words(name), words(direction.label)).ratio()

    return {"speed": max(speeds, key=likeness)}

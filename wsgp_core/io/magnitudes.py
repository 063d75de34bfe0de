"""What is kept beside a direction: the height of waves, or the speed of a wind or current."""

import re
from difflib import SequenceMatcher

import numpy as np
from numpy.typing import NDArray

from .context import Context
from .names import words
from .variables import Candidate, medium_of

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


def in_si_units(values: NDArray[np.float64], role: str, units: str, context: Context) -> NDArray[np.float64]:
    """Heights in metres or speeds in metres per second, without codes such as 99.00 and −9."""
    factor = next((size for unit, size in _UNITS[role].items() if re.fullmatch(unit, words(units))), 1)
    if factor != 1:
        target = "metres" if role == "height" else "metres per second"
        context.note(f"{role.capitalize()}s were converted from {units} to {target}.")
    coded = np.isin(values, (99, 999, 9999) if factor > 0.1 else (9999,))
    values = values * factor
    return np.where((values >= 0) & (values < _IMPOSSIBLE[role]) & ~coded, values, np.nan)


def companion(
    direction: Candidate, heights: list[str], speeds: list[str], context: Context
) -> tuple[str, str] | None:
    """The role and name of the variable that goes with this direction, if any does."""
    for role, names in (("height", heights), ("speed", speeds)):
        if role in context.options.columns and names:
            return role, names[0]
    if heights and direction.medium in ("waves", ""):
        return "height", heights[0]
    if direction.medium == "waves" or len(direction.names) == 2:
        return None
    speeds = [name for name in speeds if not direction.medium or medium_of(name) in ("", direction.medium)]
    if not speeds:
        return None
    # Of several levels or sensors, DIR02 goes with SPD02.
    return "speed", max(
        speeds, key=lambda name: SequenceMatcher(None, words(name), words(direction.label)).ratio()
    )

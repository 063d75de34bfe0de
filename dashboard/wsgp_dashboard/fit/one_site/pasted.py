"""A pasted list of angles, as one site's data."""

import re

import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.angles import TURN, wrap
from wsgp_dashboard.fit.labels import POINTS, count

MOST_ANGLES = 100_000
_GAPS = {"nan", "na", "n/a", "mm", "-", "999", "999.0", "-999", "-999.0", "9999", "-9999"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_FEWEST_SORTED = 6  # A shorter list may be in order by chance.


def read_pasted(text: str) -> xr.Dataset:
    """The angles as steps of one site. `attrs` has the `assumptions`, and whether the list is `sorted`."""
    words, assumptions = _split(text)
    if len(words) > MOST_ANGLES:
        raise wsgp.InputError(f"That is over {MOST_ANGLES:,} angles. Upload them as a file.")
    angles = [_angle(word) for word in words]
    if angles and angles[0] is None and not re.search(r"\d", words[0]):
        assumptions.append(f"“{words[0][:20]}” was taken as a heading.")
        words, angles = words[1:], angles[1:]
    for word, angle in zip(words, angles, strict=True):
        if angle is None or angle < -180 or angle > 360:
            raise wsgp.InputError(
                f"“{word[:20]}” is not an angle. Paste degrees from −180 to 360, or compass points such as "
                "NNE, with spaces, commas or new lines between them."
            )
    degrees = np.array(angles, float)
    known = degrees[~np.isnan(degrees)]
    if not known.size:
        raise wsgp.InputError("There is no angle in that. Paste a list such as 350, 10, 25.")
    if gaps := degrees.size - known.size:
        assumptions.append(f"{count(gaps, 'value')} marked as missing.")
    if np.abs(known).max() <= round(TURN, 2) + 0.02 and (known % 1).any():
        assumptions.append("None is above 2π, so they were read as radians.")
        degrees = np.degrees(degrees)
    changes = np.diff(known)
    in_order = known.size >= _FEWEST_SORTED and bool((changes >= 0).all() or (changes <= 0).all())
    assumptions.append(
        "They are sorted, so they were taken as independent."
        if in_order
        else "Their order was taken as that of time."
    )
    return xr.Dataset(
        {"direction": (("time", "site"), wrap(degrees, 360)[:, None])},
        {"time": np.arange(degrees.size), "site": [0]},
        {"assumptions": "\n".join(assumptions), "sorted": in_order},
    )


def _split(text: str) -> tuple[list[str], list[str]]:
    """The words, and a note if their commas were taken as decimal marks."""
    text = re.sub(r"[][(){}°\"']", " ", text.replace("−", "-").lower())
    words = text.replace(";", " ").split()
    with_commas = [word for word in words if "," in word]
    if len(words) > 1 and with_commas and "." not in text:  # noqa: SIM102
        if all(re.fullmatch(r"[-+]?\d+,\d+", word) for word in with_commas):
            return [word.replace(",", ".") for word in words], ["Commas were read as decimal marks."]
    return re.sub("[,;]", " ", text).split(), []


def _angle(word: str) -> float | None:
    if word in _GAPS:
        return np.nan
    if word.upper() in POINTS:
        return POINTS.index(word.upper()) * 360 / len(POINTS)
    return float(word) if _NUMBER.fullmatch(word) else None

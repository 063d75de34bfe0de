"""The words by which the page names models, times and directions. All of them are plain text."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_core.angles import wrap

POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
CONVENTIONS = {"from": "Coming from", "to": "Going to", "cartesian": "Cartesian, going to"}


def capitalised(label: str) -> str:
    return label[:1].upper() + label[1:]


def model_name(model: str) -> str:
    """A model's label, to begin a sentence or a button."""
    return capitalised(wsgp.MODELS[model])


def bearing(degrees: float) -> str:
    """135 is "135° SE"."""
    return f"{round(degrees) % 360}° {POINTS[round(float(wrap(degrees, 360)) / 22.5) % 16]}"


def half_arc(prediction: xr.Dataset) -> NDArray[np.float64]:
    """The page's ±: half the width of the 90% arc, in degrees."""
    return wrap(prediction["upper"].values - prediction["lower"].values, 360) / 2


def moment(time: Any) -> str:
    if not isinstance(time, np.datetime64):
        return f"step {time}"
    stamp = pd.Timestamp(time)
    return f"{stamp.day} {stamp:%b %Y, %H:%M}"


def period(times: NDArray) -> str:
    """The days that times cover, as in "5–6 Apr 2010"; or how many steps they are."""
    if times.dtype.kind != "M":
        return count(len(times), "step")
    start, end = (moment(time).partition(",")[0].split() for time in times[[0, -1]])
    shared = 3 if start == end else 2 if start[1:] == end[1:] else int(start[2] == end[2])
    return "–".join(filter(None, [" ".join(start[: 3 - shared]), " ".join(end)]))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def figure(template: str, value: float) -> str:
    """A number with a true minus sign, or nothing for NaN."""
    return "" if np.isnan(value) else re.sub("(?<!e)-", "−", template.format(value))


def compiling_text(model: str) -> str:
    return f"Compiling the {wsgp.MODELS[model]} model. On a new install this takes a minute, once"


def for_page(text: str) -> str:
    """The readers' advice names keywords of `wsgp.read`. On the page those are buttons and menus."""
    text = text.replace("They were not turned. ", "").replace("change convention=.", "press Turn round.")
    text = text.replace("Change that with convention=.", "Turn round changes that.")
    text = text.replace(
        "read that one again with convention='to' or 'from'",
        "press Turn round if it is the data, or choose the field's convention under Correct a model's field",
    )
    for name, label in CONVENTIONS.items():
        text = text.replace(f"with convention={name!r}", f"as “{label}”, under How it was read")
        text = text.replace(f"give convention={name!r}", f"choose “{label}” under How it was read")
    return re.sub(
        r"with (variable|convention|units|columns|dayfirst|timezone|keep_flagged)=(True|'\w+')?(?=[.,; ])",
        "under How it was read",
        text,
    )

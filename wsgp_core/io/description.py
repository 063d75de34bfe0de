"""What was understood of a file, in plain words."""

import numpy as np
import xarray as xr

from .clock import duration, moment
from .context import count, listing
from .conventions import NAMED
from .dataset import check_shape, without_zone
from .magnitudes import MAGNITUDES
from .stations import axes_of


def describe(data: xr.Dataset) -> dict[str, str]:
    """Tell in plain words what was understood of the data, and what was assumed.

    Parameters
    ----------
    data
        A Dataset with `direction(time, site)`, from `read`, `subset`, `simulate` or your own code.

    Returns
    -------
    dict of str to str
        Text by label: Source, Title, Variable, Convention, Units, Columns, Beside it (the height, the kind
        of period, or the speed), Sites, Times, Values, Missing, Subset and Assumptions, where they apply.
        Assumptions has one to a line, and those that could have changed the directions start with
        "Warning:". The text holds names from the user's file, so escape it before it goes into a page.

    Raises
    ------
    InputError
        If `data` is not of that shape.

    Examples
    --------
    >>> import pandas as pd
    >>> import wsgp_core as wsgp
    >>> data = wsgp.read(pd.DataFrame({"time": [1, 2, 3, 4], "MWD": [350, 10, 999, 20]}))
    >>> wsgp.describe(data)["Missing"]
    '1 (25.0%)'
    """
    check_shape(data)
    data = without_zone(data)
    attrs, direction = data.attrs, data["direction"]
    convention, missing = attrs.get("convention", "from"), int(direction.isnull().sum())
    turned = "" if convention == "from" else "; converted to coming from, clockwise from north"
    assumptions, warnings = (attrs.get(key, "").splitlines() for key in ("assumptions", "warnings"))
    lines = {
        "Source": attrs.get("source", ""),
        "Title": attrs.get("title", "") if attrs.get("title") != attrs.get("source") else "",
        "Variable": attrs.get("variable", "direction")
        + (f" ({attrs['medium']})" if attrs.get("medium") else ""),
        "Convention": f"{NAMED.get(convention, convention)}{turned}",
        "Units": attrs.get("units", "degrees"),
        "Columns": attrs.get("roles", ""),
        "Beside it": ", ".join(attrs.get(name, name) for name in MAGNITUDES if name in data),
        "Sites": _sites(data),
        "Times": _times(data["time"].to_numpy()),
        "Values": f"{direction.size - missing:,}",
        "Missing": f"{missing:,} ({missing / direction.size:.1%})" if missing else "none",
        "Subset": attrs.get("subset", ""),
        "Assumptions": "\n".join(f"Warning: {line}" if line in warnings else line for line in assumptions)
        or "none",
    }
    return {label: text for label, text in lines.items() if text}


def _sites(data: xr.Dataset) -> str:
    labels = data["site"].to_numpy()
    text = f"{len(labels):,}" + (f" ({listing(list(labels), 3)})" if labels.dtype.kind in "UO" else "")
    axes = axes_of(data.coords)
    if not axes and len(labels) == 1:
        return f"{text}, with no positions. For a map, add a table of station, lon and lat."
    if not axes:
        return f"{text}, with no positions, so no map or fit. Add a table of station, lon and lat."
    ranges = []
    for axis in axes:
        values = np.unique(data[axis])
        low, high = values[0], values[-1]
        if axis == "lon" and np.diff(values).max(initial=0) > 180:  # the region lies across 180°
            high, low = values[np.diff(values).argmax() :][:2]
        ranges.append(f"{axis} {low:.7g}" + (f" to {high:.7g}" if high != low else ""))
    return f"{text}; {', '.join(ranges)}" + (" (planar)" if axes[0] == "x" else "")


def _times(time: np.ndarray) -> str:
    dated = time.dtype.kind == "M"
    zone = " UTC" if dated else ""
    if len(time) == 1:
        return f"1, at {moment(time[0])}{zone}" if dated else "1"
    intervals = np.diff(time) / (np.timedelta64(1, "s") if dated else 1)
    step = np.quantile(intervals, 0.5, method="lower")
    length = duration if dated else lambda steps: count(int(steps), "step")
    text = f"{len(time):,}, from {moment(time[0])} to {moment(time[-1])}{zone}, "
    text += f"{'' if (intervals == step).all() else 'usually '}{length(step)} apart"
    if gaps := np.sum(intervals > 1.5 * step):
        text += f", with {count(gaps, 'gap')} (at most {length(intervals.max())} between two times)"
    return text

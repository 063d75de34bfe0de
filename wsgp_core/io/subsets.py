"""A part of the data: a region, a time window, some of the sites."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError, check_choice, check_count
from wsgp_core.spatial.ordering import maxmin
from wsgp_core.spatial.sites import positions

from .clock import moment
from .dataset import check_shape, without_zone
from .stations import axes_of

# With steps="auto", a fit on at most this many sites gets at most this many values.
_FITTED_SITES = 200
_FITTED_VALUES = 20_000


def subset(
    data: xr.Dataset,
    sites: int | None = None,
    start: Any = None,
    end: Any = None,
    stride: int = 1,
    box: Sequence[float] | None = None,
    *,
    steps: int | Literal["auto"] | None = None,
    pick: Literal["spread", "random"] = "spread",
    seed: int = 0,
) -> xr.Dataset:
    """Select a part of the data. `subset(data, sites=200, steps="auto")` is quick to fit, whatever the file.

    Parameters
    ----------
    data
        A Dataset with `direction(time, site)`. Its other variables, such as `height`, are kept.
    sites
        At most this many sites.
    start, end
        The first and last time, both included: dates in UTC, or step numbers. A date alone stands for
        its whole day.
    stride
        Keep every so-manyth tick of the clock.
    box
        West, south, east and north, in degrees or in the unit of x and y. It may cross 180°, with west
        greater than east.
    steps
        At most this many times: the stretch with the most values. "auto" suits it to the number of sites.
    pick
        How the sites are chosen: "spread" over the region, or at "random".
    seed
        The same seed chooses the same sites.

    Returns
    -------
    xarray.Dataset
        The part, without the sites that have no value in it. `attrs["subset"]` says what was kept.

    Raises
    ------
    InputError
        If an argument is not understood, or the selection holds no value.

    Examples
    --------
    >>> import pandas as pd
    >>> import wsgp_core as wsgp
    >>> data = wsgp.read(pd.DataFrame({"time": range(10), "MWD": 270}))
    >>> wsgp.subset(data, start=2, stride=4).attrs["subset"]
    '2 of 10 times (step 2 to step 6)'
    """
    check_shape(data)
    check_count("sites", 1 if sites is None else sites, 1)
    check_count("steps", 1 if steps in (None, "auto") else steps, 1)
    check_count("stride", stride, 1)
    check_count("seed", seed, 0)
    check_choice("pick", pick, ("spread", "random"))
    part = _window(without_zone(data), start, end)
    if box is not None:
        part = part.isel(site=_inside(part, box))
    if stride > 1:
        part = part.isel(time=_ticks(part) % stride == 0)
    if steps == "auto":
        steps = _FITTED_VALUES // min(part.sizes["site"], sites or _FITTED_SITES) or 1
    if steps and steps < part.sizes["time"]:
        part = part.isel(time=_fullest_stretch(part, steps))
    part = part.isel(site=part["direction"].notnull().any("time").to_numpy())
    if not part.sizes["site"]:
        raise InputError("Every value in that selection is missing. Choose a wider window or box.")
    if sites and sites < part.sizes["site"]:
        part = part.isel(site=np.sort(_choose(part, sites, pick, seed)))
    return part.assign_attrs(_account(data, part))


def _window(data: xr.Dataset, start: Any, end: Any) -> xr.Dataset:
    time = data["time"].to_numpy()
    span = f"The data runs from {moment(time[0])} to {moment(time[-1])}."
    try:
        part = data.sel(time=slice(*(_bound(limit, time.dtype.kind == "M") for limit in (start, end))))
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"The window from {start} to {end} is not understood. {span} Write times that way."
        ) from error
    if not part.sizes["time"]:
        raise InputError(f"No time lies between {start or 'the start'} and {end or 'the end'}. {span}")
    return part


def _bound(limit: Any, dated: bool) -> Any:
    if limit is None or not dated:
        return limit if limit is None else int(limit)
    time = pd.to_datetime(limit, format="ISO8601")
    if time.tz:
        return time.tz_convert(None)
    return limit if isinstance(limit, str) else time  # as text, pandas takes a date for its whole day


def _inside(data: xr.Dataset, box: Sequence[float]) -> NDArray[np.bool_]:
    axes = axes_of(data.coords)
    if not axes or np.shape(box) != (4,) or np.asarray(box).dtype.kind not in "iuf":
        raise InputError("A box needs sites with positions, and four numbers: west, south, east, north.")
    (west, south, east, north), (x, y) = box, (data[axis].to_numpy() for axis in axes)
    if axes[0] == "lon":
        across = (east - west >= 360) | ((x - west) % 360 <= (east - west) % 360 + 1e-9)
    else:
        across = (west <= x) & (x <= east)
    inside = across & (south <= y) & (y <= north)
    if not inside.any():
        raise InputError(
            f"No site lies in the box {tuple(box)}. The sites span {x.min():g} to {x.max():g} "
            f"from west to east, and {y.min():g} to {y.max():g} from south to north."
        )
    return inside


def _ticks(data: xr.Dataset) -> NDArray[np.int64]:
    """Each time as a number of the usual steps since the first."""
    time = data["time"].to_numpy()
    if len(time) == 1:
        return np.zeros(1, np.int64)
    intervals = np.diff(time)
    return np.append(
        0, np.maximum(np.rint(intervals / np.sort(intervals)[(len(time) - 2) // 2]), 1).cumsum()
    ).astype(np.int64)


def _fullest_stretch(data: xr.Dataset, steps: int) -> slice:
    ticks = _ticks(data)
    total = np.append(0, data["direction"].count("site").to_numpy().cumsum())
    ends = np.searchsorted(ticks, ticks + steps)
    first = int(np.argmax(total[ends] - total[:-1]))
    return slice(first, ends[first])


def _choose(data: xr.Dataset, sites: int, pick: str, seed: int) -> NDArray[np.int64]:
    shuffled = np.random.default_rng(seed).permutation(data.sizes["site"])
    if pick == "random" or not axes_of(data.coords):
        return shuffled[:sites]
    # Spreading them among a random few times as many costs little on a huge grid, and leaves
    # some close pairs, from which a fit learns the correlation at short range.
    pool = shuffled[: 5 * sites]
    return pool[maxmin(positions(data.isel(site=pool)), sites)]


def _account(data: xr.Dataset, part: xr.Dataset) -> dict[str, Any]:
    """What was kept, out of the data as it was read: a subset of a subset still counts from the whole."""
    whole = {dim: int(data.attrs.get(f"all_{dim}s", data.sizes[dim])) for dim in ("site", "time")}
    kept = [
        f"{part.sizes[dim]:,} of {size:,} {dim}s" for dim, size in whole.items() if part.sizes[dim] < size
    ]
    if part.sizes["time"] < whole["time"]:
        time = part["time"].to_numpy()
        kept[-1] += f" ({moment(time[0])} to {moment(time[-1])})"
    return {"subset": ", ".join(kept), **{f"all_{dim}s": size for dim, size in whole.items()}} if kept else {}

"""What the figures of data and predictions take: a Dataset or several by label, at one time or at all."""

from collections.abc import Callable, Mapping
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError
from wsgp_core.io.dataset import without_zone
from wsgp_core.spatial.grid import as_sites, grid_dimensions

Directions = xr.Dataset | xr.DataArray


def with_time(x: Directions) -> xr.Dataset:
    """A Dataset of directions at sites, with a time dimension also if `isel` has taken that away."""
    data = x.to_dataset(name="direction") if isinstance(x, xr.DataArray) else x
    if not isinstance(data, xr.Dataset) or "direction" not in data:
        raise InputError(f"This {type(x).__name__} has no direction. Pass data or a prediction.")
    data = as_sites(without_zone(data))
    if "time" in data.dims:
        return data
    return data.expand_dims("time") if "time" in data.coords else data.expand_dims(time=[0])


def at_one_site(x: Directions) -> xr.Dataset:
    """Data or a prediction on time alone."""
    data = with_time(x)
    if (sites := data.sizes.get("site", 1)) != 1:
        raise InputError(
            f"This figure shows one site, and these are {sites:,}. Choose one with isel(site=0)."
        )
    if line := grid_dimensions(data.isel(site=0, missing_dims="ignore")):
        raise InputError(f"This figure shows one place. Choose one with isel({line[0]}=0).")
    return data.isel(site=0, missing_dims="ignore")


def is_prediction(x: xr.Dataset) -> bool:
    return {"lower", "upper"} <= x.keys()


def by_label(x: Directions | Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The predictions in `x`, each at its one site. There are none if `x` is data."""
    if isinstance(x, xr.Dataset | xr.DataArray) or not isinstance(x, Mapping):
        one = at_one_site(x)
        return {str(one.attrs.get("model", "predicted")): one} if is_prediction(one) else {}
    predictions = {str(label): at_one_site(each) for label, each in x.items()}
    if not predictions or not all(map(is_prediction, predictions.values())):
        raise InputError("Give one or more predictions by label, and pass the data as observed=.")
    return predictions


def half_arc(prediction: xr.Dataset) -> NDArray[np.float64]:
    """Half the width of the 90% arc, in degrees."""
    return wrap(prediction["upper"].values - prediction["lower"].values, 360) / 2


def capitalised(label: str) -> str:
    return label[:1].upper() + label[1:]


def through_time(draw: Callable[[int], hv.Overlay], times: NDArray, time: Any) -> hv.Overlay | hv.DynamicMap:
    """`draw(index)` at `time` or at the only time, and otherwise at every time, with a slider."""
    index = pd.Index(times)

    def at(time: Any) -> hv.Overlay:
        time = time.values[()] if isinstance(time, xr.DataArray) else time
        try:
            position = index.get_loc(pd.Timestamp(time) if times.dtype.kind == "M" else time)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"There is no time {time!r}. They run from {index[0]} to {index[-1]}.") from None
        return draw(position)

    if time is None and len(times) > 1:
        return hv.DynamicMap(at, kdims=[hv.Dimension("time", values=list(times))], cache_size=1)
    return draw(0) if time is None else at(time)

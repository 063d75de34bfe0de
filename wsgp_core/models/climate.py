"""The wave climate of a record or a prediction: how often each sector and class of height occurs."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.distributions.parameters import Array
from wsgp_core.errors import InputError, check_choice, check_count
from wsgp_core.models.probability import CHUNK, law_variables
from wsgp_core.models.shares import count_shares
from wsgp_core.models.widening import WIDENING, widened

_SEASONS = ("DJF", "MAM", "JJA", "SON")
_MOST_SECTORS = 3600  # Instruments do not resolve less than a tenth of a degree.
_UNITS = {"height": "m", "speed": "m s-1"}
_LONG_NAMES = {
    "share": "share of the times that are not calm",
    "calm": "share of calms among the times that have a height or speed",
    "count": "number of times that the shares are of",
    "lower": "lower end of the share's 90% interval",
    "upper": "upper end of the share's 90% interval",
}


def climate(
    data: xr.Dataset,
    sectors: int | Sequence[float] = 16,
    heights: Sequence[float] | None = None,
    by: Literal["month", "season"] | None = None,
) -> xr.Dataset:
    """Count how often waves come from each sector, in each class of height.

    Every time counts once. A rounded direction is spread evenly over its step. A predicted one is shared out
    by its predictive distribution, and a predicted height by a distribution with its median and 90% interval.

    Parameters
    ----------
    data : xarray.Dataset
        Data or a prediction, at sites or on a grid.
    sectors : int or sequence of numbers, default 16
        So many equal sectors, the first centred on north. Or their boundaries in compass degrees, clockwise:
        `(200, 250)` gives that sector and the rest of the circle.
    heights : sequence of numbers, optional
        Where each class of height begins, in metres. The last has no upper end. Data that have a speed and no
        height are classed by that, in m/s. Times with no height are left out.
    by : {"month", "season"}, optional
        A table for each month or season that the times include. The seasons are DJF, MAM, JJA and SON.

    Returns
    -------
    xarray.Dataset
        `share` is on (site, [month or season], [height], sector), and sums to 1 over height and sector.
        It is of `count` times, none of them calm. A calm has a height of 0, or one below the first class, and
        `calm` is their share of all the times that have a height. For a prediction with samples, `lower` and
        `upper` are a 90% interval for the share over these same times: other years will differ by more.
        The local model widens it by the factor that its own sites need, when each is left out.
        `sector` is each sector's middle, from `sector_from` to `sector_to`, and a class runs from `height`
        up to `height_to`.

    Raises
    ------
    InputError
        If `data` has no direction, or lacks the heights or dates asked for, or boundaries are out of order.

    Examples
    --------
    >>> import pandas as pd
    >>> import wsgp_core as wsgp
    >>> record = {"time": [1, 2, 3, 4], "MWD": [355, 4, 93, 268], "WVHT": [0.6, 2.4, 0.8, 1.1]}
    >>> table = wsgp.climate(wsgp.read(pd.DataFrame(record)), sectors=4, heights=[0, 1])
    >>> table["share"].isel(site=0).values
    array([[0.25, 0.25, 0.  , 0.  ],
           [0.25, 0.  , 0.  , 0.25]])
    """
    data = data.to_dataset(name="direction") if isinstance(data, xr.DataArray) else data
    if not isinstance(data, xr.Dataset) or "direction" not in data:
        raise InputError(f"This {type(data).__name__} has no direction. Pass data or a prediction.")
    data = data if "time" in data.dims else data.expand_dims("time")
    edges, magnitude = _sector_edges(sectors), magnitude_of(data)
    classes = None if heights is None else _class_starts(heights, magnitude)
    periods, period = _periods(data, by)

    table = _count_everywhere(_counted_variables(data, magnitude), edges, classes, period)
    for end in {"lower", "upper"} & table.keys():
        table[end].values = widened(table[end].values, table["share"].values, data.attrs.get(WIDENING, 1.0))
    table = table.assign_coords(_sector_coordinates(edges))
    table = table.rename(period=by).assign_coords({by: periods}) if by else table.squeeze("period")
    if classes is None or magnitude is None:
        return table.squeeze("height")
    return table.assign_coords(_class_coordinates(classes, magnitude))


def magnitude_of(data: xr.Dataset) -> str | None:
    """The name of the variable that classes of height and calms are taken from."""
    present = [name for name in _UNITS if name in data]
    # A lazy variable is not worked out just to see whether it is empty.
    return next((name for name in present if data[name].chunks or data[name].notnull().any()), None)


def _counted_variables(data: xr.Dataset, magnitude: str | None) -> dict[str, xr.DataArray]:
    """A speed that stands for the height takes its name."""
    names = {name: name for name in (law_variables(data) if "concentration" in data else ["direction"])}
    names |= {f"height{end}": f"{magnitude}{end}" for end in ("", "_lower", "_upper")}
    if "sample" in data.dims:
        names |= {"samples": "samples", "height_samples": f"{magnitude}_samples"}
    return {role: data[name] for role, name in names.items() if name in data}


def _count_everywhere(
    variables: dict[str, xr.DataArray], edges: Array, classes: Array | None, period: NDArray[np.intp]
) -> xr.Dataset:
    """Count a few places at a time, so that a lazy grid never has to be in memory as a whole."""
    sizes = {"period": period.max() + 1, "height": 1 if classes is None else classes.size}
    sizes["sector"] = edges.size - 1
    outputs = {"share": list(sizes), "calm": ["period"], "count": ["period"]}
    if "samples" in variables:
        outputs |= {"lower": list(sizes), "upper": list(sizes)}
    inputs = {name: ["sample", "time"] if "samples" in name else ["time"] for name in variables}

    def count(*arrays: NDArray) -> tuple[NDArray, ...]:
        places, record = arrays[0].shape[:-1], xr.Dataset()
        for (name, dims), array in zip(inputs.items(), arrays, strict=True):
            own = array.shape[-len(dims) :]
            record[name] = ("place", *dims), np.broadcast_to(array, places + own).reshape(-1, *own)
        size = max(CHUNK // (period.size * record.sizes.get("sample", 1)), 1)
        chunks = [
            count_shares(record.isel(place=slice(start, start + size)), edges, classes, period)
            for start in range(0, record.sizes["place"], size)
        ]
        joined = (np.concatenate([chunk[name] for chunk in chunks]) for name in outputs)
        return tuple(values.reshape(places + values.shape[1:]) for values in joined)

    results = xr.apply_ufunc(
        count,
        *variables.values(),
        input_core_dims=list(inputs.values()),
        output_core_dims=list(outputs.values()),
        dask="parallelized",
        output_dtypes=[float] * len(outputs),
        dask_gufunc_kwargs={"output_sizes": sizes, "allow_rechunk": True},
        keep_attrs=True,
    )
    table = xr.Dataset(dict(zip(outputs, results, strict=True))).compute()
    table["count"] = table["count"].astype(int)
    for name in outputs:
        table[name].attrs = {"long_name": _LONG_NAMES[name], "units": "1"}
    return table


def _sector_coordinates(edges: Array) -> dict[str, Any]:
    coordinates = {
        "sector": ((edges[:-1] + edges[1:]) / 2, "middle of the sector, coming from"),
        "sector_from": (edges[:-1], "start of the sector, which runs clockwise"),
        "sector_to": (edges[1:], "end of the sector"),
    }
    return {
        name: ("sector", wrap(degrees.round(9), 360), {"long_name": long_name, "units": "degree"})
        for name, (degrees, long_name) in coordinates.items()
    }


def _class_coordinates(starts: Array, magnitude: str) -> dict[str, Any]:
    attributes = {"quantity": magnitude, "units": _UNITS[magnitude]}
    ends = np.append(starts[1:], np.inf)
    return {
        "height": ("height", starts, {"long_name": f"{magnitude} at which the class begins", **attributes}),
        "height_to": ("height", ends, {"long_name": f"{magnitude} at which the class ends", **attributes}),
    }


def _numbers(name: str, values: Any) -> Array:
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not numbers.size:
        raise InputError(f"{name} is {values!r}. Give a list of numbers.")
    return numbers


def _sector_edges(sectors: Any) -> Array:
    """Ascending boundaries in degrees. The last is the first, a turn later."""
    if not np.iterable(sectors):
        check_count("sectors", sectors, 1)
        if sectors > _MOST_SECTORS:
            raise InputError(f"{sectors:,} sectors are too many. Give at most {_MOST_SECTORS:,}.")
        return (np.arange(sectors + 1) - 0.5) * 360 / sectors
    given = _numbers("sectors", sectors)
    given = given[:-1] if given[-1] == given[0] + 360 else given
    edges = np.append(wrap(given - given[0], 360), 360) + wrap(given[0], 360)
    if not (np.diff(edges) > 0).all():
        raise InputError(f"sectors is {sectors!r}. Give boundaries that go clockwise, once round at most.")
    return edges


def _class_starts(heights: Any, magnitude: str | None) -> Array:
    starts = _numbers("heights", heights)
    starts = starts[:-1] if starts.size > 1 and starts[-1] == np.inf else starts
    if not (np.isfinite(starts).all() and starts[0] >= 0 and (np.diff(starts) > 0).all()):
        raise InputError(f"heights is {heights!r}. Give rising numbers from 0 up, such as [0, 1, 2, 4].")
    if magnitude is None:
        raise InputError(
            "There is no height or speed to class by. Leave out heights. Of the models, only the local one "
            "predicts heights, where its data have them."
        )
    return starts


def _periods(data: xr.Dataset, by: str | None) -> tuple[NDArray, NDArray[np.intp]]:
    """The months or seasons that occur, and which of them each time is in."""
    if not data["direction"].size:
        raise InputError("There is no time or no site to count. Choose a selection that has some.")
    if by is None:
        return np.empty(0), np.zeros(data.sizes["time"], int)
    check_choice("by", by, ("month", "season"))
    if data["time"].dtype.kind != "M":
        raise InputError(f"These times are steps with no dates, so they have no {by}. Leave out by.")
    months = pd.to_datetime(data.get_index("time"), utc=True).month.to_numpy(int)
    found, period = np.unique(months if by == "month" else months % 12 // 3, return_inverse=True)
    return found if by == "month" else np.array(_SEASONS)[found], period

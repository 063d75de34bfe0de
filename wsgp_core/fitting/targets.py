"""Where a fit predicts. Models see only lists of sites, so a grid is taken apart and put together here."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError
from wsgp_core.models.background import Background
from wsgp_core.models.observations import MAGNITUDES
from wsgp_core.spatial.coverage import SHORE, Coverage
from wsgp_core.spatial.grid import SEA, as_sites, grid_dimensions, with_short_names
from wsgp_core.spatial.sites import Sites, coordinates, positions

Predict = Callable[[xr.Dataset], xr.Dataset]


def has_positions(data: xr.Dataset) -> bool:
    return "lon" in data.variables or "x" in data.variables


def placed(sites: Sites, data: xr.Dataset, covariates: Sequence[str] = ()) -> xr.Dataset:
    """The sites' positions, of the data's kind, and those of the covariates that they have.

    A model has a lone site with no position at the origin.
    """
    if has_positions(data):
        targets = coordinates(sites, like=data)
    elif isinstance(sites, xr.Dataset) and not has_positions(sites) and sites.sizes.get("site") == 1:
        targets = coordinates({"site": sites["site"], "x": [0], "y": [0]})
    else:
        raise InputError("The fitted site has no position, so only it can be predicted. Pass fit.data.")
    known: Mapping[Any, Any] = sites.coords if isinstance(sites, xr.DataArray) else sites
    for name in covariates:
        if name in known and name not in targets.coords:
            targets[name] = _covariate(name, known[name], targets.sizes["site"])
    return targets


def _covariate(name: str, values: Any, count: int) -> xr.DataArray:
    """A covariate of the targets, on site, or on time and site."""
    if not isinstance(values, xr.DataArray):
        values = xr.DataArray(values, dims=["site"] if np.ndim(values) == 1 else None)
    if (
        values.dtype.kind not in "fiub"
        or set(values.dims) - {"time", "site"}
        or (values.sizes.get("site", count) != count)
    ):
        raise InputError(
            f"The covariate {name!r} must be a number for each of the {count:,} sites, or a variable of a "
            "Dataset on (time, site)."
        )
    sizes = {dim: values.sizes.get(dim, count) for dim in ("time", "site") if dim in (*values.dims, "site")}
    times = {"time": values["time"].values} if "time" in values.indexes else {}
    return xr.DataArray(values.variable.set_dims(sizes).astype(float), times)


def warn_of_land(targets: xr.Dataset, coverage: Coverage) -> None:
    """Warn of sites that are well inland, where data of the sea can say nothing."""
    points = np.column_stack([targets[name].values for name in coverage.names])
    inland = points[coverage.ashore(points, SHORE)]
    if len(inland):
        subject = "A site is" if len(inland) == 1 else f"{len(inland):,} sites are"
        warnings.warn(
            f"{subject} on land, where these data of the sea mean nothing: lon {inland[0, 0]:.5g}, lat "
            f"{inland[0, 1]:.5g}{' and others' * (len(inland) > 1)}. wsgp.grid gives a grid with no land.",
            stacklevel=5,
        )


def with_record(prediction: xr.Dataset, data: xr.Dataset) -> xr.Dataset:
    """At the data's own sites, add the data's other variables, and flags of the values that were filled."""
    own, wanted = (_identities(each) for each in (data, prediction))
    if not own.is_unique or ((index := own.get_indexer(wanted)) < 0).any():
        return prediction
    record = data.isel(site=index).assign_coords(site=prediction["site"].variable).reset_coords(drop=True)
    record = record.drop_dims("sample", errors="ignore")  # They would be of an earlier prediction.
    added = {str(name): each for name, each in record.data_vars.items() if name not in prediction}
    for name in ("direction", *MAGNITUDES):
        if name in prediction and name in record:
            filled = record[name].isnull() & prediction[name].notnull()
            flag = "filled" if name == "direction" else f"{name}_filled"
            added[flag] = filled.drop_attrs().assign_attrs(long_name=f"{name} is predicted, not observed")
    return prediction.assign(added)


def _identities(sites: xr.Dataset) -> pd.MultiIndex:
    names = [name for name in ("site", "lon", "lat", "x", "y") if name == "site" or name in sites.variables]
    return pd.MultiIndex.from_arrays([sites[name].values for name in names[:3]])


def with_sea(grid: Any, data: xr.Dataset, background: Background | None) -> xr.Dataset:
    """The grid with a `sea`: its own, or else all but the land, less what lies outside the background."""
    grid = with_short_names(grid.coords.to_dataset() if isinstance(grid, xr.DataArray) else grid)
    dimensions = grid_dimensions(grid)
    shape, chunks = [grid.sizes[name] for name in dimensions], _chunks(grid, dimensions)
    if "sea" not in grid:
        everywhere = placed(as_sites(grid.drop_dims(set(grid.dims) - set(dimensions))), data)
        coverage = Coverage(data)
        sea = ~coverage.ashore(np.column_stack([everywhere[name] for name in coverage.names])).reshape(shape)
    elif set(grid["sea"].dims) == set(dimensions) and grid["sea"].dtype.kind in "biuf":
        sea = grid["sea"].transpose(*dimensions).fillna(0).values.astype(bool)
    else:
        raise InputError(f"The grid's sea must be true or false on {dimensions}, as wsgp.grid gives it.")
    if not sea.any():
        raise InputError("No cell of this grid is at sea. Move it, or set its variable sea to True.")
    if background is not None:
        points = positions(placed(as_sites(grid.assign(sea=(dimensions, sea))), data))
        sea[sea] = _within(background, points)
    mask = xr.Variable(dimensions, sea, SEA)
    return grid.drop_vars("sea", errors="ignore").assign(sea=mask.chunk(chunks) if chunks else mask)


def _chunks(grid: xr.Dataset, dimensions: tuple[str, ...]) -> dict[Any, tuple[int, ...]]:
    lazy = [each for each in grid.variables.values() if each.chunks and set(dimensions) <= set(each.dims)]
    return {name: lazy[0].chunksizes[name] for name in dimensions} if lazy else {}


def _within(background: Background, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    inside = background.covers_points(points)
    if not inside.any():
        background.require(points)
    if not inside.all():
        message = (
            f"{np.sum(~inside):,} of the grid's {inside.size:,} sea cells lie outside the background field"
        )
        warnings.warn(f"{message}, and are left empty.", stacklevel=6)
    return inside


def on_grid(predict: Predict, grid: xr.Dataset) -> xr.Dataset:
    """Predict at the sea cells of a grid from `with_sea`. If it is chunked, the result is lazy."""
    sea, dimensions = grid["sea"], grid["sea"].dims
    if sea.chunks is None:
        example = predict(as_sites(grid))
        arrays = _spread(example, sea.values)
    else:
        # One cell shows what the variables are, and makes the fit choose its method once for all the chunks.
        first = {name: [index[0]] for name, index in zip(dimensions, np.nonzero(sea.values), strict=True)}
        example = predict(as_sites(grid.isel(first).compute()))
        arrays = _lazily(predict, grid, example)
    variables = {
        name: ((*example[name].dims[:-1], *dimensions), values, example[name].attrs)
        for name, values in arrays.items()
    }
    coords = {name: each for name, each in grid.coords.variables.items() if {*each.dims} & {*dimensions}}
    coords = {name: each for name, each in coords.items() if {*each.dims} <= {*dimensions}}
    field = xr.Dataset(variables, {"time": example["time"].variable, **coords}, example.attrs)
    return field.assign(sea=sea.variable.compute())


def _spread(prediction: xr.Dataset, sea: NDArray[np.bool_]) -> dict[Any, NDArray]:
    """Each variable's values at the cells where `sea` is true, and NaN at the others."""
    arrays = {}
    for name, each in prediction.data_vars.items():
        arrays[name] = np.full((*each.shape[:-1], *sea.shape), np.nan, each.dtype)
        arrays[name][..., sea] = each.values
    return arrays


def _predict_chunk(predict: Predict, chunk: xr.Dataset) -> dict[Any, NDArray]:
    return _spread(predict(as_sites(chunk)), chunk["sea"].values)


def _lazily(predict: Predict, grid: xr.Dataset, example: xr.Dataset) -> dict[Any, Any]:
    """Dask arrays with one task for each chunk of places, which predicts all its times and variables."""
    import dask
    import dask.array

    shared = dask.delayed(predict, traverse=False)  # The graph holds the fit once.
    slices = [np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]) for sizes in grid["sea"].chunks or ()]
    grid = grid.assign(sea=grid["sea"].compute())
    blocks: dict[Any, list[list[Any]]] = {name: [[] for _ in slices[0]] for name in example.data_vars}
    for row, rows in enumerate(slices[0]):
        for columns in slices[1]:
            chunk = grid.isel(dict(zip(grid["sea"].dims, (rows, columns), strict=True)))
            task = dask.delayed(_predict_chunk)(shared, chunk) if chunk["sea"].any() else None
            for name, each in example.data_vars.items():
                shape = (*each.shape[:-1], len(rows), len(columns))
                blocks[name][row].append(
                    dask.array.full(shape, np.nan, dtype=each.dtype, chunks=shape)
                    if task is None
                    else dask.array.from_delayed(task[name], shape, each.dtype)
                )
    return {name: dask.array.block(each) for name, each in blocks.items()}

"""Even grids with a mask of the sea, and the way between a grid and a list of its cells."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError, check_count, check_memory
from wsgp_core.spatial.coverage import Coverage
from wsgp_core.spatial.sites import Sites

CELLS = 1600  # at sea. It is a few to each arrow of a map, so that the shading between the arrows is smooth.
AXES: dict[str, dict[str, str]] = {
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east", "axis": "X"},
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "x": {"standard_name": "projection_x_coordinate", "long_name": "x", "axis": "X"},
    "y": {"standard_name": "projection_y_coordinate", "long_name": "y", "axis": "Y"},
}
SEA = {"long_name": "sea that the data can speak for"}

_SPELLED_OUT = {"longitude": "lon", "latitude": "lat"}
_TRIAL_CELLS = 120  # along each side of the trial grid that measures how much of a box is sea
_BYTES_A_CELL = 200  # while the mask is found


def grid(
    data: Sites,
    spacing: float | None = None,
    *,
    cells: int | None = None,
    box: Sequence[float] | None = None,
) -> xr.Dataset:
    """Lay an even grid over the sea that the data can speak for, to krige or forecast a map on.

    That sea is what lies between the sites, or is about as near to one by water as its neighbours are. Land
    is left out, unless the data are observed inland too, as a wind is.

    Parameters
    ----------
    data : xarray.Dataset
        Anything with `lon` and `lat`, or `x` and `y`.
    spacing : float, optional
        The side of a cell, in degrees or in the unit of x and y. Cells are centred on its multiples.
    cells : int, optional
        In place of `spacing`, about how many cells should be at sea. By default 1,600.
    box : sequence of float, optional
        West, south, east and north, as in `subset`. By default, the sites with a margin.

    Returns
    -------
    xarray.Dataset
        The ascending dimensions `lat` and `lon` (or `y` and `x`), and the boolean `sea` on them. Across
        180°, longitudes run on past it. Change `sea` to choose the cells yourself.

    Raises
    ------
    InputError
        If the data have no positions, an argument is out of range, or the box holds none of their sea.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> grid = wsgp.grid(wsgp.example("simulated"), spacing=0.25)
    >>> grid["sea"].dims, bool(grid["sea"].sel(lon=15, lat=43)), bool(grid["sea"].sel(lon=14, lat=42))
    (('lat', 'lon'), True, False)
    """
    if spacing is not None and cells is not None:
        raise InputError("spacing and cells both say how fine the grid is. Give one of them.")
    if spacing is not None and (
        type(spacing) is bool or not isinstance(spacing, Real) or not 0 < spacing < np.inf
    ):
        raise InputError(f"spacing must be a number above 0, not {spacing!r}.")
    if not isinstance(data, xr.Dataset | xr.DataArray | dict):
        raise InputError(f"A grid is laid over data, as wsgp.read gives them, not a {type(data).__name__}.")
    check_count("cells", cells := CELLS if cells is None else cells, 1)
    coverage = Coverage(as_sites(data))
    low, high = _frame(coverage) if box is None else _corners(box, coverage)
    spacing = spacing or _spacing_for(cells, coverage, low, high)
    first, last = np.ceil(low / spacing - 1e-9), np.floor(high / spacing + 1e-9)
    if coverage.geographic:  # A grid round the whole globe has no meridian twice.
        last[0] = min(last[0], first[0] + np.ceil(360 / spacing - 1e-9) - 1)
    columns, rows = last - first + 1
    remedy = "Choose a wider spacing, or a smaller box."
    check_memory(f"A grid of {columns:,.0f} × {rows:,.0f} cells", columns * rows * _BYTES_A_CELL, remedy)
    # Twelve significant figures make 3 × 0.1 exactly the 0.3 that a user would look up.
    digits = 12 - int(np.ceil(np.log10(max(np.abs([low, high]).max(), spacing))))
    axes = [(np.arange(a, b + 1) * spacing).round(digits) for a, b in zip(first, last, strict=True)]
    sea = _covered(coverage, axes)
    if not sea.any() and box is None:  # The sites may be in a harbour that is too small for the coastline.
        sea = coverage.near(np.stack(np.meshgrid(*axes), axis=-1)).reshape(sea.shape)
    if not sea.any():
        raise InputError(
            f"No cell of a grid with a spacing of {spacing:g} is at sea and near the data. "
            f"Choose a finer spacing{', or another box' * (box is not None)}."
        )
    coords = {
        name: (name, values, AXES[name] | _units(data, name))
        for name, values in zip(coverage.names, axes, strict=True)
    }
    whole = xr.Dataset({"sea": (coverage.names[::-1], sea, SEA)}, coords)
    return whole if box is not None else whole.isel(_around(whole["sea"]))


def is_grid(sites: Any) -> bool:
    """Whether these are positions that span two dimensions."""
    return len(grid_dimensions(sites)) == 2


def grid_dimensions(sites: Any) -> tuple[str, ...]:
    """The dimensions that a Dataset's positions span, with the rows' first. Other things have none."""
    if not isinstance(sites, xr.Dataset | xr.DataArray):
        return ()
    known = sites.coords.variables if isinstance(sites, xr.DataArray) else sites.variables
    for rows, columns in [("lat", "lon"), ("latitude", "longitude"), ("y", "x")]:
        if rows in known and columns in known:
            return tuple(map(str, dict.fromkeys([*known[rows].dims, *known[columns].dims])))
    return ()


def with_short_names(sites: Any) -> Any:
    """The Dataset with `lon` and `lat` in place of `longitude` and `latitude`, as many models have."""
    spelled_out = all(
        name in sites.coords and short not in sites.coords for name, short in _SPELLED_OUT.items()
    )
    return sites.rename(_SPELLED_OUT) if spelled_out else sites


def as_sites(field: Any) -> Any:
    """A grid's cells as sites, row by row, without those where `sea` is false. Others pass unchanged."""
    if not is_grid(field):
        return field
    field = with_short_names(field)
    dimensions = grid_dimensions(field)
    shape = [field.sizes[name] for name in dimensions]
    known = field.coords if isinstance(field, xr.DataArray) else field
    sea = known["sea"] if "sea" in known else xr.DataArray(np.ones(shape, bool), dims=dimensions)
    # After `concat` or `where`, the mask has a time too.
    sea = (sea > 0).any(set(sea.dims) - set(dimensions)).transpose(*dimensions).values
    cells = {
        name: xr.Variable("site", index) for name, index in zip(dimensions, np.nonzero(sea), strict=True)
    }
    sites = field.drop_vars(["sea", "crs"], errors="ignore").isel(cells)
    return sites.assign_coords(site=np.arange(sites.sizes["site"]))


def _frame(coverage: Coverage) -> tuple[NDArray, NDArray]:
    """The corners of the sites with a margin."""
    low, high = coverage.points.min(axis=0), coverage.points.max(axis=0)
    margin = coverage.margin * ((high - low).max() or 1.0)
    return np.maximum(low - margin, coverage.bounds[0]), np.minimum(high + margin, coverage.bounds[1])


def _corners(box: Sequence[float], coverage: Coverage) -> tuple[NDArray, NDArray]:
    try:
        west, south, east, north = np.asarray_chkfinite(box, float).tolist()
    except (TypeError, ValueError):
        raise InputError(f"A box is four numbers: west, south, east and north. {box!r} is not.") from None
    if south > north or (west > east and not coverage.geographic):
        raise InputError(f"The box {tuple(box)} is empty. Its order is west, south, east, north.")
    if coverage.geographic:
        width = east - west if east >= west else east - west + 360
        centre = coverage.unwrapped([west + width / 2, 0])[0, 0]
        west, east, south, north = centre - width / 2, centre + width / 2, max(south, -90), min(north, 90)
    return np.array([west, south], float), np.array([east, north], float)


def _spacing_for(cells: int, coverage: Coverage, low: NDArray, high: NDArray) -> float:
    """The spacing, to two significant figures, at which about so many cells are at sea."""
    trial = [np.linspace(a, b, _TRIAL_CELLS) for a, b in zip(low, high, strict=True)]
    share = max(_covered(coverage, trial).mean(), 1 / _TRIAL_CELLS)
    return float(f"{np.sqrt(share * np.prod(high - low) / cells):.2g}") or 1.0


def _covered(coverage: Coverage, axes: list[NDArray]) -> NDArray[np.bool_]:
    cells = np.stack(np.meshgrid(*axes), axis=-1)
    return coverage.covers(cells.reshape(-1, 2)).reshape(cells.shape[:2])


def _around(sea: xr.DataArray) -> dict[Any, slice]:
    """The rows and the columns from the first that has sea to the last."""
    used = zip(sea.dims, np.nonzero(sea.values), strict=True)
    return {name: slice(index.min(), index.max() + 1) for name, index in used}


def _units(data: Any, name: str) -> dict[str, str]:
    attrs = getattr(data[name], "attrs", {}) if name in ("x", "y") else {}
    return {"units": attrs["units"]} if "units" in attrs else {}

"""Writing data, predictions and tables."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from wsgp_core.errors import InputError, check_memory, checked_path
from wsgp_core.spatial.grid import as_sites, grid_dimensions, is_grid, with_short_names
from wsgp_core.terminal import progress_bar

from .atomic import replacing
from .cf import as_cf, write_cf
from .climate_table import climate_rows, is_climate
from .dataset import without_zone
from .geotiff import write_geotiff
from .lock import write_netcdf
from .parts import leading
from .stations import axes_of

_ENDINGS = (".nc", ".csv", ".tif", ".tiff")
_BYTES_A_CELL = 80  # of a CSV file, while its text is made


def write(
    item: xr.Dataset | xr.DataArray | pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    crs: Any = None,
    progress: Callable[[int, int], object] | bool = True,
) -> None:
    """Write data or a prediction as CF NetCDF (.nc), CSV (.csv) or GeoTIFF (.tif), or a table as CSV.

    `read` takes NetCDF and CSV back. The file is written whole or not at all, and replaces any of that
    name. A lazy prediction is computed and written a few chunks at a time, on Dask's threads or on the
    cluster of a `distributed` client.

    Parameters
    ----------
    item
        Data or a prediction, at sites or on a grid, with `direction` in compass degrees, coming from; what
        you derive from one, such as a `probability`; a `climate`; or a table such as `Fit.summary()`.
        Samples and densities go into NetCDF only.
    path
        Where to write. Its ending chooses the format. GeoTIFF is for grids, and needs rasterio. It has a
        band for each variable and time, the directions first, named as in "height 2024-03-05T06:00:00Z".
    crs : optional
        The coordinate system of a grid's x and y, such as "EPSG:32631". Longitudes and latitudes are WGS 84.
    progress : callable or bool
        Called with the chunks done and their total. True shows a bar on a terminal, for a lazy prediction.

    Raises
    ------
    InputError
        If the ending is unknown or does not suit `item`, or the place cannot be written to.

    Notes
    -----
    In NetCDF, sites that are not numbered in ascending order have their labels in `site_name`.

    Examples
    --------
    >>> import pandas as pd
    >>> import wsgp_core as wsgp
    >>> wsgp.write(wsgp.read(pd.DataFrame({"time": [1, 2], "MWD": [350, 10]})), "waves.nc")
    >>> wsgp.read("waves.nc")["direction"].values.ravel().tolist()
    [350.0, 10.0]
    """
    suffix = checked_path(path).suffix.lower()
    allowed = (".csv",) if isinstance(item, pd.DataFrame) else _ENDINGS[: 2 if is_climate(item) else None]
    if not isinstance(item, xr.Dataset | xr.DataArray | pd.DataFrame):
        raise InputError(
            f"write takes data, predictions and tables, not a {type(item).__name__}. For a figure, use "
            "holoviews.save(figure, 'figure.png', backend='matplotlib', dpi=150)."
        )
    if suffix not in allowed:
        fault = "cannot hold a table" if suffix in _ENDINGS else "has no known ending"
        raise InputError(f"{Path(path).name} {fault}. End its name with {' or '.join(allowed[:3])}.")
    if isinstance(item, xr.Dataset) and is_climate(item) and suffix == ".nc":
        with replacing(path) as temporary:
            return write_netcdf(partial(item.to_netcdf, temporary, engine="netcdf4"))
    item = climate_rows(item) if isinstance(item, xr.Dataset) and is_climate(item) else item
    if isinstance(item, pd.DataFrame):
        numbered = item.index.names == [None] and item.index.dtype.kind == "i"
        with replacing(path) as temporary:
            return _write_csv(item if numbered else item.reset_index(), temporary)
    data = _checked(item)
    system = _coordinate_system(data, crs)
    shown = progress is True and bool(leading(data).chunks)
    with replacing(path) as temporary, progress_bar("writing", shown) as bar:
        report = progress if callable(progress) else bar
        if suffix == ".csv":
            _write_csv(_rows(as_sites(data)), temporary)
        elif suffix == ".nc":
            write_cf(as_cf(data, system), temporary, report)
        else:
            write_geotiff(as_cf(data, system), temporary, system, report)


def _checked(item: Any) -> xr.Dataset:
    """A Dataset on time, in UTC, and on a grid or sites. A single time or site becomes a dimension."""
    data = item.to_dataset(name=item.name or "value") if isinstance(item, xr.DataArray) else item
    if "time" not in data.dims:
        timed = [name for name in data.data_vars if name not in ("sea", "crs")]
        layers = (
            data[timed].expand_dims("time") if "time" in data.coords else data[timed].expand_dims(time=[0])
        )
        data = data.drop_vars([*timed, "time"], errors="ignore").merge(layers, combine_attrs="override")
    if "site" not in data.dims and not grid_dimensions(data):  # One site or cell was selected.
        data = data.drop_vars(["sea", "crs"], errors="ignore").expand_dims("site", -1)
        data = data.assign_coords({name: data[name].expand_dims("site") for name in axes_of(data.coords)})
    places = set(grid_dimensions(data)) if is_grid(data) else {"site"}
    if not data.data_vars or set(leading(data).dims) != {"time", *places}:
        raise InputError(
            "Only values on (time, site) or on a grid can be written, as wsgp.read and Fit.krige give them."
        )
    return without_zone(with_short_names(data))


def _coordinate_system(data: xr.Dataset, crs: Any) -> pyproj.CRS | None:
    """It is None for planar coordinates of which nothing is known, so that a GIS asks."""
    if crs is None and {"x", "y"} <= set(data.dims):  # Any longitudes and latitudes are not its axes.
        written = data["crs"].attrs.get("crs_wkt") if "crs" in data else None
        return pyproj.CRS(written) if written else None
    if crs is None:
        return pyproj.CRS("EPSG:4326") if "lon" in data.coords else None
    if not {"x", "y"} <= set(data.dims):
        raise InputError(
            "crs names the coordinate system of a grid of x and y, and this is none. Leave it out."
        )
    try:
        system = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{crs!r} is no known coordinate system. Give one such as 'EPSG:32631'.") from error
    if not system.is_projected:
        raise InputError(f"{system.name} is not a projection. Call longitudes and latitudes lon and lat.")
    return system


def _rows(data: xr.Dataset) -> pd.DataFrame:
    fields = [name for name, variable in data.data_vars.items() if set(variable.dims) == {"time", "site"}]
    fields = [name for name in fields if not str(name).startswith("density_")]  # of use to no spreadsheet
    cells = leading(data).size * len(fields)
    check_memory(f"A table of {cells:,} values", cells * _BYTES_A_CELL, "Write a .nc file instead.")
    rows = (
        data[fields]
        .to_dataframe(["time", "site"])
        .reset_index()[["time", "site", *axes_of(data.coords), *fields]]
    )
    if data["time"].dtype.kind == "M":
        time = data["time"].to_numpy()
        stamps = np.datetime_as_string(
            time, "s" if (time == time.astype("datetime64[s]")).all() else "ms", "UTC"
        )
        rows["time"] = pd.Categorical(stamps).repeat(data.sizes["site"])
    return (
        rows.assign(convention="coming from")
        if "direction" in rows
        else rows.dropna(subset=fields, how="all")
    )


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.apply(lambda column: column.map(_as_text) if column.dtype.kind == "O" else column)
    table = table.rename(columns=_as_text)
    # Excel takes a file for UTF-8 only if it is marked, and the mark troubles other tools: use it if needed.
    text = table.to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@']|[\t\r]", cell) else cell

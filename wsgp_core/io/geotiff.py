"""A field on an even grid as a GeoTIFF, with a band for each variable and time."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from wsgp_core.errors import InputError

from .parts import Region, Report, leading, write_parts

_MOST_BANDS = 65_535  # the format's limit
_UNEVEN = 0.01  # of a cell. Coordinates in single precision are uneven by less.


def write_geotiff(field: xr.Dataset, path: Path, crs: pyproj.CRS | None, report: Report) -> None:
    """Write the result of `as_cf`. The first bands are the directions, in the order of their times."""
    try:
        import rasterio
    except ImportError as error:
        raise InputError(
            "GeoTIFF needs rasterio. Install it with: pip install rasterio. Or write a .nc file, which a GIS "
            "opens too."
        ) from error
    rows, columns = _axes(field)
    names = [
        str(name)
        for name in dict.fromkeys([leading(field).name, *field.data_vars])
        if set(field[name].dims) == {"time", rows, columns} and not str(name).startswith("density_")
    ]
    times = field.indexes["time"]
    if len(names) * len(times) > _MOST_BANDS:
        raise InputError(
            f"A GeoTIFF holds {_MOST_BANDS:,} bands, and {len(names)} variables at {len(times):,} times need "
            "more. Choose fewer times, or write a .nc file."
        )
    (dy, dx), field = (_spacing(field[name]) for name in (rows, columns)), field[names]
    # A picture's rows run from north to south.
    field = field.isel(
        {rows: slice(None, None, -1 if dy > 0 else 1), columns: slice(None, None, int(np.sign(dx)))}
    )
    dx, dy = abs(dx), abs(dy)
    west, north = float(field[columns][0]) - dx / 2, float(field[rows][0]) + dy / 2
    layout: dict[str, Any] = {
        "width": field.sizes[columns],
        "height": field.sizes[rows],
        "count": len(names) * len(times),
    }
    layout |= {"crs": crs and crs.to_wkt(), "transform": rasterio.Affine(dx, 0, west, 0, -dy, north)}
    layout |= {"dtype": "float32", "nodata": np.nan, "interleave": "band", "bigtiff": "if_safer"}
    if not leading(field).chunks:  # A packed strip that is written in parts is stored again each time.
        layout |= {"compress": "deflate", "predictor": 3}
    stamps = (
        times.strftime("%Y-%m-%dT%H:%M:%SZ") if isinstance(times, pd.DatetimeIndex) else times.astype(str)
    )

    # GDAL's cache of blocks is in MB, and would otherwise grow to a twentieth of the memory.
    with rasterio.Env(GDAL_CACHEMAX=64), rasterio.open(path, "w", driver="GTiff", **layout) as file:
        file.update_tags(title=field.attrs.get("title", ""), convention="coming from, clockwise from north")
        file.descriptions = [f"{name} {stamp}" for name in names for stamp in stamps]
        file.units = [field[name].attrs.get("units", "") for name in names for _ in stamps]

        def write(region: Region, part: xr.Dataset) -> None:
            window = rasterio.windows.Window.from_slices(region[rows], region[columns])
            for number, name in enumerate(names):
                values = part[name].transpose("time", rows, columns).values.astype(np.float32)
                values = values % 360 if name == "direction" else values  # Rounding can reach 360.
                file.write(
                    values, list(range(number * len(times) + 1, (number + 1) * len(times) + 1)), window
                )

        write_parts(field, write, report)


def _axes(field: xr.Dataset) -> tuple[str, str]:
    for axes in [("lat", "lon"), ("y", "x")]:
        if set(axes) <= set(leading(field).dims) & set(field.indexes):
            return axes
    raise InputError(
        "A GeoTIFF holds a grid, and these are sites. Krige on wsgp.grid(data), or write .nc or .csv."
    )


def _spacing(axis: xr.DataArray) -> float:
    steps = np.diff(axis.values.astype(float))
    if not steps.size or np.ptp(steps) >= _UNEVEN * abs(steps.mean()):
        raise InputError(
            f"A GeoTIFF needs two or more evenly spaced values of {axis.name}. Use wsgp.grid, or write .nc."
        )
    return float(steps.mean())

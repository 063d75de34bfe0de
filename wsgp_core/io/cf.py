"""Data and predictions as CF NetCDF: time series at stations, or fields on a grid with its grid mapping."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyproj
import xarray as xr

from wsgp_core.spatial.grid import AXES, is_grid

from .dataset import with_cf_attributes
from .lock import NETCDF, write_netcdf
from .parts import Region, Report, leading, regions, write_parts

# True of the file that was read, and misleading in one that holds compass degrees, coming from.
_OF_THE_SOURCE = {"variable", "variables", "columns", "roles", "units", "featureType"}
_OF_THE_SOURCE |= {"convention", "file_convention", "opposite_convention"}
_STORED_TOGETHER = 2**16  # values in one of the file's own chunks, which a reader of one time must unpack


def as_cf(data: xr.Dataset, crs: pyproj.CRS | None) -> xr.Dataset:
    """A copy whose attributes say what it holds in the CF way."""
    data = with_cf_attributes(data.drop_encoding())
    dated = data["time"].dtype.kind == "M"
    # Steps are no time axis in CF's sense, and make no time series.
    data["time"].attrs = (
        {"standard_name": "time", "axis": "T"} if dated else {"long_name": "step", "units": "1"}
    )
    # NetCDF attributes are numbers and text only.
    data.attrs = {
        key: value if type(value) in (int, float) or isinstance(value, np.number) else str(value)
        for key, value in data.attrs.items()
        if key not in _OF_THE_SOURCE
    } | {"Conventions": "CF-1.11"}
    return _with_grid_mapping(data, crs) if is_grid(data) else _as_stations(data, dated)


def _as_stations(data: xr.Dataset, dated: bool) -> xr.Dataset:
    """CF's orthogonal representation of time series at stations."""
    labels = data["site"].to_numpy()
    # A coordinate variable must be numbers in strict order. Other labels are an auxiliary coordinate.
    name = "site" if labels.dtype.kind in "iu" and (labels[1:] > labels[:-1]).all() else "site_name"
    role = {"cf_role": "timeseries_id"} if dated else {}
    data = data.drop_vars("site", errors="ignore")
    data = data.assign_coords({name: ("site", labels, {"long_name": "site", **role})})
    return data.assign_attrs(featureType="timeSeries") if dated else data


def _with_grid_mapping(field: xr.Dataset, crs: pyproj.CRS | None) -> xr.Dataset:
    field = field.drop_vars("crs", errors="ignore")
    for name in AXES.keys() & field.indexes.keys():
        field[name].attrs |= AXES[name]
    if crs is None:
        return field
    if crs.is_projected:
        for axis in crs.cs_to_cf():
            field[axis["axis"].lower()].attrs["units"] = axis["units"]
    for variable in field.data_vars.values():
        variable.attrs["grid_mapping"] = "crs"
    return field.assign(crs=((), np.int32(0), crs.to_cf()))


def write_cf(data: xr.Dataset, path: Path, report: Report) -> None:
    """Write the result of `as_cf`. xarray writes all but the large arrays, which follow part by part."""
    places = set(leading(data).dims) - {"time"}
    large = [
        str(name)
        for name, each in data.data_vars.items()
        if each.dtype.kind == "f" and places <= {*each.dims}
    ]
    frame = data.drop_vars(large).compute()
    encoding = {name: {"_FillValue": None} for name in frame.coords}
    write_netcdf(lambda: frame.reset_coords().to_netcdf(path, engine="netcdf4", encoding=encoding))
    with NETCDF, netCDF4.Dataset(path, "a") as file:
        for name in large:
            _declare(file, data[name], regions(data)[0])

    def write(region: Region, part: xr.Dataset) -> None:
        # The lock is not held while a part is computed, which may need to read a file.
        with NETCDF, netCDF4.Dataset(path, "a") as file:
            for name in large:
                file[name][tuple(region.get(dim, slice(None)) for dim in part[name].dims)] = part[name].values

    if large:
        write_parts(data[large], write, report)


def _declare(file: Any, values: xr.DataArray, region: Region) -> None:
    for name in set(values.dims) - set(file.dimensions):
        file.createDimension(name, values.sizes[name])
    sizes = {name: each.stop - each.start for name, each in region.items()}
    sizes["time"] = np.clip(_STORED_TOGETHER // np.prod(list(sizes.values())), 1, values.sizes.get("time", 1))
    variable = file.createVariable(
        values.name,
        values.dtype,
        values.dims,
        fill_value=np.nan,
        chunksizes=[sizes.get(name, 1) for name in values.dims],
        # Packing a result that is too large for the memory would take longer than predicting it.
        compression=None if values.chunks else "zlib",
        complevel=1,
    )
    auxiliary = " ".join(str(name) for name in values.coords if name not in values.dims)
    variable.setncatts(values.attrs | ({"coordinates": auxiliary} if auxiliary else {}))

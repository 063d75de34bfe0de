"""NetCDF 3 and 4."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ..lock import NETCDF


@contextmanager
def open_netcdf(path: Path) -> Iterator[dict[str, xr.Dataset]]:
    """The file's groups by path, with nothing loaded: even a coordinate may declare a huge size."""
    with NETCDF, ExitStack() as stack:
        # The netCDF library reads zeros past the end of a truncated classic file, and says nothing.
        with netCDF4.Dataset(path) as file:
            if file.disk_format == "NETCDF3" and _least_size(file) > path.stat().st_size:
                raise EOFError("it is shorter than its header declares")
            # xarray cannot hold a scalar that has the name of a dimension. It is never a direction.
            clashing = [name for name, v in file.variables.items() if not v.ndim and name in file.dimensions]
        groups = xr.open_groups(
            path,
            engine="netcdf4",
            drop_variables=clashing,
            decode_times=False,
            decode_timedelta=False,
            create_default_indexes=False,
            cache=False,
        )
        yield {name: stack.enter_context(group) for name, group in groups.items()}


def _least_size(file: netCDF4.Dataset) -> int:
    """The bytes of a classic file's header and data, by the format's layout, with no room to spare."""
    count = 8 if file.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if file.data_model == "NETCDF3_CLASSIC" else 8

    def counted(value: Any) -> int:
        # Text took at least a byte a letter.
        size = len(value) if isinstance(value, str) else np.asarray(value).nbytes
        return count + 4 * math.ceil(size / 4)

    def attributes(owner: Any) -> int:
        return 4 + count + sum(counted(name) + 4 + counted(owner.getncattr(name)) for name in owner.ncattrs())

    size = (
        4
        + count
        + 2 * (4 + count)
        + attributes(file)
        + sum(counted(name) + count for name in file.dimensions)
    )
    for name, variable in file.variables.items():
        size += counted(name) + count * (2 + variable.ndim) + attributes(variable) + 4 + offset
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size

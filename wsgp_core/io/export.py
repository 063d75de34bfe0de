"""Writing data, predictions and tables."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from .atomic import replacing
from .dataset import with_cf_attributes
from .lock import NETCDF
from .stations import axes_of

_PREDICTED = {
    "concentration": {"long_name": "mean resultant length", "units": "1"},
    "lower": {"long_name": "start of the 90% arc, which runs clockwise", "units": "degree"},
    "upper": {"long_name": "end of the 90% arc", "units": "degree"},
    "samples": {"long_name": "predictive draws", "units": "degree"},
}
# True of the file that was read, and misleading in one that holds compass degrees, coming from.
_OF_THE_SOURCE = ("variable", "variables", "columns", "roles", "convention", "units")


def write(item: xr.Dataset | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write data or a prediction as CF NetCDF (.nc) or CSV (.csv), or a table as CSV.

    `read` takes data and predictions back. The file is written whole or not at all, and replaces any
    of that name. A prediction's `samples` go into NetCDF only.
    """
    suffix = Path(path).suffix.lower()
    allowed = (".csv",) if isinstance(item, pd.DataFrame) else (".nc", ".csv")
    if suffix not in allowed:
        raise InputError(f"{Path(path).name} has no known ending. End its name with {' or '.join(allowed)}.")
    with replacing(path) as temporary:
        if isinstance(item, pd.DataFrame):
            _write_csv(
                item if item.index.names == [None] and item.index.dtype.kind == "i" else item.reset_index(),
                temporary,
            )
        elif suffix == ".csv":
            _write_csv(_rows(item), temporary)
        else:
            with NETCDF:
                _as_cf(item).to_netcdf(temporary, engine="netcdf4")


def _as_cf(data: xr.Dataset) -> xr.Dataset:
    """CF's orthogonal representation of time series at stations."""
    data = with_cf_attributes(data.drop_encoding())
    data = data.assign_coords(site=data["site"].assign_attrs(cf_role="timeseries_id"))
    dated = data["time"].dtype.kind == "M"
    data["time"].attrs = (
        {"standard_name": "time", "axis": "T"} if dated else {"long_name": "step", "axis": "T"}
    )
    for name, variable in data.variables.items():
        variable.attrs = _PREDICTED.get(str(name), variable.attrs)
        variable.encoding = {"zlib": True, "complevel": 1} if name in data.data_vars else {"_FillValue": None}
    # NetCDF attributes are numbers and text only.
    data.attrs = {
        key: value if type(value) in (int, float) or isinstance(value, np.number) else str(value)
        for key, value in data.attrs.items()
        if key not in _OF_THE_SOURCE
    }
    return data.assign_attrs(Conventions="CF-1.11", featureType="timeSeries")


def _rows(data: xr.Dataset) -> pd.DataFrame:
    fields = [name for name, variable in data.data_vars.items() if set(variable.dims) == {"time", "site"}]
    fields = [name for name in fields if not str(name).startswith("density_")]  # of use to no spreadsheet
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
    return rows


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.apply(lambda column: column.map(_as_text) if column.dtype.kind == "O" else column)
    table = table.rename(columns=_as_text)
    # Excel takes a file for UTF-8 only if it is marked, and the mark troubles other tools: use it if needed.
    text = table.to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@']|[\t\r]", cell) else cell

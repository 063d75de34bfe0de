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
from .dataset import check_shape, with_cf_attributes
from .lock import NETCDF
from .stations import axes_of

_PREDICTED = {
    "concentration": {"long_name": "mean resultant length", "units": "1"},
    "lower": {"long_name": "start of the 90% arc, which runs clockwise", "units": "degree"},
    "upper": {"long_name": "end of the 90% arc", "units": "degree"},
    "samples": {"long_name": "predictive draws", "units": "degree"},
}
# True of the file that was read, and misleading in one that holds compass degrees, coming from.
_OF_THE_SOURCE = ("variable", "variables", "columns", "roles", "convention", "units", "featureType")


def write(item: xr.Dataset | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write data or a prediction as CF NetCDF (.nc) or CSV (.csv), or a table as CSV.

    `read` takes data and predictions back. The file is written whole or not at all, and replaces any
    of that name.

    Parameters
    ----------
    item
        Data or a prediction, with `direction(time, site)` in compass degrees, coming from; or a table
        such as `Fit.summary()`. A prediction's `samples` and density go into NetCDF only.
    path
        Where to write. Its ending chooses the format.

    Raises
    ------
    InputError
        If the ending is unknown, the place cannot be written to, or `item` is of neither kind.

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
    if not isinstance(item, pd.DataFrame):
        check_shape(item)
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
    dated, labels = data["time"].dtype.kind == "M", data["site"].to_numpy()
    # A coordinate variable must be numbers in strict order. Other labels are an auxiliary coordinate.
    name = "site" if labels.dtype.kind in "iu" and (labels[1:] > labels[:-1]).all() else "site_name"
    role = {"cf_role": "timeseries_id"} if dated else {}
    data = data.drop_vars("site", errors="ignore")
    data = data.assign_coords({name: ("site", labels, {"long_name": "site", **role})})
    # Steps are no time axis in CF's sense, and make no time series.
    data["time"].attrs = (
        {"standard_name": "time", "axis": "T"} if dated else {"long_name": "step", "units": "1"}
    )
    for key, variable in data.variables.items():
        variable.attrs = _PREDICTED.get(str(key), variable.attrs)
        variable.encoding = {"zlib": True, "complevel": 1} if key in data.data_vars else {"_FillValue": None}
    # NetCDF attributes are numbers and text only.
    data.attrs = {
        key: value if type(value) in (int, float) or isinstance(value, np.number) else str(value)
        for key, value in data.attrs.items()
        if key not in _OF_THE_SOURCE
    }
    return data.assign_attrs(Conventions="CF-1.11", **{"featureType": "timeSeries"} if dated else {})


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

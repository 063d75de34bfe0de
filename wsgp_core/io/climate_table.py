"""The result of `climate` as rows for a spreadsheet."""

import numpy as np
import pandas as pd
import xarray as xr

_BOUNDS = ("height_from", "height_to", "speed_from", "speed_to", "sector", "sector_from", "sector_to")
_VALUES = ("share", "lower", "upper", "calm", "count")


def is_climate(item: object) -> bool:
    """Whether this is a result of `climate`, or a selection of its places and periods."""
    return isinstance(item, xr.Dataset) and "share" in item and "sector" in item.coords


def climate_rows(table: xr.Dataset) -> pd.DataFrame:
    """A row for each place, period, class and sector. Places and periods with no record are left out."""
    rows = table.to_dataframe(list(table["share"].dims)).reset_index()
    if "height" in table.coords:
        name = table["height"].attrs.get("quantity", "height")
        rows = rows.replace({"height_to": {np.inf: np.nan}})
        rows = rows.rename(columns={"height": f"{name}_from", "height_to": f"{name}_to"})
    last = [name for name in ("month", "season", *_BOUNDS, *_VALUES) if name in rows]
    recorded = (rows["count"] > 0) | (rows["calm"] > 0)
    return rows.loc[recorded, [name for name in rows if name not in last] + last].reset_index(drop=True)

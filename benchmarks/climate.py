"""Whether a predicted site's climate table holds what was measured there, leaving out each station in turn.

python benchmarks/climate.py
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import measured

import wsgp_core as wsgp
from wsgp_core.spatial.sites import positions

SAMPLES = 200
MAIN_SHARE = 0.05  # Rare sectors are easy to get right, so those predicted above this are reported apart.
FEWEST_TIMES = 40  # A shorter record has too coarse a table to judge by.
CLASSES = {"height": [0, 1, 2, 4], "speed": [0, 3, 6, 10]}


def left_out(data: xr.Dataset) -> Iterator[tuple[xr.Dataset, xr.Dataset, xr.Dataset]]:
    """Each station's record, its prediction from a fit without it, and its nearest neighbour's record.

    The prediction is cut to the times at which the station reported.
    """
    points = positions(data)
    for site in np.flatnonzero(data["direction"].count("time") >= FEWEST_TIMES):
        own, others = data.isel(site=[site]), data.drop_isel(site=site)
        prediction = wsgp.fit(others, "local").krige(own[["lon", "lat"]], samples=SAMPLES)
        reported = own.to_array().notnull().all(["variable", "site"]).values
        distance = np.linalg.norm(np.delete(points, site, axis=0) - points[site], axis=1)
        distance[others["direction"].isel(time=reported).count("time") < reported.sum() / 2] = np.inf
        yield tuple(
            each.isel(time=reported) for each in (own, prediction, others.isel(site=[distance.argmin()]))
        )


def independent_in_time(prediction: xr.Dataset) -> xr.Dataset:
    """The control: the same values at each time, dealt to the samples at random, so that no bias lasts."""
    order = np.random.default_rng(0).random((SAMPLES, prediction.sizes["time"])).argsort(axis=0)
    steps = xr.DataArray(np.arange(prediction.sizes["time"]), dims="time")
    return prediction.isel(sample=xr.DataArray(order, dims=("sample", "time")), time=steps)


def cells(own: xr.Dataset, prediction: xr.Dataset, nearest: xr.Dataset) -> pd.DataFrame:
    """A row for each cell of one station's tables."""
    classes = next(starts for name, starts in CLASSES.items() if name in own)
    tables = {"8 sectors": (8, None), "16 sectors": (16, None), "16 sectors × 4 classes": (16, classes)}
    parts = []
    for label, options in tables.items():
        table, control = (
            wsgp.climate(each, *options) for each in (prediction, independent_in_time(prediction))
        )
        columns = {name: table[name] for name in ("share", "lower", "upper")}
        columns |= {f"control {name}": control[name] for name in ("lower", "upper")}
        columns["measured"] = wsgp.climate(own, *options)["share"]
        columns["nearest"] = wsgp.climate(nearest, *options)["share"]
        part = pd.DataFrame({name: values.values.ravel() for name, values in columns.items()})
        parts.append(part.assign(table=label, station=own["site"].item()))
    return pd.concat(parts)


def held(rows: pd.DataFrame, prefix: str = "") -> pd.Series:
    return rows["measured"].between(rows[f"{prefix}lower"] - 1e-9, rows[f"{prefix}upper"] + 1e-9)


def intervals(rows: pd.DataFrame) -> dict[str, str]:
    main = rows[rows["share"] >= MAIN_SHARE]
    used = rows[rows["measured"] > 0]
    by_station = held(main).groupby(main["station"].values).agg(["sum", "size"])
    # A station's cells miss together, so the standard error takes the station as its unit.
    deviations = by_station["sum"] - held(main).mean() * by_station["size"]
    error = np.sqrt((deviations**2).sum()) / len(main)
    widths = 100 * (main["upper"] - main["lower"]).quantile([0.25, 0.5, 0.75])
    return {
        "held, all cells": f"{held(rows).mean():.0%}",
        "cells not empty": f"{held(used).mean():.0%}",
        "main cells": f"{held(main).mean():.0%} ± {100 * error:.0f}",
        "main cells, control": f"{held(main, 'control ').mean():.0%}",
        "width of main cells, points": "{1:.0f} ({0:.0f} to {2:.0f})".format(*widths),
    }


def errors(rows: pd.DataFrame) -> dict[str, str]:
    """The largest error in each station's table, as the median and the worst over the stations."""
    found = {}
    for label, column in (("predicted", "share"), ("nearest station's table", "nearest")):
        largest = 100 * (rows[column] - rows["measured"]).abs().groupby(rows["station"].values).max()
        found |= {f"{label}: median": f"{largest.median():.0f}", f"{label}: worst": f"{largest.max():.0f}"}
    return found


def main() -> None:
    tables: dict[str, list[dict[str, str]]] = {"climate_intervals": [], "climate_errors": []}
    for name, data in measured():
        rows = pd.concat([cells(*station) for station in left_out(data)], ignore_index=True)
        for label, part in rows.groupby("table", sort=False):
            key = {"stations": f"{part['station'].nunique()} {name}", "table": str(label)}
            tables["climate_intervals"].append(key | intervals(part))
            tables["climate_errors"].append(key | errors(part))
    for name, table in tables.items():
        record(name, pd.DataFrame(table))


if __name__ == "__main__":
    with wsgp.single_threaded():
        main()

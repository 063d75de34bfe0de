"""Whether a predicted site's climate table holds what was measured there, leaving out each station in turn.

python benchmarks/climate.py
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import measured, real_seas, split

import wsgp_core as wsgp
from wsgp_core.spatial.sites import positions

SAMPLES = 200
MAIN_SHARE = 0.05  # Rare sectors are easy to get right, so those predicted above this are reported apart.
FEWEST_TIMES = 40  # A shorter record has too coarse a table to judge by.
FIELD_SITES = 50, 20  # to fit, and to test
CLASSES = {"height": [0, 1, 2, 4], "speed": [0, 3, 6, 10]}


def held_out(train: xr.Dataset, test: xr.Dataset) -> Iterator[pd.DataFrame]:
    """The cells of each test site, from a fit to the training sites, over the times at which it reported."""
    predictions = wsgp.fit(train, "local").krige(test[["lon", "lat"]], samples=SAMPLES)
    for site, point in enumerate(positions(test)):
        own = test.isel(site=[site])
        reported = own["direction"].notnull().values[:, 0]
        if reported.sum() >= FEWEST_TIMES:
            distance = np.linalg.norm(positions(train) - point, axis=1)
            distance[train["direction"].isel(time=reported).count("time") < reported.sum() / 2] = np.inf
            records = own, predictions.isel(site=[site]), train.isel(site=[distance.argmin()])
            yield cells(*(each.isel(time=reported) for each in records))


def studies() -> Iterator[tuple[str, list[pd.DataFrame]]]:
    """Stations are left out one at a time. A model's field has sites to spare, so one fit serves."""
    for name, data in measured():
        splits = ((data.drop_isel(site=site), data.isel(site=[site])) for site in range(data.sizes["site"]))
        yield name, [site for train, test in splits for site in held_out(train, test)]
    fields = [data for _, data in real_seas() if data.sizes["time"] >= FEWEST_TIMES]
    sites = [site for data in fields for site in held_out(*split(data, 0, *FIELD_SITES))]
    yield f"sites of {len(fields)} model fields", sites


def independent_in_time(prediction: xr.Dataset) -> xr.Dataset:
    """The control: the same values at each time, dealt to the samples at random, so that no bias lasts."""
    order = np.random.default_rng(0).random((SAMPLES, prediction.sizes["time"])).argsort(axis=0)
    steps = xr.DataArray(np.arange(prediction.sizes["time"]), dims="time")
    return prediction.isel(sample=xr.DataArray(order, dims=("sample", "time")), time=steps).drop_attrs()


def cells(own: xr.Dataset, prediction: xr.Dataset, nearest: xr.Dataset) -> pd.DataFrame:
    """A row for each cell of one station's tables."""
    tables = {"8 sectors": (8, None), "16 sectors": (16, None)}
    tables["16 sectors × 4 classes"] = 16, CLASSES["height" if "height" in own else "speed"]
    parts = []
    for label, options in tables.items():
        table, control = (
            wsgp.climate(each, *options) for each in (prediction, independent_in_time(prediction))
        )
        columns = {name: table[name] for name in ("share", "lower", "upper")}
        columns |= {f"control {name}": control[name] for name in ("lower", "upper")}
        bare = wsgp.climate(prediction.drop_attrs(deep=False), *options)
        columns |= {f"bare {name}": bare[name] for name in ("lower", "upper")}
        columns["measured"] = wsgp.climate(own, *options)["share"]
        columns["nearest"] = wsgp.climate(nearest, *options)["share"]
        part = pd.DataFrame({name: values.values.ravel() for name, values in columns.items()})
        parts.append(part.assign(table=label))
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
        "width of main cells, points": "{1:.0f} ({0:.0f} to {2:.0f})".format(*widths),
        "main cells held, not widened": f"{held(main, 'bare ').mean():.0%}",
        "and with no lasting bias": f"{held(main, 'control ').mean():.0%}",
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
    for name, sites in studies():
        rows = pd.concat([site.assign(station=k) for k, site in enumerate(sites)], ignore_index=True)
        for label, part in rows.groupby("table", sort=False):
            key = {"left out": f"{part['station'].nunique()} {name}", "table": str(label)}
            tables["climate_intervals"].append(key | intervals(part))
            tables["climate_errors"].append(key | errors(part))
    for name, table in tables.items():
        record(name, pd.DataFrame(table))


if __name__ == "__main__":
    with wsgp.single_threaded():
        main()

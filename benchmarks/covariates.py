"""Does height in the variance improve held-out predictions of real seas?

python benchmarks/covariates.py

The Gaussian model is fitted with and without `scale=["log_height"]`, and kriges held-out sites, whose own
heights it is told. Two controls show that the comparison finds a gain where there is one, and only there.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import real_seas, split

import wsgp_core as wsgp

SEEDS = range(1000, 1003)  # one for each split of the sites
TRAIN, TEST, STEPS = 100, 150, 48
LEAST_HEIGHT = 0.05  # m, or m/s of wind. A calm has no logarithm.
METHODS = ("exact", "robust")


def with_log_height(data: xr.Dataset) -> xr.Dataset:
    """The first steps, at the sites that always have a height. Wind has its speed in that place."""
    data = data.isel(time=slice(STEPS))
    height = data["height" if "height" in data else "speed"].clip(LEAST_HEIGHT)
    data = data[["direction"]].assign(log_height=np.log(height) - np.log(height).mean())
    return data.isel(site=data["log_height"].notnull().all("time"))


def seas() -> Iterator[tuple[str, xr.Dataset]]:
    real = {name: with_log_height(data) for name, data in real_seas() if {"height", "speed"} & set(data)}
    yield from real.items()
    sites = real["ERA5"].drop_vars("direction").assign_coords(time=np.arange(STEPS))
    truth = {"skew": 0, "sigma2": 0.1, "psi_w": 0.003, "seed": SEEDS[0]}
    for delta in (-1, 0):
        simulated = wsgp.simulate(sites, STEPS, scale={"log_height": delta}, **truth)
        yield f"simulated on ERA5's heights, δ = {delta}".replace("-", "−"), sites.assign(simulated)


def one_split(data: xr.Dataset, seed: int) -> dict[str, float]:
    train, test = split(data, seed, TRAIN, TEST)
    plain, scaled = (wsgp.fit(train, "gaussian", scale=scale) for scale in ([], ["log_height"]))
    row = {"δ": scaled.summary()["mean"]["scale_log_height"]}
    row["converged"] = (plain.status == "converged") + (scaled.status == "converged")
    for method in METHODS:
        before, after = (fit.krige(test.drop_vars("direction"), method) for fit in (plain, scaled))
        row[f"{method}: log score"] = float(
            (wsgp.log_score(after, test) - wsgp.log_score(before, test)).mean()
        )
        row[f"{method}: CRPS"] = float(wsgp.crps(after, test).mean() / wsgp.crps(before, test).mean())
    return row


def summarised(splits: pd.DataFrame) -> dict[str, object]:
    row = {
        "δ": f"{splits['δ'].mean():+.2f}",
        "converged": f"{splits['converged'].sum()} of {2 * len(splits)}",
    }
    for method in METHODS:
        change = splits[f"{method}: log score"]
        row[f"{method}: change in log score"] = f"{change.mean():+.3f} ± {change.sem():.3f}"
        row[f"{method}: CRPS ratio"] = f"{splits[f'{method}: CRPS'].mean():.2f}"
    return {name: text.replace("-", "−") for name, text in row.items()}


if __name__ == "__main__":
    rows = {}
    for name, data in seas():
        rows[name] = summarised(pd.DataFrame(one_split(data, seed) for seed in SEEDS))
        print(name, rows[name], flush=True)
    record("covariates", pd.DataFrame.from_dict(rows, orient="index").rename_axis("sea"))

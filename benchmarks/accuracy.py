"""Held-out accuracy of the default fit on the real seas, against what people use today.

python benchmarks/accuracy.py kriging | forecasts | families [--splits N] [--first-seed S]
"""

import argparse

import numpy as np
import pandas as pd
import xarray as xr
from seas import adriatic, real_seas, split

import wsgp_core as wsgp
from wsgp_core.validation.baselines import nearest_site, persistence, uv_kriging
from wsgp_core.validation.measures import coverage


def score(prediction: xr.Dataset, observed: xr.Dataset) -> float:
    return float(wsgp.crps(prediction, observed).mean())


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def kriging(seeds: range, options: dict) -> None:
    rows = []
    for name, data in real_seas():
        for seed in seeds:
            train, test = split(data, seed)
            prediction = wsgp.fit(train, seed=seed, **options).krige(test)
            row = {"sea": name, "crps": score(prediction, test), "coverage": coverage(prediction, test)}
            row |= {
                "nearest": score(nearest_site(train, test), test),
                "uv": score(uv_kriging(train, test), test),
            }
            rows.append(row | {"exact": prediction.attrs["method"] == "exact"})
    each = (
        pd.DataFrame(rows)
        .eval("to_uv = crps / uv")
        .eval("to_nearest = crps / nearest")
        .groupby("sea", sort=False)
    )
    table = each.mean().eval("to_uv = crps / uv").eval("to_nearest = crps / nearest")
    table["worst_to_uv"], table["worst_to_nearest"] = each["to_uv"].max(), each["to_nearest"].max()
    table["least_coverage"], table["most_coverage"] = each["coverage"].min(), each["coverage"].max()
    print(table.round(4).to_string())
    print(f"Geometric mean of CRPS over u/v kriging's: {geometric_mean(table['to_uv']):.3f}")


def forecasts(seeds: range, options: dict) -> None:
    rows = []
    for name, data in adriatic().items():
        for seed in seeds:
            train = split(data, seed)[0].isel(time=slice(38))
            prediction = wsgp.fit(train, seed=seed, **options).forecast(10)
            crps, plain = score(prediction, data), score(persistence(train, prediction["time"]), data)
            row = {"sea": name, "seed": seed, "method": prediction.attrs["method"], "crps": crps}
            rows.append(
                row | {"persistence": plain, "ratio": crps / plain, "coverage": coverage(prediction, data)}
            )
    print(pd.DataFrame(rows).round(4).to_string(index=False))


def families(seeds: range, options: dict) -> None:
    rows = []
    for name, data in real_seas():
        for seed in seeds:
            train, test = split(data, seed, test=400)
            uv = score(uv_kriging(train, test), test)
            for correlation in ("exponential", "matern32", "matern52"):
                for nugget in (False, True):
                    fit = wsgp.fit(train, correlation=correlation, nugget=nugget, seed=seed, **options)
                    row = {"sea": name, "correlation": correlation, "nugget": nugget}
                    rows.append(
                        row
                        | {method: score(fit.krige(test, method), test) / uv for method in ("auto", "exact")}
                    )
    table = pd.DataFrame(rows)
    print("CRPS over u/v kriging's, in the geometric mean")
    print(
        table.groupby(["correlation", "nugget"])[["auto", "exact"]].agg(geometric_mean).round(3).to_string()
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (kriging, forecasts, families)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--splits", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--draws", type=int, help="a fixed length, in place of the default rule")
    arguments = parser.parse_args()
    first = arguments.first_seed
    studies[arguments.study](range(first, first + arguments.splits), {"draws": arguments.draws})

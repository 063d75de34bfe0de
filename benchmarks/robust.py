"""The paper's models on real seas: their exact and robust maps beside u/v kriging, and the choice of method.

python benchmarks/robust.py [--splits N]
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import FILES, FOLDER, real_seas, simulated, split

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.validation.baselines import uv_kriging
from wsgp_core.validation.measures import coverage

FIRST_SEED = 100  # The method was developed on seeds below this.
STEPS, HELD_OUT, METHODS = 48, 400, ("exact", "robust")
SHORT = {"warmup": 100, "draws": 60}


def error(prediction: xr.Dataset, truth: xr.Dataset) -> float:
    """The mean absolute error, in degrees."""
    return float(np.nanmean(np.abs(signed(prediction["direction"] - truth["direction"], 360))))


def one_split(data: xr.Dataset, seed: int, model: str) -> dict[str, float]:
    train, test = split(data.isel(time=slice(STEPS)), seed, test=HELD_OUT)
    fit, baseline = wsgp.fit(train, model, seed=seed, **SHORT), error(uv_kriging(train, test), test)
    maps = {method: fit.krige(test, method) for method in METHODS}
    chosen = fit.krige(test.isel(site=[0]), "model").attrs["method"]
    return {
        "u/v kriging's error, °": baseline,
        **{f"{method} over u/v": error(maps[method], test) / baseline for method in METHODS},
        '"model" over u/v': error(maps[chosen], test) / baseline,
        "robust's arcs cover": coverage(maps["robust"], test),
    }


def maps(splits: int) -> None:
    """The models take the splits in turn, the Gaussian first."""
    seeds = list(zip(range(FIRST_SEED, FIRST_SEED + splits), ["gaussian", "skew"] * splits, strict=False))

    def mean_row(data: xr.Dataset) -> pd.Series:
        return pd.DataFrame(one_split(data, seed, model) for seed, model in seeds).mean()

    table = pd.DataFrame({name: mean_row(data) for name, data in real_seas()}).T
    table.loc["real seas, geometric mean"] = np.exp(np.log(table).mean())
    table.loc["simulated, λ = 3"] = mean_row(simulated(3, FIRST_SEED, sites=200))
    record("robust-maps", table.rename_axis("sea"))


def choices(splits: int) -> Iterator[dict[str, object]]:
    """What "auto" takes where the methods are closest: on ERA5 without heights, and on simulated seas."""
    era5 = wsgp.read(FOLDER / FILES["ERA5"])[["direction"]].isel(time=slice(STEPS))
    for name, data in {"ERA5": era5, "simulated, λ = 3": simulated(3, FIRST_SEED, 120, STEPS)}.items():
        for lost in (0, 0.1):
            for seed in range(FIRST_SEED, FIRST_SEED + splits):
                train, test = split(data, seed)
                kept = np.random.default_rng(seed).random(train["direction"].shape) >= lost
                fit = wsgp.fit(train.where(kept), seed=seed, **SHORT)
                errors = {method: error(fit.krige(test, method), test) for method in ("exact", "vector")}
                chosen = fit.krige(test.isel(site=[0])).attrs["method"]
                yield {
                    "sea": name,
                    "values lost": lost,
                    "share of splits with exact": chosen == "exact",
                    **{f"{method}, °": value for method, value in errors.items()},
                    "auto, °": errors[chosen],
                }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--splits", type=int, default=4, help="of each sea's sites")
    splits = parser.parse_args().splits
    warnings.simplefilter("ignore", UserWarning)  # of cells on a coarse coast, and of ranges at their bounds
    maps(splits)
    record("robust-auto", pd.DataFrame(choices(splits)).groupby(["sea", "values lost"]).mean())

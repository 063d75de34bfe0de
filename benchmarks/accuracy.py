"""Held-out accuracy of the local model on real data, against what people use today.

python benchmarks/accuracy.py kriging | blocks | instruments | parts | forecasts | exact [--splits N]

The model was tuned on splits with seeds below 100. These start at 1,000.
"""

import argparse
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import measured, real_seas, split

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.spatial.sites import positions
from wsgp_core.validation.baselines import persistence, uv_kriging
from wsgp_core.validation.holdout import spatial_blocks
from wsgp_core.validation.measures import coverage

Splitter = Callable[[xr.Dataset, int], tuple[xr.Dataset, xr.Dataset]]

FIRST_SEED = 1000
ORIGINS, FIRST_ORIGIN, LEADS = 8, 12, 6  # The origins are evenly spaced, to the last that has its outcomes.


def degrees(prediction: xr.Dataset, observed: xr.Dataset) -> float:
    """The mean absolute error."""
    truth = observed["direction"].sel(time=prediction["time"]).values
    return float(np.nanmean(np.abs(signed(prediction["direction"].values - truth, 360))))


def mean(score: Callable, prediction: xr.Dataset, observed: xr.Dataset) -> float:
    return float(score(prediction, observed).mean())


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def with_overall(table: pd.DataFrame, ratios: Iterable[str]) -> pd.DataFrame:
    overall = pd.DataFrame({name: geometric_mean(table[name]) for name in ratios}, ["geometric mean"])
    return pd.concat([table, overall]).rename_axis("data")


def against_uv(seas: Iterable[tuple[str, xr.Dataset]], splitter: Splitter, seeds: range) -> pd.DataFrame:
    """Scores are averaged over the splits before one is divided by another."""
    rows = []
    for name, data in seas:
        for seed in seeds:
            train, test = splitter(data, seed)
            local, uv = wsgp.fit(train, "local", seed=seed).krige(test), uv_kriging(train, test, spread=True)
            test = test.where(uv["direction"].notnull().values)  # u/v kriging has none if no site reports
            point = uv.assign(concentration=xr.ones_like(uv["concentration"]))
            row = {"data": name, "error": degrees(local, test), "uv": degrees(uv, test)}
            row |= {
                key: mean(wsgp.crps, p, test)
                for key, p in [("crps", local), ("point", point), ("spread", uv)]
            }
            gain = mean(wsgp.log_score, uv, test) - mean(wsgp.log_score, local, test)
            rows.append(row | {"gain": gain, "cover": coverage(local, test)})
    splits = pd.DataFrame(rows).eval("ratio = error / uv").groupby("data", sort=False)
    each = splits.mean()
    ratios = {
        "over u/v kriging's": each["error"] / each["uv"],
        "in the worst split": splits["ratio"].max(),
        "CRPS over u/v's with no spread": each["crps"] / each["point"],
        "and with one": each["crps"] / each["spread"],
    }
    others = {"log score, below u/v's": each["gain"], "90% arcs cover, %": 100 * each["cover"]}
    table = pd.DataFrame({"error, degrees": each["error"], **ratios, **others})
    return with_overall(table, [name for name in ratios if "worst" not in name])


def in_blocks(data: xr.Dataset, seed: int) -> tuple[xr.Dataset, xr.Dataset]:
    """Hold out four of sixteen compact blocks, and train on up to 200 random sites of the rest."""
    rng = np.random.default_rng(seed)
    data = data.isel(site=rng.permutation(data.sizes["site"])[:1500])
    blocks = spatial_blocks(positions(data), 16)
    held = np.concatenate([blocks[k] for k in rng.permutation(len(blocks))[:4]])
    return data.isel(site=np.setdiff1d(np.arange(data.sizes["site"]), held)[:200]), data.isel(site=held)


def kriging(seeds: range) -> None:
    record("local-kriging", against_uv(real_seas(), split, seeds))


def blocks(seeds: range) -> None:
    record("local-blocks", against_uv(real_seas(), in_blocks, seeds))


def instruments(seeds: range) -> None:
    """So few sites need four times the splits."""
    more = range(seeds.start, seeds.start + 4 * len(seeds))
    tables = [
        against_uv(measured(), splitter, more).iloc[:-1].rename(lambda name, how=how: f"{name}, {how}")
        for how, splitter in [("half held out", split), ("blocks held out", in_blocks)]
    ]
    record("local-instruments", pd.concat(tables))


def parts(seeds: range) -> None:
    """The error without the coast, and without the height or speed, over the whole model's."""
    choices = {"whole": {}, "no coast": {"coast": False}, "no height or speed": {"height": False}}
    choices["neither"] = {"coast": False, "height": False}
    rows = []
    for name, data in real_seas():
        for seed in seeds:
            train, test = split(data, seed, test=400)
            fits = {
                label: wsgp.fit(train, "local", seed=seed, **options) for label, options in choices.items()
            }
            rows.append(
                {"data": name} | {label: degrees(fit.krige(test), test) for label, fit in fits.items()}
            )
    each = pd.DataFrame(rows).groupby("data", sort=False).mean()
    table = each.drop(columns="whole").div(each["whole"], axis=0)
    record("local-parts", with_overall(table, table))


def forecasts(seeds: range) -> None:
    """Each origin has its own fit, to the steps before it, and its own 200 sites."""
    rows = []
    for name, data in real_seas():
        if data.sizes["time"] >= 24:
            for k, origin in enumerate(
                np.linspace(FIRST_ORIGIN, data.sizes["time"] - LEADS, ORIGINS).astype(int)
            ):
                sites = split(data, seeds.start + k)[0]
                past = sites.isel(time=slice(origin))
                local = wsgp.fit(past, "local", seed=seeds.start + k).forecast(LEADS)
                plain = persistence(past, local["time"], spread=True)
                gain = mean(wsgp.log_score, plain, sites) - mean(wsgp.log_score, local, sites)
                row = {"data": name, "error": degrees(local, sites), "plain": degrees(plain, sites)}
                rows.append(row | {"gain": gain, "cover": 100 * coverage(local, sites)})
    origins = pd.DataFrame(rows).groupby("data", sort=False)
    each = origins.mean()
    table = {
        "error, degrees": each["error"],
        "over persistence's": each["error"] / each["plain"],
        "log score, below persistence's": each["gain"],
        "90% arcs cover, %": each["cover"],
        "at the worst origin": origins["cover"].min(),
    }
    record("local-forecasts", with_overall(pd.DataFrame(table), ["over persistence's"]))


def exact(seeds: range) -> None:
    """The paper's own kriging, from default fits to the first 12 steps of one split."""
    correlations, rows = {"exponential": "exponential", "Matérn 3/2": "matern32"}, {}
    for name, data in real_seas():
        train, test = split(data.isel(time=slice(12)), seeds.start, test=500)
        fits = {label: wsgp.fit(train, correlation=each) for label, each in correlations.items()}
        predictions = {f"exact, {label}": fit.krige(test, "exact") for label, fit in fits.items()}
        predictions["local model"] = wsgp.fit(train, "local").krige(test)
        uv = degrees(uv_kriging(train, test), test)
        rows[name] = {
            "u/v kriging's error, degrees": uv,
            **{label: degrees(prediction, test) / uv for label, prediction in predictions.items()},
            "the two fits' status": ", ".join(fit.status for fit in fits.values()),
        }
    record("exact-kriging", with_overall(pd.DataFrame.from_dict(rows, "index"), predictions))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (kriging, blocks, instruments, parts, forecasts, exact)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--splits", type=int, default=5)
    arguments = parser.parse_args()
    studies[arguments.study](range(FIRST_SEED, FIRST_SEED + arguments.splits))

"""Held-out accuracy of the local model, against what people use today.

python benchmarks/accuracy.py [kriging] [blocks] [instruments] [smooth] [gaps] [forecasts] [--splits N]

The model was tuned on splits with seeds below 100. These start at 1,000.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from scipy.spatial.distance import cdist
from seas import FOLDER, measured, real_seas, split

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.background import MAGNITUDES
from wsgp_core.spatial.sites import positions
from wsgp_core.validation import baselines
from wsgp_core.validation.holdout import spatial_blocks
from wsgp_core.validation.measures import coverage

Pair = tuple[xr.Dataset, xr.Dataset]

FIRST_SEED = 1000
TESTED = 400  # held-out sites
ORIGINS, FIRST_ORIGIN, LEADS = 6, 12, 6  # The origins are evenly spaced, to the last that has its outcomes.
GAP = np.timedelta64(12, "h")
SIDE = 11  # of a small grid, of which half the sites are trained on
SMOOTH_SEAS = {  # correlations, by the distance in cells
    "Gaussian, 4 cells": lambda h: np.exp(-((h / 4) ** 2) / 2),
    "Gaussian, 10 cells": lambda h: np.exp(-((h / 10) ** 2) / 2),
    "Matérn 5/2, 3 cells": lambda h: np.exp(-h / 3) * (1 + h / 3 + (h / 3) ** 2 / 3),
    "Matérn 5/2, 15 cells": lambda h: np.exp(-h / 15) * (1 + h / 15 + (h / 15) ** 2 / 3),
}
RATIO, COVER = "over the baseline's", "90% intervals cover, %"


def rows(label: str, local: xr.Dataset, baseline: xr.Dataset, truth: xr.Dataset) -> Iterator[dict]:
    """For each quantity, both mean absolute errors and the coverage, over the values that both predicted."""
    for name in ("direction", *MAGNITUDES):
        if name not in local or name not in baseline:
            continue
        observed = truth[name].where(baseline[name].notnull().values)
        if not (known := np.isfinite(observed.values)).any():
            continue
        misses = np.array([each[name].values - observed.values for each in (local, baseline)])[:, known]
        if name == "direction":
            misses, inside = signed(misses, 360), coverage(local, observed)
        else:
            lower, upper = (local[f"{name}_{end}"].values for end in ("lower", "upper"))
            inside = ((lower <= observed.values) & (observed.values <= upper))[known].mean()
        error, rival = np.abs(misses).mean(axis=1)
        yield {"quantity": name, "data": label, "error": error, "baseline": rival, COVER: 100 * inside}


def table(found: Iterable[dict], overall: bool = True) -> pd.DataFrame:
    """Errors are averaged over the splits before one is divided by another."""
    splits = pd.DataFrame(found).eval("ratio = error / baseline").groupby(["quantity", "data"], sort=False)
    each = splits.mean().drop(columns=["baseline", "ratio"])
    each.insert(1, RATIO, each["error"] / splits["baseline"].mean())
    each.insert(2, "in the worst split", splits["ratio"].max())
    parts = {}
    for name, part in each.groupby("quantity", sort=False):
        parts[name] = part = part.droplevel("quantity")
        if overall and len(part) > 1:
            part.loc["geometric mean", RATIO] = np.exp(np.log(part[RATIO]).mean())
    return pd.concat(parts, names=["quantity"])


def maps(
    seas: Iterable[tuple[str, xr.Dataset]], splitter: Callable[..., Pair], seeds: range
) -> Iterator[dict]:
    for label, data in seas:
        for seed in seeds:
            train, test = splitter(data, seed)
            local = wsgp.fit(train, "local", seed=seed).krige(test)
            uv = baselines.uv_kriging(train, test, spread=True)
            for row in rows(label, local, uv.assign(baselines.ordinary_kriging(train, test)), test):
                if row["quantity"] == "direction":
                    scored = test.where(uv["direction"].notnull().values)
                    ours, theirs = (float(wsgp.log_score(each, scored).mean()) for each in (local, uv))
                    row["log score, below the baseline's"] = theirs - ours
                yield row


def in_blocks(data: xr.Dataset, seed: int) -> Pair:
    """Hold out four of sixteen compact blocks, and train on up to 200 random sites of the rest."""
    rng = np.random.default_rng(seed)
    data = data.isel(site=rng.permutation(data.sizes["site"])[:1500])
    blocks = spatial_blocks(positions(data), 16)
    held = np.concatenate([blocks[k] for k in rng.permutation(len(blocks))[:4]])
    return data.isel(site=np.setdiff1d(np.arange(data.sizes["site"]), held)[:200]), data.isel(site=held)


def thinned(data: xr.Dataset, times: int) -> xr.Dataset:
    """About so many evenly spaced times, without the period, for the studies that must be quicker."""
    return data.isel(time=slice(None, None, max(1, data.sizes["time"] // times))).drop_vars(
        "period", errors="ignore"
    )


def kriging(seeds: range) -> pd.DataFrame:
    return table(maps(real_seas(), lambda data, seed: split(data, seed, test=TESTED), seeds))


def blocks(seeds: range) -> pd.DataFrame:
    return table(maps(((label, thinned(data, 12)) for label, data in real_seas()), in_blocks, seeds))


def instruments(seeds: range) -> pd.DataFrame:
    """So few sites need four times the splits."""
    return table(maps(measured(), split, range(seeds.start, seeds.start + 4 * len(seeds))), overall=False)


def smooth_sea(correlation: Callable, seed: int) -> xr.Dataset:
    """Simulated: Gaussian u and v about a mean flow, with no noise. Their length is the height."""
    x, y = np.divmod(np.arange(SIDE**2), SIDE)
    spectrum, basis = np.linalg.eigh(correlation(cdist(*[np.column_stack([x, y])] * 2)))
    shocks = np.random.default_rng(seed).normal(0, 0.4, (8, SIDE**2, 2)) @ [1, 1j]
    vectors = 1 + shocks @ (basis * np.sqrt(spectrum.clip(0))).T
    variables = {"direction": np.degrees(np.angle(vectors)) % 360, "height": np.abs(vectors)}
    return xr.Dataset(
        {name: (("time", "site"), values) for name, values in variables.items()},
        {"time": np.arange(8), "site": np.arange(SIDE**2), "x": ("site", x), "y": ("site", y)},
    )


def patch(data: xr.Dataset, seed: int) -> xr.Dataset:
    """The cells nearest to a random one."""
    points = positions(data)
    distances = np.linalg.norm(points - np.random.default_rng(seed).choice(points), axis=1)
    return data.isel(site=distances.argsort()[: SIDE**2])


def smooth(seeds: range) -> pd.DataFrame:
    """Directions on small regular grids: simulated ones, and patches of the wave models'."""
    seas = [(f"simulated: {label}", smooth_sea, each) for label, each in SMOOTH_SEAS.items()]
    seas += [(label, patch, thinned(data, 8)) for label, data in real_seas() if "height" in data]
    found = []
    for label, make, source in seas:
        for seed in range(seeds.start, seeds.start + 2 * len(seeds)):
            train, test = split(make(source, seed), seed)
            local = wsgp.fit(train, "local", seed=seed).krige(test)
            found += rows(label, local, baselines.uv_kriging(train, test), test)
    return table(found)


def gaps(seeds: range) -> pd.DataFrame:
    """Made-up gaps: one at a time, from every third hour, in three buoys, and one at each site of many."""
    found = []
    for label, data in [("Irish buoys", wsgp.read(FOLDER / "erddap_irish_buoys.csv")), *measured()]:
        (times, sites), step = data["direction"].shape, np.median(np.diff(data["time"].values))
        length = int(GAP / step)
        if sites == 3:
            every = range(1, times - length - 1, int(np.timedelta64(3, "h") / step))
            holes = [([site], [start]) for site in range(sites) for start in every]
        else:
            rngs = map(np.random.default_rng, seeds)
            holes = [(rng.permutation(sites), rng.integers(1, times - length - 1, sites)) for rng in rngs]
        for site, start in holes:
            hidden = xr.zeros_like(data["direction"], bool)
            hidden.values[np.add.outer(np.arange(length), start), site] = True
            holed = data.where(~hidden)
            filled = wsgp.fit(holed, "local", seed=seeds.start).krige(holed)
            found += rows(label, filled, baselines.straight_line(holed), data.where(hidden))
    return table(found, overall=False)


def forecasts(seeds: range) -> pd.DataFrame:
    """Each origin has its own fit, to the steps before it, and its own 200 sites."""
    found = []
    for label, data in real_seas():
        if data.sizes["time"] >= 24:
            origins = np.linspace(FIRST_ORIGIN, data.sizes["time"] - LEADS, ORIGINS).astype(int)
            for seed, origin in enumerate(origins, seeds.start):
                sites = split(data, seed)[0].drop_vars("period", errors="ignore")
                past, later = sites.isel(time=slice(origin)), sites.isel(time=slice(origin, origin + LEADS))
                local = wsgp.fit(past, "local", seed=seed).forecast(LEADS)
                found += rows(label, local, baselines.damped_trend(past, later["time"]), later)
    return table(found)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (kriging, blocks, instruments, smooth, gaps, forecasts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    parser.add_argument("--splits", type=int, default=3)
    arguments = parser.parse_args()
    for name in arguments.studies:
        record(f"local-{name}", studies[name](range(FIRST_SEED, FIRST_SEED + arguments.splits)))

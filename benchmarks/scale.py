"""How time and memory grow with the data.

python benchmarks/scale.py local | million | skew
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from scipy.interpolate import RBFInterpolator
from seas import FOLDER, adriatic, simulated, split

import wsgp_core as wsgp

Pair = tuple[xr.Dataset, xr.Dataset]


class Cost(NamedTuple):
    """Seconds, and megabytes: the process's peak, and what the work added to it."""

    fitting: float
    mapping: float
    peak: float
    added: float


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def quickest(work: Callable[[], Any]) -> float:
    return min(timed(work)[1] for _ in range(3))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _fit_and_map(make: Callable[[], Pair], model: str, options: dict) -> Cost:
    wsgp.warm_up(model)
    data, sites = make()
    before = peak_megabytes()
    fit, fitting = timed(lambda: wsgp.fit(data, model, **options))
    return Cost(fitting, timed(lambda: fit.krige(sites))[1], peak_megabytes(), peak_megabytes() - before)


def fit_and_map(make: Callable[[], Pair], model: str, **options: Any) -> Cost:
    """In a process of its own, so that the peak is this fit's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_fit_and_map, make, model, options).result()


def record_costs(name: str, costs: dict[str, Cost]) -> None:
    table = pd.DataFrame(costs.values(), pd.Index(costs, name="data"))
    record(name, table.set_axis(["fit, s", "map, s", "peak, MB", "added, MB"], axis=1))


def storm() -> Pair:
    data = adriatic()["Adriatic, storm"]
    return split(data, 0)[0], data


def california() -> Pair:
    return (wsgp.read(FOLDER / "cdip_california.nc"),) * 2


def papers_sea(sites: int) -> Pair:
    return split(simulated(3, 0, 2 * sites, steps=12), 0, sites, sites)


def swirling_sea(sites: int) -> Pair:
    """Simulated at one time, from twenty plane waves and some noise, with a tenth as many sites to map."""
    rng, count = np.random.default_rng(0), sites + sites // 10
    x, y = rng.uniform(0, np.sqrt(sites), (2, count))
    vectors = sum(np.exp(1j * (a * x + b * y + 100 * c)) for a, b, c in rng.normal(0, 0.1, (20, 3)))
    direction = (np.degrees(np.angle(vectors)) + rng.normal(0, 2, count)) % 360
    data = xr.Dataset(
        {
            "direction": (("time", "site"), direction[None]),
            "height": (("time", "site"), np.abs(vectors)[None]),
        },
        {"time": [0], "site": np.arange(count), "x": ("site", x), "y": ("site", y)},
    )
    return data.isel(site=slice(sites)), data.isel(site=slice(sites, None))


def by_rbf(train: xr.Dataset, sites: xr.Dataset) -> np.ndarray:
    """SciPy's interpolation of sine and cosine at all times, which fits nothing and gives no arcs."""
    shrink = np.cos(np.radians(train["lat"].values.mean()))
    known, wanted = (np.column_stack([each["lon"] * shrink, each["lat"]]) for each in (train, sites))
    angles = np.radians(train["direction"].values.T)
    vectors = RBFInterpolator(known, np.hstack([np.sin(angles), np.cos(angles)]), neighbors=16)(wanted)
    return np.arctan2(*np.hsplit(vectors, 2))


def local() -> None:
    """Each time is the best of three, but for the skew fit."""
    wsgp.warm_up()
    train, everywhere = storm()
    fit, skew = wsgp.fit(train, "local"), timed(lambda: wsgp.fit(train))[1]
    fitting = quickest(lambda: wsgp.fit(train, "local"))
    rows = [
        ("Fit the storm, 200 sites × 48 hours", fitting, "a default skew fit", skew),
        ("Map its 1,494 sites", quickest(lambda: fit.krige(everywhere)), "", np.nan),
    ]
    train, test = split(california()[0], 0, 10_000, 10_000)
    fit, rbf = wsgp.fit(train, "local"), quickest(lambda: by_rbf(train, test))
    both = quickest(lambda: wsgp.fit(train, "local").krige(test))
    rows += [
        ("Fit 10,000 CDIP sites × 12 steps, and map 10,000 others", both, "RBFInterpolator", rbf),
        ("That map alone", quickest(lambda: fit.krige(test)), "RBFInterpolator", rbf),
    ]
    table = pd.DataFrame(rows, columns=["work", "seconds", "against", "its seconds"])
    record("local-speed", table.assign(ratio=table["seconds"] / table["its seconds"]))


def million() -> None:
    costs = {
        f"{n:,} sites, mapped at {n // 10:,} more": fit_and_map(partial(swirling_sea, n), "local")
        for n in (100_000, 1_000_000)
    }
    record_costs("local-million", costs | {"ratio": Cost(*np.divide(*reversed(costs.values())))})


def skew() -> None:
    costs = {"Adriatic storm, 200 sites × 48 hours, mapped at 1,494": fit_and_map(storm, "skew")}
    for n in (1500, 15_000):
        name = f"{n:,} simulated sites × 12, 100 draws, mapped at as many more"
        costs[name] = fit_and_map(partial(papers_sea, n), "skew", draws=100)
    record_costs("skew-scale", costs)

    def iteration(data: xr.Dataset) -> float:
        fit = wsgp.fit(data, chains=1, warmup=30, draws=5)
        return quickest(lambda: fit.extend(20))

    def held_out_crps(dense_limit: int) -> float:
        known, held_out = split(simulated(3, 0, 200), 0)
        with patch("wsgp_core.spatial.precision.DENSE_LIMIT", dense_limit):
            return float(wsgp.crps(wsgp.fit(known, draws=200).krige(held_out, "exact"), held_out).mean())

    wsgp.warm_up("skew")
    train, everywhere = storm()
    one, two = (timed(lambda n=n: wsgp.fit(train, chains=n, warmup=120, draws=100))[1] for n in (1, 2))
    ratios = {
        "Two chains on two cores, to one chain": two / one,
        "An iteration on 1,494 sites, to one on 200": iteration(everywhere) / iteration(train),
        "Held-out CRPS on a simulated sea with the sparse precision, to the dense": held_out_crps(0)
        / held_out_crps(100),
    }
    record("skew-ratios", pd.Series(ratios, name="ratio").rename_axis("comparison").to_frame())


if __name__ == "__main__":
    studies = {study.__name__: study for study in (local, million, skew)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    studies[parser.parse_args().study]()

"""How CPU time and memory grow with the data.

python benchmarks/scale.py [speed] [sites] [years]
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from scipy.interpolate import RBFInterpolator
from scipy.signal import lfilter
from seas import FOLDER, adriatic, simulated, split

import wsgp_core as wsgp

Pair = tuple[xr.Dataset, xr.Dataset]

HOURS_IN_TEN_YEARS = 87_600
# A child of this process would start with this process's peak of memory.
FRESH = multiprocessing.get_context("forkserver")


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def quickest(work: Callable[[], Any]) -> float:
    return min(timed(work)[1] for _ in range(3))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def alone(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own, so that the peak of memory is this work's."""
    with ProcessPoolExecutor(1, FRESH) as pool:
        return pool.submit(work, *arguments).result()


def fit_and_map(pair: Pair, model: str, options: dict) -> dict[str, float]:
    wsgp.warm_up(model)
    before = peak_megabytes()
    fit, fitting = timed(lambda: wsgp.fit(pair[0], model, **options))
    mapping = timed(lambda: fit.krige(pair[1], fit.methods[0]))[1]
    peak = peak_megabytes()
    return {"fit, CPU-s": fitting, "map, CPU-s": mapping, "peak, MB": peak, "added, MB": peak - before}


def buoys(hours: int, count: int = 30) -> xr.Dataset:
    """Simulated, from eight plane waves that wax and wane, and some noise. A twentieth is missing."""
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform([1, 54], [7, 57], (count, 2)).T
    waves = np.exp(1j * rng.normal(0, 0.4, (8, 2)) @ [lon, lat])
    vectors = 1 + lfilter([0.05], [1, -0.99], rng.normal(size=(hours, 8, 2)) @ [1, 1j], axis=0) @ waves
    vectors += rng.normal(0, 0.05, (hours, count, 2)) @ [1, 1j]
    vectors[rng.random(vectors.shape) < 0.05] = np.nan
    variables = {"direction": np.degrees(np.angle(vectors)) % 360, "height": np.abs(vectors)}
    times = pd.date_range("2010", periods=hours, freq="h")
    return xr.Dataset(
        {name: (("time", "site"), values) for name, values in variables.items()},
        {"time": times, "site": np.arange(count), "lon": ("site", lon), "lat": ("site", lat)},
    )


def forecast_and_validate(data: xr.Dataset) -> dict[str, float]:
    wsgp.warm_up("local")
    fit, fitting = timed(lambda: wsgp.fit(data, "local"))
    costs = {"fit, CPU-s": fitting, "forecast(12), CPU-s": timed(lambda: fit.forecast(12))[1]}
    with ThreadPoolExecutor(1) as thread:
        validating = timed(lambda: wsgp.validate(data, 1, models="local", executor=thread))[1]
    return costs | {"one split of validate, CPU-s": validating, "peak, MB": peak_megabytes()}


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


def speed() -> pd.DataFrame:
    """Each time is the best of three."""
    wsgp.warm_up("local")
    storm = adriatic()["Adriatic, storm"]
    few, (train, test) = (
        split(storm, 0)[0],
        split(wsgp.read(FOLDER / "cdip_california.nc"), 0, 10_000, 10_000),
    )
    rows = {}
    for label, known, sites in [
        ("Adriatic storm: 200 sites × 48 hours with heights, mapped at 1,494", few, storm),
        ("CDIP: 10,000 sites × 12 steps, mapped at 10,000 others", train, test),
    ]:
        fit = wsgp.fit(known, "local")
        mapping = quickest(lambda fit=fit, sites=sites: fit.krige(sites))
        rows[label] = {
            "fit, CPU-s": quickest(lambda known=known: wsgp.fit(known, "local")),
            "map, CPU-s": mapping,
            "map, over SciPy's": mapping / quickest(lambda known=known, sites=sites: by_rbf(known, sites)),
        }
    return pd.DataFrame(rows).T


def sites() -> pd.DataFrame:
    rows = {}
    for n in (100_000, 1_000_000):
        rows[f"local: {n:,} sites, mapped at {n // 10:,}"] = alone(fit_and_map, swirling_sea(n), "local", {})
    for n in (1000, 5000):
        pair = split(simulated(3, 0, 2 * n, steps=12), 0, n, n)
        label = f"skew: {n:,} sites × 12 steps, 100 draws, mapped at {n:,}"
        rows[label] = alone(fit_and_map, pair, "skew", {"draws": 100})
    return pd.DataFrame(rows).T


def years() -> pd.DataFrame:
    lengths = {"2,000 hours": 2000, "ten years": HOURS_IN_TEN_YEARS}
    rows = {f"30 buoys, {label}": alone(forecast_and_validate, buoys(n)) for label, n in lengths.items()}
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    studies = {study.__name__: study for study in (speed, sites, years)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    for name in parser.parse_args().studies:
        record(f"scale-{name}", studies[name]().rename_axis("data"))

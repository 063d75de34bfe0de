"""Whether joint samples give honest intervals for sums and differences, and what they cost.

python benchmarks/joint.py [--splits N]
"""

import argparse
import time
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from record import record
from scipy.spatial import KDTree
from seas import real_seas, simulated, split

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.spatial.sites import positions

FIRST_SEED = 100  # The method was developed on seeds below this.
STEPS, LEADS, SAMPLES, HELD_OUT = 48, 6, 99, 600
SHORT = {"warmup": 40, "draws": 40}  # The robust method needs only the correlation's range.


def coverages(prediction: xr.Dataset, truth: xr.Dataset, name: str = "direction") -> dict[str, float]:
    """The shares of three statistics of the truth that lie within the samples' 90% intervals."""
    samples = prediction["samples" if name == "direction" else f"{name}_samples"].values
    errors = np.concatenate([truth[name].values[None], samples]) - prediction[name].values
    errors = signed(errors, 360) if name == "direction" else errors
    points = positions(truth)
    near = KDTree(points).query(points[:200], 6)[1]

    def covered(values: NDArray) -> float:
        lower, upper = np.quantile(values[1:], [0.05, 0.95], axis=0, method="weibull")
        return float(np.mean(((lower <= values[0]) & (values[0] <= upper))[np.isfinite(values[0])]))

    return {
        "mean of six near sites": covered(errors[..., near].mean(axis=-1)),
        "mean over time": covered(errors.mean(axis=1)),
        "difference of two near sites": covered(errors[..., near[:, 0]] - errors[..., near[:, 1]]),
    }


def shuffled(prediction: xr.Dataset) -> xr.Dataset:
    """The control: the same samples, made independent from site to site and from time to time."""
    samples = np.random.default_rng(0).permuted(prediction["samples"].values, axis=0)
    return prediction.assign(samples=prediction["samples"].copy(data=samples))


def one_split(data: xr.Dataset, seed: int) -> Iterator[tuple[str, dict[str, float]]]:
    train, test = split(
        data.isel(time=slice(STEPS)).drop_vars("period", errors="ignore"), seed, test=HELD_OUT
    )
    local = wsgp.fit(train, "local")
    prediction = local.krige(test, samples=SAMPLES)
    yield "local", coverages(prediction, test)
    yield "local, independent", coverages(shuffled(prediction), test)
    for name in {"height", "speed"} & set(prediction):
        yield "local, height or speed", coverages(prediction, test, name)
    yield "robust", coverages(wsgp.fit(train, "gaussian", **SHORT).krige(test, "robust", SAMPLES), test)
    if train.sizes["time"] >= 4 * LEADS:
        earlier = wsgp.fit(train[["direction"]].isel(time=slice(-LEADS)), "local")
        forecast = earlier.forecast(LEADS, test, samples=SAMPLES)
        yield "local, forecast", coverages(forecast, test.isel(time=slice(-LEADS, None)))


def on_real(splits: int) -> None:
    """By sea for the two methods that suit real seas, and the range over the seas for every case."""
    rows = pd.DataFrame(
        {"samples": case, "sea": name, **shares}
        for name, data in real_seas()
        for seed in range(FIRST_SEED, FIRST_SEED + splits)
        for case, shares in one_split(data, seed)
    )
    by_sea = rows.groupby(["samples", "sea"], sort=False).mean()
    record("joint-seas", by_sea.loc[["local", "robust"]])
    summary = by_sea.groupby("samples", sort=False).agg(
        lambda v: f"{v.mean():.2f} ({v.min():.2f} to {v.max():.2f})"
    )
    record("joint-coverage", summary)


def cost() -> None:
    """The CPU time of a prediction with samples, on a simulated sea."""
    fit, rows = wsgp.fit(simulated(3, FIRST_SEED, steps=12), **SHORT), {}
    for method in fit.methods:
        fit.krige({"x": [5, 6], "y": [5, 6]}, method, 2)
        seconds = {}
        for count in (2_000, 20_000):
            x, y = np.random.default_rng(0).uniform(0, 10, (2, count))
            started = time.process_time()
            fit.krige({"x": x, "y": y}, method, 50)
            seconds[f"CPU-s at {count:,} targets"] = time.process_time() - started
        small, large = seconds.values()
        rows[method] = seconds | {"ratio": large / small}
    record("joint-cost", pd.DataFrame.from_dict(rows, orient="index").rename_axis("method"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--splits", type=int, default=3, help="of each sea's sites")
    warnings.simplefilter("ignore", UserWarning)  # of cells on a coarse coast, and of ranges at their bounds
    on_real(parser.parse_args().splits)
    cost()

"""What a default fit of the skew model costs, and its effective draws a CPU-second.

python benchmarks/sampler.py [--against path/to/a/checkout/of/0.2.0]

Warm-up counts and compilation does not. The other checkout fits the paper's design at λ = 3, in a process of
its own, on the same data, in turn with this one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import real_seas, simulated, split

import wsgp_core as wsgp
from wsgp_core.examples import adriatic_sites

REFERENCE = "paper's design, λ = 3"
SEEDS = range(1000, 1005)  # The sampler was tuned on seeds below 100.
OTHER_SEEDS = SEEDS[:2]
# Ranges as long as the Adriatic is wide, on which X has several modes.
LONG_RANGES = {"mu": 2.4, "sigma2": 0.35, "gamma": 0.7, "kappa": 1.4, "psi_x": 0.008, "psi_w": 0.006}


def other_seas() -> Iterator[tuple[str, xr.Dataset]]:
    for seed in OTHER_SEEDS:
        yield from ((f"paper's design, λ = {skew}", simulated(skew, seed)) for skew in (0, 10))
        long = wsgp.simulate(adriatic_sites(), 24, seed=seed, **LONG_RANGES)
        sites = np.random.default_rng(seed).permutation(long.sizes["site"])[:200]
        yield "long ranges, λ = 3", long.isel(site=sites)
    for name, data in real_seas():
        yield name, split(data, SEEDS[0])[0].isel(time=slice(48))


def measure(data: xr.Dataset) -> dict[str, object]:
    started = time.process_time()
    fit = wsgp.fit(data)
    seconds = time.process_time() - started
    least = min(summary["ess_bulk"].min() for summary in fit.modes().values() or [fit.summary()])
    iterations = fit.settings.warmup + fit.posterior.sizes["draw"]
    return {
        "size": "{site} × {time}".format(**data.sizes),
        "seconds": seconds,
        "rate": least / seconds,
        "milliseconds": 1000 * seconds / iterations / fit.settings.chains,
        "settled": fit.status != "budget",
    }


def measure_in(checkout: Path, data: xr.Dataset) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        data.to_netcdf(path := Path(folder, "sea.nc"))
        paths = os.pathsep.join([str(checkout), os.environ.get("PYTHONPATH", "")])
        command = [sys.executable, __file__, "--measure", str(path)]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}, text=True)
    return pd.read_json(StringIO(printed), typ="series").to_dict()


def main(earlier: Path | None) -> None:
    runs = []
    for seed in SEEDS:
        runs.append({"sea": REFERENCE, **measure(simulated(3, seed))})
        if earlier:
            runs.append({"sea": f"{REFERENCE}, by 0.2.0", **measure_in(earlier, simulated(3, seed))})
    runs += [{"sea": name, **measure(data)} for name, data in other_seas()]
    print(pd.DataFrame(runs).to_string())
    seas = pd.DataFrame(runs).groupby("sea", sort=False)
    table = {
        "sites × steps": seas["size"].first(),
        "fits that settle": seas["settled"].agg(lambda each: f"{each.sum()} of {len(each)}"),
        "CPU-seconds": seas["seconds"].median(),
        "longest, over the median at λ = 3": seas["seconds"].max() / seas["seconds"].median()[REFERENCE],
        "ms an iteration": seas["milliseconds"].median(),
        "ESS a CPU-second": seas["rate"].median(),
    }
    record("sampler", pd.DataFrame(table))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, help="a checkout of release 0.2.0")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    wsgp.fit(simulated(3, 0, 10, 8), draws=10).summary()
    if options.measure:
        print(pd.Series(measure(xr.load_dataset(options.measure))).to_json())
    else:
        main(options.against)

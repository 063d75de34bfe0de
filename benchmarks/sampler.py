"""The skew model's effective draws per CPU-second, for its slowest parameter, κ included.

python benchmarks/sampler.py [--against path/to/a/checkout/of/0.1.0]

Each is a default fit. Warm-up counts and compilation does not. The other checkout is run in a process of
its own, on the same data and seeds, in turn with this one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from record import ROOT, record
from seas import PAPER_PRIORS, simulated

import wsgp_core as wsgp

SEEDS = 5
# Ranges as long as the Adriatic is wide, on which X has several modes.
LONG_RANGES = {
    "mu": 2.4,
    "sigma2": 0.35,
    "skew": 3,
    "gamma": 0.7,
    "kappa": 1.4,
    "psi_x": 0.008,
    "psi_w": 0.006,
}


def seas(seed: int) -> dict[str, xr.Dataset]:
    from wsgp_core.examples import adriatic_sites  # which 0.1.0, when it runs this file, does not have

    long = wsgp.simulate(adriatic_sites(), 24, **LONG_RANGES)
    sites = np.random.default_rng(seed).permutation(long.sizes["site"])[:200]
    design = {f"paper's design, λ = {skew}": simulated(skew, seed) for skew in (0, 3, 10)}
    return design | {"long ranges, 200 sites × 24 steps": long.isel(site=sites)}


def measure(folder: Path) -> None:
    """Fit each file of the folder, and print a line of CSV for it."""
    wsgp.fit(simulated(3, 0, 10, 4), draws=5)
    print("sea,ess,seconds,converged")
    for path in sorted(folder.glob("*.nc")):
        data, started = xr.load_dataset(path), time.process_time()
        fit = wsgp.fit(data, priors=PAPER_PRIORS if "x" in data.coords else None)
        seconds = time.process_time() - started
        print(f'"{data.title}",{fit.summary()["ess_bulk"].min()},{seconds},{fit.status == "converged"}')


def compare(checkouts: dict[str, Path]) -> None:
    runs = []
    for seed in range(1000, 1000 + SEEDS):  # The sampler was tuned on seeds below 100.
        with tempfile.TemporaryDirectory() as folder:
            for number, (name, data) in enumerate(seas(seed).items()):
                data.assign_attrs(title=name).to_netcdf(Path(folder, f"{number}.nc"))
            for version, checkout in checkouts.items():
                command = [sys.executable, __file__, "--measure", folder]
                lines = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)})
                runs.append(pd.read_csv(StringIO(lines.decode())).assign(version=version))
                print(runs[-1], flush=True)
    frame = pd.concat(runs).eval("rate = ess / seconds")
    table = {}
    for version, rows in frame.groupby("version", sort=False):
        by_sea = rows.groupby("sea", sort=False)
        table[f"{version}: ESS a CPU-second"] = by_sea["rate"].median()
        table[f"{version}: CPU-seconds"] = by_sea["seconds"].median()
        table[f"{version}: converged, of {SEEDS}"] = by_sea["converged"].sum()
    if "0.1.0" in checkouts:
        table["ratio"] = table["now: ESS a CPU-second"] / table["0.1.0: ESS a CPU-second"]
    record("sampler", pd.DataFrame(table))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, help="a checkout of release 0.1.0")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(options.measure)
    else:
        compare({"now": ROOT} | ({"0.1.0": options.against} if options.against else {}))

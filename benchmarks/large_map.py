"""A map that is far larger than the memory that it takes to write, and what a second worker gains.

python benchmarks/large_map.py memory | workers
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import dask
import distributed
import numpy as np
import pandas as pd
import xarray as xr
from record import record

import wsgp_core as wsgp

HOURS, BUOYS = 8760, 12
CELLS_A_CHUNK = 100
# By default Dask's workers hand freed memory back to Linux at once, and then pay to get it again.
NO_TRIMMING = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}


def write_map(fit: wsgp.Fit, gigabytes: float, workers: int, cluster: dict | None) -> dict[str, float]:
    """`cluster` has the settings of a cluster, or is None for threads."""
    if hasattr(os, "sched_setaffinity"):  # The local model would use a spare core for threads of its own.
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:workers])
    bytes_a_cell = fit.krige({"x": [5], "y": [5]}).drop_vars("time").nbytes
    rows = int(np.ceil(gigabytes * 1e9 / bytes_a_cell / CELLS_A_CHUNK))
    axes = {"y": np.linspace(0, 10, rows), "x": np.linspace(0, 10, CELLS_A_CHUNK)}
    grid = xr.Dataset({"sea": (("y", "x"), np.ones((rows, CELLS_A_CHUNK), bool))}, axes)
    with tempfile.TemporaryDirectory() as folder, dask.config.set(num_workers=workers), ExitStack() as stack:
        if cluster is not None:
            dask.config.set(cluster)
            client = distributed.Client(n_workers=workers, threads_per_worker=1, dashboard_address=None)
            stack.enter_context(client).run(wsgp.warm_up, "local")
        started = time.perf_counter()
        wsgp.write(fit.krige(grid.chunk(y=1)), path := Path(folder, "map.nc"))
        seconds = time.perf_counter() - started
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
        with xr.open_dataset(path) as written:
            last = written["direction"].isel(y=-1, x=-1).values
        np.testing.assert_allclose(last, fit.krige({"x": [10], "y": [10]})["direction"][:, 0], atol=1e-3)
        size = path.stat().st_size / 1e9
    return {"cells": grid["sea"].size, "file, GB": size, "peak memory, GB": peak, "time, s": seconds}


def in_a_new_process(fit: wsgp.Fit, gigabytes: float, workers: int, cluster: dict | None) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(write_map, fit, gigabytes, workers, cluster).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["memory", "workers"])
    part = parser.parse_args().part
    x, y = np.random.default_rng(0).uniform(0, 10, (2, BUOYS))
    fit = wsgp.fit(wsgp.simulate({"x": x, "y": y}, HOURS, sigma2=0.1), "local")
    if part == "memory":
        return record("large-map", pd.DataFrame([in_a_new_process(fit, 8, 2, None)]))
    ways = {"one thread": (1, None), "two threads": (2, None), "a cluster of two processes": (2, {})}
    ways["the same, with no trimming of memory"] = (2, NO_TRIMMING)
    seconds = pd.Series({name: in_a_new_process(fit, 1, *way)["time, s"] for name, way in ways.items()})
    table = pd.DataFrame({"time, s": seconds, "speed-up": seconds.iloc[0] / seconds})
    record("large-map-workers", table.rename_axis("workers"))


if __name__ == "__main__":
    main()

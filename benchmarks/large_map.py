"""A map that is far larger than the memory that it is allowed, written by one worker and by two.

python benchmarks/large_map.py [GIGABYTES]
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import xarray as xr
from record import record

import wsgp_core as wsgp

HOURS, BUOYS = 8760, 12
CELLS_A_CHUNK = 100
SHARE_COMPARED = 0.125  # The workers are compared on a part of the map, whose chunks are the same.


def write_map(fit: wsgp.Fit, gigabytes: float, workers: int) -> dict[str, float]:
    if hasattr(os, "sched_setaffinity"):  # The local model would use a spare core for threads of its own.
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:workers])
    wsgp.warm_up("local")
    bytes_a_cell = fit.krige({"x": [5], "y": [5]}).drop_vars("time").nbytes
    rows = int(np.ceil(gigabytes * 1e9 / bytes_a_cell / CELLS_A_CHUNK))
    axes = {"y": np.linspace(0, 10, rows), "x": np.linspace(0, 10, CELLS_A_CHUNK)}
    grid = xr.Dataset({"sea": (("y", "x"), np.ones((rows, CELLS_A_CHUNK), bool))}, axes)
    with tempfile.TemporaryDirectory() as folder, dask.config.set(num_workers=workers):
        started, cpu = time.perf_counter(), time.process_time()
        wsgp.write(fit.krige(grid.chunk(y=1)), path := Path(folder, "map.nc"))
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
        with xr.open_dataset(path) as written:
            last = written["direction"].isel(y=-1, x=-1).values
        np.testing.assert_allclose(last, fit.krige({"x": [10], "y": [10]})["direction"][:, 0], atol=1e-3)
        size = path.stat().st_size / 1e9
    return {"workers": workers, "cells": grid["sea"].size, "file, GB": size, "peak memory, GB": peak} | {
        "time, s": seconds,
        "CPU, s": cpu,
    }


def main() -> None:
    gigabytes = float(sys.argv[1]) if len(sys.argv) > 1 else 8
    x, y = np.random.default_rng(0).uniform(0, 10, (2, BUOYS))
    fit = wsgp.fit(wsgp.simulate({"x": x, "y": y}, HOURS, sigma2=0.1), "local")
    rows = []
    for share, workers in [(SHARE_COMPARED, 1), (SHARE_COMPARED, 2), (1, 2)]:
        # Each run has a process of its own, so that the peak is that run's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows.append(pool.submit(write_map, fit, share * gigabytes, workers).result())
    record("large-map", pd.DataFrame(rows))


if __name__ == "__main__":
    main()

"""A lazy result, computed a few chunks of places at a time so that it can be written without being held."""

import itertools
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

Region = dict[Any, slice]
Report = Callable[[int, int], object]

_MOST_THREADS = 4  # Each holds a chunk, so a machine with many cores uses them all only if Dask is told to.


def leading(data: xr.Dataset) -> xr.DataArray:
    """The variable whose shape and chunks stand for all: the direction, or else the first with times."""
    timed = [name for name, each in data.data_vars.items() if "time" in each.dims]
    return data["direction" if "direction" in data else [*timed, *data.data_vars][0]]


def regions(data: xr.Dataset) -> list[Region]:
    """The chunks of places, each of which has all the times. Data that are in memory have one."""
    values, slices = leading(data), []
    names = [name for name in values.dims if name != "time"]
    for name in names:
        ends = np.cumsum(values.chunksizes.get(name, [values.sizes[name]])).tolist()
        slices.append([slice(*pair) for pair in itertools.pairwise([0, *ends])])
    return [dict(zip(names, each, strict=True)) for each in itertools.product(*slices)]


def write_parts(data: xr.Dataset, write: Callable[[Region, xr.Dataset], None], report: Report) -> None:
    """Compute the regions side by side, and write each in its turn on the caller's thread."""
    waiting, done = deque(regions(data)), 0
    total, workers = len(waiting), _workers() if leading(data).chunks else 1
    running: deque[tuple[Region, Future[xr.Dataset]]] = deque()
    report(done, total)
    with ThreadPoolExecutor(workers) as pool:
        while waiting or running:
            while waiting and len(running) < workers:
                region = waiting.popleft()
                running.append((region, pool.submit(data.isel(region).compute)))
            write(running[0][0], running.popleft()[1].result())
            report(done := done + 1, total)


def _workers() -> int:
    """As many as a cluster has threads, or as Dask's `num_workers` asks for, or a few."""
    import dask
    import loky

    if "distributed" in sys.modules:
        with suppress(ValueError):  # There is no client.
            return max(1, sum(sys.modules["distributed"].get_client().nthreads().values()))
    return int(dask.config.get("num_workers", None) or min(loky.cpu_count(), _MOST_THREADS))

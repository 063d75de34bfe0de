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


def regions(data: xr.Dataset) -> list[Region]:
    """The chunks of places, each of which has all the times. Data that are in memory have one."""
    direction, slices = data["direction"], {}
    for name in set(direction.dims) - {"time"}:
        ends = np.cumsum(direction.chunksizes.get(name, [direction.sizes[name]])).tolist()
        slices[name] = [slice(*pair) for pair in itertools.pairwise([0, *ends])]
    names = [name for name in direction.dims if name in slices]
    return [dict(zip(names, each, strict=True)) for each in itertools.product(*map(slices.get, names))]  # type: ignore[arg-type]


def write_parts(data: xr.Dataset, write: Callable[[Region, xr.Dataset], None], report: Report) -> None:
    """Compute the regions side by side, and write each in its turn on the caller's thread."""
    waiting, done = deque(regions(data)), 0
    total, workers = len(waiting), _workers() if data["direction"].chunks else 1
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

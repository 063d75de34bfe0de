"""Time and memory of `read` against the size of the file: python benchmarks/reading.py [LARGEST]

Each file is read in a fresh process, whose growth in peak memory is reported. pandas.read_csv on the
same file, which does no more than parse it, is the yardstick for the tables.
"""

import multiprocessing
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import xarray as xr
from record import record

import wsgp_core as wsgp

SITES = 500


def tidy_table(values: int, path: Path) -> None:
    reports(values, untidy=False).to_csv(path, index=False)


def untidy_table(values: int, path: Path) -> None:
    """Drifting buoys at different minutes, with day-first dates, decimal commas and MM for missing."""
    reports(values, untidy=True).to_csv(path, index=False, sep=";", decimal=",", na_rep="MM")


def netcdf_grid(values: int, path: Path) -> None:
    """With a height and a period for each direction."""
    coords = {"time": hours(values), "lat": np.linspace(50, 55, 20), "lon": np.linspace(0, 5, SITES // 20)}
    directions = np.random.default_rng(0).uniform(0, 360, [len(axis) for axis in coords.values()])
    mwd = xr.DataArray(directions.astype("float32"), coords)
    xr.Dataset({"mwd": mwd, "swh": mwd / 100, "pp1d": 4 + mwd / 50}).to_netcdf(path, engine="netcdf4")


def hours(values: int) -> pd.DatetimeIndex:
    return pd.date_range("2020-01-01", periods=values // SITES, freq="h")


def reports(values: int, untidy: bool) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    step, site = np.divmod(np.arange(values // SITES * SITES), SITES)
    minutes = [hours(values) + pd.Timedelta(minutes=10 * i * untidy) for i in range(3)]
    stamps = np.array(
        [times.strftime("%d/%m/%Y %H:%M" if untidy else "%Y-%m-%dT%H:%MZ") for times in minutes]
    )
    return pd.DataFrame(
        {
            "time": stamps[site % 3, step],
            "station": np.char.add("B", site.astype(str)),
            "lon": (site % 25 / 5 + untidy * rng.normal(0, 0.001, len(site))).round(4),
            "lat": (50 + site // 25 / 5 + untidy * rng.normal(0, 0.001, len(site))).round(4),
            "mwd": np.where(
                rng.random(len(site)) < 0.05 * untidy, np.nan, rng.uniform(0, 360, len(site)).round(1)
            ),
        }
    )


def parse_only(path: Path) -> None:
    pd.read_csv(path, sep=";" if "untidy" in path.name else ",", low_memory=False)


def measure(function: Callable[[Path], object], small: Path, path: Path) -> tuple[float, float]:
    """CPU seconds, and the most bytes added to the process."""
    function(small)  # imports are not the file's cost
    process, done = psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.003):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    start = time.thread_time()
    function(path)
    done.set()
    return time.thread_time() - start, max(resident) - resident[0]


def main(largest: int = 1_500_000) -> None:
    files = {
        "tidy CSV": (tidy_table, largest),
        "untidy CSV": (untidy_table, largest),
        "NetCDF grid": (netcdf_grid, 10 * largest),
    }
    spawn, rows = multiprocessing.get_context("spawn"), []
    with tempfile.TemporaryDirectory() as folder, spawn.Pool(1, maxtasksperchild=1) as pool:
        for name, (build, most) in files.items():
            small, path = Path(folder, f"small {build.__name__}"), Path(folder, build.__name__)
            build(10 * SITES, small)
            for values in (most // 10, most):
                build(values, path)
                seconds, memory = pool.apply(measure, (wsgp.read, small, path))
                parsing = (
                    np.nan if build is netcdf_grid else pool.apply(measure, (parse_only, small, path))[0]
                )
                rows.append(
                    {
                        "file": name,
                        "values": f"{values:,}",
                        "CPU seconds": seconds,
                        "times pandas' bare parse": seconds / parsing,
                        "MB": memory / 1e6,
                    }
                )
    record("reading", pd.DataFrame(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

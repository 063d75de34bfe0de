"""The seas that the benchmarks share. `real_files.py` fetches the real ones."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from real_files import default_folder

import wsgp_core as wsgp

FOLDER = default_folder()
FILES = {
    "ERA5": "era5_northsea.nc",
    "Copernicus": "cmems_northsea.nc",
    "NCEP": "ncep_madagascar.grb",
    "CDIP": "cdip_california.nc",
    "AROME": "arome_wind.nc",
}
PAPER_PRIORS = wsgp.Priors(psi_x=(0.1, 1), psi_w=(0.1, 1))


def adriatic() -> dict[str, xr.Dataset]:
    data = wsgp.read(FOLDER / "april.rda")
    return {"Adriatic, calm": data.isel(time=slice(48)), "Adriatic, storm": data.isel(time=slice(48, None))}


def real_seas() -> Iterator[tuple[str, xr.Dataset]]:
    """Eight fields from wave and weather models."""
    yield from adriatic().items()
    yield from ((name, wsgp.read(FOLDER / file)) for name, file in FILES.items())
    yield "Balearic", wsgp.read(sorted(FOLDER.glob("cmems_balearic_*.nc")))


def measured() -> Iterator[tuple[str, xr.Dataset]]:
    """Instruments, with noise and gaps. They had no part in the design of the local model."""
    yield "California buoys", wsgp.read(FOLDER / "ndbc_california_buoys.csv")
    yield "Brittany wind stations", wsgp.read(FOLDER / "brittany_wind_stations.csv")


def simulated(skew: float, seed: int, sites: int = 100, steps: int = 50) -> xr.Dataset:
    """The paper's design, whose other parameters are `simulate`'s defaults. More sites get more room."""
    x, y = np.random.default_rng(seed).uniform(0, 10 * max(1, sites / 200) ** 0.5, (2, sites))
    return wsgp.simulate({"x": x, "y": y}, steps, skew=skew, seed=seed)


def split(data: xr.Dataset, seed: int, train: int = 200, test: int = 1000) -> tuple[xr.Dataset, xr.Dataset]:
    """Random training sites, half at most, and others to score."""
    order = np.random.default_rng(seed).permutation(data.sizes["site"])
    train = min(train, order.size // 2)
    return data.isel(site=order[:train]), data.isel(site=order[train : train + test])

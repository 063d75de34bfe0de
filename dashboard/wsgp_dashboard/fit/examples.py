"""The data that the page offers: a simulated sea, and the real Adriatic of the paper."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pooch
import shapely
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.spatial.coastline import land

# ISPRA's hindcast (Inghilesi, Orasi and Catini 2016), as the R package CircSpaceTime ships it.
APRIL = "april.rda"
APRIL_URL = f"https://raw.githubusercontent.com/cran/CircSpaceTime/a59eecad65620e155479a008b48814a9363cd7ca/data/{APRIL}"
APRIL_SHA256 = "441e9476221c59fb2cb38e23cfdcddb23848bf5636aad93733140bdd2d3175e0"

# A rough fence, nearly all on land, that parts the Adriatic from the seas beside it.
FENCE = [(11.5, 44.5), (16.5, 40.7), (18.3, 40.2), (20.5, 40.2), (19.5, 43), (14, 46.2), (11.5, 45.8)]
TRUTH: dict[str, Any] = {"mu": 2.4, "sigma2": 0.35, "skew": 3.0, "gamma": 0.7, "kappa": 1.4}
TRUTH |= {"psi_x": 0.008, "psi_w": 0.006}


@dataclass(frozen=True)
class Example:
    title: str
    window: tuple[str, str] | None = None  # of the real file


EXAMPLES = {
    "simulated": Example("Simulated sea"),
    "calm": Example("Adriatic calm", ("2010-04-02", "2010-04-03")),
    "storm": Example("Adriatic storm", ("2010-04-05", "2010-04-06")),
}


def example_data(name: str) -> xr.Dataset:
    window = EXAMPLES[name].window
    return _simulated() if window is None else _real(april_file()).sel(time=slice(*window))


def example_code(name: str) -> list[str]:
    """Python that leaves the example in `data`."""
    window = EXAMPLES[name].window
    if window is None:
        truth = ", ".join(f"{key}={value}" for key, value in TRUTH.items())
        imports = "from wsgp_dashboard.fit.examples import adriatic_sites"
        return [
            imports,
            "",
            f"data = wsgp.simulate(adriatic_sites(), steps=24, {truth})",
            'data["direction"] = data["direction"].round(2)',
        ]
    imports = "from wsgp_dashboard.fit.examples import april_file"
    return [imports, "", f"data = wsgp.read(april_file()).sel(time=slice{window!r})"]


def adriatic_sites() -> dict[str, np.ndarray]:
    """A lattice of sites over the Adriatic Sea."""
    lon, lat = (
        axis.ravel().round(2) for axis in np.meshgrid(np.arange(12, 20, 0.2), np.arange(40, 46, 0.15))
    )
    inside = shapely.contains_xy(shapely.Polygon(FENCE), lon, lat)
    at_sea = inside & ~shapely.contains_xy(land(11, 39, 21, 47), lon, lat)
    return {"lon": lon[at_sea], "lat": lat[at_sea]}


def april_file() -> Path:
    """The real file: from the folder that WSGP_DATA names, or else downloaded once."""
    if (folder := os.environ.get("WSGP_DATA")) and (local := Path(folder, APRIL)).is_file():
        return local
    try:
        download = pooch.HTTPDownloader(timeout=15)
        return Path(
            pooch.retrieve(APRIL_URL, APRIL_SHA256, APRIL, pooch.os_cache("wsgp"), downloader=download)
        )
    except (OSError, ValueError) as error:  # pooch raises ValueError for a wrong checksum.
        raise wsgp.InputError(
            f"The real Adriatic (1 MB) could not be downloaded, so there may be no network. Try again "
            f"online, or put {APRIL} from the R package CircSpaceTime in a folder and name that folder in "
            "WSGP_DATA. The simulated sea and your own files need no network."
        ) from error


@cache
def _simulated() -> xr.Dataset:
    data = wsgp.simulate(adriatic_sites(), steps=24, **TRUTH)
    # The last bits differ between machines, and would send the shown code's chains another way.
    data["direction"] = data["direction"].round(2)
    return _frozen(data)


@cache
def _real(path: Path) -> xr.Dataset:
    return _frozen(wsgp.read(path))


def _frozen(data: xr.Dataset) -> xr.Dataset:
    """Every visitor sees the same arrays, so none may write to them."""
    for variable in data.data_vars.values():
        variable.values.flags.writeable = False
    return data

"""Data to start from: a simulated sea, simulated buoys with a wave model, and the paper's real Adriatic."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pooch
import shapely
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_core.errors import InputError, check_choice
from wsgp_core.spatial.coastline import land
from wsgp_core.spatial.sites import coordinates

# ISPRA's hindcast (Inghilesi, Orasi and Catini 2016), as the R package CircSpaceTime ships it.
APRIL = "april.rda"
APRIL_URL = f"https://raw.githubusercontent.com/cran/CircSpaceTime/a59eecad65620e155479a008b48814a9363cd7ca/data/{APRIL}"
APRIL_SHA256 = "441e9476221c59fb2cb38e23cfdcddb23848bf5636aad93733140bdd2d3175e0"
DAYS = {"calm": ("2010-04-02", "2010-04-03"), "storm": ("2010-04-05", "2010-04-06")}

# A rough polygon, nearly all on land, that parts the Adriatic from the seas beside it.
OUTLINE = [(11.5, 44.5), (16.5, 40.7), (18.3, 40.2), (20.5, 40.2), (19.5, 43), (14, 46.2), (11.5, 45.8)]
# The skew part has a short range, 50 km. Its many independent patches let the chains mix quickly, and since
# neighbours explain little of it, a rose between the sites keeps its skew. The symmetric part's is 200 km.
TRUTH: dict[str, Any] = {"mu": 2.4, "sigma2": 0.5, "skew": 5.0, "gamma": 0.5, "psi_x": 0.02, "psi_w": 0.005}
SIMULATED_STEPS = 24
SIMULATED_SPACING = (0.36, 0.26)  # degrees of longitude and latitude, both about 29 km
BUOYS, BUOY_STEPS, MODEL_STEPS = 30, 48, 60  # The model runs on for twelve hours, as a forecast does.


def example(name: str = "simulated") -> xr.Dataset:
    """One of the data sets that the page offers.

    Parameters
    ----------
    name : {"simulated", "calm", "storm", "buoys", "model"}
        "simulated" is drawn from the skew model at sites in the Adriatic, and has the true parameters in its
        attributes. "calm" (2–3 April 2010) and "storm" (5–6 April) are ISPRA's hourly hindcast of the
        Adriatic at 1,494 sites, with wave height. That file (1 MB) is downloaded once, unless the folder
        that the environment variable WSGP_DATA names holds `april.rda`. "buoys" and "model" are a simulated
        pair, for `compare` and for a fit with a `background`: 30 buoys, and a wave model's field that is
        turned clockwise of them and too low.

    Returns
    -------
    xarray.Dataset
        `direction(time, site)` in compass degrees, coming from, as `read` gives it.

    Raises
    ------
    InputError
        If the name is unknown, or the real file cannot be downloaded.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.example("simulated").attrs["title"]
    'Simulated sea'
    """
    check_choice("name", name, ("simulated", *DAYS, "buoys", "model"))
    if name not in DAYS:
        return (_simulated() if name == "simulated" else _buoys_and_model()[name]).copy(deep=True)
    data = _adriatic(april_file()).sel(time=slice(*DAYS[name]))
    return data.copy(deep=True).assign_attrs(title=f"Adriatic {name}", medium="waves")


def adriatic_sites(spacing: tuple[float, float] = (0.2, 0.15)) -> dict[str, NDArray[np.float64]]:
    """A lattice of sites over the Adriatic Sea, this many degrees apart in longitude and latitude."""
    lattice = np.meshgrid(np.arange(12, 20, spacing[0]), np.arange(40, 46, spacing[1]))
    lon, lat = (axis.ravel().round(2) for axis in lattice)
    inside = shapely.contains_xy(shapely.Polygon(OUTLINE), lon, lat)
    at_sea = inside & ~shapely.contains_xy(land(11, 39, 21, 47), lon, lat)
    return {"lon": lon[at_sea], "lat": lat[at_sea]}


def april_file() -> Path:
    """The real file: from the folder that WSGP_DATA names, or else downloaded once."""
    if (folder := os.environ.get("WSGP_DATA")) and (local := Path(folder, APRIL)).is_file():
        return local
    cache_folder, download = pooch.os_cache("wsgp"), pooch.HTTPDownloader(timeout=15)
    try:
        return Path(pooch.retrieve(APRIL_URL, APRIL_SHA256, APRIL, cache_folder, downloader=download))
    except (OSError, ValueError) as error:
        if hasattr(error, "response"):  # as every error of the requests library has
            answer = error.response
            cause = (
                "there may be no network" if answer is None else f"the server answered {answer.status_code}"
            )
            remedy = "Try again later"
        elif isinstance(error, OSError):
            cause = f"it could not be written to {cache_folder} ({error.strerror or 'permission denied'})"
            remedy = "Make that folder writable, with room to spare"
        else:  # pooch raises ValueError for a wrong checksum.
            cause = "what arrived has the wrong checksum, and may be a proxy's own page"
            remedy = "Try again on another connection"
        raise InputError(
            f"The real Adriatic (1 MB) could not be downloaded: {cause}. {remedy}, or put {APRIL} from the R "
            "package CircSpaceTime in a folder and name that folder in WSGP_DATA. The simulated examples and "
            "your own files need no download."
        ) from error


@cache
def _simulated() -> xr.Dataset:
    data = wsgp.simulate(adriatic_sites(SIMULATED_SPACING), steps=SIMULATED_STEPS, **TRUTH)
    # The last bits differ between machines, and would send the chains another way on each.
    data["direction"].values = data["direction"].values.round(2) % 360
    return data.assign_attrs(title="Simulated sea", medium="waves")


@cache
def _buoys_and_model() -> dict[str, xr.Dataset]:
    """A southerly sea that backs to the south-east as it rises and falls, by buoys and by a model."""
    rng, sites = np.random.default_rng(0), adriatic_sites()
    hours = np.arange(MODEL_STEPS)[:, None]

    def pattern(length: float, memory: float, seed: int) -> NDArray[np.float64]:
        """A smooth field of unit variance, with a range in km and a correlation from hour to hour."""
        small = 0.1  # radians, so that nothing wraps
        innovation = small**2 * (1 - memory**2)
        settings: dict[str, Any] = {"gamma": memory, "kappa": (1 - memory**2) ** -0.5, "psi_w": 1 / length}
        sea = wsgp.simulate(
            sites, MODEL_STEPS, np.pi, innovation, 0, seed=seed, correlation="matern52", **settings
        )
        return (np.radians(sea["direction"].values) - np.pi) / small

    direction = 200 - hours + 22 * pattern(90, 0.97, 1)
    height = (1 + 2 * np.sin(np.pi * hours / MODEL_STEPS)) * np.exp(0.25 * pattern(110, 0.97, 2))
    # The model has the sea's detail. Its errors are a bias, and a wide pattern that changes slowly.
    modelled = (
        direction + 12 + 9 * pattern(250, 0.98, 3),
        0.85 * height * np.exp(0.08 * pattern(250, 0.98, 4)),
    )
    measured = rng.normal(direction, 3), height * rng.lognormal(0, 0.04, height.shape)

    def dataset(title: str, direction: NDArray[np.float64], height: NDArray[np.float64]) -> xr.Dataset:
        variables = {
            "direction": (("time", "site"), direction.round(1) % 360, {"units": "degree"}),
            "height": (("time", "site"), height.round(2), {"units": "m"}),
        }
        times = pd.date_range("2025-01-01", periods=MODEL_STEPS, freq="h", unit="ns")
        return xr.Dataset(
            variables, {"time": times, **coordinates(sites).coords}, {"title": title, "medium": "waves"}
        )

    moorings = np.sort(rng.choice(len(sites["lon"]), BUOYS, replace=False))
    buoys = dataset("Simulated buoys", *measured).isel(site=moorings, time=slice(BUOY_STEPS))
    buoys = buoys.assign_coords(site=[f"B{number:02}" for number in range(1, BUOYS + 1)])
    return {"buoys": buoys, "model": dataset("Simulated wave model", *modelled)}


@cache
def _adriatic(path: Path) -> xr.Dataset:
    return wsgp.read(path)

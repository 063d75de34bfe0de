"""Data to start from: a simulated sea, and the real Adriatic of the paper."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pooch
import shapely
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_core.errors import InputError, check_choice
from wsgp_core.spatial.coastline import land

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


def example(name: str = "simulated") -> xr.Dataset:
    """One of the data sets that the page offers.

    Parameters
    ----------
    name : {"simulated", "calm", "storm"}
        "simulated" is drawn from the skew model at sites in the Adriatic, and has the true parameters in its
        attributes. "calm" (2–3 April 2010) and "storm" (5–6 April) are ISPRA's hourly hindcast of the
        Adriatic at 1,494 sites, with wave height. That file (1 MB) is downloaded once, unless the folder
        that the environment variable WSGP_DATA names holds `april.rda`.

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
    check_choice("name", name, ("simulated", *DAYS))
    if name not in DAYS:
        return _simulated().copy(deep=True)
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
    try:
        download = pooch.HTTPDownloader(timeout=15)
        return Path(
            pooch.retrieve(APRIL_URL, APRIL_SHA256, APRIL, pooch.os_cache("wsgp"), downloader=download)
        )
    except (OSError, ValueError) as error:  # pooch raises ValueError for a wrong checksum.
        raise InputError(
            f"The real Adriatic (1 MB) could not be downloaded, so there may be no network. Try again "
            f"online, or put {APRIL} from the R package CircSpaceTime in a folder and name that folder in "
            "WSGP_DATA. The simulated sea and your own files need no network."
        ) from error


@cache
def _simulated() -> xr.Dataset:
    data = wsgp.simulate(adriatic_sites(SIMULATED_SPACING), steps=SIMULATED_STEPS, **TRUTH)
    # The last bits differ between machines, and would send the chains another way on each.
    data["direction"].values = data["direction"].values.round(2) % 360
    return data.assign_attrs(title="Simulated sea", medium="waves")


@cache
def _adriatic(path: Path) -> xr.Dataset:
    return wsgp.read(path)

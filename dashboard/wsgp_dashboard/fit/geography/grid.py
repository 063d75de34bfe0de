"""The name that code exported by release 0.1 imports. New code calls `wsgp_core.plot.Chart(data).grid()`."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp


def map_sites(data: xr.Dataset) -> dict[str, NDArray[np.float64]]:
    """The sites at which the page kriges its map of this data."""
    return wsgp.plot.Chart(data).grid()

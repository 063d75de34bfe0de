"""From training data to arrays on (time, site), and from such arrays to a prediction."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import compass
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.background import MAGNITUDES
from wsgp_core.models.prediction import as_dataset, from_mixture
from wsgp_core.spatial.sites import coordinates

Floats = NDArray[np.float64]


def angles_of(data: xr.Dataset) -> Floats:
    return np.radians(data["direction"].transpose("time", "site").values.astype(float))


def magnitudes(data: xr.Dataset) -> dict[str, Floats]:
    """The data's height, period and speed on (time, site), where it has any. Negative ones are missing."""
    found = {}
    for name in MAGNITUDES:
        if name in data and set(data[name].dims) == {"time", "site"} and data[name].dtype.kind in "fiu":
            values = data[name].transpose("time", "site").values.astype(float)
            if (known := np.isfinite(values) & (values >= 0)).any():
                found[name] = np.where(known, values, np.nan)
    return found


def logs(*predictors: Floats) -> Floats:
    """Their logs, side by side along a last axis. The floor keeps that of 0 finite."""
    return np.log(np.maximum(np.stack(np.broadcast_arrays(*predictors), axis=-1), 1e-4))


def of_variables(variables: dict[str, Floats], times: ArrayLike, sites: xr.Dataset) -> xr.Dataset:
    placed = {name: (("time", "site"), values) for name, values in variables.items()}
    return xr.Dataset(placed, {**sites["site"].coords, "time": np.asarray(times)})


def of_points(
    angles: Floats, times: ArrayLike, sites: xr.Dataset, sizes: dict[str, Floats] | None = None
) -> xr.Dataset:
    variables = {"direction": compass(angles), "concentration": np.ones(angles.shape)}
    return of_variables(variables | (sizes or {}), times, sites)


def of_laws(
    laws: ScaleMixture, times: ArrayLike, sites: xr.Dataset, sizes: dict[str, Floats] | None = None
) -> xr.Dataset:
    """From laws on (time, site)."""
    by_site = from_mixture(ScaleMixture(*(np.transpose(field) for field in laws)))
    prediction = as_dataset(by_site, coordinates(sites), xr.DataArray(np.asarray(times), dims="time"))
    return prediction.assign({name: (("time", "site"), values) for name, values in (sizes or {}).items()})

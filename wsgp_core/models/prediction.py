"""A predictive distribution in brief, and the Dataset that users get."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import TURN, compass
from wsgp_core.spatial.ordering import side_by_side
from wsgp_core.spatial.sites import positions

SAMPLES = 400
ARC = (0.05, 0.95)

_CHUNK = 4_000_000  # values in flight at once
_LONG_NAMES = {
    "direction": "mean direction, coming from",
    "concentration": "mean resultant length",
    "lower": "start of the 90% arc, which runs clockwise",
    "upper": "end of the 90% arc",
    "samples": "draws from each site's predictive distribution",
}


class Prediction(NamedTuple):
    """Arrays on (site, time), in radians; the samples have a leading axis."""

    direction: NDArray
    concentration: NDArray
    lower: NDArray
    upper: NDArray
    samples: NDArray | None

    def crps(self, angles: NDArray) -> NDArray:
        return np.abs(self.concentration * np.exp(1j * self.direction) - np.exp(1j * angles)) ** 2 / 2


def summarise(samples: NDArray[np.float32]) -> Prediction:
    """The mean resultant of draws on (sample, site, time), and the arc with 5% beyond either end."""
    mean = np.cos(samples).mean(axis=0, dtype=float) + 1j * np.sin(samples).mean(axis=0, dtype=float)
    direction = np.angle(mean)
    apart = np.ascontiguousarray(np.moveaxis(samples - direction.astype(np.float32), 0, -1))
    apart -= np.float32(TURN) * np.rint(apart / np.float32(TURN))
    apart.sort()
    # A new draw falls below the k-th of S with probability k/(S + 1).
    k = max(1, round(ARC[0] * (len(samples) + 1)))
    lower, upper = direction + apart[..., k - 1], direction + apart[..., -k]
    return Prediction(direction, np.minimum(np.abs(mean), 1), lower, upper, samples)


def gather(
    predict: Callable[[NDArray], Prediction], sites: xr.Dataset, times: xr.DataArray, load: int, samples: bool
) -> xr.Dataset:
    """Predict a chunk of sites at a time, where one site holds `load` values in memory."""
    n = sites.sizes["site"]
    out: dict[str, NDArray] = {name: np.empty((times.size, n)) for name in Prediction._fields[:-1]}
    if samples:
        out["samples"] = np.empty((SAMPLES, times.size, n), np.float32)
    size = max(1, _CHUNK // load)
    order = side_by_side(positions(sites))  # Near sites share their neighbours, and so much of the work.
    for start in range(0, n, size):
        chunk = order[start : start + size]
        part = predict(chunk)
        for name, array in out.items():
            values = np.swapaxes(getattr(part, name), -1, -2)
            array[..., chunk] = values if name == "concentration" else compass(values)
    variables = {}
    for name, array in out.items():
        attrs = {"long_name": _LONG_NAMES[name], "units": "1" if name == "concentration" else "degree"}
        variables[name] = ("sample", "time", "site")[-array.ndim :], array, attrs
    return xr.Dataset(variables, {"time": times.variable, **sites.variables})

"""A predictive distribution in brief, and the Dataset that users get."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import TURN, compass
from wsgp_core.distributions.mixture import ARC, ScaleMixture
from wsgp_core.models.density import DENSITY_ATTRIBUTES, density_variables
from wsgp_core.spatial.ordering import side_by_side
from wsgp_core.spatial.sites import positions

SAMPLES = 400  # With so many, a mean direction is right to a twentieth of the spread.

_CHUNK = 4_000_000  # values in flight at once
_ATTRIBUTES = {
    "direction": {"long_name": "mean direction, coming from", "units": "degree"},
    "concentration": {"long_name": "mean resultant length", "units": "1"},
    "lower": {"long_name": "start of the 90% arc, which runs clockwise", "units": "degree"},
    "upper": {"long_name": "end of the 90% arc", "units": "degree"},
    "samples": {"long_name": "draws of the direction, joint over sites and times", "units": "degree"},
    **DENSITY_ATTRIBUTES,
}
_MAGNITUDE_PARTS = {
    "": "median {}",
    "_lower": "lower end of the {}'s 90% interval",
    "_upper": "upper end of the {}'s 90% interval",
    "_samples": "draws of the {}",
}
_ATTRIBUTES |= {
    name + suffix: {"long_name": meaning.format(name), "units": units}
    for name, units in {"height": "m", "period": "s", "speed": "m s-1"}.items()
    for suffix, meaning in _MAGNITUDE_PARTS.items()
}


class Magnitude(NamedTuple):
    """A height, period or speed on (site, time), with its 90% interval."""

    median: NDArray
    lower: NDArray
    upper: NDArray


class Prediction(NamedTuple):
    """Arrays on (site, time), in radians."""

    direction: NDArray
    concentration: NDArray
    lower: NDArray
    upper: NDArray
    density: ScaleMixture | None = None
    magnitudes: Mapping[str, Magnitude] = {}

    def turned(self, offset: NDArray) -> "Prediction":
        """The same about directions that are further clockwise by `offset`."""
        density = self.density and self.density._replace(mu=self.density.mu + offset)
        ends = self.lower + offset, self.upper + offset
        return Prediction(self.direction + offset, self.concentration, *ends, density)

    def crps(self, angles: NDArray) -> NDArray:
        """The score of `wsgp.crps`, by which a model chooses between its methods."""
        return np.abs(self.concentration * np.exp(1j * self.direction) - np.exp(1j * angles)) ** 2 / 2


def from_mixture(laws: ScaleMixture) -> Prediction:
    """The summaries of laws on (site, time) that have few distinct shapes."""
    return Prediction(laws.direction(), laws.concentration(), *laws.arc(), laws)


def summarise(samples: NDArray[np.float32], density: ScaleMixture | None = None) -> Prediction:
    """The mean resultant of draws on (sample, site, time), and the arc with 5% beyond either end."""
    mean = np.cos(samples).mean(axis=0, dtype=float) + 1j * np.sin(samples).mean(axis=0, dtype=float)
    direction = np.angle(mean)
    apart = np.ascontiguousarray(np.moveaxis(samples - direction.astype(np.float32), 0, -1))
    apart -= np.float32(TURN) * np.rint(apart / np.float32(TURN))
    apart.sort()
    # A new draw falls below the k-th of S with probability k/(S + 1).
    k = max(1, round(ARC[0] * (len(samples) + 1)))
    lower, upper = direction + apart[..., k - 1], direction + apart[..., -k]
    return Prediction(direction, np.minimum(np.abs(mean), 1), lower, upper, density)


def gather(
    predict: Callable[[NDArray], Prediction], sites: xr.Dataset, times: xr.DataArray, load: int
) -> xr.Dataset:
    """Predict a chunk of sites at a time, where one site holds `load` values in memory."""
    n, size = sites.sizes["site"], max(1, _CHUNK // load)
    order = side_by_side(positions(sites))  # Near sites share their neighbours, and so much of the work.
    out: dict[str, NDArray] = {}
    for start in range(0, n, size):
        chunk = order[start : start + size]
        for name, values in _variables(predict(chunk)).items():
            if name not in out:
                out[name] = np.empty((len(values), n), values.dtype)
            out[name][:, chunk] = values
    return _dataset(out, sites, times)


def add_samples(prediction: xr.Dataset, quantity: str, parts: Iterable[NDArray], count: int) -> None:
    """Give a prediction so many samples, from parts on (sample, time, site). Directions come in radians."""
    name = "samples" if quantity == "direction" else f"{quantity}_samples"
    samples, done = np.empty((count, *prediction["direction"].shape), np.float32), 0
    for part in parts:
        samples[done : done + len(part)] = compass(part.astype(np.float32)) if name == "samples" else part
        done += len(part)
    prediction[name] = (("sample", "time", "site"), samples, dict(_ATTRIBUTES[name]))


def as_dataset(prediction: Prediction, sites: xr.Dataset, times: xr.DataArray) -> xr.Dataset:
    """The Dataset of a prediction that was made all at once. `sites` holds coordinates only."""
    return _dataset({name: np.array(each) for name, each in _variables(prediction).items()}, sites, times)


def _variables(prediction: Prediction) -> dict[str, NDArray]:
    """The Dataset's variables: in compass degrees, on (time, site)."""
    direction, concentration, lower, upper, density, magnitudes = prediction
    variables: dict[str, NDArray] = {"direction": compass(direction), "concentration": concentration}
    variables |= {"lower": compass(lower), "upper": compass(upper)}
    variables = {name: values.astype(float, copy=False) for name, values in variables.items()}
    if density is not None:
        variables |= density_variables(density, direction)
    for name, magnitude in magnitudes.items():
        variables |= {
            name + suffix: values for suffix, values in zip(_MAGNITUDE_PARTS, magnitude, strict=False)
        }
    return {name: values.T for name, values in variables.items()}


def _dataset(variables: Mapping[str, NDArray], sites: xr.Dataset, times: xr.DataArray) -> xr.Dataset:
    return xr.Dataset(
        {name: (("time", "site"), values, dict(_ATTRIBUTES[name])) for name, values in variables.items()},
        {**sites.coords.variables, "time": times.variable},
    )

"""The chance that waves come from a sector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.distributions.mixture import LEAST_SCALE, ScaleMixture
from wsgp_core.distributions.parameters import Array
from wsgp_core.errors import InputError
from wsgp_core.models.density import DENSITY_ATTRIBUTES, check_prediction, mixture_of

CHUNK = 100_000  # values worked on at once; a law has nine components and some temporaries
# An observed 200° comes back from radians in single precision, and must stay on a boundary at 200°.
_DECIMALS = 3


def probability(prediction: xr.Dataset, sector: Sequence[float]) -> xr.DataArray:
    """Find the probability that the direction lies in a sector, from the predictive distribution.

    It needs no samples, and is exact however narrow the distribution is.

    Parameters
    ----------
    prediction : xarray.Dataset
        From `Fit.krige` or `Fit.forecast`, at sites or on a grid, or any selection of it.
    sector : pair of numbers
        Its start and end in compass degrees, coming from. It runs clockwise, so `(350, 10)` is 20° wide.
        It includes its start, and not its end.

    Returns
    -------
    xarray.DataArray
        On the dimensions of the prediction's `direction`, and lazy if that is. Where a value was observed
        and is known, it is 0 or 1.

    Raises
    ------
    InputError
        If the prediction has no density, or `sector` is not two different directions.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.example("simulated")
    >>> spot = wsgp.fit(data, model="local").krige({"lon": [15.0], "lat": [43.0]})
    >>> inside, outside = wsgp.probability(spot, (200, 250)), wsgp.probability(spot, (250, 200))
    >>> inside.dims, round(float((inside + outside).mean()), 6)
    (('time', 'site'), 1.0)
    """
    check_prediction(prediction)
    start, width = _start_and_width(sector)
    names = law_variables(prediction)

    def chance(*arrays: NDArray) -> Array:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        columns = [np.broadcast_to(array, shape).ravel() for array in arrays]
        flat = xr.Dataset({name: ("value", column) for name, column in zip(names, columns, strict=True)})
        chances = np.empty(flat.sizes["value"])
        for first in range(0, chances.size, CHUNK):
            chunk = slice(first, first + CHUNK)
            known, laws = known_and_laws(flat.isel(value=chunk))
            inside = laws.cdf(np.radians(start + width)) - laws.cdf(np.radians(start))
            chances[chunk] = np.where(np.isnan(known), inside.clip(0, 1), wrap(known - start, 360) < width)
        return chances.reshape(shape)

    variables = (prediction[name] for name in names)
    result = xr.apply_ufunc(chance, *variables, dask="parallelized", output_dtypes=[float], keep_attrs=True)
    result.attrs = {"long_name": f"probability of coming from {sector[0]}° to {sector[1]}°", "units": "1"}
    return result.rename("probability")


def law_variables(prediction: xr.Dataset) -> list[str]:
    """The names of the variables that hold a prediction's laws. One that has lost them is refused."""
    mixture_of(prediction.head(0))
    return ["direction", *DENSITY_ATTRIBUTES]


def known_and_laws(prediction: xr.Dataset) -> tuple[Array, ScaleMixture]:
    """The directions in degrees where they are known exactly, with NaN elsewhere, and the laws."""
    laws = mixture_of(prediction)
    is_known = np.asarray(laws.scale) < 2 * LEAST_SCALE
    return np.where(is_known, prediction["direction"].values.round(_DECIMALS), np.nan), laws


def _start_and_width(sector: Any) -> tuple[float, float]:
    try:
        start, end = np.asarray(sector, float).tolist()
        width = 360.0 if end - start == 360 else (end - start) % 360
    except (TypeError, ValueError):
        width = np.nan
    if not width > 0:
        raise InputError(f"sector is {sector!r}. Give two different directions, such as (200, 250).")
    return start, width

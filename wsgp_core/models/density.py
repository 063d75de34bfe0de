"""The density that a prediction carries: four more variables on (time, site), and how to read them.

They are the fields of a `ScaleMixture`. Its mean is kept as a shift from `direction`, so that single
precision is enough, and so that turning `direction` turns the density with it.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.errors import InputError

DENSITY_ATTRIBUTES = {
    "density_shift": {
        "long_name": "mean of the density before wrapping, less its circular mean",
        "units": "degree",
    },
    "density_scale": {"long_name": "median scale of the density's skew normals", "units": "degree"},
    "density_skew": {"long_name": "skewness parameter of the density's skew normals", "units": "1"},
    "density_tail": {"long_name": "standard deviation of the log of their scale", "units": "1"},
}
_CHUNK = 50_000  # densities worked out at once, each with nine components and some temporaries


def density(prediction: xr.Dataset, degrees: ArrayLike | None = None) -> xr.DataArray:
    """Evaluate a prediction's probability density at any directions.

    For the local model and the robust method it is exact. For the exact method of the paper's models, it is
    the mixture of wrapped skew normals with the mean, variance, skewness and kurtosis of the posterior
    predictive distribution.

    Parameters
    ----------
    prediction : xarray.Dataset
        From `Fit.krige` or `Fit.forecast`, or any selection of its times and sites. NetCDF files keep the
        density, and CSV files do not.
    degrees : number or sequence of numbers, optional
        Compass directions, coming from. By default each whole degree, which is too coarse for a prediction
        whose arc is narrower than about 5°.

    Returns
    -------
    xarray.DataArray
        The probability per degree, on the prediction's dimensions and then `degrees`. Where a value was
        observed and is known, it is a very narrow spike.

    Raises
    ------
    InputError
        If the prediction has no density, or `degrees` are not numbers.

    See Also
    --------
    probability : The chance of a sector, which is right at an observed value too.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0, 2], "y": [0, 1, 0, 2, 2]}, steps=8)
    >>> spot = wsgp.fit(data, draws=50).krige({"x": [1], "y": [0.5]}).isel(time=0, site=0)
    >>> round(float(wsgp.density(spot).sum()), 3)
    1.0
    """
    check_prediction(prediction)
    try:
        angles = np.asarray(np.arange(360) if degrees is None else degrees, float)
    except (TypeError, ValueError):
        raise InputError(f"degrees is {degrees!r}. Give a number, or a list of numbers.") from None
    if angles.ndim > 1:
        raise InputError(f"degrees has the shape {angles.shape}. Give a number, or a flat list of numbers.")
    laws = np.array(mixture_of(prediction)).reshape(4, -1, 1)
    values = np.empty((laws.shape[1], angles.size))
    rows = max(_CHUNK // max(angles.size, 1), 1)
    for start in range(0, len(values), rows):
        chunk = slice(start, start + rows)
        values[chunk] = np.exp(log_density(ScaleMixture(*laws[:, chunk]), angles.ravel()))
    direction, axis = prediction["direction"], ("degrees",) * angles.ndim
    return xr.DataArray(
        values.reshape(direction.shape + angles.shape),
        {**direction.coords, "degrees": (axis, angles)},
        direction.dims + axis,
        "density",
        {"long_name": "probability density", "units": "degree-1"},
    )


def log_density(laws: ScaleMixture, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """The log of the density per degree, which is NaN where the law or the direction is missing."""
    with np.errstate(invalid="ignore"):
        return laws.logpdf(np.radians(degrees)) + np.log(np.pi / 180)


def check_prediction(prediction: object) -> None:
    """Refuse anything but a Dataset with a direction and a concentration."""
    if not isinstance(prediction, xr.Dataset) or not {"direction", "concentration"} <= set(prediction):
        raise InputError("The first argument must be a prediction, from fit.krige or fit.forecast.")


def has_density(prediction: xr.Dataset) -> bool:
    return DENSITY_ATTRIBUTES.keys() <= set(prediction)


def mixture_of(prediction: xr.Dataset) -> ScaleMixture:
    """A prediction's laws, in radians, with the shape of its `direction`."""
    if not has_density(prediction):
        raise InputError(
            "This prediction has no density. Pass it as fit.krige or fit.forecast gave it, with its density_ "
            "variables. A CSV file does not keep them, and a NetCDF file does: use xarray.open_dataset."
        )
    direction = prediction.variables["direction"]
    shift, scale, skew, tail = (
        prediction.variables[name].set_dims(direction.sizes).values.astype(float)
        for name in DENSITY_ATTRIBUTES
    )
    return ScaleMixture(np.radians(direction.values + shift), np.radians(scale), skew, tail)


def density_variables(laws: ScaleMixture, direction: NDArray) -> dict[str, NDArray[np.float32]]:
    """The inverse of `mixture_of`, for laws whose circular mean is `direction`, in radians."""
    fields = np.degrees(signed(laws.mu - direction)), np.degrees(laws.scale), laws.skew, laws.tail
    return {
        name: np.broadcast_to(np.asarray(values, np.float32), direction.shape)
        for name, values in zip(DENSITY_ATTRIBUTES, fields, strict=True)
    }

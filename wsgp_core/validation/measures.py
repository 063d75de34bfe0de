"""How well a prediction matches what was observed."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import signed, wrap
from wsgp_core.errors import InputError
from wsgp_core.models.density import check_prediction, has_density, log_density, mixture_of
from wsgp_core.spatial.sites import coordinates, positions, tolerance
from wsgp_core.validation.baselines.datasets import magnitudes

Floats = NDArray[np.float64]

DIMS = ("time", "site")
POSITIONS = ("lon", "lat", "x", "y")


def crps(prediction: xr.Dataset, observed: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """Score a prediction's mean direction and concentration, by the circular CRPS.

    The continuous ranked probability score under the distance 1 − cos is |m − exp(iθ)|²/2, for the
    prediction's mean resultant m and the observed θ. It is blind to skewness and tails: `log_score` is not.

    Parameters
    ----------
    prediction : xarray.Dataset
        From `Fit.krige` or `Fit.forecast`, or any with `direction` and `concentration` on (time, site).
    observed : xarray.Dataset or xarray.DataArray
        Directions in compass degrees on (time, site). It may hold other sites and times too.

    Returns
    -------
    xarray.DataArray
        On (time, site), and NaN where nothing was observed. Lower is better: 0 is a sure and right
        prediction, 0.5 a uniform guess, and 2 a sure one that points the opposite way.

    Raises
    ------
    InputError
        If a predicted site is not among the observed ones, or the two share no time.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1], "y": [0, 0]}, steps=1)
    >>> no_idea = data.assign(concentration=0 * data["direction"])
    >>> wsgp.crps(no_idea, data).values
    array([[0.5, 0.5]])
    """
    truth = _matched(observed, prediction)
    return _labelled("crps", _crps(prediction, truth), prediction)


def log_score(prediction: xr.Dataset, observed: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """Score a prediction's whole shape: minus the natural log of its `density` at what was observed.

    Parameters
    ----------
    prediction : xarray.Dataset
        From `Fit.krige` or `Fit.forecast`.
    observed : xarray.Dataset or xarray.DataArray
        Directions in compass degrees on (time, site). It may hold other sites and times too.

    Returns
    -------
    xarray.DataArray
        On (time, site), and NaN where nothing was observed. Lower is better. The density is per degree, so a
        uniform guess scores log 360 = 5.89, and a score lower by 0.1 gave the truth about 10% more density.

    Raises
    ------
    InputError
        If the prediction has no density, a predicted site is not among the observed ones, or the two share
        no time.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0, 2, 1], "y": [0, 1, 0, 2, 2, 0.5]}, steps=12)
    >>> fit = wsgp.fit(data.isel(site=slice(5)), draws=50)
    >>> float(wsgp.log_score(fit.krige(data.isel(site=[5])), data).mean()) < 5.89
    True
    """
    truth = _matched(observed, prediction)
    return _labelled(
        "log_score", -log_density(mixture_of(prediction.transpose(..., *DIMS)), truth), prediction
    )


def coverage(prediction: xr.Dataset, observed: xr.Dataset | xr.DataArray) -> float:
    """The share of the observed values that lie in the prediction's 90% arcs."""
    return float(np.nanmean(_covered(prediction, _matched(observed, prediction))))


def measure(prediction: xr.Dataset, observed: xr.Dataset) -> dict[str, Floats]:
    """Every measure of a prediction against values on its own (time, site), as `Validation` lists them.

    Those that need an arc or a density are NaN if it has none.
    """
    truth = _values(observed, "direction").astype(float)
    direction = _values(prediction, "direction")
    measures = dict.fromkeys(("log_score", "covered", "rank"), np.full(truth.shape, np.nan))
    if "lower" in prediction:
        measures["covered"] = _covered(prediction, truth)
    if has_density(prediction):
        laws = mixture_of(prediction.transpose(..., *DIMS))
        measures["log_score"] = -log_density(laws, truth)
        measures["rank"] = laws.probability(np.radians(direction + 180), np.radians(truth))
    for name, size in magnitudes(observed).items():
        mean, lower, upper = (
            _values(prediction, each) if each in prediction else np.nan
            for each in (name, f"{name}_lower", f"{name}_upper")
        )
        measures[f"{name}_error"] = mean - size
        measures[f"{name}_covered"] = np.where(
            np.isnan(size + lower), np.nan, (lower <= size) & (size <= upper)
        )
    return {"error": signed(direction - truth, 360), "crps": _crps(prediction, truth), **measures}


def _crps(prediction: xr.Dataset, truth: Floats) -> Floats:
    length = _values(prediction, "concentration")
    return (1 + length**2) / 2 - length * np.cos(
        np.radians(signed(_values(prediction, "direction") - truth, 360))
    )


def _covered(prediction: xr.Dataset, truth: Floats) -> Floats:
    """1 inside the arc, 0 outside it, and NaN where either is missing."""
    lower, upper = _values(prediction, "lower"), _values(prediction, "upper")
    return np.where(np.isnan(truth + lower), np.nan, wrap(truth - lower, 360) <= wrap(upper - lower, 360))


def _values(prediction: xr.Dataset, name: str) -> Floats:
    return prediction.variables[name].transpose(*DIMS).values


def _labelled(name: str, values: Floats, prediction: xr.Dataset) -> xr.DataArray:
    return xr.DataArray(values, prediction["direction"].coords, DIMS, name)


def _matched(observed: xr.Dataset | xr.DataArray, prediction: xr.Dataset) -> NDArray[np.float64]:
    """The observed directions at the prediction's times and sites, on (time, site)."""
    check_prediction(prediction)
    if not set(DIMS) <= set(prediction.dims):
        raise InputError("The prediction must keep its time and site. Select with lists: isel(time=[0]).")
    if isinstance(observed, xr.Dataset):
        observed = observed.get("direction", observed)
    if not isinstance(observed, xr.DataArray) or set(observed.dims) != set(DIMS):
        raise InputError("The observations need direction(time, site). Pass a Dataset as wsgp.read gives it.")
    if not observed.get_index("time").isin(prediction.get_index("time")).any():
        raise InputError(
            "The observations share no time with the prediction. Pass those of the times predicted."
        )

    # Sites given to krige as bare positions are numbered afresh, so positions count for more than labels.
    if any(name in observed.coords and name in prediction.coords for name in POSITIONS):
        known, wanted = positions(coordinates(observed, like=prediction)), positions(prediction)
        distances, sites = KDTree(known).query(wanted)
        sites[distances > tolerance(known)] = -1
        if np.array_equal(known, wanted):  # so that two sites at one place keep their own values
            sites = np.arange(len(known))
    else:
        sites = observed.get_index("site").get_indexer(prediction.get_index("site"))
    if (sites < 0).any():
        raise InputError(
            f"{(sites < 0).sum()} of the {len(sites)} predicted sites are not among the observed ones. "
            "Predict at the observed sites, as in fit.krige(observed)."
        )
    return observed.isel(site=sites).reindex(time=prediction["time"]).transpose(*DIMS).values.astype(float)

"""What people use today. Each gives a prediction Dataset that can be scored as a model's is.

By itself each but climatology gives one direction, with a concentration of 1. With `spread`, it also has an
arc and a density, which are calibrated on the training data alone.
"""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import compass, signed
from wsgp_core.blas import single_threaded
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.prediction import as_dataset, from_mixture
from wsgp_core.spatial.sites import coordinates, positions, tolerance
from wsgp_core.validation.spread import MOST_ERRORS, calibrate
from wsgp_core.validation.uv_kriging import krige, leave_one_out, patterns_of_gaps, tune

Floats = NDArray[np.float64]

_HALF_LIFE = 2  # steps: turning within the last few says most about the next few


def nearest_site(train: xr.Dataset, sites: xr.Dataset, spread: bool = False) -> xr.Dataset:
    """At each time, the direction of the nearest training site that has one.

    Its spread is a power of the distance to that site.
    """
    points, targets, angles = positions(train), positions(sites), _angles(train)
    centre, distance = np.full((2, len(angles), len(targets)), np.nan)
    own_centre, own_distance = np.full((2, *angles.shape), np.nan)  # from the nearest other training site
    for times, seen in patterns_of_gaps(angles):
        tree = KDTree(points[seen])
        distance[times], nearest = tree.query(targets)
        centre[times] = angles[np.ix_(times, seen[nearest])]
        if spread and len(seen) > 1:
            distances, pairs = tree.query(points[seen], k=2)
            other = np.where(pairs[:, 1] == np.arange(len(seen)), *pairs.T)  # Two may share one place.
            own_centre[np.ix_(times, seen)] = angles[np.ix_(times, seen[other])]
            own_distance[np.ix_(times, seen)] = distances[:, 1]
    if not spread:
        return _points(centre, train["time"], sites)
    least = tolerance(points) or 1.0
    fitted = calibrate(
        (angles - own_centre).ravel(), np.log(own_distance + least).reshape(-1, 1), [0.5], angles
    )
    return _laws(fitted.around(centre, np.log(distance + least)[..., None]), train["time"], sites)


@single_threaded()
def uv_kriging(train: xr.Dataset, sites: xr.Dataset, spread: bool = False) -> xr.Dataset:
    """Ordinary kriging of sine and cosine, then arctan2. The attributes hold the tuned covariance.

    Its spread is a power of the kriging standard deviation, times a power of the nearest sites' scatter.
    """
    points, angles = positions(train), _angles(train)
    vectors = np.exp(1j * angles)
    covariance = tune(points, vectors)
    kriged = krige(points, vectors, positions(sites), covariance)
    if not spread:
        return _points(kriged.direction, train["time"], sites).assign_attrs(covariance._asdict())
    truth, left_out = leave_one_out(points, vectors, covariance)
    fitted = calibrate(truth - left_out.direction, _logs(left_out.sd, left_out.scatter), [1, 1], angles)
    laws = fitted.around(kriged.direction, _logs(kriged.sd, kriged.scatter))
    return _laws(laws, train["time"], sites).assign_attrs(covariance._asdict())


def persistence(train: xr.Dataset, times: ArrayLike, spread: bool = False) -> xr.Dataset:
    """At each site, its last observed direction.

    Its spread is a power of the time since then, times powers of how fast that site and all the sites had
    lately been turning.
    """
    angles = _angles(train)
    last = len(angles) - 1 - np.isfinite(angles[::-1]).argmax(axis=0)
    centre = np.tile(angles[last, np.arange(angles.shape[1])], (np.size(times), 1))
    if not spread:
        return _points(centre, times, train)
    past, ahead = ((np.asarray(each) - train["time"].values[0]) for each in (train["time"], times))
    unit = past[-1] or ahead[-1]
    past, ahead = past / unit, ahead / unit

    # Turns within the training data, from random origins and over as many steps as are to be forecast.
    rng, count = np.random.default_rng(0), 4 * MOST_ERRORS
    start, site = rng.integers(angles.shape, size=(count, 2)).T
    end = start + rng.integers(1, len(ahead) + 1, count)
    start, end, site = np.unique(np.column_stack([start, end, site])[end < len(past)], axis=0).T
    turns, lags = angles[end, site] - angles[start, site], past[end] - past[start]
    own, overall = _recent_turning(angles)
    # A random walk's spread grows as the square root of the lag, and in proportion to its steps.
    fitted = calibrate(turns, _logs(lags, own[start, site], overall[start]), [0.5, 0.5, 0.5], angles)
    predictors = _logs(ahead[:, None] - past[last], own[-1], overall[-1])
    return _laws(fitted.around(centre, np.nan_to_num(predictors)), times, train)


def climatology(train: xr.Dataset, times: ArrayLike) -> xr.Dataset:
    """At each site, the mean direction and the concentration of its training directions."""
    mean = np.tile(xr.DataArray(np.exp(1j * _angles(train))).mean("dim_0").values, (np.size(times), 1))
    return _points(np.angle(mean), times, train).assign(concentration=(("time", "site"), np.abs(mean)))


def _recent_turning(angles: Floats) -> tuple[Floats, Floats]:
    """Running means of the size of a step's turn, on (time, site) and over all the sites."""
    turns = pd.DataFrame(np.abs(signed(np.diff(angles, axis=0, prepend=np.nan))))
    overall = turns.mean(axis=1).ewm(halflife=_HALF_LIFE).mean()
    own = turns.ewm(halflife=_HALF_LIFE).mean()
    # A share of the overall turning keeps a site that has not moved from being called certain.
    return own.fillna(0).to_numpy() + 0.1 * overall.to_numpy()[:, None], overall.to_numpy()


def _logs(*predictors: Floats) -> Floats:
    """Their logs, side by side along a last axis. The floor keeps that of 0 finite."""
    return np.log(np.maximum(np.stack(np.broadcast_arrays(*predictors), axis=-1), 1e-4))


def _angles(data: xr.Dataset) -> Floats:
    return np.radians(data["direction"].transpose("time", "site").values.astype(float))


def _points(angles: Floats, times: ArrayLike, sites: xr.Dataset) -> xr.Dataset:
    dims = ("time", "site")
    variables = {"direction": (dims, compass(angles)), "concentration": (dims, np.ones(angles.shape))}
    return xr.Dataset(variables, {**sites["site"].coords, "time": np.asarray(times)})


def _laws(laws: ScaleMixture, times: ArrayLike, sites: xr.Dataset) -> xr.Dataset:
    """From laws on (time, site)."""
    by_site = ScaleMixture(*(np.transpose(field) for field in laws))
    return as_dataset(from_mixture(by_site), coordinates(sites), xr.DataArray(np.asarray(times), dims="time"))

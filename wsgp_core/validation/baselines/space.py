"""Baselines for other sites: the nearest site, kriging, and a background field."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from wsgp_core.blas import single_threaded
from wsgp_core.models.background import MAGNITUDES, Background
from wsgp_core.models.local.spread import calibrate
from wsgp_core.spatial.sites import positions, tolerance
from wsgp_core.validation.baselines.datasets import (
    angles_of,
    logs,
    magnitudes,
    of_laws,
    of_points,
    of_variables,
)
from wsgp_core.validation.baselines.kriging import Problem, krige, leave_one_out, patterns_of_gaps, tune

Floats = NDArray[np.float64]

POWERS = (0.0, 0.5, 1.0)  # of the height or speed, as a vector's length: from unit vectors to plain u and v
_LEAST_LENGTH = 1e-6  # A calm keeps its direction.


def nearest_site(train: xr.Dataset, sites: xr.Dataset, spread: bool = False) -> xr.Dataset:
    """At each time, the direction of the nearest training site that has one.

    Its spread is a power of the distance to that site.
    """
    points, targets, angles = positions(train), positions(sites), angles_of(train)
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
        return of_points(centre, train["time"], sites)
    least = tolerance(points) or 1.0
    fitted = calibrate(
        (angles - own_centre).ravel(), np.log(own_distance + least).reshape(-1, 1), [0.5], angles
    )
    return of_laws(fitted.around(centre, np.log(distance + least)[..., None]), train["time"], sites)


@single_threaded()
def uv_kriging(
    train: xr.Dataset, sites: xr.Dataset, spread: bool = False, background: Background | None = None
) -> xr.Dataset:
    """Ordinary kriging of u and v, whose length is a power of the height or else of the speed.

    With a background it is optimal interpolation, which kriges how u and v differ from the background's.
    The attributes hold the tuned power and covariance. The spread is a power of the kriging standard
    deviation, times powers of the nearest sites' scatter and of the kriged vector's length.
    """
    points, targets, angles, sizes = positions(train), positions(sites), angles_of(train), magnitudes(train)
    # The background at the training sites, and at the targets.
    fields = [background.at(each, train["time"].values) for each in (points, targets)] if background else []
    shared = [
        name for name in ("height", "speed") if name in sizes and (not background or name in background.field)
    ]

    def vectors(power: float) -> list[NDArray]:
        own = _vectors(angles, sizes[shared[0]] if power else None, power)
        return [
            own,
            *(_vectors(f.angles.T, getattr(f, shared[0]).T if power else None, power) for f in fields),
        ]

    powers = POWERS if shared else POWERS[:1]
    best, covariance = tune(points, [Problem(*vectors(power)[:2]) for power in powers])
    chosen = vectors(powers[best])
    problem, tuned = Problem(*chosen[:2]), {"power": powers[best], **covariance._asdict()}
    kriged = krige(points, problem, targets, covariance)
    vector = kriged.values + (chosen[2] if background else 0)
    if not spread:
        return of_points(np.angle(vector), train["time"], sites).assign_attrs(tuned)
    truth, left_out = leave_one_out(points, problem, covariance)
    predictors = logs(left_out.sd, left_out.scatter, np.abs(left_out.values))
    fitted = calibrate(np.angle(truth) - np.angle(left_out.values), predictors, [1, 1, -0.5], angles)
    laws = fitted.around(np.angle(vector), logs(kriged.sd, kriged.scatter, np.abs(vector)))
    return of_laws(laws, train["time"], sites).assign_attrs(tuned)


@single_threaded()
def ordinary_kriging(
    train: xr.Dataset, sites: xr.Dataset, background: Background | None = None
) -> xr.Dataset:
    """The data's height, period and speed, each with a tuned covariance of its own, and never below zero.

    Of those that a background has too, it is optimal interpolation of the differences.
    """
    points, targets, kriged = positions(train), positions(sites), {}
    fields = [background.at(each, train["time"].values) for each in (points, targets)] if background else []
    for name, values in magnitudes(train).items():
        guesses = [getattr(field, name).T for field in fields if getattr(field, name) is not None]
        problem = Problem(values, *guesses[:1])
        found = krige(points, problem, targets, tune(points, [problem])[1]).values
        kriged[name] = np.maximum(found + (guesses[1] if guesses else 0), 0)
    return of_variables(kriged, train["time"], sites)


def background_alone(
    train: xr.Dataset, sites: xr.Dataset, times: ArrayLike, background: Background, spread: bool = False
) -> xr.Dataset:
    """The background's own values. Its spread is a power of its height or speed."""
    own, field = background.at(positions(train), train["time"].values), background.at(positions(sites), times)
    sizes = {name: getattr(field, name).T for name in MAGNITUDES if name in background.field}
    if not spread:
        return of_points(field.angles.T, times, sites, sizes)
    name = next((name for name in ("height", "speed") if name in sizes), None)
    known, wanted = (logs(getattr(f, name).T if name else np.ones(f.angles.T.shape)) for f in (own, field))
    fitted = calibrate(
        (angles_of(train) - own.angles.T).ravel(), known.reshape(-1, 1), [-0.5], angles_of(train)
    )
    return of_laws(fitted.around(field.angles.T, np.nan_to_num(wanted)), times, sites, sizes)


def _vectors(angles: Floats, sizes: Floats | None, power: float) -> NDArray[np.complex128]:
    """On (time, site), with a power of the size as their length. A missing size is its time's mean."""
    if sizes is not None and np.isnan(sizes).any():
        means = pd.DataFrame(sizes).mean(axis=1)
        sizes = np.where(np.isnan(sizes), means.fillna(means.mean()).to_numpy()[:, None], sizes)
    return np.exp(1j * angles) * (1 if sizes is None else np.maximum(sizes, _LEAST_LENGTH) ** power)

"""Baselines for other times at the same sites: forecasts, and gaps."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import signed
from wsgp_core.models.local.spread import calibrate
from wsgp_core.validation.baselines.datasets import (
    angles_of,
    logs,
    magnitudes,
    of_laws,
    of_points,
)

Floats = NDArray[np.float64]

# The share of one step's change that goes on into the next. Noise in the last value makes it negative.
DAMPINGS = np.linspace(-0.5, 0.95, 30)
_CASES = 12_000  # random cases from the training data, on which a baseline in time is tuned
_HALF_LIFE = 2  # steps: turning within the last few says most about the next few


def persistence(train: xr.Dataset, times: ArrayLike, spread: bool = False) -> xr.Dataset:
    """At each site, its last observed values.

    Its spread is a power of the time since then, times powers of how fast that site and all the sites had
    lately been turning.
    """
    return _carried_on(train, times, spread, np.zeros(1))


def damped_trend(train: xr.Dataset, times: ArrayLike, spread: bool = False) -> xr.Dataset:
    """At each site, its last change carried on: h steps ahead, φ + φ² + … + φʰ times that change.

    One φ serves all the sites. It has the least error within the training data, over as many steps as are to
    be forecast, and that of the direction is the attribute `damping`. The spread is as for `persistence`.
    """
    return _carried_on(train, times, spread, DAMPINGS)


def climatology(train: xr.Dataset, times: ArrayLike) -> xr.Dataset:
    """At each site, the mean direction and the concentration of its training directions."""
    mean = np.tile(xr.DataArray(np.exp(1j * angles_of(train))).mean("dim_0").values, (np.size(times), 1))
    return of_points(np.angle(mean), times, train).assign(concentration=(("time", "site"), np.abs(mean)))


def straight_line(train: xr.Dataset, spread: bool = False) -> xr.Dataset:
    """Each site's gaps crossed in a straight line in time, the short way round. At an end, the nearest value.

    Its spread is a power of the time to the gap's two ends, times a power of the turn between them.
    """
    angles, steps = angles_of(train), _in_steps(train, train["time"])
    sizes = {name: _across(values, steps, False)[0] for name, values in magnitudes(train).items()}
    centre, predictors = _across(angles, steps, True)
    if not spread:
        return of_points(centre, train["time"], train, sizes)
    # The same gaps, moved half the record along, hide values that are known.
    hidden = np.roll(np.isnan(angles), len(angles) // 2, axis=0)
    guessed, known = _across(np.where(hidden, np.nan, angles), steps, True)
    fitted = calibrate((angles - guessed)[hidden], known[hidden], [0.5, 0.3], angles)
    return of_laws(fitted.around(centre, np.nan_to_num(predictors)), train["time"], train, sizes)


def _carried_on(train: xr.Dataset, times: ArrayLike, spread: bool, dampings: Floats) -> xr.Dataset:
    """The last values, and their last change under the best of these dampings."""
    past, ahead, sites = (
        _in_steps(train, train["time"]),
        _in_steps(train, times),
        np.arange(train.sizes["site"]),
    )

    # Cases from the training data: from random origins, over as many steps as are to be forecast.
    rng = np.random.default_rng(0)
    start, site = rng.integers((len(past), len(sites)), size=(_CASES, 2)).T
    end = start + rng.integers(1, len(ahead) + 1, _CASES)
    start, end, site = np.unique(np.column_stack([start, end, site])[end < len(past)], axis=0).T
    lags = past[end] - past[start]

    def forecast(values: Floats, circular: bool) -> tuple[Floats, Floats, Floats, float]:
        """The forecast, the steps since each site's last value, the cases' errors, and the damping."""
        short_way = signed if circular else np.asarray

        def carried(origin: NDArray, site: NDArray, lags: Floats, damping: float) -> Floats:
            before = np.maximum(origin - 1, 0)
            change = short_way(values[origin, site] - values[before, site])
            change = np.where(np.rint(past[origin] - past[before]) == 1, np.nan_to_num(change), 0)
            return values[origin, site] + change * damping * (1 - damping ** np.rint(lags)) / (1 - damping)

        errors = [short_way(values[end, site] - carried(start, site, lags, each)) for each in dampings]
        # Where the training data cannot tell, the damping nearest to none is taken.
        best = np.lexsort([np.abs(dampings), np.nansum(np.abs(errors), axis=1)])[0]
        last = len(values) - 1 - np.isfinite(values[::-1]).argmax(axis=0)
        since = ahead[:, None] - past[last]
        return carried(last, sites, since, dampings[best]), since, errors[best], float(dampings[best])

    angles = angles_of(train)
    sizes = {name: np.maximum(forecast(values, False)[0], 0) for name, values in magnitudes(train).items()}
    centre, since, errors, damping = forecast(angles, True)
    if not spread:
        return of_points(centre, times, train, sizes).assign_attrs(damping=damping)
    own, overall = _recent_turning(angles)
    # A random walk's spread grows as the square root of the lag, and in proportion to its steps.
    fitted = calibrate(errors, logs(lags, own[start, site], overall[start]), [0.5, 0.5, 0.5], angles)
    laws = fitted.around(centre, np.nan_to_num(logs(since, own[-1], overall[-1])))
    return of_laws(laws, times, train, sizes).assign_attrs(damping=damping)


def _across(values: Floats, steps: Floats, circular: bool) -> tuple[Floats, Floats]:
    """Values on (time, site) with their gaps crossed, and the predictors of the spread."""
    rows = pd.DataFrame(np.where(np.isfinite(values), np.arange(len(values))[:, None], np.nan))
    before, after = (
        each.fillna(0).to_numpy(np.intp) for each in (rows.ffill().bfill(), rows.bfill().ffill())
    )
    first, last = (np.take_along_axis(values, each, axis=0) for each in (before, after))
    change = signed(last - first) if circular else last - first
    since, until = np.abs(steps[:, None] - steps[before]), np.abs(steps[after] - steps[:, None])
    share = since / np.where(since + until > 0, since + until, 1)
    # share × until is the variance of a random walk that is tied at both ends. A degree keeps the log steady.
    return first + share * change, logs(share * until, np.abs(change) + np.radians(1))


def _in_steps(train: xr.Dataset, times: ArrayLike) -> Floats:
    """Times since the training data began, in their usual step."""
    own = train["time"].values
    elapsed = np.asarray(times) - own[0]
    intervals = np.sort(np.diff(own)) if len(own) > 1 else elapsed[elapsed.astype(bool)]
    return elapsed / intervals[(len(intervals) - 1) // 2] if len(intervals) else np.zeros(len(elapsed))


def _recent_turning(angles: Floats) -> tuple[Floats, Floats]:
    """Running means of the size of a step's turn, on (time, site) and over all the sites."""
    turns = pd.DataFrame(np.abs(signed(np.diff(angles, axis=0, prepend=np.nan))))
    overall = turns.mean(axis=1).ewm(halflife=_HALF_LIFE).mean()
    own = turns.ewm(halflife=_HALF_LIFE).mean()
    # A share of the overall turning keeps a site that has not moved from being called certain.
    return own.fillna(0).to_numpy() + 0.1 * overall.to_numpy()[:, None], overall.to_numpy()

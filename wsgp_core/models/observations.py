"""A Dataset as the models take it: radians at distinct places, on a regular clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError
from wsgp_core.models.background import MAGNITUDES, Background
from wsgp_core.models.timeline import Timeline, timeline
from wsgp_core.spatial.sites import places, positions

_CANCELLED = 1e-9  # Directions at one place and time whose resultant is shorter than this have no mean.


@dataclass(frozen=True)
class Observations:
    """Arrays are on (place, step), and NaN is missing."""

    points: NDArray[np.float64]  # as `positions` gives them: three columns on the globe, two on a plane
    angles: NDArray[np.float64]
    clock: Timeline
    height: NDArray[np.float64] | None = None  # of waves, where the data have it
    speed: NDArray[np.float64] | None = None  # of a wind or a current
    period: NDArray[np.float64] | None = None  # of waves
    covariates: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    background: Background | None = None  # a model's field, which is known at other places and times too

    def take(self, chosen: NDArray[np.intp]) -> "Observations":
        """The observations of these places, in this order."""
        magnitudes: dict[str, Any] = {name: values[chosen] for name, values in self.magnitudes.items()}
        covariates = {name: values[chosen] for name, values in self.covariates.items()}
        angles = np.ascontiguousarray(self.angles[chosen])
        return replace(self, points=self.points[chosen], angles=angles, covariates=covariates, **magnitudes)

    @property
    def magnitudes(self) -> dict[str, NDArray[np.float64]]:
        """Those of height, period and speed that the data have."""
        return {name: values for name in MAGNITUDES if (values := getattr(self, name)) is not None}

    def interpolated_angles(self) -> NDArray[np.float64]:
        """The angles, with each gap crossed in a straight line, the short way round."""
        steps = np.arange(self.angles.shape[1])
        filled = self.angles.copy()
        for row in np.flatnonzero(np.isnan(filled).any(axis=1)):
            seen = np.isfinite(filled[row])
            filled[row, ~seen] = wrap(np.interp(steps[~seen], steps[seen], np.unwrap(filled[row, seen])))
        return filled


def checked(data: xr.Dataset) -> xr.Dataset:
    """A copy of the data, with `direction` on (time, site)."""
    if not isinstance(data, xr.Dataset) or "direction" not in data:
        raise InputError("The data must be a Dataset with a direction variable. wsgp.read makes one.")
    if "time" not in data.dims:
        data = data.expand_dims("time")
    if "site" not in data.dims and data["direction"].ndim == 1:
        data = data.expand_dims("site")
    if set(data["direction"].dims) != {"time", "site"} or data["direction"].dtype.kind not in "fiu":
        raise InputError("direction must be numbers on (time, site). wsgp.read gives them that shape.")
    if not np.isfinite(data["direction"]).any():
        raise InputError("Every direction is missing, so there is nothing to fit. Choose other data.")
    if isinstance(times := data.indexes.get("time"), pd.DatetimeIndex) and times.tz:
        data = data.assign_coords(time=times.tz_convert(None))  # All times here are in UTC.
    data = data.assign_coords({name: data[name].variable for name in ("time", "site")})
    return data.transpose("time", "site", ...).copy(deep=True)


def observe(
    data: xr.Dataset, covariates: Sequence[str] = (), background: Background | None = None
) -> Observations:
    """Lay out checked data. Sites with no direction are dropped, and values at one place are averaged."""
    degrees = data["direction"].values.T.astype(float)
    seen = np.isfinite(degrees)
    useful = seen.any(axis=1)
    # A lone buoy's file need not say where it is.
    nowhere = useful.sum() == 1 and not {"lon", "x"} & set(data.variables)
    points = np.zeros((1, 2)) if nowhere else positions(data)[useful]
    _, first, place = np.unique(places(points), return_index=True, return_inverse=True)
    clock = timeline(data["time"].values)

    def summed(values: NDArray) -> NDArray:
        """Values on (site, time), added up on (place, step)."""
        total = np.zeros((first.size, clock.starts.size), values.dtype)
        np.add.at(total, (place[:, None], clock.index), values[useful])
        return total

    def averaged(values: NDArray) -> NDArray[np.float64]:
        known = np.isfinite(values)
        with np.errstate(invalid="ignore"):
            return summed(np.where(known, values, 0)) / summed(known.astype(float))

    def magnitude(name: str) -> NDArray[np.float64] | None:
        """The mean height, period or speed. Another kind of variable by that name is passed over."""
        if name not in data or data[name].dtype.kind not in "fiu" or set(data[name].dims) != {"time", "site"}:
            return None
        values = data[name].values.T.astype(float)
        return averaged(np.where(values >= 0, values, np.nan))

    resultant = summed(seen * np.exp(1j * np.radians(np.where(seen, degrees, 0))))
    angles = np.where(np.abs(resultant) > _CANCELLED, wrap(np.angle(resultant)), np.nan)
    magnitudes = {name: magnitude(name) for name in MAGNITUDES}
    known = {name: averaged(covariate_values(data, name)) for name in covariates}
    return Observations(points[first], angles, clock, covariates=known, background=background, **magnitudes)


def covariate_values(data: xr.Dataset, name: str) -> NDArray[np.float64]:
    """A variable of the data on (site, time), whether it varies with one of them or with both."""
    usable = [
        str(key)
        for key, each in data.variables.items()
        if each.dtype.kind in "fiub" and each.dims and set(each.dims) <= {"time", "site"}
    ]
    if name not in usable:
        others = ", ".join(key for key in usable if key not in ("direction", "site"))
        raise InputError(f"The data have no numbers called {name!r} for a covariate. They have: {others}.")
    return (
        data.variables[name].set_dims({key: data.sizes[key] for key in ("site", "time")}).values.astype(float)
    )

"""A Dataset as the models take it: radians at distinct places, on a regular clock."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError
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

    def take(self, chosen: NDArray[np.intp]) -> "Observations":
        """The observations of these places, in this order."""
        height, speed = (None if values is None else values[chosen] for values in (self.height, self.speed))
        angles = np.ascontiguousarray(self.angles[chosen])
        return replace(self, points=self.points[chosen], angles=angles, height=height, speed=speed)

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
    data = data.assign_coords({name: data[name].variable for name in ("time", "site")})
    return data.transpose("time", "site", ...).copy(deep=True)


def observe(data: xr.Dataset) -> Observations:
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

    def magnitude(name: str) -> NDArray[np.float64] | None:
        """The mean height or speed. A variable of that name which is not one is no reason to refuse."""
        if name not in data or data[name].dtype.kind not in "fiu" or set(data[name].dims) != {"time", "site"}:
            return None
        values = data[name].values.T.astype(float)
        known = np.isfinite(values) & (values >= 0)
        with np.errstate(invalid="ignore"):
            return summed(np.where(known, values, 0)) / summed(known.astype(float))

    resultant = summed(seen * np.exp(1j * np.radians(np.where(seen, degrees, 0))))
    angles = np.where(np.abs(resultant) > _CANCELLED, wrap(np.angle(resultant)), np.nan)
    return Observations(points[first], angles, clock, magnitude("height"), magnitude("speed"))

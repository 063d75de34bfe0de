"""A background field: a wave or weather model's output, interpolated to any place and time within it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError
from wsgp_core.spatial.sites import coordinates, located, positions, tolerance

Floats = NDArray[np.float64]

MAGNITUDES = ("height", "period", "speed")  # what data may have beside their directions

_NEIGHBOURS = 8  # They surround a target even on a grid whose cells are four times as long as wide.
_REACH_NEIGHBOUR = 6  # A site speaks as far as its sixth neighbour: on a grid, for one or two cells.
_LONE_REACH = 25.0  # km, about a global model's cell, for a field that has only one site
_HOLE = 3  # An interval more than this many times as long as both of those beside it is not interpolated.
_RIDGE = 1e-3  # of the neighbours' scatter. It keeps the fitted plane level across a line of sites.
_TRACE = 1e-9  # the least weight or length, which decides only where all the others are missing or calm


class Interpolated(NamedTuple):
    """A field's values on (point, time). Angles are in radians, and what the field lacks is None."""

    angles: Floats
    height: Floats | None = None
    period: Floats | None = None
    speed: Floats | None = None


class Background:
    """A field of directions, on a grid or at scattered sites. It never changes.

    Points are as `positions` gives them. Directions are interpolated as vectors, whose length is the height
    or else the speed. Heights, periods and speeds are interpolated as numbers. Both are linear in time, and
    in space they follow a plane through the nearest sites, without going beyond those sites' values.

    Attributes
    ----------
    field : xarray.Dataset
        The directions and their magnitudes on (time, site), from which an equal `Background` can be made.
    """

    def __init__(self, field: xr.Dataset) -> None:
        self.field = _checked(field)
        self._points = positions(self.field)
        self._tree = KDTree(self._points)

    def at(self, points: Floats, times: ArrayLike, strict: bool = True) -> Interpolated:
        """The field at these points and times. Each value is the same whatever else is asked for.

        A point or time outside the field raises `InputError`, or gives NaN if `strict` is false. Inside it, a
        value is NaN only where the field is missing at all the nearest sites, as it is under ice.
        """
        if strict:
            self.require(points, times)
        sites, in_space = _compact(self._space_weights(points))
        steps, in_time = _compact(self._time_weights(times))
        part = self.field.isel(time=steps, site=sites)
        covered = np.outer(self.covers_points(points), self.covers_times(times))

        def interpolate(values: NDArray) -> NDArray:
            """From (time, site) to (point, time), with the weights shared among the values that are there."""
            known = np.isfinite(values)
            total, weight = (in_space @ (in_time @ each).T for each in (np.where(known, values, 0), known))
            return np.where(covered & (weight > 0), total / np.where(weight > 0, weight, 1), np.nan)

        sizes = {name: part[name].values.astype(float) for name in MAGNITUDES if name in part}
        length = np.nan_to_num(sizes.get("height", sizes.get("speed", 1.0))) + _TRACE
        vectors = interpolate(length * np.exp(1j * np.radians(part["direction"].values.astype(float))))
        return Interpolated(wrap(np.angle(vectors)), **{name: interpolate(v) for name, v in sizes.items()})

    def distances(self, points: Floats) -> Floats:
        """How far each point is from the field's nearest site."""
        return self._nearest(points, 1)[0][:, 0]

    def covers_points(self, points: Floats) -> NDArray[np.bool_]:
        """Whether each point is within a cell or two of the field's sites, as a buoy near a coast must be."""
        distances, nearest = self._nearest(points, 1)
        reach = np.maximum(self._reach(self._points[nearest[:, 0]]), self._usual_reach)
        return distances[:, 0] <= reach + tolerance(self._points)

    def covers_times(self, times: ArrayLike) -> NDArray[np.bool_]:
        """Whether each time is one of the field's, or lies between two with no long hole between them."""
        own, wanted = self._elapsed(self.field["time"].values), self._elapsed(times)
        intervals = pd.Series(np.diff(own))
        hole = intervals > _HOLE * np.fmax(intervals.shift(1), intervals.shift(-1))
        # Before the first time and after the last lie two more stretches that are not covered.
        uncovered = np.concatenate([[True], hole, [True]])
        return np.isin(wanted, own) | ~uncovered[np.searchsorted(own, wanted)]

    def require(self, points: Floats, times: ArrayLike | None = None) -> None:
        """Raise `InputError`, and say what lies outside, unless the field covers every point and time."""
        if (outside := ~self.covers_points(points)).any():
            first = points[outside][:1]
            where = ", ".join(f"{name} {values[0]:.6g}" for name, values in located(first).items())
            away = f"{self.distances(first)[0]:,.4g}{' km' * (points.shape[1] == 3)}"
            raise InputError(
                f"Some places lie outside the background field. The first, at {where}, is {away} from its "
                "nearest site. Leave them out, or give a field that covers them."
            )
        if times is not None and (outside := ~self.covers_times(times)).any():
            own, missed = self.field.get_index("time"), pd.Index(np.asarray(times)[outside])
            raise InputError(
                f"The background field has no values at {len(missed):,} of the {outside.size:,} times, the "
                f"first being {missed[0]}. It runs from {own[0]} to {own[-1]}. Leave those times out, or "
                "give a field that covers them."
            )

    def cropped(self, times: ArrayLike) -> "Background":
        """What a fit to these times needs: every site, for maps, and every later time, for forecasts."""
        own = self._elapsed(self.field["time"].values)
        first = np.searchsorted(own, self._elapsed(times).min(), side="right") - 1
        # One time more is kept, so that the first interval is a hole or not just as it was.
        return self if first <= 1 else Background(self.field.isel(time=slice(first - 1, None)))

    def _nearest(self, points: Floats, count: int) -> tuple[Floats, NDArray[np.intp]]:
        if points.shape[1] != self._points.shape[1]:
            own, other = (" and ".join(located(each[:1])) for each in (self._points, points))
            raise InputError(f"The background field has {own}, but the sites have {other}. Give both alike.")
        return self._tree.query(points, range(1, min(count, len(self._points)) + 1))

    def _reach(self, sites: Floats) -> Floats:
        return self._nearest(sites, _REACH_NEIGHBOUR + 1)[0][:, -1]

    @cached_property
    def _usual_reach(self) -> float:
        """The median reach. It serves where sites crowd, as a grid's do towards a pole."""
        if len(self._points) == 1:
            return _LONE_REACH if "lon" in self.field.coords else 0.0
        return float(np.median(self._reach(self._points[:: len(self._points) // 1000 + 1])))

    def _space_weights(self, points: Floats) -> csr_array:
        """Weights on (point, site), by moving least squares (Lancaster and Šalkauskas, 1981).

        A plane is fitted with weights (1/d − 1/R)², where R is the distance of the first site left out. So it
        passes through each site's own value, and does not jump when the neighbours change.
        """
        distances, nearest = self._nearest(points, _NEIGHBOURS + 1)
        closeness = 1 / (distances + _TRACE * distances[:, -1:] + _TRACE**2)
        edge = closeness[:, -1:] if nearest.shape[1] > _NEIGHBOURS else 0
        weights = (closeness - edge) ** 2 + _TRACE * closeness**2
        weights /= weights.sum(axis=1, keepdims=True)

        offsets = self._points[nearest] - points[:, None]
        centre = (weights[..., None] * offsets).sum(axis=1)
        offsets -= centre[:, None]
        scatter = np.einsum("pk,pki,pkj->pij", weights, offsets, offsets)
        ridge = _RIDGE * np.trace(scatter, axis1=1, axis2=2) + _TRACE**2
        tilt = np.linalg.solve(scatter + ridge[:, None, None] * np.eye(points.shape[1]), centre[..., None])
        # Negative weights would extrapolate, and could make a height negative.
        weights *= np.maximum(1 - (offsets @ tilt)[..., 0], _TRACE)
        return _rows(weights, nearest, len(self._points))

    def _time_weights(self, times: ArrayLike) -> csr_array:
        """Weights on (time, the field's time)."""
        own = self._elapsed(self.field["time"].values)
        place = np.interp(self._elapsed(times), own, np.arange(len(own)))
        either_side = np.column_stack([np.floor(place), np.ceil(place)]).astype(np.intp)
        return _rows(np.column_stack([1 - place % 1, place % 1]), either_side, len(own))

    def _elapsed(self, times: ArrayLike) -> Floats:
        """Times as numbers: seconds since the field's first, if they are dates."""
        times, start = np.atleast_1d(times), self.field["time"].values[0]
        if (times.dtype.kind == "M") != (start.dtype.kind == "M"):
            raise InputError(
                "Of the background field and the stations, only one has dates. Give both dates, or both "
                "numbered steps."
            )
        elapsed = times - start
        return elapsed / np.timedelta64(1, "s") if elapsed.dtype.kind == "m" else elapsed.astype(float)


def _rows(weights: Floats, columns: NDArray[np.intp], width: int) -> csr_array:
    """A sparse matrix with these weights in these columns of each row."""
    starts = np.arange(len(weights) + 1) * weights.shape[1]
    return csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(weights), width))


def _compact(weights: csr_array) -> tuple[NDArray[np.intp], csr_array]:
    """The columns that are used, and the weights on those alone, so that little of a large field is read."""
    used, columns = np.unique(weights.indices, return_inverse=True)
    return used, csr_array((weights.data, columns, weights.indptr), shape=(weights.shape[0], len(used)))


def _checked(field: xr.Dataset) -> xr.Dataset:
    """A copy of the field's directions and magnitudes on (time, site), without sites that never have one."""
    if not isinstance(field, xr.Dataset) or "direction" not in field:
        raise InputError("The background field must be a Dataset with a direction. wsgp.read makes one.")
    if "time" not in field.dims:
        field = field.expand_dims("time")
    dims = set(field["direction"].dims)
    names = [
        name
        for name in ("direction", *MAGNITUDES)
        if name in field and set(field[name].dims) == dims and field[name].dtype.kind in "fiu"
    ]
    if dims - {"time"} in ({"lat", "lon"}, {"y", "x"}):
        field = field[names].stack(site=sorted(map(str, dims - {"time"})), create_index=False)
    if "direction" not in names or set(field["direction"].dims) != {"time", "site"}:
        raise InputError("The background's direction must be numbers on (time, site), as wsgp.read gives it.")
    times = field.get_index("time")
    if times.dtype.kind not in "Mmiuf" or times.hasnans or not times.is_unique:
        raise InputError("The background's times must be dates or numbers, with none missing or repeated.")
    if isinstance(times, pd.DatetimeIndex) and times.tz is not None:
        times = times.tz_convert(None)

    variables = {name: field[name].variable.transpose("time", "site") for name in names}
    flat = xr.Dataset(variables, {**coordinates(field).coords, "time": times.to_numpy()}, field.attrs)
    useful = np.isfinite(flat["direction"].values).any(axis=0)
    if not useful.any():
        raise InputError("Every direction of the background field is missing. Choose another field.")
    flat = flat.isel(site=useful, time=times.argsort())
    return flat.assign({name: flat[name].where(flat[name] >= 0) for name in names[1:]})

"""Sites as points whose straight-line distances are the model's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.errors import InputError

EARTH_RADIUS = 6371.0

Sites = xr.Dataset | xr.DataArray | Mapping[str, Any]


def _variables(sites: Sites) -> Mapping[Any, Any]:
    """Bare variables, which are far quicker to look up than DataArrays."""
    if isinstance(sites, xr.Dataset):
        return sites.variables
    if isinstance(sites, xr.DataArray):
        return sites.coords.variables
    return sites if hasattr(sites, "keys") else {}


def _columns(sites: Sites, like: Sites | None = None) -> dict[str, NDArray[np.float64]]:
    source = _variables(sites)
    kinds = [("lon", "lat"), ("x", "y")] if like is None else [tuple(_columns(like))]
    names = next((kind for kind in kinds if all(name in source for name in kind)), None)
    if names is None:
        wanted = ", or ".join(" and ".join(kind) for kind in kinds)
        example = dict(zip(kinds[0], ([15], [43]), strict=True))
        raise InputError(
            f"The sites have no positions that the model can use. Give {wanted}, as in {example}."
        )
    try:
        first, second = (np.atleast_1d(np.asarray(source[name], dtype=float)) for name in names)
    except (TypeError, ValueError) as error:
        raise InputError(f"{names[0]} and {names[1]} must be numbers: {error}.") from error
    if first.ndim != 1 or first.shape != second.shape or not first.size:
        raise InputError(
            f"{names[0]} and {names[1]} must be flat lists of one length, with a value for each site. "
            f"Their shapes are {first.shape} and {second.shape}."
        )
    if not np.isfinite([first, second]).all():
        raise InputError(f"Some sites have a missing {names[0]} or {names[1]}. Leave those sites out.")
    if names[0] == "lon":
        if np.abs(second).max() > 90:
            raise InputError("lat must lie within ±90°. Are lon and lat swapped? Call planar ones x and y.")
        first = np.where((first < -180) | (first >= 180), signed(first, 360), first)
    return dict(zip(names, (first, second), strict=True))


def coordinates(sites: Sites, like: Sites | None = None) -> xr.Dataset:
    """The checked lon and lat, or x and y, along `site`. With `like`, they are of the same kind as its."""
    source, columns = _variables(sites), _columns(sites, like)
    count = len(next(iter(columns.values())))
    labels = np.atleast_1d(np.asarray(source["site"])) if "site" in source else np.arange(count)
    if labels.shape != (count,):
        raise InputError(f"There are {labels.size} site names for {count} sites. Give one each.")
    placed = {name: ("site", values, getattr(source[name], "attrs", {})) for name, values in columns.items()}
    return xr.Dataset(coords={"site": labels, **placed})


def positions(sites: Sites) -> NDArray[np.float64]:
    """One row a site: on the globe in km, which gives chordal distances, or on the plane."""
    columns = _columns(sites)
    if "x" in columns:
        return np.column_stack([columns["x"], columns["y"]])
    lon, lat = np.radians(columns["lon"]), np.radians(columns["lat"])
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def located(points: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """The inverse of `positions`: lon and lat for points on or near the globe, x and y for planar ones."""
    if points.shape[1] == 2:
        return {"x": points[:, 0], "y": points[:, 1]}
    x, y, z = points.T
    return {
        "lon": signed(np.degrees(np.arctan2(y, x)), 360),
        "lat": np.degrees(np.arctan2(z, np.hypot(x, y))),
    }


def extent(points: NDArray[np.float64]) -> float:
    """The diagonal of the box around the points."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def spacing(points: NDArray[np.float64]) -> float:
    """The median distance from a point to its nearest neighbour."""
    return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))


def tolerance(points: NDArray[np.float64]) -> float:
    """The distance within which two points are one place."""
    return 1e-6 * extent(points) + 1e-14 * float(np.abs(points).max())


def places(points: NDArray[np.float64]) -> NDArray[np.intp]:
    """A number for each point, shared by the points that are at one place."""
    pairs = KDTree(points).query_pairs(tolerance(points), output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    return connected_components(touching, directed=False)[1].astype(np.intp)

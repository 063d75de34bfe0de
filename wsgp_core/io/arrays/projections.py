"""Projected grids: their longitudes and latitudes, and how their axes lie against true north."""

import re

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from wsgp_core.angles import signed
from wsgp_core.errors import InputError

from ..context import Context
from ..words import words

_AXES = {
    "x": "[nm]?x|[xn]?i|xc|r?lon|longitude|west east|col|columns?",
    "y": "[nm]?y|n?j|yc|eta|r?lat|latitude|south north|rows?",
}


def mapping_of(dataset: xr.Dataset, field: xr.DataArray) -> xr.DataArray | None:
    """The variable that describes the field's projection."""
    text = str(field.attrs.get("grid_mapping", field.encoding.get("grid_mapping", "")))
    # The long form, "rotated_pole: rlon rlat wgs84: lon lat", gives a mapping for each pair of coordinates.
    names = [name.rpartition("/")[2] for name in re.findall(r"(\S+):", text) or text.split()]
    names = names or [str(name) for name, v in dataset.variables.items() if "grid_mapping_name" in v.attrs]
    mappings = [dataset[name] for name in names if name in dataset.variables]
    return min(mappings, key=lambda v: v.attrs.get("grid_mapping_name") == "latitude_longitude", default=None)


def unproject(
    x: xr.Variable, y: xr.Variable, mapping: xr.DataArray, context: Context
) -> dict[str, xr.Variable]:
    """Longitudes and latitudes, from coordinates that may be in another unit than the projection's."""
    context.note(f"Longitudes and latitudes were computed from the projection {mapping.name}.")
    length = re.fullmatch(r"(\d*) ?(k|kilo)?m(et(er|re)s?)?", str(x.attrs.get("units")))
    metres = int(length[1] or 1) * (1000 if length[2] else 1) if length else None
    to_globe = _to_globe(mapping, context, metres or 1)
    crs = to_globe.source_crs
    scale = metres / crs.axis_info[0].unit_conversion_factor if metres and crs and crs.is_projected else 1
    x, y = y * 0 + x * scale, y * scale + x * 0  # both on the whole grid
    lon, lat = to_globe.transform(x.to_numpy(), y.to_numpy())
    return {"lon": xr.Variable(x.dims, lon), "lat": xr.Variable(x.dims, lat)}


def grid_rotation(
    dataset: xr.Dataset, u: xr.DataArray, place: dict[str, xr.Variable], context: Context
) -> xr.Variable | None:
    """The degrees to add to a bearing taken from the components, or None if they are already true."""
    standard, flag = words(u.attrs.get("standard_name", "")), u.attrs.get("GRIB_uvRelativeToGrid")
    stated = flag == 1 or re.search(r"\b(x|grid eastward)\b", standard)
    true = flag == 0 or re.search("east|zonal", words([standard, u.name, u.attrs.get("long_name")]))
    stated = stated and flag != 0
    if (true and not stated) or "lon" not in place:
        return None
    lon, lat, mapping = place["lon"], place["lat"], mapping_of(dataset, u)
    if set(lon.dims) != set(lat.dims):  # The grid's axes are a parallel and a meridian.
        return None
    lat = lat.transpose(*lon.dims)
    if lon.ndim == 2 and min(lon.shape) > 1:
        angle = _rotation_of_grid(dataset, lon, lat, context)
    elif mapping is not None:  # points taken from a grid
        angle = _rotation_of_projection(_to_globe(mapping, context), lon.to_numpy(), lat.to_numpy())
    else:
        angle = np.full(lon.shape, np.nan)
    if np.isnan(angle).all():
        if stated:
            context.warn(
                "The components follow a grid that the file does not give, so they were not rotated."
            )
        return None
    angle = np.nan_to_num(angle)  # Such a point has no position, and is counted as that.
    if (largest := abs(angle).max()) < 0.01:
        return None
    (context.note if stated else context.warn)(
        f"The components {'follow' if stated else 'were assumed to follow'} the grid's axes, "
        f"and were rotated to true north by up to {largest:.1f}°."
        + ("" if stated else " If they point east and north, give them CF standard names that say so.")
    )
    return xr.Variable(place["lon"].dims, angle)


def _rotation_of_grid(dataset: xr.Dataset, lon: xr.Variable, lat: xr.Variable, context: Context) -> NDArray:
    """How far the x axis lies clockwise from east, by the positions of neighbouring cells."""
    roles = [_axis_of(dataset, str(dim)) for dim in lon.dims]
    axis = 0 if roles[0] == "x" or roles[1] == "y" else 1  # CF advises that x comes last.
    along = lon.dims[axis]
    descending = along in dataset.variables and bool(dataset[along][0] > dataset[along][-1])
    # Differences of points in space need no care at the antimeridian or at a pole.
    phi, lam = np.radians(lat.to_numpy()), np.radians(lon.to_numpy())
    phi[abs(phi) > np.pi / 2] = np.nan
    points = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)

    def angle_from_east(axis: int) -> NDArray:
        dx, dy, dz = (np.gradient(v, axis=axis, edge_order=min(2, v.shape[axis] - 1)) for v in points)
        north = dz * np.cos(phi) - np.sin(phi) * (dx * np.cos(lam) + dy * np.sin(lam))
        return np.degrees(np.arctan2(north, dy * np.cos(lam) - dx * np.sin(lam)))

    angle = angle_from_east(axis)
    if not any(roles) and np.nanmedian(signed(angle_from_east(0) - angle, 360)) < 0:
        context.warn(f"Neither {lon.dims[0]} nor {along} is known as the grid's x axis. {along} was assumed.")
    if (unknown := np.isnan(angle)).any():  # beside cells that have no position
        angle = angle[tuple(distance_transform_edt(unknown, return_distances=False, return_indices=True))]
    return signed(180 * descending - angle, 360)


def _rotation_of_projection(to_globe: pyproj.Transformer, lon: NDArray, lat: NDArray) -> NDArray:
    """The same, by the projection."""
    x, y = to_globe.transform(lon, lat, direction="INVERSE")
    nudge = 1e-6 * (1 + np.hypot(x, y))  # small in metres and in degrees alike
    (lon0, lat0), (lon1, lat1) = to_globe.transform(x, y), to_globe.transform(x + nudge, y)
    return -np.degrees(np.arctan2(lat1 - lat0, signed(lon1 - lon0, 360) * np.cos(np.radians(lat))))


def _axis_of(dataset: xr.Dataset, dim: str) -> str:
    """Whether a dimension of a grid is "x" or "y", if its name or its attributes say."""
    attrs = dataset.variables[dim].attrs if dim in dataset.variables else {}
    text = words([dim, attrs.get("axis", ""), attrs.get("standard_name", "")])
    return next((axis for axis, pattern in _AXES.items() if re.search(rf"\b({pattern})\d*\b", text)), "")


def _to_globe(mapping: xr.DataArray, context: Context, metres: float = 1) -> pyproj.Transformer:
    """`metres` is the unit of the coordinates, in which CF gives a false easting and northing."""
    attrs = dict(mapping.attrs)
    for key in attrs.keys() & {"false_easting", "false_northing"}:
        attrs[key] = float(attrs[key]) * metres
    spelled = [attrs[key] for key in ("proj4", "proj4_string", "proj4text", "epsg_code") if key in attrs]
    try:
        crs = (
            pyproj.CRS(spelled[0])
            if spelled and "grid_mapping_name" not in attrs
            else pyproj.CRS.from_cf(attrs)
        )
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, KeyError) as error:
        raise InputError(
            f"The projection {mapping.name} of {context.name} is not understood ({error}). "
            "To use its coordinates as planar, name them as x and y with columns=."
        ) from error

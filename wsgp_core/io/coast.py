"""Checking the data against the coast: waves are at sea, and come from the open side."""

import numpy as np
import xarray as xr

from wsgp_core.spatial.coastline import land_mask
from wsgp_core.spatial.fetch import Coast

from .dataset import check_shape

LEAVING_THE_SHORE = "As read, the waves mostly leave the shore"

# A sample of the data and a coarse raster tell from and to apart, and keep the check quick.
_SITES, _TIMES, _BEARINGS, _RASTER_CELLS = 100, 500, 16, 100_000
# Waves grow with the logarithm of the fetch, roughly, between these lengths in km.
_SHORTEST_FETCH, _LONGEST_FETCH = 5, 500
# How one-sided a site must be to count. A straight coast gives 0.2 at 150 km, and over 1 at the beach.
_LEAST_EXPOSURE = 0.1
# Fewer values than this are too easily one spell of offshore wind.
_LEAST_VALUES = 20
# Below this score, over three fifths of the evidence is of waves that leave the shore.
_WARN_BELOW = -0.2
# A site is far inland if these steps from it, in degrees east and north, all end on land.
_AROUND = np.linspace(-0.5, 0.5, 11)


def coast_warning(data: xr.Dataset) -> str:
    """Say so if the waves would mostly be leaving the shore, as they do when from and to are mixed up.

    `read` puts the same sentence among its assumptions. A small region under an offshore wind can
    earn it rightly, so the data is never turned.

    Parameters
    ----------
    data
        Directions in compass degrees, coming from, as `read` gives them.

    Returns
    -------
    str
        The warning. It is empty if the waves arrive as they should, and also for wind, currents,
        planar coordinates and data with few values near a coast.

    Raises
    ------
    InputError
        If `data` has no `direction(time, site)`.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> import wsgp_core as wsgp
    >>> off_portugal = {"lon": ("site", [-9.2]), "lat": ("site", [40.0])}
    >>> westerly = xr.Dataset({"direction": (("time", "site"), np.full((24, 1), 280.0))}, off_portugal)
    >>> wsgp.coast_warning(westerly)
    ''
    >>> wsgp.coast_warning(westerly - 180)[:41]
    'As read, the waves mostly leave the shore'
    """
    check_shape(data)
    of_waves = data.attrs.get("medium") == "waves" or not (data.attrs.get("medium") or "speed" in data)
    score = onshore_score(data) if of_waves and "lon" in data.variables else np.nan
    if not score < _WARN_BELOW:
        return ""
    return (
        f"{LEAVING_THE_SHORE} ({(1 - score) / 2:.0%} of the evidence near the coast), so coming from and "
        "going to may be mixed up. They were not turned. Unless the wind was offshore, change convention=."
    )


def inland_note(data: xr.Dataset) -> str:
    """Say so if the first, middle and last sites all lie far inland, as after a slip in the positions."""
    for site in sorted({0, data.sizes["site"] // 2, data.sizes["site"] - 1}):
        lon, lat = float(data["lon"][site]), float(data["lat"][site])
        if not land_mask(lon + _AROUND, lat + _AROUND).all():
            return ""
    return (
        f"The data has waves, but lies far inland, as at {lon:g}° E, {lat:g}° N. Unless that is a lake, the "
        "longitudes may count westward, or be swapped with the latitudes."
    )


def onshore_score(data: xr.Dataset) -> float:
    """From −1 if every wave leaves the shore to +1 if every one comes from the open side. NaN if unknown.

    A site's exposure is v = mean over bearings b of log(fetch_b + 5 km) · exp(ib), which points to the
    open sea. A direction θ there gives d = Re(v · exp(−iθ)), and the score is Σd / Σ|d|.
    """
    sample = data[["direction"]].transpose("time", "site")
    sites, times = (
        np.sort(
            np.random.default_rng(0).choice(sample.sizes[dim], min(most, sample.sizes[dim]), replace=False)
        )
        for dim, most in (("site", _SITES), ("time", _TIMES))
    )
    angles = np.radians(sample["direction"].to_numpy()[np.ix_(times, sites)])
    lon, lat = (data[axis].to_numpy()[sites] for axis in ("lon", "lat"))
    if np.isfinite(angles).sum() < _LEAST_VALUES or not np.isfinite([lon, lat]).all():
        return np.nan
    coast = Coast(lon, lat, _LONGEST_FETCH, max_cells=_RASTER_CELLS)
    fetch = coast.fetch(lon, lat, _BEARINGS, compiled=False)
    exposure = (
        np.log(fetch + _SHORTEST_FETCH) @ np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS) / _BEARINGS
    )
    onshore = (exposure * np.exp(-1j * angles)).real[:, abs(exposure) > _LEAST_EXPOSURE]
    if np.isfinite(onshore).sum() < _LEAST_VALUES:
        return np.nan
    return float(np.nansum(onshore) / np.nansum(abs(onshore)))

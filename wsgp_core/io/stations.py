"""Which reports come from the same site, and where that site is."""

from collections.abc import Container, Hashable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.spatial.sites import EARTH_RADIUS, positions

from .context import Context, UnclearError, count, listing

KM_PER_DEGREE = np.radians(EARTH_RADIUS)
MOORING_KM = 5  # a deep mooring lets a buoy swing this far from its anchor
_LONE_REPORTS = 2  # A place with no more than these may be a bad fix.
_PLACES_OF_A_TRACK = 6  # Fewer are as likely to be a few deployments.


def axes_of(names: Container[Hashable]) -> list[str]:
    """The two coordinates of a table's columns or a Dataset's variables, or none."""
    return next((pair for pair in (["lon", "lat"], ["x", "y"]) if all(axis in names for axis in pair)), [])


def on_the_globe(lon: NDArray, lat: NDArray, context: Context) -> tuple[NDArray, NDArray]:
    """Longitudes in [−180, 180), and NaN for a position that cannot be."""
    impossible = (abs(lon) > 720) | (abs(lat) > 90)
    if impossible.sum() > 0.5 * np.isfinite(lat).sum():
        raise UnclearError(
            f"The positions in {context.name} are not degrees of longitude and latitude: one is "
            f"({lon[impossible][0]:g}, {lat[impossible][0]:g}). Swap the two, or name planar coordinates "
            "as x and y, with columns=."
        )
    lon = np.where((lon < -180) | (lon >= 180), signed(np.where(impossible, 0, lon), 360).round(10), lon)
    return np.where(impossible, np.nan, lon), np.where(impossible, np.nan, lat)


def find_sites(reports: pd.DataFrame, context: Context) -> tuple[NDArray[np.int64], pd.DataFrame]:
    """The site number of each report (−1 if it has none), and the sites' positions by label."""
    axes = axes_of(reports)
    if "station" in reports and reports["station"].notna().any():
        site, labels = pd.factorize(reports["station"], sort=True)
        if not axes:
            return site, pd.DataFrame(index=np.asarray(labels))
        if _names_are_sites(site, reports, axes):
            return site, _anchors(site, reports[axes], np.asarray(labels), context)
        context.note("The station names do not go one to a place, so sites were told apart by position.")
    if not axes:
        return np.zeros(len(reports), np.int64), pd.DataFrame(index=[0])
    site = _places(reports, axes)
    time = reports["time"].to_numpy()
    if axes[0] == "lon" and site.max() >= 0:
        site = _moorings(site, reports)
        site = np.zeros_like(site) if _is_one_buoy(site, time) else _with_bad_fixes_returned(site, time)
    if _is_track(site, time):
        context.warn(
            "The position keeps changing, as on the track of a drifter or a ship. Each place was taken as "
            "a site of its own."
        )
    return site, _anchors(site, reports[axes], np.arange(site.max() + 1), context)


def _places(reports: pd.DataFrame, axes: list[str]) -> NDArray[np.int64]:
    return reports.groupby(axes[::-1]).ngroup().fillna(-1).to_numpy(np.int64)


def _in_two_places(group: NDArray, place: NDArray, time: pd.Series) -> pd.Series:
    """For each group, the share of its reports that come at the same time as one from another place."""
    step, steps = pd.factorize(time)
    seen = pd.DataFrame({"moment": group.astype(np.int64) * len(steps) + step, "place": place})[place >= 0]
    if seen["moment"].is_unique:  # the usual case, and quick to tell
        return pd.Series(0.0, np.unique(group[place >= 0]))
    seen = seen.drop_duplicates()
    return seen["moment"].duplicated().groupby(seen["moment"] // len(steps)).mean()


def _names_are_sites(site: NDArray, reports: pd.DataFrame, axes: list[str]) -> bool:
    """False for a column that numbers the rows, or that names a region or a model run."""
    place = _places(reports, axes)
    numbers_rows = site.max() + 1 == len(site) and reports["time"].nunique() > 1
    return not numbers_rows and not (_in_two_places(site, place, reports["time"]) > 0.25).any()


def _moorings(place: NDArray[np.int64], reports: pd.DataFrame) -> NDArray[np.int64]:
    """Join places that lie within a mooring's swing of each other and do not report at the same time."""
    located = place >= 0
    if located.sum() > 0.5 * (place.max() + 1) * reports["time"].nunique() and place.max() > 1:
        return place  # a grid, or stations with fixed positions
    points = positions({axis: reports.loc[located, axis].to_numpy() for axis in ("lon", "lat")})
    # Whole kilometres keep the number of pairs small, however many fixes there are.
    cells = pd.DataFrame(points.round()).groupby([0, 1, 2])
    tree = KDTree(cells.size().index.to_frame().to_numpy())
    near = tree.sparse_distance_matrix(tree, MOORING_KM / 2, output_type="coo_matrix")
    group = connected_components(near, directed=False)[1][cells.ngroup().to_numpy()]

    spread = pd.DataFrame(points).groupby(group)
    compact = (spread.max() - spread.min()).max(axis=1) <= 2 * MOORING_KM
    time = reports["time"][located]
    moored = (compact & (_in_two_places(group, place[located], time) < 0.05)).to_numpy()
    first = pd.Series(place[located]).groupby(group).transform("min").to_numpy()
    site = place.copy()
    site[located] = pd.factorize(np.where(moored[group], first, place[located]), sort=True)[0]
    return site


def _is_one_buoy(site: NDArray[np.int64], time: NDArray) -> bool:
    """Whether the reports never share a time and mostly share a place, the rest being bad or absent fixes."""
    reports = np.bincount(site[site >= 0])
    own = np.sort(time[site == reports.argmax()])
    elsewhere = time[(site >= 0) & (site != reports.argmax())]
    if len(own) < max(3, len(site) / 2, 4 * len(elsewhere)):
        return False
    # Another station would report between this one's times, and a new deployment before or after them all.
    fills_gaps = np.diff(np.sort(time)).min() > np.diff(own).min() / 2
    return bool(fills_gaps and np.sum((elsewhere < own[0]) | (elsewhere > own[-1])) <= _LONE_REPORTS)


def _is_track(site: NDArray[np.int64], time: NDArray) -> bool:
    """Whether most reports have a place of their own, or the places are visited one after another."""
    sites, times = site.max() + 1, len(pd.unique(time))
    if min(sites, times) < _PLACES_OF_A_TRACK:
        return False
    if sites > 0.5 * len(site):
        return True
    return times > 0.9 * len(site) and np.count_nonzero(np.diff(site[np.argsort(time)])) < 2 * sites


def _with_bad_fixes_returned(site: NDArray[np.int64], time: NDArray) -> NDArray[np.int64]:
    """A lone report from nowhere, just when exactly one regular site is silent, is that site's."""
    reports = np.bincount(site[site >= 0])
    regular = reports > max(_LONE_REPORTS, 0.02 * reports.max())
    strays = np.flatnonzero((site < 0) | ~regular[site])
    if reports.max() < 10 or not 0 < len(strays) <= min(1000, 0.1 * len(site)):
        return site
    site = site.copy()
    for row in strays:
        silent = np.setdiff1d(np.flatnonzero(regular), site[time == time[row]])
        if len(silent) == 1:
            site[row] = silent[0]
    site[site >= 0] = pd.factorize(site[site >= 0], sort=True)[0]
    return site


def _anchors(site: NDArray, fixes: pd.DataFrame, labels: NDArray, context: Context) -> pd.DataFrame:
    """The median position of each site, which no bad fix can move."""
    fixes, site = fixes[site >= 0], site[site >= 0]
    first = fixes.groupby(site).first()
    offset = fixes.to_numpy() - first.to_numpy()[site]
    if not (abs(offset) > 0).any():
        return first.set_axis(labels)
    geographic = "lon" in fixes
    if geographic:
        # Half a turn either side of the site's mean longitude, so that it may swing across 180°.
        centre = np.angle(
            pd.Series(np.exp(1j * np.radians(fixes["lon"].to_numpy()))).groupby(site).sum(), deg=True
        )
        fixes = fixes.assign(lon=fixes["lon"] - 360 * np.round((fixes["lon"] - centre[site]) / 360))
    anchors = fixes.groupby(site).median()
    east, north = (fixes.to_numpy() - anchors.to_numpy()[site]).T
    if geographic:
        east = KM_PER_DEGREE * east * np.cos(np.radians(anchors["lat"].to_numpy()[site]))
        north = KM_PER_DEGREE * north
        anchors["lon"] = on_the_globe(anchors["lon"].to_numpy(), anchors["lat"].to_numpy(), context)[0]
    distance = pd.Series(np.hypot(east, north))
    farthest = distance.groupby(site).max()
    context.note(
        f"The position of {count((farthest > 0).sum(), 'site')} varies, by up to {farthest.max():,.4g}"
        f"{' km' if geographic else ''}. Each was taken as one site, at its median position."
    )
    travelling = ((distance > 2 * MOORING_KM).groupby(site).mean() > 0.25).to_numpy()
    if geographic and travelling.any():
        context.warn(
            f"Site {listing(list(labels[travelling]), 5)} is often over {2 * MOORING_KM} km from its median "
            "position, as on the track of a drifter. If it was moved, give each deployment its own "
            "station name."
        )
    return anchors.set_axis(labels)

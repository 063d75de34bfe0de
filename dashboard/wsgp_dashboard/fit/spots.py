"""The chosen spot: where a click lands, and what is observed and predicted there."""

import re
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp

from .labels import half_arc
from .results import Estimate, Results
from .sources import ActiveData

CANDIDATES = 40  # sites that are kriged in the search for a spot to open on
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*°?\s*([nsew]?)"
_POSITION = re.compile(rf"(?:x\s*)?{_NUMBER}(?:[\s,;]+|(?<=[nsew]))(?:y\s*)?{_NUMBER}", re.IGNORECASE)


@dataclass(frozen=True)
class Spot:
    """A site, by its index in the page's data, or else any point of the chart."""

    site: int | None = None
    point: tuple[float, float] | None = None

    def on_chart(self, active: ActiveData) -> NDArray[np.float64]:
        return np.array(self.point) if self.site is None else active.chart.points[self.site]

    def as_sites(self, active: ActiveData) -> dict[str, NDArray]:
        if self.site is None:
            return active.chart.locate(self.on_chart(active))
        return {name: active.data[name].values[[self.site]] for name in active.chart.names}


@dataclass(frozen=True, eq=False)
class SpotRecord:
    """A spot through time: its observations, if it is a site, and each estimate's prediction."""

    spot: Spot
    place: str
    observed: xr.Dataset
    held_out: bool = False
    predictions: dict[Estimate, xr.Dataset] = field(default_factory=dict)

    @classmethod
    def at(cls, spot: Spot, active: ActiveData, results: Results | None) -> "SpotRecord":
        """The record with no predictions yet."""
        place, observed = active.chart.label(spot.on_chart(active)), active.data.isel(site=spot.site or 0)
        if spot.site is None:
            return cls(spot, place, xr.full_like(observed[["direction"]], np.nan))
        name = observed["site"].item()
        held_out = results is not None and bool(results.held_out[spot.site])
        return cls(spot, name if isinstance(name, str) else place, observed, held_out)

    def predict(self, estimate: Estimate, active: ActiveData) -> xr.Dataset:
        """A held-out site is predicted from the training sites alone, so that its own values can judge it."""
        return estimate.predict(self.spot.as_sites(active), self.held_out).isel(site=0)


def opening_spot(active: ActiveData, results: Results | None) -> Spot:
    """A well observed site. Before a fit it is near the middle.

    After one it is held out, and among the less certain, since there a rose has a shape. The values that were
    held out have no part in the choice, so the spot does not flatter the model.
    """
    counts, points = active.data["direction"].count("time").values, active.chart.points
    full = counts >= counts.max() / 2
    if results is None or not (candidates := np.flatnonzero(full & results.held_out)).size:
        return Spot(int(np.lexsort([np.hypot(*(points - np.median(points, axis=0)).T), ~full])[0]))
    candidates = candidates[:: len(candidates) // CANDIDATES + 1]
    estimate = next(iter(results.estimates.values()))
    arcs = np.median(half_arc(estimate.fit.krige(active.data.isel(site=candidates), estimate.method)), axis=0)
    return Spot(int(candidates[np.argsort(arcs)[len(arcs) * 2 // 3]]))


def spot_near(active: ActiveData, results: Results | None, point: NDArray, snap: float) -> Spot:
    """The nearest site within `snap`, held-out ones first, or else the point. Before a fit, always a site."""
    distance = np.hypot(*(active.chart.points - point).T)
    if results is None:
        return Spot(int(distance.argmin()))
    best = int(np.lexsort([distance, ~results.held_out, distance > snap])[0])
    if distance[best] <= snap:
        return Spot(best)
    if active.chart.ashore(point[None])[0]:
        raise wsgp.InputError("That is land. Choose a spot at sea.")
    if not active.chart.near_data(point[None])[0]:
        raise wsgp.InputError("That is far from any data. Choose a spot among the arrows.")
    return Spot(point=(float(point[0]), float(point[1])))


def typed_spot(active: ActiveData, results: Results | None, text: str) -> Spot:
    """A station's name; or a longitude and a latitude, in either order if they have their letters."""
    names, chart = [str(name) for name in active.data["site"].values], active.chart
    if active.data["site"].dtype.kind not in "iu" and text.strip() in names:
        return Spot(names.index(text.strip()))
    if match := _POSITION.fullmatch(text.strip().replace("−", "-").lower()):
        pairs = [(float(match[i]), match[i + 1]) for i in (1, 3)]
        if pairs[0][1] in ("n", "s") or pairs[1][1] in ("e", "w"):
            pairs.reverse()
        first, second = (-value if letter in ("s", "w") else value for value, letter in pairs)
        if np.isfinite([first, second]).all() and not (chart.geographic and abs(second) > 90):
            # A site's label is rounded, and typing it must find the site again.
            snap = 0.01 if chart.geographic else 1e-4 * (chart.extent[2] - chart.extent[0])
            return spot_near(active, results, chart.project(first, second)[0], snap)
    wanted = "a longitude and a latitude, as in 15.2, 43" if chart.geographic else "x and y, as in 2.5, 7"
    raise wsgp.InputError(f"{text[:40]!r} is no position. Type {wanted}.")

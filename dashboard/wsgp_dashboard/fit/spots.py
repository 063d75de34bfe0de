"""The chosen spot: where a click lands, and what is observed and predicted there."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp

from .data import Chosen
from .labels import half_arc
from .results import METHOD, Estimate, Results

CANDIDATES = 40  # sites that are kriged in the search for a spot to open on
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*°?\s*([nsew]?)"
_POSITION = re.compile(rf"(?:x\s*)?{_NUMBER}(?:[\s,;]+|(?<=[nsew]))(?:y\s*)?{_NUMBER}", re.IGNORECASE)


@dataclass(frozen=True)
class Spot:
    """A longitude and a latitude, or x and y, with the label of the site there if it is one."""

    position: tuple[float, float]
    site: int | str | None = None

    @classmethod
    def of_site(cls, chosen: Chosen, index: int) -> "Spot":
        first, second = (float(chosen.data[name].values[index]) for name in chosen.chart.names)
        return cls((first, second), chosen.label_of(index))

    def on_chart(self, chosen: Chosen) -> NDArray[np.float64]:
        return chosen.chart.project(*self.position)[0]

    def as_sites(self, chosen: Chosen) -> dict[str, list[float]]:
        return {name: [value] for name, value in zip(chosen.chart.names, self.position, strict=True)}

    def place(self, chosen: Chosen) -> str:
        return self.site if isinstance(self.site, str) else chosen.chart.label(self.on_chart(chosen))


@dataclass(frozen=True, eq=False)
class SpotRecord:
    """A spot through time: its observations, which are missing between sites, and each model's prediction."""

    spot: Spot
    observed: xr.Dataset
    held_out: bool
    predictions: dict[str, xr.Dataset]

    def by_label(self, front: str | None) -> dict[str, xr.Dataset]:
        """The predictions as the figures take them, with the model in front first."""
        order = sorted(self.predictions, key=lambda model: model != front)
        return {wsgp.MODELS[model]: self.predictions[model] for model in order}

    @property
    def basis(self) -> str:
        if not self.predictions:
            return "All that was observed here. Click the map for another site."
        if self.held_out:
            return "A left-out site, predicted from the training sites alone."
        if self.spot.site is None:
            return "Between the sites, predicted from all of them."
        return "A training site: the models saw its values."


def spot_record(spot: Spot, chosen: Chosen, training: xr.Dataset | None, *estimates: Estimate) -> SpotRecord:
    """A held-out site is predicted from the training sites alone, so that its own values can judge it."""
    index = chosen.index_of(spot.site)
    observed = chosen.data.isel(site=index or 0)
    if index is None:
        observed = xr.full_like(observed[["direction"]], np.nan)
    held_out = index is not None and training is not None and spot.site not in training["site"].values
    sites = spot.as_sites(chosen)
    predictions = {each.model: each.predict(sites, held_out).isel(site=0) for each in estimates}
    return SpotRecord(spot, observed, held_out, predictions)


def opening_site(results: Results, estimate: Estimate) -> int:
    """A well observed site that was held out, and among the less certain, since there a rose has a shape.

    The values that were held out have no part in the choice, so the spot does not flatter the model.
    """
    data = results.chosen.data
    counts = data["direction"].count("time").values
    if not (candidates := np.flatnonzero((counts >= counts.max() / 2) & results.held_out)).size:
        return results.chosen.central_site
    candidates = candidates[:: len(candidates) // CANDIDATES + 1]
    arcs = np.median(half_arc(estimate.fit.krige(data.isel(site=candidates), METHOD)), axis=0)
    return int(candidates[np.argsort(arcs)[len(arcs) * 2 // 3]])


def nearest_site(chosen: Chosen, point: NDArray) -> int:
    return int(np.hypot(*(chosen.chart.points - point).T).argmin())


def spot_near(chosen: Chosen, results: Results | None, point: NDArray, snap: float) -> Spot:
    """The nearest site within `snap`, held-out ones first, or else the point. Before a fit, always a site."""
    if results is None:
        return Spot.of_site(chosen, nearest_site(chosen, point))
    distance = np.hypot(*(chosen.chart.points - point).T)
    best = int(np.lexsort([distance, ~results.held_out, distance > snap])[0])
    if distance[best] <= snap:
        return Spot.of_site(chosen, best)
    if chosen.chart.ashore(point[None])[0]:
        raise wsgp.InputError("That is land. Choose a spot at sea.")
    if not chosen.chart.near_data(point[None])[0]:
        raise wsgp.InputError("That is far from any data. Choose a spot among the arrows.")
    first, second = (float(values[0]) for values in chosen.chart.locate(point).values())
    return Spot((first, second))


def typed_spot(chosen: Chosen, results: Results | None, text: str) -> Spot:
    """A station's name; or a longitude and a latitude, in either order if they have their letters."""
    chart = chosen.chart
    if (index := chosen.index_of(text.strip())) is not None:
        return Spot.of_site(chosen, index)
    if match := _POSITION.fullmatch(text.strip().replace("−", "-").lower()):
        pairs = [(float(match[i]), match[i + 1]) for i in (1, 3)]
        if pairs[0][1] in ("n", "s") or pairs[1][1] in ("e", "w"):
            pairs.reverse()
        first, second = (-value if letter in ("s", "w") else value for value, letter in pairs)
        if np.isfinite([first, second]).all() and not (chart.geographic and abs(second) > 90):
            # A site's label is rounded, and typing it must find the site again.
            snap = 0.01 if chart.geographic else 1e-4 * (chart.extent[2] - chart.extent[0])
            return spot_near(chosen, results, chart.project(first, second)[0], snap)
    wanted = "a longitude and a latitude, as in 15.2, 43" if chart.geographic else "x and y, as in 2.5, 7"
    raise wsgp.InputError(f"{text[:40]!r} is no position. Type {wanted}.")

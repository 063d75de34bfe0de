"""What the visitor is looking at. It changes nothing that is read, fitted or scored."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .data import Chosen
from .results import Estimate, Results
from .spots import Spot, nearest_site

OBSERVED = "observed"
MAP, ONE_SITE = "Map", "One site"  # the panes that need no fit
SECTORS = (8, 16, 36, 72)  # that a spot's rose can have

Extent = tuple[float, float, float, float]
"""Left, bottom, right and top, in chart units."""


@dataclass(frozen=True)
class View:
    """A choice that is None is left to the page. One that the data cannot meet is kept for when they can."""

    pane: str = MAP
    layer: str | None = None  # a model's name, or OBSERVED
    shade: str | None = None
    sea: int = 0  # which possible sea the map shows, or 0 for the mean
    time: Any = None
    extent: Extent | None = None  # of the map's frame
    pixels: int | None = None  # across that frame
    spot: Spot | None = None
    sectors: int | None = None  # of the spot's rose. With None, a prediction is a curve.
    all_times: bool = False  # whether that rose is of all the times, and not of the chosen one
    site: int | str | None = None  # the label of the site that One site shows
    pasted: str = ""  # a list of angles, which One site then shows instead
    checks: bool = False  # whether Diagnostics shows the checks, and not the chains
    splits: int = 3  # and the next: how Scores would repeat
    blocks: bool = False

    def with_notes(self, notes: dict[str, Any]) -> "View":
        """With the choices that `Shown.notes` saved, as far as they make sense."""
        with suppress(KeyError, TypeError, ValueError):
            time, (first, second) = notes["time"], map(float, notes["position"])
            spot = Spot((first, second), notes["site"] if isinstance(notes["site"], int | str) else None)
            time = np.datetime64(time, "ns") if isinstance(time, str) else int(time)
            left, bottom, right, top = map(float, notes["extent"])
            return replace(
                self,
                layer=str(notes["layer"]),
                shade=str(notes["shade"]),
                time=time,
                extent=(left, bottom, right, top) if left < right and bottom < top else None,
                spot=spot,
                sectors=notes["sectors"] if notes["sectors"] in SECTORS else None,
                all_times=bool(notes["all_times"]),
            )
        return self


@dataclass(frozen=True)
class Shown:
    """A view's choices, as far as the data and the results meet them. It is all that a figure depends on."""

    chosen: Chosen
    results: Results | None
    view: View

    @property
    def times(self) -> NDArray:
        """The data's times, and then the forecast's."""
        return self.chosen.data["time"].values if self.results is None else self.results.times

    @cached_property
    def step(self) -> int:
        time = self.view.time
        if time is None or np.asarray(time).dtype.kind != self.times.dtype.kind:
            time = self.chosen.opening_time
        return int(np.abs(self.times - time).argmin())

    @property
    def time(self) -> Any:
        return self.times[self.step]

    @property
    def in_forecast(self) -> bool:
        return self.step >= self.chosen.data.sizes["time"]

    @property
    def estimate(self) -> Estimate | None:
        """The model in front: the one chosen, or else the closest at held-out sites, or else the first."""
        if self.results is None:
            return None
        estimates = self.results.estimates
        return next(
            estimates[name]
            for name in (self.view.layer, *self.results.scored, *estimates)
            if name in estimates
        )

    @property
    def layer(self) -> str:
        """Whose arrows are on the map."""
        return OBSERVED if self.view.layer == OBSERVED or self.estimate is None else self.estimate.model

    @property
    def sea(self) -> int:
        return 0 if self.layer == OBSERVED else self.view.sea

    @property
    def shades(self) -> list[str]:
        """What the map can be shaded by now, the default first."""
        magnitude = [self.chosen.magnitude] if self.chosen.magnitude else []
        if self.results is None or self.estimate is None or self.layer == OBSERVED:
            return [*magnitude, "direction"]
        if self.in_forecast and self.chosen.magnitude not in self.estimate.field:
            magnitude = []  # The observed one, which lies under such a model's arrows, has ended.
        has_errors = self.layer in self.results.scored and not self.in_forecast
        return [*magnitude, "direction", *([] if self.sea else ["uncertainty", *["error"] * has_errors])]

    @property
    def shade(self) -> str:
        return self.view.shade if self.view.shade in self.shades else self.shades[0]

    @cached_property
    def spot(self) -> Spot:
        """The chosen spot while these data can speak for it, or else a site."""
        chosen, spot = self.chosen, self.view.spot
        if spot is not None:
            if (index := chosen.index_of(spot.site)) is not None:
                return Spot.of_site(chosen, index)
            if chosen.chart.near_data((point := spot.on_chart(chosen))[None])[0]:
                return (
                    Spot(spot.position) if self.results else Spot.of_site(chosen, nearest_site(chosen, point))
                )
        return Spot.of_site(
            chosen, chosen.central_site if self.results is None else self.results.opening_site
        )

    @property
    def site(self) -> int:
        """The index of the site that One site shows."""
        index = self.chosen.index_of(self.view.site)
        return self.chosen.central_site if index is None else index

    @property
    def notes(self) -> dict[str, Any]:
        """The choices that a saved file keeps, as JSON takes them."""
        time = str(self.time) if isinstance(self.time, np.datetime64) else int(self.time)
        return {
            "layer": self.layer,
            "shade": self.shade,
            "time": time,
            "extent": list(map(float, self.view.extent or self.chosen.chart.extent)),
            "position": self.spot.position,
            "site": self.spot.site,
            "sectors": self.view.sectors,
            "all_times": self.view.all_times,
        }

"""What the visitor is looking at: the view, the model, the shading, the time and the spot."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import param
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_dashboard.fit.background import Publish, Worker
from wsgp_dashboard.fit.results import Estimate, Results
from wsgp_dashboard.fit.sources import ActiveData
from wsgp_dashboard.fit.spots import Spot, SpotRecord, opening_spot, spot_near, typed_spot

from .data import DataState
from .fitting import FittingState

OBSERVED = "observed"
MAP, ONE_SITE = "Map", "One site"  # the views that need no fit


class ViewState(param.Parameterized):
    """A choice that is None is left to the page, and so is one that the data or the results cannot meet."""

    pane: str = param.String(MAP, doc="The name of the open view.")
    chosen_layer: str | None = param.Parameter(doc="A model's name, or OBSERVED.")
    chosen_shade: str | None = param.Parameter()
    step: int = param.Integer(doc="An index into `times`.")
    sectors: int | None = param.Parameter(doc="Of the rose. With None, a prediction is a curve.")
    chosen_spot: Spot | None = param.Parameter(doc="It is marked at once, while its record is worked out.")
    record: SpotRecord | None = param.Parameter(doc="The chosen spot through time.")
    followed: tuple = param.Tuple((None, None), doc="The data and the split that the choices belong to.")

    def __init__(
        self,
        worker: Callable[..., Worker],
        show_error: Callable[[str], None],
        data: DataState,
        fitting: FittingState,
    ) -> None:
        super().__init__()
        self._predictor, self._show_error, self._data, self._fitting = worker(), show_error, data, fitting
        data.param.watch(self._follow, "active")
        fitting.param.watch(self._follow, "results")

    @property
    def times(self) -> NDArray:
        """The data's times, and then the forecast's."""
        if (results := self._fitting.results) is not None:
            return results.times
        return np.arange(1) if self._data.active is None else self._data.active.data["time"].values

    @property
    def time(self) -> Any:
        return self.times[min(self.step, len(self.times) - 1)]

    @property
    def in_forecast(self) -> bool:
        return self._data.active is not None and bool(self.time > self._data.active.data["time"].values[-1])

    @property
    def model(self) -> str | None:
        """The model in front: the one chosen, or else the best at held-out sites, or else the first."""
        if (results := self._fitting.results) is None:
            return None
        if self.chosen_layer in results.estimates:
            return self.chosen_layer
        return results.best or next(iter(results.estimates))

    @property
    def estimate(self) -> Estimate | None:
        return None if (results := self._fitting.results) is None else results.estimates[str(self.model)]

    @property
    def layer(self) -> str:
        """Whose arrows are on the map."""
        return OBSERVED if self.chosen_layer == OBSERVED else self.model or OBSERVED

    @property
    def shades(self) -> list[str]:
        """What the map can be shaded by now, the default first."""
        active, results = self._data.active, self._fitting.results
        magnitude = [active.magnitude] if active is not None and active.magnitude else []
        if results is None or self.layer == OBSERVED:
            return [*magnitude, "direction"]
        if self.in_forecast:  # No height is forecast, and nothing there was held out.
            return ["uncertainty", "direction"]
        return [*magnitude, "direction", "uncertainty", *["error"] * (self.layer in results.scores)]

    @property
    def shade(self) -> str:
        return self.chosen_shade if self.chosen_shade in self.shades else self.shades[0]

    @property
    def spot(self) -> Spot | None:
        return self.chosen_spot or (self.record.spot if self.record else None)

    def click(self, point: NDArray, snap: float) -> None:
        self._choose(lambda active, results: spot_near(active, results, point, snap))

    def type_spot(self, text: str) -> None:
        self._choose(lambda active, results: typed_spot(active, results, text))

    def _choose(self, find: Callable[[ActiveData, Results | None], Spot]) -> None:
        if (active := self._data.active) is None or not active.mappable:
            return
        try:
            self.chosen_spot = find(active, self._fitting.results)
        except wsgp.InputError as error:
            self._show_error(str(error))
        else:
            self._show_error("")
            self._predict_spot(None)

    def _follow(self, _: Any) -> None:
        """This is called before any view is, so that none sees new data with the spot of the old."""
        active, results = self._data.active, self._fitting.results
        assert active is not None
        # Each press of Fit has its own array of held-out sites, so its identity tells one fit from the next.
        split = None if results is None else results.held_out
        new_data, new_fit = active is not self.followed[0], split is not self.followed[1]
        was_mappable = self.followed[0] is None or self.followed[0].mappable
        with param.discard_events(self):
            self.followed = active, split
        if new_data:
            pane = ONE_SITE if not active.mappable else self.pane if was_mappable else MAP
            unchosen = dict.fromkeys(["chosen_layer", "chosen_shade", "chosen_spot", "record"])
            self.param.update(pane=pane, step=_opening_step(active), **unchosen)
        elif new_fit:
            self.chosen_layer = None
        if active.mappable:
            self._predict_spot(None if new_fit else self.record)
        else:
            self._predictor.cancel()

    def _predict_spot(self, earlier: SpotRecord | None) -> None:
        """Work out the record of the spot. What `earlier` holds for that spot is not predicted again."""
        active, results, chosen = self._data.active, self._fitting.results, self.chosen_spot
        assert active is not None
        estimates = [] if results is None else list(results.estimates.values())
        if earlier is not None and (
            chosen not in (None, earlier.spot) or earlier.predictions.keys().isdisjoint(estimates)
        ):
            earlier = None

        def work(stop: threading.Event, publish: Publish) -> None:
            record = earlier or SpotRecord.at(chosen or opening_spot(active, results), active, results)
            known = record.predictions
            if earlier is None or list(known) != estimates:
                predictions = {each: known.get(each) or record.predict(each, active) for each in estimates}
                publish(self.param.update, record=replace(record, predictions=predictions))

        self._predictor.start(work)


def _opening_step(active: ActiveData) -> int:
    """The time at which the sea is highest, or the first."""
    if active.magnitude is None or not active.mappable:
        return 0
    return int(active.data[active.magnitude].fillna(0).mean("site").values.argmax())

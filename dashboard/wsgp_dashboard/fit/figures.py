"""The map, the rose and their captions, as the state asks for them. Views and downloads share these."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

import wsgp_core as wsgp

from .labels import count, model_name
from .results import Estimate, Results
from .sources import ActiveData
from .spots import SpotRecord
from .state import TabState
from .state.view import OBSERVED


@dataclass(frozen=True)
class MapRequest:
    """All that decides a map but the time and the zoom. Equal requests give the same map."""

    active: ActiveData
    estimate: Estimate | None  # None for the observations
    shade: str
    validation: "wsgp.Validation | None"  # only if it gives the shade
    results: Results | None = field(compare=False)

    @classmethod
    def of(cls, state: TabState) -> "MapRequest":
        view, results = state.view, state.fitting.results
        assert state.data.active is not None
        validation = results.validation if results is not None and view.shade == "error" else None
        estimate = None if view.layer == OBSERVED else view.estimate
        return cls(state.data.active, estimate, view.shade, validation, results)

    def figure(self, prediction: xr.Dataset | None = None, **options: Any) -> Any:
        """`wsgp.plot.map` of the estimate's field, or of a finer `prediction`. This may take seconds."""
        data, estimate = self.active.data, self.estimate
        if estimate is None:
            return wsgp.plot.map(data, shade=self.shade, chart=self.active.chart, **options)
        shade: Any = self.shade
        if self.validation is not None:
            shade = _errors(self.validation.errors, estimate.fit.label, self.active.chart.names)
        elif shade == self.active.magnitude:
            shade = data[shade]  # No model predicts it, so the observed one lies under the predicted arrows.
        prediction = prediction or estimate.field()
        options |= {"sites": estimate.fit.data, "tears": estimate.tears, "chart": self.active.chart}
        return wsgp.plot.map(prediction, shade=shade, **options)

    def caption(self, forecast: bool) -> str:
        """Where the arrows come from, in plain text."""
        if self.estimate is None:
            return "No observations yet." if forecast else "Observations."
        model, sites = (
            model_name(self.estimate.fit.settings.model),
            count(self.active.data.sizes["site"], "site"),
        )
        return f"{model} model, {'forecast' if forecast else 'kriged'} from all {sites}."


def _errors(errors: pd.DataFrame, label: str, position: tuple[str, str]) -> xr.DataArray:
    """A model's absolute errors at the held-out sites, on (time, site). Repeated splits are averaged."""
    rows = errors[errors["own"] & (errors["model"] == label) & (errors["held_out"] == "sites")]
    table = rows.assign(error=rows["error"].abs()).pivot_table("error", "time", list(position))
    coordinates = {name: ("site", table.columns.get_level_values(name)) for name in position}
    return xr.DataArray(
        table.to_numpy(), {"time": table.index.values, **coordinates}, ("time", "site"), "error"
    )


def spot_predictions(state: TabState) -> dict[str, xr.Dataset]:
    """The chosen spot's predictions by label, with the model in front first."""
    if (record := state.view.record) is None:
        return {}
    order = sorted(record.predictions, key=lambda estimate: estimate is not state.view.estimate)
    return {estimate.fit.label: record.predictions[estimate] for estimate in order}


def rose(
    record: SpotRecord, predictions: dict[str, xr.Dataset], sectors: int | None, time: Any, title: str = ""
) -> Any:
    """A spot's predictions at a time; or if it has none, all that was observed there."""
    last = record.observed["time"].values[-1]
    if not predictions:
        return wsgp.plot.rose(record.observed, min(time, last), sectors=sectors, title=title)
    time = time if time in next(iter(predictions.values())).indexes["time"] else last
    return wsgp.plot.rose(predictions, time, observed=record.observed, sectors=sectors, title=title)


def spot_basis(state: TabState) -> str:
    """What the rose was worked out from, in plain text."""
    if (record := state.view.record) is None or not record.predictions:
        return "All that was observed here. Click the map for another site."
    if record.held_out:
        return "A left-out site, predicted from the training sites alone."
    if record.spot.site is None:
        return "Between the sites, predicted from all of them."
    return "A training site: the models saw its values."

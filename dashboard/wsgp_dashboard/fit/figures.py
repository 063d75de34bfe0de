"""The map and the rose of what is shown. The views and the downloads share these."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator

import wsgp_core as wsgp

from .data import Chosen
from .labels import count, model_name
from .recent import Answer
from .results import MAP_CELLS, METHOD, Estimate
from .spots import SpotRecord, spot_record
from .view import OBSERVED, Extent, Shown

Ask = Callable[..., Answer]
"""Gives a slow function's answer for some arguments: `Session.ask`, or `at_once`."""

SEAS = 5  # possible ones, which the map can step through
CLIMATE_SAMPLES = 200  # Ten lie beyond each end of a 90% interval.
CLASSED = 0.95  # The classes span this share of the values. One gale would otherwise leave most in the first.
ARROW_PIXELS = 21  # between arrows
USUAL_PIXELS = 400  # along the longer side of the data, until the browser has said
ZOOM_STEP = 1.25  # Smaller changes of scale leave the arrows in place.
GOING = {"waves": "the waves go", "wind": "the wind blows", "current": "the current goes"}


def at_once(function: Callable[..., Any], *arguments: Any) -> Answer:
    return Answer(function(*arguments))


@dataclass(frozen=True, eq=False)
class Frames:
    """A map at every time. Maps with the same `scale` have the same colour bar."""

    figure: hv.Overlay | hv.DynamicMap
    scale: tuple

    def at(self, step: int) -> hv.Overlay:
        if not isinstance(self.figure, hv.DynamicMap):
            return self.figure
        times = self.figure.kdims[0].values
        return self.figure[times[min(step, len(times) - 1)]]


def map_frames(shown: Shown, ask: Ask, title: str = "") -> Answer[Frames]:
    """The map. A zoomed one is drawn from the whole map's field, until it has been kriged more finely.

    With a `title` it is for print, and ends at the screen's edges.
    """
    chosen, estimate, (view, arrows) = shown.chosen, shown.estimate, _zoom(shown)
    if estimate is None or shown.layer == OBSERVED:
        estimate, field = None, chosen.data
    elif shown.sea:
        if (seas := ask(possible_seas, estimate)).value is None:
            return seas
        field = seas.value[shown.sea - 1]
    else:
        field = (view and ask(_finer, chosen, estimate, view).value) or estimate.field
    if title and (extent := shown.view.extent):
        drawn_side, side = (
            np.ptp(np.reshape(each, (2, 2)), axis=0).max() for each in (view or chosen.chart.extent, extent)
        )
        view, arrows = extent, arrows * side / drawn_side
    validation = shown.results.validation if shown.results and shown.shade == "error" else None
    # The observations and every model share one scale where they can, so that they can be compared.
    own_scale = estimate if shown.shade in ("uncertainty", "error") else None
    if (limits := ask(_limits, chosen, own_scale, shown.shade, validation)).value is None:
        return limits
    return ask(_frames, chosen, estimate, field, shown.shade, validation, limits.value, view, arrows, title)


def map_caption(shown: Shown) -> tuple[str, str]:
    """Where the arrows come from, and how to read the map, in plain text."""
    data, estimate = shown.chosen.data, shown.estimate
    key = f"Arrows point where {GOING.get(data.attrs.get('medium', ''), 'the flow goes')}."
    if estimate is None or shown.layer == OBSERVED:
        return "No observations yet." if shown.in_forecast else "Observations.", key
    method = f" ({estimate.method})" * (estimate.method != estimate.model)
    model = f"{model_name(estimate.model)} model{method}"
    if shown.sea:
        return f"{model}: possible sea {shown.sea} of {SEAS}.", "Such seas differ by the ±."
    sources = count(data.sizes["site"], "site") + " and the field" * (shown.chosen.field is not None)
    if estimate.tears is not None and (estimate.tears["time"].values == shown.time).any():
        key = "It tears at the yellow ◆, where arrows can go wrong."
    elif shown.shade == shown.chosen.magnitude and shown.shade not in estimate.field:
        key = f"The {shown.shade} is the observed one. {key}"
    else:
        key += " Circles are left-out sites." if shown.shade == "error" else " Dots are training sites."
    return f"{model}, {'forecast' if shown.in_forecast else 'kriged'} from all {sources}.", key


def possible_seas(estimate: Estimate) -> list[xr.Dataset]:
    """Joint samples of the whole map, each as if it had been observed."""
    drawn = estimate.predict(estimate.grid, samples=SEAS)
    names = {"samples": "direction", "height_samples": "height", "speed_samples": "speed"}
    seas = xr.Dataset({new: drawn[old] for old, new in names.items() if old in drawn}, attrs=drawn.attrs)
    return [seas.isel(sample=number, drop=True) for number in range(SEAS)]


def _zoom(shown: Shown) -> tuple[Extent | None, float]:
    """The part of the chart that is drawn, or None for all of it, and how many arrows go along it."""
    usual = USUAL_PIXELS / ARROW_PIXELS
    if shown.view.extent is None:
        return None, usual
    seen, whole = (np.reshape(extent, (2, 2)) for extent in (shown.view.extent, shown.chosen.chart.extent))
    sides, drawn_sides, view = np.ptp(seen, axis=0), np.ptp(whole, axis=0), None
    if (drawn_sides > ZOOM_STEP * sides).any():
        # A margin, and edges on a coarse lattice, leave the map as it is through a small drag.
        step = _rounded(sides.max()) / 8
        edges = step * np.array([seen[0] // step - 1, seen[1] // step + 2])
        drawn_sides, view = np.ptp(edges, axis=0), tuple(edges.ravel().tolist())
    pixels = drawn_sides.max() / sides[0] * (shown.view.pixels or USUAL_PIXELS)
    return view, usual * _rounded(pixels / USUAL_PIXELS)


def _rounded(value: float) -> float:
    """The nearest power of the zoom's step."""
    return float(ZOOM_STEP ** np.round(np.log(value) / np.log(ZOOM_STEP)))


def _finer(chosen: Chosen, estimate: Estimate, view: Extent) -> xr.Dataset:
    box = chosen.chart.box(np.reshape(view, (2, 2)))
    return estimate.predict(wsgp.grid(chosen.data, cells=MAP_CELLS, box=box))


def _limits(
    chosen: Chosen, estimate: Estimate | None, shade: str, validation: "wsgp.Validation | None"
) -> tuple[float, float]:
    """The ends of the colour scale that `wsgp.plot.map` gives the whole field."""
    field = chosen.data if estimate is None else estimate.field
    values = _shade(chosen, estimate, field, shade, validation)
    figure = wsgp.plot.map(field, field["time"].values[0], values, chart=chosen.chart)
    low, high = next(layer for layer in figure if layer.group == "Shading").vdims[0].range
    if shade == chosen.magnitude:  # The map opens on the highest sea, which must not be off the scale.
        high = max(high, chosen.data[shade].sel(time=chosen.opening_time).max().item())
    return low, high


def _frames(
    chosen: Chosen,
    estimate: Estimate | None,
    field: xr.Dataset,
    shade: str,
    validation: "wsgp.Validation | None",
    limits: tuple[float, float],
    view: Extent | None,
    arrows: float,
    title: str,
) -> Frames:
    options: dict[str, Any] = {"limits": limits, "view": view, "arrows": arrows, "title": title}
    if estimate is None:  # One more time, with no values, stands for all those of the forecast.
        field = field.reindex(time=np.append(times := field["time"].values, times[-1] + 1000))
    else:
        options |= {"sites": estimate.fit.data, "tears": estimate.tears}
    values = _shade(chosen, estimate, field, shade, validation)
    return Frames(wsgp.plot.map(field, shade=values, chart=chosen.chart, **options), (chosen, shade, limits))


def _shade(
    chosen: Chosen,
    estimate: Estimate | None,
    field: xr.Dataset,
    shade: str,
    validation: "wsgp.Validation | None",
) -> str | xr.DataArray:
    if validation is not None and estimate is not None:
        return _errors(validation.errors, estimate, chosen.chart.names)
    # Under a model that predicts no height lies the observed one.
    return chosen.data[shade] if shade == chosen.magnitude and shade not in field else shade


def _errors(errors: pd.DataFrame, estimate: Estimate, position: tuple[str, str]) -> xr.DataArray:
    """A model's absolute errors at the held-out sites, on (time, site). Repeated splits are averaged."""
    rows = errors[errors["preferred"] & (errors["model"] == estimate.fit.label)].query("held_out == 'sites'")
    table = rows.assign(error=rows["error"].abs()).pivot_table("error", "time", list(position))
    coordinates = {name: ("site", table.columns.get_level_values(name)) for name in position}
    return xr.DataArray(
        table.to_numpy(), {"time": table.index.values, **coordinates}, ("time", "site"), "error"
    )


def record_of(shown: Shown, ask: Ask) -> Answer[SpotRecord]:
    if (results := shown.results) is None:
        return ask(spot_record, shown.spot, shown.chosen, None)
    return ask(spot_record, shown.spot, shown.chosen, results.training, *results.estimates.values())


def spot_samples(chosen: Chosen, record: SpotRecord, estimate: Estimate) -> xr.Dataset:
    """The spot over the data's times, with the samples that give its climate an interval."""
    fit = estimate.fit if record.held_out else estimate.informed
    return fit.krige(record.spot.as_sites(chosen), METHOD, samples=CLIMATE_SAMPLES)


def rose(shown: Shown, record: SpotRecord, ask: Ask, title: str = "") -> Answer[hv.Overlay]:
    """A spot's predictions at the time or over all times; or if it has none, all that was observed there."""
    options: dict[str, Any] = {"sectors": shown.view.sectors, "title": title}
    if (estimate := shown.estimate) is None:
        return Answer(wsgp.plot.rose(record.observed, shown.time, **options))
    if shown.view.all_times:
        return ask(_climate_rose, shown.chosen, record, estimate, shown.view.sectors, title)
    predictions = record.by_label(estimate.model)
    return Answer(wsgp.plot.rose(predictions, shown.time, observed=record.observed, **options))


def _climate_rose(
    chosen: Chosen, record: SpotRecord, estimate: Estimate, sectors: int | None, title: str
) -> hv.Overlay:
    spot, observed = spot_samples(chosen, record, estimate), record.spot.site is not None
    options: dict[str, Any] = {"sectors": sectors, "heights": classes(chosen.data, spot), "title": title}
    return wsgp.plot.rose(spot, "all", observed=record.observed if observed else None, **options)


def classes(data: xr.Dataset, counted: xr.Dataset) -> list[float] | None:
    """Where a few round classes of the data's height or speed start, if what is counted has that too."""
    for name in ("height", "speed"):
        if name in data and name in counted and (high := data[name].quantile(CLASSED).item()) > 0:
            ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, high)[:-1]
            return [float(f"{tick:g}") for tick in ticks]
    return None

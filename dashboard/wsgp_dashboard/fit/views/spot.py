"""The chosen spot: where it is, its rose with the numbers, and its series."""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard import theme
from wsgp_dashboard.fit import figures
from wsgp_dashboard.fit.labels import bearing, capitalised, half_arc
from wsgp_dashboard.fit.state import TabState

from .figure import Figure, Frames, remembered
from .text import box, coloured, markup, pane

MOST_LISTED = 200  # stations among the field's suggestions
SHAPES = {"": "Curve", **{str(number): f"{number} sectors" for number in (8, 16, 36, 72)}}

_NOW = hv.Curve([], "time", "direction", group="Now", datatype=["dictionary"]).opts(
    color=theme.ACCENT, line_width=1.5, backend="bokeh"
)


class SpotView:
    def __init__(self, state: TabState) -> None:
        self.state = state
        self._head = pane(name="spot", actions={"spot": state.view.type_spot, "shape": self._choose_shape})
        self._rose, self._series = Figure("rose", legend=False), Figure("series", legend=False)
        self._readings = pane(name="readings", align="center")
        rose = box("view rose-row", self._rose.view, self._readings)
        self.view = box("view spot-column", self._head, rose, self._series.view)
        self._drawn: tuple = ()
        self._lines: Any = None
        self.rose_at: Frames = lambda time: None

    def draw(self) -> None:
        view, record = self.state.view, self.state.view.record
        if record is None or (drawn := (record, view.estimate, view.sectors, view.time)) == self._drawn:
            return
        if drawn[:3] != self._drawn[:3]:
            # A line through one time draws nothing, and HoloViews cannot draw one through no dates at all.
            self._lines = wsgp.plot.series(self._predictions(1) or record.observed, observed=record.observed)
            self.rose_at = remembered(partial(figures.rose, record, self._predictions(0), view.sectors))
            self._head.object = self._heading()
        self._drawn, rose = drawn, self.rose_at(view.time)
        self._rose.show(rose)
        self._readings.object = self._numbers() if record.predictions else _key(rose)
        span = self._lines.get(0).vdims[0].soft_range
        now = _NOW.clone({"time": np.full(2, view.time), "direction": np.array(span)})
        self._series.show(self._lines.clone([*self._lines, now]) if len(view.times) > 1 else None)

    def _predictions(self, stub_times: int) -> dict[str, xr.Dataset]:
        """Each model's prediction. One that has none yet gets a stub, which keeps a layer ready for it."""
        predictions, results = figures.spot_predictions(self.state), self.state.fitting.results
        if predictions and results is not None:
            stub = next(iter(predictions.values())).isel(time=slice(stub_times))
            for model in results.options.models:
                predictions.setdefault(wsgp.MODELS[model], stub)
        return predictions

    def _heading(self) -> str:
        active, view = self.state.data.active, self.state.view
        assert active is not None and view.record is not None
        names = active.data["site"].values
        listed = names if names.dtype.kind not in "iu" and len(names) <= MOST_LISTED else names[:0]
        stations = "".join(markup('<option value="{}">', name) for name in listed)
        shapes = SHAPES if view.record.predictions else {name: SHAPES[name] for name in SHAPES if name}
        chosen = str(view.sectors or ("" if view.record.predictions else 16))
        options = "".join(
            f'<option value="{name}"{" selected" * (name == chosen)}>{shapes[name]}</option>'
            for name in shapes
        )
        hint = "Click the map, or type " + (
            "a longitude and a latitude" if active.chart.geographic else "x and y"
        )
        return (
            markup(
                '<div class="row"><small>Spot</small><input data-action="spot" list="stations" '
                'aria-label="Spot" value="{}" title="{}" placeholder="{}" onfocus="this.select()">',
                *(view.record.place, hint, ", ".join(active.chart.names)),
            )
            + f'<datalist id="stations">{stations}</datalist>'
            + f'<select data-action="shape" aria-label="Rose">{options}</select></div>'
            + markup("<p><small>{}</small></p>", figures.spot_basis(self.state))
        )

    def _numbers(self) -> str:
        """The rose's key."""
        time, record = self.state.view.time, self.state.view.record
        assert record is not None
        lines = ["<p><small>Coming from</small></p>"]
        for label, prediction in figures.spot_predictions(self.state).items():
            for step in np.flatnonzero(prediction["time"].values == time):
                direction, arc = prediction["direction"].values[step], half_arc(prediction)[step]
                value = f"{bearing(direction)} ±{arc:.{int(arc < 3)}f}°"
                lines.append(f"<p><b>{coloured(label, capitalised(label))}</b><br>{value}</p>")
        for value in record.observed["direction"].values[record.observed["time"].values == time]:
            if np.isfinite(value):
                lines.append(f"<p><b>{_dot(theme.INK)}Observed</b><br>{bearing(value)}</p>")
        return "".join(lines) + "<small>± holds 90%.</small>"

    def _choose_shape(self, shape: str) -> None:
        self.state.view.sectors = int(shape) if shape and shape in SHAPES else None


def _dot(colour: str) -> str:
    return f'<i class="dot" style="background: {colour}"></i>'


def _key(rose: hv.Overlay) -> str:
    """The key of a rose of observations, from its labelled layers."""
    entries = (
        _dot(layer.opts.get("style", "bokeh").kwargs["color"])
        + markup("{}<br>", "Now" if isinstance(layer, hv.Scatter) else layer.label)
        for layer in rose
        if layer.label
    )
    return f"<p><small>Coming from</small></p><p>{''.join(entries)}</p><small>Area shows how often.</small>"

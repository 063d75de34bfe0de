"""The chosen spot: where it is, its rose with the numbers, and its series."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh import models, plotting

import wsgp_core as wsgp
from wsgp_dashboard import theme
from wsgp_dashboard.fit import figures
from wsgp_dashboard.fit.labels import bearing, capitalised, half_arc
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.spots import SpotRecord, typed_spot
from wsgp_dashboard.fit.view import SECTORS, Shown

from .figure import Figure
from .text import Text, box, coloured, markup, select, switch

MOST_LISTED = 200  # stations among the field's suggestions
SHAPES: dict[Any, str] = {number: f"{number} sectors" for number in SECTORS}
CLASS_WIDTH = 5  # pixels. A line this thick in a rose's key stands for a class of heights.
UNITS = {"height": "m", "speed": "m/s"}


class SpotView:
    def __init__(self, session: Session) -> None:
        self.session = session
        actions = {
            "spot": lambda text: session.choose_spot(typed_spot, text),
            "shape": lambda text: session.look(sectors=next((n for n in SECTORS if str(n) == text), None)),
            "times": lambda text: session.look(all_times=text == "all"),
        }
        self._head, self._readings = Text("spot", actions), Text("readings", actions, align="center")
        self._rose, self._series = Figure("rose", legend=False), Figure("series", False, _add_clock_line)
        rose = box("view rose-row", self._rose.view, self._readings)
        self.view = box("view spot-column", self._head, rose, self._series.view)
        self._drawn: tuple = ()

    def draw(self) -> None:
        shown, ask = self.session.shown, self.session.ask
        answer, front = figures.record_of(shown, ask), shown.estimate and shown.estimate.model
        record = answer.value
        self._head.show(_heading(shown, answer.error or (record.basis if record else "Working on it…")))
        if answer.error or self._drawn[:1] != (shown.chosen,):
            self._rose.show(None)
            self._series.show(None)
            self._readings.show("")
            self._drawn = (shown.chosen,)
        drawn = shown.chosen, record, front, shown.view.sectors, shown.view.all_times, shown.step
        if record is None or drawn == self._drawn:
            return
        if (series := ask(_series, record, front)).value is None and not series.error:
            return  # The series takes only a moment, and the rose would be drawn again when it came.
        rose, lines = figures.rose(shown, record, ask), series.value
        self._rose.show(rose.value, "rose")
        instead = "" if rose.value is not None else markup("<p>{}</p>", rose.error or "Working on it…")
        self._readings.show(_readings(shown, record, rose.value) + instead)
        if lines is not None and len(shown.times) > 1:
            self._series.show(lines, len(shown.times))
            low, high = lines.get(0).vdims[0].soft_range
            self._series.model.y_range.update(start=low, end=high)
            next(each for each in self._series.model.center if each.name == "now").location = shown.time
        self._drawn = drawn if rose.value is not None else drawn[:1]


def _add_clock_line(figure: plotting.figure) -> None:
    figure.add_layout(models.Span(name="now", dimension="height", line_color=theme.ACCENT, line_width=1.5))


def _series(record: SpotRecord, front: str | None) -> hv.Overlay:
    lines = wsgp.plot.series(record.by_label(front) or record.observed, observed=record.observed)
    return lines.clone([layer for layer in lines if len(layer)])  # HoloViews cannot update one with no dates.


def _heading(shown: Shown, basis: str) -> str:
    chart, names = shown.chosen.chart, shown.chosen.data["site"].values
    listed = names if names.dtype.kind not in "iu" and len(names) <= MOST_LISTED else names[:0]
    stations = "".join(markup('<option value="{}">', name) for name in listed)
    if shown.estimate is None or shown.view.all_times:
        shapes = select("shape", "Rose", SHAPES, shown.view.sectors or 16)
    else:
        shapes = select("shape", "Rose", {None: "Curve"} | SHAPES, shown.view.sectors)
    field = markup(
        '<input data-action="spot" list="stations" aria-label="Spot" value="{}" placeholder="{}" '
        'title="Click the map, or type {}" onfocus="this.select()">',
        shown.spot.place(shown.chosen),
        ", ".join(chart.names),
        "a longitude and a latitude" if chart.geographic else "x and y",
    )
    return (
        f'<div class="row"><small>Spot</small>{field}{shapes}</div>'
        + markup("<p><small>{}</small></p>", basis)
        + f'<datalist id="stations">{stations}</datalist>'
    )


def _readings(shown: Shown, record: SpotRecord, rose: hv.Overlay | None) -> str:
    """The rose's key."""
    if shown.estimate is None:
        return _key(rose, "Now")
    times = {"now": "Now", "all": "All times"}
    choice = switch("times", "Times in the rose", times, "all" if shown.view.all_times else "now")
    if shown.view.all_times:
        return choice if rose is None else choice + _key(rose, "Observed")
    lines = ["<p><small>Coming from;<br>± holds 90%</small></p>"]
    for label, prediction in record.by_label(shown.estimate.model).items():
        lines.append(_reading(coloured(label, capitalised(label)), prediction, shown))
    return choice + "".join(lines) + _reading(f"{_dot(theme.INK)}Observed", record.observed, shown)


def _reading(name: str, spot: xr.Dataset, shown: Shown) -> str:
    """A prediction's or an observation's values at the time that is shown."""
    if shown.step >= spot.sizes["time"] or np.isnan((now := spot.isel(time=shown.step))["direction"]):
        return ""
    words, size = bearing(now["direction"].item()), shown.chosen.magnitude
    if "lower" in now and (arc := float(half_arc(now))) > 0:
        words += f" ±{arc:.{int(arc < 3)}f}°" if arc >= 0.05 else " ±&lt;0.1°"
    if size and size in now and np.isfinite(now[size]):
        spread = (now[f"{size}_upper"] - now[f"{size}_lower"]).item() / 2 if f"{size}_lower" in now else 0
        words += (
            f"<br>{now[size].item():.2f}" + f" ±{max(spread, 0.01):.2f}" * (spread > 0) + f" {UNITS[size]}"
        )
    return f"<p><b>{name}</b><br>{words}</p>"


def _dot(colour: str) -> str:
    return f'<i class="dot" style="background: {colour}"></i>'


def _sample(style: dict[str, Any]) -> str:
    """A dot for a class, which the rose's layers give as a thick line, and else a piece of the line."""
    if style.get("line_width", CLASS_WIDTH) >= CLASS_WIDTH:
        return _dot(style["color"])
    dash = "solid" if style.get("line_dash", "solid") == "solid" else "dotted"
    return f'<i class="line" style="border-top: 2px {dash} {style["color"]}"></i>'


def _key(rose: hv.Overlay | None, needle: str) -> str:
    """The key of a rose of many times, from its labelled layers."""
    entries = (
        _sample(layer.opts.get("style", "bokeh").kwargs)
        + markup("{}<br>", needle if isinstance(layer, hv.Scatter) else layer.label)
        for layer in rose or []
        if layer.label
    )
    return f"<p><small>Coming from</small></p><p>{''.join(entries)}</p><small>Area shows how often.</small>"

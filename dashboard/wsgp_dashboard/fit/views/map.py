"""The Map view: the map with its shading and the time player, and beside it the chosen spot."""

from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import events, models, plotting
from bokeh.core.property.descriptors import UnsetValueError

from wsgp_dashboard import theme
from wsgp_dashboard.fit import figures
from wsgp_dashboard.fit.data import Chosen
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.spots import spot_near
from wsgp_dashboard.fit.view import OBSERVED, Shown

from .figure import Figure
from .player import Player
from .spot import SpotView
from .text import Text, box, markup, select, switch

SNAP_PIXELS = 7  # A click this near to a site picks the site.
SHADES = {"height": "Wave height", "speed": "Speed", "direction": "Direction"}
SHADES |= {"uncertainty": "Uncertainty", "error": "Error"}
SEAS = {0: "Mean sea", **{number: f"Possible sea {number}" for number in range(1, figures.SEAS + 1)}}

_RING = hv.Points([], group="Spot").opts(size=17, fill_color=None, line_width=3, backend="bokeh")
_HALO = _RING.opts(line_color="white", line_width=6, clone=True, backend="bokeh")
_RING = _RING.opts(line_color=theme.ACCENT, backend="bokeh")


class MapView:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._figure, self._player, self._spot = (
            Figure("map", on_render=self._wire),
            Player(session),
            SpotView(session),
        )
        actions = {
            "shade": lambda shade: session.look(shade=shade),
            "sea": lambda text: session.look(sea=next((sea for sea in SEAS if str(sea) == text), 0)),
        }
        self._shades, self._caption = Text("shades", actions), Text("map-caption")
        column = box("view map-column", self._shades, self._caption, self._figure.view, self._player)
        self.view = box("view map-view", column, self._spot.view)
        self._chosen: Chosen | None = None  # whose map is on the page
        self._drawn: tuple = ()

    def draw(self) -> None:
        shown = self.session.shown
        self._shades.show(_shades(shown))
        self._player.draw()
        answer = figures.map_frames(shown, self.session.ask)
        if (frames := answer.value) is None:
            if shown.chosen is not self._chosen:
                self._figure.show(None)
                self._drawn = ()
            self._caption.show(markup("<b>{}</b>", answer.error or "Drawing the map…"))
        else:
            if (drawn := (frames, shown.step, shown.spot)) != self._drawn:
                self._chosen, self._drawn, frame = shown.chosen, drawn, frames.at(shown.step)
                marks = (mark.clone(shown.spot.on_chart(shown.chosen)[None]) for mark in (_HALO, _RING))
                self._figure.show(frame.clone([*frame, *marks]), frames.scale)
            self._caption.show(markup("<b>{}</b> <small>{}</small>", *figures.map_caption(shown)))
        self._spot.draw()

    def _wire(self, figure: plotting.figure) -> None:
        """Give a new figure the view's extent, and listen to it."""
        extent = self.session.view.extent or self.session.shown.chosen.chart.extent
        for axis, (start, end) in {figure.x_range: extent[::2], figure.y_range: extent[1::2]}.items():
            axis.update(start=start, end=end)
            axis.on_change("end", lambda attr, old, new: self._on_zoom(figure))
        box_tool = models.BoxSelectTool(renderers=[], description="Drag a box to use only its sites")
        kept = [tool for tool in figure.tools if not isinstance(tool, models.SaveTool)]
        figure.toolbar.tools = [*kept, models.ZoomInTool(), models.ZoomOutTool(), box_tool]
        figure.on_change("inner_width", lambda attr, old, new: self._on_zoom(figure))
        figure.on_event(events.Tap, partial(self._on_tap, figure))
        figure.on_event(events.SelectionGeometry, partial(self._on_box, figure))

    def _is_current(self, figure: plotting.figure) -> bool:
        """A message may come from a figure that has just been replaced."""
        return figure is self._figure.model and self._chosen is self.session.chosen

    def _on_zoom(self, figure: plotting.figure) -> None:
        x, y = figure.x_range, figure.y_range
        if self._is_current(figure) and x.end > x.start and y.end > y.start:
            self.session.look(extent=(x.start, y.start, x.end, y.end), pixels=_width(figure))

    def _on_tap(self, figure: plotting.figure, event: events.Tap) -> None:
        if self._is_current(figure):
            pixel = (figure.x_range.end - figure.x_range.start) / _width(figure)
            self.session.choose_spot(spot_near, np.array([event.x, event.y]), SNAP_PIXELS * pixel)

    def _on_box(self, figure: plotting.figure, event: Any) -> None:
        if self._is_current(figure) and event.final and event.geometry["type"] == "rect":
            chosen = self.session.shown.chosen
            corners = [[event.geometry[f"{axis}{corner}"] for axis in "xy"] for corner in "01"]
            self.session.select(replace(chosen.selection, box=chosen.chart.box(corners)))


def _width(figure: plotting.figure) -> int:
    try:
        return figure.inner_width or figures.USUAL_PIXELS
    except UnsetValueError:  # The browser has not said yet.
        return figures.USUAL_PIXELS


def _shades(shown: Shown) -> str:
    labels = {
        name: SHADES[name] for name in (shown.chosen.magnitude, "direction", "uncertainty", "error") if name
    }
    shades = switch("shade", "Shade by", labels, shown.shade, labels.keys() - shown.shades)
    seas = select("sea", "Sea", SEAS, shown.sea) * (shown.layer != OBSERVED)
    return f'<div class="row"><small>Shade by</small>{shades}{seas}</div>'

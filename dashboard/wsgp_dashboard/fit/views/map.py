"""The Map view: the map with its shading and the time player, and beside it the chosen spot."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh import events, models, plotting
from bokeh.core.property.descriptors import UnsetValueError

from wsgp_dashboard import theme
from wsgp_dashboard.fit.background import Publish
from wsgp_dashboard.fit.figures import MapRequest
from wsgp_dashboard.fit.sources import MAP_CELLS
from wsgp_dashboard.fit.spots import Spot
from wsgp_dashboard.fit.state import TabState

from .figure import Figure, Frames, remembered
from .player import Player
from .spot import SpotView
from .text import box, markup, pane, switch

SNAP_PIXELS = 7  # A click this near to a site picks the site.
ARROW_PIXELS = 21  # between arrows
USUAL_PIXELS = 400  # along the longer side of the data, until the browser has said
ZOOM_STEP = 1.25  # Smaller changes of scale leave the arrows in place.
PAUSE = 0.2  # seconds without a zoom or a drag, before the map is drawn again
PAINTING = 0.1  # seconds for which a browser on the server's own machine needs the cores to paint a frame
SHADES = {"height": "Wave height", "speed": "Speed", "direction": "Direction"}
SHADES |= {"uncertainty": "Uncertainty", "error": "Error"}

_RING = hv.Points([], group="Spot").opts(size=17, fill_color=None, line_width=3, backend="bokeh")
_HALO = _RING.opts(line_color="white", line_width=6, clone=True, backend="bokeh")
_RING = _RING.opts(line_color=theme.ACCENT, backend="bokeh")


@dataclass(frozen=True)
class Zoom:
    """The part of the chart that is drawn, or None for all of it, and how many arrows go along it."""

    view: tuple[float, float, float, float] | None = None
    arrows: float = USUAL_PIXELS / ARROW_PIXELS


class MapView:
    def __init__(self, state: TabState) -> None:
        self.state, self._worker, self._ahead = state, state.worker(self._on_done), state.worker()
        self._figure, self._player, self._spot = (
            Figure("map", on_render=self._wire),
            Player(state),
            SpotView(state),
        )
        self._shades = pane(name="shades", actions={"shade": self._choose_shade})
        self._caption = pane(name="map-caption")
        column = box("view map-column", self._shades, self._caption, self._figure.view, self._player)
        self.view = box("view map-view", column, self._spot.view)

        self._zoom = Zoom()
        self._asked: tuple[MapRequest, Zoom] | None = None
        self._drawn: MapRequest | None = None
        self._frames: Frames | None = None  # of the drawn request
        self._limits: tuple[float, float] | None = None  # of its colour scale
        self._direction_limits: tuple[float, float] | None = None
        self._marked: tuple[Spot | None, list[hv.Points]] = None, [_HALO, _RING]
        self._step = state.view.step

    @property
    def _follows_the_data(self) -> bool:
        """False from when the data change until the next `draw`, which a hidden view does not get."""
        return self._asked is not None and self._asked[0].active is self.state.data.active

    def draw(self) -> None:
        state, request = self.state, MapRequest.of(self.state)
        if not self._follows_the_data:
            self._figure.show(None)
            self._zoom, self._drawn, self._frames, self._direction_limits = Zoom(), None, None, None
            self._marked = None, [_HALO, _RING]
        if self._asked != (request, self._zoom):
            self._ask(request)
        offered = state.view.shades
        names = [
            name for name in SHADES if name in (request.active.magnitude, "direction", "uncertainty", "error")
        ]
        shades = switch(
            "shade",
            "Shade by",
            {name: SHADES[name] for name in names},
            request.shade,
            set(names) - set(offered),
        )
        self._shades.object = f'<div class="row"><small>Shade by</small>{shades}</div>'
        self._player.follow()
        quick = request.estimate is None or request.estimate.is_mapped
        if quick and request != self._drawn and self._worker.busy:
            self._caption.object = self._words()  # The new map is a moment away, and nothing must hold it up.
        else:
            self._draw_map()
            self._spot.draw()
        if abs(stride := state.view.step - self._step) == 1:
            state.schedule(partial(self._prepare, state.view.step + stride))
        self._step = state.view.step

    def _prepare(self, step: int) -> None:
        """Whoever steps or plays through time is likely to want the next frames, so make them now."""
        times, frames, rose_at = self.state.view.times, self._frames, self._spot.rose_at

        def work(stop: threading.Event, publish: Publish) -> None:
            if not stop.wait(PAINTING):
                for figure_at in filter(None, [frames, rose_at]):
                    figure_at(times[step % len(times)])

        self._ahead.start(work)

    def _ask(self, request: MapRequest) -> None:
        """Have the map made from the field that there is, and then, if zoomed in, kriged more finely."""
        zoom, moved = self._zoom, request == self._drawn
        self._asked = request, zoom
        # The observations and every model share one scale of direction, so that they can be compared.
        limits = self._limits if moved else self._direction_limits if request.shade == "direction" else None
        options: dict[str, Any] = {"view": zoom.view, "arrows": zoom.arrows, "title": ""}
        time = min(self.state.view.time, request.active.data["time"].values[-1])

        def work(stop: threading.Event, publish: Publish) -> None:
            if moved and stop.wait(PAUSE):
                return
            frames = remembered(partial(_at, request.figure(limits=limits, **options)))
            scale = _shading(frames(time)).vdims[0].range
            publish(self._on_frames, request, frames, scale)
            if zoom.view is not None and request.estimate is not None and not stop.wait(PAUSE):
                sites = request.active.chart.grid(MAP_CELLS, zoom.view)
                if len(next(iter(sites.values()))):
                    finer = request.figure(request.estimate.on_grid(sites), limits=scale, **options)
                    publish(self._on_frames, request, remembered(partial(_at, finer)), scale)

        self._worker.start(work)

    def _on_frames(self, request: MapRequest, frames: Frames, limits: tuple[float, float]) -> None:
        self._drawn, self._frames, self._limits = request, frames, limits
        if request.shade == "direction":
            self._direction_limits = limits
        if self._follows_the_data:
            with pn.io.hold():
                self._draw_map()
            self.state.schedule(self._draw_spot)

    def _on_done(self) -> None:
        """If the map has failed, say so, and draw the spot that was waiting for it."""
        if self._follows_the_data:
            self._caption.object = self._words()
            self._draw_spot()

    def _draw_spot(self) -> None:
        if self._follows_the_data:
            with pn.io.hold():
                self._spot.draw()

    def _draw_map(self) -> None:
        view, spot = self.state.view, self.state.view.spot
        if self._frames is not None and self._drawn is not None:
            if spot != self._marked[0]:
                place = np.reshape([] if spot is None else spot.on_chart(self._drawn.active), (-1, 2))
                self._marked = spot, [mark.clone(place) for mark in (_HALO, _RING)]
            frame = self._frames(view.time)
            self._figure.show(frame.clone([*frame, *self._marked[1]]), keep_frame=True)
        self._caption.object = self._words()

    def _words(self) -> str:
        assert self._asked is not None
        request, view = self._asked[0], self.state.view
        if request != self._drawn and not self._worker.busy:
            return "<b>This map could not be drawn.</b>"
        if request != self._drawn:
            return "<b>Kriging the map…</b>" if request.estimate else "<b>Drawing the map…</b>"
        words = markup("<b>{}</b> ", request.caption(view.in_forecast))
        tears = None if request.estimate is None else request.estimate.tears
        if tears is not None and (tears["time"].values == view.time).any():
            return words + "It tears at the yellow ◆, where arrows can go wrong."
        dots = {"error": " Circles are left-out sites."}.get(request.shade, " Dots are training sites.")
        return words + markup(
            "<small>{}{}</small>", request.active.arrows_mean, dots * bool(request.estimate)
        )

    def _choose_shade(self, shade: str) -> None:
        self.state.view.chosen_shade = shade

    def _wire(self, figure: plotting.figure) -> None:
        """Give a new figure the place that the last one showed, and listen to it."""
        assert self._drawn is not None
        extent, last = self._drawn.active.chart.extent, self._figure.model
        for axis, (start, end) in {"x_range": extent[::2], "y_range": extent[1::2]}.items():
            if last is not None:
                start, end = getattr(last, axis).start, getattr(last, axis).end
            getattr(figure, axis).update(start=start, end=end)
            getattr(figure, axis).on_change("end", lambda attr, old, new: self._on_zoom(figure))
        box_tool = models.BoxSelectTool(renderers=[], description="Drag a box to use only its sites")
        kept = [tool for tool in figure.tools if not isinstance(tool, models.SaveTool)]
        figure.toolbar.tools = [*kept, models.ZoomInTool(), models.ZoomOutTool(), box_tool]
        figure.on_change("inner_width", lambda attr, old, new: self._on_zoom(figure))
        figure.on_event(events.Tap, self._on_tap)
        figure.on_event(events.SelectionGeometry, self._on_box)

    def _pixel(self) -> float:
        """The width of a pixel in chart units."""
        figure = self._figure.model
        try:
            return (figure.x_range.end - figure.x_range.start) / (figure.inner_width or USUAL_PIXELS)
        except UnsetValueError:  # The browser has not said yet.
            return (figure.x_range.end - figure.x_range.start) / USUAL_PIXELS

    def _on_zoom(self, figure: plotting.figure) -> None:
        if figure is not self._figure.model or not self._follows_the_data:
            return
        assert self._drawn is not None and self._asked is not None
        seen = np.array([[axis.start, axis.end] for axis in (figure.x_range, figure.y_range)]).T
        whole = np.reshape(self._drawn.active.chart.extent, (2, 2))
        sides, all_sides, view = np.ptp(seen, axis=0), np.ptp(whole, axis=0), None
        if (all_sides > ZOOM_STEP * sides).any():
            # A margin, and edges on a coarse lattice, leave the map as it is through a small drag.
            step = _rounded(sides.max()) / 8
            all_sides = np.ptp(edges := step * np.array([seen[0] // step - 1, seen[1] // step + 2]), axis=0)
            view = tuple(edges.ravel().tolist())
        zoom = Zoom(
            view, _rounded(all_sides.max() / self._pixel() / ARROW_PIXELS / Zoom.arrows) * Zoom.arrows
        )
        if zoom != self._zoom:
            self._zoom = zoom
            self._ask(self._asked[0])

    def _on_tap(self, event: events.Tap) -> None:
        if event.model is self._figure.model:
            self.state.view.click(np.array([event.x, event.y]), SNAP_PIXELS * self._pixel())

    def _on_box(self, event: events.SelectionGeometry) -> None:
        if self._drawn is not None and event.final and event.geometry["type"] == "rect":
            corners = [[event.geometry[f"{axis}{corner}"] for axis in "xy"] for corner in "01"]
            self.state.data.select(box=self._drawn.active.chart.box(corners))


def _rounded(value: float) -> float:
    """The nearest power of the zoom's step."""
    return float(ZOOM_STEP ** np.round(np.log(value) / np.log(ZOOM_STEP)))


def _at(frames: Any, time: Any) -> hv.Overlay:
    """A map at a time. Past its last, as with observations in a forecast, it is empty."""
    if not isinstance(frames, hv.DynamicMap):
        return frames
    times = frames.kdims[0].values
    # The callback, unlike the DynamicMap's own indexing, may be called from two threads at once.
    if time <= times[-1]:
        return frames.callback.callable(time)
    last = frames.callback.callable(times[-1])
    return last.clone([layer for layer in last if layer.group == "Land"] or [last.Sites.I])


def _shading(frame: hv.Overlay) -> hv.Element:
    return next(layer for layer in frame if layer.group == "Shading")

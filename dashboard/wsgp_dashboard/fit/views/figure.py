"""A figure of `wsgp.plot` on the page, where it fills its box and is updated in place."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import panel as pn
from bokeh import plotting
from bokeh.document import Document

from .text import box

# The colours that can change in place: for a kind of element, HoloViews' option and Bokeh's name for it.
_FILL = {"fill_color": "fill_color"}
_COLOURS: dict[type, dict[str, str]] = {hv.Curve: {"color": "line_color"}, hv.Area: _FILL, hv.Polygons: _FILL}

Frames = Callable[[Any], hv.Overlay]
"""A figure through time: it gives the frame at a time."""


def remembered(frames: Frames) -> Frames:
    """The same, keeping three frames: the last one, the one on show, and one that was made ahead."""
    return lru_cache(maxsize=3)(frames)


class Figure:
    """Shows one overlay after another. While their layers stay alike, only the changed data are sent.

    HoloViews' own update restyles every layer at each frame. For the map, the rose and the series together
    that takes longer than the whole way from key to paint may.
    """

    def __init__(
        self, name: str = "", legend: bool = True, on_render: Callable[[plotting.figure], None] | None = None
    ) -> None:
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0)
        # A new figure takes the last one's place only in a box of its own.
        self.view = box("view", self._pane)
        self._name, self._legend, self._on_render = name, legend, on_render
        self._overlay: hv.Overlay | None = None
        self._plot: Any = None

    @property
    def model(self) -> Any:
        """The Bokeh figure that is on the page, or None."""
        return self._pane.object

    def show(self, overlay: hv.Overlay | None, keep_frame: bool = False) -> None:
        """`keep_frame` leaves the title and the axes as they are, if the layers allow that."""
        shown, self._overlay = self._overlay, None  # If drawing fails, the next overlay is drawn afresh.
        if overlay is None:
            self._pane.object = self._plot = None
        elif shown is not None and (keep_frame or shown.id == overlay.id) and _alike(shown, overlay):
            self._update(shown, overlay)
        else:
            self._render(overlay)
        self._overlay = overlay

    def _render(self, overlay: hv.Overlay) -> None:
        # Given the page's document, HoloViews would change its theme, and keep every plot until it closes.
        self._plot = hv.renderer("bokeh").get_plot(overlay, doc=Document())
        figure = self._plot.state
        figure.update(frame_width=None, frame_height=None, width=None, height=None, frame_align=False)
        figure.update(sizing_mode="stretch_both", name=self._name or figure.name, min_border=4)
        figure.title.visible = bool(figure.title.text)
        for legend in figure.legend:
            legend.visible = legend.visible and self._legend
        for path, layer in self._plot.subplots.items():
            if renderer := layer.handles.get("glyph_renderer"):
                renderer.name = ".".join(path)
        if self._on_render is not None:
            self._on_render(figure)
        # Unless they are frozen, Bokeh walks through all of the page's models several times over.
        with pn.io.hold(freeze=True):
            self._pane.object = figure

    def _update(self, shown: hv.Overlay, overlay: hv.Overlay) -> None:
        for path, element in overlay.data.items():
            if element is not shown.data[path]:
                layer = self._plot.subplots[path]
                source, options = layer.handles["source"], _options(element)
                for option, attribute in _COLOURS.get(type(element), {}).items():
                    if option in options:
                        setattr(layer.handles["glyph"], attribute, options[option])
                data, _, style = layer.get_data(element, layer.current_ranges, options)
                # HoloViews copies a dimension that gives the colours under this name.
                if "color" in source.data:
                    data["color"] = element.dimension_values(style["color"])
                if any(len(column) for columns in (data, source.data) for column in columns.values()):
                    source.data = data
        before, after = (each.get(0).dimensions()[:2] for each in (shown, overlay))
        for axis, old, new in zip(
            (self._plot.state.x_range, self._plot.state.y_range), before, after, strict=False
        ):
            if new.soft_range != old.soft_range:
                axis.update(start=new.soft_range[0], end=new.soft_range[1])


class Panels:
    """Shows a layout's figures in a grid that fills its box. `size` is "small" or "large"."""

    def __init__(self, size: str) -> None:
        self.view = box(f"view panels {size}")
        self._figures: list[Figure] = []

    def show(self, layout: hv.Layout | list[hv.Overlay]) -> None:
        overlays = list(layout)
        resized = len(overlays) != len(self._figures)
        if resized:
            self._figures = [Figure() for _ in overlays]
        for figure, overlay in zip(self._figures, overlays, strict=True):
            figure.show(overlay)
        if resized:
            self.view.objects = [figure.view for figure in self._figures]


def _options(element: hv.Element, group: str = "style") -> dict[str, Any]:
    return dict(hv.Store.lookup_options("bokeh", element, group)[0])


def _alike(first: hv.Overlay, second: hv.Overlay) -> bool:
    """Whether two overlays differ only in their data, and in colours that can be changed in place."""

    def fixed(element: hv.Element) -> list[dict[str, Any]]:
        colourless = _options(element) | dict.fromkeys(_COLOURS.get(type(element), ()))
        return [colourless, _options(element, "plot")]

    return list(first.data) == list(second.data) and all(
        one.id == other.id or fixed(one) == fixed(other) for one, other in zip(first, second, strict=True)
    )

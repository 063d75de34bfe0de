"""A figure of `wsgp.plot` on the page, where it fills its box."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn
from bokeh import plotting
from bokeh.document import Document
from holoviews.plotting.bokeh import BokehRenderer

from wsgp_dashboard.fit.recent import Answer

from .text import Text, box, markup

# With a theme of its own, HoloViews would put that on the whole page.
_RENDERER = BokehRenderer.instance(theme=None, mode="server")
MOST_PANELS = 8  # More would be too small to read.


class Figure:
    """Shows one overlay after another. While their `kind` and their layers stay the same, HoloViews updates
    the figure in place, and its axes stay where they are.
    """

    def __init__(
        self, name: str = "", legend: bool = True, on_render: Callable[[plotting.figure], None] | None = None
    ) -> None:
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0)
        # A new figure takes the last one's place only in a box of its own.
        self.view = box("view", self._pane)
        self._name, self._legend, self._on_render = name, legend, on_render
        self._pipe: Any = None  # through which HoloViews gets each overlay
        self._plot: Any = None  # It follows the pipe only while something refers to it.
        self._layout: tuple = ()

    @property
    def model(self) -> Any:
        """The Bokeh figure that is on the page, or None."""
        return self._pane.object

    def show(self, overlay: hv.Overlay | None, kind: object = None) -> None:
        """With no `kind`, each new overlay gets a new figure."""
        if overlay is None:
            self._pane.object = self._pipe = self._plot = None
        elif self._pipe is None or overlay is not self._pipe.data:
            layout = kind, list(overlay.data)
            if self._pipe is not None and kind is not None and layout == self._layout:
                self._pipe.send(overlay)
                self._fill_box(self.model)
            else:
                self._render(overlay)
            self._layout = layout

    def _render(self, overlay: hv.Overlay) -> None:
        self._pipe = hv.streams.Pipe(data=overlay)
        frames = hv.DynamicMap(lambda data: data, streams=[self._pipe], cache_size=1)
        # Given the page's own document, HoloViews would keep every plot until that closes.
        self._plot = _RENDERER.get_plot(frames, doc=Document())
        figure = self._plot.state
        self._fill_box(figure)
        for path, layer in self._plot.subplots.items():
            if renderer := layer.handles.get("glyph_renderer"):
                renderer.name = ".".join(path)
        if self._on_render is not None:
            self._on_render(figure)
        # Unless they are frozen, Bokeh walks through all of the page's models several times over.
        with pn.io.hold(freeze=True):
            self._pane.object = figure

    def _fill_box(self, figure: plotting.figure) -> None:
        figure.update(frame_width=None, frame_height=None, width=None, height=None, frame_align=False)
        figure.update(sizing_mode="stretch_both", name=self._name or figure.name, min_border=4)
        figure.title.visible = bool(figure.title.text)
        for legend in figure.legend:
            legend.visible = legend.visible and self._legend


class Panels:
    """Shows a layout's figures in a grid that fills its box, or else why there are none."""

    def __init__(self, size: str) -> None:
        """`size` is "small" or "large"."""
        self.view, self._note = box(f"view panels {size}"), Text("note")
        self._figures: list[Figure] = []

    def show(self, answer: Answer[hv.Layout], waiting: str = "Drawing…") -> None:
        overlays = list(answer.value or [])[:MOST_PANELS]
        if len(overlays) != len(self._figures):
            self._figures = [Figure() for _ in overlays]
        for figure, overlay in zip(self._figures, overlays, strict=True):
            figure.show(overlay)
        self._note.show(markup("{}", answer.error or waiting))
        if (contents := [figure.view for figure in self._figures] or [self._note]) != self.view.objects:
            self.view.objects = contents

"""One look through both back ends. Options are written once, in Bokeh's words, and translated for Matplotlib.

Importing this module loads both back ends, and in a notebook it also loads Bokeh's scripts, inline.
"""

import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import holoviews as hv
import holoviews.plotting.bokeh  # The first to be loaded is the default.
import holoviews.plotting.mpl
from bokeh.models import ColorBar
from matplotlib.text import Text

from wsgp_core.plot import colours

Figure = TypeVar("Figure", bound=hv.core.Dimensioned)
Hook = Callable[[Any, Any], None]

_MATPLOTLIB_WORDS = {
    "line_width": "linewidth",
    "line_dash": "linestyle",
    "line_color": "edgecolor",
    "fill_color": "facecolor",
    "fill_alpha": "alpha",
    "text_color": "color",
    "text_align": "horizontalalignment",
    "text_baseline": "verticalalignment",
}
_POINTS_PER_PIXEL = 0.72  # Matplotlib measures in points, and its figures have 100 pixels to the inch.
_MOST_STYLES = 1000

# HoloViews numbers its sets of options with no lock, and takes a millisecond or two to make each one.
_lock = threading.Lock()
_styles: dict[str, hv.Element] = {}


def styled(figure: Figure, matplotlib: dict[str, Any] | None = None, **options: Any) -> Figure:
    """Give an element Bokeh's `options`, and their translation for Matplotlib, which `matplotlib` amends.

    Options that Matplotlib has no word for, such as `tools`, are left out there.
    """
    key = repr((type(figure), options, matplotlib))
    with _lock:
        if key not in _styles:
            if len(_styles) >= _MOST_STYLES:
                del _styles[next(iter(_styles))]
            # The options of an empty overlay are set without copying those of every layer.
            blank = hv.Overlay([]) if isinstance(figure, hv.Overlay) else figure
            blank = blank.opts(backend="bokeh", **options)
            blank = blank.opts(backend="matplotlib", **_translated(figure, options) | (matplotlib or {}))
            _styles[key] = hv.Element(None, id=blank.id)  # Options live while something has their id.
        figure.id = _styles[key].id
    return figure


def framed(
    layers: Iterable[hv.Element],
    title: str = "",
    size: tuple[int, int] = (480, 300),
    hooks: Iterable[Hook] = (),
    matplotlib: dict[str, Any] | None = None,
    **options: Any,
) -> hv.Overlay:
    """Overlay styled layers in a quiet frame of `size` pixels. `hooks` are Bokeh's. `title` stays text."""
    width, height = size
    for_print = {"fig_inches": width / 100, "aspect": width / height, "fontsize": 9} | (matplotlib or {})
    for_print["hooks"] = [_quiet_matplotlib, *for_print.get("hooks", ())]
    defaults = {"frame_width": width, "frame_height": height, "toolbar": None, "shared_axes": False}
    # HoloViews fills in the braces of a title.
    options |= {"title": plain(title).replace("{", "{{").replace("}", "}}"), "hooks": [_quiet_bokeh, *hooks]}
    return styled(hv.Overlay(list(layers)), for_print, **(defaults | options))


def plain(text: object) -> str:
    """A user's text, with an invisible break in the marks that would make Bokeh typeset it as a formula."""
    return str(text).replace("$$", "$\u200b$").replace("\\[", "\\\u200b[").replace("\\(", "\\\u200b(")


def _translated(figure: hv.core.Dimensioned, options: dict[str, Any]) -> dict[str, Any]:
    words = {}
    for name, value in options.items():
        if name == "size":
            words["s"] = (value * _POINTS_PER_PIXEL) ** 2
        elif name == "text_font_size":
            words["size"] = float(value.removesuffix("px")) * _POINTS_PER_PIXEL
        elif name == "line_width":
            words["linewidth"] = value * _POINTS_PER_PIXEL
        elif name != "hooks":
            unpainted = value is None and name.endswith("_color")
            words[_MATPLOTLIB_WORDS.get(name, name)] = (
                "none" if unpainted else "center" if value == "middle" else value
            )
    known = hv.Store.options("matplotlib")[type(figure).__name__].groups
    return {
        name: value
        for name, value in words.items()
        if any(name in known[group].allowed_keywords for group in ("style", "plot", "norm"))
    }


def _font(prefix: str, pixels: int, colour: str) -> dict[str, str]:
    font = {"font": colours.FONT, "font_size": f"{pixels}px", "color": colour, "font_style": "normal"}
    return {f"{prefix}_{name}": value for name, value in font.items()}


def _quiet_bokeh(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.toolbar.logo = figure.outline_line_color = None
    figure.grid.grid_line_color = colours.GRID
    if figure.title:
        figure.title.update(**_font("text", 13, colours.INK))
    for axis in figure.axis:
        axis.update(
            **_font("major_label_text", 11, colours.MUTED), **_font("axis_label_text", 12, colours.MUTED)
        )
        axis.update(axis_line_color=colours.MUTED, major_tick_line_color=colours.MUTED, axis_label_standoff=2)
        axis.update(major_tick_in=0, major_tick_out=4, minor_tick_line_color=None)
    for legend in figure.legend:
        legend.update(**_font("label_text", 12, colours.INK), border_line_color=None, padding=2, margin=2)
        legend.update(glyph_width=18, glyph_height=12, label_height=14, background_fill_alpha=0.7)
    for key in figure.select({"type": ColorBar}):
        key.update(**_font("major_label_text", 11, colours.MUTED), **_font("title_text", 12, colours.INK))
        key.update(width=10, padding=6, bar_line_color=None, major_tick_line_color=None)


def _quiet_matplotlib(plot: Any, _: Any) -> None:
    axes = plot.handles["axis"]
    for text in axes.findobj(Text):
        text.set_parse_math(False)
    axes.spines[:].set_linewidth(0.5)
    axes.tick_params(width=0.5, length=2.5)
    if legend := axes.get_legend():
        legend.set_frame_on(False)


def _in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


if _in_a_notebook() and not hv.extension._loaded:
    hv.extension("bokeh", inline=True, logo=False)

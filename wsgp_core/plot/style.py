"""One look through both back ends. Options are written once, in Bokeh's words, and translated for Matplotlib.

Importing this module loads both back ends, and in a notebook it also loads Bokeh's scripts, inline.
"""

import importlib
import sys
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import holoviews as hv
from bokeh.core.properties import value
from bokeh.models import ColorBar, CustomJS
from bokeh.models import Text as TextGlyph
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
}
_POINTS_PER_PIXEL = 0.72  # Matplotlib measures in points, and its figures have 100 pixels to the inch.
_MOST_STYLES = 1000
# For `datatype=`. By default HoloViews puts columns in a DataFrame, which doubles the time to make a layer.
COLUMNS = ["dictionary", "dataframe"]

_KEEP_ASPECT = """
const ranges = [cb_obj.x_range, cb_obj.y_range], pixels = [cb_obj.inner_width, cb_obj.inner_height]
if (!pixels[0] || !pixels[1]) return
const fitted = (ends) => {
  const scale = Math.max(...ends.map(([low, high], i) => (high - low) / pixels[i]))
  return ends.map(([low, high], i) => [-1, 1].map((side) => (low + high + side * scale * pixels[i]) / 2))
}
const whole = [0, 1].map((i) => [home[i], home[i + 2]]), now = ranges.map((range) => [range.start, range.end])
const same = (i, sign) => {
  const [a, b] = [now[i], whole[i]].map(([low, high]) => high + sign * low)
  return Math.abs(a - b) < 1e-4 * (whole[i][1] - whole[i][0])
}
const at_home = same(0, 1) && same(1, 1) && (same(0, -1) || same(1, -1))
// A zoomed frame keeps its middle and its height, and gains or loses at the sides.
const middle = (now[0][0] + now[0][1]) / 2
const reset = fitted(whole), next = at_home ? reset : fitted([[middle, middle], now[1]])
ranges.forEach((range, i) => range.setv(
  {start: next[i][0], end: next[i][1], reset_start: reset[i][0], reset_end: reset[i][1]}
))
"""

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
            blank = type(figure)([]) if isinstance(figure, hv.Overlay | hv.Layout) else figure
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
    for_print: dict[str, Any] = {"fig_inches": width / 100, "aspect": width / height, "fontsize": 9}
    for_print |= matplotlib or {}
    for_print["hooks"] = [_quiet_matplotlib, *for_print.get("hooks", ())]
    defaults: dict[str, Any] = {
        "frame_width": width,
        "frame_height": height,
        "toolbar": None,
        "shared_axes": False,
    }
    # HoloViews fills in the braces of a title.
    options |= {"title": plain(title).replace("{", "{{").replace("}", "}}"), "hooks": [_quiet_bokeh, *hooks]}
    return styled(hv.Overlay(list(layers)), for_print, **(defaults | options))


def panels(figures: Iterable[hv.Overlay], columns: int) -> hv.Layout:
    """Framed figures in rows, each with axes of its own."""
    for_print = {"sublabel_format": "", "hspace": 0.35, "vspace": 0.45, "fig_inches": 3}
    return styled(hv.Layout(list(figures)).cols(columns), for_print, shared_axes=False, toolbar=None)


def keep_aspect(home: tuple[float, ...], plot: Any, _: Any) -> None:
    """A Bokeh hook that keeps a unit as long across as up, whatever the frame's size and the zoom.

    `home` is the left, bottom, right and top of what the frame holds until it is zoomed. Bokeh's own
    `match_aspect` lets go at the first zoom.
    """
    figure = plot.state
    if "change:inner_width" not in figure.js_property_callbacks:
        callback = CustomJS(args={"home": list(home)}, code=_KEEP_ASPECT)
        for name in ("inner_width", "inner_height"):
            figure.js_on_change(name, callback)


def plain(text: object) -> str:
    """A user's text, with an invisible break in the marks that would make Bokeh typeset it as a formula."""
    return str(text).replace("$$", "$\u200b$").replace("\\[", "\\\u200b[").replace("\\(", "\\\u200b(")


def _translated(figure: hv.core.Dimensioned, options: dict[str, Any]) -> dict[str, Any]:
    words: dict[str, Any] = {}
    for name, option in options.items():
        if name == "size":
            words["s"] = (option * _POINTS_PER_PIXEL) ** 2
        elif name == "text_font_size":
            words["size"] = float(option.removesuffix("px")) * _POINTS_PER_PIXEL
        elif name == "line_width":
            words["linewidth"] = option * _POINTS_PER_PIXEL
        elif name == "text_baseline":
            words["verticalalignment"] = option.replace("middle", "center")
        elif name in ("fill_color", "line_color"):
            words[_MATPLOTLIB_WORDS[name]] = option or "none"
        elif name != "hooks":
            words[_MATPLOTLIB_WORDS.get(name, name)] = option
    if "facecolor" in words:
        # HoloViews lets Bokeh's default `color` into Matplotlib, where it paints face and edge alike.
        words["color"] = words["facecolor"]
        words["hooks"] = [partial(_paint_edge, words.get("edgecolor", "none"))]
    known = hv.Store.options("matplotlib")[type(figure).__name__].groups
    return {
        name: option
        for name, option in words.items()
        if any(name in known[group].allowed_keywords for group in ("style", "plot", "norm"))
    }


def _paint_edge(colour: str, plot: Any, _: Any) -> None:
    if artist := plot.handles.get("artist"):
        artist.set_edgecolor(colour)


def _font(prefix: str, pixels: float, colour: str) -> dict[str, str]:
    font = {"font": colours.FONT, "font_size": f"{pixels}px", "color": colour, "font_style": "normal"}
    return {f"{prefix}_{name}": value for name, value in font.items()}


def _quiet_bokeh(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.output_backend = "canvas"  # WebGL gains nothing at these sizes, and some machines lack it.
    figure.toolbar.logo = figure.outline_line_color = None
    for lines in figure.grid:
        lines.grid_line_color = lines.grid_line_color and colours.GRID
    if figure.title:
        figure.title.update(**_font("text", 13.5, colours.INK))
    for axis in figure.axis:
        axis.update(
            **_font("major_label_text", 11, colours.MUTED), **_font("axis_label_text", 12, colours.MUTED)
        )
        axis.update(axis_line_color=colours.MUTED, major_tick_line_color=colours.MUTED, axis_label_standoff=2)
        axis.update(major_tick_in=0, major_tick_out=4, minor_tick_line_color=None)
    # This runs at each update, and `figure.select` would take as long as all the rest of one.
    for renderer in figure.renderers:
        if isinstance(text := getattr(renderer, "glyph", None), TextGlyph):
            text.text_font = value(colours.FONT)
    for legend in figure.legend:
        legend.update(**_font("label_text", 12, colours.INK), border_line_color=None, padding=2, margin=2)
        legend.update(glyph_width=18, glyph_height=12, label_height=14, background_fill_alpha=0.7)
    for key in (each for each in figure.right if isinstance(each, ColorBar)):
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


if _in_a_notebook() and not hv.Store.loaded_backends():
    hv.extension("bokeh", inline=True, logo=False)
for _backend in ("bokeh", "mpl"):  # The first to be loaded is the default.
    importlib.import_module(f"holoviews.plotting.{_backend}")
# Choosing a back end is what gives `hv.opts` its entries, such as hv.opts.Curve.
hv.Store.set_current_backend(hv.Store.current_backend)

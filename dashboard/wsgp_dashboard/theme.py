"""The look that every tab shares: colours, type and the styling of figures."""

from typing import Any

from bokeh import plotting
from bokeh.core.properties import value
from bokeh.themes import Theme

import wsgp_core as wsgp

_colours = wsgp.plot.colours
SKEW, GAUSSIAN, LOCAL = _colours.SKEW, _colours.GAUSSIAN, _colours.LOCAL
INK, MUTED, ACCENT, GRID, FONT = _colours.INK, _colours.MUTED, _colours.ACCENT, _colours.GRID, _colours.FONT
PANEL = "#f4f6f9"  # behind controls
HEADER = "#10273f"

MATERIAL = {
    "palette": {"primary": {"main": SKEW}, "secondary": {"main": GAUSSIAN}, "text": {"primary": INK}},
    "shape": {"borderRadius": 8},
    "typography": {"fontFamily": FONT, "fontSize": 13, "button": {"textTransform": "none"}},
}


def _font(prefix: str, size: int, colour: str) -> dict[str, str]:
    return {f"{prefix}_font": FONT, f"{prefix}_font_size": f"{size}px", f"{prefix}_color": colour}


_STYLES: dict[str, dict[str, Any]] = {
    "Plot": {"outline_line_color": None},
    "Toolbar": {"logo": None},
    "Title": _font("text", 14, INK),
    "Grid": {"grid_line_color": GRID},
    "Axis": {
        **_font("major_label_text", 13, MUTED),
        **_font("axis_label_text", 13, MUTED),
        "axis_label_text_font_style": "normal",
        "axis_line_color": MUTED,
        "major_tick_line_color": MUTED,
        "major_tick_in": 0,
        "major_tick_out": 4,
        "minor_tick_line_color": None,
    },
    "Legend": {
        **_font("label_text", 13, INK),
        "border_line_color": None,
        "background_fill_alpha": 0.8,
        "padding": 4,
        "margin": 4,
    },
}
# The page restyles, in the browser, every kind of model that its document's theme does not name.
# Every figure styles its own axes and grid, and a theme would overrule those that are at Bokeh's defaults.
BOKEH = Theme(json={"attrs": _STYLES | {"Axis": {}, "Grid": {}}})

cyclic_palette = _colours.cyclic


def figure(**options: Any) -> plotting.figure:
    """A quiet figure that fills its box. It has no tools unless `options` asks for them.

    It carries its style itself, since HoloViews may replace the theme of the document that it draws in.
    """
    defaults = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_both"}
    plot = plotting.figure(**(defaults | _STYLES["Plot"] | options))
    for axis in plot.axis:
        axis.update(**_STYLES["Axis"])
    for grid in plot.grid:
        grid.update(**_STYLES["Grid"])
    return plot


def text(size: int = 13, colour: str = INK) -> dict[str, Any]:
    """The options of a text glyph."""
    return {"text_font": value(FONT), "text_font_size": f"{size}px", "text_color": colour}

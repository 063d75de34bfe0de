"""A figure under its caption. The title, hint and legend are HTML, which wraps where Bokeh's is cut off."""

import html
from collections.abc import Mapping, Sequence

from bokeh import plotting
from bokeh.models import Column, Div, GlyphRenderer, Patch, Patches, Scatter, VArea

from wsgp_dashboard import theme

_STYLE = f"""
:host {{ font: 13px/1.35 {theme.FONT}; color: {theme.INK}; }}
p {{ display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 14px; margin: 0; }}
b {{ font-size: 14px; }}
i {{ font-style: normal; color: {theme.MUTED}; }}
svg {{ width: 22px; height: 12px; margin-right: 4px; vertical-align: -1px; }}
"""


class Chart:
    """`legend` has each label's symbol, from `symbol` or `line_symbol`. A caption may have no figure."""

    def __init__(
        self,
        figure: plotting.figure | None,
        title: str = "",
        hint: str = "",
        legend: Mapping[str, str] | None = None,
    ) -> None:
        self._heading = f"<p><b>{html.escape(title)}</b><i>{html.escape(hint)}</i></p>"
        self.caption = Div(visible=bool(title), sizing_mode="stretch_width", margin=0, stylesheets=[_STYLE])
        self.show_legend(legend or {})
        self.view = Column(children=[self.caption], sizing_mode="stretch_both")
        if figure is not None:
            figure.frame_align = False
            self.view.children.append(figure)

    def show_legend(self, legend: Mapping[str, str]) -> None:
        entries = (
            f'<span><svg viewBox="0 0 22 12" aria-hidden="true">{drawing}</svg>{html.escape(label)}</span>'
            for label, drawing in legend.items()
        )
        self.caption.text = f"{self._heading}<p>{''.join(entries)}</p>"


def symbol(*layers: GlyphRenderer) -> str:
    """A legend's symbol for these layers of a figure, in their own colours, as SVG."""
    return "".join(map(_drawing, layers))


def line_symbol(colour: str, width: float, dash: Sequence[int] = ()) -> str:
    stroke = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{" ".join(map(str, dash))}"'
    return f'<path d="M0 6H22" {stroke}/>'


def _drawing(layer: GlyphRenderer) -> str:
    glyph = layer.glyph
    if isinstance(glyph, Scatter):
        shape = 'path d="M5 11H17L11 1Z"' if glyph.marker == "triangle" else 'circle cx="11" cy="6" r="5"'
        return f'<{shape} fill="{glyph.fill_color}"/>'
    if isinstance(glyph, Patch | Patches | VArea):
        return f'<rect width="22" height="12" fill="{glyph.fill_color}" opacity="{glyph.fill_alpha}"/>'
    return line_symbol(glyph.line_color, glyph.line_width, glyph.line_dash)

"""Formulas as outlines, which need no script, font or network in the browser."""

import base64
import html
import io

from matplotlib.figure import Figure

from wsgp_dashboard import theme


def typeset(latex: str) -> str:
    """An HTML image of the formula."""
    figure, svg = Figure(), io.BytesIO()
    figure.text(0, 0, f"${latex}$", size=13, math_fontfamily="cm", color=theme.INK)
    figure.savefig(svg, format="svg", bbox_inches="tight", pad_inches=0.02, transparent=True)
    data = base64.b64encode(svg.getvalue()).decode()
    return f'<img alt="{html.escape(latex)}" src="data:image/svg+xml;base64,{data}">'

"""Words on the page, with the light buttons and fields that stand among them."""

import html
from collections.abc import Callable, Collection, Mapping
from importlib.resources import files
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

import wsgp_core as wsgp
from wsgp_dashboard import theme

Actions = Mapping[str, Callable[[str], object]]

_COLOURS = {"ink": theme.INK, "muted": theme.MUTED, "grid": theme.GRID, "panel": theme.PANEL}
_COLOURS |= {"primary": theme.SKEW, "font": theme.FONT}
_VARIABLES = ":host {" + "; ".join(f"--{name}: {value}" for name, value in _COLOURS.items()) + "}\n"
TEXT_STYLE, LAYOUT_STYLE = (
    _VARIABLES + files("wsgp_dashboard.fit.views").joinpath(name).read_text("utf-8")
    for name in ("text.css", "layout.css")
)


def markup(template: str, *texts: object) -> str:
    """Fill the braces of an HTML template with texts that stay text."""
    return template.format(*(html.escape(str(text)) for text in texts))


class Text(JSComponent):
    """Shows `markup`. Panel's own HTML pane lays out the whole page anew at each change, plots and all.

    A button or field in it that has `data-action="name"` calls `actions[name]` with its value.
    """

    object = param.String()

    _stylesheets = [TEXT_STYLE]  # noqa: RUF012
    _esm = """
    export function render({model, el}) {
      const identity = (node) => node?.dataset.action + (node?.tagName == "BUTTON" ? node.value : "")
      const write = () => {
        const focused = el.getRootNode().activeElement
        el.innerHTML = model.object
        const controls = [...el.querySelectorAll("[data-action]")]
        if (focused) controls.find((node) => identity(node) == identity(focused))?.focus()
      }
      const send = (selector) => (event) => {
        const node = event.target.closest(selector)
        if (node) model.send_msg([node.dataset.action, node.value])
      }
      el.addEventListener("click", send("button[data-action]"))
      el.addEventListener("change", send("[data-action]"))
      el.classList.add("text")
      model.on("object", write)
      write()
    }
    """

    def __init__(self, actions: Actions, **params: Any) -> None:
        super().__init__(**params)
        self._actions = actions

    def _handle_msg(self, message: list[str]) -> None:
        name, value = message
        if name in self._actions:
            with pn.io.hold():
                self._actions[name](str(value))


def pane(
    content: str = "",
    name: str = "",
    actions: Actions | None = None,
    **options: Any,
) -> Text:
    """`name` is its CSS class."""
    defaults = {"sizing_mode": "stretch_width", "margin": 0}
    return Text(actions or {}, object=content, css_classes=name.split(), **(defaults | options))


def box(name: str, *contents: Any, **options: Any) -> pn.Column:
    """A container that `layout.css` arranges, by the classes in `name`."""
    return pn.Column(*contents, css_classes=name.split(), stylesheets=[LAYOUT_STYLE], margin=0, **options)


def switch(
    action: str, title: str, choices: Mapping[str, str], chosen: str, off: Collection[str] = ()
) -> str:
    """A row of buttons, of which one is pressed. `choices` has each value's label, as HTML."""
    buttons = (
        markup(
            '<button data-action="{}" value="{}" aria-pressed="{}"',
            action,
            value,
            str(value == chosen).lower(),
        )
        + f"{' disabled' * (value in off)}>{label}</button>"
        for value, label in choices.items()
    )
    return markup('<div class="switch" role="group" aria-label="{}">', title) + "".join(buttons) + "</div>"


def coloured(label: str, text: str) -> str:
    """Text after a dot in the colour of the model that has this name or label."""
    return markup('<i class="dot" style="background: {}"></i>{}', wsgp.plot.colours.of(label), text)


def progress_bar(fraction: float) -> str:
    bar = '<div class="bar" role="progressbar" aria-valuenow="{0}"><div style="width: {0}%"></div></div>'
    return bar.format(round(100 * fraction))

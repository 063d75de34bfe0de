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
from wsgp_dashboard.fit.request import as_text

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

    A button or field in it that has `data-action="name"` calls `actions[name]` with its value. `name` is its
    CSS class.
    """

    object = param.String()
    answered = param.Integer(doc="How many of the browser's messages the `object` takes account of.")

    _esm = "text.js"

    def __init__(self, name: str = "", actions: Actions | None = None, **options: Any) -> None:
        defaults = {"sizing_mode": "stretch_width", "margin": 0, "stylesheets": [TEXT_STYLE]}
        super().__init__(css_classes=name.split(), **(defaults | options))
        self._actions, self._heard = actions or {}, 0
        self.on_msg(lambda event: self.act(*event.data))

    def show(self, content: str) -> None:
        self.param.update(object=content, answered=self._heard)

    def act(self, action: str, value: str = "", number: int = 0) -> None:
        self._heard = max(self._heard, int(number))
        if action in self._actions:
            self._actions[action](str(value))


class Fold:
    """A section that opens on a click or a key. The page's first paint does not wait for its contents."""

    def __init__(self, title: str, *contents: Any) -> None:
        self._title, self._button = title, Text("fold", {"toggle": self._toggle})
        self._body = pn.Column(*contents, sizing_mode="stretch_width", visible=False, margin=(0, 0, 6, 0))
        self.view = pn.Column(self._button, sizing_mode="stretch_width")
        self._label()

    def _toggle(self, _: str) -> None:
        self._body.visible = not self._body.visible
        self._label()
        if len(self.view) == 1:
            self.view.append(self._body)

    def _label(self) -> None:
        self._button.show(button("toggle", f"{'▾' if self._body.visible else '▸'} {self._title}", kind=""))


def box(name: str, *contents: Any, **options: Any) -> pn.Column:
    """A container that `layout.css` arranges, by the classes in `name`."""
    return pn.Column(*contents, css_classes=name.split(), stylesheets=[LAYOUT_STYLE], margin=0, **options)


def button(action: str, label: str, value: str = "", kind: str = "pill", off: bool = False) -> str:
    start = markup('<button class="{}" data-action="{}" value="{}"', kind, action, value)
    return start + " disabled" * off + markup(">{}</button>", label)


def select(action: str, title: str, choices: Mapping[Any, str], chosen: Any) -> str:
    """A menu. `choices` has each value's label, as plain text."""
    options = (
        markup(f'<option value="{{}}"{" selected" * (value == chosen)}>{{}}</option>', as_text(value), label)
        for value, label in choices.items()
    )
    return markup('<select data-action="{}" aria-label="{}">', action, title) + "".join(options) + "</select>"


def menu(action: str, title: str, choices: Mapping[Any, str], chosen: Any) -> str:
    """A menu in a frame that bears its title."""
    return (
        markup('<label class="field"><span>{}</span>', title)
        + select(action, title, choices, chosen)
        + "</label>"
    )


def entry(action: str, title: str, value: Any, bounds: tuple[int, int] | None = None, hint: str = "") -> str:
    """A field for text, or with `bounds` for a whole number, in a frame that bears its title."""
    kind = 'type="number" min="{}" max="{}"'.format(*bounds) if bounds else markup('placeholder="{}"', hint)
    field = markup('data-action="{}" value="{}"', action, as_text(value))
    return markup('<label class="field"><span>{}</span>', title) + f"<input {kind} {field}></label>"


def checkbox(action: str, label: str, checked: bool, colour: str = theme.SKEW) -> str:
    start = markup('<label class="check"><input type="checkbox" data-action="{}"', action)
    return start + " checked" * checked + markup(' style="accent-color: {}">{}</label>', colour, label)


def pair(*fields: str) -> str:
    return f'<div class="pair">{"".join(fields)}</div>'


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

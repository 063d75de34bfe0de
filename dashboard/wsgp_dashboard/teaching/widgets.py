"""Small components for what changes during a drag or a lesson, where the stock ones are slow or heavy."""

from collections.abc import Callable, Mapping
from importlib.resources import files
from typing import Any

import panel as pn
import param
from bokeh import plotting
from bokeh.models import CustomJS
from panel.custom import JSComponent

from wsgp_core.angles import TURN
from wsgp_dashboard.live import FOLLOW, Live
from wsgp_dashboard.teaching.state import Lesson, checked

_DRAG_SCRIPT = """
const plot = cb_obj.origin
if (cb_obj.event_name !== "pan") {
  const reach = (plot.x_range.end - plot.x_range.start) / 30
  plot._dragged = handles.find(([_, x]) => Math.abs(x - cb_obj.x) < reach)?.[0]
}
const detail = plot._dragged ? {[plot._dragged]: cb_obj.y} : {[along]: cb_obj.x}
window.dispatchEvent(new CustomEvent("move-sliders", {detail}))
"""


def in_one_message(change: Callable[[], object]) -> None:
    """Make a change with one repaint. It waits until the page has loaded, or Panel would lose it."""
    pn.state.onload(pn.io.hold()(change))


class Sliders(Live):
    """A slider for each of these settings of the lesson.

    A stock slider sends every position that it passes, and they queue up when the server or the network is
    slow. These send one, and then only the newest once it has been answered, so there is never a backlog.
    """

    specs = param.List()
    hidden = param.List(doc="The names of those that are out of use for now.")

    _esm = FOLLOW + files("wsgp_dashboard.teaching").joinpath("sliders.js").read_text("utf-8")

    def __init__(self, lesson: Lesson, *names: str) -> None:
        super().__init__(specs=[_spec(lesson.param[name]) for name in names])
        self._lesson, self._names = lesson, names
        lesson.param.watch(self._follow, list(names))
        self._follow()

    def _follow(self, *_: object) -> None:
        self.show({name: getattr(self._lesson, name) for name in self._names})

    def receive(self, moved: dict[str, float]) -> None:
        def answer() -> None:
            try:
                self._lesson.param.update(
                    {name: checked(name, moved[name]) for name in moved.keys() & self._names}
                )
            finally:
                self._send_msg("done")

        in_one_message(answer)


def _spec(setting: param.Number) -> dict[str, Any]:
    low, high = setting.bounds
    return {
        "name": setting.name,
        "label": setting.label,
        "min": low,
        "max": high,
        "step": setting.step,
        "digits": 0 if setting.step == 1 else 3 if setting.step < 0.01 else 2,
        "unit": {TURN: "radians", 360: "degrees"}.get(high, ""),
    }


def drag_sliders(plot: plotting.figure, along: str, handles: Mapping[str, float] | None = None) -> None:
    """Let a click or a drag on a plot move the slider `along` to its x.

    `handles` gives the x of other sliders' marks. A drag that starts beside one moves that slider to its y.
    The browser does this by itself, so a drag has no more backlog than the sliders have.
    """
    script = CustomJS(args={"along": along, "handles": list((handles or {}).items())}, code=_DRAG_SCRIPT)
    for event in ("tap", "panstart", "pan"):
        plot.js_on_event(event, script)


class Steps(JSComponent):
    """One step of the lesson, between "Back" and "Next": a sentence, and a question with a hidden answer."""

    step = param.Dict(
        doc="Its `title`, `text`, `question`, `answer`, `count`, and whether there is a way `back`."
    )

    _esm = "steps.js"

    def __init__(self, on_press: Callable[[str], None], **options: Any) -> None:
        super().__init__(**options)
        self._on_press = on_press

    def _handle_msg(self, button: str) -> None:
        in_one_message(lambda: self._on_press(button))


_READOUTS_SCRIPT = """
export function render({model, el}) {
  const part = (tag, text) => Object.assign(document.createElement(tag), {textContent: text})
  el.classList.add("tiles")
  followState(model, (rows) => el.replaceChildren(...(rows ?? []).map(([name, value, note]) => {
    const tile = document.createElement("p")
    tile.append(part("span", name), part("output", value), part("small", note))
    return tile
  })))
}
"""


class Readouts(Live):
    """Numbers as tiles of (name, value, note). A pane of HTML would lay out the page anew at every change."""

    _esm = FOLLOW + _READOUTS_SCRIPT

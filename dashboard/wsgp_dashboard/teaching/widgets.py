"""The components of a teaching tab that have a script in the browser: sliders, steps and readouts."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import panel as pn
import param
from bokeh import plotting
from bokeh.models import CustomJS
from panel.custom import JSComponent

from wsgp_core.angles import TURN
from wsgp_dashboard.channel import Channel
from wsgp_dashboard.teaching.state import Lesson, checked

_PASS_TO_SLIDERS = 'window.dispatchEvent(new CustomEvent("plot-gesture", {detail: {event: cb_obj, along}}))'


def in_one_message(change: Callable[[], object]) -> None:
    """Make a change with one repaint. It waits until the page has loaded, or Panel would lose it."""
    pn.state.onload(pn.io.hold()(change))


def _script(*names: str) -> str:
    return "\n".join(files("wsgp_dashboard.teaching").joinpath(name).read_text("utf-8") for name in names)


class Sliders(JSComponent):
    """A slider for each of these settings of the lesson.

    A stock slider sends every position that it passes, and they queue up when the server or the network is
    slow. These send one, and then only the newest once it has been answered, so there is never a backlog.
    """

    specs = param.List(doc="Each slider's name, label, range and format.")
    moved = param.ClassSelector(
        class_=Channel, doc="From the browser: new values by name, and the move's `number`."
    )
    values = param.ClassSelector(
        class_=Channel, doc="To it: the settings by name, and the `number` answered last."
    )
    hidden = param.List(doc="The names of those that are out of use for now.")
    marks = param.List(doc="The (name, x) of each mark on a plot whose height is a slider's value.")

    _esm = _script("dragging.js", "sliders.js")

    def __init__(self, lesson: Lesson, *names: str) -> None:
        specs = [_spec(lesson.param[name]) for name in names]
        super().__init__(specs=specs, moved=Channel(), values=Channel())
        self._lesson, self._names, self._answered = lesson, names, 0.0
        self.moved.param.watch(lambda event: in_one_message(lambda: self._move(event.new)), "value")
        lesson.param.watch(self._follow, list(names))
        self._follow()

    def follow_drags(self, plot: plotting.figure, along: str) -> None:
        """Let a click or a sideways drag on `plot` move the slider `along`, and a drag of a mark its own."""
        script = CustomJS(args={"along": along}, code=_PASS_TO_SLIDERS, module=False)
        for event in ("tap", "doubletap", "panstart", "pan", "panend"):
            plot.js_on_event(event, script)

    def _follow(self, *_: object) -> None:
        settings = {name: getattr(self._lesson, name) for name in self._names}
        self.values.value = settings | {"number": self._answered}

    def _move(self, moved: dict[str, float]) -> None:
        self._answered = moved["number"]
        try:
            self._lesson.param.update(
                {name: checked(name, moved[name]) for name in moved.keys() & self._names}
            )
        finally:
            self._follow()  # A move that changes nothing, or fails, needs its answer too.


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


class Steps(JSComponent):
    """One step of the lesson, between "Back" and "Next": a sentence, and a question with a hidden answer."""

    step = param.Dict(
        doc="Its `title`, `text`, `question`, `answer` and `count`, and whether it is the `first` or `last`."
    )

    _esm = _script("steps.js")

    def __init__(self, on_press: Callable[[str], None], **options: Any) -> None:
        super().__init__(**options)
        self.on_msg(lambda message: in_one_message(lambda: on_press(message.data)))


class Readouts(JSComponent):
    """Numbers as tiles. A pane of HTML would lay out the page anew at every change."""

    rows = param.ClassSelector(class_=Channel, doc="Each tile's name, value and note.")

    _esm = """
    export function render({model, el}) {
      const part = (tag, text) => Object.assign(document.createElement(tag), {textContent: text})
      const write = () => el.replaceChildren(...model.rows.value.map(([name, value, note]) => {
        const tile = document.createElement("p")
        tile.append(part("span", name), part("output", value), part("small", note))
        return tile
      }))
      el.classList.add("tiles")
      model.rows.properties.value.change.connect(write)
      write()
    }
    """

    def __init__(self) -> None:
        super().__init__(rows=Channel(value=[]))

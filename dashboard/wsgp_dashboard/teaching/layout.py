"""The frame of a teaching tab: controls at the side, then the lesson, plots, numbers and formulas."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewable

from wsgp_dashboard import theme
from wsgp_dashboard.teaching import handout
from wsgp_dashboard.teaching.formulas import typeset
from wsgp_dashboard.teaching.guides import GUIDES, Guide, Settings
from wsgp_dashboard.teaching.plots.chart import Chart
from wsgp_dashboard.teaching.state import Lesson
from wsgp_dashboard.teaching.widgets import Readouts, Steps, in_one_message

_COLOURS = (
    f":host {{--ink: {theme.INK}; --muted: {theme.MUTED}; --panel: {theme.PANEL}; --skew: {theme.SKEW}}}"
)
_STYLESHEETS = [_COLOURS + files("wsgp_dashboard.teaching").joinpath("layout.css").read_text("utf-8")]
_PRESET_STYLE = {"minWidth": "38px", "px": 1, "py": 0.4, "fontSize": "13px", "bgcolor": "white"}


def frame(
    tab: str,
    lesson: Lesson,
    controls: list[Viewable],
    charts: Mapping[str, Chart],
    readouts: Readouts,
) -> pn.Column:
    """`layout.css` has a grid called `tab`, with an area for each of `charts`."""

    def press(button: str) -> None:
        if button in ("back", "next"):
            take_step(lesson, 1 if button == "next" else -1)
        elif button == "all":
            if not isinstance(page[-1], pmui.Dialog):  # Few open it, so it is built for those who do.
                page.append(_whole_lesson())
            page[-1].open = True

    def show_step(*_: object) -> None:
        if lesson.tab == tab:
            steps.step = _step_text(tab, lesson.step)

    guide = GUIDES[tab]
    steps = Steps(press, step=_step_text(tab, lesson.step), css_classes=["steps"])
    lesson.param.watch(show_step, ["tab", "step"])
    for area, chart in charts.items():
        chart.view.styles = {"grid-area": area}
    plots = [pn.pane.Bokeh(chart.view, margin=0) for chart in charts.values()]
    readouts.css_classes = [*readouts.css_classes, "readouts"]
    for component in (steps, readouts):
        component.param.update(stylesheets=_STYLESHEETS, margin=0)
    page = pn.Column(
        steps,
        _side(lesson, guide, controls),
        pn.Column(*plots, readouts, css_classes=["plots", tab], stylesheets=_STYLESHEETS),
        _html(_formulas(tab), "formulas"),
        css_classes=["tab"],
        stylesheets=_STYLESHEETS,
        sizing_mode="stretch_both",
    )
    return page


def take_step(lesson: Lesson, change: int) -> None:
    """Go to the next or the previous step of the whole lesson, which ends on the Fit tab."""
    order = [(tab, number) for tab, guide in GUIDES.items() for number in range(len(guide.steps))]
    if lesson.tab not in GUIDES:
        return
    index = order.index((lesson.tab, min(lesson.step, len(GUIDES[lesson.tab].steps) - 1))) + change
    if index == len(order):
        lesson.open("fit")
    elif index >= 0:
        open_step(lesson, *order[index])


def open_step(lesson: Lesson, tab: str, number: int) -> None:
    """Show a step, with every setting as its text describes it."""
    lesson.open(tab, **Lesson.defaults() | GUIDES[tab].steps[number].view | {"step": number})


def _step_text(tab: str, number: int) -> dict[str, object]:
    steps = GUIDES[tab].steps
    number = min(number, len(steps) - 1)
    return {name: getattr(steps[number], name) for name in ("title", "text", "question", "answer")} | {
        "count": f"{number} of {len(steps) - 1}" if number else f"{len(steps) - 1} steps",
        "first": number == 0 and tab == next(iter(GUIDES)),
        "last": number == len(steps) - 1 and tab == list(GUIDES)[-1],
    }


def _whole_lesson() -> pmui.Dialog:
    text = pn.pane.Markdown(handout.lesson(), styles={"font-size": "15px"}, disable_anchors=True)
    return pmui.Dialog(
        text, title="The whole lesson", width_option="md", show_close_button=True, close_on_click=True
    )


@cache
def _formulas(tab: str) -> str:
    return f"<div>{''.join(map(typeset, GUIDES[tab].formulas))}</div>"


def _side(lesson: Lesson, guide: Guide, controls: list[Viewable]) -> pn.Column:
    presets = guide.presets | {"Reset": Lesson.defaults()}
    buttons = [_preset_button(lesson, label, settings) for label, settings in presets.items()]
    for control in controls:
        control.param.update(stylesheets=_STYLESHEETS, sizing_mode="stretch_width", margin=(4, 14))
    return pn.Column(
        *controls,
        _html(guide.presets_title, "heading"),
        pn.Row(*buttons[:-1], pn.HSpacer(), buttons[-1], margin=(0, 11), sizing_mode="stretch_width"),
        css_classes=["side"],
        stylesheets=_STYLESHEETS,
    )


def _preset_button(lesson: Lesson, label: str, settings: Settings) -> pmui.Button:
    def apply() -> None:
        if settings.get("step"):
            open_step(lesson, lesson.tab, int(settings["step"]))
        else:  # The last step's text would no longer describe the view.
            lesson.open(lesson.tab, **settings | {"step": 0})

    return pmui.Button(
        label=label,
        on_click=lambda _: in_one_message(apply),
        size="small",
        variant="outlined",
        margin=(0, 3),
        sx=_PRESET_STYLE,
    )


def _html(text: str, role: str) -> pn.pane.HTML:
    return pn.pane.HTML(text, css_classes=[role], stylesheets=_STYLESHEETS, margin=0)

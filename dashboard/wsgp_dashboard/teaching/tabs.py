"""Which controls each teaching tab has, and how its plots follow them.

The plots replace the data of fixed Bokeh figures, and are not the HoloViews figures of `wsgp.plot`, though
both draw the same distribution objects. A tab has three figures or more, and redrawing three through
HoloViews takes well over twice as long as a bare Bokeh line, where these stay within twice
(`benchmarks/teaching.py`, docs/performance.md). Importing HoloViews would also delay the first paint.
"""

import inspect
from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui
import param
from bokeh.events import Tap

from wsgp_core.angles import TURN
from wsgp_dashboard.teaching.layout import frame
from wsgp_dashboard.teaching.plots.common import Readout
from wsgp_dashboard.teaching.plots.correlation import CorrelationPlots
from wsgp_dashboard.teaching.plots.distribution import SAMPLE_SIZE, DistributionPlots
from wsgp_dashboard.teaching.plots.kriging import POSITIONS, KrigingPlots
from wsgp_dashboard.teaching.plots.time import TimePlots
from wsgp_dashboard.teaching.plots.two_sites import TwoSitesPlots
from wsgp_dashboard.teaching.state import Lesson
from wsgp_dashboard.teaching.widgets import Readouts, Sliders, drag_sliders, in_one_message

_SITES = ("site1", "site2", "site3", "site4", "site5")


def distribution_tab(lesson: Lesson) -> pn.Column:
    def swap_scale(*_: object) -> None:
        sliders.hidden = ["sigma2" if lesson.narrow else "narrow_sigma2"]

    plots, sliders = DistributionPlots(), Sliders(lesson, "mu", "sigma2", "narrow_sigma2", "skew")
    lesson.param.watch(swap_scale, "narrow")
    swap_scale()
    sample = pmui.Switch.from_param(lesson.param.sample, label=f"Rose of {SAMPLE_SIZE} random draws")
    narrow = pmui.Switch.from_param(lesson.param.narrow, label="Narrow, as at a real buoy")
    readouts = _redraw_on_change(lesson, "distribution", plots.show)
    return frame("distribution", lesson, [sliders, sample, narrow], plots.figures, readouts)


def two_sites_tab(lesson: Lesson) -> pn.Column:
    def pick(tap: Tap) -> None:
        if 0 <= tap.x <= TURN:
            lesson.given = round(tap.x, 2)

    plots = TwoSitesPlots()
    for area in ("joint", "first"):
        plots.figures[area].on_event(Tap, pick)
    controls = [Sliders(lesson, "mu", "sigma2", "skew", "rho_x", "rho_w", "given")]
    readouts = _redraw_on_change(lesson, "two-sites", plots.show)
    return frame("two-sites", lesson, controls, plots.figures, readouts)


def correlation_tab(lesson: Lesson) -> pn.Column:
    plots = CorrelationPlots()
    sliders = Sliders(lesson, "mu", "sigma2", "skew", "psi_x", "psi_w", "rho_x", "rho_w")
    controls = [sliders, _new_seed_button(lesson, "Draw a new sea")]
    readouts = _redraw_on_change(lesson, "correlation", plots.show)
    return frame("correlation", lesson, controls, plots.figures, readouts)


def time_tab(lesson: Lesson) -> pn.Column:
    plots = TimePlots()
    for area in ("line", "circle"):
        drag_sliders(plots.figures[area], along="origin")
    sliders = Sliders(lesson, "gamma", "skew", "sigma2", "origin")
    controls = [sliders, _new_seed_button(lesson, "Draw a new path")]
    return frame("time", lesson, controls, plots.figures, _redraw_on_change(lesson, "time", plots.show))


def kriging_tab(lesson: Lesson) -> pn.Column:
    def join_ends(*events: param.parameterized.Event) -> None:
        """On a loop the last site is the first, so whichever of the two was moved takes the other along."""
        if lesson.loop:
            only_last = {event.name for event in events} == {"site5"}
            lesson.site1 = lesson.site5 = lesson.site5 if only_last else lesson.site1

    lesson.param.watch(join_ends, ["site1", "site5", "loop"])
    join_ends()
    plots = KrigingPlots()
    drag_sliders(
        plots.figures["bands"], along="at", handles=dict(zip(_SITES, POSITIONS.tolist(), strict=True))
    )
    loop = pmui.Switch.from_param(lesson.param.loop, label="Close the line into a loop")
    controls = [Sliders(lesson, *_SITES, "at", "skew", "sigma2", "psi"), loop]
    readouts = _redraw_on_change(lesson, "kriging", plots.show)
    readouts.css_classes = ["in-a-row"]
    return frame("kriging", lesson, controls, plots.figures, readouts)


def _new_seed_button(lesson: Lesson, label: str) -> pmui.Button:
    def draw_again(_: object) -> None:
        lesson.seed = (lesson.seed + 1) % lesson.param.seed.bounds[1]

    return pmui.Button(label=label, on_click=draw_again)


def _redraw_on_change(lesson: Lesson, tab: str, show: Callable[..., list[Readout]]) -> Readouts:
    """Call `show` with the settings that its arguments name, whenever they change while `tab` is open."""
    readouts, names = Readouts(), list(inspect.signature(show).parameters)

    def update() -> None:
        if lesson.tab == tab:
            readouts.show(show(**{name: getattr(lesson, name) for name in names}))

    lesson.param.watch(lambda *_: in_one_message(update), [*names, "tab"])
    update()
    return readouts

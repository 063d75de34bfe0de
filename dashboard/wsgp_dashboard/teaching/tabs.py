"""Which controls each teaching tab has, and how its plots follow them.

The plots replace the data of fixed Bokeh figures, and are not the HoloViews figures of `wsgp.plot`, though
both draw the same distribution objects. A tab has three figures or more, which HoloViews redraws too slowly
to follow a slider. Importing it would also delay the first paint.
"""

from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from wsgp_dashboard.teaching.layout import frame
from wsgp_dashboard.teaching.plots.common import Readout
from wsgp_dashboard.teaching.plots.correlation import CorrelationPlots
from wsgp_dashboard.teaching.plots.distribution import SAMPLE_SIZE, DistributionPlots
from wsgp_dashboard.teaching.plots.kriging import POSITIONS, KrigingPlots
from wsgp_dashboard.teaching.plots.time import TimePlots
from wsgp_dashboard.teaching.plots.two_sites import TwoSitesPlots
from wsgp_dashboard.teaching.state import SITES, TAB_SETTINGS, Lesson
from wsgp_dashboard.teaching.widgets import Readouts, Sliders, in_one_message


def distribution_tab(lesson: Lesson) -> pn.Column:
    def swap_scale(*_: object) -> None:
        sliders.hidden = ["sigma2" if lesson.narrow else "narrow_sigma2"]

    plots, sliders = DistributionPlots(), Sliders(lesson, "mu", "sigma2", "narrow_sigma2", "skew")
    lesson.param.watch(swap_scale, "narrow")
    swap_scale()
    sample = pmui.Switch.from_param(lesson.param.sample, label=f"Rose of {SAMPLE_SIZE} random draws")
    narrow = pmui.Switch.from_param(lesson.param.narrow, label="Narrow, as at a real buoy")
    readouts = _redraw_on_change(lesson, "distribution", plots.show)
    return frame("distribution", lesson, [sliders, sample, narrow], plots.charts, readouts)


def two_sites_tab(lesson: Lesson) -> pn.Column:
    plots, sliders = TwoSitesPlots(), Sliders(lesson, "mu", "sigma2", "skew", "rho_x", "rho_w", "given")
    for plot in (plots.first, plots.square):
        sliders.follow_drags(plot, along="given")
    readouts = _redraw_on_change(lesson, "two-sites", plots.show)
    return frame("two-sites", lesson, [sliders], plots.charts, readouts)


def correlation_tab(lesson: Lesson) -> pn.Column:
    plots = CorrelationPlots()
    sliders = Sliders(lesson, "mu", "sigma2", "skew", "psi_x", "psi_w", "rho_x", "rho_w")
    controls = [sliders, _new_seed_button(lesson, "Draw a new sea")]
    readouts = _redraw_on_change(lesson, "correlation", plots.show)
    return frame("correlation", lesson, controls, plots.charts, readouts)


def time_tab(lesson: Lesson) -> pn.Column:
    plots, sliders = TimePlots(), Sliders(lesson, "gamma", "skew", "sigma2", "origin")
    for plot in (plots.line, plots.circle):
        sliders.follow_drags(plot, along="origin")
    controls = [sliders, _new_seed_button(lesson, "Draw a new path")]
    return frame("time", lesson, controls, plots.charts, _redraw_on_change(lesson, "time", plots.show))


def kriging_tab(lesson: Lesson) -> pn.Column:
    def join_ends(*_: object) -> None:
        """On a loop the last site is the first. Site 5 is out of use, and keeps its value for later."""
        sites = [*SITES[:-1], SITES[0]] if lesson.loop else SITES
        sliders.marks = list(zip(sites, POSITIONS.tolist(), strict=True))
        sliders.hidden = [site for site in SITES if site not in sites]

    plots, sliders = KrigingPlots(), Sliders(lesson, *SITES, "at", "skew", "sigma2", "psi")
    sliders.follow_drags(plots.line, along="at")
    lesson.param.watch(join_ends, "loop")
    join_ends()
    loop = pmui.Switch.from_param(lesson.param.loop, label="Close the line into a loop")
    readouts = _redraw_on_change(lesson, "kriging", plots.show)
    readouts.css_classes = ["in-a-row"]
    return frame("kriging", lesson, [sliders, loop], plots.charts, readouts)


def _new_seed_button(lesson: Lesson, label: str) -> pmui.Button:
    def draw_again(_: object) -> None:
        lesson.seed = (lesson.seed + 1) % lesson.param.seed.bounds[1]

    return pmui.Button(label=label, on_click=draw_again)


def _redraw_on_change(lesson: Lesson, tab: str, show: Callable[..., list[Readout]]) -> Readouts:
    """Call `show` with the tab's settings, whenever they change while `tab` is open."""
    readouts = Readouts()

    def update() -> None:
        if lesson.tab == tab:
            readouts.rows.value = show(**lesson.shown())

    lesson.param.watch(lambda *_: in_one_message(update), [*TAB_SETTINGS[tab], "tab"])
    update()
    return readouts

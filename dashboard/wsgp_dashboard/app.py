"""The page: a header with six tabs, each built when it is first opened."""

from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui
from bokeh.models import CustomJS
from panel.util import edit_readonly
from panel.viewable import Viewable

from wsgp_dashboard import theme
from wsgp_dashboard.address import Address, requested
from wsgp_dashboard.teaching import tabs
from wsgp_dashboard.teaching.guides import GUIDES
from wsgp_dashboard.teaching.state import Lesson

TABS = {name: guide.title for name, guide in GUIDES.items()} | {"fit": "Fit"}

# A header of 48 pixels leaves a projector's 720 to the plots.
_PAGE_STYLE = {
    "& .MuiAppBar-root": {"backgroundColor": theme.HEADER, "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "48px", "height": "48px", "margin": 0},
    "& .MuiAppBar-root .MuiLinearProgress-root": {"display": "none"},
    "& .title": {"fontSize": "20px", "fontWeight": 700, "marginRight": "8px"},
}
_MENU_STYLE = {
    "& .MuiTab-root": {
        "color": "#c5d3e2",
        "fontSize": "min(15px, 2.9vw)",
        "minWidth": 0,
        "padding": "0 min(16px, 1.1vw)",
    },
    "& .MuiTab-root.Mui-selected": {"color": "white"},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid white", "outlineOffset": "-4px"},
    "& .MuiTabs-indicator": {"backgroundColor": "#5fa8f5", "height": "4px"},
}


_CONNECTION_LOST = """
const notice = Object.assign(document.createElement("div"), {role: "alert", innerHTML: `
  <p style="padding: 16px 24px; border-radius: 8px; background: #fdecea; color: #7a1c15; font: 15px ${font}">
  The connection to the server is lost, so this page no longer answers.
  <button style="font: inherit" onclick="location.reload()">Reload</button></p>`})
notice.style = "position: fixed; inset: 0; z-index: 9999; display: grid; place-items: center"
notice.style.background = "#fff9"
document.body.append(notice)
"""


def _fit_tab(address: Address, lesson: Lesson) -> Viewable:
    from wsgp_dashboard.fit.tab import fit_tab  # The teaching tabs need neither Numba nor the maps.

    return fit_tab(address, lesson.open_distribution)


def create_app() -> pmui.Page:
    """One visitor's page. `?tab=` in its address chooses the tab that opens."""
    query, address = requested(), Address(width=0, height=0, margin=0)
    lesson = Lesson.from_query(query)
    lesson.param.watch(lambda *_: address.write(**lesson.query()), Lesson.settings())
    address.write(**lesson.query())
    builders: dict[str, Callable[[], Viewable]] = {
        "distribution": lambda: tabs.distribution_tab(lesson),
        "two-sites": lambda: tabs.two_sites_tab(lesson),
        "correlation": lambda: tabs.correlation_tab(lesson),
        "time": lambda: tabs.time_tab(lesson),
        "kriging": lambda: tabs.kriging_tab(lesson),
        "fit": lambda: _fit_tab(address, lesson),
    }
    # A closed tab is hidden rather than removed, so that a fit carries on behind the lesson.
    boxes = {name: pn.Column(sizing_mode="stretch_both", visible=False) for name in TABS}

    def show_tab(*_: object) -> None:
        opened = lesson.tab
        menu.active = list(TABS).index(opened)
        for name, box in boxes.items():
            box.visible = name == opened
        address.write(tab=opened)
        if not boxes[opened].objects:
            with boxes[opened].param.update(loading=True):
                boxes[opened].append(builders[opened]())

    first = list(TABS).index(query["tab"]) if query.get("tab") in TABS else 0
    menu = pmui.TabMenu(items=list(TABS.values()), active=first, margin=0, sx=_MENU_STYLE)
    # A click that comes before the page has loaded waits for it, or its tab would be lost on the way.
    menu.param.watch(lambda _: pn.state.onload(lambda: lesson.open(list(TABS)[menu.active])), "active")
    lesson.param.watch(show_tab, "tab")
    lesson.open(list(TABS)[first])
    page = pmui.Page(
        title="wsgp",
        header=[menu, address],
        main=list(boxes.values()),
        theme_config=theme.MATERIAL,
        theme_toggle=False,
        busy_indicator=None,
        sx=_PAGE_STYLE,
    )
    # As it comes, `busy` follows the whole server, and redraws every visitor's page at each one's every move.
    with edit_readonly(page):
        page.busy = False
    if pn.state.curdoc:
        pn.state.curdoc.theme = theme.BOKEH
        pn.state.curdoc.js_on_event(
            "connection_lost", CustomJS(args={"font": theme.FONT}, code=_CONNECTION_LOST)
        )
    return page

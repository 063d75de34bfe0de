"""The Fit tab: one visitor's state, and the views of it."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.document import Document

from wsgp_dashboard.address import requested

from .background import Schedule
from .sources import EXAMPLES, Source
from .state import OpenDistribution, TabState
from .views.arrival import Arrival
from .views.data_controls import DataControls
from .views.header import Header
from .views.model_controls import ModelControls
from .views.panes import Panes
from .views.text import box


def fit_tab(open_distribution: OpenDistribution) -> pn.Column:
    """`?example=` in the page's address chooses the data that it opens on."""
    document, example = pn.state.curdoc, requested().get("example")
    state = TabState(_schedule_for(document), open_distribution)
    data, models, header, panes = DataControls(state), ModelControls(state), Header(state), Panes(state)

    def leave(context: Any) -> None:
        state.close()
        data.upload.abandon()

    document.on_session_destroyed(leave)
    opening = Source(example=example if example in EXAMPLES else "simulated")
    side = box("side", box("settings", data.view, models.view), models.buttons)
    return box(
        "tab",
        side,
        box("main", header.title, header.cards, panes.menu, panes.body),
        Arrival(lambda: state.data.open(opening)),
        sizing_mode="stretch_width",
    )


def _schedule_for(document: Document) -> Schedule:
    """Bokeh lets any thread add a callback, but can lose one that comes just as the page ends a `hold`."""
    context: Any = document.session_context
    if context is None:
        return document.add_next_tick_callback
    loop = context.server_context.application_context.io_loop

    def add(callback: Callable[[], None]) -> None:
        if document.session_context is not None:  # The visitor may have gone meanwhile.
            document.add_next_tick_callback(callback)

    return lambda callback: loop.add_callback(add, callback)

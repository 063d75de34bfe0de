"""The Fit tab: one visitor's session, and the views of it."""

import asyncio
from collections.abc import Callable
from functools import partial

import panel as pn

from wsgp_dashboard.address import Address, requested

from .request import Request
from .session import Session
from .views.browser import Browser
from .views.data_controls import DataControls
from .views.header import Header
from .views.model_controls import ModelControls
from .views.one_site import OpenDistribution
from .views.panes import Panes
from .views.text import box


class FitTab:
    """After any change to the session, every view is drawn again from it. Only what differs is sent."""

    def __init__(self, session: Session, address: Address, open_distribution: OpenDistribution) -> None:
        self.session, self._address = session, address
        self.browser = Browser(session)
        self._data, self._models = DataControls(session), ModelControls(session)
        self._header, self._panes = Header(session), Panes(session, self.browser, open_distribution)
        side = box("side", box("settings", self._data.view, self._models.view), self._models.buttons)
        main = box("main", self._header.title, self._header.cards, self._panes.menu, self._panes.body)
        self.view = box("tab", side, main, self.browser, sizing_mode="stretch_width")
        self.draw()

    def draw(self) -> None:
        with pn.io.hold():
            for part in (self._data, self._models, self._header, self.browser, self._panes):
                part.draw()
            if self.session.chosen is not None:
                self._address.write(**self.session.request.query())


def fit_tab(address: Address, open_distribution: OpenDistribution) -> pn.Column:
    """The page's address gives the request that it opens on."""
    document, query, outdated = pn.state.curdoc, requested(), False
    tab = FitTab(session := Session(), address, open_distribution)

    def draw() -> None:
        nonlocal outdated
        if outdated:
            outdated = False
            tab.draw()

    def schedule(callback: Callable[[], None]) -> None:
        if document.session_context is not None:  # The visitor may have gone meanwhile.
            document.add_next_tick_callback(callback)

    def changed() -> None:
        """Bokeh can lose a callback that is added while the page holds its changes, so add it later."""
        nonlocal outdated
        outdated = True
        asyncio.get_running_loop().call_soon(schedule, draw)

    def begin() -> None:
        session.changed = changed
        session.begin(Request.from_query(query), query.get("upload"))

    # Panel drops the changes to a page that is still loading.
    tab.browser.on_arrival = partial(pn.state.onload, begin)
    document.on_session_destroyed(partial(_leave, session))
    return tab.view


def _leave(session: Session, context: object) -> None:
    session.close()

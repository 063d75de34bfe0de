"""The base of the components that change at every move of a slider."""

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent
from panel.io.state import set_curdoc

_LISTENING = "listening"

FOLLOW = f"""
// Calls `draw` with the component's state, now and whenever that changes.
function followState(model, draw) {{
  model.on("state", () => draw(model.state))
  model.on("msg:custom", (message) => message.state === undefined || draw(message.state))
  draw(model.state)
  model.send_msg("{_LISTENING}")
}}
"""
"""The browser's half. Put it before a subclass's own script."""


class Live(JSComponent):
    """Shows a `state`, which goes to the browser as a message once the browser says that it is listening.

    Panel takes about five times as long to synchronise a parameter as to send a message. With a hundred
    pages, that decides whether the server keeps up.
    """

    state = param.Parameter(doc="Anything that JSON can hold. Change it with `show`.")

    _listening = False

    def show(self, state: Any) -> None:
        if not self._listening:
            self.state = state
        elif state != self.state:
            with param.discard_events(self):
                self.state = state
            self._send_msg({"state": state})

    def receive(self, message: Any) -> None:
        """Act on a message from the subclass's own script."""

    def _handle_msg(self, message: Any) -> None:
        if message == _LISTENING:
            pn.state.onload(self._start_messages)
        else:
            self.receive(message)

    def _start_messages(self) -> None:
        self._listening = True
        self._send_msg({"state": self.state})  # A component that was drawn anew knows only an old one.

    def _process_bokeh_event(self, doc: Any, event: Any) -> None:
        """As Panel's, without its count of busy callbacks, which this page never shows and which is slow."""
        with set_curdoc(doc):
            self._process_event(event)

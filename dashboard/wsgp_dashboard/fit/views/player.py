"""The time player."""

from typing import Any

import param
from panel.custom import JSComponent

from wsgp_dashboard import theme
from wsgp_dashboard.fit.labels import moment
from wsgp_dashboard.fit.session import Session

_STYLE = f"""
.player {{ display: flex; flex-wrap: wrap; align-items: center; gap: 2px; }}
button {{ width: 30px; height: 30px; padding: 8px; border: 0; border-radius: 50%; background: none; }}
button:hover {{ background: {theme.GRID}; cursor: pointer; }}
button::before {{ content: ""; display: block; height: 14px; background: {theme.MUTED}; }}
.play::before {{ clip-path: polygon(10% 0, 100% 50%, 10% 100%); background: {theme.SKEW}; }}
.pause::before {{ clip-path: path("M1 0h4v14h-4zM9 0h4v14h-4z"); background: {theme.SKEW}; }}
.back::before {{ clip-path: path("M9 1l2 2l-4 4l4 4l-2 2l-6-6z"); }}
.next::before {{ clip-path: path("M5 1l-2 2l4 4l-4 4l2 2l6-6z"); }}
input {{
  flex: 1 1 100px; appearance: none; height: 6px; margin: 12px 12px 12px 8px; border-radius: 3px;
  background: linear-gradient(to right, #b7cdea var(--observed), #ffd54f var(--observed));
  accent-color: {theme.SKEW}; cursor: pointer;
}}
output {{ min-width: 132px; font: 500 14px {theme.FONT}; color: {theme.INK}; white-space: nowrap; }}
mark {{ background: #ffe9a8; color: #5c4300; border-radius: 4px; padding: 1px 6px; }}
"""


class Player(JSComponent):
    """Marks the forecast on its track, and asks for a step only once the last has been drawn.

    Panel's own player sends every step that it passes, which builds a backlog of seconds during a drag.
    """

    step = param.Integer()
    steps = param.Integer(1)
    observed = param.Integer(1, doc="How many of the steps are not forecasts.")
    clock = param.String()
    answered = param.Integer(doc="How many of the browser's requests have been drawn.")

    _esm = "player.js"

    def __init__(self, session: Session) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, stylesheets=[_STYLE])
        self._session, self._heard = session, 0
        self.on_msg(self._receive)

    def draw(self) -> None:
        shown = self._session.shown
        self.param.update(step=shown.step, steps=len(shown.times), observed=shown.chosen.data.sizes["time"])
        self.param.update(clock=moment(shown.time), visible=self.steps > 1, answered=self._heard)

    def _receive(self, event: Any) -> None:
        step, self._heard = map(int, event.data)
        self._session.look(time=self._session.shown.times.take(step, mode="clip"))

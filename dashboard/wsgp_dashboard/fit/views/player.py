"""The time player."""

import panel as pn
import param
from panel.custom import JSComponent

from wsgp_dashboard import theme
from wsgp_dashboard.fit.labels import moment
from wsgp_dashboard.fit.state import TabState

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

    _esm = "player.js"
    _stylesheets = [_STYLE]  # noqa: RUF012

    def __init__(self, state: TabState) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state = state

    def follow(self) -> None:
        active, view = self._state.data.active, self._state.view
        assert active is not None
        steps, observed = len(view.times), active.data.sizes["time"]
        self.param.update(step=min(view.step, steps - 1), steps=steps, observed=observed)
        self.param.update(clock=moment(view.time), visible=steps > 1)

    def _handle_msg(self, step: int) -> None:
        with pn.io.hold():
            try:
                self._state.view.step = max(int(step), 0)
            finally:
                self._send_msg("drawn")

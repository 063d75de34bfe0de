"""The row of views, the choice of model beside it, and the pane that the open view fills."""

from collections.abc import Callable
from typing import Any, Protocol

import panel as pn

from wsgp_dashboard.fit.labels import model_name
from wsgp_dashboard.fit.state import TabState
from wsgp_dashboard.fit.state.view import MAP, OBSERVED, ONE_SITE

from .diagnostics import DiagnosticsView
from .export import ExportView
from .map import MapView
from .one_site import OneSiteView
from .parameters import ParametersView
from .scores import ScoresView
from .text import box, coloured, markup, pane, switch

# The stylesheet's `display: grid` would overrule `visible=False`. Bokeh keeps a style that is left out.
SHOWN, HIDDEN = {"display": "grid"}, {"display": "none"}


class View(Protocol):
    view: pn.viewable.Viewable

    def draw(self) -> None:
        """Bring the view up to date. It is called at every change while it is open, so it must be quick."""


# For each view: what builds it, and what it says until there is a fit. Those that need none say nothing.
VIEWS: dict[str, tuple[Callable[[TabState], View], str]] = {
    MAP: (MapView, ""),
    "Scores": (
        ScoresView,
        "Press Fit to see how each model does against simpler methods, at sites it has not seen.",
    ),
    "Parameters": (ParametersView, "Press Fit to see whether the sea is skewed, and each model's estimates."),
    "Diagnostics": (
        DiagnosticsView,
        "Press Fit to watch the chains, and to check each model against the data.",
    ),
    "Export": (
        ExportView,
        "Press Fit to get the predictions, figures for print, and the Python that repeats them.",
    ),
    ONE_SITE: (OneSiteView, ""),
}


class Panes:
    """A view is built when it is first opened, and drawn only while it is open."""

    def __init__(self, state: TabState) -> None:
        self.state, self._built = state, dict[str, View]()
        self.menu = pane(name="views", actions={"open": self._open, "layer": self._choose_layer})
        self._empty = pane(name="empty")
        self.body = box("view", self._empty)
        state.data.param.watch(self._draw, "active")
        state.fitting.param.watch(self._draw, ["results", "running", "activity"])
        state.view.param.watch(
            self._draw, ["pane", "chosen_layer", "chosen_shade", "chosen_spot", "step", "sectors", "record"]
        )
        self._draw()

    def _draw(self, *changes: Any) -> None:
        if [change.name for change in changes] == ["activity"] and changes[0].old and changes[0].new:
            return  # Only its start and its end change a view.
        name = self.state.view.pane if self.state.view.pane in VIEWS else MAP
        instead = self._why_empty(name)
        with pn.io.hold():
            self.menu.object = self._menu(name)
            self._empty.param.update(object=markup("{}", instead), styles=SHOWN if instead else HIDDEN)
            if not instead:
                view = self._built.get(name) or VIEWS[name][0](self.state)
                view.draw()
                if name not in self._built:
                    self._built[name] = view
                    self.body.append(view.view)
            for other, built in self._built.items():
                built.view.styles = SHOWN if other == name and not instead else HIDDEN

    def _why_empty(self, name: str) -> str:
        active, fitting = self.state.data.active, self.state.fitting
        if active is None:
            return " "
        if not active.mappable and name != ONE_SITE:
            return f"{active.why_no_map} The {ONE_SITE} view has a rose, fitted distributions and a forecast."
        if fitting.results is not None or (name == "Diagnostics" and fitting.running is not None):
            return ""
        return VIEWS[name][1] and ("Fitting…" if fitting.activity else VIEWS[name][1])

    def _menu(self, opened: str) -> str:
        tab = '<button role="tab" data-action="open" value="{0}" aria-selected="{1}">{0}</button>'
        tabs = "".join(markup(tab, name, str(name == opened).lower()) for name in VIEWS)
        view, results, layers = self.state.view, self.state.fitting.results, ""
        if results is not None and opened != ONE_SITE:
            choices = {OBSERVED: "Observed"} if opened == MAP else {}
            for model in results.options.models:
                best = model == results.best and len(results.scores) > 1
                choices[model] = coloured(model, model_name(model)) + " <small>closest</small>" * best
            waiting = set(results.options.models) - set(results.estimates)
            layers = switch(
                "layer", "Model", choices, view.layer if opened == MAP else str(view.model), waiting
            )
        return f'<div class="row apart"><div role="tablist">{tabs}</div>{layers}</div>'

    def _open(self, name: str) -> None:
        self.state.view.pane = name

    def _choose_layer(self, layer: str) -> None:
        self.state.view.chosen_layer = layer

"""The row of views, the choice of model beside it, and the pane that the open view fills."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import panel as pn

from wsgp_dashboard.fit.labels import model_name
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.view import MAP, OBSERVED, ONE_SITE

from .browser import Browser
from .diagnostics import DiagnosticsView
from .export import ExportView
from .map import MapView
from .one_site import OneSiteView, OpenDistribution
from .parameters import ParametersView
from .scores import ScoresView
from .text import Text, box, coloured, markup, switch

# The stylesheet's `display: grid` would overrule `visible=False`. Bokeh keeps a style that is left out.
SHOWN, HIDDEN = {"display": "grid"}, {"display": "none"}
# What each pane says until there is a fit. Those that need none say nothing.
PANES = {
    MAP: "",
    "Scores": "Press Fit to see how each model does against simpler methods, at sites it has not seen.",
    "Parameters": "Press Fit to see whether the sea is skewed, and each model's estimates.",
    "Diagnostics": "Press Fit to watch the chains, and to check each model against the data.",
    "Export": "Press Fit to get the predictions, figures for print, and the Python that repeats them.",
    ONE_SITE: "",
}


class Pane(Protocol):
    view: pn.viewable.Viewable

    def draw(self) -> None:
        """Bring it up to date. It is called at every change while it is open, so it must be quick."""


class Panes:
    """A pane is built when it is first opened, and drawn only while it is open."""

    def __init__(self, session: Session, browser: Browser, open_distribution: OpenDistribution) -> None:
        self.session, self.built = session, dict[str, Pane]()
        self._builders: dict[str, Callable[[Session], Pane]] = {
            MAP: MapView,
            "Scores": ScoresView,
            "Parameters": ParametersView,
            "Diagnostics": DiagnosticsView,
            "Export": partial(ExportView, browser=browser),
            ONE_SITE: partial(OneSiteView, browser=browser, open_distribution=open_distribution),
        }
        actions = {
            "open": lambda pane: session.look(pane=pane),
            "layer": lambda name: session.look(layer=name),
        }
        self.menu, self._empty = Text("views", actions), Text("empty")
        self.body = box("view", self._empty)

    def draw(self) -> None:
        name = self.session.view.pane if self.session.view.pane in PANES else MAP
        instead = self._why_empty(name)
        self.menu.show(self._menu(name))
        self._empty.param.update(object=markup("{}", instead), styles=SHOWN if instead else HIDDEN)
        if not instead:
            pane = self.built.get(name) or self._builders[name](self.session)
            pane.draw()
            if name not in self.built:
                self.built[name] = pane
                self.body.append(pane.view)
        for other, built in self.built.items():
            built.view.styles = SHOWN if other == name and not instead else HIDDEN

    def _why_empty(self, name: str) -> str:
        chosen, job = self.session.chosen, self.session.job
        if chosen is None:
            return " "
        if not chosen.mappable and name != ONE_SITE:
            return f"{chosen.why_no_map} The {ONE_SITE} view has a rose, fitted distributions and a forecast."
        if self.session.results is not None or (name == "Diagnostics" and job and job.chains):
            return ""
        return PANES[name] and ("Fitting…" if job else PANES[name])

    def _menu(self, opened: str) -> str:
        tab = '<button role="tab" data-action="open" value="{0}" aria-selected="{1}">{0}</button>'
        tabs = "".join(markup(tab, name, str(name == opened).lower()) for name in PANES)
        results, layers = self.session.results, ""
        if results is not None and opened != ONE_SITE:
            shown, choices = self.session.shown, {OBSERVED: "Observed"} if opened in (MAP, "Export") else {}
            for model in results.options.models:
                best = len(results.scored) > 1 and model == results.scored[0]
                choices[model] = coloured(model, model_name(model)) + " <small>closest</small>" * best
            pressed = (
                shown.layer if shown.layer in choices or shown.estimate is None else shown.estimate.model
            )
            layers = switch(
                "layer", "Model", choices, pressed, {*results.options.models} - {*results.estimates}
            )
        return f'<div class="row apart"><div role="tablist">{tabs}</div>{layers}</div>'

"""The Diagnostics view: whether the chains agree, and whether the models' seas resemble the data."""

import threading
from typing import Any

import wsgp_core as wsgp
from wsgp_dashboard.fit.background import Publish
from wsgp_dashboard.fit.labels import capitalised, model_name
from wsgp_dashboard.fit.results import GOOD_ESS, GOOD_R_HAT, Estimate, Results
from wsgp_dashboard.fit.state import TabState

from .figure import Panels
from .text import box, coloured, markup, pane, switch

PARTS = {"chains": "Chains", "checks": "Checks of the models"}
CHAINS = (
    "Each shade is a chain of random draws. Chains that agree overlap, with R-hat below "
    f"{GOOD_R_HAT} and {GOOD_ESS} effective draws or more."
)
CHECKS = (
    "Bands and boxes hold 90% of the seas simulated from each fit. Black is the data: a dot outside is "
    "something that the model misses. Innovations are what each time step adds."
)


class DiagnosticsView:
    def __init__(self, state: TabState) -> None:
        self.state, self._worker, self._part = state, state.worker(), "chains"
        self._text = pane(name="diagnostics", actions={"part": self._choose_part})
        self._panels = Panels("small")
        self.view = box("view report", self._text, self._panels.view)
        self._drawn: Any = None

    def draw(self) -> None:
        results, running, front = (
            self.state.fitting.results,
            self.state.fitting.running,
            self.state.view.estimate,
        )
        chained = [] if results is None else list(results.with_chains.values())
        estimate = front if front in chained else next(iter(chained), None)
        traced = running or (estimate.fit if estimate else None)
        wanted: wsgp.Fit | list[Estimate] | None
        if traced is None:
            wanted, note = None, "There are no chains to draw."
        elif self._part == "chains" or not chained:
            wanted, note = traced, f"<b>{capitalised(traced.label)} model.</b> {CHAINS}"
        else:
            wanted, note = chained, CHECKS
        parts = switch("part", "Diagnostics", PARTS, self._part, ["checks"] * (not chained))
        self._text.object = (
            _verdicts(results)
            + f'<div class="row" style="flex-wrap: nowrap">{parts}<small>{note}</small></div>'
        )
        if wanted != self._drawn:
            self._drawn = wanted
            self._worker.cancel()
            if wanted is chained:
                self._panels.show([])
                self._check(chained)
            else:
                self._panels.show([] if traced is None else wsgp.plot.traces(traced))

    def _check(self, estimates: list[Estimate]) -> None:
        def work(stop: threading.Event, publish: Publish) -> None:
            publish(self._panels.show, wsgp.plot.checks([estimate.fit for estimate in estimates]))

        self._worker.start(work)

    def _choose_part(self, part: str) -> None:
        self._part = part
        self.draw()


def _verdicts(results: Results | None) -> str:
    if results is None:
        return ""
    rows = ["<tr><th></th><th class='number'>Within its ±</th><th>The fit</th></tr>"]
    for model, estimate in results.estimates.items():
        coverage = f"{results.scores[model]['coverage']:.0%}" if model in results.scores else "–"
        name = f"<th style='white-space: nowrap'>{coloured(model, model_name(model))}</th>"
        rows.append(
            f"<tr>{name}" + markup("<td class='number'>{}</td><td>{}</td></tr>", coverage, estimate.verdict)
        )
    return f"<table>{''.join(rows)}</table>"

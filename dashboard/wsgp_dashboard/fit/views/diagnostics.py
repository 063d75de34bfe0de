"""The Diagnostics view: whether the chains agree, and whether the models' seas resemble the data."""

import holoviews as hv

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import capitalised, model_name
from wsgp_dashboard.fit.recent import Answer
from wsgp_dashboard.fit.results import Results
from wsgp_dashboard.fit.session import Session

from .figure import Panels
from .text import Text, box, coloured, markup, switch

PARTS = {"chains": "Chains", "checks": "Checks of the models"}
CHAINS = "Each shade is a chain of random draws. Chains that agree overlap, and have an R-hat near 1."
CHECKS = (
    "Bands and boxes hold 90% of the seas simulated from each fit. Black is the data: a dot outside is "
    "something that the model misses. Innovations are what each time step adds."
)


class DiagnosticsView:
    def __init__(self, session: Session) -> None:
        self.session, self._panels = session, Panels("small")
        self._text = Text("diagnostics", {"part": lambda part: session.look(checks=part == "checks")})
        self.view = box("view report", self._text, self._panels.view)

    def draw(self) -> None:
        shown, ask, running = (
            self.session.shown,
            self.session.ask,
            self.session.job and self.session.job.chains,
        )
        fits = [] if shown.results is None else [each.fit for each in shown.results.with_chains.values()]
        front = shown.estimate and shown.estimate.fit
        traced = running or (front if front in fits else next(iter(fits), None))
        part = "checks" if shown.view.checks and fits else "chains"
        if traced is None:
            note = ""
            self._panels.show(
                Answer(), "Only the skew and the Gaussian model have chains and checks to draw."
            )
        elif part == "checks":
            note = CHECKS
            self._panels.show(ask(_checks, *fits), "Simulating seas from the fits…")
        else:
            note, traces = (
                f"<b>{capitalised(traced.label)} model.</b> {CHAINS}",
                ask(wsgp.plot.traces, traced),
            )
            if traces.value is not None or not running:  # Running chains stay on show until their next draws.
                self._panels.show(traces)
        parts = switch("part", "Diagnostics", PARTS, part, ["checks"] * (not fits))
        row = f'<div class="row" style="flex-wrap: nowrap">{parts}<small>{note}</small></div>'
        self._text.show(_verdicts(shown.results) + row)


def _checks(*fits: wsgp.Fit) -> hv.Layout:
    return wsgp.plot.checks(list(fits))


def _verdicts(results: Results | None) -> str:
    if results is None:
        return ""
    rows = ["<tr><th></th><th class='number'>Within its ±</th><th>The fit</th></tr>"]
    for model, estimate in results.estimates.items():
        coverage = "–"
        if model in results.scored:
            coverage = f"{results.rankings['sites']['coverage'][estimate.fit.label]:.0%}"
        name = f"<th style='white-space: nowrap'>{coloured(model, model_name(model))}</th>"
        rows.append(
            f"<tr>{name}" + markup("<td class='number'>{}</td><td>{}</td></tr>", coverage, estimate.verdict)
        )
    return f"<table>{''.join(rows)}</table>"

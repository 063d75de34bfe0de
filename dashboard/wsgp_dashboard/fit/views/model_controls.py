"""The models' options, and the buttons that run them."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import count, model_name
from wsgp_dashboard.fit.request import Options
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.startup import MODELS

from .text import Fold, Text, button, checkbox, entry, markup, menu, pair, progress_bar

PURPOSES = {"local": "made for real seas", "skew": "the paper's model", "gaussian": "that, with no skew"}
DRAWS: dict[Any, str] = {
    None: "Until the chains agree",
    **{draws: f"{draws:,}" for draws in (100, 300, 1000, 3000)},
}
TRAINING = (10, 20, 50, 100, 200, 400, 800, 1600, 3200, 6400, 12800)


class ModelControls:
    def __init__(self, session: Session) -> None:
        self.session = session
        actions = {name: partial(self._set, name) for name in [*Options.BOUNDS, *Options.CHOICES]}
        actions |= {model: partial(self._include, model) for model in MODELS}
        self._models, self._advanced = Text("models", actions, margin=(8, 0, 0, 0)), Text("advanced", actions)
        self.view = pn.Column(
            self._models, Fold("Advanced", self._advanced).view, sizing_mode="stretch_width"
        )

        buttons = {
            "fit": lambda _: session.fit(),
            "stop": lambda _: session.stop(),
            "longer": lambda _: session.run_longer(),
        }
        self.buttons = Text("run", buttons)

    def draw(self) -> None:
        session, options = self.session, self.session.request.options
        chosen, results, job = session.chosen, session.results, session.job
        self._models.show(_models(options, 0 if chosen is None else chosen.data.sizes["site"]))
        self._advanced.show(_advanced(options))
        can_fit = job is None and chosen is not None and chosen.mappable and options.models
        unfinished = results and (results.with_chains or len(results.fits) < len(results.options.models))
        buttons = pair(
            button("fit", "Fit", kind="outlined filled", off=not can_fit),
            button("stop", "Stop", kind="outlined")
            if job
            else button("longer", "Run longer", kind="outlined", off=not unfinished),
        )
        if job is not None:
            status = progress_bar(job.fraction) + markup("<small>{}</small>", job.activity)
        elif session.pending is not None:
            status = progress_bar(0) + "<small>Reading the data</small>"
        elif results is not None and results.options != options:
            status = "<small>The settings differ from the fit on the page. Fit uses them.</small>"
        else:
            status = ""
        self.buttons.show(f'<div class="status">{status}</div>{buttons}')

    def _set(self, name: str, text: str) -> None:
        self.session.configure(self.session.request.options.with_text(name, text))

    def _include(self, model: str, checked: str) -> None:
        options = self.session.request.options
        models = (name for name in MODELS if (checked == "True" if name == model else name in options.models))
        self.session.configure(replace(options, models=tuple(models)))


def _models(options: Options, sites: int) -> str:
    boxes = (
        checkbox(
            name, f"{model_name(name)}: {PURPOSES[name]}", name in options.models, wsgp.plot.colours.of(name)
        )
        for name in MODELS
    )
    chosen, all_sites = options.training_sites(sites), Options.BOUNDS["training"][1]
    sizes = sorted(size for size in {chosen, Options().training_sites(sites), *TRAINING} if size < sites)
    labels = {size: f"{size:,} random sites" for size in sizes} | {all_sites: f"all {count(sites, 'site')}"}
    training = menu("training", "Train on", labels, chosen if chosen < sites else all_sites)
    return f"<h2>Models</h2>{''.join(boxes)}{training * bool(sites)}"


def _advanced(options: Options) -> str:
    def number(name: str, title: str) -> str:
        return entry(name, title, getattr(options, name), Options.BOUNDS[name])

    draws = DRAWS | ({options.draws: f"{options.draws:,}"} if options.draws else {})
    return (
        menu("correlation", "Correlation", Options.CHOICES["correlation"], options.correlation)
        + menu("first_step", "The first time step", Options.CHOICES["first_step"], options.first_step)
        + checkbox("nugget", "Nugget, for noisy buoys", options.nugget)
        + menu("draws", "Draws in each chain", draws, options.draws)
        + pair(number("chains", "Chains"), number("seed", "Seed"))
        + number("forecast", "Steps to forecast")
    )

"""The long jobs: fitting, and scoring over repeated splits. They run on a worker's thread."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

import wsgp_core as wsgp
from wsgp_dashboard.startup import is_compiling

from . import background
from .labels import model_name
from .results import SCORING, Estimate, Options, Results
from .sources import ActiveData

# One visitor must not take all of a shared server's memory.
MOST_TIMES, MOST_VALUES = 2000, 1_000_000
# Seconds between reports. Each costs the server's one thread for pages a few milliseconds.
WORDS_EVERY, TRACES_EVERY = 0.5, 1.5
# Seconds of a fit after which the skewness gets a provisional answer. Real seas can take a minute to settle,
# and a quicker fit should not be held up by weighing it twice.
PROVISIONAL_AFTER = 10


@dataclass(frozen=True)
class Activity:
    text: str
    fraction: float = 0
    on_skewness: bool = False


class Job:
    """One turn in the queue. `report(name=value)` sets a parameter of the page's `FittingState`."""

    def __init__(self, active: ActiveData, stop: threading.Event, report: Callable[..., None]) -> None:
        self.active, self.stop, self.report = active, stop, report
        self._next_traces = self._next_words = 0.0
        self._provisional_at = math.inf

    def fit(self, options: Options) -> None:
        training = self.active.training(options.training, options.seed)
        if training.sizes["time"] > MOST_TIMES or training["direction"].size > MOST_VALUES:
            raise wsgp.InputError(
                f"The page fits at most {MOST_TIMES:,} times and {MOST_VALUES:,} values. Shorten the time "
                "window, use every n-th time or train on fewer sites. In Python there is no such limit."
            )
        self.continue_from(Results.empty(self.active, options, training))

    def restore(self, fit: wsgp.Fit) -> None:
        """Put a saved fit on the page."""
        names = (each.name for each in fields(Options) if each.name != "draws")
        chosen = {name: getattr(fit.settings, name) for name in names if hasattr(fit.settings, name)}
        options = Options(models=(fit.settings.model,), training=fit.data.sizes["site"], **chosen)
        with self._turn():
            self._wait_for_compiler(fit.settings.model)
            results = self._with(Results.empty(self.active, options, fit.data, saved=True), fit)
            self.report(results=results)
            self.report(results=self._with_skewness(results))

    def continue_from(self, results: Results) -> None:
        """Fit the models that have no fit yet, and run the chains of the others for longer.

        The first model goes to the page at once, so that there is an answer while the others run. They go
        together, since the page would take a second to draw itself afresh for each.
        """
        options, before = results.options, results
        with self._turn():
            for model in options.models:
                earlier = results.fits.get(model)
                if earlier is None:
                    run = partial(wsgp.fit, results.training, model=model, **options.keywords)
                elif earlier.has_chains:
                    run = partial(earlier.extend, options.draws)
                else:
                    continue
                with suppress(wsgp.Stopped):
                    self._wait_for_compiler(model)
                    self.report(activity=Activity(f"{model_name(model)} model: starting"))
                    self._provisional_at = time.monotonic() + PROVISIONAL_AFTER
                    fit = run(progress=partial(self._on_progress, model), stop=self.stop)
                    results = self._with(results, fit)
                    if len(results.estimates) == 1:
                        self.report(results=results)
                        self.stop.wait(background.HEAD_START)
                        self.report(results=(results := self._scored(results)))
            if results is before:
                raise wsgp.InputError("Stopped before there was anything new to keep.")
            results = self._with_skewness(results)
            self.report(results=self._scored(results) if len(results.estimates) > 1 else results)

    def validate(self, results: Results, splits: int, blocks: bool) -> None:
        def progress(done: int, total: int) -> None:
            self.report(activity=Activity(f"Scoring: {done} of {total} splits done", done / total))

        options = results.options
        repeats: dict[str, Any] = {"splits": splits, "train": options.training, "blocks": blocks}
        if not results.held_out.any():  # Some sites must be held out.
            del repeats["train"]
        repeats |= {"models": options.models, **options.keywords}
        with self._turn():
            validation = wsgp.validate(
                self.active.data, workers=1, progress=progress, stop=self.stop, **repeats
            )
        self.report(results=replace(results, validation=validation, repeats=repeats))

    @contextmanager
    def _turn(self) -> Iterator[None]:
        def waiting(place: int) -> None:
            self.report(activity=Activity(f"Waiting for other fits: place {place} in the queue"))

        with background.QUEUE.turn(self.stop, waiting):
            background.yield_to_pages()
            yield

    def _wait_for_compiler(self, model: str) -> None:
        if is_compiling(model):
            self.report(activity=Activity(compiling_text(model)))
        while is_compiling(model) and not self.stop.wait(0.05):
            pass
        if self.stop.is_set():
            raise wsgp.Stopped("Stopped before the model was fitted.")

    def _with(self, results: Results, fit: wsgp.Fit) -> Results:
        """The results with this fit among them, and without what it outdates."""
        model, estimate = fit.settings.model, Estimate(fit, self.active, results.options.forecast)
        if not results.estimates:
            estimate.field()  # The first map is made before the next model takes the cores.
        if estimate.steps and not results.estimates:
            ahead = fit.forecast(estimate.steps, fit.data.isel(site=[0]), estimate.method)["time"].values
            results = replace(results, times=np.concatenate([results.times, ahead]))
        if model in results.estimates:
            results = replace(results, steered=True, skewness=None, validation=None, repeats=None)
        estimates = results.estimates | {model: estimate}
        return replace(results, estimates=estimates, steered=results.steered or fit.status == "stopped")

    def _scored(self, results: Results) -> Results:
        if results.held_out.any():
            self.report(activity=Activity("Scoring at the held-out sites", 1))
            validation = wsgp.score(results.fits, self.active.data, **SCORING)
            results = replace(results, validation=validation, repeats=None)
        return results

    def _with_skewness(self, results: Results) -> Results:
        def progress(now: wsgp.Progress) -> None:
            self._say(Activity(f"Weighing the skewness{_time_left(now)}", now.done / now.total, True))

        fit = next((fit for fit in results.fits.values() if fit.can_tell_skewness), None)
        if fit is not None and not self.stop.is_set():
            self.report(activity=Activity("Weighing the skewness", on_skewness=True))
            with suppress(wsgp.Stopped):
                return replace(results, skewness=fit.skewness(progress=progress, stop=self.stop))
        return results

    def _on_progress(self, model: str, now: wsgp.Progress) -> None:
        self._say(Activity(f"{model_name(model)} model: {now.stage}{_time_left(now)}", now.done / now.total))
        if now.fit is not None and now.fit.has_chains and time.monotonic() >= self._next_traces:
            self._next_traces = time.monotonic() + TRACES_EVERY
            self.report(running=now.fit)
        due = now.stage == "sampling" and time.monotonic() >= self._provisional_at
        if due and now.fit is not None and now.fit.can_tell_skewness:
            self._provisional_at = math.inf
            with suppress(wsgp.Stopped):
                self.report(provisional_skewness=now.fit.skewness(stop=self.stop))

    def _say(self, activity: Activity) -> None:
        if time.monotonic() >= self._next_words:
            self._next_words = time.monotonic() + WORDS_EVERY
            self.report(activity=activity)


def compiling_text(model: str) -> str:
    return f"Compiling the {wsgp.MODELS[model]} model. On a new install this takes a minute, once"


def _time_left(now: wsgp.Progress) -> str:
    if now.seconds_left is None:
        return ""
    if now.seconds_left > 60:
        return f", at most {math.ceil(now.seconds_left / 60)} min left"
    return f", at most {math.ceil(now.seconds_left)} s left"

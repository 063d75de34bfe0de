"""The long jobs: fitting, and scoring over repeated splits. A worker's thread directs them."""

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
from wsgp_dashboard import model_process
from wsgp_dashboard.startup import is_compiling

from . import background, tasks
from .labels import model_name
from .results import SCORING, Estimate, Options, Results
from .sources import ActiveData

# One visitor must not take all of a shared server's memory.
MOST_TIMES, MOST_VALUES = 2000, 1_000_000
# Seconds of work after which a bound of minutes is shown. It allows for chains that never agree, and so would
# only alarm those whose fit takes seconds.
LONG_WAIT = 30


@dataclass(frozen=True)
class Activity:
    text: str
    fraction: float = 0
    on_skewness: bool = False


class Job:
    """One turn in the queue. `report(name=value)` sets a parameter of the page's `FittingState`."""

    def __init__(self, active: ActiveData, stop: threading.Event, report: Callable[..., None]) -> None:
        self.active, self.stop, self.report = active, stop, report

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
            self._weigh_skewness(results)

    def continue_from(self, results: Results) -> None:
        """Fit the models that have no fit yet, and run the chains of the others for longer.

        The first model goes to the page at once, so that there is an answer while the others run. They go
        together with their scores, since the page would draw itself afresh for each.
        """
        before = shown = results
        with self._turn():
            try:
                for model in results.options.models:
                    with suppress(wsgp.Stopped):
                        results = self._with_model(results, model)
                    if len(results.estimates) == 1 and results is not shown:
                        shown = results = self._show_and_score(results)
                if results is before:
                    raise wsgp.InputError("Stopped before there was anything new to keep.")
                if results is not shown:
                    results = self._scored(results)
            finally:
                if results is not shown:  # A finished fit is kept, even if a later step has failed.
                    self.report(results=results)
            self._weigh_skewness(results)

    def _with_model(self, results: Results, model: str) -> Results:
        earlier, options, name = results.fits.get(model), results.options, model_name(model)
        if earlier is None:
            run = partial(wsgp.fit, results.training, model=model, **options.keywords)
        elif earlier.has_chains:
            run = partial(earlier.extend, options.draws)
        else:
            return results
        self._wait_for_compiler(model)
        self.report(activity=Activity(f"{name} model: starting"))
        return self._with(results, self._follow(run, lambda now: f"{name} model: {now.stage}"))

    def validate(self, results: Results, splits: int, blocks: bool) -> None:
        def progress(done: int, total: int) -> None:
            self.report(activity=Activity(f"Scoring: {done} of {total} splits done", done / total))

        options = results.options
        repeats: dict[str, Any] = {"splits": splits, "train": options.training, "blocks": blocks}
        if not results.held_out.any():  # Some sites must be held out.
            del repeats["train"]
        repeats |= {"models": options.models, **options.keywords}
        with self._turn():
            model_process.lower_priority()  # for the process that `validate` starts
            validation = wsgp.validate(
                self.active.data, workers=1, progress=progress, stop=self.stop, **repeats
            )
        self.report(results=replace(results, validation=validation, repeats=repeats))

    @contextmanager
    def _turn(self) -> Iterator[None]:
        def waiting(place: int) -> None:
            self.report(activity=Activity(f"Waiting for other fits: place {place} in the queue"))

        with background.QUEUE.turn(self.stop, waiting):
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

    def _show_and_score(self, results: Results) -> Results:
        """The map goes to the page without waiting for the scores."""
        self.report(results=results)
        scored = self._scored(results)
        self.report(results=scored)
        return scored

    def _scored(self, results: Results) -> Results:
        if results.held_out.any():
            self.report(activity=Activity("Scoring at the held-out sites", 1))
            validation = model_process.call(wsgp.score, results.fits, self.active.data, **SCORING)
            results = replace(results, validation=validation, repeats=None)
        return results

    def _weigh_skewness(self, results: Results) -> None:
        fit = next((fit for fit in results.fits.values() if fit.can_tell_skewness), None)
        if fit is not None and not self.stop.is_set():
            self.report(activity=Activity("Weighing the skewness", on_skewness=True))
            with suppress(wsgp.Stopped):
                answer = self._follow(fit.skewness, lambda _: "Weighing the skewness", on_skewness=True)
                self.report(results=replace(results, skewness=answer))

    def _follow(
        self, function: Callable[..., Any], doing: Callable[[wsgp.Progress], str], on_skewness: bool = False
    ) -> Any:
        """Call a function in the models' process, and pass what it reports on to the page."""
        begun = time.monotonic()

        def report(progress: wsgp.Progress | None = None, **news: Any) -> None:
            if progress is not None:
                text = doing(progress) + _time_left(progress, time.monotonic() - begun)
                news["activity"] = Activity(text, progress.done / progress.total, on_skewness)
            self.report(**news)

        return model_process.run(partial(tasks.followed, function), self.stop, report)


def compiling_text(model: str) -> str:
    return f"Compiling the {wsgp.MODELS[model]} model. On a new install this takes a minute, once"


def _time_left(now: wsgp.Progress, elapsed: float) -> str:
    if now.seconds_left is None:
        return ""
    if now.seconds_left > 60:
        return f", at most {math.ceil(now.seconds_left / 60)} min left" if elapsed > LONG_WAIT else ""
    return f", at most {math.ceil(now.seconds_left)} s left"

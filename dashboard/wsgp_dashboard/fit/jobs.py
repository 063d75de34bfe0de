"""The long jobs: fitting, and scoring over repeated splits. They take turns, and direct the workers."""

import asyncio
import math
import os
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard import workers
from wsgp_dashboard.startup import is_compiling

from .data import Chosen
from .labels import compiling_text, model_name
from .request import Options
from .results import SCORING, Estimate, Results
from .saving import Saved
from .spots import opening_site

WAITING = int(os.environ.get("WSGP_WAITING_FITS", 30))
# One visitor must not take all of a shared server's memory.
MOST_TIMES, MOST_VALUES = 2000, 1_000_000
MOST_SPLITS = 40  # Nor may they hold it for hours.
# Seconds of work after which a bound of minutes is shown. It allows for chains that never agree, and so would
# only alarm those whose fit takes seconds.
LONG_WAIT = 30
POLL = 0.1  # seconds between looks at the queue and the compiler

queue: list["Job"] = []  # of all the server's pages. The first `workers.RUNNING` run.


class Job:
    """One turn in the queue. It gives `publish` its results so far, and calls `changed` as it progresses."""

    def __init__(self, publish: Callable[[Results], None], changed: Callable[[], None]) -> None:
        self._publish, self._changed = publish, changed
        self.stop = threading.Event()  # Once it is set, the job ends early and keeps what it has.
        self.activity, self.fraction = "Starting", 0.0
        self.chains: wsgp.Fit | None = None  # those that are being sampled, so far

    async def fit(self, chosen: Chosen, options: Options) -> None:
        training, sites = chosen.data, options.training_sites(chosen.data.sizes["site"])
        if sites < training.sizes["site"]:
            training = wsgp.subset(training, sites=sites, pick="random", seed=options.seed)
        if training.sizes["time"] > MOST_TIMES or training["direction"].size > MOST_VALUES:
            raise wsgp.InputError(
                f"The page fits at most {MOST_TIMES:,} times and {MOST_VALUES:,} values. Shorten the time "
                "window, use every n-th time or train on fewer sites. In Python there is no such limit."
            )
        await self.run_on(Results(chosen, options, training))

    async def run_on(self, results: Results) -> None:
        """Fit the models that have no fit yet, and run the chains of the others for longer.

        The first model is scored at once, so that there is an answer while the others run.
        """
        before = scored = results
        async with self._turn():
            for model in results.options.models:
                with suppress(wsgp.Stopped):
                    results = await self._with_model(results, model)
                if len(results.estimates) == 1 and results is not scored:
                    results = scored = await self._scored(results)
            if results is before:
                raise wsgp.InputError("Stopped before there was anything new to keep.")
            if results is not scored:
                await self._scored(results)

    async def restore(self, chosen: Chosen, saved: Saved) -> None:
        """Put saved fits on the page, with their maps and scores."""
        results = Results(chosen, saved.options, next(iter(saved.fits.values())).data, saved=True)
        async with self._turn():
            for model in (model for model in saved.options.models if model in saved.fits):
                await self._wait_for_compiler(model)
                results = await self._with_fit(results, saved.fits[model])
            results = await self._scored(results)
        if saved.repeats:
            await self.validate(results, *saved.repeats)

    async def validate(self, results: Results, splits: int, blocks: bool) -> None:
        keywords = results.validate_keywords(min(splits, MOST_SPLITS), blocks)
        keywords["background"] = results.chosen.field
        async with self._turn():
            validation = await self._follow(partial(_validate, results.chosen.data, **keywords), "Scoring")
        done = validation.errors["split"].nunique()
        self._publish(replace(results, validation=validation, repeats=(done, blocks)))

    async def _with_model(self, results: Results, model: str) -> Results:
        earlier, options = results.fits.get(model), results.options
        if earlier is None:
            run = partial(
                wsgp.fit, results.training, model, background=results.chosen.field, **options.keywords(model)
            )
        elif earlier.has_chains:
            run = partial(earlier.extend, options.draws)
        else:
            return results
        await self._wait_for_compiler(model)
        fit = await self._follow(run, f"{model_name(model)} model")
        steered = results.steered or earlier is not None or fit.status == "stopped"
        return await self._with_fit(replace(results, steered=steered), fit)

    async def _with_fit(self, results: Results, fit: wsgp.Fit) -> Results:
        """Publish the results with this fit among them, and without the scores that it outdates."""
        model = fit.settings.model
        self._report(f"{model_name(model)} model: kriging the map", 1)
        estimate = await workers.call(Estimate, fit, results.chosen.data, results.options.forecast)
        if model in results.estimates:
            results = replace(results, validation=None, repeats=None)
        elif not results.estimates:
            results = replace(results, opening_site=await asyncio.to_thread(opening_site, results, estimate))
        self._publish(results := replace(results, estimates=results.estimates | {model: estimate}))
        return results

    async def _scored(self, results: Results) -> Results:
        if results.held_out.any():
            self._report("Scoring at the left-out sites", 1)
            validation = await workers.call(wsgp.score, results.fits, results.chosen.data, **SCORING)
            self._publish(results := replace(results, validation=validation, repeats=None))
        return results

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        if len(queue) >= workers.RUNNING + WAITING:
            raise wsgp.InputError(
                f"The server is full: {len(queue)} fits are running or waiting. Try again in a minute."
            )
        queue.append(self)
        try:
            while (place := queue.index(self) - workers.RUNNING + 1) > 0:
                await self._wait(f"Waiting for other fits: place {place} in the queue")
            yield
        finally:
            queue.remove(self)

    async def _wait_for_compiler(self, model: str) -> None:
        while is_compiling(model) or self.stop.is_set():
            await self._wait(compiling_text(model))

    async def _wait(self, reason: str) -> None:
        if self.stop.is_set():
            raise wsgp.Stopped("Stopped while waiting.")
        self._report(reason)
        await asyncio.sleep(POLL)

    async def _follow(self, function: Callable[..., Any], name: str) -> Any:
        begun = time.monotonic()

        def on_progress(now: wsgp.Progress) -> None:
            if now.fit is not None and now.fit.has_chains:
                self.chains = now.fit
            left = _time_left(now.seconds_left, time.monotonic() - begun)
            self._report(f"{name}: {now.stage}{left}", now.done / now.total)

        self._report(f"{name}: starting")
        try:
            return await workers.follow(function, self.stop, on_progress)
        finally:
            self.chains = None

    def _report(self, activity: str, fraction: float = 0) -> None:
        if (activity, fraction) != (self.activity, self.fraction):
            self.activity, self.fraction = activity, fraction
            self._changed()


def _validate(data: xr.Dataset, progress: Callable[[wsgp.Progress], None], **keywords: Any) -> Any:
    """`wsgp.validate`, reporting as a fit does."""

    def report(done: int, total: int) -> None:
        progress(wsgp.Progress(f"{done} of {total} splits done", done, total, None, None))

    return wsgp.validate(data, workers=1, progress=report, **keywords)


def _time_left(seconds: float | None, elapsed: float) -> str:
    if seconds is None:
        return ""
    if seconds > 60:
        return f", at most {math.ceil(seconds / 60)} min left" if elapsed > LONG_WAIT else ""
    return f", at most {math.ceil(seconds)} s left"

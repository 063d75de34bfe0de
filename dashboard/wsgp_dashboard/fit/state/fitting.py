"""What has been fitted to the page's data, and the job that is fitting more."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import param

import wsgp_core as wsgp
from wsgp_dashboard.fit.background import Publish, Worker
from wsgp_dashboard.fit.jobs import Activity, Job
from wsgp_dashboard.fit.results import Options, Results

from .data import DataState

IDLE = {"activity": None, "running": None, "provisional_skewness": None}


class FittingState(param.Parameterized):
    """New data end the job and take the results away. A new fit replaces them once it has its first model."""

    results: Results | None = param.Parameter(doc="They always hold at least one estimate.")
    activity: Activity | None = param.Parameter(doc="What the job is doing, while there is one.")
    running: "wsgp.Fit | None" = param.Parameter(doc="The chains that are being sampled, so far.")
    provisional_skewness: "wsgp.Skewness | None" = param.Parameter(doc="Their answer, if they take long.")

    def __init__(
        self, worker: Callable[..., Worker], show_error: Callable[[str], None], data: DataState
    ) -> None:
        super().__init__()
        self._runner, self._conditioner = worker(self._on_done), worker()
        self._show_error, self._data = show_error, data
        data.param.watch(self._on_new_data, "active")

    @property
    def has_work(self) -> bool:
        """Whether there is anything to lose."""
        return self.results is not None or self._runner.busy

    def fit(self, options: Options) -> None:
        if not self._data.loading:
            self._start(lambda job: job.fit(options))

    def run_longer(self) -> None:
        if (results := self.results) is not None:
            self._start(lambda job: job.continue_from(results))

    def validate(self, splits: int, blocks: bool) -> None:
        if (results := self.results) is not None:
            self._start(lambda job: job.validate(results, splits, blocks))

    def stop(self) -> None:
        self._runner.stop()

    def _start(self, task: Callable[[Job], None]) -> None:
        """A second press while a job runs does nothing."""
        if (active := self._data.active) is None or not active.mappable or self._runner.busy:
            return
        self._show_error("")
        self.activity = Activity("Starting")
        self._runner.start(lambda stop, publish: task(Job(active, stop, partial(publish, self.param.update))))

    def _on_done(self) -> None:
        """The first click on the sea would take seconds, so get the models ready for it."""
        estimates = [] if self.results is None else list(self.results.with_chains.values())

        def work(stop: threading.Event, publish: Publish) -> None:
            for estimate in estimates:
                if not stop.is_set():
                    estimate.condition()

        self.param.update(**IDLE)
        self._conditioner.start(work)

    def _on_new_data(self, event: Any) -> None:
        self._runner.cancel()
        self._conditioner.cancel()
        self.param.update(results=None, **IDLE)
        if (saved := event.new.contents.fit) is not None:
            self._start(lambda job: job.restore(saved))

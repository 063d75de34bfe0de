"""Which data are on the page."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import param

from wsgp_dashboard.fit.background import Publish, Worker
from wsgp_dashboard.fit.sources import ActiveData, Choices, Selection, Source, UnclearFile


class DataState(param.Parameterized):
    """Until new data have been read, the page keeps what it has, and a running fit runs on."""

    active: ActiveData | None = param.Parameter(doc="The data on the page.")
    unclear: Choices | None = param.Parameter(doc="An upload that failed, and that an override may mend.")
    offered: ActiveData | None = param.Parameter(
        doc="Data with no map, held back as they would displace a fit."
    )
    loading: bool = param.Boolean()

    def __init__(
        self, worker: Callable[..., Worker], show_error: Callable[[str], None], has_fit: Callable[[], bool]
    ) -> None:
        super().__init__()
        self._reader = worker(lambda: self.param.update(loading=False))
        self._show_error, self._has_fit = show_error, has_fit

    def open(self, source: Source, selection: Selection | None = None) -> None:
        self._load(lambda: ActiveData(source.read(), selection))

    def select(self, **changes: Any) -> None:
        """Use another part of the same data: any fields of `Selection`."""
        if (active := self.active) is not None:
            contents = replace(active.contents, fit=None)
            self._load(lambda: ActiveData(contents, replace(active.selection, **changes)))

    def turn_round(self) -> None:
        """Read from as to, or to as from."""
        if self.active is not None:
            self.open(self.active.contents.turned_round(), self.active.selection)

    def use(self, active: ActiveData) -> None:
        self._show_error("")
        self.param.update(active=active, offered=None, unclear=None)

    def _load(self, build: Callable[[], ActiveData]) -> None:
        def work(stop: threading.Event, publish: Publish) -> None:
            try:
                publish(self._on_loaded, build())
            except UnclearFile as error:
                publish(self.param.update, unclear=error.choices)
                raise

        self._show_error("")
        self.param.update(loading=True, offered=None)
        self._reader.start(work)

    def _on_loaded(self, active: ActiveData) -> None:
        if active.mappable or not self._has_fit():
            self.use(active)
        else:
            self.offered = active
            self._show_error(f"{active.why_no_map} The previous fit stays on the page.")

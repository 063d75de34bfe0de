"""One visitor's Fit tab: the request, the view, what has been worked out for them, and the visitor's actions.

It changes only on the server's event loop, and calls `changed` whenever the views should be drawn again.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard import workers

from . import saving
from .data import Chosen, Contents, read
from .jobs import Job
from .recent import Recent, explain
from .request import Options, Reading, Request, Selection
from .results import Results
from .spots import Spot, nearest_site
from .uploads import Upload
from .view import MAP, ONE_SITE, Shown, View

UNDO_STEPS = 5  # Each may hold a file's data in memory, and so may each of as many fits.


@dataclass(frozen=True)
class Unread:
    """A request whose file could not be read, with the names from which another reading may be chosen."""

    request: Request
    variables: list[str]
    columns: list[str]


class Session:
    def __init__(self, changed: Callable[[], None] = lambda: None) -> None:
        self.changed, self.ask = changed, Recent(self.start)
        self.request, self.view = Request(), View()
        self.chosen: Chosen | None = None  # the request's data, once the first have been read
        self.pending: Request | None = None  # It becomes the request once its data have been read.
        self.unread: Unread | None = None
        self.job: Job | None = None
        self.problems: dict[str, str] = {}  # by the kind of action, whose next try takes its problem away
        self.history: deque[Chosen] = deque(maxlen=UNDO_STEPS)
        self.tasks: set[asyncio.Task] = set()
        self._kept: deque[Results] = deque(maxlen=UNDO_STEPS)
        self._reading: asyncio.Task | None = None
        self._fitting: asyncio.Task | None = None

    @property
    def wanted(self) -> Request:
        """What the controls show, and what the next of them changes."""
        return replace(self.pending or self.request, options=self.request.options)

    @property
    def results(self) -> Results | None:
        return self.results_for(self.request)

    @property
    def shown(self) -> Shown:
        assert self.chosen is not None
        return Shown(self.chosen, self.results, self.view)

    def results_for(self, request: Request) -> Results | None:
        """The request's own fits. Until Fit is pressed for its options, the latest of the same data."""
        same_data = [each for each in reversed(self._kept) if each.chosen.request.has_data_of(request)]
        own = [each for each in same_data if each.options == request.options]
        return next(iter(own + same_data), None)

    # The data. Until new ones have been read, the page keeps what it has, and a running fit runs on.

    def begin(self, request: Request, lost_upload: str | None = None) -> None:
        """Open the request of a link. If that fails, open the usual example, and keep the reason on show."""

        async def open_first() -> None:
            try:
                await self._load(request)
            except wsgp.InputError:
                await self._load(Request())
                raise
            if lost_upload:
                raise wsgp.InputError(f"A link cannot hold an upload, so upload {lost_upload[:200]} again.")

        self.configure(request.options)
        self.pending, self._reading = request, self.start(open_first(), "data")

    def open(self, source: str | Upload) -> None:
        """The reading and the selection belong to a source. So does an example's field."""
        request = replace(self.wanted, source=source, reading=Reading(), selection=None)
        self.load(request.with_field(None) if isinstance(source, str) else request)

    def select(self, selection: Selection) -> None:
        self.load(replace(self.wanted, selection=selection))

    def use_field(self, field: Upload | None) -> None:
        self.load(self.wanted.with_field(field))

    def turn_round(self) -> None:
        """Read from as to, or to as from. While other data are being read, their convention is not known."""
        if self.chosen is not None and self.pending is None:
            reading = replace(self.request.reading, convention=self.chosen.contents.opposite)
            self.load(replace(self.request, reading=reading))

    def load(self, request: Request) -> None:
        self._end_reading()
        self.pending, self._reading = request, self.start(self._load(request), "data")

    def undo(self) -> None:
        """Go back to the data before the last change, and so to their fit."""
        if self.history:
            self._end_reading()
            self._use(self.history.pop())

    # The models.

    def configure(self, options: Options) -> None:
        self.request = replace(self.request, options=options)
        self.changed()

    def fit(self) -> None:
        """If data are still being read, as when a number was typed just before, those are fitted."""
        if self._reading is not None:
            self._reading.add_done_callback(lambda _: None if "data" in self.problems else self.fit())
        elif (chosen := self.chosen) is not None and chosen.mappable and self.request.options.models:
            self._start_job(Job.fit, chosen, self.request.options)

    def run_longer(self) -> None:
        if self.results is not None:
            self._start_job(Job.run_on, self.results)

    def validate(self) -> None:
        if self.results is not None:
            self._start_job(Job.validate, self.results, self.view.splits, self.view.blocks)

    def stop(self) -> None:
        if self.job is not None:
            self.job.stop.set()

    # The view.

    def look(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)
        self.changed()

    def choose_spot(self, find: Callable[..., Spot], *arguments: Any) -> None:
        """`find` takes the chosen data, the results and the arguments. One site follows the spot."""
        if (chosen := self.chosen) is None or not chosen.mappable:
            return
        try:
            spot = find(chosen, self.results, *arguments)
        except wsgp.InputError as error:
            self.report("spot", str(error))
        else:
            self.report("spot", "")
            self.look(spot=spot, site=chosen.label_of(nearest_site(chosen, spot.on_chart(chosen))))

    def report(self, kind: str, problem: str) -> None:
        """An empty problem takes the last one of its kind away."""
        self.problems = {name: text for name, text in (self.problems | {kind: problem}).items() if text}
        self.changed()

    def dismiss(self, kind: str) -> None:
        self.unread = None if kind == "data" else self.unread
        self.report(kind, "")

    # Work in the background.

    def start(self, work: Coroutine, kind: str = "") -> asyncio.Task:
        """Run a coroutine, and then draw the views. If it fails, that is the problem of this kind."""

        def on_done(task: asyncio.Task) -> None:
            self.tasks.discard(task)
            error = None if task.cancelled() else task.exception()
            if isinstance(error, Exception) and not isinstance(error, wsgp.Stopped):
                self.report(kind, explain(error))
            if task is self._reading:
                self.pending = self._reading = None
            if task is self._fitting:
                self.job = self._fitting = None
            self.changed()

        self.tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(on_done)
        if kind:
            self.report(kind, "")
        return task

    def close(self) -> None:
        """The visitor has gone: stop their work, and let go of their data and uploads."""
        self.changed = lambda: None
        for task in self.tasks:
            task.cancel()
        self.request, self.chosen, self.pending, self.unread = Request(), None, None, None
        for store in (self.history, self._kept, self.ask):
            store.clear()

    async def _load(self, request: Request) -> None:
        known = [*self.history, *(each.chosen for each in self._kept), *filter(None, [self.chosen])]
        chosen = next((each for each in known if each.request.has_data_of(request)), None)
        if chosen is None:
            try:
                contents = await self._contents(request)
            except wsgp.InputError as error:
                names = (list(getattr(error, name, ())) for name in ("variables", "columns"))
                self.unread = Unread(request, *names) if isinstance(request.source, Upload) else None
                raise
            if contents.saved is not None and request.source != self.request.source:
                request = request.with_field(None)  # A saved fit has its own field, or was made with none.
            chosen = await asyncio.to_thread(Chosen, request, contents, await _read_field(request, known))
        if self.chosen is not None and chosen is not self.chosen:
            self.history.append(self.chosen)
        is_new = request.source != self.request.source
        self._use(chosen)
        if (saved := chosen.contents.saved) is not None and is_new and self.results is None:
            self.configure(saved.options)
            self.view = replace(self.view, pane=MAP).with_notes(saved.view)
            self._start_job(Job.restore, chosen, saved)

    async def _contents(self, request: Request) -> Contents:
        source, saved = request.source, None
        same = [each for each in [*self.history, self.chosen] if each and each.request.source == source]
        for each in same:
            if each.request.reading == request.reading:
                return each.contents
        if same:
            saved = same[0].contents.saved
        elif isinstance(source, Upload) and await asyncio.to_thread(saving.is_fit, source.paths[0]):
            saved = await workers.call(saving.load, source.paths)
        return await asyncio.to_thread(read, source, request.reading, saved)

    def _use(self, chosen: Chosen) -> None:
        before, self.chosen, self.unread = self.chosen, chosen, None
        if chosen is not before and self._fitting is not None:
            self._fitting.cancel()
            self.job = self._fitting = None
        if before is None or chosen.request.source != before.request.source:
            pane = MAP if before is not None and not before.mappable else self.view.pane
            self.view = View(pane, site=chosen.label_of(chosen.central_site), time=chosen.opening_time)
        elif chosen.selection.box != before.selection.box:
            self.view = replace(self.view, extent=None)
        if not chosen.mappable:
            self.view = replace(self.view, pane=ONE_SITE)
        self.problems = {}
        self.request = replace(chosen.request, options=self.request.options)
        self.changed()

    def _end_reading(self) -> None:
        if self._reading is not None:
            self._reading.cancel()
        self.pending = self._reading = None

    def _start_job(self, method: Callable[..., Coroutine], *arguments: Any) -> None:
        """A second press while a job runs does nothing."""
        if self.job is None:
            self.job = Job(self._keep, lambda: self.changed())
            self._fitting = self.start(method(self.job, *arguments), "fit")

    def _keep(self, results: Results) -> None:
        for each in list(self._kept):
            if each.chosen is results.chosen and each.options == results.options:
                self._kept.remove(each)
        self._kept.append(results)
        self.changed()


async def _read_field(request: Request, known: list[Chosen]) -> xr.Dataset | None:
    """The request's uploaded field, from data that are known already if they have it."""
    if request.field is None:
        return None
    for each in known:
        if (each.request.field, each.request.field_reading) == (request.field, request.field_reading):
            return each.field
    return await asyncio.to_thread(wsgp.read, request.field.paths, **request.field_reading.keywords)

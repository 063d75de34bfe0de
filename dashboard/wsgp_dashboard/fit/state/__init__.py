"""What one visitor's Fit tab knows, and what they can do to it. It changes only on the page's thread."""

from collections.abc import Callable

import param

from wsgp_dashboard.fit.background import Schedule, Worker

from .data import DataState
from .fitting import FittingState
from .view import ViewState

OpenDistribution = Callable[[float, float, float], None]
"""Takes the visitor to the Distribution tab, at this μ, σ² and λ."""


class TabState(param.Parameterized):
    """The data, what has been fitted to them, and what is being looked at. Each follows those before it."""

    problem: str = param.String(doc="What went wrong last, for the visitor to read.")

    def __init__(self, schedule: Schedule, open_distribution: OpenDistribution = lambda *_: None) -> None:
        super().__init__()
        self.schedule, self.open_distribution = schedule, open_distribution
        self._workers: list[Worker] = []
        self.data = DataState(self.worker, self.show_error, lambda: self.fitting.has_work)
        self.fitting: FittingState = FittingState(self.worker, self.show_error, self.data)
        self.view = ViewState(self.worker, self.show_error, self.data, self.fitting)

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    def show_error(self, message: str) -> None:
        """An empty message takes the last one away."""
        self.problem = message

    def worker(self, on_done: Callable[[], None] = lambda: None) -> Worker:
        """A worker that shows its errors on this tab, and stops when the tab closes."""
        self._workers.append(Worker(self.schedule, self.show_error, on_done))
        return self._workers[-1]

    def close(self) -> None:
        """The visitor has gone: stop their work, and let go of their data and uploads."""
        for worker in self._workers:
            worker.cancel()
        for part in (self.data, self.fitting, self.view):
            with param.discard_events(part):
                part.param.update(
                    {name: each.default for name, each in part.param.objects().items() if name != "name"}
                )

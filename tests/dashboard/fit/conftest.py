from dataclasses import replace
from functools import partial
from queue import SimpleQueue

import numpy as np
import pytest
from wsgp_dashboard.fit import sources
from wsgp_dashboard.fit.results import Options
from wsgp_dashboard.fit.sources import Source
from wsgp_dashboard.fit.state import TabState
from wsgp_dashboard.fit.uploads import Upload

import wsgp_core as wsgp


class Visitor:
    """A Fit tab's state with no page. The test's thread stands in for the page's."""

    quick = Options(training=20, draws=30, forecast=3)
    gaussian = replace(quick, models=("gaussian",))
    endless = Options(training=20, draws=200_000, forecast=3)

    def __init__(self):
        self._scheduled = SimpleQueue()
        self.state = TabState(self._scheduled.put)

    def until(self, condition):
        while not condition():
            self._scheduled.get(timeout=300)()
        return self.state

    def drain(self):
        while not self._scheduled.empty():
            self._scheduled.get()()

    def settle(self):
        return self.until(lambda: not self.state.busy)

    def upload(self, *paths):
        upload = Upload()
        for path in paths:
            upload.append(path.name, path.read_bytes())
        self.state.data.open(Source(upload=upload))
        return self.until(lambda: not self.state.data.loading)

    def fit(self, options=quick):
        self.state.fitting.fit(options)
        return self.settle()

    def start_sampling(self):
        self.state.fitting.fit(self.endless)
        return self.until(lambda: "sampling" in self.state.fitting.activity.text)


@pytest.fixture(scope="session")
def sea(tmp_path_factory):
    """A file of 40 simulated sites in the Adriatic, over 8 hours."""
    lon, lat = np.meshgrid(np.linspace(14.6, 16.0, 8), np.linspace(42.3, 43.1, 5))
    data = wsgp.simulate({"lon": lon.ravel(), "lat": lat.ravel()}, 8, sigma2=0.3, psi_x=0.01, psi_w=0.01)
    path = tmp_path_factory.mktemp("sea") / "sea.nc"
    wsgp.write(
        data.assign_coords(time=np.datetime64("2020-01-01T00", "ns") + data.time.values * 3600 * 10**9), path
    )
    return path


@pytest.fixture
def arrive(monkeypatch):
    """`arrive()` gives a new visitor, who leaves when the test ends. Chains are short and maps coarse."""
    monkeypatch.setattr(wsgp, "fit", partial(wsgp.fit, warmup=20))
    monkeypatch.setattr(sources, "MAP_CELLS", 150)
    monkeypatch.setattr(wsgp.plot.Chart.grid, "__defaults__", (150, None))
    visitors = []
    yield lambda: visitors.append(Visitor()) or visitors[-1]
    for visitor in visitors:
        visitor.state.close()


@pytest.fixture
def visitor(arrive, sea):
    """A visitor who has uploaded `sea`."""
    visitor = arrive()
    visitor.upload(sea)
    return visitor

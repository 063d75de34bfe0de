import asyncio
from dataclasses import replace

import numpy as np
import pytest
from wsgp_dashboard.address import Address
from wsgp_dashboard.fit import code, downloads, figures, results
from wsgp_dashboard.fit.request import Options
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.tab import FitTab
from wsgp_dashboard.fit.uploads import Upload
from wsgp_dashboard.fit.views.text import Text

import wsgp_core as wsgp


class Visitor:
    """A Fit tab's session with no browser. Its event loop runs only while a test waits for it."""

    quick = Options(training=20, draws=30, forecast=3)
    local, gaussian = replace(quick, models=("local",)), replace(quick, models=("gaussian",))
    endless = replace(quick, draws=200_000)

    def __init__(self, runner):
        self.session, self.run, self.tab = Session(), runner.run, None

    def do(self, action, *arguments, **keywords):
        """Call an action as the page does, and return before its work has begun."""

        async def call():
            return action(*arguments, **keywords)

        return self.run(call())

    def until(self, condition):
        async def wait():
            async with asyncio.timeout(300):
                while not condition():
                    await asyncio.sleep(0.005)

        self.run(wait())
        return self.session

    def settle(self):
        return self.until(lambda: not self.session.tasks)

    def read(self, action, *arguments):
        """An action that changes the data, until they have been read."""
        self.do(action, *arguments)
        return self.until(lambda: self.session.pending is None)

    @staticmethod
    def files(*paths):
        upload = Upload([(path.name, path.stat().st_size) for path in paths])
        for number, path in enumerate(paths):
            upload.append(number, 0, path.read_bytes())
        return upload

    def upload(self, *paths):
        return self.read(self.session.open, self.files(*paths))

    def select(self, **changes):
        return self.read(self.session.select, replace(self.session.request.selection, **changes))

    def press_fit(self, options):
        self.session.configure(options)
        self.do(self.session.fit)

    def fit(self, options=quick):
        self.press_fit(options)
        return self.settle()

    def start_sampling(self):
        self.press_fit(self.endless)
        return self.until(lambda: "sampling" in self.session.job.activity)

    def download(self, name, folder):
        (folder / name).write_bytes(self.run(downloads.contents(self.session.shown, name)))
        return folder / name

    def sees(self, **view):
        """All the words on the page, as HTML, once it has been drawn with these choices."""
        self.tab = self.tab or self.do(FitTab, self.session, Address(), lambda *_: None)
        self.session.look(**view)
        self.do(self.tab.draw)
        while self.session.tasks:
            self.settle()
            self.do(self.tab.draw)
        return " ".join(text.object for text in self.tab.view.select(Text))

    def part(self, name):
        return next(text for text in self.tab.view.select(Text) if name in text.css_classes)

    def act(self, name, action, value=""):
        """Use a button or a field of the part that has this class."""
        self.do(self.part(name).act, action, value)
        return self.sees()


@pytest.fixture(scope="session")
def sea(tmp_path_factory):
    """A file of 40 simulated sites in the Adriatic, over 8 hours, with heights."""
    lon, lat = np.meshgrid(np.linspace(14.6, 16.0, 8), np.linspace(42.3, 43.1, 5))
    data = wsgp.simulate({"lon": lon.ravel(), "lat": lat.ravel()}, 8, sigma2=0.3, psi_x=0.01, psi_w=0.01)
    data["height"] = (2 + np.sin(data["time"] / 3 + 2 * data["lon"]) * np.cos(data["lat"])).assign_attrs(
        units="m"
    )
    path = tmp_path_factory.mktemp("sea") / "sea.nc"
    wsgp.write(
        data.assign_coords(time=np.datetime64("2020-01-01T00", "ns") + data.time.values * 3600 * 10**9), path
    )
    return path


@pytest.fixture
def arrive(monkeypatch):
    """`arrive()` gives a new visitor, who leaves when the test ends. Chains are short and maps coarse."""
    fit = wsgp.fit

    def quick_fit(data, model="skew", **options):
        return fit(data, model, **({} if model == "local" else {"warmup": 20}) | options)

    monkeypatch.setattr(wsgp, "fit", quick_fit)
    for module in (results, figures, code):
        monkeypatch.setattr(module, "MAP_CELLS", 150)
    with asyncio.Runner() as runner:
        visitors = []
        yield lambda: visitors.append(Visitor(runner)) or visitors[-1]
        for visitor in visitors:
            visitor.session.close()
            visitor.settle()


@pytest.fixture
def visitor(arrive, sea):
    """A visitor who has uploaded `sea`."""
    visitor = arrive()
    visitor.upload(sea)
    return visitor

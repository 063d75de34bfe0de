"""Random walks through the Fit tab's actions, against a record of what the visitor has chosen."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from wsgp_dashboard.fit.code import script
from wsgp_dashboard.fit.request import Reading, Selection

from wsgp_core.angles import signed

TIMES = [f"2020-01-01T0{hour}:00:00" for hour in range(6)]
BOXES = [None, (14.5, 42.2, 15.5, 43.2), (15.0, 42.5, 16.1, 43.2), (0.0, 0.0, 1.0, 1.0)]  # The last is empty.
NAMES = {"waves": "sea_surface_wave_from_direction", "current": "sea_water_velocity_to_direction"}


def write_sea(path, seed):
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.linspace(14.6, 16, 4), np.linspace(42.3, 43.1, 3)))
    rng = np.random.default_rng(seed)
    variables = {
        name: (("time", "site"), rng.normal(120, 15, (6, 12)), {"standard_name": standard, "units": "degree"})
        for name, standard in NAMES.items()
    }
    xr.Dataset(
        variables, {"time": np.array(TIMES, "M8[ns]"), "lon": ("site", lon), "lat": ("site", lat)}
    ).to_netcdf(path)


@pytest.mark.slow
def test_after_any_actions_the_script_gives_the_pages_data_and_no_other_choice_has_changed(
    arrive, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.nc", "b.nc"]):
        write_sea(tmp_path / name, seed)
    (tmp_path / "wrong.csv").write_text("lon,lat,depth\n15,42,9\n16,42,8\n")
    fits_brought_back = []

    class Walk(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.visitor = arrive()
            self.session = self.visitor.upload(tmp_path / "a.nc")
            self.options = replace(self.visitor.local, training=8)
            self.session.configure(self.options)
            self.view = {"sectors": 8, "pasted": "10 20 30", "shade": "direction"}
            self.session.look(**self.view)
            self.chosen, self.earlier, self.fitted = ("a.nc", Reading(), Selection()), [], []

        def teardown(self):
            self.session.close()

        def changed_to(self, *chosen):
            if chosen != self.chosen or self.session.request.source is not self.source:
                self.earlier = [*self.earlier, self.chosen][-self.session.history.maxlen :]
            self.chosen = chosen

        @rule(name=st.sampled_from(["a.nc", "b.nc"]))
        def upload(self, name):
            self.visitor.upload(tmp_path / name)
            self.changed_to(name, Reading(), Selection())
            self.session.look(**self.view)

        @rule()
        def wrong_upload(self):
            results, fitting = self.session.results, self.session.job
            assert "wrong.csv" in self.visitor.upload(tmp_path / "wrong.csv").problems["data"]
            assert fitting or self.session.results is results

        @rule()
        def turn(self):
            before = self.session.chosen.data["direction"].values
            after = self.visitor.read(self.session.turn_round).chosen.data["direction"].values
            np.testing.assert_allclose(signed(after - before - 180, 360), 0, atol=1e-3)
            name, reading, selection = self.chosen
            stated = "to" if reading.variable == "current" else "from"
            turned = {"from": "to", "to": "from"}[reading.convention or stated]
            self.changed_to(
                name, replace(reading, convention=None if turned == stated else turned), selection
            )

        @rule(variable=st.sampled_from([None, *NAMES]))
        def variable(self, variable):
            name, reading, selection = self.chosen
            reading = replace(reading, variable=variable)
            self.visitor.read(self.session.load, replace(self.session.wanted, reading=reading))
            self.changed_to(name, reading, selection)

        @rule(start=st.sampled_from(TIMES[:3]), end=st.sampled_from(TIMES[3:]), stride=st.integers(1, 2))
        def window(self, **changes):
            self.visitor.select(**changes)
            self.changed_to(*self.chosen[:2], replace(self.chosen[2], **changes))

        @rule(box=st.sampled_from(BOXES))
        def region(self, box):
            self.visitor.select(box=box)
            if box == BOXES[-1]:
                assert "No site lies in the box" in self.session.problems["data"]
            else:
                self.changed_to(*self.chosen[:2], replace(self.chosen[2], box=box))

        @rule(wait=st.booleans())
        def fit(self, wait):
            idle = self.session.job is None
            self.visitor.do(self.session.fit)
            if wait and idle:
                assert self.visitor.settle().results.chosen.request.has_data_of(self.session.request)

        @precondition(lambda self: self.session.job)
        @rule()
        def stop(self):
            self.session.stop()
            assert self.visitor.settle().job is None

        @precondition(lambda self: self.earlier)
        @rule()
        def undo(self):
            kept = self.session.results_for(self.session.history[-1].request)
            self.visitor.do(self.session.undo)
            self.chosen = self.earlier.pop()
            assert self.session.results is kept
            fits_brought_back.append(kept is not None)
            if self.session.request.source is not self.source:
                self.session.look(**self.view)

        @invariant()
        def the_choices_are_the_visitors(self):
            request = self.session.request
            assert (request.title, request.reading, request.selection) == self.chosen
            assert request.options == self.options
            assert {name: getattr(self.session.view, name) for name in self.view} == self.view
            self.source = request.source

        @invariant()
        def the_script_gives_the_data(self):
            names = {}
            exec(script(replace(self.session.shown, results=None)), names)
            xr.testing.assert_equal(names["data"], self.session.chosen.data)
            if (results := self.session.results) is not None:
                xr.testing.assert_equal(results.estimates["local"].informed.data, names["data"])

    options = {"derandomize": True, "deadline": None, "database": None}
    run_state_machine_as_test(Walk, settings=settings(max_examples=12, stateful_step_count=20, **options))
    assert any(fits_brought_back)

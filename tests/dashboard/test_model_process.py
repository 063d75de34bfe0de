"""The second process. Its tasks must be importable there, so they are the page's own, or the library's."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
import xarray as xr
from wsgp_dashboard import model_process
from wsgp_dashboard.fit import tasks

import wsgp_core as wsgp

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def _started():
    model_process.start()
    yield
    model_process._process.process.terminate()
    model_process._process = None


def endless(data):
    return partial(tasks.followed, partial(wsgp.fit, data, "gaussian", warmup=5, draws=10**6))


@pytest.mark.parametrize("model", ["local", "gaussian"])
def test_a_fit_and_its_map_come_back_as_they_would_be_made_here(sea, model):
    data, grid, options = sea(), {"x": [1.0, 5.0], "y": [2.0, 3.0]}, {"model": model, "draws": 20}
    there = model_process.call(wsgp.fit, data.isel(site=slice(12)), **options).given(data)
    here = wsgp.fit(data.isel(site=slice(12)), **options).given(data)
    if there.has_chains:
        there, _ = model_process.call(tasks.conditioned, there)
    field = model_process.call(tasks.predicted, there, grid, here.methods[0], 2)
    xr.testing.assert_identical(field, tasks.predicted(here, grid, here.methods[0], 2))
    xr.testing.assert_identical(field, tasks.predicted(there, grid, here.methods[0], 2))


def test_a_task_reports_and_stops_while_another_runs_beside_it(sea):
    stop, sampling = threading.Event(), threading.Event()

    def report(progress=None, **_):
        if progress is not None and progress.stage == "sampling":
            sampling.set()

    with ThreadPoolExecutor(1) as thread:
        fit = thread.submit(model_process.run, endless(sea()), stop, report)
        try:
            assert sampling.wait(120) and model_process.call(os.getpid) != os.getpid()
        finally:
            stop.set()
        assert fit.result().status == "stopped"


def test_errors_keep_their_kind_and_say_where_they_arose(sea):
    with pytest.raises(wsgp.InputError, match="model cannot be") as caught:
        model_process.call(wsgp.fit, sea(), "another")
    assert "entry.py" in caught.value.__notes__[0]
    with pytest.raises(TypeError, match="pickle"):
        model_process.call(threading.Lock)


def test_a_process_that_is_killed_is_explained_and_replaced(sea):
    first = psutil.Process(model_process.call(os.getpid))
    with pytest.raises(wsgp.InputError, match="for want of memory"):
        model_process.run(endless(sea()), threading.Event(), lambda **_: first.kill())
    assert model_process.call(os.getpid) != first.pid

"""The worker processes. Their tasks must be importable there, so they are the library's own."""

import asyncio
import os
import threading
from functools import partial

import psutil
import pytest
import xarray as xr
from wsgp_dashboard import workers

import wsgp_core as wsgp

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def _started():
    threads = workers._executor
    workers.start()
    yield
    workers._executor.shutdown()
    workers._manager.shutdown()
    workers._executor, workers._manager = threads, None


def endless(data):
    return partial(wsgp.fit, data, "gaussian", warmup=5, draws=10**6)


def test_a_fit_comes_back_from_another_process_as_it_would_be_made_here(sea):
    there, sites = asyncio.run(workers.call(wsgp.fit, sea(), "local")), {"x": [1.0, 5.0], "y": [2.0, 3.0]}
    xr.testing.assert_identical(there.krige(sites), wsgp.fit(sea(), "local").krige(sites))
    assert asyncio.run(workers.call(os.getpid)) != os.getpid()
    with pytest.raises(wsgp.InputError, match="model cannot be"):
        asyncio.run(workers.call(wsgp.fit, sea(), "another"))


def test_a_fit_reports_and_stops(sea):
    stop = threading.Event()
    following = workers.follow(endless(sea()), stop, lambda now: now.stage == "sampling" and stop.set())
    assert asyncio.run(following).status == "stopped"


def test_a_worker_that_is_killed_is_explained_and_replaced(sea):
    worker = psutil.Process(asyncio.run(workers.call(os.getpid)))
    with pytest.raises(wsgp.InputError, match="for want of memory"):
        asyncio.run(
            workers.follow(endless(sea()), threading.Event(), lambda _: worker.is_running() and worker.kill())
        )
    assert asyncio.run(workers.call(os.getpid)) != worker.pid

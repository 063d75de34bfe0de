import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import wsgp_core as wsgp
from wsgp_core.spatial.sites import positions
from wsgp_core.validation import splits
from wsgp_core.validation.holdout import split_sites, with_gaps

QUICK = {"splits": 2, "train": 15, "steps": 2, "models": ["gaussian"], "draws": 30, "warmup": 30}


@pytest.fixture(scope="module")
def pool():
    with ThreadPoolExecutor(1) as executor:
        yield executor


@pytest.fixture(scope="module")
def validation(data, pool):
    return wsgp.validate(data, executor=pool, **QUICK)


def test_each_split_holds_out_other_sites_and_the_final_steps(validation):
    sites = validation.errors.groupby(["split", "held_out"])["site"].agg(set)
    assert sites[0, "sites"] != sites[1, "sites"]
    assert len(sites[0, "sites"]) == 55
    assert sites[0, "final steps"] == set(range(70)) - sites[0, "sites"]
    assert set(validation.errors.query("held_out == 'final steps'")["time"]) == {22, 23}


def test_every_model_is_validated_by_default(data, pool):
    scores = wsgp.validate(data.isel(site=slice(20), time=slice(8)), 1, executor=pool, draws=10, warmup=10)
    assert list(scores.estimates.index.unique("model")) == ["skew", "Gaussian", "local"]


def test_the_fits_get_the_heights_and_speeds_of_their_own_sites_and_times(data, pool, monkeypatch):
    fitted = []
    monkeypatch.setattr(splits, "fit", lambda part, *a, **k: fitted.append(part) or wsgp.fit(part, *a, **k))
    data = data.assign(height=data.direction / 100, speed=data.direction / 10)
    wsgp.validate(data, executor=pool, **QUICK | {"splits": 1})
    assert fitted[0].equals(data.sel(site=fitted[0]["site"]).isel(time=slice(22)))


@pytest.mark.slow
def test_a_script_with_no_main_guard_gets_the_same_numbers_from_processes(data, validation, tmp_path):
    data.to_netcdf(tmp_path / "sea.nc")
    (tmp_path / "script.py").write_text(
        "import xarray, wsgp_core\n"
        "print('started')\n"
        f"wsgp_core.validate(xarray.load_dataset('sea.nc'), workers=1, **{QUICK}).errors.to_pickle('errors')"
    )
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "started\n"), run.stderr
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "errors"), validation.errors, check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers(data, validation):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    # Over TCP the work is pickled as for another machine, without the wait for a new process.
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **settings) as cluster:
        errors = wsgp.validate(data, executor=cluster.scheduler_address, **QUICK).errors
    pd.testing.assert_frame_equal(errors, validation.errors, check_exact=True)


def test_stopping_keeps_the_splits_that_are_done(data, pool):
    stop = threading.Event()
    settings = QUICK | {"splits": 9, "executor": pool, "stop": stop}
    validation = wsgp.validate(data, progress=lambda done, total: done and stop.set(), **settings)
    assert 1 <= validation.errors["split"].nunique() < 9


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_stopping_before_any_split_is_done_ends_the_processes(data):
    stop, workers, others = threading.Event(), [], set(multiprocessing.active_children())

    def press_stop(done, total):
        workers.extend(set(multiprocessing.active_children()) - others)
        stop.set()

    with pytest.raises(wsgp.Stopped):
        wsgp.validate(data, splits=9, workers=1, progress=press_stop, stop=stop)
    assert workers
    assert not any(worker.is_alive() for worker in workers)


def test_a_worker_that_is_killed_is_named_with_a_remedy(data):
    others = set(multiprocessing.active_children())

    def kill(done, total):
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()

    with pytest.raises(wsgp.InputError, match=r"was killed.*fewer workers"):
        wsgp.validate(data, workers=1, progress=kill, **QUICK)


@given(st.integers(1, 12), st.integers(2, 200), st.integers(1, 5), st.integers(0, 9))
def test_made_up_gaps_have_their_length_and_both_ends_and_hide_the_heights_too(length, spare, sites, seed):
    whole = xr.DataArray(np.ones((length + spare, sites)), dims=("time", "site"))
    gappy = with_gaps(xr.Dataset({"direction": whole, "height": whole}), length, np.random.default_rng(seed))
    edges = np.diff(gappy.direction.isnull().values.T.astype(int))
    starts, ends = np.argwhere(edges == 1), np.argwhere(edges == -1)
    assert len(starts) and np.array_equal(starts + np.array([0, length]), ends)
    assert len(starts) * length <= 0.1 * whole.size + length and gappy.height.equals(gappy.direction)


def test_a_lone_buoys_gaps_are_scored_against_a_straight_line(pool):
    turning = (3.0 * np.arange(200) + np.random.default_rng(0).normal(0, 0.01, 200)) % 360
    buoy = xr.Dataset({"direction": ("time", turning)}, {"time": range(200)})
    scores = wsgp.validate(buoy, 2, gaps=5, steps=0, models="local", executor=pool)
    assert scores.kinds == ("gaps",) and "20 values in the gaps of 1 site" in scores.note
    assert 0 < scores.ranking()["error"]["straight line"] < 0.05
    assert scores.verdict().startswith("In the gaps") and len(wsgp.plot.scores(scores)) == 2


def test_every_split_is_fitted_with_the_background(pool):
    buoys, field = wsgp.example("buoys").isel(time=slice(12)), wsgp.example("model")
    scores = wsgp.validate(buoys, 2, models="local", background=field, executor=pool)
    errors = scores.ranking()["error"]
    hv.render(wsgp.plot.scores(scores), backend="matplotlib")
    assert errors["local"] < 0.8 * min(errors[["background alone", "stations alone"]])
    with pytest.raises(wsgp.InputError, match="background field has no values"):
        wsgp.validate(buoys, background=field.isel(time=slice(3)), executor=pool)


def test_blocks_lie_further_from_the_training_sites_than_random_ones():
    x, y = np.random.default_rng(0).uniform(size=(2, 800))
    data = wsgp.simulate({"x": x, "y": y}, steps=1)
    points, distance = positions(data), {}
    for blocks in (False, True):
        train, held_out = split_sites(data, 400, blocks, np.random.default_rng(0))
        assert len(train) == 400
        assert not set(train) & set(held_out)
        distance[blocks] = KDTree(points[train]).query(points[held_out])[0].mean()
    assert distance[True] > 2 * distance[False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"splits": 0}, "splits"),
        ({"train": 70}, "none to hold out"),
        ({"steps": 23}, "too few to fit"),
        ({"gaps": 17}, "does not fit"),
        ({"drawz": 5}, "drawz"),
        ({"models": ["skewed"]}, "skewed"),
        ({"correlation": "cubic"}, "cubic"),
    ],
)
def test_a_design_that_cannot_run_is_refused(data, pool, options, message):
    with pytest.raises(wsgp.InputError, match=message):
        wsgp.validate(data, executor=pool, **options)

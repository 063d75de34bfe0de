import gc
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import xarray as xr
from wsgp_dashboard import startup
from wsgp_dashboard.fit import background, figures, tasks
from wsgp_dashboard.fit.results import Results
from wsgp_dashboard.fit.sources import Source
from wsgp_dashboard.fit.spots import typed_spot
from wsgp_dashboard.fit.views import header

import wsgp_core as wsgp
from wsgp_core.angles import signed


@pytest.fixture(autouse=True)
def queue(monkeypatch):
    monkeypatch.setattr(background, "QUEUE", queue := background.FitQueue(running=1, waiting=1))
    return queue


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.slow
def test_the_local_model_is_mapped_and_scored_first_and_the_best_model_ends_in_front(visitor):
    state, seen = visitor.state, []
    state.fitting.param.watch(
        lambda event: seen.append((list(event.new.fits), len(event.new.scores))), "results"
    )
    results = visitor.fit().fitting.results
    assert seen[:2] == [(["local"], 0), (["local"], 1)] and seen[-1] == (["local", "skew", "gaussian"], 3)
    assert state.fitting.activity is None and not state.problem
    assert state.view.estimate.fit.label == results.validation.best()
    assert (
        state.view.record.held_out
        and next(iter(figures.spot_predictions(state))) == results.validation.best()
    )
    assert "trained on 20 of 40 sites" in header.title_line(state)

    for model, method in [("local", "local"), ("skew", "exact")]:
        state.view.chosen_layer = model
        assert state.view.estimate.field().attrs["method"] == method
        assert header.closeness(state).answer.startswith(f"{results.ranking['error'][model]:.1f}°")
    state.view.step = 10
    assert state.view.time == np.datetime64("2020-01-01T10") and state.view.in_forecast


def test_a_held_out_rose_never_sees_its_own_values_and_the_map_does(visitor, sea, tmp_path, arrive):
    first = visitor.fit(visitor.gaussian)
    changed = wsgp.read(sea)
    changed["direction"][:, first.view.record.spot.site] = (
        changed["direction"][:, first.view.record.spot.site] + 60
    ) % 360
    wsgp.write(changed, tmp_path / "changed.nc")
    other = arrive()
    other.upload(tmp_path / "changed.nc")
    second = other.fit(first.fitting.results.options)
    xr.testing.assert_equal(*(figures.spot_predictions(each)["Gaussian"] for each in (first, second)))
    assert (
        np.abs(first.view.estimate.field()["direction"] - second.view.estimate.field()["direction"]).max()
        > 20
    )


def test_a_click_picks_a_site_or_the_open_sea_but_never_land(visitor):
    state = visitor.fit(visitor.gaussian)
    chart = state.data.active.chart
    state.view.click(chart.points[9] + 0.01, snap=0.03)
    assert visitor.settle().view.record.spot.site == 9
    state.view.click(chart.project([15.3], [42.6])[0], snap=0.03)
    between = visitor.settle().view.record
    assert between.place == "42.60°N 15.30°E" and between.observed["direction"].isnull().all()
    for lon, lat, reason in [(13.5, 42.3, "land"), (17.5, 42.0, "far from any data")]:
        state.view.click(chart.project([lon], [lat])[0], snap=0.03)
        assert reason in visitor.settle().problem and state.view.record is between


def test_pressing_fit_twice_runs_one_fit(visitor):
    visitor.state.fitting.fit(visitor.quick)
    assert visitor.fit(replace(visitor.quick, seed=5)).fitting.results.options == visitor.quick


@pytest.mark.slow
def test_stop_keeps_the_draws_so_far_and_run_longer_continues_them(visitor, monkeypatch):
    monkeypatch.setattr(tasks, "TRACES_EVERY", 0.1)
    state = visitor.start_sampling()
    visitor.until(
        lambda: state.fitting.running is not None and state.fitting.running.posterior.sizes["draw"] > 20
    )
    state.fitting.stop()
    _, stopped = visitor.settle().fitting.results.fits.values()
    assert stopped.status == "stopped" and state.fitting.activity is None

    state.fitting.results = replace(state.fitting.results, options=visitor.quick)
    state.fitting.run_longer()
    fits, draws = visitor.settle().fitting.results.fits, stopped.posterior.sizes["draw"]
    assert list(fits) == ["local", "skew", "gaussian"] and fits["skew"].posterior.sizes["draw"] == draws + 30
    np.testing.assert_array_equal(fits["skew"].posterior["skew"][:, :draws], stopped.posterior["skew"])


def test_a_long_fit_gives_a_provisional_skewness_until_it_ends(visitor, monkeypatch):
    monkeypatch.setattr(tasks, "PROVISIONAL_AFTER", 0)
    visitor.state.fitting.fit(visitor.endless)
    state = visitor.until(lambda: visitor.state.fitting.provisional_skewness is not None)
    assert header.skewness(state).answer.startswith("So far: ") and state.fitting.results.skewness is None
    state.fitting.stop()
    assert header.skewness(visitor.settle()).answer == "Stopped"


def test_stop_during_warm_up_leaves_the_previous_fit(visitor, monkeypatch):
    previous, fit = visitor.fit(visitor.gaussian).fitting.results, wsgp.fit
    monkeypatch.setattr(wsgp, "fit", lambda *data, **options: fit(*data, warmup=200_000, **options))
    visitor.state.fitting.fit(visitor.gaussian)
    visitor.until(lambda: "warm-up" in visitor.state.fitting.activity.text).fitting.stop()
    assert visitor.settle().fitting.results is previous and "Stopped before" in visitor.state.problem


def test_a_fit_says_that_it_waits_for_the_compiler_and_goes_on_when_that_is_done(visitor, monkeypatch):
    monkeypatch.setattr(startup, "_compiling", compiling := {"gaussian"})
    visitor.state.fitting.fit(replace(visitor.quick, models=("local", "gaussian")))
    fitting = visitor.until(lambda: "Compiling the Gaussian" in visitor.state.fitting.activity.text).fitting
    assert list(fitting.results.fits) == ["local"]
    compiling.clear()
    assert list(visitor.settle().fitting.results.fits) == ["local", "gaussian"]


@pytest.mark.parametrize("text", ["15.3, 42.6", "15.3 42.6", "42.6°N 15.3°E", "15.3e;42.6n", "-344.7,42.6"])
def test_a_spot_can_be_typed_in_the_usual_ways(visitor, text):
    state = visitor.state
    results = Results.empty(state.data.active, visitor.quick, state.data.active.data)
    point = typed_spot(state.data.active, results, text).on_chart(state.data.active)
    assert state.data.active.chart.label(point) == "42.60°N 15.30°E"


def test_a_typed_spot_that_is_no_position_is_refused_and_the_last_one_stays(visitor):
    record = visitor.settle().view.record
    for text in ["", "north", "15", "15, 95", "1e999, 0", "1, 2, 3"]:
        visitor.state.view.type_spot(text)
        assert "is no position" in visitor.settle().problem and visitor.state.view.record is record


@pytest.mark.parametrize("example", [None, "simulated"])
def test_turning_round_adds_half_a_turn_keeps_the_window_and_can_be_undone(visitor, example):
    state = visitor.state
    if example:
        state.data.open(Source(example=example))
    visitor.settle().data.select(stride=2)
    before = visitor.settle().data.active.data["direction"]
    for turn, words in [(180, "going to"), (0, "coming from")]:
        state.data.turn_round()
        gap = visitor.settle().data.active.data["direction"].values - before.values - turn
        np.testing.assert_allclose(signed(gap, 360), 0, atol=1e-3)
        assert f"read as <b>{words}</b>" in header.title_line(state)


def test_new_data_ends_the_running_fit_and_none_of_its_map_remains(visitor, queue):
    visitor.start_sampling().data.open(Source(example="simulated"))
    state = visitor.settle()
    assert eventually(lambda: len(queue) == 0)
    visitor.drain()
    assert state.data.active.title == "Simulated sea"
    assert (state.fitting.results, state.fitting.activity, state.view.record.predictions) == (None, None, {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,lon,lat,temperature\n2020-01-01,15,42,9\n2020-01-01,16,42,8\n", "direction"),
        ("time,lon,lat,direction\n2020-01-01,15,42,\n2020-01-01,16,42,\n", "missing"),
        ("time,lon,lat,direction\n2020-01-01,15,42,10\n2020-01-02,15,42,20\n", "single site"),
    ],
)
def test_a_file_that_cannot_be_fitted_leaves_the_previous_fit(visitor, tmp_path, text, message):
    state = visitor.fit(replace(visitor.gaussian, training=40))
    active, results = state.data.active, state.fitting.results
    visitor.upload(written(tmp_path, "bad.csv", text))
    assert message in state.problem and "bad.csv" in state.problem
    assert state.data.active is active and state.fitting.results is results


def test_a_failed_upload_does_not_disturb_a_running_fit(visitor, tmp_path):
    visitor.start_sampling()
    state = visitor.upload(written(tmp_path, "notes.txt", "nothing here"))
    assert state.problem and state.fitting.activity is not None and state.data.active.title == "sea.nc"


def test_stations_without_positions_open_with_the_reason_for_having_no_map(arrive, tmp_path):
    text = "time,station,direction\n2020-01-01,a,10\n2020-01-02,a,20\n2020-01-01,b,30\n"
    state = arrive().upload(written(tmp_path, "buoys.csv", text))
    assert "does not say where its stations are" in state.data.active.why_no_map


def test_an_unclear_file_is_read_once_a_variable_is_chosen(visitor, tmp_path):
    state = visitor.upload(written(tmp_path, "odd.csv", "lon,lat,p,q\n15,42,10,30\n16,42,20,40\n"))
    assert "q" in state.data.unclear.columns and state.data.active.title == "sea.nc"
    state.data.open(replace(state.data.unclear.source, overrides={"variable": "q", "convention": "to"}))
    assert visitor.settle().data.active.data["direction"].values.tolist() == [[210, 220]]


def test_window_stride_and_box_narrow_the_data_and_can_be_undone(visitor):
    state = visitor.state
    state.data.select(start=np.datetime64("2020-01-01T02"), end=np.datetime64("2020-01-01T07"), stride=2)
    visitor.settle().data.select(box=(14.5, 42.2, 15.1, 42.6))
    assert dict(visitor.settle().data.active.data.sizes) == {"time": 3, "site": 6}
    state.data.select(box=(0, 0, 1, 1))
    assert "No site lies in the box" in visitor.settle().problem
    state.data.select(box=None)
    assert dict(visitor.settle().data.active.data.sizes) == {"time": 3, "site": 40}


def test_a_long_file_opens_on_a_window_and_says_so(arrive, tmp_path):
    data = wsgp.simulate({"x": np.arange(50.0), "y": np.zeros(50)}, steps=2100)
    wsgp.write(data, tmp_path / "long.nc")
    visitor = arrive()
    state = visitor.upload(tmp_path / "long.nc")
    assert f"Using {state.data.active.data.sizes['time']} of 2,100 times" in header.notices(state)
    state.data.select(start=0, end=2099)
    visitor.settle()
    assert "Shorten the time window" in visitor.fit().problem


@pytest.mark.slow
def test_a_second_visitor_waits_and_runs_when_the_first_closes_the_tab(visitor, arrive, sea):
    (upload,) = visitor.start_sampling().data.active.contents.source.paths
    data = weakref.ref(visitor.state.data.active)
    second, third = arrive(), arrive()
    second.upload(sea).fitting.fit(second.gaussian)
    second.until(lambda: "place 1 in the queue" in second.state.fitting.activity.text)
    third.upload(sea)
    assert "server is full" in third.fit().problem

    visitor.state.close()
    assert list(second.settle().fitting.results.fits) == ["gaussian"]
    visitor.drain()
    assert eventually(lambda: gc.collect() >= 0 and data() is None) and not upload.exists()


@pytest.mark.slow
def test_a_fault_in_the_work_is_logged_and_the_page_can_try_again(visitor, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(wsgp, "fit", lambda *data, **options: 1 / 0)
        assert "unexpected ZeroDivisionError" in visitor.fit().problem
    assert "ZeroDivisionError" in caplog.text
    assert visitor.fit(visitor.gaussian).fitting.results.validation is not None and not visitor.state.problem


def test_a_finished_fit_reaches_the_page_even_if_a_later_model_fails(visitor, monkeypatch):
    fit = wsgp.fit
    monkeypatch.setattr(
        wsgp,
        "fit",
        lambda data, model, **options: 1 / 0 if model == "gaussian" else fit(data, model, **options),
    )
    state = visitor.fit()
    assert "ZeroDivisionError" in state.problem and list(state.fitting.results.fits) == ["local", "skew"]


@pytest.mark.slow
def test_repeating_over_splits_replaces_the_scores_even_when_every_site_was_fitted(visitor, monkeypatch):
    monkeypatch.setattr(wsgp, "validate", partial(wsgp.validate, executor=ThreadPoolExecutor(1)))
    state = visitor.fit(replace(visitor.gaussian, training=40))
    assert "No site was left out" in header.closeness(state).detail
    state.fitting.validate(splits=2, blocks=True)
    assert "2 splits in spatial blocks" in visitor.settle().fitting.results.validation.note
    assert "off on average" in header.closeness(state).answer


@pytest.mark.slow
def test_every_real_file_opens_and_each_with_several_sites_reaches_a_map(shared, arrive):
    visitor, mapped = arrive(), 0
    for path in sorted(set((shared / "data").iterdir()) - {shared / "data/README.md"}):
        visitor.state.fitting.results = None
        state = visitor.upload(path)
        assert state.data.active.title == path.name and not state.problem
        if not state.data.active.mappable:
            assert state.view.pane == "One site" and state.data.active.data.sizes["site"] == 1
            continue
        state.data.select(start=state.view.times[0], end=state.view.times[:3][-1])
        visitor.settle()
        field = visitor.fit(replace(visitor.quick, models=("local",), training=10**5)).view.estimate.field()
        assert state.view.pane == "Map" and np.isfinite(field["lower"]).all(), path.name
        mapped += 1
    assert mapped >= 10

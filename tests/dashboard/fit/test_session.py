import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from wsgp_dashboard import startup, workers
from wsgp_dashboard.fit import figures, jobs
from wsgp_dashboard.fit.request import Options, Reading, Request, Selection
from wsgp_dashboard.fit.spots import spot_near, typed_spot
from wsgp_dashboard.fit.views import header

import wsgp_core as wsgp
from wsgp_core.angles import signed


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def record(session):
    return figures.record_of(session.shown, figures.at_once).value


@pytest.mark.slow
def test_the_local_model_is_mapped_and_scored_first_and_the_closest_model_ends_in_front(visitor):
    session, seen = visitor.session, []
    session.changed = lambda: (
        session.results and seen.append((*session.results.fits, len(session.results.scored)))
    )
    results = visitor.fit().results
    assert list(dict.fromkeys(seen))[:2] == [("local", 0), ("local", 1)]
    assert seen[-1] == ("local", "skew", "gaussian", 3) and session.job is None and not session.problems
    errors = results.rankings["sites"]["error"]
    assert session.shown.estimate.fit.label == errors[["local", "skew", "Gaussian"]].idxmin()
    assert record(session).held_out and "trained on 20 of 40 sites" in header.title_line(session)
    for model in ("local", "skew"):
        session.look(layer=model)
        assert session.shown.estimate.method == results.rankings["sites"]["method"][model]
        assert header.closeness(session).answer.startswith(f"{errors[model]:.1f}°")
    assert f"Skew model ({session.shown.estimate.method}), kriged" in figures.map_caption(session.shown)[0]


def test_a_held_out_rose_never_sees_its_own_values_and_the_map_does(visitor, sea, tmp_path, arrive):
    first, changed = visitor.fit(visitor.local), wsgp.read(sea)
    site = first.results.opening_site
    changed["direction"][:, site] = (changed["direction"][:, site] + 60) % 360
    wsgp.write(changed, tmp_path / "changed.nc")
    (other := arrive()).upload(tmp_path / "changed.nc")
    second = other.fit(visitor.local)
    xr.testing.assert_equal(record(first).predictions["local"], record(second).predictions["local"])
    assert (
        np.abs(first.shown.estimate.field["direction"] - second.shown.estimate.field["direction"]).max() > 20
    )


def test_a_click_picks_a_site_or_the_open_sea_but_never_land(visitor):
    session = visitor.fit(visitor.local)
    chart = session.chosen.chart
    session.choose_spot(spot_near, chart.points[9] + 0.01, 0.03)
    assert session.shown.spot.site == session.chosen.label_of(9) and session.shown.site == 9
    for lon, lat, problem in [(15.3, 42.6, ""), (13.5, 42.3, "land"), (17.5, 42.0, "far from any data")]:
        session.choose_spot(spot_near, chart.project([lon], [lat])[0], 0.03)
        assert problem in session.problems.get("spot", "") and bool(problem) == bool(session.problems)
        assert session.shown.spot.place(session.chosen) == "42.60°N 15.30°E"
    assert record(session).observed["direction"].isnull().all()


def test_a_spot_can_be_typed_in_the_usual_ways_and_nothing_else_moves_it(visitor):
    session = visitor.fit(visitor.local)
    for text in ["15.3, 42.6", "15.3 42.6", "42.6°N 15.3°E", "15.3e;42.6n", "-344.7,42.6"]:
        assert typed_spot(session.chosen, session.results, text).place(session.chosen) == "42.60°N 15.30°E"
    spot = session.shown.spot
    for text in ["", "north", "15", "15, 95", "1e999, 0", "1, 2, 3"]:
        session.choose_spot(typed_spot, text)
        assert "is no position" in session.problems["spot"] and session.shown.spot == spot


def test_pressing_fit_twice_runs_one_fit_and_other_options_leave_it_on_the_page(visitor):
    visitor.press_fit(visitor.local)
    first = visitor.fit(other := replace(visitor.local, seed=5)).results
    assert first.options == visitor.local and visitor.fit(other).results.options == other
    visitor.session.configure(visitor.local)
    assert visitor.session.results is first


def test_fit_pressed_while_data_are_read_fits_those(visitor):
    session = visitor.session
    session.configure(visitor.local)
    visitor.do(lambda: (session.select(Selection(stride=2)), session.fit()))
    assert visitor.settle().results.training.sizes["time"] == 4


@pytest.mark.slow
def test_stop_keeps_the_draws_so_far_and_run_longer_continues_them(visitor, monkeypatch):
    monkeypatch.setattr(workers, "CHAINS_EVERY", 0.1)
    session = visitor.start_sampling()
    visitor.until(lambda: session.job.chains and session.job.chains.posterior.sizes["draw"] > 20).stop()
    _, stopped = visitor.settle().results.fits.values()
    assert stopped.status == "stopped" and session.job is None

    session._keep(replace(session.results, options=visitor.quick))
    session.configure(visitor.quick)
    visitor.do(session.run_longer)
    fits, draws = visitor.settle().results.fits, stopped.posterior.sizes["draw"]
    assert list(fits) == ["local", "skew", "gaussian"] and fits["skew"].posterior.sizes["draw"] == draws + 30
    np.testing.assert_array_equal(fits["skew"].posterior["skew"][:, :draws], stopped.posterior["skew"])


def test_stop_during_warm_up_leaves_the_previous_fit(visitor, monkeypatch):
    previous = visitor.fit(visitor.local).results
    monkeypatch.setattr(wsgp, "fit", partial(wsgp.fit, warmup=200_000))
    visitor.press_fit(visitor.gaussian)
    visitor.until(lambda: "warm-up" in visitor.session.job.activity).stop()
    assert visitor.settle().results is previous and "Stopped before" in visitor.session.problems["fit"]


def test_the_skewness_card_answers_while_the_fit_waits_for_the_compiler(visitor, monkeypatch):
    monkeypatch.setattr(startup, "_compiling", compiling := {"local"})
    session = visitor.session
    visitor.press_fit(visitor.local)
    visitor.until(lambda: header.skewness(session).answer != "Working on it…")
    assert header.skewness(session).answer.startswith("Skewed") == wsgp.skewness(
        session.chosen.data
    ).side.endswith("wise")
    assert "Compiling the local" in session.job.activity and session.results is None
    compiling.clear()
    assert list(visitor.settle().results.fits) == ["local"]


@pytest.mark.parametrize("example", [None, "simulated"])
def test_turning_round_twice_leaves_the_convention_to_the_reader_and_brings_the_fit_back(visitor, example):
    session = visitor.read(visitor.session.open, example) if example else visitor.session
    before = visitor.select(stride=4).chosen.data["direction"]
    results = visitor.fit(visitor.local).results
    for turn, words in [(180, "going to"), (0, "coming from")]:
        gap = visitor.read(session.turn_round).chosen.data["direction"].values - before.values - turn
        np.testing.assert_allclose(signed(gap, 360), 0, atol=1e-3)
        assert f"read as <b>{words}</b>" in header.title_line(session)
        assert ("get the fit back" in header.title_line(session)) == bool(turn)
    assert session.request.reading == Reading() and session.results is results


def test_a_swan_table_says_how_to_get_the_nautical_reading_and_gives_it(arrive, shared):
    session = (visitor := arrive()).upload(shared / "data/swan_table.dat")
    assert "“Coming from”" in header.notices(session) and "Turn round" not in header.notices(session)
    assert session.chosen.data["direction"][0, 0] == 270
    assert visitor.read(session.turn_round).chosen.data["direction"][0, 0] == 90
    visitor.read(session.load, replace(session.wanted, reading=Reading(convention="from")))
    assert session.chosen.data["direction"][0, 0] == 0


def test_new_data_end_the_running_fit_but_a_wrong_upload_does_not(visitor, tmp_path):
    visitor.start_sampling()
    session = visitor.upload(written(tmp_path, "notes.txt", "nothing here"))
    assert "notes.txt" in session.problems["data"] and session.job and session.request.title == "sea.nc"
    visitor.read(session.open, "simulated")
    assert (visitor.settle().results, session.job, jobs.queue, session.problems) == (None, None, [], {})


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time,lon,lat,direction\n2020-01-01,15,42,10\n2020-01-02,15,42,20\n", "single site"),
        (
            "time,station,direction\n2020-01-01,a,10\n2020-01-02,a,20\n2020-01-01,b,30\n",
            "where its stations are",
        ),
    ],
)
def test_data_with_no_map_open_on_one_site_and_undo_brings_the_fit_back(visitor, tmp_path, text, reason):
    results = visitor.fit(visitor.local).results
    session = visitor.upload(written(tmp_path, "buoy.csv", text))
    assert reason in session.chosen.why_no_map and session.view.pane == "One site"
    visitor.do(session.undo)
    assert session.results is results and session.view.pane == "Map"


def test_a_long_file_opens_on_a_window_and_says_so(arrive, tmp_path):
    wsgp.write(wsgp.simulate({"x": np.arange(50.0), "y": np.zeros(50)}, steps=2100), tmp_path / "long.nc")
    session = (visitor := arrive()).upload(tmp_path / "long.nc")
    assert f"Using {session.chosen.data.sizes['time']} of 2,100 times" in header.notices(session)
    visitor.select(start=0, end=2099)
    assert "Shorten the time window" in visitor.fit().problems["fit"]


@pytest.mark.slow
def test_visitors_take_turns_and_a_closed_tab_frees_its_place_and_its_upload(
    visitor, arrive, sea, monkeypatch
):
    monkeypatch.setattr(workers, "RUNNING", 1)
    monkeypatch.setattr(jobs, "WAITING", 2)
    (upload,) = visitor.start_sampling().request.source.paths
    data, others = weakref.ref(visitor.session.chosen), [arrive() for _ in range(3)]
    for other in others:
        other.upload(sea)
        other.press_fit(other.local)
    second, third, fourth = (other.session for other in others)
    assert "server is full" in others[2].settle().problems["fit"] and fourth.job is None
    assert "place 1" in second.job.activity and "place 2" in third.job.activity
    second.stop()
    visitor.until(lambda: "place 1" in third.job.activity).close()
    assert list(others[1].settle().results.fits) == ["local"] and second.results is None
    visitor.until(lambda: gc.collect() >= 0 and data() is None and not upload.exists())


def test_a_fault_in_a_later_model_is_logged_and_the_finished_fit_stays(visitor, monkeypatch, caplog):
    fit = wsgp.fit
    monkeypatch.setattr(
        wsgp, "fit", lambda data, model, **options: 1 / (model == "local") and fit(data, model)
    )
    session = visitor.fit()
    assert "unexpected ZeroDivisionError" in session.problems["fit"] and "ZeroDivisionError" in caplog.text
    assert list(session.results.fits) == ["local"] and not visitor.fit(visitor.local).problems


@pytest.mark.slow
def test_the_cards_speak_of_forecasts_only_once_splits_have_scored_them(visitor, monkeypatch):
    monkeypatch.setattr(wsgp, "validate", partial(wsgp.validate, executor=ThreadPoolExecutor(1)))
    session = visitor.fit(replace(visitor.local, training=40))
    assert "No site was left out" in header.closeness(session).detail
    session.look(time=session.shown.times[-1], splits=2, blocks=True)
    assert header.closeness(session).answer == header.trust(session).answer == "The forecast is not tested"
    visitor.do(session.validate)
    assert "2 splits in spatial blocks" in visitor.settle().results.validation.note
    error = session.results.rankings["final steps"]["error"]["local"]
    assert header.closeness(session).answer == f"{error:.1f}° off on average"


@pytest.mark.slow
def test_with_a_models_field_the_first_card_sets_the_corrected_map_beside_it(arrive, tmp_path):
    session, field = (visitor := arrive()).session, wsgp.example("model")
    visitor.read(session.open, "buoys")
    visitor.select(stride=4)
    errors = visitor.fit(visitor.local).results.rankings["sites"]["error"]
    card = header.closeness(session).answer
    assert card == f"{errors['local']:.1f}° off; the field was {errors['background alone']:.1f}°"

    for name, data in {"buoys.nc": session.chosen.data, "field.nc": field}.items():
        wsgp.write(data, tmp_path / name)
    assert visitor.upload(tmp_path / "buoys.nc").chosen.field is None
    visitor.read(session.use_field, visitor.files(tmp_path / "field.nc"))
    assert header.closeness(visitor.fit(visitor.local)).answer == card


def test_the_address_gives_the_request_back(arrive):
    request = Request("simulated", Reading(convention="to"), Selection(2, 9, 2, (14.0, 41.5, 17.0, 43.0)))
    request = replace(request, options=Options(("local", "gaussian"), 12, nugget=True, draws=100, seed=4))
    query = {name: text for name, text in request.query().items() if text is not None}
    session = (visitor := arrive()).session
    assert visitor.read(session.begin, Request.from_query(query)).request == request
    assert not any(Request(selection=Selection()).query().values())


def test_a_link_that_cannot_be_met_opens_the_usual_example_and_says_why(arrive):
    for arguments, problem in [
        ([Request(selection=Selection(box=(0, 0, 1, 1)))], "box"),
        ([Request(), "a.nc"], "a.nc"),
    ]:
        session = (visitor := arrive()).read(visitor.session.begin, *arguments)
        assert problem in session.problems["data"] and session.chosen.data.sizes["site"] > 100


@given(st.dictionaries(st.sampled_from(list(Request().query())), st.text() | st.floats().map(str)))
def test_whatever_an_address_holds_the_numbers_stay_within_their_bounds(query):
    request = Request.from_query(query)
    for part in (request.options, request.selection):
        for name, (low, high) in part.BOUNDS.items():
            assert getattr(part, name) is None or low <= getattr(part, name) <= high


@pytest.mark.slow
def test_every_real_file_opens_and_each_with_several_sites_reaches_a_map(shared, arrive):
    visitor, mapped = arrive(), 0
    for path in sorted(set((shared / "data").iterdir()) - {shared / "data/README.md"}):
        session = visitor.upload(path)
        assert session.request.title == path.name and not session.problems
        if session.chosen.mappable:
            start, end = (
                str(time) if session.shown.times.dtype.kind == "M" else int(time)
                for time in session.shown.times[:3][[0, -1]]
            )
            visitor.select(start=start, end=end)
            estimate = visitor.fit(replace(visitor.local, training=100)).shown.estimate
            assert (estimate.field["lower"].notnull() == estimate.grid["sea"]).all(), path.name
            mapped += 1
    assert mapped >= 10

"""Downloads, and the code that the page shows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread
from wsgp_dashboard.fit.code import script
from wsgp_dashboard.fit.downloads import contents, writers
from wsgp_dashboard.fit.sources import Source

import wsgp_core as wsgp
from wsgp_core.angles import signed


def download(state, name, folder):
    (folder / name).write_bytes(contents(name, writers(state)[name]).getvalue())
    return folder / name


def assert_code_reproduces(state):
    names = {}
    exec(script(state), names)
    for model, fit in state.fitting.results.fits.items():
        xr.testing.assert_equal(names["fits"][model].posterior, fit.posterior)
    again = np.concatenate([names[name]["direction"] for name in ("field", "forecast")])
    np.testing.assert_array_equal(again, state.view.estimate.field()["direction"])
    spot = state.view.record.predictions[state.view.estimate].sel(time=names["spot"].time)
    np.testing.assert_array_equal(names["spot"]["direction"].isel(site=0), spot["direction"])
    if state.fitting.results.validation is not None:
        pd.testing.assert_frame_equal(names["scores"].table(), state.fitting.results.validation.table())


@pytest.mark.slow
def test_the_code_reproduces_an_upload_with_overrides_a_window_and_a_longer_run(visitor, sea, monkeypatch):
    state = visitor.state
    state.data.open(replace(state.data.active.contents.source, overrides={"convention": "to"}))
    visitor.settle().data.select(start=state.view.times[1], end=state.view.times[6], box=(14.7, 42, 17, 44))
    visitor.settle()
    visitor.fit(replace(visitor.quick, seed=3, correlation="matern52")).fitting.run_longer()
    visitor.settle().view.chosen_layer = "gaussian"
    monkeypatch.chdir(sea.parent)
    assert_code_reproduces(state)
    assert "wsgp-" not in script(state)


@pytest.mark.parametrize("example", ["simulated", "storm"])
@pytest.mark.slow
def test_the_code_reproduces_an_example_that_was_turned_round(arrive, example, request, monkeypatch):
    if example == "storm":
        monkeypatch.setenv("WSGP_DATA", str(request.getfixturevalue("shared") / "data"))
    visitor = arrive()
    visitor.state.data.open(Source(example=example))
    visitor.settle().data.select(stride=12, box=(14, 42, 17, 43))
    visitor.settle().data.turn_round()
    visitor.settle()
    assert_code_reproduces(visitor.fit(replace(visitor.quick, models=("skew",))))


def test_a_saved_fit_comes_back_to_the_page_with_its_draws(visitor, tmp_path, monkeypatch):
    state = visitor.fit(replace(visitor.quick, training=40, models=("skew",)))
    before = state.view.estimate
    visitor.upload(download(state, "fit.nc", tmp_path))
    assert visitor.settle().data.active.title == "fit.nc"
    xr.testing.assert_equal(state.view.estimate.fit.posterior, before.fit.posterior)
    np.testing.assert_array_equal(
        state.view.estimate.field()["direction"][:8], before.field()["direction"][:8]
    )
    monkeypatch.chdir(tmp_path)
    assert_code_reproduces(state)


@pytest.mark.slow
def test_downloaded_tables_hold_the_pages_numbers_and_pictures_are_large_and_not_blank(visitor, tmp_path):
    state = visitor.fit(replace(visitor.quick, models=("local", "gaussian")))
    field = state.view.estimate.field()
    for name in ("predictions.nc", "predictions.csv"):
        back = wsgp.read(download(state, name, tmp_path)).sortby(["lon", "lat"])
        gap = signed(back["direction"].values - field.sortby(["lon", "lat"])["direction"].values, 360)
        assert np.abs(gap).max() < 1e-3
    ahead = pd.read_csv(tmp_path / "predictions.csv").groupby("time")["forecast"].max()
    assert ahead.tolist() == [0] * 8 + [1] * 3
    parameters = pd.read_csv(download(state, "parameters.csv", tmp_path), index_col=["model", "parameter"])
    np.testing.assert_allclose(parameters.loc[state.view.model, "mean"], state.view.estimate.summary["mean"])
    scores = pd.read_csv(download(state, "scores.csv", tmp_path))
    np.testing.assert_allclose(scores["crps"], state.fitting.results.validation.table()["crps"])
    for picture in ("map", "rose"):
        assert download(state, f"{picture}.pdf", tmp_path).read_bytes().startswith(b"%PDF")
        pixels = imread(download(state, f"{picture}.png", tmp_path))
        assert min(pixels.shape[:2]) > 900 and pixels[..., :3].std() > 0.05

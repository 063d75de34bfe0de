"""A background field, in maps, gaps and forecasts."""

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.validation.measures import coverage

NAMES = ("direction", "height")


@pytest.fixture(scope="module")
def truth(vector_sea):
    return vector_sea(sites=120, steps=24)


@pytest.fixture(scope="module")
def field(truth, vector_sea):
    """The truth, turned by 15° and a fifth too high, with small smooth errors of its own."""
    errors = vector_sea(sites=120, steps=24, stretch=0.01, noise=1e-4).isel(time=slice(None, None, -1))
    return truth.assign(
        direction=(truth["direction"] + 15 + 3 * errors["height"].values) % 360, height=1.2 * truth["height"]
    )


@pytest.fixture(scope="module")
def train(truth):
    return truth.isel(site=slice(12), time=slice(18))


@pytest.fixture(scope="module")
def test(truth):
    return truth.isel(site=slice(12, None), time=slice(18))


@pytest.fixture(scope="module")
def alone(train):
    return wsgp.fit(train, "local")


@pytest.fixture(scope="module")
def corrected(train, field):
    return wsgp.fit(train, "local", background=field)


def error(prediction, truth, name):
    return float(np.nanmean(np.abs(signed(prediction[name] - truth[name], 360))))


@pytest.mark.parametrize("name", NAMES)
def test_the_corrected_field_is_better_than_either_source(corrected, alone, field, test, name):
    better = min(error(field, test, name), error(alone.krige(test), test, name))
    assert error(corrected.krige(test), test, name) < 0.6 * better


def test_its_arcs_cover(corrected, test):
    # They rest on twelve sites, which leave an sd of about 0.04.
    assert coverage(corrected.krige(test), test) == pytest.approx(0.9, abs=0.09)


def test_a_useless_background_is_left_out_and_does_no_harm(alone, corrected, train, test, field):
    shuffled = field.roll(site=7, time=5)
    fit = wsgp.fit(train, "local", background=shuffled)
    assert "The background did not help to map the direction" in fit.verdict()
    assert "did not help" not in corrected.verdict()
    for name in NAMES:
        assert error(fit.krige(test), test, name) < 1.05 * error(alone.krige(test), test, name)


@pytest.mark.parametrize("name", NAMES)
def test_a_forecast_follows_the_backgrounds_later_times(corrected, alone, field, truth, name):
    """This sea's steps are independent, so nothing else can foretell them."""
    guided = corrected.forecast(6)
    assert error(guided, truth, name) < 0.5 * error(alone.forecast(6), truth, name)


def test_past_the_backgrounds_end_a_forecast_stays_and_widens(corrected):
    ahead = corrected.forecast(9).isel(time=slice(5, None))
    assert np.median(np.abs(signed(ahead["direction"].diff("time"), 360))) < 2
    assert (ahead["concentration"].diff("time")[0] < 0).all()


def test_a_target_outside_the_background_is_refused(corrected):
    with pytest.raises(wsgp.InputError, match="outside the background"):
        corrected.krige({"x": [5], "y": [5]})


def test_a_saved_fit_keeps_its_background(corrected, tmp_path):
    corrected.save(tmp_path / "fit.nc")
    spot = {"x": [0.5], "y": [0.5]}
    xr.testing.assert_identical(wsgp.load(tmp_path / "fit.nc").forecast(3, spot), corrected.forecast(3, spot))


AWKWARD = {
    "no heights in the field": lambda d, f: (d, f.drop_vars("height")),
    "no heights at the stations": lambda d, f: (d.drop_vars("height"), f),
    "holes in the field": lambda d, f: (d, f.where((f["time"] % 5 != 2) | (f["x"] > 0.7))),
    "a calm field": lambda d, f: (d, f.assign(height=f["height"] * (f["x"] > 0.7))),
    "a field that ends with the data": lambda d, f: (d, f.isel(time=slice(18))),
    "gaps": lambda d, f: (d.where((d["time"] + d["site"]) % 4 > 0).where(d["time"] != 17), f),
    "two stations": lambda d, f: (d.isel(site=[0, 1]), f),
    "one station with a gap": lambda d, f: (d.isel(site=[0]).where(d["time"] != 4), f),
}


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_pairs_give_whole_predictions(train, field, change):
    data, background = change(train.isel(site=slice(6)), field)
    fit = wsgp.fit(data, "local", background=background)
    for prediction in (fit.krige(data), fit.forecast(8, field if data.sizes["site"] > 1 else None)):
        assert np.isfinite(prediction.to_dataarray()).all()

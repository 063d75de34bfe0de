"""Heights, periods and speeds."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.models.local.network import Network
from wsgp_core.models.observations import observe
from wsgp_core.validation.baselines import ordinary_kriging

ENDS = ["height_lower", "height", "height_upper"]


@pytest.fixture(scope="module")
def sea(vector_sea):
    return vector_sea(sites=300)


@pytest.fixture(scope="module")
def fit(sea):
    return wsgp.fit(sea.isel(site=slice(100)), "local")


def share_inside(prediction, truth):
    lower, upper, truth = prediction["height_lower"].values, prediction["height_upper"].values, truth.values
    return ((lower <= truth) & (truth <= upper))[np.isfinite(truth)].mean()


def test_heights_at_new_sites_are_near_ordinary_krigings_and_their_intervals_hold(fit, sea):
    test = sea.isel(site=slice(100, None))
    local, ordinary = fit.krige(test), ordinary_kriging(fit.data, test)
    # Ordinary kriging is all but the true model of this sea.
    assert (
        abs(local["height"] - test["height"]).mean() < 1.1 * abs(ordinary["height"] - test["height"]).mean()
    )
    # About 600 of the 1,200 errors are independent, and fewer of those fitted: an sd of 0.02.
    assert share_inside(local, test["height"]) == pytest.approx(0.9, abs=0.05)


def test_periods_and_speeds_are_predicted_as_heights_are_in_any_unit(vector_sea):
    data, spot = vector_sea(sites=15), {"x": [0.5], "y": [0.5]}
    fit = wsgp.fit(data.assign(period=4 * data["height"], speed=data["height"] / 8), "local")
    for prediction in (fit.krige(spot), fit.forecast(2, spot)):
        for name in ENDS:
            np.testing.assert_allclose(prediction[name.replace("height", "period")], 4 * prediction[name])
            np.testing.assert_allclose(prediction[name.replace("height", "speed")], prediction[name] / 8)


def test_gaps_in_heights_are_filled_and_observed_ones_are_kept_exactly(vector_sea):
    data = vector_sea().round(2)
    hidden = np.random.default_rng(0).random((6, 60)) < 0.2
    holed = data.assign(height=data["height"].where(~hidden))
    filled = wsgp.fit(holed, "local").krige(holed)
    for name in ENDS:
        np.testing.assert_array_equal(filled[name].values[~hidden], data["height"].values[~hidden])
    assert 0.75 < share_inside(filled, data["height"].where(hidden)) < 1


def test_a_site_that_is_left_out_has_no_part_in_its_own_height(coastal):
    model = wsgp.fit(coastal, "local")._model
    known = model.observations
    angles, height = known.angles.copy(), known.height.copy()
    angles[7], height[7] = angles[7] + 1, 3 * height[7]
    before, after = (
        np.array(each.quantities["height"].leave_one_out(known.points)[:2])
        for each in (model, model.given(replace(known, angles=angles, height=height)))
    )
    np.testing.assert_array_equal(after[:, 7], before[:, 7])
    assert np.abs(after - before).max() > 0.01


def test_heights_are_lower_in_the_lee_of_the_land(vector_sea):
    """Waves come from the west, onto both sides of Jutland, and the sites' heights follow their fetch."""
    data = vector_sea(sites=150, steps=2, box=(6.5, 55.5, 12, 57.5))
    network = Network(observe(data), True, True)
    westward = network.fetch[:, 23:32]
    data["direction"].values[:] = 270
    data["height"].values[:] = np.sqrt(0.03 + (westward / (westward + 1)).mean(axis=1))
    train, test = data.isel(site=slice(70)), data.isel(site=slice(70, None))
    with_coast, without = (
        abs(wsgp.fit(train, "local", coast=coast).krige(test)["height"] - test["height"]).mean()
        for coast in (True, False)
    )
    assert with_coast < 0.6 * without


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_one_site_with_a_height_tells_nothing_of_the_heights_elsewhere(vector_sea):
    data = vector_sea(sites=6)
    fit = wsgp.fit(data.assign(height=data["height"].where(data["site"] == 2)), "local")
    for prediction in (fit.krige(data), fit.forecast(2)):
        assert prediction["direction"].notnull().all()
        xr.testing.assert_equal(prediction["height"].notnull().all("time"), prediction["site"] == 2)

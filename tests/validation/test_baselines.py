import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.validation import baselines, uv_kriging
from wsgp_core.validation.holdout import spatial_blocks
from wsgp_core.validation.measures import coverage
from wsgp_core.validation.spread import Spread, calibrate


def line(x, values):
    coords = {
        "time": range(len(values)),
        "site": range(len(x)),
        "x": ("site", x),
        "y": ("site", np.zeros(len(x))),
    }
    return xr.Dataset({"direction": (("time", "site"), np.array(values, float))}, coords)


@pytest.fixture(scope="module")
def sea():
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 160))
    data = wsgp.simulate({"x": x, "y": y}, steps=6, mu=0, skew=0, psi_w=0.2, correlation="matern52")
    return data.isel(site=slice(120)), data.isel(site=slice(120, None))


def test_nearest_site_skips_a_site_while_it_is_missing():
    train = line([0, 10], [[350, 20], [np.nan, 30], [np.nan, np.nan]])
    prediction = baselines.nearest_site(train, line([1], [[0]]))
    np.testing.assert_allclose(prediction.direction[:, 0], [350, 30, np.nan])


def test_uv_kriging_puts_north_between_350_and_10():
    prediction = baselines.uv_kriging(line([0, 10], [[350, 10]]), line([5], [[0]]))
    assert signed(prediction.direction.item(), 360) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("nugget", [1e-6, 0.3])
def test_leave_one_out_shortcut_equals_leaving_each_site_out(nugget):
    rng = np.random.default_rng(1)
    points, values = rng.uniform(0, 5, (12, 2)), np.exp(1j * rng.normal(size=(12, 3)))
    covariance = uv_kriging.Covariance("exponential", 2, nugget)
    predicted, sd = next(uv_kriging.left_out(covariance.at(cdist(points, points)), values, (nugget,)))
    for i in range(12):
        rest = np.arange(12) != i
        weights, expected_sd = uv_kriging.kriging_weights(points[rest], points[[i]], covariance)
        np.testing.assert_allclose(predicted[[i]], weights.T @ values[rest], rtol=1e-8)
        np.testing.assert_allclose(sd[[i]], expected_sd, rtol=1e-8)


def test_uv_kriging_finds_that_a_field_is_smooth_and_beats_the_nearest_site(sea):
    train, test = sea
    prediction = baselines.uv_kriging(train, test)
    assert prediction.attrs["family"] != "exponential"
    assert (
        wsgp.crps(prediction, test).mean() < 0.3 * wsgp.crps(baselines.nearest_site(train, test), test).mean()
    )


def test_uv_kriging_finds_a_nugget_in_noisy_data_with_gaps(sea):
    train, test = sea
    rng = np.random.default_rng(2)
    noise = np.where(rng.random((6, 120)) < 0.3, np.nan, rng.normal(0, 25, (6, 120)))
    prediction = baselines.uv_kriging(train.assign(direction=train.direction + noise), test)
    assert prediction.attrs["nugget"] >= 0.01
    assert abs(signed(prediction.direction - test.direction, 360)).mean() < 15


def test_kriging_in_patches_is_within_half_a_degree_of_kriging_the_whole_on_average(sea, monkeypatch):
    train, test = sea
    whole = baselines.uv_kriging(train, test)
    monkeypatch.setattr(uv_kriging, "PATCH", 30)
    patched = baselines.uv_kriging(train, test)
    assert 0 < abs(signed(patched.direction - whole.direction, 360)).mean() < 0.5


def test_persistence_repeats_the_last_value_and_climatology_averages_vectors():
    train = line([0, 1, 2], [[350, 90, np.nan], [10, np.nan, np.nan]])
    np.testing.assert_allclose(baselines.persistence(train, [2, 3]).direction, [[10, 90, np.nan]] * 2)
    climate = baselines.climatology(train, [2]).isel(time=0)
    np.testing.assert_allclose(signed(climate.direction, 360), [0, 90, np.nan], atol=1e-9)
    np.testing.assert_allclose(climate.concentration, [np.cos(np.radians(10)), 1, np.nan])


def test_calibration_recovers_a_known_spread():
    rng = np.random.default_rng(3)
    predictors = rng.normal(2, 1, (3000, 1))
    errors = Spread(-4, np.array([0.8]), 0.7).around(0, predictors).rvs(rng, 1)[0].astype(float)
    fitted = calibrate(errors, predictors, [0.0], errors)
    # With 3,000 errors the standard errors are about 0.05, 0.02 and 0.02.
    assert fitted.intercept == pytest.approx(-4, abs=0.15)
    assert (fitted.slopes[0], fitted.tail) == pytest.approx((0.8, 0.7), abs=0.06)


@pytest.mark.parametrize("name", ["nearest_site", "uv_kriging", "persistence"])
def test_a_spread_keeps_the_direction_covers_the_truth_and_lowers_the_crps(name):
    x, y = np.random.default_rng(4).uniform(0, 10, (2, 200))
    data = wsgp.simulate({"x": x, "y": y}, steps=24, mu=0, sigma2=0.5, gamma=0.8, psi_x=2, psi_w=2)
    train = data.isel(site=slice(100), time=slice(18))
    where = data["time"][18:] if name == "persistence" else data.isel(site=slice(100, None))
    point, spread = (getattr(baselines, name)(train, where, spread) for spread in (False, True))
    np.testing.assert_allclose(signed(spread.direction - point.direction, 360), 0, atol=1e-9)
    # Each site's errors go together, so 100 sites are worth about 250 values: the sd is 0.02.
    assert coverage(spread, data) == pytest.approx(0.9, abs=0.05)
    assert wsgp.crps(spread, data).mean() < 0.9 * wsgp.crps(point, data).mean()


def test_rounded_directions_that_seldom_change_get_no_spike_narrower_than_the_rounding():
    values = 10 * np.round(np.random.default_rng(5).normal(0, 0.1, (30, 40)).cumsum(axis=0))
    prediction = baselines.persistence(line(np.arange(40), values), [30], spread=True)
    assert (signed(prediction.upper - prediction.lower, 360) > 5).all()


@pytest.mark.parametrize("values", [[[10, 10], [10, 10]], [[10, np.nan], [np.nan, 50]], [[10], [20]]])
def test_a_spread_from_next_to_no_data_still_has_a_density(values):
    train = line(np.arange(len(values[0])), values)
    kriged = [
        each(train, line([0.5], [[0]]), True) for each in (baselines.nearest_site, baselines.uv_kriging)
    ]
    for prediction in (*kriged, baselines.persistence(train, [2], True)):
        assert (wsgp.density(prediction, 10) > 0).all()


@given(st.integers(1, 60), st.integers(1, 20))
def test_blocks_share_out_the_sites_evenly_and_do_not_overlap(sites, count):
    points = np.random.default_rng(sites).uniform(size=(sites, 2))
    blocks = spatial_blocks(points, count)
    assert len(blocks) == min(sites, count)
    assert sorted(np.concatenate(blocks)) == list(range(sites))
    assert np.ptp([len(block) for block in blocks]) <= 1
    for block in blocks:
        inside = (points >= points[block].min(axis=0)) & (points <= points[block].max(axis=0))
        assert inside.all(axis=1).sum() == len(block)


# Measured by an independent implementation, to three decimals.
@pytest.mark.parametrize(
    ("times", "nearest", "kriged", "last", "mean"),
    [(slice(48), 0.048, 0.026, 0.109, 0.227), (slice(48, None), 0.034, 0.023, 0.036, 0.188)],
)
def test_baselines_score_as_known_on_the_adriatic(shared, times, nearest, kriged, last, mean):
    data = wsgp.read(shared / "data" / "april.rda").isel(time=times)
    order = np.lexsort([data.lat, data.lon])[np.random.default_rng(1).permutation(1494)]
    train, test = data.isel(site=order[:200]), data.isel(site=order[200:600])
    past, future = train.isel(time=slice(38)), train.time[38:]
    assert wsgp.crps(baselines.nearest_site(train, test), data).mean() == pytest.approx(nearest, abs=5e-4)
    assert wsgp.crps(baselines.uv_kriging(train, test), data).mean() < kriged + 5e-4
    assert wsgp.crps(baselines.persistence(past, future), data).mean() == pytest.approx(last, abs=5e-4)
    assert wsgp.crps(baselines.climatology(past, future), data).mean() == pytest.approx(mean, abs=5e-4)

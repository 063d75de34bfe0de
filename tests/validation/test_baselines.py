import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.spatial.distance import cdist

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.background import Background
from wsgp_core.validation import baselines
from wsgp_core.validation.baselines import kriging
from wsgp_core.validation.holdout import spatial_blocks
from wsgp_core.validation.measures import coverage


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


@pytest.mark.parametrize("ordinary", [True, False])
@pytest.mark.parametrize("nugget", [1e-6, 0.3])
def test_leave_one_out_shortcut_equals_leaving_each_site_out(nugget, ordinary):
    rng = np.random.default_rng(1)
    points, values = rng.uniform(0, 5, (12, 2)), np.exp(1j * rng.normal(size=(12, 3)))
    covariance = kriging.Covariance("exponential", 2, nugget)
    residuals, sd = next(kriging.left_out(covariance.at(cdist(points, points)), values, (nugget,), ordinary))
    for i in range(12):
        rest = np.arange(12) != i
        weights, expected_sd = kriging.kriging_weights(points[rest], points[[i]], covariance, ordinary)
        np.testing.assert_allclose((values - residuals)[[i]], weights.T @ values[rest], rtol=1e-8)
        np.testing.assert_allclose(sd[[i]], expected_sd, rtol=1e-8)
        assert (weights.sum() == pytest.approx(1)) == ordinary


def test_uv_kriging_weighs_by_speed_where_u_and_v_are_smooth_and_not_where_speed_is_noise(sea):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 60))
    wind = x + 1j * y + np.array([[0.2], [-0.3j]])  # It turns all the way round a calm.
    data = line(x, np.degrees(np.angle(wind)) % 360).assign_coords(y=("site", y))
    data = data.assign(speed=(("time", "site"), np.abs(wind)))
    train, test = data.isel(site=slice(40)), data.isel(site=slice(40, None))
    weighed, unit = (baselines.uv_kriging(each, test) for each in (train, train[["direction"]]))
    assert (weighed.attrs["power"], unit.attrs["power"]) == (1, 0)
    assert wsgp.crps(weighed, test).mean() < 0.01 * wsgp.crps(unit, test).mean()

    noise = np.random.default_rng(1).lognormal(size=(6, 120))
    noise[0, :5] = noise[1] = np.nan
    noisy = baselines.uv_kriging(sea[0].assign(speed=(("time", "site"), noise)), sea[1])
    assert noisy.attrs["power"] == 0


def test_ordinary_kriging_follows_a_smooth_height_through_its_own_gaps(sea):
    train, test = (each.assign(height=0 * each.direction + 2 + np.sin(each.x / 2)) for each in sea)
    train["height"][0, ::2] = np.nan
    kriged = baselines.ordinary_kriging(train, test)
    assert list(kriged) == ["height"] and abs(kriged.height - test.height).values.mean() < 0.01


def test_optimal_interpolation_removes_a_backgrounds_bias_and_keeps_its_detail():
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 80))
    truth = wsgp.simulate({"x": x, "y": y}, steps=10, psi_x=2, psi_w=2, sigma2=0.1)
    truth["height"] = 2 + np.cos(np.radians(5 * truth.direction))
    background = Background(truth.assign(direction=truth.direction + 20, height=truth.height + 0.5))
    train, test = truth.isel(site=slice(20)), truth.isel(site=slice(20, None))
    predictions = [
        baselines.uv_kriging(train, test, True, background),
        baselines.uv_kriging(train, test),
        baselines.background_alone(train, test, test.time, background, True),
    ]
    both, stations, alone = (abs(signed(p.direction - test.direction, 360)).mean() for p in predictions)
    assert alone == pytest.approx(20, abs=0.01) and both < 0.5 * min(stations, alone)
    assert abs(baselines.ordinary_kriging(train, test, background).height - test.height).mean() < 0.01


@pytest.mark.parametrize("damping", [0.0, 0.7])
def test_a_damped_trend_finds_its_factor_and_carries_on_the_last_change(damping):
    changes = signal.lfilter([1], [1, -damping], np.random.default_rng(0).normal(0, 3, (200, 30)), axis=0)
    train = line(np.arange(30), changes.cumsum(axis=0) % 360)
    forecast = baselines.damped_trend(
        train.assign(height=100 + changes.cumsum(axis=0) / 10 + 0 * train.direction), [200, 201]
    )
    found = forecast.attrs["damping"]
    assert found == pytest.approx(damping, abs=0.051)  # one step of the candidates
    turn = signed(forecast.direction.values[1] - train.direction.values[-1], 360)
    np.testing.assert_allclose(turn, (found + found**2) * changes[-1], atol=1e-9)
    np.testing.assert_allclose(forecast.height[1], 100 + (changes.sum(axis=0) + turn) / 10)


def test_a_straight_line_crosses_north_by_the_real_time_and_holds_at_the_ends():
    train = line([0], [[np.nan], [350], [np.nan], [30], [np.nan]]).assign_coords(time=[0, 1, 2, 5, 6])
    filled = baselines.straight_line(train.assign(height=train.direction / 10))
    np.testing.assert_allclose(signed(filled.direction[:, 0], 360), [-10, -10, 0, 30, 30], atol=1e-9)
    np.testing.assert_allclose(filled.height[:, 0], [35, 35, 27, 3, 3])


def test_a_straight_lines_arcs_cover_a_random_walk():
    rng = np.random.default_rng(0)
    data = line(np.arange(40), rng.normal(0, 5, (240, 40)).cumsum(axis=0) % 360)
    hidden = np.repeat(rng.random((40, 40)) < 0.15, 6, axis=0)
    filled = baselines.straight_line(data.where(~hidden), spread=True)
    # About 200 gaps, whose values err together: the sd is 0.015, and as much again from the calibration.
    assert coverage(filled, data.where(hidden)) == pytest.approx(0.9, abs=0.05)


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
    monkeypatch.setattr(kriging, "PATCH", 30)
    patched = baselines.uv_kriging(train, test)
    assert 0 < abs(signed(patched.direction - whole.direction, 360)).mean() < 0.5


def test_persistence_repeats_the_last_value_and_climatology_averages_vectors():
    train = line([0, 1, 2], [[350, 90, np.nan], [10, np.nan, np.nan]])
    np.testing.assert_allclose(baselines.persistence(train, [2, 3]).direction, [[10, 90, np.nan]] * 2)
    climate = baselines.climatology(train, [2]).isel(time=0)
    np.testing.assert_allclose(signed(climate.direction, 360), [0, 90, np.nan], atol=1e-9)
    np.testing.assert_allclose(climate.concentration, [np.cos(np.radians(10)), 1, np.nan])


@pytest.mark.parametrize("name", ["nearest_site", "uv_kriging", "persistence", "damped_trend"])
def test_a_spread_keeps_the_direction_covers_the_truth_and_lowers_the_crps(name):
    x, y = np.random.default_rng(4).uniform(0, 10, (2, 200))
    data = wsgp.simulate({"x": x, "y": y}, steps=24, mu=0, sigma2=0.5, gamma=0.8, psi_x=2, psi_w=2)
    train = data.isel(site=slice(100), time=slice(18))
    where = data["time"][18:] if name in ("persistence", "damped_trend") else data.isel(site=slice(100, None))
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
    for prediction in (
        *kriged,
        baselines.damped_trend(train, [2], True),
        baselines.straight_line(train, True),
    ):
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

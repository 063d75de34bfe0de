import re

import numpy as np
import pytest
from scipy import signal, stats

import wsgp_core as wsgp
from wsgp_core.angles import TURN
from wsgp_core.distributions.serial import correlation_time, mean_error


def autoregression(rng, size, gamma):
    noise = rng.standard_normal(size)
    noise[1:] *= np.sqrt(1 - gamma**2)
    return signal.lfilter([1], [1, -gamma], noise)


def test_the_correlation_time_of_an_autoregression_is_its_closed_form():
    series = autoregression(np.random.default_rng(0), 100_000, 0.9)
    assert correlation_time(series) == pytest.approx(1.9 / 0.1, rel=0.15)


@pytest.mark.parametrize("gamma", [0, 0.9])
def test_intervals_for_a_correlated_mean_cover_nine_times_in_ten(gamma):
    rng = np.random.default_rng(0)
    many = [autoregression(rng, 720, gamma) for _ in range(500)]
    covered = [abs(each.mean()) < mean_error(each, 720 / correlation_time(each)).margin for each in many]
    assert np.mean(covered) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / 500))


@pytest.mark.parametrize(("skew", "side"), [(5, " clockwise"), (-5, "anticlockwise")])
def test_a_skewed_correlated_series_is_found_skewed_on_its_side(skew, side):
    rng = np.random.default_rng(1)
    theta = 0.15 * (skew * np.abs(autoregression(rng, 1500, 0.9)) + autoregression(rng, 1500, 0.9))
    found = wsgp.compare_distributions(theta)
    assert (found.answer, found.best) == ("skewed", "wrapped skew normal")
    assert side in str(found)
    assert found.estimates.loc["skew", "lower"] < skew < found.estimates.loc["skew", "upper"]


@pytest.mark.slow
def test_serial_correlation_is_not_taken_for_skew_as_it_is_when_ignored():
    rng = np.random.default_rng(0)
    many = [0.6 * autoregression(rng, 720, 0.95) for _ in range(12)]
    allowed, ignored = (
        sum(wsgp.compare_distributions(each, independent=flag).answer in ("skewed", "none") for each in many)
        for flag in (False, True)
    )
    assert allowed <= 2 < 5 <= ignored


def test_a_von_mises_sample_prefers_the_von_mises_that_scipy_fits():
    theta = stats.vonmises(2, loc=1).rvs(3000, random_state=0)
    found = wsgp.compare_distributions(theta)
    kappa, loc, _ = stats.vonmises.fit(theta, fscale=1)
    assert (found.answer, found.best) == ("symmetric", "von Mises")
    assert found.laws["von Mises"].kwds == pytest.approx({"kappa": kappa, "loc": loc})


def test_two_wave_systems_fit_none_and_are_named():
    rng = np.random.default_rng(0)
    degrees = np.where(autoregression(rng, 2000, 0.9) > 0.2, 80, 350) + 10 * autoregression(rng, 2000, 0.5)
    found = wsgp.compare_distributions(np.radians(degrees))
    assert (found.answer, found.best) == ("none", None)
    assert "None of the three fits. The directions gather near 35" in str(found)


def test_the_misplaced_share_is_kuipers_statistic():
    theta = np.sort(np.random.default_rng(0).uniform(1, 3, 200))
    found = wsgp.compare_distributions(theta, independent=True)
    for name, law in found.laws.items():
        uniform = law.cdf(theta) - law.cdf(0)
        sides = (stats.kstest(uniform, "uniform", alternative=side).statistic for side in ("less", "greater"))
        assert found.table.loc[name, "misplaced"] == pytest.approx(sum(sides))


def test_one_slow_swing_is_too_few_to_tell_however_often_it_is_sampled():
    found = wsgp.compare_distributions(np.sin(np.linspace(0, 4, 1000)))
    assert found.answer == "too few"
    assert found.estimates[["lower", "upper"]].isna().all(axis=None)


def test_the_points_of_the_compass_are_not_taken_for_a_shape():
    degrees = np.round(np.round(np.random.default_rng(0).normal(0, 25, 3000) / 22.5) * 22.5) % 360
    found = wsgp.compare_distributions(np.radians(degrees))
    assert found.rounding == pytest.approx(22.5, abs=0.3)
    assert found.answer == "symmetric"


def test_a_uniform_sample_could_have_any_mean_direction():
    found = wsgp.compare_distributions(np.random.default_rng(0).permutation(np.arange(300) * TURN / 300))
    _, lower, upper = found.estimates.loc["direction"]
    assert (upper - lower) % 360 > 359


@pytest.mark.parametrize(
    ("theta", "cause"), [([1, 2], "3 directions"), ([1] * 9, "no spread"), (np.eye(4), "one site's")]
)
def test_what_cannot_be_compared_is_refused_with_its_cause(theta, cause):
    with pytest.raises(wsgp.InputError, match=cause):
        wsgp.compare_distributions(theta)


def test_a_buoys_wind_with_two_sharp_peaks_fits_none(shared):
    found = wsgp.compare_distributions(
        wsgp.read(shared / "data" / "ndbc_46097_historical.txt", variable="WDIR")
    )
    assert found.answer == "none"
    peaks = re.search(r"gather near (\d+)° and near (\d+)°", found.text).groups()
    assert list(map(int, peaks)) == pytest.approx([355, 170], abs=5)

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.skewness import SIDES, serial_mean, skewness


@pytest.mark.parametrize(
    ("skew", "side"),
    [(3, "clockwise"), (-3, "anticlockwise"), (10, "clockwise"), (-10, "anticlockwise"), (0, "none")],
)
def test_a_simulated_sea_gets_its_own_side(sea, skew, side):
    answer = skewness(sea(60, 40, skew=skew))
    assert (answer.side, answer.steps) == (side, 39)
    assert (f"skewed {side}" if skew else "Gaussian is enough") in str(answer)
    assert "from step to step" in str(answer)
    assert list(answer.table) == ["estimate", "sampling_error", "numerical_error", "margin", "clear"]
    assert answer.table["clear"].tolist()[:2] == [bool(skew)] * 2


def test_a_symmetric_sea_with_heavy_tails_is_not_gaussian_and_has_no_side(sea):
    data = sea(60, 40, skew=0, sigma2=0.05, gamma=0)
    sizes = np.exp(0.7 * np.random.default_rng(0).normal(size=(40, 1)))
    assert skewness(data.assign(direction=(data["direction"] - 180) * sizes % 360)).side == "either"


def test_a_rough_coast_that_keeps_its_own_direction_is_no_skew(sea):
    data = sea(60, 40, skew=0, sigma2=0.02, gamma=0)
    coast = data["x"] < 3
    turned = (data["direction"] - 180) * (1 + 2 * coast) + 20 * coast
    assert skewness(data.assign(direction=turned % 360)).side in ("none", "either")


def test_gaps_and_rounding_do_not_change_the_side(sea):
    data = sea(60, 40, skew=-5)
    kept = np.random.default_rng(0).random(data["direction"].shape) > 0.3
    assert skewness(((data / 22.5).round() * 22.5).where(kept)).side == "anticlockwise"


@given(st.integers(0, 1000), st.floats(0, 360), st.floats(0, 0.5))
def test_mirroring_turns_the_score_and_turning_or_shuffling_leaves_it(sea, seed, turn, lost):
    rng = np.random.default_rng(seed)
    data = sea(15, 12, seed, sigma2=0.3).where(rng.random((12, 15)) >= lost)
    shuffled = data.isel(site=rng.permutation(15))
    own, mirrored = (skewness(each).table.loc[SIDES, "estimate"] for each in (data, (turn - shuffled) % 360))
    assert mirrored == pytest.approx(-own, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("sites", "steps", "sigma2", "cause"),
    [(40, 1, 1, "time steps"), (40, 5, 1, "time steps"), (2, 30, 1, "sites"), (40, 30, 0.002, "rounded")],
)
def test_too_little_data_give_no_answer_and_say_why(sea, sites, steps, sigma2, cause):
    answer = skewness((sea(sites, steps, sigma2=sigma2, skew=10) / 22.5).round() * 22.5)
    assert answer.side == "unknown" and cause in str(answer)
    assert not answer.table["clear"].any()
    assert "2.0 to 9.0, but heavy tails" in str(replace(answer, interval=(2, 9)))


def test_the_skew_that_could_have_been_found_is_found_and_half_of_it_mostly_is_not(sea):
    detectable = np.median([skewness(sea(50, 30, seed, skew=0)).detectable for seed in range(5)])
    full, half = (
        sum(skewness(sea(50, 30, seed, skew=skew, psi_x=0.35)).side == "clockwise" for seed in range(10))
        for skew in (detectable, detectable / 2)
    )
    assert half <= 5 < 7 <= full


def test_a_skew_added_to_the_adriatic_storm_is_found_where_the_storm_alone_has_none(shared):
    storm = wsgp.read(shared / "data" / "april.rda").isel(time=slice(48, None), site=slice(None, None, 8))
    assert skewness(storm).side == "either"
    steps = wsgp.simulate(storm, 48, sigma2=1e-4, skew=-10, gamma=0, psi_x=0.01, psi_w=0.004)["direction"]
    size = signed(storm["direction"].diff("time"), 360).std() / steps.values.std()
    added = storm["direction"] + size * (steps.values - 180).cumsum(axis=0)
    assert skewness(storm.assign(direction=added % 360)).side == "anticlockwise"


@pytest.mark.parametrize(("correlation", "most"), [(0, 0.025), (0.5, 0.05), (0.8, 0.1)])
def test_serially_correlated_noise_seldom_looks_clear(correlation, most):
    """The margin aims at 1%, and falls short where the steps are worth few independent ones."""
    series = np.random.default_rng(0).normal(0, 0.03, (600, 100))
    for t in range(1, 100):
        series[:, t] += correlation * series[:, t - 1]
    assert np.mean([serial_mean(steps[50:]).clear for steps in series]) < most


def test_a_fit_gives_the_datas_own_answer_and_with_few_steps_its_interval(sea):
    data = sea(20, 12)
    fit = wsgp.fit(data, warmup=10, draws=20)
    assert fit.skewness().table.equals(wsgp.skewness(data).table)
    answer = fit.given(data.isel(time=slice(3))).skewness()
    assert answer.side == "unknown"
    assert answer.interval == tuple(fit.summary().loc["skew", ["lower", "upper"]])
    assert "interval for λ" in str(answer) and "have not settled" in str(answer)

"""Parameters, intervals and coverage, on data that are simulated with known ones."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.local import report
from wsgp_core.models.local.estimation import minimise_error
from wsgp_core.models.local.parameters import GAP_SPREAD, LINEAR, Parameter
from wsgp_core.models.local.spread import fit_spread, spread_about
from wsgp_core.validation.measures import coverage


def assert_recovered(summary, truth, widest):
    """Each estimate is within three of its sd of the truth, and that sd is small enough to mean something."""
    for (name, value), most in zip(truth.items(), widest, strict=True):
        assert abs(summary.loc[name, "mean"] - value) < 3 * summary.loc[name, "sd"] < 3 * most, name


def test_kriging_recovers_the_fields_stretch_and_height_power_and_covers_new_sites(vector_sea):
    data = vector_sea(sites=700, steps=8, noise=0.01, stretch=0.25)
    train, test = data.isel(site=slice(300)), data.isel(site=slice(300, None))
    fit = wsgp.fit(train, "local")
    truth = {"stretch_north": 0.25, "stretch_northwest": 0, "height_power": 1, "steering": 0}
    assert_recovered(fit.summary(), truth, widest=(0.1, 0.1, 0.25, 0.3))
    # 3,200 values, of which about 2,000 are independent, and as many in the fit: an sd of 0.01.
    assert coverage(fit.krige(test), test) == pytest.approx(0.9, abs=0.03)


def test_noisier_data_get_a_larger_nugget(vector_sea):
    clean, noisy = (
        wsgp.fit(vector_sea(100, noise=noise), "local").summary().loc["nugget"] for noise in (1e-5, 0.3)
    )
    assert clean["mean"] < 0.01 < 0.1 < noisy["mean"]
    assert noisy["lower"] < 0.3 < noisy["upper"]


def test_the_spread_recovers_its_slopes_its_tail_and_its_skew(mixture_draws):
    rng, truth = np.random.default_rng(0), dict(zip(GAP_SPREAD, (0.3, 0.8, 0.2, 0, 0.7, 3), strict=True))
    features = rng.normal(-1, 1, (3, 8000))
    errors = signed(mixture_draws(spread_about(np.zeros(8000), features, GAP_SPREAD, truth), rng, 1)[0])
    estimate = fit_spread(GAP_SPREAD, errors, features, np.arange(8000), 8000)
    assert_recovered(
        report.summary({"direction": {"gaps": estimate}}, 1, ""), truth, (0.02, 0.02, 0.02, 0.02, 0.03, 0.5)
    )


@pytest.mark.slow
def test_intervals_cover_when_the_cases_of_a_cluster_err_together():
    table = {"slope": Parameter(0, 10, LINEAR, "")}
    rng, clusters, inside = np.random.default_rng(0), np.repeat(np.arange(100), 8), []
    for _ in range(200):
        x = rng.normal(size=100)[clusters] / 10
        y = 2 * x + rng.laplace(size=100)[clusters] / 10 + rng.normal(size=800) / 30
        estimate = minimise_error(table, lambda v, x=x, y=y: v["slope"] * x - y, 0 * clusters, clusters, 800)
        inside.append(abs(10 * estimate.scores[0] - 2) < 1.645 * 10 * np.sqrt(estimate.covariance[0, 0]))
    assert np.mean(inside) == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / 200))


def lone_buoy(radians):
    direction = np.degrees(radians)[:, None] % 360
    return xr.Dataset({"direction": (("time", "site"), direction)}, {"time": np.arange(len(radians))})


@pytest.mark.slow
def test_forecasts_of_one_site_recover_its_momentum_and_cover_what_follows():
    # Each turn is 0.8 of the last one, and a shock.
    turns = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 0.02, 3000))
    data = lone_buoy(turns.cumsum())
    fit = wsgp.fit(data.isel(time=slice(2000)), "local")
    assert_recovered(fit.summary(), {"momentum": 0.8, "momentum_memory": 0.8}, widest=(0.2, 0.1))
    forecasts = [fit.given(data.isel(time=slice(end - 20, end))).forecast(4) for end in range(2020, 2990, 12)]
    # About 150 of the 324 errors are independent: an sd of 0.025.
    assert np.mean([coverage(each, data) for each in forecasts]) == pytest.approx(0.9, abs=0.07)


def test_a_gap_in_a_random_walk_is_crossed_as_well_as_can_be_with_honest_arcs():
    rng = np.random.default_rng(0)
    data, hidden = lone_buoy(rng.normal(0, 0.05, 3000).cumsum()), (np.arange(3000) % 10 == 5)[:, None]
    holed = data.where(~hidden)
    filled, truth = wsgp.fit(holed, "local").krige(holed), data.where(hidden)
    errors = np.radians(signed(filled["direction"] - truth["direction"], 360))
    assert np.sqrt(np.nanmean(errors**2)) == pytest.approx(0.05 / np.sqrt(2), rel=0.12)
    assert coverage(filled, truth) == pytest.approx(0.9, abs=0.06)

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.wrapped import cumulants
from wsgp_core.models.wrapped.parameters import C, Parameters


@pytest.fixture(scope="module")
def data(sea):
    return sea(sites=50, steps=16, mu=0, sigma2=0.6, skew=10, gamma=0.4)


@pytest.fixture(scope="module")
def fit(data):
    train = data.isel(site=slice(40)).copy(deep=True)
    train["direction"][3:9:2, :10] = np.nan
    return wsgp.fit(train, draws=100, warmup=100)


def test_an_innovations_cumulants_are_those_of_a_folded_normal_plus_a_normal():
    p = Parameters(*np.ones(len(Parameters._fields)))._replace(a=-0.8, b=0.3)
    x, w = (np.array([[0.0, -0.25, 4.0]]), np.array([0.5])), (np.full((1, 3), 2.0), np.array([0.7]))
    mean, variance, skewness, excess = stats.foldnorm([1e-9, 0.5, 8], scale=0.5).stats("mvsk")
    expected = [
        p.a * (mean - C) + p.b * 2,
        p.a**2 * variance + (p.b * 0.7) ** 2,
        p.a**3 * skewness * variance**1.5,
        p.a**4 * excess * variance**2,
    ]
    np.testing.assert_allclose(cumulants.of_innovations(p, x, w)[:, 0], expected, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("task", ["krige", "forecast at fitted sites", "forecast at new sites"])
def test_the_exact_density_matches_a_histogram_of_many_samples_into_its_tails(fit, data, task):
    sites = data.isel(site=slice(4) if "fitted" in task else slice(40, 44))
    options = {"method": "exact", "samples": 40_000}
    prediction = fit.krige(sites, **options) if task == "krige" else fit.forecast(3, sites, **options)
    divergences, of_normals, tails = [], [], []
    for time, site in np.ndindex(3, 4):
        cell = prediction.isel(time=time, site=site)
        offsets = signed(cell["samples"].values - cell["direction"].item(), 360)
        counts, edges = np.histogram(offsets, 60)
        middles, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
        shares = wsgp.density(cell, cell["direction"].item() + middles).values * width
        divergences.append(stats.entropy(counts, shares))
        of_normals.append(stats.entropy(counts, stats.norm.pdf(middles, offsets.mean(), offsets.std())))
        below = np.interp(np.quantile(offsets, [0.005, 0.995]), edges[1:], shares.cumsum())
        tails.append([below[0], 1 - below[1]])
    # The Kullback–Leibler divergence is the log score that is lost, on average. Sampling adds 0.001 to it.
    assert np.mean(divergences) < min(0.008, np.mean(of_normals) / 5)
    # At λ = 10 the short tail is steeper than any in the family, so it gets up to twice its share.
    assert all(0.003 < share < 0.012 for share in np.mean(tails, axis=0))


def test_the_log_score_prefers_the_skew_model_on_a_skewed_sea(fit):
    gaussian = wsgp.fit(fit.data, "gaussian", draws=100, warmup=100)
    draws = wsgp.WrappedSkewNormal(0, 0.6, 10).rvs(2000, 0)
    last = signed(np.radians(fit.data["direction"].values[-1, 0]))
    truth = np.degrees(0.4 * last + draws)
    site = fit.data.isel(site=[0])
    skew, normal = (
        -np.log(wsgp.density(each.forecast(1, site, "exact"), truth)).mean() for each in (fit, gaussian)
    )
    # With the true parameters the gain would be 0.12.
    assert 0.06 < normal - skew < 0.25


def test_gaps_have_a_broad_density_and_observed_values_a_spike(fit, data):
    filled, gaps = fit.krige(fit.data, "exact"), fit.data["direction"].isnull()
    scores = wsgp.log_score(filled, data)
    assert scores.where(~gaps).max() < -5
    assert 3 < scores.where(gaps).mean() < np.log(360) - 1


@pytest.mark.parametrize("method", ["exact", "vector"])
def test_the_density_survives_selection_and_netcdf_and_agrees_with_the_summaries(fit, data, method, tmp_path):
    prediction = fit.krige(data.isel(site=slice(40, 43)), method)
    whole = wsgp.density(prediction)
    assert whole.dims == ("time", "site", "degrees")
    np.testing.assert_allclose(whole.sum("degrees"), 1, atol=1e-4)
    resultant = (whole * np.exp(1j * np.radians(whole["degrees"] - prediction["direction"]))).sum("degrees")
    np.testing.assert_allclose(
        resultant, prediction["concentration"], atol=0.1
    )  # 400 samples' error is 0.025

    xr.testing.assert_allclose(wsgp.density(prediction.isel(time=2, site=1)), whole.isel(time=2, site=1))
    xr.testing.assert_allclose(wsgp.density(prediction.transpose(), 7), whole.sel(degrees=7).T)
    wsgp.write(prediction, tmp_path / "map.nc")
    np.testing.assert_array_equal(wsgp.density(xr.load_dataset(tmp_path / "map.nc")), whole)
    turned = prediction.assign(direction=prediction["direction"] + 180)
    np.testing.assert_allclose(wsgp.density(turned, 187), whole.sel(degrees=7), atol=1e-12)


def test_what_has_no_density_is_refused(fit, data):
    prediction = fit.krige({"x": [1], "y": [1]}, "exact")
    for arguments, message in [
        ((data,), "must be a prediction"),
        ((prediction[["direction", "concentration"]],), "no density"),
        ((prediction, "north"), "list of numbers"),
        ((prediction, [[1, 2]]), "flat list"),
    ]:
        with pytest.raises(wsgp.InputError, match=message):
            wsgp.density(*arguments)

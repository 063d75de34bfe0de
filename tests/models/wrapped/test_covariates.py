"""Covariates in the mean and in the scale, and a background as an offset."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist

import wsgp_core as wsgp

QUICK = {"warmup": 20, "draws": 20}
BOTH = {"mean": ["depth"], "scale": ["log_height"]}


def sea_with_covariates(sites=40, steps=25, skew=3.0, beta=0.02, delta=-0.8, seed=0):
    """From plain NumPy. The depth is far from 0, and turns the mean through several radians."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 6, (sites, 2))
    x, w = (
        np.linalg.cholesky(np.exp(-psi * cdist(points, points))) @ rng.normal(size=(sites, steps))
        for psi in (0.5, 0.2)
    )
    depth = 500 + 30 * points[:, 0] + rng.normal(0, 10, sites)
    log_height = 0.4 + 0.5 * np.sin(points[:, 1:] + np.arange(steps) / 3)
    z = (skew * (abs(x) - np.sqrt(2 / np.pi)) + w) / np.hypot(1, skew) * 0.7 * np.exp(delta * log_height)
    for t in range(1, steps):
        z[:, t] += 0.5 * z[:, t - 1]
    variables = {
        "direction": (("site", "time"), np.degrees(2 + beta * depth[:, None] + z) % 360),
        "log_height": (("site", "time"), log_height),
        "depth": ("site", depth),
    }
    return xr.Dataset(variables, {"x": ("site", points[:, 0]), "y": ("site", points[:, 1])})


@pytest.mark.parametrize(("model", "skew"), [("skew", 3), ("gaussian", 0)])
def test_both_coefficients_are_recovered_through_gaps(model, skew):
    data = sea_with_covariates(skew=skew)
    data = data.assign(
        data[["direction", "log_height"]].where(np.random.default_rng(0).random((40, 25)) > 0.05)
    )
    summary = wsgp.fit(data, model, draws=200, **BOTH).summary()
    for name, truth in {"mean_depth": 0.02, "scale_log_height": -0.8, "sigma2": 0.49, "gamma": 0.5}.items():
        row = summary.loc[name]
        assert abs(row["mean"] - truth) < 3.5 * row["sd"] < abs(truth), summary


def test_a_saved_fit_keeps_its_covariates_and_runs_on(tmp_path):
    fit = wsgp.fit(sea_with_covariates(10, 6), fixed={"gamma": 0.5}, **BOTH, **QUICK)
    fit.save(tmp_path / "fit.nc")
    loaded = wsgp.load(tmp_path / "fit.nc")
    assert loaded.settings == fit.settings
    xr.testing.assert_identical(loaded.extend(5).posterior, fit.extend(5).posterior)


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda data: data, {"mean": ["wind"]}, "wind"),
        (lambda data: data, {"scale": 3}, "scale must name"),
        (lambda data: data, {"mean": "direction"}, "of itself"),
        (lambda data: data.assign(depth=0 * data["depth"]), BOTH, "'depth' never varies"),
        (lambda data: data.assign(depth=data["depth"].where(data["x"] > 3)), BOTH, "'depth' is missing"),
    ],
)
def test_a_covariate_that_cannot_be_used_is_named(spoil, options, cause):
    with pytest.raises(wsgp.InputError, match=cause):
        wsgp.fit(spoil(sea_with_covariates(10, 6)), **options, **QUICK)


def test_a_background_is_an_offset_in_the_mean(sea):
    departures = sea(10, 6, mu=0.2, sigma2=0.05)
    turns = np.random.default_rng(0).uniform(0, 360, (6, 10))
    field = departures.assign(direction=(("time", "site"), turns))
    data = departures.assign(direction=(departures["direction"] + turns) % 360)
    fit = wsgp.fit(data, "gaussian", background=field, **QUICK)
    xr.testing.assert_allclose(fit.posterior, wsgp.fit(departures, "gaussian", **QUICK).posterior, atol=0.01)
    assert np.cos(fit.latent()["Z"] - np.radians(data["direction"])).min() > 1 - 1e-6

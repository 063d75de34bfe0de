"""The latent fields, on the data's own sites and times."""

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp


@pytest.fixture(scope="module")
def fit(sea):
    """About north, with an absent time, a gap, and a site that never reports."""
    data = sea(12, 8, mu=0).drop_isel(time=5).assign_coords(site=list("qwertyuiopas"))
    data["direction"][6, 2] = data["direction"][:, 7] = np.nan
    return wsgp.fit(data, warmup=20, draws=30)


def test_z_wraps_to_the_data_at_their_own_sites(fit):
    latent = fit.latent()
    assert list(latent["site"]) == list(fit.data["site"]) and list(latent["time"]) == list(fit.data["time"])
    assert abs(np.degrees(latent["Z"] - 2 * np.pi * latent["K"]) - fit.data["direction"]).max() < 1e-3
    assert latent["Z"].isel(time=6, site=2).std() > 0.01
    assert list(latent["site"][latent["Z"].isnull().any(["chain", "draw", "time"])]) == ["i"]


def test_the_fields_and_the_posteriors_draws_satisfy_the_models_equation(fit):
    latent = fit.latent().isel(time=slice(5))
    p = fit.posterior.sel(draw=latent["draw"])
    departure = latent["Z"] - p["mu"]
    e = (departure - p["gamma"] * departure.shift(time=1)).fillna(departure / p["kappa"])
    b = np.sqrt(p["sigma2"] / (1 + p["skew"] ** 2))
    assert abs(e - b * (p["skew"] * (abs(latent["X"]) - np.sqrt(2 / np.pi)) + latent["W"])).max() < 1e-4


def test_a_saved_fit_has_the_same_fields(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    xr.testing.assert_identical(wsgp.load(tmp_path / "fit.nc").latent(), fit.latent())


def test_the_gaussian_model_has_no_x_and_a_conditioned_fit_points_to_the_original(sea):
    fit = wsgp.fit(sea(), "gaussian", warmup=5, draws=5)
    assert list(fit.latent()) == ["Z", "K", "W"]
    with pytest.raises(wsgp.InputError, match="original"):
        fit.given(fit.data).latent()

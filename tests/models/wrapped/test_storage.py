"""Fits that earlier releases saved."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp

SAVED = Path(__file__).parents[2] / "saved"


@pytest.mark.parametrize("name", ["simulated_fit_format_1.nc", "simulated_fit_format_2.nc"])
def test_an_earlier_fit_opens_whole_and_runs_on(name, tmp_path):
    fit, saved = wsgp.load(SAVED / name), xr.load_dataset(SAVED / name, group="posterior")
    xr.testing.assert_equal(fit.posterior, saved)
    assert np.cos(fit.latent()["Z"] - np.radians(fit.data["direction"])).min() > 1 - 1e-6
    longer = fit.extend(10)
    xr.testing.assert_allclose(np.cos(longer.posterior.sel(draw=saved["draw"])), np.cos(saved))
    assert (longer.posterior.isel(draw=slice(-10, None)).std("draw").to_array() > 0).all()
    longer.save(tmp_path / name)
    xr.testing.assert_identical(wsgp.load(tmp_path / name).posterior, longer.posterior)

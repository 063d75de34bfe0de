import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from arviz_stats.base import array_stats

import wsgp_core as wsgp

FORMAT_1 = Path(__file__).parents[1] / "saved" / "simulated_fit_format_1.nc"
SPOT = {"x": [4.0, 6.0], "y": [5.0, 1.0]}


@pytest.fixture(scope="module")
def saved(sea, tmp_path_factory):
    data = sea().assign_coords(site=[f"<b>{k}</b>" for k in range(20)])
    data = data.assign_coords(time=np.datetime64("2020-01-01", "ns") + np.arange(8) * np.timedelta64(1, "h"))
    data["direction"][2, 3] = np.nan
    fit = wsgp.fit(data, nugget=True, warmup=20, draws=30, seed=np.int64(4))
    path = tmp_path_factory.mktemp("saved") / "fit.nc"
    fit.save(path)
    return fit, path


@pytest.mark.parametrize("method", ["exact", "vector"])
def test_a_loaded_fit_predicts_exactly_as_the_original(saved, method):
    fit, loaded = saved[0], wsgp.load(saved[1])
    xr.testing.assert_identical(
        loaded.krige(SPOT, method, samples=True), fit.krige(SPOT, method, samples=True)
    )
    xr.testing.assert_identical(loaded.forecast(3, method=method), fit.forecast(3, method=method))


def test_a_loaded_fit_has_its_data_and_settings_and_runs_on(saved):
    fit, loaded = saved[0], wsgp.load(saved[1])
    xr.testing.assert_identical(loaded.data, fit.data)
    assert (loaded.settings, loaded.status) == (fit.settings, fit.status)
    xr.testing.assert_identical(loaded.extend(10).posterior, fit.extend(10).posterior)


def test_the_posterior_is_a_group_that_arviz_reads(saved):
    with xr.open_datatree(saved[1]) as tree:
        draws = tree["posterior"]["gamma"].transpose("chain", "draw").values
    assert array_stats.rhat(draws) == saved[0].summary().loc["gamma", "r_hat"]


def test_a_fit_saved_in_format_1_still_opens_whole():
    fit = wsgp.load(FORMAT_1)
    with xr.open_datatree(FORMAT_1) as tree:
        xr.testing.assert_equal(fit.posterior, tree["posterior"].to_dataset())
        xr.testing.assert_equal(fit.data, tree["observed_data"].to_dataset())
    assert (fit.settings.seed, fit.settings.model, fit.settings.priors.psi_w) == (7, "skew", (0.1, 1))
    # Its latent fields must still belong to the right sites and times.
    assert float(wsgp.crps(fit.krige(fit.data, "exact"), fit.data).max()) < 1e-9
    assert np.isfinite(fit.extend(5).forecast(2, SPOT)["direction"]).all()


def test_a_newer_format_is_refused(saved, tmp_path):
    path = shutil.copy(saved[1], tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file.wsgp_format += 1
    with pytest.raises(wsgp.InputError, match=r"newer wsgp.*Upgrade"):
        wsgp.load(path)


def test_other_and_damaged_files_are_refused(saved, sea, tmp_path):
    sea().to_netcdf(tmp_path / "data.nc")
    (tmp_path / "cut.nc").write_bytes(saved[1].read_bytes()[:5000])
    with xr.open_datatree(saved[1]) as tree:
        tree["sampler"] = tree["sampler"].to_dataset().isel(step=slice(3))
        tree.to_netcdf(tmp_path / "edited.nc")
    for name, cause in {
        "data": "not a saved fit",
        "cut": "damaged",
        "edited": "do not match",
        "no": "no file",
    }.items():
        with pytest.raises(wsgp.InputError, match=cause):
            wsgp.load(tmp_path / f"{name}.nc")


def test_a_failed_save_leaves_the_old_file(saved, tmp_path, monkeypatch):
    def fail(tree, path, **_):
        Path(path).write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "fit.nc").write_text("old")
    monkeypatch.setattr(xr.DataTree, "to_netcdf", fail)
    with pytest.raises(KeyboardInterrupt):
        saved[0].save(tmp_path / "fit.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_saved_draws_of_a_northerly_mean_average_to_its_summary(sea, tmp_path):
    fit = wsgp.fit(sea(mu=0, sigma2=0.3), "gaussian", draws=200)
    fit.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        draws = tree["posterior"]["mu"].values
    assert np.ptp(np.floor(draws / (2 * np.pi))) == 1, "the draws must straddle north"
    assert draws.mean() == pytest.approx(fit.summary().loc["mu", "mean"], abs=1e-3)
    assert draws.std() == pytest.approx(fit.summary().loc["mu", "sd"])

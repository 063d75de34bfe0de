import numpy as np
import pytest
from scipy.spatial.distance import cdist

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.validation.measures import coverage

QUICK = {"warmup": 40, "draws": 40}


def error(prediction, truth):
    return np.nanmean(abs(signed(prediction["direction"] - truth["direction"], 360)))


@pytest.fixture(scope="module")
def data(sea):
    return sea(150, 20, sigma2=0.3, skew=0)


@pytest.fixture(scope="module")
def fit(data):
    """A tenth of its values are lost, and all of one step."""
    kept = np.random.default_rng(0).random((20, 60)) > 0.1
    kept[7] = False
    return wsgp.fit(data.isel(site=slice(60)).where(kept), "gaussian", fixed={"psi_w": 0.2}, **QUICK)


def test_its_centre_is_ordinary_kriging_of_the_nearest_sites_that_report(fit):
    spot, found = np.array([[4.0, 6.0]]), fit.krige({"x": [4], "y": [6]}, "robust")["direction"]
    for step in (0, 3, 19):
        now = fit.data.isel(time=step).dropna("site")
        points = np.column_stack([now["x"], now["y"]])
        near = np.argsort(cdist(spot, points)[0])[:12]
        system = np.pad(np.exp(-0.2 * cdist(points[near], points[near])), (0, 1), constant_values=1)
        system[-1, -1] = 0
        weights = np.linalg.solve(system, np.append(np.exp(-0.2 * cdist(spot, points[near])), 1))[:-1]
        wanted = np.angle(weights @ np.exp(1j * np.radians(now["direction"].values[near])), deg=True)
        assert signed(found[step].item() - wanted, 360) == pytest.approx(0, abs=0.01)


def test_its_arcs_cover_and_exact_kriging_still_wins_on_the_models_own_sea(fit, data):
    test = data.isel(site=slice(60, None))
    robust, own = fit.krige(test, "robust"), fit.krige(test, "model")
    assert 0.86 < coverage(robust, test) < 0.94
    assert own.attrs["method"] == fit.forecast(1, method="model").attrs["method"] == "exact"
    assert error(own, test) < error(robust, test) < 1.2 * error(own, test)


def test_observed_values_come_back_and_gaps_are_filled_with_doubt(fit):
    filled, seen = fit.krige(fit.data, "robust"), fit.data["direction"].notnull().values
    np.testing.assert_allclose(filled["direction"].values[seen], fit.data["direction"].values[seen])
    assert filled["concentration"].values[~seen].max() < 0.999 < filled["concentration"].values[seen].min()


def test_its_forecast_at_fitted_sites_is_the_models_own(fit):
    sites = fit.data.isel(site=np.flatnonzero(fit.data["direction"][-1].notnull()))
    exact, robust = (fit.forecast(4, sites, method) for method in ("exact", "robust"))
    assert error(robust, exact) < 1.5
    np.testing.assert_allclose(robust["concentration"], exact["concentration"], atol=0.02)


def test_it_needs_no_latent_fields_for_other_data(fit, data):
    more = fit.given(data.isel(site=slice(100)))
    more.krige(data, "robust", 2), more.forecast(2, data, "robust", 2)
    assert "_latent" not in vars(more._model)


def test_a_moving_vortex_tears_the_exact_map_and_not_the_robust_one(sea):
    data = sea(200, 12)
    vortex = np.degrees(np.arctan2(data["y"] - 5, data["x"] - 2 - 0.5 * data["time"])) % 360
    data = data.assign(direction=vortex.transpose("time", "site"))
    fit, test = wsgp.fit(data.isel(site=slice(100)), "gaussian", **QUICK), data.isel(site=slice(100, None))
    own = fit.krige(test, "model")
    assert own.attrs["method"] == "robust"
    assert error(own, test) < min(5, error(fit.krige(test, "exact"), test) / 2)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "sites"), [(0, 56), (12, 30)])
def test_lost_values_do_not_make_auto_take_exact_on_era5_without_heights(shared, seed, sites):
    """On these splits the sums of the two methods' CRPS are close, although their errors are not."""
    data = wsgp.read(shared / "data" / "era5_northsea.nc")[["direction"]].isel(time=slice(48))
    train = data.isel(site=np.random.default_rng(seed).permutation(113)[:sites])
    train = train.where(np.random.default_rng(seed).random((48, sites)) >= 0.1)
    assert wsgp.fit(train, warmup=100, draws=60).krige(train.isel(site=[0])).attrs["method"] == "vector"

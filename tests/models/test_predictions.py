import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.spatial.distance import cdist

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models import prediction as module
from wsgp_core.validation.baselines import nearest_site, persistence, uv_kriging
from wsgp_core.validation.measures import coverage

C = np.sqrt(2 / np.pi)


@pytest.fixture(scope="module")
def data(sea):
    return sea(160, 30, sigma2=0.2, skew=5, gamma=0.8)


@pytest.fixture(scope="module")
def fit(data):
    return wsgp.fit(data.isel(site=slice(60)), warmup=80, draws=200)


def radians(degrees):
    return signed(np.radians(degrees) - np.pi) + np.pi


def test_exact_kriging_matches_brute_force_on_all_sites(fit):
    spot, rng = np.array([[4.0, 6.0]]), np.random.default_rng(0)
    points, paths = fit._model.observations.points, []
    for p, z, x, _ in fit._model.draws:
        e = z - p.mu - p.gamma * (np.roll(z, 1, axis=1) - p.mu)
        e[:, 0] = (z[:, 0] - p.mu) / p.kappa
        fields = []
        for psi, field in ((p.psi_x, x), (p.psi_w, (e - p.a * (abs(x) - C)) / p.b)):
            across = np.exp(-psi * cdist(points, spot))[:, 0]
            weights = np.linalg.solve(np.exp(-psi * cdist(points, points)), across)
            fields.append(rng.normal(weights @ field, np.sqrt(1 - weights @ across), (50, 30)))
        path = p.a * (abs(fields[0]) - C) + p.b * fields[1]
        path[:, 0] *= p.kappa
        for t in range(1, 30):
            path[:, t] += p.gamma * path[:, t - 1]
        paths.append(p.mu + path)
    wanted = np.concatenate(paths)
    found = radians(fit.krige({"x": [4], "y": [6]}, "exact", samples=True)["samples"].values[..., 0])
    assert min(stats.ks_2samp(found[:, t], wanted[:, t]).pvalue for t in range(30)) > 0.001 / 30


def test_the_forecasts_mean_and_spread_match_the_recursions_at_every_lead(fit):
    forecast = fit.forecast(10, samples=True)
    assert forecast.attrs["method"] == "exact"
    found = radians(forecast["samples"].values)
    mu, sigma2, skew, gamma = (
        fit.posterior[name].values.ravel()[:, None] for name in ("mu", "sigma2", "skew", "gamma")
    )
    variance = sigma2 * (1 - C**2 * skew**2 / (1 + skew**2))
    for lead in range(1, 11):
        means = mu + gamma**lead * (radians(fit.data["direction"].values[-1]) - mu)
        spread = np.sqrt(
            np.mean(variance * (1 - gamma ** (2 * lead)) / (1 - gamma**2)) + means.var(axis=0).mean()
        )
        assert np.sqrt(found[:, lead - 1].var(axis=0).mean()) == pytest.approx(spread, rel=0.03)
        np.testing.assert_allclose(found[:, lead - 1].mean(axis=0), means.mean(axis=0), atol=5 * spread / 20)


@pytest.mark.parametrize("method", ["exact", "vector", "robust"])
def test_summaries_agree_with_their_samples_and_cover_the_truth(fit, data, method):
    test = data.isel(site=slice(60, None))
    prediction = fit.krige(test, method, samples=True)
    assert prediction["samples"].dims == ("sample", "time", "site")
    assert list(prediction["site"]) == list(test["site"])
    mean = np.exp(1j * np.radians(prediction["samples"])).mean("sample")
    wanted = prediction["concentration"] * np.exp(1j * np.radians(prediction["direction"]))
    # Each draw has the variance 1 − R² about the mean resultant, and exact summaries have an error too.
    assert (abs(mean - wanted) < 5 * np.sqrt((1 - prediction["concentration"] ** 2) / 400)).all()
    inside = (prediction["samples"] - prediction["lower"]) % 360 <= (
        prediction["upper"] - prediction["lower"]
    ) % 360
    assert float(inside.mean()) == pytest.approx(0.9, abs=0.01)
    assert 0.85 < coverage(prediction, test) < 0.95
    if method == "exact":  # The local model's skew is tested with its own spread.
        assert stats.skew(signed(prediction["samples"] - prediction["direction"], 360), axis=None) > 0.05


@pytest.mark.parametrize("method", ["exact", "vector", "robust"])
def test_a_forecast_is_wider_at_a_new_site_than_at_a_fitted_one(fit, method):
    fitted, new = fit.forecast(1, method=method), fit.forecast(1, {"x": [-3], "y": [5]}, method)
    assert new["concentration"].item() < fitted["concentration"].median()


@pytest.mark.parametrize("method", ["exact", "vector"])
@pytest.mark.slow
def test_given_more_sites_a_fit_scores_as_one_fitted_on_them(fit, data, method):
    more, test = data.isel(site=slice(130)), data.isel(site=slice(130, None))
    fits = fit, fit.given(more), wsgp.fit(more, warmup=60, draws=100)
    before, given, refitted = (float(wsgp.crps(each.krige(test, method), test).mean()) for each in fits)
    assert given < before
    # The local model's many parameters gain from the further sites too, which `given` does not refit.
    assert abs(given - refitted) < {"exact": 0.2, "vector": 0.5}[method] * (before - refitted)


@pytest.mark.parametrize("method", ["exact", "vector", "robust"])
def test_a_sites_prediction_does_not_depend_on_the_others_or_on_samples(fit, data, method, monkeypatch):
    sites, some = data.isel(site=slice(55, 75)), {"site": [17, 2, 9]}
    whole = fit.krige(sites, method), fit.forecast(2, sites, method)
    monkeypatch.setattr(module, "_CHUNK", 1)
    parts = fit.krige(sites.isel(some), method, 2), fit.forecast(2, sites.isel(some), method, 2)
    for all_sites, part in zip(whole, parts, strict=True):
        xr.testing.assert_allclose(part.drop_vars("samples"), all_sites.isel(some), atol=1e-3)


def test_the_check_passes_the_models_own_data_and_fails_the_gaussian_on_it(fit):
    def off(check):
        return (
            abs(check["skewness"].mean() - check["replicated_skewness"].mean())
            / check["replicated_skewness"].std()
        )

    assert off(fit.check()) < 3.5 < off(wsgp.fit(fit.data, "gaussian", warmup=40, draws=40).check())


def test_requests_that_cannot_be_met_name_the_cause(fit, data, sea):
    for request, cause in [
        (lambda: fit.krige({"lon": [1], "lat": [1]}), "Give x and y"),
        (lambda: fit.krige(data, "best"), "method"),
        (lambda: fit.forecast(0), "steps"),
        (lambda: wsgp.fit(sea(steps=1), warmup=5, draws=5).forecast(1), "two or more"),
        (lambda: fit.given(data.isel(time=slice(None, None, 2))), "another time step"),
        (lambda: fit.given(data).extend(), "original"),
    ]:
        with pytest.raises(wsgp.InputError, match=cause):
            request()


@pytest.mark.parametrize("start", [0, 48], ids=["calm", "storm"])
@pytest.mark.slow
def test_on_the_real_adriatic_the_crps_beats_the_baselines_and_the_maps_arcs_cover(shared, start):
    period = wsgp.read(shared / "data" / "april.rda").isel(time=slice(start, start + 48))
    order = np.random.default_rng(77).permutation(1494)
    train, test = period.isel(site=order[:200]), period.isel(site=order[200:])
    fit = wsgp.fit(train.isel(time=slice(38)), warmup=40, draws=20)

    def score(prediction):
        return float(wsgp.crps(prediction, period).mean())

    prediction = fit.given(train).krige(test)
    assert prediction.attrs["method"] == "vector"
    assert score(prediction) < min(0.75 * score(nearest_site(train, test)), score(uv_kriging(train, test)))
    assert 0.85 < coverage(prediction, test) < 0.95
    forecast = fit.forecast(10)
    assert score(forecast) < score(persistence(fit.data, forecast["time"]))
    check = fit.check()
    assert check["kurtosis"].min() > 3 * check["replicated_kurtosis"].max()

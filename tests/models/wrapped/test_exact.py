"""The exact method's joint law, covariates and background, against dense conditioning on a small sea."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.spatial.distance import cdist

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.wrapped.mcmc.problem import evenly_spaced

C = np.sqrt(2 / np.pi)
KNOWN, STEPS, AHEAD = 10, 5, 2
QUICK = {"warmup": 40, "draws": 60}


@pytest.fixture(scope="module")
def data():
    """Three of its sites are targets, of which two are close together. It goes on beyond the fitted steps."""
    rng = np.random.default_rng(0)
    x, y = np.hstack([rng.uniform(0, 10, (2, KNOWN)), [[4, 4.2, 7], [6, 6.1, 2]]])
    sites = {"x": x, "y": y, "depth": rng.normal(size=13), "calm": rng.normal(size=(STEPS + AHEAD, 13))}
    options = {"sigma2": 0.05, "gamma": 0.7, "mean": {"depth": 0.3}, "scale": {"calm": -0.4}}
    return wsgp.simulate(sites, STEPS + AHEAD, **options)


@pytest.fixture(scope="module")
def fit(data):
    train = data.isel(site=slice(KNOWN), time=slice(STEPS)).copy(deep=True)
    train["direction"][-1, 0] = np.nan
    priors = wsgp.Priors(psi_x=(0.1, 1), psi_w=(0.1, 1))
    return wsgp.fit(train, mean=["depth"], scale=["calm"], priors=priors, **QUICK)


def brute_force(fit, data, each=200):
    """Z at every site and step, on (sample, time, site), by the model's definition."""
    rng, paths = np.random.default_rng(1), []
    points = np.column_stack([data["x"], data["y"]])
    order = cdist(points[:KNOWN], fit._model.observations.points).argmin(axis=1)
    for p, z, x, (beta, delta) in evenly_spaced(fit._model.draws, 50):
        mean, scale = p.mu + beta * data["depth"].values, np.exp(delta * data["calm"].values)
        d, x = z[order].T - mean[:KNOWN], x[order].T
        e = np.vstack([d[:1] / p.kappa, d[1:] - p.gamma * d[:-1]]) / scale[:STEPS, :KNOWN]
        fields = []
        for psi, known in ((p.psi_x, x), (p.psi_w, (e - p.a * (abs(x) - C)) / p.b)):
            whole = np.exp(-psi * cdist(points, points))
            field = rng.multivariate_normal(np.zeros(13), whole, (each, STEPS + AHEAD))
            weights = np.linalg.solve(whole[:KNOWN, :KNOWN], whole[:KNOWN])
            field[:, :STEPS] += (known - field[:, :STEPS, :KNOWN]) @ weights
            fields.append(field)
        path = scale * (p.a * (abs(fields[0]) - C) + p.b * fields[1])
        path[:, 0] *= p.kappa
        for t in range(1, STEPS + AHEAD):
            path[:, t] += p.gamma * path[:, t - 1]
        paths.append(mean + path)
    return np.concatenate(paths)


@pytest.mark.parametrize("ahead", [False, True], ids=["kriging", "forecast"])
def test_joint_samples_and_summaries_match_dense_conditioning(fit, data, ahead):
    sites = [10, 11, 12, 0, 1] if ahead else [10, 11, 12]
    targets = data.isel(site=sites)
    prediction = fit.forecast(AHEAD, targets, "exact", 4000) if ahead else fit.krige(targets, "exact", 4000)
    centre = np.radians(prediction["direction"].values)
    wanted = signed(brute_force(fit, data)[:, slice(STEPS, None) if ahead else slice(STEPS), sites] - centre)
    found = signed(np.radians(prediction["samples"].values) - centre)

    assert (abs(np.sin(wanted).mean(axis=0)) < 0.15 * wanted.std(axis=0)).all()
    outside = wanted > np.radians(signed(prediction["upper"] - prediction["direction"], 360))
    assert outside.mean() == pytest.approx(0.05, abs=0.015)
    correlations = [np.corrcoef(each.reshape(len(each), -1).T) for each in (found, wanted)]
    assert correlations[1][0, 1] > 0.7
    np.testing.assert_allclose(*correlations, atol=0.1)
    statistics = [
        lambda z: z[:, -1, 0] - z[:, -1, 1],
        lambda z: z[:, -1, 2] - z[:, 0, 2],
        lambda z: z.mean(axis=(1, 2)),
        lambda z: z.max(axis=(1, 2)),
        *(lambda z, site=site: z[:, 1, site] for site in range(len(sites))),
    ]
    assert min(stats.ks_2samp(f(found), f(wanted)).pvalue for f in statistics) > 0.001 / len(statistics)


@pytest.mark.parametrize("method", ["exact", "robust"])
def test_a_targets_own_covariates_turn_and_narrow_its_prediction(fit, data, method):
    spot = data.isel(site=[12])
    beta, delta = (fit.posterior[name].mean().item() for name in ("mean_depth", "scale_calm"))
    plain, deeper, calmer = (
        fit.krige(each, method)
        for each in (spot, spot.assign(depth=spot.depth + 1), spot.assign(calm=spot.calm + 1))
    )
    turned = signed(deeper["direction"] - plain["direction"], 360)
    assert turned.mean() == pytest.approx(np.degrees(beta), abs=1.5)
    ratio = calmer["density_scale"] / plain["density_scale"]
    assert delta < -0.15
    assert float(ratio.mean()) == pytest.approx(np.exp(delta), abs=0.15)


def test_a_missing_covariate_is_named_with_its_place_and_time(fit, data):
    holed = data.copy(deep=True)
    holed["calm"][2, 11] = np.nan
    for request, cause in [
        (
            lambda: fit.krige({"x": [1], "y": [1], "calm": [0]}, "exact"),
            "covariate 'depth', and the sites have none",
        ),
        (lambda: fit.krige(holed, "robust"), "'calm' is missing at 1 of .* site 11 and time 2"),
        (lambda: fit.forecast(1, method="exact"), "'calm' is missing .* time 5"),
        (lambda: fit.simulate(steps=6), "'calm' .* at least 6 times"),
    ]:
        with pytest.raises(wsgp.InputError, match=cause):
            request()


def test_a_forecast_needs_a_new_sites_covariates_only_at_the_times_ahead(fit, data):
    later = data.isel(site=[12], time=slice(STEPS, None))
    assert np.isfinite(fit.forecast(AHEAD, later, "exact")["direction"]).all()


def test_a_fit_simulates_with_its_coefficients(fit):
    sea = fit.simulate()
    assert {"depth", "calm"} <= set(sea)
    assert sea.attrs["mean_depth"] in fit.posterior["mean_depth"].values


@pytest.mark.parametrize("method", ["exact", "robust"])
def test_a_background_is_an_offset_in_every_part_of_a_prediction(sea, method):
    plain = sea(14, 8, sigma2=0.1)
    offset = (40.0 * plain["time"] + 10 * plain["x"]).transpose("time", "site")
    field, turned = plain.assign(direction=offset % 360), (plain + offset) % 360
    part = {"site": slice(10), "time": slice(6)}
    alone = wsgp.fit(plain.isel(part), "gaussian", **QUICK)
    corrected = wsgp.fit(turned.isel(part), "gaussian", background=field, **QUICK)
    # Rounding alone would set the two fits' chains apart.
    fits = alone, corrected._with_model(replace(corrected._model, chains=alone._model.chains))
    for predict in (lambda f: f.krige(plain, method, 3), lambda f: f.forecast(2, plain, method, 3)):
        without, with_field = map(predict, fits)
        for name in ("direction", "lower", "upper", "samples"):
            assert abs(signed(with_field[name] - without[name] - offset, 360)).max() < 0.05
        xr.testing.assert_allclose(with_field["density_shift"], without["density_shift"], atol=0.05)
    own, other = (f.simulate(steps=8)["direction"] for f in fits)
    assert abs(signed(other - own - offset, 360)).max() < 0.05
    with pytest.raises(wsgp.InputError, match="background field has no values"):
        fits[1].forecast(3, method=method)
    assert fits[1].forecast(3).attrs["method"] == "vector"

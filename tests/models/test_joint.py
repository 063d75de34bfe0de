import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.joint import Copula, quantiles
from wsgp_core.models.timeline import timeline

METHODS = ["exact", "vector", "robust"]


@pytest.fixture(scope="module")
def data(sea):
    data = sea(100, 24, sigma2=0.1, gamma=0.8)
    return data.assign(height=(sea(100, 24, sigma2=0.1, gamma=0.8, skew=0)["direction"] / 120) ** 2)


@pytest.fixture(scope="module")
def fit(data):
    train = data.isel(site=slice(40), time=slice(20)).copy(deep=True)
    train["direction"][5:9, 0] = np.nan
    return wsgp.fit(train, warmup=60, draws=60)


def offsets(prediction):
    return signed(prediction["samples"].values - prediction["direction"].values, 360)


@given(st.floats(-8, 8), st.floats(0, 1.5))
def test_quantiles_are_those_of_the_mixtures_own_draws(mixture_draws, skew, tail):
    scores = (-2.0, -0.5, 0.0, 1.0, 2.0)
    draws = mixture_draws(ScaleMixture(0.0, 1.0, skew, tail), np.random.default_rng(0), 20_000)
    shares = (draws[:, None] < quantiles(skew, tail, scores)).mean(axis=0)
    np.testing.assert_allclose(shares, special.ndtr(scores), atol=4 * 0.5 / np.sqrt(20_000))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ahead", [False, True], ids=["kriging", "forecast"])
def test_two_points_side_by_side_share_their_samples_and_each_keeps_its_own_law(fit, method, ahead):
    spots = {"x": [4, 4.002, 4, 9], "y": [6, 6, 6, 1]}
    prediction = fit.forecast(3, spots, method, 2000) if ahead else fit.krige(spots, method, 2000)
    last = offsets(prediction)[:, -1]
    assert np.mean((last[:, 0] > 0) & (last[:, 1] > 0)) > np.mean(last[:, 0] > 0) - 0.04
    np.testing.assert_allclose(last[:, 0], last[:, 2], atol=1e-3)
    assert stats.spearmanr(last[:, 0], last[:, 3]).statistic < 0.4
    assert stats.spearmanr(last[:, 0], offsets(prediction)[:, -2, 0]).statistic > 0.5
    for site in (0, 1, 3):
        cell = prediction.isel(time=-1, site=site)
        centre = cell["direction"].item()
        for end in np.quantile(last[:, site], [0.1, 0.5, 0.9]):
            chance = wsgp.probability(cell, ((centre - 180) % 360, (centre + end) % 360))
            assert float(chance) == pytest.approx(np.mean(last[:, site] < end), abs=0.045)


@pytest.fixture(scope="module")
def wide(sea):
    """A fit and held-out sites. Those are worth about 100 independent ones: a coverage's sd is 0.03."""
    data = sea(320, 20, sigma2=0.1, gamma=0.8)
    return wsgp.fit(data.isel(site=slice(120)), warmup=60, draws=40), data.isel(site=slice(120, None))


@pytest.mark.parametrize("method", METHODS)
def test_intervals_for_means_and_differences_cover_the_truth(wide, method):
    fit, test = wide
    prediction = fit.krige(test, method, 200)
    errors = np.concatenate(
        [signed(test["direction"] - prediction["direction"], 360)[None], offsets(prediction)]
    )
    points = test["x"].values + 1j * test["y"].values
    nearest = np.argsort(abs(points - points[:, None]), axis=1)[:, 1]
    for values in (errors.mean(axis=1), errors - errors[..., nearest]):
        lower, upper = np.quantile(values[1:], [0.05, 0.95], axis=0)
        assert 0.81 < np.mean((lower < values[0]) & (values[0] < upper)) < 0.97


def test_heights_are_sampled_with_the_directions(fit):
    prediction = fit.krige({"x": [4, 4.002], "y": [6, 6]}, "vector", 1000)
    heights = prediction["height_samples"]
    assert heights.dims == prediction["samples"].dims
    for end, share in (("height_lower", 0.05), ("height", 0.5), ("height_upper", 0.95)):
        assert float((heights < prediction[end]).mean()) == pytest.approx(share, abs=0.03)
    assert stats.spearmanr(heights.values[:, 3]).statistic > 0.95


@pytest.mark.parametrize("method", METHODS)
def test_samples_at_a_fitted_site_vary_only_in_its_gaps(fit, method):
    spread = offsets(fit.krige(fit.data, method, 20)).std(axis=0)
    gaps = fit.data["direction"].isnull().values
    assert spread[~gaps].max() < 0.01 < 1 < spread[gaps].min()


@pytest.mark.parametrize(("sites", "steps"), [(1, 30), (2, 1), (2, 2), (3, 3)])
def test_the_smallest_seas_have_samples_too(sea, sites, steps):
    data = sea(sites, steps, sigma2=0.1)
    spot = data if sites == 1 else {"x": [5], "y": [5]}
    fit = wsgp.fit(data, "local") if sites == 1 else wsgp.fit(data, "gaussian", warmup=10, draws=10)
    for method in fit.methods:
        assert np.isfinite(fit.krige(spot, method, 1)["samples"]).all()
        assert steps == 1 or np.isfinite(fit.forecast(20, spot, method, 3)["samples"]).all()


class Unskilled(Copula):
    """It predicts 0 everywhere, so its errors are the observations."""

    def correlation(self, distances):
        return np.exp(-distances)

    def leave_one_out(self, sites, steps):
        return ScaleMixture(0.0, 1.0)

    backtest = None


@pytest.mark.parametrize(("lasting", "memory"), [(0, 0), (0.4, 0), (0, 0.8), (0.5, 0.7)])
def test_the_lasting_share_and_the_memory_are_recovered_from_a_long_gappy_record(lasting, memory):
    rng = np.random.default_rng(0)
    errors = rng.normal(size=(300, 500))
    for t in range(1, 500):
        errors[:, t] = memory * errors[:, t - 1] + np.sqrt(1 - memory**2) * errors[:, t]
    errors = 0.1 * (np.sqrt(lasting) * rng.normal(size=(300, 1)) + np.sqrt(1 - lasting) * errors)
    errors[rng.random(errors.shape) < 0.2] = np.nan
    copula = Unskilled(rng.random((300, 2)), errors, timeline(np.arange(500)))
    assert copula.persistence == pytest.approx((lasting, memory), abs=0.12)

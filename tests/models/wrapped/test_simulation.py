import numpy as np
import pytest
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.spatial import fields

PAIR = {"x": [0, 1], "y": [0, 0]}


def unwrapped(data):
    return signed(np.radians(data["direction"].values) - np.pi)


def test_innovations_are_skew_normal_with_the_closed_forms_correlation():
    z = unwrapped(wsgp.simulate(PAIR, 20_000, sigma2=0.04, skew=3, gamma=0.6, psi_x=0.5, psi_w=0.2))
    e = z[1:] - 0.6 * z[:-1]
    law = stats.skewnorm(3, scale=0.2)
    assert stats.kstest(e[:, 0] + law.mean(), law.cdf).pvalue > 0.001
    wanted = wsgp.inline_correlation(3, np.exp(-0.5), np.exp(-0.2))
    assert np.corrcoef(e.T)[0, 1] == pytest.approx(wanted, abs=4 / np.sqrt(len(e)))


def test_large_fields_have_the_same_correlation(monkeypatch):
    monkeypatch.setattr(fields, "_EXACT_LIMIT", 10)
    x = np.random.default_rng(0).permutation(60) / 4
    z = unwrapped(wsgp.simulate({"x": x, "y": 0 * x}, 5000, sigma2=0.1, skew=0, gamma=0))
    np.testing.assert_allclose(np.corrcoef(z.T), np.exp(-0.2 * abs(x - x[:, None])), atol=5 / np.sqrt(5000))


def test_the_result_says_that_it_is_simulated_and_from_what():
    data = wsgp.simulate({"lon": [359, 359], "lat": [5, 5]}, 3, skew=2)
    assert "Simulated" in data.attrs["title"]
    assert data.attrs["skew"] == 2
    assert list(data["lon"]) == [-1, -1]
    np.testing.assert_array_equal(*data["direction"].values.T)


@pytest.mark.parametrize(
    "bad", [{"sigma2": 0}, {"gamma": 2}, {"steps": 0}, {"mu": np.nan}, {"correlation": "x"}]
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(wsgp.InputError, match=next(iter(bad))):
        wsgp.simulate(PAIR, **bad)


def test_covariates_shift_the_mean_and_scale_each_steps_innovations():
    calm = np.random.default_rng(0).normal(size=(30, 2))
    sites, options = PAIR | {"depth": [1, -2], "calm": calm}, {"steps": 30, "sigma2": 0.01, "gamma": 0.6}
    plain = unwrapped(wsgp.simulate(sites, **options))
    data = wsgp.simulate(sites, mean={"depth": 0.2}, scale={"calm": -0.5}, **options)
    z = unwrapped(data) - [0.2, -0.4]
    np.testing.assert_allclose(z[1:] - 0.6 * z[:-1], np.exp(-0.5 * calm[1:]) * (plain[1:] - 0.6 * plain[:-1]))
    assert (data["depth"].dims, data["calm"].dims) == (("site",), ("time", "site"))


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"mean": ["x"]}, "coefficient"),
        ({"scale": {"depth": 1}}, "no 'depth'"),
        ({"mean": {"holed": 1}}, "'holed' is missing"),
        ({"mean": {"short": 1}}, "each of the 2 sites"),
        ({"steps": 10**12}, "GB of memory"),
    ],
)
def test_a_sea_that_cannot_be_drawn_is_refused_with_the_cause(bad, cause):
    with pytest.raises(wsgp.InputError, match=cause):
        wsgp.simulate(PAIR | {"holed": [1, np.nan], "short": [1]}, **bad)

"""Parameters that are held at a value."""

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp

QUICK = {"warmup": 20, "draws": 20}
VALUES = {"mu": 3, "sigma2": 1, "skew": -2, "gamma": 0, "psi_x": 90, "psi_w": 0.2, "kappa": 2, "nugget": 0.1}


@pytest.mark.parametrize("name", VALUES)
def test_a_fixed_parameter_keeps_its_value_while_the_others_move(sea, name):
    fit = wsgp.fit(sea(), fixed={name: VALUES[name]}, **QUICK)
    np.testing.assert_allclose(fit.posterior[name], VALUES[name])
    summary = fit.summary()
    assert list(summary.index[summary["settled"]]) == [name]
    assert (summary["sd"].drop(name).dropna() > 1e-6).all()
    assert np.isfinite(fit.forecast(1, {"x": [5], "y": [5]}, "exact")["direction"]).all()


def test_with_no_skew_it_is_the_gaussian_model(sea):
    fixed = wsgp.fit(sea(), fixed={"skew": 0}, **QUICK).posterior
    xr.testing.assert_allclose(fixed.drop_vars("skew"), wsgp.fit(sea(), "gaussian", **QUICK).posterior)


def test_a_lone_free_parameter_has_its_exact_posterior(sea):
    data = sea(12, 1, skew=0, sigma2=0.04)
    fit = wsgp.fit(data, "gaussian", fixed={"mu": np.pi, "psi_w": 0.2})
    assert fit.status == "converged" and "The chains agree" in fit.verdict()
    points, z = np.column_stack([data["x"], data["y"]]), np.radians(data["direction"].values[0]) - np.pi
    squares = z @ np.linalg.solve(np.exp(-0.2 * np.linalg.norm(points[:, None] - points, axis=2)), z)
    # Under a flat prior σ² is inverse gamma, with shape n/2 − 1 and scale squares/2.
    row = fit.summary().loc["sigma2"]
    assert abs(row["mean"] - squares / (12 - 4)) < 4 * row["sd"] / np.sqrt(row["ess_bulk"])


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ({"lambda": 1}, "cannot be 'lambda'"),
        ({"gamma": 1.5}, "within"),
        ({"sigma2": 0}, "above 0"),
        ({"mu": np.nan}, "finite"),
        ({"skew": 2}, "no skew"),
        (["gamma"], "must give"),
        (dict.fromkeys(["mu", "sigma2", "gamma", "psi_w", "kappa"], 0.5), "Every parameter"),
    ],
)
def test_a_value_that_cannot_be_fixed_is_named(sea, fixed, cause):
    with pytest.raises(wsgp.InputError, match=cause):
        wsgp.fit(sea(), "gaussian", fixed=fixed)

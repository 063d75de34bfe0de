import numpy as np
import pytest
import xarray as xr

from wsgp_core.models.wrapped import diagnostics
from wsgp_core.models.wrapped.stopping import RULE


def posterior(name, *means, sd=0.1):
    draws = np.random.default_rng(0).normal(np.array(means)[:, None], sd, (len(means), 500))
    return xr.Dataset({name: (("chain", "draw"), draws % (2 * np.pi) if name == "mu" else draws)})


def test_a_mean_direction_at_north_has_a_narrow_interval():
    row = diagnostics.summarise(posterior("mu", 0, 0)).loc["mu"]
    assert np.cos(row["mean"]) > 0.999
    assert row["upper"] - row["lower"] == pytest.approx(0.329, abs=0.04)
    assert row["r_hat"] < 1.02


def test_opposite_signs_of_skew_are_said_and_both_are_shown():
    split = posterior("skew", 1.8, -1.4)
    assert "opposite signs of skew, λ ≈ +1.8 and λ ≈ −1.4" in diagnostics.verdict(split, "budget")
    assert diagnostics.modes(split)["negative"].loc["skew", "upper"] < 0
    assert not RULE.promising(diagnostics.summarise(split))


def test_chains_that_agree_and_chains_that_do_not_are_told_apart():
    assert diagnostics.verdict(posterior("skew", 0, 0), "converged").startswith("The chains agree")
    assert diagnostics.modes(posterior("skew", 0, 0)) == {}
    assert "disagree on γ" in diagnostics.verdict(posterior("gamma", 0.2, 0.5), "budget")
    assert "too few" in diagnostics.verdict(posterior("gamma", 0, 0).isel(draw=slice(3)), "fixed")

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.models.wrapped import diagnostics
from wsgp_core.models.wrapped.stopping import RULE


def chains(*means, sd=0.1, memory=0.0):
    """Autoregressions of 500 draws about these means."""
    draws = np.random.default_rng(0).normal(0, sd, (len(means), 500))
    for k in range(1, 500):
        draws[:, k] = memory * draws[:, k - 1] + np.sqrt(1 - memory**2) * draws[:, k]
    return draws + np.array(means)[:, None]


def posterior(**draws):
    return xr.Dataset({name: (("chain", "draw"), values) for name, values in draws.items()})


def test_a_mean_direction_at_north_has_a_narrow_interval():
    row = diagnostics.summarise(posterior(mu=chains(0, 0) % (2 * np.pi))).loc["mu"]
    assert np.cos(row["mean"]) > 0.999
    assert row["upper"] - row["lower"] == pytest.approx(0.329, abs=0.04)
    assert row["r_hat"] < 1.02


def test_opposite_signs_of_skew_are_said_and_each_is_judged_by_itself():
    split = posterior(skew=chains(1.8, -1.4))
    assert "two modes, λ ≈ +1.8 and λ ≈ −1.4" in diagnostics.verdict(split, "two_modes")
    assert diagnostics.modes(split)["negative"].loc["skew", "upper"] < 0
    assert RULE.status(split, 1000, 0.1) == "two_modes"
    slow = split.assign(posterior(psi_w=chains(1, 1, memory=0.99)))
    assert "have settled λ, but leave ψw open" in diagnostics.verdict(slow, "budget")


def test_the_skew_is_not_settled_while_the_range_of_x_wanders():
    wandering = posterior(gamma=chains(0, 0), skew=chains(-1, -1), psi_x=chains(1, 1, memory=0.99))
    assert "have settled γ, but leave λ and ψx open" in diagnostics.verdict(wandering, "budget")


@pytest.mark.parametrize(("skew", "little"), [(-0.7, True), (3, False)])
def test_only_a_small_unsettled_skew_points_to_the_gaussian_model(skew, little):
    slow = posterior(skew=chains(skew, skew, memory=0.99))
    assert ("Gaussian" in diagnostics.verdict(slow, "budget")) == little


def test_chains_that_agree_and_chains_that_do_not_are_told_apart():
    agreeing = posterior(skew=chains(0, 0))
    assert diagnostics.verdict(agreeing, "converged").startswith("The chains agree")
    assert diagnostics.modes(agreeing) == {}
    assert "leave γ open" in diagnostics.verdict(agreeing.assign(posterior(gamma=chains(0.2, 0.5))), "budget")
    assert "too few" in diagnostics.verdict(agreeing.isel(draw=slice(3)), "fixed")


def test_a_parameter_whose_tail_is_seldom_visited_is_not_settled():
    draws = chains(0, 0)
    draws[:, 100:113] -= 1
    draws[:, 350:362] -= 1
    row = diagnostics.summarise(posterior(gamma=draws)).loc["gamma"]
    assert row["r_hat"] < 1.03 and row["ess_bulk"] > 200 > row["ess_tail"]
    assert not row["settled"]


def test_chains_spend_their_whole_budget_only_if_it_may_settle_everything():
    slow = posterior(gamma=chains(0, 0), psi_w=chains(1, 1, memory=0.75))
    stuck = slow.assign(posterior(psi_x=chains(1, 1, memory=0.99)))
    assert [RULE.status(stuck, 900, spent) for spent in (0.3, 0.7)] == [None, "budget"]
    assert [RULE.status(slow, 900, spent) for spent in (0.7, 1)] == [None, "budget"]
    assert RULE.status(stuck[["gamma"]], 900, 0.3) == "converged"


def test_a_posterior_against_its_priors_bound_gets_a_warning(sea, recwarn):
    data = sea(30, 10, skew=0)
    assert "piled" not in wsgp.fit(data, "gaussian", draws=150).verdict()
    assert not [each for each in recwarn if "piled" in str(each.message)]
    with pytest.warns(UserWarning, match="ψw is piled against its prior's bound of 0.6"):
        fit = wsgp.fit(data, "gaussian", priors=wsgp.Priors(psi_w=(0.6, 5)), draws=150)
    assert "piled" in fit.verdict()


def test_a_posterior_that_only_repeats_its_prior_is_not_called_piled():
    flat = posterior(psi_x=np.random.default_rng(0).uniform(0.01, 5, (2, 500)))
    flat["psi_x"].attrs["prior_bounds"] = (0.01, 5)
    assert diagnostics.piled(flat) == []


def test_the_saved_posterior_has_units_and_the_attributes_of_arviz(sea, tmp_path):
    wsgp.fit(sea().rename(x="lon", y="lat"), warmup=10, draws=10).save(tmp_path / "fit.nc")
    saved = xr.load_dataset(tmp_path / "fit.nc", group="posterior")
    assert [saved[name].units for name in ("mu", "gamma", "psi_w")] == ["radian", "1", "km-1"]
    assert (saved.inference_library, saved.tuning_steps) == ("wsgp", 10)
    assert {"created_at", "inference_library_version"} <= set(saved.attrs)

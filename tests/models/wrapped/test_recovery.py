"""The paper's design, with default settings: 100 training sites by 50 steps."""

from dataclasses import replace

import numpy as np
import pytest

import wsgp_core as wsgp
from wsgp_core.models.interface import Monitor
from wsgp_core.models.wrapped.mcmc.chain import start_chain
from wsgp_core.validation.measures import coverage

pytestmark = pytest.mark.slow

PRIORS = wsgp.Priors(psi_x=(0.1, 1), psi_w=(0.1, 1))
TRAIN, TEST = {"site": slice(100)}, {"site": slice(100, None)}


def assert_recovers(fit, data, names=("mu", "sigma2", "skew", "gamma", "psi_x", "psi_w")):
    """Within 3.5 posterior standard deviations, since some 25 such checks are made."""
    summary = fit.summary()
    for name in names:
        assert abs(summary.loc[name, "mean"] - data.attrs[name]) < 3.5 * summary.loc[name, "sd"], summary


@pytest.mark.parametrize("skew", [0, 3, 10])
def test_fits_recover_the_truth_and_cover_held_out_sites(sea, skew):
    data = sea(200, 50, seed=skew, skew=skew)
    # With no skew, nothing can be learnt of the range of X, and a default fit would use its whole budget.
    fit = wsgp.fit(data.isel(TRAIN), priors=PRIORS, draws=None if skew else 400)
    assert_recovers(fit, data, ["mu", "sigma2", "skew", "gamma", "psi_w"] + ["psi_x"] * (skew > 0))
    prediction = fit.krige(data.isel(TEST))
    assert prediction.attrs["method"] == "exact"
    assert 0.86 < coverage(prediction, data) < 0.94
    if skew == 10 and fit.status == "budget":  # It needs about the whole budget, and at times more.
        fit = fit.extend()
    if skew:
        assert fit.status == "converged"
        assert fit.summary()["r_hat"].max() < 1.05
        assert fit.summary()["ess_bulk"].min() >= 100
    if skew == 10:
        gaussian = wsgp.fit(data.isel(TRAIN), "gaussian", priors=PRIORS).krige(data.isel(TEST))
        assert wsgp.crps(prediction, data).mean() < wsgp.crps(gaussian, data).mean()


def test_chains_from_positive_and_from_random_signs_of_x_agree(sea):
    begun = wsgp.fit(sea(60, 40, seed=1), priors=PRIORS, warmup=0, draws=1)._model
    chains = [start_chain(begun.problem, number, begun.chains[0].state, 1) for number in (0, 2)]
    chains[1].state.x[:] *= np.random.default_rng(0).choice([-1, 1], chains[1].state.x.shape)
    fit = replace(begun, chains=tuple(chains), settings=replace(begun.settings, warmup=120))
    assert fit.extend(1200, Monitor()).summary()["r_hat"].max() < 1.05


def test_with_three_tenths_removed_the_truth_is_recovered_and_the_gaps_are_covered(sea):
    data = sea(100, 50, seed=2)
    removed = np.random.default_rng(0).random(data["direction"].shape) < 0.3
    fit = wsgp.fit(data.assign(direction=data["direction"].where(~removed)), priors=PRIORS, draws=500)
    assert_recovers(fit, data)
    for method in ("exact", "vector"):
        filled = fit.krige(data, method)
        assert 0.86 < coverage(filled, data.where(removed)) < 0.94, method
        assert float(wsgp.crps(filled, data.where(~removed)).max()) < 1e-9


def test_a_smooth_field_with_a_nugget_and_a_wide_first_step_is_recovered(sea):
    data = sea(60, 30, skew=0, sigma2=0.3, psi_w=0.4, correlation="matern32", nugget=0.1, kappa=2)
    fit = wsgp.fit(data, "gaussian", correlation="matern32", nugget=True, draws=300)
    assert_recovers(fit, data, ["mu", "sigma2", "gamma", "psi_w", "nugget", "kappa"])


def test_the_sparse_precision_fits_and_scores_as_the_dense_one_does(sea, monkeypatch):
    data = sea(300, 20, seed=3)
    train, test = data.isel(site=slice(150)), data.isel(site=slice(150, None))
    monkeypatch.setattr("wsgp_core.spatial.precision.DENSE_LIMIT", 150)
    dense = wsgp.fit(train, priors=PRIORS, draws=300)
    monkeypatch.setattr("wsgp_core.spatial.precision.DENSE_LIMIT", 0)
    sparse = wsgp.fit(train, priors=PRIORS, draws=300)
    assert dense._model.problem.graph.dense and not sparse._model.problem.graph.dense
    assert_recovers(sparse, data)
    scores = [float(wsgp.crps(fit.krige(test, "exact"), test).mean()) for fit in (dense, sparse)]
    assert scores[1] == pytest.approx(scores[0], rel=0.02)

"""The two signs of λ: the restart where one is better, and the two modes where neither is."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.models.interface import Monitor
from wsgp_core.models.wrapped.mcmc import filtering
from wsgp_core.models.wrapped.mcmc.chain import WarmupSchedule
from wsgp_core.models.wrapped.mcmc.problem import constrain
from wsgp_core.models.wrapped.parameters import SKEW, C
from wsgp_core.models.wrapped.running import Run


@pytest.mark.slow
def test_a_sea_with_no_side_stops_with_two_modes_and_no_pooled_skew(heavy_tailed, tmp_path):
    # This sea says little of ψx, which under a wide prior would take ten times as long to settle.
    fit = wsgp.fit(heavy_tailed(), priors=wsgp.Priors(psi_x=(0.2, 0.25)))
    assert fit.status == "two_modes"
    assert "two modes" in fit.verdict()
    assert np.isnan(fit.summary().loc["skew", "mean"])
    modes = fit.modes()
    assert modes["negative"].loc["skew", "upper"] < 0 < modes["positive"].loc["skew", "lower"]
    assert all(mode["r_hat"].max() < 1.05 for mode in modes.values())
    fit.save(tmp_path / "fit.nc")
    assert wsgp.load(tmp_path / "fit.nc").verdict() == fit.verdict()


@pytest.mark.slow
def test_a_chain_held_on_the_wrong_sign_restarts_on_the_right_one(sea):
    data = sea(60, 40, skew=5)
    right = wsgp.fit(data, priors=wsgp.Priors(psi_x=(0.1, 1), psi_w=(0.1, 1)), warmup=120, draws=20)._model
    wrong = right.chains[1].trace.copy()
    wrong[:, SKEW] = -2
    chains = (right.chains[0], replace(right.chains[1], trace=wrong))
    run = Run(right.problem, right.observations.points, 0, chains, 120, Monitor(), right._after)
    assert run._restart_if_a_sign_is_preferred()
    assert run.warmup == 140 + WarmupSchedule.after_restart
    assert run.sample(None) == "converged"
    skew = right._after(run).posterior["skew"].values
    assert (skew > 0).all()
    assert not np.array_equal(*skew), "the restarted chain must go its own way"


def test_the_particle_filter_draws_x_as_importance_sampling_from_the_prior_does(sea):
    model = wsgp.fit(sea(3, 1, skew=2), warmup=0, draws=1, chains=1)._model
    problem, points, state = model.problem, model.observations.points, model.chains[0].state
    p, rng = constrain(problem, state.eta)[0], np.random.default_rng(0)
    found = np.array(
        [abs(filtering.with_filtered_x(rng, problem, points, state).x[:, 0]) for _ in range(800)]
    )

    distances = np.linalg.norm(points[:, None] - points, axis=2)
    sizes = abs(rng.multivariate_normal(np.zeros(3), np.exp(-p.psi_x * distances), 400_000))
    w = (state.z[:, 0] - p.mu - p.a * (sizes - C)) / p.b
    weights = stats.multivariate_normal(cov=np.exp(-p.psi_w * distances)).pdf(w)
    expected = np.average(sizes, axis=0, weights=weights)
    assert (abs(found.mean(axis=0) - expected) < 4 * stats.sem(found)).all()
    assert (abs(C - expected) > 8 * stats.sem(found)).any(), "the prior would pass too"

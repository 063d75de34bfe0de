"""The two signs of λ: the start where the data name one, and the two modes where they do not."""

import numpy as np
import pytest
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.models.wrapped.mcmc import filtering
from wsgp_core.models.wrapped.mcmc.problem import constrain
from wsgp_core.models.wrapped.parameters import C
from wsgp_core.models.wrapped.stopping import RULE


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


@pytest.mark.parametrize(("skew", "signs"), [(4, [1, 1]), (-4, [-1, -1]), (0, [1, -1])])
def test_chains_start_on_the_side_that_the_data_name_or_else_on_both(sea, skew, signs):
    first = wsgp.fit(sea(60, 30, skew=skew), warmup=0, draws=1).posterior["skew"].values[:, 0]
    assert list(np.sign(first)) == signs


def test_chains_on_opposite_signs_have_no_pooled_skew_whatever_the_status(heavy_tailed):
    fit = wsgp.fit(heavy_tailed(), warmup=30, draws=10)
    assert fit.status == "fixed" and fit.modes()
    assert np.isnan(fit.summary().loc["skew", "mean"])
    assert not fit.summary().loc["skew", "settled"]


@pytest.mark.slow
def test_with_no_skew_a_fit_ends_soon_and_leaves_the_skew_open(sea):
    fit = wsgp.fit(sea(100, 50, skew=0))
    settled = fit.summary()["settled"]
    budget = RULE.budget(fit._model.problem, fit._model.chains[0].state)
    assert fit.status == "budget" and fit.posterior.sizes["draw"] < 0.75 * budget
    assert settled["gamma"] and not settled["skew"]
    assert "open" in fit.verdict()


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

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.models import skewness
from wsgp_core.models.wrapped.likelihood import likelihoods
from wsgp_core.models.wrapped.parameters import as_values, from_values

QUICK = {"warmup": 120, "draws": 60}


@pytest.mark.parametrize(
    ("skew", "side"),
    [(3, "clockwise"), (-3, "anticlockwise"), (10, "clockwise"), (-10, "anticlockwise"), (0, "none")],
)
def test_a_simulated_sea_gets_its_own_side(sea, skew, side):
    answer = wsgp.fit(sea(60, 40, skew=skew), **QUICK).skewness()
    assert answer.side == side
    assert (f"skewed {side}" if skew else "Gaussian is enough") in str(answer)
    assert (answer.table["sampling_error"] > 0).all()


def test_a_symmetric_sea_with_heavy_tails_is_not_gaussian_and_has_no_side(heavy_tailed):
    assert wsgp.fit(heavy_tailed(), **QUICK).skewness().side == "either"


def test_gaps_do_not_change_the_side(sea):
    data = sea(60, 40, skew=-10)
    kept = np.random.default_rng(0).random(data["direction"].shape) > 0.15
    assert wsgp.fit(data.where(kept), **QUICK).skewness().side == "anticlockwise"


@pytest.mark.parametrize("steps", [1, 4])
def test_a_few_steps_are_too_few_to_tell(sea, steps):
    answer = wsgp.fit(sea(40, steps, skew=10), warmup=20, draws=10).skewness()
    assert answer.side == "unknown"
    assert "too few time steps" in str(answer)


@pytest.mark.parametrize("model", ["gaussian", "local"])
def test_only_a_skew_fit_can_be_asked(sea, model):
    with pytest.raises(wsgp.InputError, match="skew"):
        wsgp.fit(sea(), model).skewness()


def test_weighing_reports_progress_and_can_be_stopped(sea):
    fit, seen, stop = wsgp.fit(sea(), warmup=20, draws=20), [], threading.Event()
    first = fit.skewness(progress=seen.append)
    assert (seen[-1].stage, seen[-1].done) == ("weighing", seen[-1].total)
    assert first.table.equals(fit.skewness().table)
    stop.set()
    with pytest.raises(wsgp.Stopped):
        wsgp.fit(sea(), warmup=20, draws=20).skewness(stop=stop)


@pytest.mark.parametrize("skew", [3.0, -10.0])
def test_the_likelihood_of_two_sites_is_their_closed_form_density(skew):
    # So small a scale that wrapping adds nothing to the closed form.
    p = from_values(as_values({"sigma2": 0.1, "skew": skew, "psi_x": 0.5, "psi_w": 0.2}))
    pair = wsgp.BivariateWrappedSkewNormal(0, 0.1, skew, rho_x=np.exp(-0.5), rho_w=np.exp(-0.2))
    values, repeats = np.sign(skew) * np.array([[-0.2, -0.15], [0.0, 0.1], [0.45, 0.2], [-0.2, 0.3]]), 400
    rng, points = np.random.default_rng(0), np.array([[0.0, 0], [1, 0]])
    found = likelihoods(rng, p, 0, points, np.repeat(values, repeats, axis=0).T.copy(), 100)
    ratios = np.exp(found.gaussian + found.forwards).reshape(-1, repeats) / pair.pdf(*values.T)[:, None]
    # The forward weights are unbiased for the density itself, and the midpoint nearly so for its log.
    assert (abs(ratios.mean(axis=1) - 1) < 4 * stats.sem(ratios, axis=1)).all()
    midpoints = (found.gaussian + (found.forwards + found.backwards) / 2).reshape(-1, repeats)
    assert (
        abs(midpoints.mean(axis=1) - np.log(pair.pdf(*values.T))) < 4 * stats.sem(midpoints, axis=1)
    ).all()
    assert np.ptp(found.gaussian[::repeats] - np.log(pair.pdf(*values.T))) > 0.3, (
        "the Gaussian would pass too"
    )


@pytest.mark.parametrize(("correlation", "most"), [(0, 0.025), (0.5, 0.05), (0.8, 0.1)])
def test_serially_correlated_noise_seldom_looks_clear(correlation, most):
    """The margin aims at 1%, and falls short where the steps are worth few independent ones."""
    series = np.random.default_rng(0).normal(size=(600, 100))
    for t in range(1, 100):
        series[:, t] += correlation * series[:, t - 1]
    assert np.mean([skewness.summed(steps[50:], 0.0).clear for steps in series]) < most


@given(st.floats(-50, 50), st.floats(-50, 50), st.floats(-1, 1))
def test_the_opposite_evidence_names_the_opposite_side(gain, sides, kurtosis):
    def side(sign):
        rows = [(gain, 10), (sign * sides, 10), (kurtosis, 0.3)]
        return skewness.decide(*(skewness.Evidence(value, 1, 0, margin) for value, margin in rows), 20).side

    opposite = {"clockwise": "anticlockwise", "anticlockwise": "clockwise"}
    assert side(-1) == opposite.get(side(1), side(1))

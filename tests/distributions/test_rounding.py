"""Directions that an instrument has rounded."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import wsgp_core as wsgp
from wsgp_core.distributions.rounding import rounding_steps


def rounded(degrees, step):
    return np.round(degrees / step) * step % 360


@given(step=st.sampled_from([45, 22.5, 10, 5, 2, 1]), turn=st.floats(0, 360), seed=st.integers(0, 1000))
def test_the_step_is_found_across_gaps_and_after_a_turn_for_declination(step, turn, seed):
    degrees = (rounded(np.random.default_rng(seed).normal(0, 3 * step, 200), step) + turn) % 360
    degrees[::9] = np.nan
    assert_allclose(rounding_steps(degrees), np.where(np.isnan(degrees), 0, step))


@given(sd=st.floats(0.5, 100), seed=st.integers(0, 1000))
def test_values_that_were_not_rounded_have_no_step(sd, seed):
    assert not rounding_steps(np.random.default_rng(seed).normal(0, sd, 300) % 360).any()


def test_each_site_and_each_instrument_has_its_own_step():
    degrees = np.random.default_rng(0).normal(0, 40, (2, 400))
    true = np.array([np.repeat([22.5, 10], 200), np.full(400, 5)])
    found = rounding_steps(np.round(rounded(degrees, true)))  # Compass points are written as whole degrees.
    assert (found != true).sum() <= 2  # Next to the change, a value may suit both.


@pytest.mark.parametrize("steps", [[22.5], [22.5, 10]])
def test_a_narrow_von_mises_is_recovered_by_the_likelihood_of_its_groups(steps):
    steps = np.repeat(steps, 2000 // len(steps))
    theta = np.radians(rounded(np.degrees(np.random.default_rng(1).vonmises(2, 20, 2000)), steps))
    (centres, halves), counts = np.unique([theta, np.radians(steps) / 2], axis=1, return_counts=True)

    def loss(point):
        law = stats.vonmises(point[0], point[1])
        return -counts @ np.log(law.cdf(centres + halves) - law.cdf(centres - halves))

    kappa, loc = optimize.minimize(loss, [20, 2], method="Nelder-Mead").x
    found = wsgp.compare_distributions(theta)
    assert (found.answer, found.rounding) == ("symmetric", 22.5)
    assert found.laws["von Mises"].kwds == pytest.approx({"kappa": kappa, "loc": loc}, rel=0.005)
    _, lower, upper = found.estimates.loc["concentration"]
    assert lower < special.i1e(20) / special.i0e(20) < upper


@pytest.mark.parametrize("skew", [0, 4])
def test_no_law_near_the_fit_or_the_truth_gives_the_groups_a_larger_likelihood(skew):
    true, half = wsgp.WrappedSkewNormal(0.1, 0.15, skew), np.radians(11.25)
    theta = np.radians(rounded(np.degrees(true.rvs(1000, 0)), 22.5))
    centres, counts = np.unique(theta, return_counts=True)

    def loss(point):
        law = wsgp.WrappedSkewNormal(point[0], abs(point[1]), point[2])
        return -counts @ np.log(law.cdf(centres + half) - law.cdf(centres - half) + 1e-300)

    fitted = wsgp.WrappedSkewNormal.fit(theta)
    starts = [[law.mu, law.sigma2, law.skew] for law in (fitted, true)]
    best = min(optimize.minimize(loss, start, method="Nelder-Mead").fun for start in starts)
    assert loss(starts[0]) < best + 0.01
    assert fitted == wsgp.compare_distributions(theta).laws["wrapped skew normal"]

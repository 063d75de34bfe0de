import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.distributions.mixture import NODE_WEIGHTS, NODES, ScaleMixture

laws = st.builds(
    ScaleMixture, st.floats(-7, 7), st.floats(-6, 0.7).map(np.exp), st.floats(-10, 10), st.floats(0, 0.6)
)


def components(law):
    return [wsgp.WrappedSkewNormal(law.mu, (law.scale * np.exp(law.tail * z)) ** 2, law.skew) for z in NODES]


@given(laws)
def test_density_and_probability_are_weighted_sums_of_wrapped_skew_normals(law):
    theta = law.mu + np.append(law.scale * np.linspace(-3, 3, 7), np.arange(6))
    expected = NODE_WEIGHTS @ [each.pdf(theta) for each in components(law)]
    np.testing.assert_allclose(np.exp(law.logpdf(theta)), expected, rtol=1e-5, atol=1e-6)
    expected = NODE_WEIGHTS @ [each.cdf(theta + 2) - each.cdf(theta) for each in components(law)]
    np.testing.assert_allclose(law.probability(theta, theta + 2), expected, atol=1e-6)


@given(laws)
def test_the_tables_give_the_mean_resultant_and_an_arc_with_5_percent_on_either_side(law):
    expected = NODE_WEIGHTS @ [each.moment(1) for each in components(law)]
    assert law.concentration() == pytest.approx(abs(expected), abs=2e-3 * (1 - abs(expected)))
    assert law.resultant() == pytest.approx(expected, abs=1e-3 * law.scale)
    lower, upper = law.arc()
    assert law.probability(lower, upper) == pytest.approx(0.9, abs=2e-3)
    assert law.probability(law.direction() + np.pi, lower) == pytest.approx(0.05, abs=2e-3)


def test_each_element_has_its_own_law():
    law = ScaleMixture(1.0, np.array([[0.1], [0.0], [1e6]]), np.array([0.0, 4.0]), 0.3)
    assert law.arc()[1][0, 1] == ScaleMixture(1.0, 0.1, 4.0, 0.3).arc()[1]
    np.testing.assert_allclose(law.concentration()[1:], [[1, 1], [0, 0]], atol=1e-3)
    np.testing.assert_allclose(law.logpdf(2)[2], -np.log(2 * np.pi))
    assert np.isfinite(law.logpdf(2)).all()


def test_matching_the_moments_of_its_draws_recovers_the_law(mixture_draws):
    law = ScaleMixture(1.0, 0.2, -3.0, 0.25)
    z = mixture_draws(law, np.random.default_rng(0), 400_000).astype(float)
    matched = ScaleMixture.with_moments(z.mean(), z.var(), stats.skew(z), stats.kurtosis(z, fisher=False))
    assert matched == pytest.approx(law, rel=0.05)
    assert np.mean(law.logpdf(z[:5000]) - matched.logpdf(z[:5000])) == pytest.approx(0, abs=1e-3)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import wsgp_core as wsgp
from wsgp_core.angles import TURN, signed

fit = wsgp.WrappedSkewNormal.fit


def brute_force(theta):
    """The largest log likelihood of a grid, polished by Nelder–Mead, from SciPy's own skew normal."""

    def log_likelihood(xi, sigma, skew):
        turns = TURN * np.arange(-1 - int(sigma), 2 + int(sigma))
        z = signed(theta - np.asarray(xi)[..., None])[..., None] + turns
        density = 2 * stats.norm.pdf(z / sigma) * stats.norm.cdf(skew * z / sigma) / sigma
        return np.log(density.sum(axis=-1) + 1e-300).sum(axis=-1)

    spread = np.sqrt(-2 * np.log(abs(np.exp(1j * theta).mean())))
    starts = []
    for skew in (-1e4, -15, -4, -1, 1, 4, 15, 1e4):
        grid = []
        for sigma in spread * np.array([1, 1.4, 2, 3.5]):
            xi = theta - 3 * sigma / skew if abs(skew) > 4 else theta
            values = log_likelihood(xi, sigma, skew)
            grid.append((values.max(), xi[values.argmax()], sigma, skew))
        starts.append(max(grid))

    def polish(xi, sigma, skew):
        def loss(p):
            return -log_likelihood(
                xi + p[0] * sigma / abs(skew), min(sigma * np.exp(p[1]), 100), skew * np.exp(p[2])
            )

        simplex = np.vstack([np.zeros(3), 0.3 * np.eye(3)])
        options = {"initial_simplex": simplex, "maxfev": 150}
        return -optimize.minimize(loss, np.zeros(3), method="Nelder-Mead", options=options).fun

    return max(polish(*start[1:]) for start in sorted(starts)[-3:])


def sample(mu, sigma2, skew, size):
    return wsgp.WrappedSkewNormal(mu, sigma2, skew).rvs(size, random_state=size)


SAMPLES = {
    "clockwise across north": sample(0.1, 1, 3, 80),
    "anticlockwise": sample(4, 2, -5, 60),
    "symmetric": sample(2, 0.5, 0, 70),
    "narrow at north": sample(0, 1e-6, -2, 50),
    "nearly uniform": sample(1, 30, 1, 40),
    "five values": sample(1, 1, 0, 5),
    "two peaks": np.r_[sample(1, 0.05, 0, 30), sample(3.5, 0.1, 0, 20)],
    "an outlier": np.r_[sample(6, 0.001, 0, 45), 2.5],
    "many ties": np.repeat(sample(5, 0.6, 4, 15), 6),
}


@pytest.mark.parametrize("theta", SAMPLES.values(), ids=SAMPLES)
def test_no_search_by_brute_force_finds_a_larger_likelihood(theta):
    assert fit(theta).logpdf(theta).sum() >= brute_force(theta) - 1e-3


@pytest.mark.parametrize("skew", [-4, 4])
def test_a_year_of_half_hours_gives_back_the_parameters(skew):
    law = fit(sample(0.05, 0.8, skew, 17_520))
    # Four standard errors.
    assert signed(law.mu - 0.05) == pytest.approx(0, abs=0.02)
    assert law.sigma2 == pytest.approx(0.8, abs=0.05)
    assert law.skew == pytest.approx(skew, abs=0.4)


@settings(max_examples=6)
@given(st.lists(st.integers(0, 359), min_size=2, max_size=12), st.floats(-10, 10))
@pytest.mark.slow
def test_turning_and_mirroring_the_values_leaves_the_likelihood(degrees, turn):
    theta = np.radians(degrees)
    one, other = (fit(values).logpdf(values).sum() for values in (theta, turn - theta))
    assert one == pytest.approx(other, abs=0.01)


def test_a_half_normal_sample_gets_a_vertical_edge_that_leaves_no_value_outside():
    theta = 6 + np.abs(np.random.default_rng(0).normal(0, 0.5, 40))
    law = fit(theta)
    assert law.skew == 1e6
    assert law.pdf(theta.min()) > 1 > 1e-6 > law.pdf(theta.min() - 1e-4)


def test_identical_values_give_the_narrowest_symmetric_law():
    law = fit([0, TURN, np.nan, 0])
    assert (signed(law.mu), law.sigma2, law.skew) == pytest.approx((0, 1e-9, 0), abs=1e-12)


def test_gaps_and_masked_values_are_skipped():
    theta = SAMPLES["symmetric"]
    assert fit(np.r_[np.nan, theta]) == fit(np.ma.masked_equal(np.r_[theta, 999], 999)) == fit(theta)


@pytest.mark.parametrize("theta", [[], [np.nan], [1, np.inf], ["north"], None])
def test_angles_that_cannot_be_fitted_are_refused(theta):
    with pytest.raises(wsgp.InputError, match="Give"):
        fit(theta)

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from wsgp_dashboard.teaching.kriging import LineKriging
from wsgp_dashboard.teaching.plots.kriging import ROSE_ANGLES, KrigingPlots
from wsgp_dashboard.teaching.state import Lesson

import wsgp_core as wsgp
from wsgp_core.angles import TURN, signed

THETA = np.linspace(0, TURN, 721)


@pytest.mark.parametrize(
    ("sigma2", "skew", "seen"), [(1, 0, 0.2), (1, 3, 4.5), (0.4, 10, 2.7), (10, -4, 6), (3, 1, 0.1)]
)
def test_one_neighbour_gives_the_closed_form_conditional(sigma2, skew, seen):
    rho = np.exp(-0.2 * 1.5)
    pair = wsgp.BivariateWrappedSkewNormal(3, sigma2, skew, rho, rho)
    expected = pair.pdf(seen, THETA) / pair.marginals[0].pdf(seen)
    density = LineKriging([0], [seen], 3, sigma2, skew, psi=0.2).density(1.5, THETA)
    assert_allclose(density, expected, atol=0.01 * expected.max())


def brute_force(positions, angles, at, mu, sigma2, skew, psi, closed):
    """Weighted draws of Z at `at`: X from its prior, W from the dense normal, and every choice of turns."""
    rng, draws = np.random.default_rng(0), 60_000
    places = np.append(positions, at)
    correlation = np.exp(-psi * np.abs(places - places[:, None]))
    precision = np.linalg.inv(correlation[:-1, :-1])
    regression = precision @ correlation[:-1, -1]
    b = np.sqrt(sigma2 / (1 + skew**2))
    x = rng.multivariate_normal(np.zeros(places.size), correlation, draws)
    shift = mu + skew * b * (np.abs(x) - np.sqrt(2 / np.pi))
    noise = np.sqrt(1 - regression @ correlation[:-1, -1]) * rng.standard_normal(draws)
    z, weights = [], []
    for turns in itertools.product((-1, 0, 1), repeat=len(positions)):
        if not closed or turns[0] == turns[-1]:
            w = (np.add(angles, TURN * np.array(turns)) - shift[:, :-1]) / b
            weights.append(np.exp(-np.sum(w @ precision * w, axis=1) / 2))
            z.append(shift[:, -1] + b * (w @ regression + noise))
    z, weights = np.ravel(z), np.ravel(weights) / np.sum(weights)
    kept = weights > 1e-10
    return z[kept], weights[kept], np.sqrt(np.sum(weights.reshape(-1, draws).sum(axis=0) ** 2))


@pytest.mark.parametrize(
    ("degrees", "at", "parameters", "closed"),
    [
        ([150, 140, 200], 1, (3, 1, 2.5, 0.35), False),
        ([350, 10, 60], 0.6, (0.3, 2, -2, 0.3), False),
        ([20, 200, 300], 1, (3, 6, 1.5, 0.5), False),
        ([50, 160, 280, 50], 5, (3, 4, 1, 0.3), True),
    ],
)
def test_more_neighbours_agree_with_brute_force(degrees, at, parameters, closed):
    positions, angles = 2.0 * np.arange(len(degrees)), np.radians(degrees)
    z, weights, error = brute_force(positions, angles, at, *parameters, closed)
    model = LineKriging(positions, angles, *parameters, closed)
    assert error < 0.015
    for order in (1, 2, 3):
        moment = np.trapezoid(model.density(at, THETA) * np.exp(1j * order * THETA), THETA)
        assert moment == pytest.approx(weights @ np.exp(1j * order * z), abs=3 * error + 0.005)
    (mean,), (lower,), (upper,) = model.arcs([at])
    outside = weights @ (signed(z - mean) < lower - mean), weights @ (signed(z - mean) > upper - mean)
    assert outside == pytest.approx((0.05, 0.05), abs=0.012)


PLOTS = KrigingPlots()


@given(
    st.lists(st.sampled_from([0, 90, 179, 180, 359, 360]), min_size=5, max_size=5),
    *(st.sampled_from(Lesson.param[name].bounds) for name in ("sigma2", "skew", "psi")),
    st.booleans(),
)
def test_the_rose_is_a_density_wherever_the_sliders_end(degrees, sigma2, skew, psi, loop):
    PLOTS.show(*degrees, 2.5, sigma2, skew, psi, loop)
    for model in ("skew", "gaussian"):
        assert np.trapezoid(PLOTS.rose.data[model], ROSE_ANGLES) == pytest.approx(1, abs=0.01)

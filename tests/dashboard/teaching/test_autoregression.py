import numpy as np
import pytest
from numpy.testing import assert_allclose
from wsgp_dashboard.teaching.autoregression import HORIZON, MU, Forecast, path
from wsgp_dashboard.teaching.plots.common import THETA
from wsgp_dashboard.teaching.plots.time import SHARES, TimePlots, north_crossings

import wsgp_core as wsgp
from wsgp_core.angles import TURN


def test_the_innovations_hold_still_as_gamma_moves_and_have_the_sliders_law():
    def innovations(gamma, seed):
        z = path(gamma, 2, 4, seed) - MU
        return z[1:] - gamma * z[:-1]

    assert_allclose(innovations(0.9, 0), innovations(-0.3, 0), atol=1e-12)
    many = np.concatenate([innovations(0.9, seed) for seed in range(100)])
    expected = wsgp.WrappedSkewNormal(0, 2, 4).moment(2)
    assert np.exp(2j * many).mean() == pytest.approx(expected, abs=3 / np.sqrt(many.size))


@pytest.mark.parametrize(("gamma", "sigma2", "skew"), [(0.98, 0.4, 10), (-0.7, 10, -3), (0, 1, 0)])
def test_the_forecast_is_that_of_running_the_recursion(gamma, sigma2, skew):
    rng, z, draws = np.random.default_rng(0), 8.0, 40_000
    forecast = Forecast(z, gamma, sigma2, skew)
    quantiles, densities = forecast.quantiles(SHARES), forecast.wrapped_density(THETA.size)
    for lead in range(HORIZON):
        x, w = rng.standard_normal((2, draws))
        z = (
            MU
            + gamma * (z - MU)
            + np.sqrt(sigma2 / (1 + skew**2)) * (skew * (abs(x) - np.sqrt(2 / np.pi)) + w)
        )
        assert_allclose((z < quantiles[:, [lead]]).mean(axis=1), SHARES, atol=2 / np.sqrt(draws))
        resultant = np.trapezoid(densities[lead] * np.exp(1j * THETA), THETA)
        assert resultant == pytest.approx(np.exp(1j * z).mean(), abs=3 / np.sqrt(draws))


def test_each_passage_of_north_is_marked_where_and_which_way_it_happens():
    crossings = north_crossings(TURN * np.array([0.5, 2.5, 1.5, 1.6]))
    assert_allclose(crossings["t"], [0.25, 0.75, 1.5])
    assert_allclose(crossings["edge"], [TURN, TURN, 0])


def test_the_sudden_swings_go_the_way_of_the_skew():
    plots = TimePlots()
    for skew in (10, -10):
        plots.show(gamma=0.95, sigma2=2, skew=skew, origin=60, seed=0)
        starts, ends, _ = plots.swings.data["z"].reshape(-1, 3).T
        assert set(np.sign(ends - starts)) == {np.sign(skew)}


def test_the_frame_holds_the_widest_path_and_otherwise_stays_put():
    plots = TimePlots()
    frame = plots.line.y_range
    plots.show(gamma=0.98, sigma2=10, skew=0, origin=80, seed=0)
    assert (
        frame.start
        < min(plots.paths["unwrapped"].data["z"])
        < max(plots.fans["unwrapped"].data["z"][0])
        < frame.end
    )
    for skew in (-10, 0, 10):
        plots.show(gamma=0.95, sigma2=1, skew=skew, origin=60, seed=0)
        assert (frame.start, frame.end) == (-TURN, 2 * TURN)

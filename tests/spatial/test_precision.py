import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from scipy.spatial.distance import cdist

from wsgp_core.spatial.matern import JITTER, correlations
from wsgp_core.spatial.neighbourhood import Neighbourhood
from wsgp_core.spatial.ordering import coarse_to_fine, earlier_neighbours, maxmin
from wsgp_core.spatial.precision import (
    DENSE_LIMIT,
    as_matrix,
    build_graph,
    conditional_mean,
    given_earlier,
    given_others,
    log_density,
)
from wsgp_core.spatial.table import look_up, tabulate


def scattered(n, seed=0):
    points = np.random.default_rng(seed).uniform(0, 10, (n, 2))
    return points[maxmin(points)]


def matern(matern_order, psi, nugget, distances):
    """From the Bessel function, which the kernels do not use."""
    nu = matern_order + 0.5
    h = np.sqrt(2 * nu) * psi * np.maximum(distances, 1e-12)
    smooth = 2 ** (1 - nu) / special.gamma(nu) * h**nu * special.kv(nu, h)
    return np.where(distances == 0, 1, (1 - nugget) * (1 - JITTER) * smooth)


def rows(regression):
    return (np.eye(regression.sd.size) - as_matrix(regression).toarray()) / regression.sd[:, None]


def covariance(earlier):
    return np.linalg.inv(rows(earlier).T @ rows(earlier))


@pytest.mark.parametrize("matern_order", range(3))
@pytest.mark.parametrize("neighbours", [None, 24], ids=["dense", "sparse with every neighbour"])
def test_regressions_give_back_the_correlation_matrix(matern_order, neighbours):
    points = scattered(25)
    earlier = given_earlier(build_graph(points, neighbours), matern_order, 0.4, 0.1)
    np.testing.assert_allclose(
        covariance(earlier), matern(matern_order, 0.4, 0.1, cdist(points, points)), atol=1e-5
    )


@pytest.mark.parametrize("neighbours", [None, 6])
def test_full_conditionals_are_the_rows_of_the_precision(neighbours):
    graph = build_graph(scattered(90), neighbours)
    earlier = given_earlier(graph, 0, 0.3, 0.0)
    others = given_others(graph, earlier)
    np.testing.assert_allclose(rows(others) / others.sd[:, None], rows(earlier).T @ rows(earlier), atol=1e-4)


@pytest.mark.parametrize("matern_order", range(3))
def test_sparse_is_close_to_dense(matern_order):
    points = scattered(200)
    dense = covariance(given_earlier(build_graph(points), matern_order, 0.5, 0.0))
    sparse = rows(given_earlier(build_graph(points, 15), matern_order, 0.5, 0.0))
    ratios = np.linalg.eigvalsh(sparse @ dense @ sparse.T)
    divergence_per_site = np.mean(ratios - 1 - np.log(ratios)) / 2
    assert 0 < divergence_per_site < (0.002, 0.02, 0.1)[matern_order]


def test_many_sites_get_the_sparse_precision():
    assert build_graph(scattered(DENSE_LIMIT)).dense
    assert not build_graph(scattered(DENSE_LIMIT + 1)).dense


@given(st.floats(0.01, 3), st.integers(0, 2))
def test_the_table_agrees_with_a_factorisation(psi, matern_order):
    graph = build_graph(scattered(30))
    interpolated = rows(look_up(graph, tabulate(graph, matern_order, 0.01, 3), psi))
    ratios = np.linalg.eigvalsh(
        interpolated @ covariance(given_earlier(graph, matern_order, psi, 0.0)) @ interpolated.T
    )
    np.testing.assert_allclose(ratios, 1, atol=(1e-3, 1e-3, 5e-3)[matern_order])


@given(st.integers(1, 140), st.integers(0, 19))
def test_conditional_means_match_numpy_for_any_number_of_steps(steps, site):
    earlier = given_earlier(build_graph(scattered(20)), 0, 0.3, 0.0)
    field = np.random.default_rng(steps).standard_normal((20, steps), np.float32)
    guarded = np.full(steps + 2, 7, np.float32)
    conditional_mean(earlier, site, field, guarded[1:-1])
    np.testing.assert_allclose(guarded, [7, *(as_matrix(earlier) @ field)[site], 7], atol=1e-5)


def test_log_density_matches_scipy():
    points = scattered(12)
    field = np.random.default_rng(0).standard_normal((12, 5), np.float32)
    wanted = stats.multivariate_normal(cov=matern(1, 0.6, 0, cdist(points, points))).logpdf(field.T).sum()
    found = log_density(given_earlier(build_graph(points), 1, 0.6, 0.0), field) - 30 * np.log(2 * np.pi)
    assert found == pytest.approx(wanted, rel=1e-5)


@given(st.integers(2, 60), st.integers(0, 100))
def test_each_point_in_maxmin_order_is_the_furthest_left(n, seed):
    points = scattered(n, seed)
    distances = cdist(points, points)
    assert len(np.unique(points, axis=0)) == n
    assert all(distances[k:, :k].min(axis=1).argmax() == 0 for k in range(1, n))


def test_the_order_for_the_cache_diverges_at_most_half_as_much_again_as_maxmin():
    points = scattered(1200)
    order = coarse_to_fine(points)
    assert sorted(order) == list(range(1200))
    # Σ log sd, less its exact value, is the sparse field's divergence from the dense one.
    exact = np.log(np.diag(np.linalg.cholesky(matern(0, 0.5, 0, cdist(points, points))))).sum()
    found = [
        np.log(given_earlier(build_graph(each), 0, 0.5, 0.0).sd).sum() for each in (points, points[order])
    ]
    assert 0 < found[1] - exact < 1.5 * (found[0] - exact)


def test_earlier_neighbours_are_the_nearest_earlier_points():
    points = scattered(150)
    found, distances = earlier_neighbours(points, 5), cdist(points, points)
    for i in range(150):
        assert [j for j in found[i] if j >= 0] == list(np.argsort(distances[i, :i])[:5])


@pytest.mark.parametrize("leave_out", [False, True])
def test_a_whole_neighbourhood_gives_simple_kriging(leave_out):
    known = scattered(15)
    targets = known[:3] if leave_out else scattered(3, 1)
    near = Neighbourhood(known, targets, 30, np.arange(3) if leave_out else None)
    weights, sd = near.regress(correlations(0, 0.3, 0.0, near.distances))
    for k, target in enumerate(targets):
        used = np.arange(15) != (k if leave_out else -1)
        across = matern(0, 0.3, 0, cdist(known[used], [target]))[:, 0]
        wanted = np.linalg.solve(matern(0, 0.3, 0, cdist(known[used], known[used])), across)
        np.testing.assert_allclose(weights.toarray()[k, used], wanted, atol=1e-6)
        assert sd[k] ** 2 == pytest.approx(1 - wanted @ across)

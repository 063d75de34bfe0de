"""Geweke's test: with the data redrawn between iterations, everything must walk over its prior."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from wsgp_core.models.wrapped.covariates import Covariates
from wsgp_core.models.wrapped.mcmc import metropolis, ridge
from wsgp_core.models.wrapped.mcmc.iteration import iterate, move_latents
from wsgp_core.models.wrapped.mcmc.noncentred import from_residuals
from wsgp_core.models.wrapped.mcmc.problem import (
    Problem,
    State,
    constrain,
    field_regressions,
    innovations,
    unconstrain,
)
from wsgp_core.models.wrapped.parameters import COUNT, NAMES
from wsgp_core.spatial.precision import build_graph
from wsgp_core.spatial.table import tabulate

pytestmark = pytest.mark.slow

POINTS = np.array([[0, 0], [1, 0.2], [0.3, 0.7], [0.4, 0.2]])
DISTANCES = cdist(POINTS, POINTS)
IDENTITY = np.eye(len(POINTS))
STARTS = np.array([True, False, False, True])
# σ² is large enough for the windings to be in doubt.
PRIOR = np.array([[0, 0], [1, 7], [1, 1.5], [-0.5, 0.95], [0.3, 2], [0.3, 2], [0.2, 0.3], [0, 0.5]])
COEFFICIENT_PRIOR = np.array([[0, 1.5], [0, 0.5]])
# They vary in space and in time, and their averages are not 0.
IN_MEAN, IN_SCALE = np.random.default_rng(0).normal(0.4, 0.7, (2, 1, 4, 4))
FIRST = np.array([0, 3, 1, 0.2, 1, 1, 1, 0.2, 0, 0])
LABELS = (*NAMES, "beta", "delta")
C = np.sqrt(2 / np.pi)
BATCHES = 40
LIMIT = 4.5  # standard errors: about 35 statistics, each Student's t on 39 degrees of freedom


def small_model(skewed=True, nugget=False, gaps=False, neighbours=None, order=0, covariates=0, fixed=()):
    missing = np.zeros((4, 4), bool)
    missing[0, :2] = missing[1, 1] = missing[2, 2:] = gaps
    size = COUNT + 2 * covariates
    free = np.array([True, True, skewed, True, skewed, True, True, nugget, True, True])
    held = FIRST * free
    free[[LABELS.index(name) for name in fixed]] = False
    graph, layers = build_graph(POINTS, neighbours), Covariates(IN_MEAN[:covariates], IN_SCALE[:covariates])
    by_parameter = free[:size], held[:size], np.vstack([PRIOR, COEFFICIENT_PRIOR])[:size]
    table, averages = tabulate(graph, order, 0.3, 2), layers.mean.mean(axis=(1, 2))
    return Problem(graph, table, order, missing, STARTS, skewed, *by_parameter, layers, averages)


def root(problem, psi, nugget=0):
    """The Cholesky factor of the correlations, or of Vecchia's if the last site lacks its furthest parent."""
    order = problem.matern_order
    r = math.sqrt(2 * order + 1) * psi * DISTANCES
    polynomial = 1 if order == 0 else 1 + r if order == 1 else 1 + r + r**2 / 3
    matrix = (1 - nugget) * polynomial * np.exp(-r) + nugget * IDENTITY
    if problem.graph.parents.size < 6:
        weights = np.linalg.solve(matrix[..., :3:2, :3:2], matrix[..., :3:2, 3:])
        matrix[..., 1, 3] = matrix[..., 3, 1] = (matrix[..., 1, :3:2] * weights[..., 0]).sum(axis=-1)
    return np.linalg.cholesky(matrix)


def walk(problem, passes, move):
    """The chain's parameters and whitened X and W, from plain NumPy that shares no code with the moves."""
    rng, size = np.random.default_rng(0), problem.free.size
    eta = unconstrain(problem, FIRST[:size])
    state = State(eta, np.zeros((4, 4)), rng.standard_normal((4, 4), np.float32))
    axes = np.diag([0.7, 0.4, 0.4, 0.2, 0.4, 0.4, 0.25, 0.5, 0.3, 0.4][:size])[problem.free]

    values, zs, xs = np.zeros((passes, 10)), np.empty((passes, 4, 4)), np.empty((passes, 4, 4))
    p, (beta, delta) = constrain(problem, eta)[0], (0, 0)
    for k in range(passes):
        w = root(problem, p.psi_w, p.nugget) @ rng.standard_normal((4, 4))
        z = (p.a * (np.abs(state.x) - C) + p.b * w) * np.exp(delta * IN_SCALE[0])
        for t, start in enumerate(STARTS):
            z[:, t] = p.kappa * z[:, t] if start else p.gamma * z[:, t - 1] + z[:, t]
        state.z[:] = p.mu + beta * IN_MEAN[0] + z
        move(rng, problem, state, axes)
        p, values[k, COUNT:size], _ = constrain(problem, eta)
        values[k, :COUNT], zs[k], xs[k], (beta, delta) = p[:COUNT], state.z, state.x, values[k, COUNT:]

    mu, sigma2, skew, gamma, psi_x, psi_w, kappa, nugget, beta, delta = values.T[..., None, None]
    zs -= mu + beta * IN_MEAN
    e = np.where(STARTS, zs / kappa, zs - gamma * np.roll(zs, 1, axis=2)) / np.exp(delta * IN_SCALE)
    w = e * np.sqrt((1 + skew**2) / sigma2) - skew * (abs(xs) - C)
    white_x = np.linalg.solve(root(problem, psi_x), xs) if problem.skewed else xs
    return values, white_x, np.linalg.solve(root(problem, psi_w, nugget), w)


def surprises(problem, passes, move):
    """How many standard errors each statistic is from what the prior says."""
    values, x, w = walk(problem, passes, move)
    zero_mean = {"cos mu": np.cos(values[:, 0]), "sin mu": np.sin(values[:, 0])}
    for k in np.flatnonzero(problem.free)[1:]:
        name, (first, second) = LABELS[k], problem.prior[k]
        normal = name in ("skew", "kappa", "beta", "delta")
        prior = stats.norm(first, second) if normal else stats.uniform(first, second - first)
        place = prior.cdf(np.log(values[:, k]) if name == "kappa" else values[:, k]) - 0.5
        zero_mean |= {name: place, f"{name} spread": place**2 - 1 / 12}
    for name, white in {"x": x, "w": w}.items() if problem.skewed else [("w", w)]:
        zero_mean |= {name: white, f"{name}²": white**2 - 1, f"{name}⁴": white**4 - 3}
        zero_mean[f"{name} in space"] = white[:, 1:] * white[:, :-1]
        zero_mean[f"{name} across the cut"] = white[:, 1] * white[:, 3]
        zero_mean[f"{name}² with the scale"] = (white**2 - 1) * (IN_SCALE - IN_SCALE.mean())
        zero_mean[f"{name} in time"] = white[..., 1:] * white[..., :-1]
        zero_mean[f"{name}² in the gaps"] = white[:, :2, :3] ** 2 - 1
    if problem.skewed:
        zero_mean["|x| with w"] = (abs(x) - C) * w
    batches = {name: value.reshape(BATCHES, -1).mean(axis=1) for name, value in zero_mean.items()}
    return {name: abs(mean.mean()) / stats.sem(mean) for name, mean in batches.items()}


def whole_sampler(rng, problem, state, axes):
    iterate(rng, problem, state, axes, 1.0, 0.5, np.empty((1, problem.free.size)))


MODELS = {
    "skew": {},
    "skew, Matérn 5/2, with gaps and a nugget": {"order": 2, "gaps": True, "nugget": True},
    "sparse Gaussian, Matérn 3/2, with gaps": {"order": 1, "gaps": True, "skewed": False, "neighbours": 3},
    "skew, on a truncated graph": {"neighbours": 2},
    "skew, with covariates and gaps": {"covariates": 1, "gaps": True},
    "skew, with λ and γ fixed": {"fixed": ("skew", "gamma")},
}


@pytest.mark.parametrize("options", MODELS.values(), ids=MODELS)
def test_the_whole_sampler_keeps_the_joint_distribution(options):
    found = surprises(small_model(**options), 24_000, whole_sampler)
    assert max(found.values()) < LIMIT, found


def test_it_fails_when_the_data_lack_the_graphs_truncation():
    def move(rng, _, state, axes):
        whole_sampler(rng, truncated, state, axes)

    truncated = small_model(neighbours=2)
    assert max(surprises(small_model(), 4000, move).values()) > LIMIT


def test_it_fails_when_the_ridges_jacobian_misses_a_time_step(monkeypatch):
    along_ridges = ridge.along_ridges

    def missing_a_step(problem, eta, x, log_j, log_k):
        moved, scaled, log_jacobian = along_ridges(problem, eta, x, log_j, log_k)
        return moved, scaled, log_jacobian + len(x) * log_j

    def move(rng, problem, state, axes):
        whole_sampler(rng, problem, state, axes)
        for _ in range(3):
            ridge.sample_ridges.py_func(rng, problem, state)

    monkeypatch.setattr(ridge, "along_ridges", missing_a_step)
    assert max(surprises(small_model(), 2000, move).values()) > LIMIT


def test_it_fails_when_the_noncentred_jacobian_is_left_out(monkeypatch):
    def without_jacobian(problem, eta, z, residuals, x):
        p, coefficients, log_prior = constrain(problem, eta)
        e, log_stretch = innovations(problem, p, coefficients, z)
        regressions = field_regressions(problem, p)
        return log_prior + log_stretch + from_residuals(problem, p, *regressions, e, residuals, x)[0]

    def move(rng, problem, state, axes):
        metropolis.move_parameters.py_func(
            rng, problem, state, move_latents(rng, problem, state, 0.5), axes, 1.0
        )

    monkeypatch.setattr(metropolis, "log_target", without_jacobian)
    assert max(surprises(small_model(), 600, move).values()) > LIMIT


def test_latent_moves_change_windings_and_gaps_but_never_an_observed_angle():
    problem, rng = small_model(gaps=True), np.random.default_rng(1)
    angles = rng.uniform(0, 2 * np.pi, (4, 4))
    eta = unconstrain(problem, np.array([3, 6, 1, 0.2, 1, 1, 1, 0]))
    state = State(eta, angles.copy(), np.ones((4, 4), np.float32))
    turns = []
    for _ in range(300):
        move_latents(rng, problem, state, 0.5)
        turns.append((state.z - angles) / (2 * np.pi))
    turns = np.array(turns)
    np.testing.assert_allclose(turns[:, ~problem.missing], np.rint(turns[:, ~problem.missing]), atol=1e-9)
    assert (np.ptp(turns, axis=0) > 0.5).mean() > 0.7
    assert len(np.unique(turns[:, 0, 0].round(6) % 1)) > 100

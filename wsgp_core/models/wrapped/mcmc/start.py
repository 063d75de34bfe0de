"""Where the chains begin. The first winding numbers decide which mode they find."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from wsgp_core.angles import TURN, circular_mean, signed
from wsgp_core.models.wrapped.mcmc.adaptation import adapt_proposal, initial_proposal_axes
from wsgp_core.models.wrapped.mcmc.iteration import move_latents
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, constrain, unconstrain
from wsgp_core.models.wrapped.parameters import COUNT, KAPPA, MU, NUGGET, PSI_W, PSI_X, SKEW, C, as_values
from wsgp_core.spatial.precision import Graph, Regression, as_matrix, given_earlier

_FIRST_NUGGET = 0.02  # small, but off the bound at 0
_TREE_STEPS = 12  # time steps that are enough to tell which sites are alike
_TRIED_DECAYS = 9  # values of ψ at which the unwrappings are compared, spread over its prior
# The short Gaussian run: so many Newton steps, each after so many sweeps, with the windings tried often.
_PILOT_STEPS, _PILOT_SWEEPS, _PILOT_WINDING_CHANCE = 5, 4, 1 / 8


def across_space(graph: Graph, angles: NDArray) -> NDArray:
    """Unwrap each time step along the tree that joins the sites which differ least."""
    n = len(angles)
    children = np.repeat(np.arange(n), np.diff(graph.parent_offsets))
    some = angles[:, :: max(1, angles.shape[1] // _TREE_STEPS)].T
    unlike = 1e-9 + sum(1 - np.cos(step[children] - step[graph.parents]) for step in some)
    links = graph.parents.astype(np.int32), graph.parent_offsets.astype(np.int32)  # as SciPy 1.15 needs
    tree = minimum_spanning_tree(csr_array((unlike, *links), shape=(n, n)))
    order, before = breadth_first_order(tree, 0, directed=False)
    z = angles.copy()
    for i in order[1:]:
        z[i] += TURN * np.rint((z[before[i]] - z[i]) / TURN)
    return z


def unwrappings(problem: Problem, angles: NDArray) -> Iterator[NDArray]:
    """Z about the circular mean, across space, along time, and in mixtures of these."""
    mean = circular_mean(angles)
    central = mean + signed(angles - mean)
    spatial = across_space(problem.graph, angles)
    level = np.median(spatial, axis=0)
    spatial += mean + signed(level - mean) - level
    level = np.median(spatial, axis=0)
    yield from (central, spatial, spatial + np.unwrap(level) - level)
    series = np.split(np.arange(angles.shape[1]), np.flatnonzero(problem.starts)[1:])
    for first in (central, spatial):
        yield np.hstack([np.unwrap(first[:, steps], axis=1) for steps in series])


def gaussian_estimate(problem: Problem, z: NDArray, of_w: Regression) -> tuple[float, dict[str, float]]:
    """The Gaussian model's log likelihood at one ψ, and the other parameters that about maximise it."""
    starts, mu = problem.starts, z.mean()
    white = (z - mu - as_matrix(of_w) @ (z - mu)) / of_w.sd[:, None]
    now, before = white[:, ~starts], white[:, np.flatnonzero(~starts) - 1]
    gamma = np.clip(np.sum(now * before) / (np.sum(before**2) + 1e-12), -0.999, 0.999)
    first, later = np.sum(white[:, starts] ** 2) + 1e-9, np.sum((now - gamma * before) ** 2) + 1e-9
    variance = later / now.size if problem.free[KAPPA] else (first + later) / z.size
    kappa = np.sqrt(first / (z.size - now.size) / variance) if problem.free[KAPPA] else 1.0
    log_likelihood = -z.size * np.log(variance) / 2 - (z.size - now.size) * np.log(kappa)
    log_likelihood -= z.shape[1] * np.log(of_w.sd).sum()
    estimate = {"mu": mu, "sigma2": variance, "gamma": gamma, "kappa": kappa}
    return float(np.nan_to_num(log_likelihood, nan=-np.inf)), estimate


def best_start(problem: Problem, angles: NDArray) -> tuple[NDArray, dict[str, float]]:
    """The unwrapping and the Gaussian parameters with the highest likelihood, for angles with no gaps."""
    nugget = _FIRST_NUGGET if problem.free[NUGGET] else problem.held[NUGGET]
    candidates = list(unwrappings(problem, angles))
    best: tuple[float, NDArray, dict[str, float]] | None = None
    for psi in np.geomspace(problem.prior[PSI_W, 0], problem.prior[PSI_W, 1], 2 * _TRIED_DECAYS)[1::2]:
        of_w = given_earlier(problem.graph, problem.matern_order, psi, nugget)
        for z in candidates:
            log_likelihood, estimate = gaussian_estimate(problem, z, of_w)
            if best is None or log_likelihood > best[0]:
                best = log_likelihood, z, estimate | {"psi_x": psi, "psi_w": psi}
    assert best is not None
    return best[1:]


def gaussian_start(problem: Problem, angles: NDArray, seed: int) -> State:
    """The best unwrapping, with its windings and gaps drawn by a short run of the Gaussian model."""
    z, estimate = best_start(problem, angles)
    values = np.append(as_values(estimate | {"nugget": _FIRST_NUGGET}), problem.held[COUNT:])
    values[MU] -= problem.averages @ problem.held[COUNT : COUNT + problem.averages.size]
    state = State(unconstrain(problem, values), np.array(z, order="C"), np.full(z.shape, C, np.float32))
    free, held = problem.free.copy(), problem.held.copy()
    free[[SKEW, PSI_X]], held[SKEW] = False, 0
    gaussian = problem._replace(skewed=False, free=free, held=held)
    rng = np.random.default_rng(seed)
    axes = initial_proposal_axes(gaussian, state)
    for _ in range(_PILOT_STEPS if free.any() else 0):
        for _ in range(_PILOT_SWEEPS):
            residuals = move_latents(rng, gaussian, state, _PILOT_WINDING_CHANCE)
        axes = adapt_proposal(gaussian, state, residuals, axes, memory=0.0, climb=True)
    return state


def initial_state_with_skew(problem: Problem, state: State, skew: float) -> State:
    """A start at this λ, with the variance of the innovations kept, ψx near ψw, and X positive."""
    p, coefficients, _ = constrain(problem, state.eta)
    variance = p.a**2 * (1 - C**2) + p.b**2
    skew = skew if problem.free[SKEW] else p.skew
    p = p._replace(skew=skew, sigma2=variance / (1 - C**2 * skew**2 / (1 + skew**2)), psi_x=p.psi_w)
    eta = unconstrain(problem, np.append(p[:COUNT], coefficients))
    return State(eta, state.z.copy(), np.full_like(state.x, C))

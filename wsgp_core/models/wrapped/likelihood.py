"""Each time step's log likelihood under the skew model, against a Gaussian of the same covariance.

X is integrated out by annealed importance sampling (Neal 2001). The path takes a from 0 to its value a*,
while W's covariance gives up what a|X| takes over:

    E = a(|X| − c) + W,    Cov W = b²R_w + (a*² − a²) Cov|X|.

The covariance of E is then the same all along, and the path starts at the Gaussian. Run forwards, the
estimate of the log ratio tends to be low. Run back again it tends to be high (Grosse, Ghahramani and
Adams 2015), so the gap between the two measures the error.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.spatial.distance import cdist

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.mcmc.clusters import flip_clusters
from wsgp_core.models.wrapped.mcmc.conditionals import draw_x, remainder, site_conditional
from wsgp_core.models.wrapped.mcmc.sweeps import overrelax
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.precision import Regression, conditional_mean

_OVERRELAXATIONS = 2  # at each temperature; they move X's large scales, which Gibbs sweeps hardly do
_REST = 10  # The run rests at the path's end for a tenth of its length, so as to turn back from equilibrium.


class Likelihoods(NamedTuple):
    """By time step. The skew model's log likelihood lies near `gaussian` + (`forwards` + `backwards`)/2."""

    gaussian: NDArray[np.float64]
    forwards: NDArray[np.float64]
    backwards: NDArray[np.float64]
    white: NDArray[np.float64]  # on (site, step): the innovations, whitened as if they were Gaussian


def likelihoods(
    rng: np.random.Generator,
    p: Parameters,
    matern_order: int,
    points: NDArray[np.float64],
    innovations: NDArray[np.float64],
    temperatures: int,
    on_temperature: Callable[[], None] = lambda: None,
) -> Likelihoods:
    """The likelihoods of innovations on (site, step), at a few hundred sites at most. NaN is missing."""
    distances = cdist(points, points)
    rho_x, rho_w = (
        correlations(matern_order, psi, nugget, distances.ravel()).reshape(distances.shape)
        for psi, nugget in ((p.psi_x, 0.0), (p.psi_w, p.nugget))
    )
    for rho in (rho_x, rho_w):
        np.fill_diagonal(rho, 1)
    own, folded = p.b**2 * rho_w, p.a**2 * C**2 * (np.sqrt(1 - rho_x**2) + rho_x * np.arcsin(rho_x) - 1)
    gaussian, white, e = _gaussian(rng, own + folded, innovations)

    # In this basis W's covariance is diagonal all along the path: 1 + (1 − share)·ratios.
    ratios, basis = linalg.eigh(folded, own)
    single = basis.astype(np.float32)
    x = (np.linalg.cholesky(rho_x) @ rng.standard_normal(e.shape)).astype(np.float32)
    of_x, missing = _given_others(np.linalg.inv(rho_x)), np.isnan(innovations)

    def log_density(share: float, parts: tuple[NDArray, NDArray]) -> NDArray[np.float64]:
        variances = 1 + (1 - share) * ratios
        w = parts[0] - np.sqrt(share) * parts[1]
        return -0.5 * ((1 / variances) @ w**2 + np.log(variances).sum())

    def anneal(shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """Move through these values of a²/a*², and return each step's log importance weight."""
        log_weights = np.zeros(e.shape[1])
        for before, share in pairwise(shares):
            parts = basis.T @ e, basis.T @ (p.a * (np.abs(x) - C))
            log_weights += log_density(share, parts) - log_density(before, parts)
            scaled = single / np.sqrt(1 + (1 - share) * ratios, dtype=np.float32)
            a = float(p.a * np.sqrt(share))
            _sweep(rng, p._replace(skew=a, a=a, b=1.0), of_x, _given_others(scaled @ scaled.T), missing, e, x)
            on_temperature()
        return log_weights

    path = _path(float(ratios.mean()), temperatures)
    forwards = anneal(path)
    anneal(np.ones(1 + temperatures // _REST))
    return Likelihoods(gaussian, forwards, -anneal(path[::-1]), white)


def sweeps(temperatures: int) -> int:
    """How often `likelihoods` calls `on_temperature`."""
    return 2 * temperatures + temperatures // _REST


def _path(ratio: float, temperatures: int) -> NDArray[np.float64]:
    """Values of a²/a*², evenly spaced in asinh ℓ, where ℓ² is the variance of a|X| over that of W."""
    ratio = max(ratio, 1e-12)
    squares = np.sinh(np.linspace(0, np.arcsinh(np.sqrt(ratio)), temperatures + 1)) ** 2
    return np.minimum(squares * (1 + ratio) / (ratio * (1 + squares)), 1)


def _gaussian(rng: np.random.Generator, covariance: NDArray, e: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The Gaussian log likelihoods, the whitened values, and `e` with its gaps drawn from that Gaussian."""
    log_likelihoods, white, filled = np.empty(e.shape[1]), np.full(e.shape, np.nan), np.empty(e.shape)
    patterns, pattern_of = np.unique(np.isnan(e), axis=1, return_inverse=True)
    for k, missing in enumerate(patterns.T):
        order, seen, steps = np.argsort(missing, kind="stable"), int((~missing).sum()), pattern_of == k
        root = np.linalg.cholesky(covariance[np.ix_(order, order)])
        noise = rng.standard_normal((len(e), steps.sum()))
        noise[:seen] = np.linalg.solve(root[:seen, :seen], e[np.ix_(order[:seen], steps)])
        scale = np.log(np.sqrt(2 * np.pi) * root.diagonal()[:seen]).sum()
        log_likelihoods[steps] = -0.5 * np.sum(noise[:seen] ** 2, axis=0) - scale
        white[np.ix_(order[:seen], steps)] = noise[:seen]
        filled[np.ix_(order, steps)] = root @ noise
    return log_likelihoods, white, filled


def _given_others(precision: NDArray) -> Regression:
    """Each site's distribution given all the others, from a dense precision matrix."""
    n, diagonal = len(precision), precision.diagonal()
    weights = (precision / -diagonal[:, None]).astype(np.float32, order="C", copy=False)
    np.fill_diagonal(weights, 0)
    sites = np.tile(np.arange(n, dtype=np.uint32), n)
    return Regression(n * np.arange(n + 1), sites, weights.ravel(), diagonal.astype(float) ** -0.5)


@kernel
def _sweep(
    rng: np.random.Generator,
    p: Parameters,
    of_x: Regression,
    of_w: Regression,
    missing: NDArray,
    e: NDArray,
    x: NDArray,
) -> None:
    """The sampler's moves of X, for b = 1. Where E is missing, it is drawn given the other sites."""
    n, steps = e.shape
    w = np.empty_like(x)
    mx, mw, r = np.empty_like(x[0]), np.empty_like(x[0]), np.empty(steps)
    for i in range(n):
        for t in range(steps):
            w[i, t] = e[i, t] - p.a * (abs(x[i, t]) - C)
    for i in range(n):
        site = site_conditional(p, of_x.sd[i], of_w.sd[i])
        conditional_mean(of_x, i, x, mx)
        conditional_mean(of_w, i, w, mw)
        for t in range(steps):
            if missing[i, t]:
                size = abs(mx[t] + site.sx * rng.standard_normal())
                e[i, t] = p.a * (size - C) + mw[t] + site.sw * rng.standard_normal()
            r[t] = remainder(site, e[i, t], mw[t])
        draw_x(rng, site, mx, r, x[i])
        for t in range(steps):
            w[i, t] = e[i, t] - p.a * (abs(x[i, t]) - C)
    flip_clusters(rng, of_x, x)
    for _ in range(_OVERRELAXATIONS):
        overrelax(p, of_x, of_w, x, w)

"""Swendsen–Wang flips of the sign of X. One site at a time, the signs hardly ever change."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import inline_kernel, kernel
from wsgp_core.spatial.precision import Regression


@inline_kernel
def _root(parent: NDArray, i: np.uint32, t: int) -> np.uint32:
    """The first site of the cluster that holds site i at time t, by union–find with path halving."""
    while parent[i, t] != i:
        parent[i, t] = parent[parent[i, t], t]
        i = parent[i, t]
    return i


@kernel
def flip_clusters(rng: np.random.Generator, of_x: Regression, x: NDArray) -> None:
    """Given |X|, the signs at one time are an Ising model: bond sites, and flip each cluster at random.

    Sites i and j bond with probability 1 − exp(−2e), where e = −Qᵢⱼxᵢxⱼ is positive, and each cluster
    flips with probability ½ (Swendsen and Wang 1987).

    A bond is as likely as an event of a Poisson process within a length 2e. So a random number is needed
    for each bond only, and most distant pairs are passed over for all times at once. So are pairs
    that are known to share a cluster already, for which a bond would change nothing.
    """
    offsets, sites, weights, sd = of_x
    n, steps = x.shape
    parent, zero = np.empty((n, steps), np.uint32), np.float32(0)
    lengths = np.empty(steps, np.float32)
    wait = rng.standard_exponential()
    for i in range(n):
        for t in range(steps):
            parent[i, t] = i
        for p in range(offsets[i], offsets[i + 1]):
            j = sites[p]
            if j > i:
                break
            rate, total = np.float32(2 * weights[p] / sd[i] ** 2), zero
            for t in range(steps):
                lengths[t] = max(rate * x[i, t] * x[j, t], zero) if parent[i, t] != parent[j, t] else zero
                total += lengths[t]
            if total < wait:
                wait -= float(total)
                continue
            for t in range(steps):
                wait -= lengths[t]
                if wait < 0:
                    wait = rng.standard_exponential()
                    one, other = _root(parent, np.uint32(i), t), _root(parent, j, t)
                    parent[max(one, other), t] = parent[i, t] = parent[j, t] = min(one, other)
    flip = np.empty((n, steps), np.float32)
    for i in range(n):  # A parent always comes before its children.
        for t in range(steps):
            flip[i, t] = flip[parent[i, t], t] if parent[i, t] != i else 1 if rng.random() < 0.5 else -1
            x[i, t] *= flip[i, t]

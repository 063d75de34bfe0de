"""Swendsen–Wang flips of the sign of X. One site at a time, the signs hardly ever change."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.spatial.precision import Regression


@kernel
def _root(parent: NDArray, t: int, i: int) -> int:
    """The first site of the cluster that holds site i at time t, by union–find with path halving."""
    while parent[t, i] != i:
        parent[t, i] = parent[t, parent[t, i]]
        i = parent[t, i]
    return i


@kernel
def flip_clusters(rng: np.random.Generator, of_x: Regression, x: NDArray) -> None:
    """Given |X|, the signs at one time are an Ising model: bond sites, and flip each cluster at random.

    Sites i and j bond with probability 1 − exp(−2e), where e = −Qᵢⱼxᵢxⱼ is positive, and each cluster
    flips with probability ½ (Swendsen and Wang 1987).

    A bond is as likely as an event of a Poisson process within a length 2e. So a random number is needed
    for each bond only, and most distant pairs are passed over for all times at once.
    """
    offsets, sites, weights, sd = of_x
    n, steps = x.shape
    parent = np.empty((steps, n), np.uint32)
    for t in range(steps):
        for i in range(n):
            parent[t, i] = i
    wait = rng.standard_exponential()
    for i in range(n):
        for p in range(offsets[i], offsets[i + 1]):
            j = sites[p]
            if j > i:
                break
            rate, length = 2 * weights[p] / sd[i] ** 2, 0.0
            for t in range(steps):
                e = rate * x[i, t] * x[j, t]
                length += e + abs(e)
            if length / 2 < wait:
                wait -= length / 2
                continue
            for t in range(steps):
                e = rate * x[i, t] * x[j, t]
                wait -= (e + abs(e)) / 2
                if wait < 0:
                    wait = rng.standard_exponential()
                    one, other = _root(parent, t, i), _root(parent, t, np.intp(j))
                    parent[t, max(one, other)] = min(one, other)
    flip = np.empty(n)
    for t in range(steps):
        for i in range(n):  # A parent always comes before its children.
            flip[i] = flip[parent[t, i]] if parent[t, i] != i else 1.0 if rng.random() < 0.5 else -1.0
            x[i, t] *= flip[i]

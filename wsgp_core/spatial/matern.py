"""Matérn correlation as a function of distance. The order p = 0, 1 or 2 has smoothness ν = p + ½."""

import math

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import check_choice
from wsgp_core.jit import kernel

CORRELATIONS = ("exponential", "matern32", "matern52")

# A trace of nugget, without which smooth correlations with long ranges cannot be factorised.
JITTER = 1e-6


def matern_order_of(name: str) -> int:
    """The order of a correlation that users name."""
    check_choice("correlation", name, CORRELATIONS)
    return CORRELATIONS.index(name)


@kernel
def correlation(matern_order: int, h: float) -> float:
    """The Matérn correlation of smoothness `matern_order` + ½, at a distance h in units of 1/ψ."""
    if matern_order == 0:
        return math.exp(-h)
    h *= math.sqrt(2 * matern_order + 1)
    return (1 + h + (matern_order - 1) * h * h / 3) * math.exp(-h)


@kernel
def correlations(matern_order: int, psi: float, nugget: float, distances: NDArray) -> NDArray:
    """The correlations of distinct sites, at a flat array of distances."""
    out = np.empty(distances.size)
    for k in range(distances.size):
        out[k] = (1 - nugget) * (1 - JITTER) * correlation(matern_order, psi * distances[k])
    return out

"""Covariates in the mean and in the scale, as the paper's last section proposes.

With covariates x and v, the mean is m = μ + xβ, the innovations have the scale S = exp(vδ), and

    Zₜ − mₜ = γ(Zₜ₋₁ − mₜ₋₁) + SₜEₜ.

The coefficients are always one array: β, and then δ.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import InputError
from wsgp_core.jit import kernel


class Covariates(NamedTuple):
    """The values of x and of v, each on (covariate, site, step)."""

    mean: NDArray[np.float64]
    scale: NDArray[np.float64]


def gather(
    values: Mapping[str, NDArray], mean: Sequence[str], scale: Sequence[str], shape: tuple[int, ...]
) -> Covariates:
    """The named covariates, from arrays that broadcast to (site, step)."""

    def stacked(names: Sequence[str]) -> NDArray[np.float64]:
        stack = np.empty((len(names), *shape))
        for layer, name in zip(stack, names, strict=True):
            if name not in values:
                raise InputError(f"The sites have no {name!r}, which is a covariate. Add it as a variable.")
            layer[:] = values[name]
            if unknown := np.sum(~np.isfinite(layer)):
                raise InputError(
                    f"The covariate {name!r} is missing or infinite at {unknown:,} of its {layer.size:,} "
                    "places and times. Fill those in, or leave those sites or times out."
                )
        return stack

    return Covariates(stacked(mean), stacked(scale))


@kernel
def _combination(layers: NDArray, coefficients: NDArray) -> NDArray:
    count, n, steps = layers.shape
    total = np.zeros((n, steps))
    for k in range(count):
        for i in range(n):
            for t in range(steps):
                total[i, t] += coefficients[k] * layers[k, i, t]
    return total


@kernel
def effects(covariates: Covariates, coefficients: NDArray) -> tuple[NDArray, NDArray]:
    """The shift xβ and the scale S, on (site, step). They are 0 and 1 where there are no covariates."""
    shift = _combination(covariates.mean, coefficients)
    scale = _combination(covariates.scale, coefficients[len(covariates.mean) :])
    for i in range(scale.shape[0]):
        for t in range(scale.shape[1]):
            scale[i, t] = math.exp(scale[i, t]) if len(covariates.scale) else 1.0
    return shift, scale

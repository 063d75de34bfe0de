"""The model's recursion, from the innovations to Z's departures from its mean, for values and for cumulants.

The cumulant of order n of γD + SE is γⁿ times that of D, plus Sⁿ times that of E. A value is of order 1.
"""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.models.wrapped.parameters import Parameters


def departures(
    p: Parameters,
    starts: NDArray[np.bool_],
    innovations: NDArray,
    scale: NDArray,
    orders: NDArray,
    before: NDArray | float = 0.0,
) -> NDArray:
    """D on (layer, site, step), from E, which it overwrites, and from S on (site, step).

    Each layer is a sample or a cumulant, with its order in `orders`. `before` is D at the step before these.
    """
    paths = np.ascontiguousarray(innovations)
    if (scale != 1).any():
        paths *= scale ** orders[:, None, None]
    _run(p.gamma**orders, p.kappa**orders, starts, np.zeros(paths.shape[:2]) + before, paths)
    return paths


@kernel
def _run(gamma: NDArray, kappa: NDArray, starts: NDArray, before: NDArray, paths: NDArray) -> None:
    for layer in range(paths.shape[0]):
        for site in range(paths.shape[1]):
            path, departure = paths[layer, site], before[layer, site]
            for t in range(path.size):
                departure = kappa[layer] * path[t] if starts[t] else gamma[layer] * departure + path[t]
                path[t] = departure

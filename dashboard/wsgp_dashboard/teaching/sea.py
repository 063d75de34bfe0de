"""A small simulated sea whose random numbers are held, so that it deforms smoothly under a slider.

`wsgp.simulate` draws from the same law, but would make every visitor wait whenever Numba is compiling.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import compass
from wsgp_dashboard.teaching.innovation import MEAN_ABS, weights

EXTENT = 10.0
SIDE = np.linspace(0, EXTENT, 14)
SITES = {"x": np.tile(SIDE, SIDE.size), "y": np.repeat(SIDE, SIDE.size)}
_DISTANCES = np.hypot(*(np.subtract.outer(along, along) for along in SITES.values()))


@lru_cache(maxsize=8)
def _cholesky(psi: float) -> NDArray[np.floating]:
    return np.linalg.cholesky(np.exp(-psi * _DISTANCES))


def directions(
    mu: float, sigma2: float, skew: float, psi_x: float, psi_w: float, seed: int
) -> NDArray[np.float64]:
    """Compass degrees at `SITES`."""
    noise = np.random.default_rng(seed).standard_normal((2, len(_DISTANCES)))
    x, w = _cholesky(psi_x) @ noise[0], _cholesky(psi_w) @ noise[1]
    a, b = weights(sigma2, skew)
    return compass(mu + a * (np.abs(x) - MEAN_ABS) + b * w)

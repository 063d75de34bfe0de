"""The correlation functions whose kriging weights the vector method averages."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wsgp_core.distributions.correlation import inline_correlation
from wsgp_core.models.wrapped.parameters import Parameters
from wsgp_core.spatial.matern import correlations, matern_order_of
from wsgp_core.spatial.sites import spacing

Kernel = Callable[[NDArray], NDArray]  # from lags, one a row

# The family, the range in spacings of the sites, the stretch along a streak, and how many bearings.
_SHAPES = (("matern32", 8, 1.0, 1), ("matern32", 6, 2.0, 5), ("exponential", 10, 2.5, 4))
_NUGGET = 1e-4


def _ordinary(correlation: NDArray) -> NDArray:
    """A large constant added to a covariance stands for an unknown mean, and makes kriging ordinary."""
    return (correlation + 20) / 21


def _inline(family: int, draws: list[Parameters], lags: NDArray) -> NDArray:
    distances = np.linalg.norm(lags, axis=1)
    real = np.isfinite(distances)
    total = np.where(real, 0.0, np.nan)
    for p in draws:
        rho_x = correlations(family, p.psi_x, 0.0, distances[real])
        rho_w = correlations(family, p.psi_w, p.nugget, distances[real])
        total[real] += inline_correlation(p.skew, rho_x, rho_w)
    return _ordinary(total / len(draws))


def _streaked(family: int, reach: float, stretch: float, along: NDArray, lags: NDArray) -> NDArray:
    squares = np.einsum("ij,ij->i", lags, lags) * stretch + (lags @ along) ** 2 * (1 / stretch - stretch)
    return _ordinary(correlations(family, 1 / reach, _NUGGET, np.sqrt(squares)))


def candidates(family: int, draws: list[Parameters], points: NDArray) -> list[Kernel]:
    """The fitted model's correlation first. Then smoother and streaked ones, as real seas are."""
    kernels: list[Kernel] = [partial(_inline, family, draws[::2])]
    long, across = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][:2]
    unit = spacing(points)
    for name, reach, stretch, bearings in _SHAPES:
        for angle in np.arange(bearings) * np.pi / bearings:
            along = np.cos(angle) * long + np.sin(angle) * across
            kernels.append(partial(_streaked, matern_order_of(name), reach * unit, stretch, along))
    return kernels

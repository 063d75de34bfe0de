"""Random draws of a Gaussian field, and of the errors that kriging makes in one."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from wsgp_core.jit import kernel
from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.neighbourhood import Regressions
from wsgp_core.spatial.ordering import earlier_neighbours, maxmin, side_by_side
from wsgp_core.spatial.sites import places

Correlation = Callable[[NDArray], NDArray]  # of distinct points, at a flat array of distances
# From standard normals on (place, ...), which it overwrites, to draws on (point, ...).
Sampler = Callable[[NDArray], NDArray]

TARGET_BYTES = 15_000  # that joint draws hold for each target, mostly for the pairs of its neighbours

_EXACT_LIMIT = 2500  # points, up to which a simulation factorises their whole correlation matrix
_NEIGHBOURS = 30  # of each target, of which up to half are known points
_PROBES = 256  # for the coarsest places, and as many again for all the others


class Field:
    """Kriging's errors at some targets, each over its standard deviation. With no known points, the field.

    The targets are drawn from coarse to fine, each given its nearest known points and its nearest earlier
    targets (Vecchia, 1988). So the cost is in proportion to their number. Targets at one place are alike.

    Attributes
    ----------
    size : int
        The number of distinct places, and so of the rows of noise that a draw needs.
    """

    def __init__(self, targets: NDArray, known: NDArray | None = None) -> None:
        _, distinct, place = np.unique(places(targets), return_index=True, return_inverse=True)
        order = maxmin(targets[distinct])
        points, self._row, self.size = targets[distinct[order]], np.argsort(order)[place], len(order)
        known = points[:0] if known is None else known
        near = np.empty((self.size, 0), np.intp)
        if count := min(len(known), _NEIGHBOURS // 2):
            near = KDTree(known).query(points, range(1, count + 1))[1]
        self._earlier = earlier_neighbours(points, _NEIGHBOURS - count)
        near = np.hstack([near, np.where(self._earlier < 0, -1, self._earlier + len(known))])
        self._regressions = Regressions(np.concatenate([known, points]), points, near)
        self._conditional, self._probe = count > 0, np.arange(self.size)
        if self.size > 2 * _PROBES:
            self._probe[_PROBES:] = _PROBES + np.argsort(side_by_side(points[_PROBES:])) % _PROBES

    def sampler(self, correlation: Correlation) -> Sampler:
        weights, sd = self._regressions.weights(correlation(np.nan_to_num(self._regressions.distances)))
        # An error is 0 at a known point, so only the earlier targets' weights are needed.
        weights = np.ascontiguousarray(weights[:, -self._earlier.shape[1] :])
        if self._conditional:
            total = self._standard_deviations(weights, sd)
            weights *= total[self._earlier] / total[:, None]
            sd /= total

        def draw(noise: NDArray) -> NDArray:
            rows = noise.reshape(self.size, -1)
            _draw_in_turn(self._earlier, weights, sd.astype(noise.dtype), rows)
            return rows.reshape(noise.shape)[self._row]

        return draw

    def _standard_deviations(self, weights: NDArray, sd: NDArray) -> NDArray:
        """Of the draws, as the root sum of squares of their responses to each place's noise.

        Kriging's own differs by up to a tenth in a smooth field. The noise of the finer places does not
        reach far, so those that lie apart share a probe, with random signs.
        """
        responses = np.zeros((self.size, self._probe.max() + 1), np.float32)
        responses[np.arange(self.size), self._probe] = np.random.default_rng(0).choice([-1, 1], self.size)
        _draw_in_turn(self._earlier, weights, sd.astype(np.float32), responses)
        return np.sqrt(np.einsum("ij,ij->i", responses, responses))


@kernel
def _draw_in_turn(earlier: NDArray, weights: NDArray, sd: NDArray, rows: NDArray) -> None:
    """Turn each row of noise into a row of the field, by its regression on the rows before it."""
    total = np.empty_like(rows[0])
    for i in range(len(rows)):
        for column in range(total.size):
            total[column] = sd[i] * rows[i, column]
        for k in range(min(i, earlier.shape[1])):
            weight, row = weights[i, k], rows[max(earlier[i, k], 0)]
            for column in range(total.size):
                total[column] += weight * row[column]
        for column in range(total.size):
            rows[i, column] = total[column]


def gaussian_field(
    rng: np.random.Generator, points: NDArray, steps: int, matern_order: int, psi: float, nugget: float
) -> NDArray[np.float64]:
    """Independent draws of a unit Gaussian process at distinct points, on (site, time)."""
    n, correlation = len(points), partial(correlations, matern_order, psi, nugget)
    if n > _EXACT_LIMIT:
        field = Field(points)
        return field.sampler(correlation)(rng.standard_normal((field.size, steps)))
    matrix = correlation(cdist(points, points).ravel()).reshape(n, n)
    np.fill_diagonal(matrix, 1)
    return np.linalg.cholesky(matrix) @ rng.standard_normal((n, steps))

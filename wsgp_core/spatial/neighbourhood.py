"""Kriging weights for new points, from the known points nearest to each."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from wsgp_core.spatial.ordering import side_by_side
from wsgp_core.spatial.sparse import pair_table, regress_on_neighbours

_BLOCK = 500  # targets, whose pairs of neighbours are sorted out together within the processor's cache


class Regressions:
    """The geometry of each target's `near` known points, worked out once for any correlation function.

    In `near`, −1 is a neighbour that is not there. Its lags and distances are NaN.
    """

    def __init__(self, known: NDArray, targets: NDArray, near: NDArray) -> None:
        self.near, self._order, self._shape = near, side_by_side(targets), (len(targets), len(known))
        lags: list[NDArray] = []
        pairs = []
        for block in np.split(self._order, range(_BLOCK, len(targets), _BLOCK)):
            found, which = pair_table(np.concatenate([known, targets[block]]), near[block], len(known))
            pairs.append(which + np.uint32(sum(map(len, lags))))
            lags.append(found)
        self.lags, self._pairs = np.concatenate(lags), np.hstack(pairs)
        self.distances = np.linalg.norm(self.lags, axis=1)

    def weights(self, table: NDArray) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        """Simple kriging's weights on (target, neighbour), and its sd, from the correlation at each lag."""
        weights, sd = np.empty(self.near.shape, np.float32), np.empty(len(self.near))
        offsets = self.near.shape[1] * np.arange(len(sd) + 1)
        regress_on_neighbours(
            self._pairs, np.where(np.isnan(self.distances), 0, table), offsets, weights.ravel(), sd
        )
        weights[self._order], sd[self._order] = weights.copy(), sd.copy()
        return weights, sd

    def regress(self, table: NDArray) -> tuple[csr_array, NDArray[np.float64]]:
        """The same, with the weights on (target, known)."""
        weights, sd = self.weights(table)
        offsets = self.near.shape[1] * np.arange(len(sd) + 1)
        return csr_array((weights.ravel(), np.maximum(self.near, 0).ravel(), offsets), shape=self._shape), sd


class Neighbourhood(Regressions):
    """Each target's `count` nearest known points, but for the one that `without` names for it."""

    def __init__(self, known: NDArray, targets: NDArray, count: int, without: NDArray | None = None) -> None:
        count = min(count, len(known))
        near = KDTree(known).query(targets, k=list(range(1, count + 2)))[1]
        unwanted = (near == len(known)) | (near == (-1 if without is None else without[:, None]))
        first = np.argsort(unwanted, axis=1, kind="stable")[:, :count]
        super().__init__(known, targets, np.take_along_axis(np.where(unwanted, -1, near), first, axis=1))

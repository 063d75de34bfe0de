"""Vecchia's sparse precision: each site depends on a few near ones that come before it."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.spatial.cholesky import LANES, regress_in_lanes


def pair_table(points: NDArray, neighbours: NDArray, first_target: int = 0) -> tuple[NDArray, NDArray]:
    """The distinct lags in the targets' neighbourhoods, and which of them each pair has.

    The targets are the points from `first_target` on. A column of pairs is the strict lower triangle,
    by rows, for one target's neighbours and then the target itself. Pairs with an absent neighbour
    (−1) have a lag of NaN, for which the correlation must be given as 0.
    """
    members = np.column_stack([neighbours, np.arange(first_target, len(points))])
    first, second = (members[:, side].T for side in np.tril_indices(members.shape[1], -1))
    low, high = np.minimum(first, second), np.maximum(first, second)
    keys, pairs = np.unique(np.where(low < 0, -1, low * len(points) + high), return_inverse=True)
    low, high = np.divmod(keys, len(points))
    lags = np.where(keys[:, None] < 0, np.nan, points[low] - points[high])
    return lags, np.ascontiguousarray(pairs.reshape(first.shape), dtype=np.uint32)


@kernel
def regress_on_neighbours(
    pairs: NDArray, table: NDArray, offsets: NDArray, weights: NDArray, sd: NDArray
) -> None:
    """Fill in each target's regression on its neighbours, by a Cholesky factorisation for each."""
    m = int(np.sqrt(2 * pairs.shape[0]))
    matrix = np.zeros((m + 1, m + 1, LANES))
    for start in range(0, sd.size, LANES):
        lanes = min(LANES, sd.size - start)
        for i in range(m + 1):
            for j in range(i):
                which = pairs[i * (i - 1) // 2 + j, start:]
                for lane in range(lanes):
                    matrix[i, j, lane] = table[which[lane]]
            matrix[i, i] = 1.0
        # With no floor under the variances, a singular matrix gives an sd of NaN.
        regress_in_lanes(matrix, m, -np.inf)
        for lane in range(lanes):
            sd[start + lane] = 1 / matrix[m, m, lane]
            row = weights[offsets[start + lane] : offsets[start + lane + 1]]
            for j in range(row.size):
                row[j] = matrix[m, j, lane]


@kernel
def regress_on_linked(earlier: tuple, links: tuple, full_weights: NDArray, full_sd: NDArray) -> None:
    """Turn regressions on earlier neighbours into regressions on all the sites linked to each.

    With L the whitening matrix that the regressions make up, row i of the precision is Σₖ Lₖᵢ Lₖ·.
    """
    offsets, parents, weights, sd = earlier
    link_offsets, linked = links
    # The columns of L: for each site, the later sites that depend on it, and with what weight.
    ends = np.zeros(sd.size + 1, np.intp)
    for parent in parents:
        ends[parent + 1] += 1
    ends = np.cumsum(ends)
    children, shares = np.empty(parents.size, np.intp), np.empty(parents.size)
    for k in range(sd.size):
        for p in range(offsets[k], offsets[k + 1]):
            children[ends[parents[p]]], shares[ends[parents[p]]] = k, weights[p] / sd[k] ** 2
            ends[parents[p]] += 1

    row = np.zeros(sd.size)
    for i in range(sd.size):
        row[i] = precision = 1 / sd[i] ** 2
        for p in range(np.uintp(offsets[i]), np.uintp(offsets[i + 1])):
            row[parents[p]] -= weights[p] * precision
        for q in range(ends[i - 1] if i else 0, ends[i]):
            k, share = children[q], shares[q]
            row[k] -= share
            for p in range(np.uintp(offsets[k]), np.uintp(offsets[k + 1])):
                row[parents[p]] += share * weights[p]
        variance = 1 / row[i]
        full_sd[i] = np.sqrt(variance)
        for q in range(link_offsets[i], link_offsets[i + 1]):
            full_weights[q] = -row[linked[q]] * variance
            row[linked[q]] = 0.0
        row[i] = 0.0

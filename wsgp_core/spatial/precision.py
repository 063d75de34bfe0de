"""All that the sampler knows of linear algebra: a Gaussian field as one regression for each site.

`given_earlier` is the field's density as a product of conditionals, and `given_others` holds its
full conditionals. Neither caller can tell whether the precision behind them is dense or sparse.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array
from scipy.spatial.distance import cdist

from wsgp_core.jit import inline_kernel, kernel
from wsgp_core.spatial import dense, sparse
from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.ordering import earlier_neighbours
from wsgp_core.spatial.rows import weighted_sum

DENSE_LIMIT = 120  # sites; the sparse precision gains little below this, and is twice as quick at 200
NEIGHBOURS = 15  # of each site in the sparse precision, whose held-out scores then equal the dense one's


class Graph(NamedTuple):
    """Which sites depend on which, as rows of a sparse matrix. It is the same for every ψ."""

    dense: bool
    distances: NDArray[np.float64]
    pairs: NDArray[np.uint32]  # into distances
    parent_offsets: NDArray[np.intp]
    parents: NDArray[np.uint32]
    link_offsets: NDArray[np.intp]
    links: NDArray[np.uint32]


class Regression(NamedTuple):
    """Site i is normal, with standard deviation sd[i], about a weighted sum of the sites in its row."""

    offsets: NDArray[np.intp]
    sites: NDArray[np.uint32]
    weights: NDArray[np.float32]
    sd: NDArray[np.float64]


def build_graph(points: NDArray[np.float64], neighbours: int | None = None) -> Graph:
    """The graph of distinct points in max-min order. It is sparse if they are many, or if asked."""
    n = len(points)
    is_dense = neighbours is None and n <= DENSE_LIMIT
    if is_dense:
        present = np.tri(n, k=-1, dtype=bool)
        near = np.broadcast_to(np.arange(n), (n, n))
        distances, pairs = cdist(points, points)[present], np.zeros((n, n), np.uint32)
        pairs[present] = np.arange(distances.size)
    else:
        near = earlier_neighbours(points, neighbours or NEIGHBOURS)
        present = near >= 0
        lags, pairs = sparse.pair_table(points, near)
        distances = np.nan_to_num(np.linalg.norm(lags, axis=1), nan=1e100)
    offsets = np.append(0, present.sum(axis=1).cumsum())
    parents = near[present]
    whitening = csr_array((np.ones(parents.size), parents, offsets), shape=(n, n)) + eye_array(n)
    links = csr_array(whitening.T @ whitening)
    links.setdiag(0)
    links.eliminate_zeros()
    links.sort_indices()
    rows = (offsets, parents.astype(np.uint32), links.indptr.astype(np.intp), links.indices.astype(np.uint32))
    return Graph(is_dense, distances, pairs, *rows)


def as_matrix(regression: Regression) -> csr_array:
    """The weights on (site, site)."""
    offsets, sites, weights, sd = regression
    return csr_array((weights, sites, offsets), shape=(sd.size, sd.size))


@kernel
def given_earlier(graph: Graph, matern_order: int, psi: float, nugget: float) -> Regression:
    """Each site's distribution given those before it. The sd is NaN where the matrix is singular."""
    table = correlations(matern_order, psi, nugget, graph.distances)
    weights, sd = np.empty(graph.parents.size, np.float32), np.empty(graph.parent_offsets.size - 1)
    if graph.dense:
        dense.regress_on_earlier(graph.pairs, table, weights, sd)
    else:
        sparse.regress_on_neighbours(graph.pairs, table, graph.parent_offsets, weights, sd)
    return Regression(graph.parent_offsets, graph.parents, weights, sd)


@kernel
def given_others(graph: Graph, earlier: Regression) -> Regression:
    """Each site's distribution given all the rest: weights −Qᵢⱼ/Qᵢᵢ and variance 1/Qᵢᵢ."""
    weights, sd = np.empty(graph.links.size, np.float32), np.empty(earlier.sd.size)
    if graph.dense:
        dense.regress_on_others(earlier.weights, earlier.sd, weights, sd)
    else:
        sparse.regress_on_linked(earlier, (graph.link_offsets, graph.links), weights, sd)
    return Regression(graph.link_offsets, graph.links, weights, sd)


@inline_kernel
def conditional_mean(regression: Regression, i: int, field: NDArray, out: NDArray) -> None:
    """Write site i's conditional mean, at every time, for a single-precision field on (site, time)."""
    offsets, sites, weights, _ = regression
    weighted_sum(weights, sites, offsets[i], offsets[i + 1], field, out)


@kernel
def log_density(earlier: Regression, field: NDArray) -> float:
    """The log density of a field whose times are independent, up to a constant."""
    mean, total = np.empty_like(field[0]), 0.0
    for i in range(len(field)):
        conditional_mean(earlier, i, field, mean)
        squares = 0.0
        for t in range(mean.size):
            squares += (field[i, t] - mean[t]) ** 2
        total -= 0.5 * squares / earlier.sd[i] ** 2 + mean.size * np.log(earlier.sd[i])
    return total

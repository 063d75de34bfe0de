"""Regressions at any ψ, interpolated between factorisations that are made once.

A factorisation costs more than all the rest of a proposal. The regressions are smooth in log ψ, so a
cubic through four nodes gets the variance of every contrast right to 0.1%, or 0.5% for Matérn 5/2.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.spatial.precision import Graph, Regression, given_earlier

_SPACING = 0.2  # between nodes, in log ψ


class Table(NamedTuple):
    first: float  # log ψ at the first node
    weights: NDArray[np.float32]  # a row for each node
    log_sd: NDArray[np.float64]


def tabulate(graph: Graph, matern_order: int, lowest: float, highest: float) -> Table:
    """The factorisations for every ψ between two bounds."""
    nodes = np.arange(math.log(lowest) - 1.5 * _SPACING, math.log(highest) + 2.5 * _SPACING, _SPACING)
    weights = np.empty((nodes.size, graph.parents.size), np.float32)
    sd = np.empty((nodes.size, graph.parent_offsets.size - 1))
    for k, node in enumerate(nodes):
        _, _, weights[k], sd[k] = given_earlier(graph, matern_order, math.exp(node), 0.0)
    return Table(float(nodes[0]), weights, np.log(sd))


@kernel
def _cubic(rows: NDArray, place: float) -> NDArray:
    """Lagrange's cubic through the four rows round a fractional row number."""
    k = min(max(int(place), 1), len(rows) - 3)
    u = place - k
    a, b = -u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2
    c, d = -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6
    real = rows.dtype.type  # The weights stay in single precision, which is twice as quick.
    a, b, c, d = real(a), real(b), real(c), real(d)
    out = np.empty_like(rows[0])
    for j in range(out.size):
        out[j] = a * rows[k - 1, j] + b * rows[k, j] + c * rows[k + 1, j] + d * rows[k + 2, j]
    return out


@kernel
def look_up(graph: Graph, table: Table, psi: float) -> Regression:
    """`given_earlier` with no nugget."""
    place = (math.log(psi) - table.first) / _SPACING
    sd = np.exp(_cubic(table.log_sd, place))
    return Regression(graph.parent_offsets, graph.parents, _cubic(table.weights, place), sd)

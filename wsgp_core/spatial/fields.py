"""Random draws of a Gaussian field."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import spsolve_triangular
from scipy.spatial.distance import cdist

from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.ordering import maxmin
from wsgp_core.spatial.precision import as_matrix, build_graph, given_earlier

# Beyond this many sites, each is drawn given its 30 nearest earlier ones.
_EXACT_LIMIT, _NEIGHBOURS = 2500, 30


def gaussian_field(
    rng: np.random.Generator, points: NDArray, steps: int, matern_order: int, psi: float, nugget: float
) -> NDArray[np.float64]:
    """Independent draws of a unit Gaussian process at distinct points, on (site, time)."""
    n = len(points)
    noise = rng.standard_normal((n, steps))
    if n <= _EXACT_LIMIT:
        matrix = correlations(matern_order, psi, nugget, cdist(points, points).ravel()).reshape(n, n)
        np.fill_diagonal(matrix, 1)
        return np.linalg.cholesky(matrix) @ noise
    order = maxmin(points)
    earlier = given_earlier(build_graph(points[order], _NEIGHBOURS), matern_order, psi, nugget)
    whitening = csr_array(eye_array(n) - as_matrix(earlier))
    return spsolve_triangular(whitening, earlier.sd[:, None] * noise)[np.argsort(order)]

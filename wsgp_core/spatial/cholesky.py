"""Many small regressions at once, each by a Cholesky factor in one lane of the processor's vectors."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel

LANES = 64  # systems, whose matrices then fit in the processor's cache


@kernel
def regress_in_lanes(matrix: NDArray, count: int, least_variance: float) -> None:
    """Regress a target on its `count` neighbours, in place. `matrix` is on (row, column, lane).

    It comes with the lower triangle of the covariance among the neighbours and then the target. Row `count`
    leaves with the weights, and then the reciprocal of the conditional standard deviation. Any further row
    comes with values at the neighbours, and leaves with each one's standardised error given those before it.
    A conditional variance is kept from falling below `least_variance`.
    """
    total = np.empty(LANES)
    for i in range(len(matrix)):
        for j in range(i + 1 if i <= count else count):
            for lane in range(LANES):
                total[lane] = matrix[i, j, lane]
            for k in range(j):
                for lane in range(LANES):
                    total[lane] -= matrix[i, k, lane] * matrix[j, k, lane]
            # The diagonal is kept as its reciprocal, since to multiply is quicker than to divide.
            if j == i:
                for lane in range(LANES):
                    total[lane] = 1 / np.sqrt(max(total[lane], least_variance))
            else:
                for lane in range(LANES):
                    total[lane] *= matrix[j, j, lane]
            for lane in range(LANES):
                matrix[i, j, lane] = total[lane]
    # The target's row of the factor becomes its weights by back-substitution.
    for j in range(count - 1, -1, -1):
        for lane in range(LANES):
            total[lane] = matrix[count, j, lane]
        for k in range(j + 1, count):
            for lane in range(LANES):
                total[lane] -= matrix[k, j, lane] * matrix[count, k, lane]
        for lane in range(LANES):
            total[lane] *= matrix[j, j, lane]
        for lane in range(LANES):
            matrix[count, j, lane] = total[lane]

"""The kernels that visit every pair of a case's neighbours.

Arrays are on (neighbour, case), and most inner loops run over cases, so that the processor does several
at once. `kriging` and `coast_terms` take the target as one more row, after its neighbours.
"""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel
from wsgp_core.spatial.cholesky import LANES, regress_in_lanes

_LEAST_VARIANCE = 1e-12  # of a neighbour given others, since rounding can take it below 0
_FARTHEST = 30.0  # ranges. The correlation is below 10⁻¹⁰ there.


@kernel
def add_pair_sums(
    x: NDArray, y: NDArray, cos: NDArray, sin: NDArray, nearness: NDArray, floor: float,
    agreement: NDArray, moments: NDArray,
) -> None:  # fmt: skip
    """Add up, over pairs of neighbours, what their agreement and the local front are made from.

    `agreement[0]` gains w cos(θⱼ − θₖ), and `agreement[1]` gains w = 1 / (h² + floor)². With s the slope
    |e^{iθⱼ} − e^{iθₖ}| / h, and c + id = e^{2iφ} for the pair's bearing φ, `moments` gains
    1, c, d, cc, cd, s, sc and sd, each times both neighbours' nearness. An absent one has nearness 0.
    """
    sums = np.zeros((10, LANES))
    for start in range(0, x.shape[1], LANES):
        first, size = np.uint64(start), np.uint64(min(LANES, x.shape[1] - start))
        for j in range(len(x)):
            for k in range(j):
                for lane in range(size):
                    i = first + lane
                    east, north = x[j, i] - x[k, i], y[j, i] - y[k, i]
                    squared = east * east + north * north + 1e-12
                    chord2 = (cos[j, i] - cos[k, i]) ** 2 + (sin[j, i] - sin[k, i]) ** 2
                    weight, slope = nearness[j, i] * nearness[k, i], np.sqrt(chord2 / squared)
                    c, d = (east * east - north * north) / squared, 2 * east * north / squared
                    w = (weight > 0) / (squared + floor) ** 2
                    sums[0, lane], sums[1, lane], sums[2, lane] = weight, weight * c, weight * d
                    sums[3, lane], sums[4, lane] = weight * c * c, weight * c * d
                    sums[5, lane] = weight * slope
                    sums[6, lane], sums[7, lane] = weight * slope * c, weight * slope * d
                    sums[8, lane], sums[9, lane] = w * (1 - chord2 / 2), w
                for row in range(8):
                    for lane in range(size):
                        moments[row, first + lane] += sums[row, lane]
                for row in range(2):
                    for lane in range(size):
                        agreement[row, j, first + lane] += sums[8 + row, lane]
                    for lane in range(size):
                        agreement[row, k, first + lane] += sums[8 + row, lane]


@kernel
def coast_terms(
    fetch: NDArray, target_fetch: NDArray, sites: NDArray, target: NDArray, half_fetch: float,
    fan: NDArray, sine: NDArray, unlikeness: NDArray, exposure: NDArray, sideways: NDArray,
) -> None:  # fmt: skip
    """Fill `unlikeness`, on (pair, case), and two sums, from the openness o = F / (F + `half_fetch`).

    A pair's unlikeness is the mean over bearings of (o − o′)². A site's `exposure` is Σ fan · o, and its
    `sideways` exposure Σ fan · o · sine, where `fan` and `sine` are on (case, bearing).
    """
    count, bearings = len(sites), fetch.shape[1]
    openness = np.zeros((count + 1, bearings), np.float32)
    for case in range(len(target)):
        same = case > 0 and target[case] == target[case - 1]
        for j in range(count):
            same = same and sites[j, case] == sites[j, case - 1]
        pair = 0
        for j in range(count + 1):
            if not same:
                row = fetch[sites[j, case]] if j < count else target_fetch[target[case]]
                for b in range(bearings):
                    openness[j, b] = row[b] / (row[b] + np.float32(half_fetch))
            for k in range(j):
                total = np.float32(0)
                for b in range(0 if same else bearings):
                    total += (openness[j, b] - openness[k, b]) * (openness[j, b] - openness[k, b])
                unlikeness[pair, case] = unlikeness[pair, case - 1] if same else total / bearings
                pair += 1
            aside, ahead = np.float32(0), np.float32(0)
            for b in range(bearings):
                aside += fan[case, b] * openness[j, b] * sine[case, b]
                ahead += fan[case, b] * openness[j, b]
            exposure[j, case], sideways[j, case] = ahead, aside


@kernel
def kriging(
    x: NDArray, y: NDArray, unlikeness: NDArray, coast_weight: float, smoothness: float, rough_share: float,
    mean_variance: float, nuggets: NDArray, values: NDArray, weights: NDArray, sd: NDArray,
    innovations: NDArray,
) -> None:  # fmt: skip
    """Fill the kriging `weights` and `sd`, and the `innovations` of `values`, on (field, neighbour, case).

    Positions are in ranges. An innovation is a neighbour's standardised error when it is kriged from those
    before it.
    """
    count = len(weights)
    matrix = np.zeros((count + 1 + len(values), count + 1, LANES))
    for start in range(0, x.shape[1], LANES):
        first, size = np.uint64(start), np.uint64(min(LANES, x.shape[1] - start))
        pair = 0
        for j in range(count + 1):
            for k in range(j):
                for lane in range(size):
                    i = first + lane
                    squared = (x[j, i] - x[k, i]) ** 2 + (y[j, i] - y[k, i]) ** 2
                    h = min(np.sqrt(squared + coast_weight * unlikeness[pair, i]), _FARTHEST)
                    # exp(−h) as the 64th power of a series, since a call of exp takes one lane at a time.
                    u = -h / 64
                    decay = 1 + u * (1 + u / 2 * (1 + u / 3 * (1 + u / 4 * (1 + u / 5 * (1 + u / 6)))))
                    for _ in range(6):
                        decay *= decay
                    matrix[j, k, lane] = (
                        decay * (1 + rough_share + h + smoothness * h * h / 3) + mean_variance
                    )
                pair += 1
            for lane in range(size):
                matrix[j, j, lane] = 1 + rough_share + mean_variance + nuggets[j, first + lane]
        for field in range(len(values)):
            for j in range(count):
                for lane in range(size):
                    matrix[count + 1 + field, j, lane] = values[field, j, first + lane]
        regress_in_lanes(matrix, count, _LEAST_VARIANCE)
        for j in range(count):
            for lane in range(size):
                weights[j, first + lane] = matrix[count, j, lane]
            for field in range(len(values)):
                for lane in range(size):
                    innovations[field, j, first + lane] = matrix[count + 1 + field, j, lane]
        for lane in range(size):
            sd[first + lane] = 1 / matrix[count, count, lane]

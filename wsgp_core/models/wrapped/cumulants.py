"""The first four cumulants of the posterior predictive distribution, from which its density is made.

Given one posterior draw, Z at a new site or time is a weighted sum of independent normals and folded normals,
so its cumulants are sums too: that of order n of γZ + E is γⁿ times Z's, plus E's. Averaging such moments
over the draws (Rao–Blackwellisation) leaves far less Monte Carlo error than the moments of samples have.
Arrays of cumulants have the order, from 1 to 4, as their first axis.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wsgp_core.angles import TURN
from wsgp_core.distributions.mixture import LEAST_SCALE
from wsgp_core.models.wrapped.parameters import C, Parameters

Floats = NDArray[np.float64]

ORDERS = np.arange(1, 5)
_STEP, _LAST = 1 / 512, 5  # of the table of folded normals. Five sd from zero, folding changes nothing.
_USUAL_SKEWNESS = 0.5  # a predictive skewness of about this size is expected; a half-normal's is 1


def _folded_normals() -> Floats:
    """The cumulants of |T| − t for T ~ N(t, 1), by t, from the moments of |T|."""
    t = np.arange(0, _LAST + _STEP, _STEP)
    pdf, erf = C * np.exp(-(t**2) / 2), special.erf(t / np.sqrt(2))
    m1, m2, m3, m4 = pdf + t * erf, t**2 + 1, (t**2 + 2) * pdf + (t**3 + 3 * t) * erf, t**4 + 6 * t**2 + 3
    fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return np.array([m1 - t, m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3, fourth])


_FOLDED = _folded_normals()


def of_innovations(p: Parameters, x: tuple[NDArray, NDArray] | None, w: tuple[NDArray, NDArray]) -> Floats:
    """Of E = a(|X| − c) + bW on (order, site, step), from the means of X and W, and their sd by site."""
    if x is None:
        cumulants = np.zeros((4, *w[0].shape))
    else:
        size, sd = np.abs(x[0]), x[1][:, None]
        cumulants = _FOLDED.take(np.rint(np.fmin(size / sd, _LAST) / _STEP).astype(np.intp), axis=1)
        cumulants *= (p.a * sd) ** ORDERS[:, None, None]
        cumulants[0] += p.a * (size - C)
    cumulants[0] += p.b * w[0]
    cumulants[1] += (p.b * w[1][:, None]) ** 2
    return cumulants


def pooled(means: NDArray, k2: ArrayLike = 0.0, k3: ArrayLike = 0.0, k4: ArrayLike = 0.0) -> Floats:
    """The mean, variance, skewness and kurtosis of the mixture over the draws, which are the first axis."""
    # Draws that are whole turns apart are one direction, so each is brought near to their circular mean.
    single = means.astype(np.float32)
    centre = np.arctan2(np.sin(single).sum(axis=0), np.cos(single).sum(axis=0)).astype(float)
    d = means - centre
    d -= TURN * np.rint(d / TURN)
    shift = d.mean(axis=0)
    d -= shift
    squares = d * d
    second = k2 + squares
    variance = np.maximum(second.mean(axis=0), LEAST_SCALE**2)
    skewness = np.mean(k3 + d * (3 * second - 2 * squares), axis=0) / variance**1.5
    kurtosis = np.mean(k4 + 4 * d * k3 + 3 * second**2 - 2 * squares**2, axis=0) / variance**2
    # What the scatter of n draws adds to the skewness is noisy, with a variance of 6/n if it is all. A chance
    # excess would cut one tail short, so the skewness is shrunk by that noise. It matters in a site's gaps.
    noise = 6 / len(means) * (squares.mean(axis=0) / variance) ** 3
    return np.array([centre + shift, variance, skewness / (1 + noise / _USUAL_SKEWNESS**2), kurtosis])

"""The maximum-likelihood fit of the wrapped skew normal.

The likelihood has several maxima: one for each sign of λ, one for each peak of the sample, and, as λ runs
to ±∞ and the density gains a vertical edge, one at each value. So the search has three stages:

1. Scan a grid of λ and σ, at every location ξ at once, by circular convolution.
2. Maximise over ξ and σ at each λ of the grid, which gives the profile likelihood of λ.
3. Free λ at each peak of that profile, and try the vertical edge at the most promising values.

Rounded values count by the probability of their step, which is smooth in ξ even at a vertical edge.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy  # Its optimisers and splines load on first use, so that plotting a density does not wait.
from numpy.typing import NDArray
from scipy import special

from wsgp_core.angles import TURN, signed, wrap
from wsgp_core.distributions.parameters import MEAN_ABS, REACH, SUPPORT, Array, line_cdf, weights
from wsgp_core.distributions.rounding import SMALLEST_PROBABILITY, Groups

LARGEST_SKEW = SUPPORT["skew"][1]  # It stands for an infinite λ: the half-normal.
_SIGMA_BOUNDS = np.sqrt(SUPPORT["sigma2"])

# The grid. Its λ are closest where the shape changes fastest, and its σ are 25% apart.
_SKEWS = (0.0, 0.7, 1.2, 1.8, 2.6, 4.0, 6.5, 11.0, 20.0, 45.0, 120.0, 400.0, LARGEST_SKEW)
_SIGMAS = np.geomspace(0.01, _SIGMA_BOUNDS[1], 42)
_BINS = 2048
_BIN = TURN / _BINS
# A narrower sample is stretched to this arc for the scan. It fills many bins, and still hardly wraps.
_SCANNED_ARC = TURN / 4
# The scan only ranks the places for a vertical edge roughly, so this many are tried for each sign.
_EDGES_TRIED = 5
# Halfway between two σ of the grid, the log likelihood falls short by up to this much for each value.
_GRID_LOSS = 0.02
# Between two λ of the grid, the profile may rise by about this much more.
_PROFILE_MARGIN = 3.0
_SPLINE_KNOTS = np.linspace(-np.pi, np.pi, 49)


class Sample(NamedTuple):
    """Distinct angles in [0, 2π), ascending, how often each occurs, and the step that each stands for."""

    values: Array
    counts: NDArray[np.int64]
    widths: Array | None = None


class Estimate(NamedTuple):
    """A point of the parameter space, in the skew normal's own location ξ and scale σ."""

    log_likelihood: float
    xi: float
    sigma: float
    skew: float

    def parameters(self) -> tuple[float, float, float]:
        """μ, σ² and λ."""
        sigma2 = float(np.clip(self.sigma**2, *SUPPORT["sigma2"]))
        return float(wrap(self.xi + MEAN_ABS * weights(sigma2, self.skew)[0])), sigma2, self.skew


def maximise(angles: Array, groups: Groups | None = None) -> tuple[Estimate, list[Estimate]]:
    """The global maximum, and the profile: the best estimate found for each of some λ, ascending.

    With `groups` the likelihood is theirs, and `angles`, which are spread over them, only guide the scan.
    """
    sample = Sample(*np.unique(angles, return_counts=True))
    start, arc = _shortest_arc(sample.values)
    if arc < _SIGMA_BOUNDS[0]:  # The likelihood of identical values grows without limit as σ shrinks.
        point = _climb(sample, Estimate(0.0, start + arc / 2, _SIGMA_BOUNDS[0], 0.0), "sigma")
        return point, [point]

    scan = _Scan(sample, start, stretch=max(_SCANNED_ARC / arc, 1))
    skews = sorted({sign * skew for skew in (_SKEWS if groups else _SKEWS[:-1]) for sign in (1, -1)})
    sample = Sample(groups.centres, groups.counts, groups.widths) if groups else sample
    profile = [_climb(sample if groups else scan.thinned, scan.best(skew), "xi", "sigma") for skew in skews]

    heights = np.array([estimate.log_likelihood for estimate in profile])
    neighbours = np.pad(heights, 1, constant_values=-np.inf)
    peaks = (heights >= neighbours[:-2]) & (heights >= neighbours[2:])
    floor = heights.max() - _PROFILE_MARGIN - _GRID_LOSS * angles.size
    starts = {int(i) for i in np.flatnonzero(peaks & (heights > floor))}
    if (zero := skews.index(0)) in starts:  # The gradient in λ vanishes at 0, so start on either side of it.
        starts |= {zero - 1, zero + 1}
    found = [_climb(sample, profile[i], "xi", "sigma", "skew") for i in sorted(starts)]
    for sign in () if groups else (1, -1):
        found += [_climb(sample, edge, "sigma") for edge in scan.edges(sign) if edge.log_likelihood > floor]
    best = max(found, key=lambda estimate: estimate.log_likelihood)
    edges = (max((each for each in found if each.skew == skew), default=None) for skew in SUPPORT["skew"])
    return best, sorted([*profile, best, *filter(None, edges)], key=lambda estimate: estimate.skew)


def _shortest_arc(values: Array) -> tuple[float, float]:
    """The start and the length of the shortest arc that holds all these ascending angles."""
    gaps = np.diff(values, prepend=values[-1] - TURN)
    first = int(gaps.argmax())
    return float(values[first]), float(wrap(values[first - 1] - values[first]))


class _Scan:
    """The log likelihood of the binned sample over the grid of λ and σ, with ξ at the edge of every bin."""

    def __init__(self, sample: Sample, origin: float, stretch: float) -> None:
        self._sample, self._origin, self._stretch = sample, origin, stretch
        self._offsets = wrap(sample.values - origin)
        self._bins = np.minimum(self._offsets * stretch // _BIN, _BINS - 1).astype(int)
        self._counts = np.bincount(self._bins, sample.counts, _BINS)
        self._spectrum = np.fft.rfft(self._counts)

    @property
    def thinned(self) -> Sample:
        """The sample, with each bin's values merged at their mean if that leaves fewer to sum over."""
        if self._sample.values.size <= _BINS:
            return self._sample
        filled = self._counts > 0
        totals = np.bincount(self._bins, self._offsets * self._sample.counts, _BINS)
        return Sample(self._origin + totals[filled] / self._counts[filled], self._counts[filled].astype(int))

    def best(self, skew: float) -> Estimate:
        surface = self._surface(skew)
        row, column = np.unravel_index(surface.argmax(), surface.shape)
        xi = self._origin + signed(column * _BIN) / self._stretch
        return Estimate(surface[row, column], float(xi), _SIGMAS[row] / self._stretch, skew)

    def edges(self, sign: int) -> list[Estimate]:
        """The most promising half-normals, each with its edge just outside one of the values."""
        surface = self._surface(sign * LARGEST_SKEW)
        filled = np.flatnonzero(self._counts)
        surface = surface[:, filled if sign > 0 else (filled + 1) % _BINS]
        edges = []
        for place in np.argsort(-surface.max(axis=0))[:_EDGES_TRIED]:
            row = surface[:, place].argmax()
            sigma = _SIGMAS[row] / self._stretch
            outermost = sign * np.min(sign * self._offsets[self._bins == filled[place]])
            xi = self._origin + outermost - sign * REACH * max(sigma, _SIGMA_BOUNDS[0]) / LARGEST_SKEW
            edges.append(Estimate(surface[row, place], xi, sigma, sign * LARGEST_SKEW))
        return edges

    def _surface(self, skew: float) -> Array:
        """On (σ, ξ). The density for −λ is that for λ, mirrored."""
        spectra = _log_density_spectra(abs(skew))
        if skew >= 0:
            surface = np.fft.irfft(self._spectrum * spectra.conj())
        else:
            surface = np.roll(np.fft.irfft(self._spectrum * spectra), 1, axis=1)
        return surface + self._counts.sum() * np.log(self._stretch)


@cache
def _log_density_spectra(skew: float) -> NDArray[np.complex128]:
    """The Fourier transform of the log density at the bins' centres, for each σ of the grid."""
    centres = (np.arange(_BINS) + 0.5) * _BIN
    return np.fft.rfft([_log_density(centres, sigma, skew)[0] for sigma in _SIGMAS])


def _climb(sample: Sample, start: Estimate, *free: str) -> Estimate:
    """The nearest maximum over the `free` parameters. The search is in ξ, log σ and asinh λ."""
    sigma = float(np.clip(start.sigma, *_SIGMA_BOUNDS))
    unit = min(sigma / np.sqrt(1 + abs(start.skew)), 1)  # The likelihood varies with ξ on about this scale.
    unit = unit if sample.widths is None else max(unit, sample.widths.min() / 4)
    size = sample.counts.sum()

    def unpack(point: Array) -> tuple[float, float, float]:
        skew = np.clip(np.sinh(point[2]), *SUPPORT["skew"]) if "skew" in free else start.skew
        return float(start.xi + unit * point[0]), float(np.exp(point[1])), float(skew)

    def loss(point: Array) -> tuple[float, Array]:
        xi, sigma, skew = unpack(point)
        log_density, gradient = _log_density(sample.values - xi, sigma, skew, sample.widths)
        chain = np.array([unit, 1, np.cosh(point[2])])
        return -float(log_density @ sample.counts) / size, -chain * (gradient @ sample.counts) / size

    first = np.array([0, np.log(sigma), np.arcsinh(start.skew)])
    limits = {"xi": (None, None), "sigma": np.log(_SIGMA_BOUNDS), "skew": np.arcsinh(SUPPORT["skew"])}
    bounds = [limits[name] if name in free else (at, at) for name, at in zip(limits, first, strict=True)]
    # It stops when a step gains less than about 10⁻⁵ in the whole log likelihood.
    options = {"ftol": 1e-5 / size / (100 if "skew" in free else 1), "gtol": 1e-4 / size, "maxfun": 150}
    result = scipy.optimize.minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return Estimate(float(-result.fun * size), *unpack(result.x))


def _log_density(y: Array, sigma: float, skew: float, widths: Array | None = None) -> tuple[Array, Array]:
    """The log density at y = θ − ξ, and its gradient in (ξ, log σ, λ) along the first axis.

    With `widths`, the density is its mean over an arc of that width about y.
    The three nearest turns are summed exactly. The sum over the others is smooth in y, so it is splined:
    a nearly uniform density needs hundreds of them.
    """
    y = signed(y)
    log_scale, sums = _sum_over_turns(y, np.arange(-1, 2), sigma, skew)
    if widths is not None:
        over_arcs = _integrate_over_arcs(y, widths, sigma, skew)
        exact = over_arcs[0] > SMALLEST_PROBABILITY  # Further out, the density at y stands in.
        log_scale = np.where(exact, np.log(sigma / MEAN_ABS / widths), log_scale)
        sums = np.where(exact, over_arcs, sums)
    if (last := int(REACH * sigma / TURN + 0.5)) > 1:
        far = np.r_[-last:-1, 2 : last + 1]
        far_scale, far_sums = _sum_over_turns(_SPLINE_KNOTS, far, sigma, skew)
        spline = scipy.interpolate.CubicSpline(_SPLINE_KNOTS, far_sums * np.exp(far_scale), axis=1)
        sums += spline(y) * np.exp(-log_scale)
    return log_scale + np.log(sums[0] * MEAN_ABS / sigma), sums[1:] / sums[0]


def _sum_over_turns(y: Array, turns: NDArray[np.int64], sigma: float, skew: float) -> tuple[Array, Array]:
    """Σ exp(−u²/2) Φ(λu) for u = (y + 2πk)/σ, and its share of the gradient, over a factor exp(log_scale)."""
    u = np.add.outer(TURN * turns, y) / sigma
    exponent, skewed = -(u**2) / 2, skew * u
    log_terms = exponent + special.log_ndtr(skewed)
    log_scale = log_terms.max(axis=0)
    terms = np.exp(log_terms - log_scale)
    edge = np.exp(exponent - skewed**2 / 2 - log_scale) / np.sqrt(TURN)  # exp(−u²/2) φ(λu)
    slope = u * terms - skew * edge
    parts = [terms, slope / sigma, u * slope - terms, u * edge]
    return log_scale, np.array([part.sum(axis=0) for part in parts])


def _integrate_over_arcs(y: Array, widths: Array, sigma: float, skew: float) -> Array:
    """The probability of each arc over the three nearest turns, and then its gradient in (ξ, log σ, λ)."""
    u = np.add.outer(TURN * np.arange(-1, 2), y + np.outer([-0.5, 0.5], widths)) / sigma
    density = MEAN_ABS * np.exp(-(u**2) / 2) * special.ndtr(skew * u)
    by_skew = -np.exp(-(u**2) * (1 + skew**2) / 2) / (np.pi * (1 + skew**2))
    at_ends = np.array([line_cdf(u, skew), -density / sigma, -u * density, by_skew])
    return (at_ends[:, :, 1] - at_ends[:, :, 0]).sum(axis=1)

"""Joint samples for a method that gives one law for each site and time: a Gaussian copula joins the laws.

A sample takes from each law its quantile at a normal score, so the laws stay as they are. The scores are
correlated as the method's own errors are, separably in space and in time:

- In kriging, as a Gaussian field's kriging errors are in space. In time, a share of the error stays with the
  site, and the rest is an autoregression. Both come from the errors at sites that are left out.
- In a forecast, as the errors of forecasts within the data are, between near sites and from lead to lead.
  The error of the direction from which it starts is carried on.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.timeline import Timeline
from wsgp_core.spatial.fields import Field
from wsgp_core.spatial.ordering import maxmin
from wsgp_core.spatial.sites import tolerance

Floats = NDArray[np.float64]
Scores = Callable[[int], NDArray[np.float32]]  # draws so many samples of them, on (target, time, sample)

_SCORES = np.linspace(-5.5, 5.5, 11_001)  # at which quantiles are tabulated: 0.001 apart
_UNWRAPPED = 1e-4  # radians: a scale at which even the heaviest tail does not reach round the circle
_BLOCK = 8_000_000  # scores that are drawn at once

_CASES, _MOST_STEPS = 12_000, 200  # values that are left out, and the steps that they are spread over
_MEMORIES = 1 - np.geomspace(1, 0.002, 60)  # the autoregressions that are tried
_CENTRES, _NEAR, _ORIGINS, _LEADS = 50, 4, 12, 12  # Forecasts are tried at some sites and their nearest few.
_STRETCHES = np.geomspace(0.01, 100, 41)  # of the distances, which are tried for the forecasts' correlation
_MOST_LINK = 0.995  # between two leads, so that later leads always have some error of their own


class Laws:
    """The laws of one quantity on (target, time), which are kept a chunk at a time for their samples."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._fields = np.empty((len(ScaleMixture._fields), *shape, 1), np.float32)
        self.inherited = np.empty((*shape, 1), np.float32)

    def keep(self, chunk: NDArray, laws: ScaleMixture, inherited: ArrayLike) -> None:
        """In a forecast, `inherited` is the part of each law's scale that comes from its start's error."""
        self._fields[..., 0][:, chunk] = np.broadcast_arrays(*laws)
        self.inherited[chunk, :, 0] = np.nan_to_num(inherited).clip(-1, 1)

    def at(self, scores: NDArray[np.float32]) -> NDArray[np.float32]:
        """Their quantiles before wrapping, at normal scores on (target, time, sample)."""
        (mu, scale, *_), (tables, first) = self._fields, self._tables
        place = (scores / np.float32(_SCORES[1] - _SCORES[0]) + _SCORES.size / 2).clip(0, _SCORES.size - 1)
        return mu + scale * tables.take(first + place.astype(np.intp))

    @cached_property
    def _tables(self) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
        """A table for each distinct shape, and where each law's own begins."""
        shapes, shape = np.unique(self._fields[2] + 1j * self._fields[3], return_inverse=True)
        tables = np.array([quantiles(each.real, each.imag) for each in shapes.tolist()], np.float32)
        return tables, shape.reshape(self.inherited.shape) * _SCORES.size


class Copula(ABC):
    """How a method's errors in one quantity go together. Each part is estimated when it is first needed.

    `observed` is on (site, step), in radians or as small as angles.
    """

    def __init__(self, points: Floats, observed: Floats, clock: Timeline) -> None:
        self.points, self.observed, self.clock = points, observed, clock

    @abstractmethod
    def correlation(self, distances: NDArray) -> NDArray:
        """That of the field which is kriged, between distinct points."""

    @abstractmethod
    def leave_one_out(self, sites: NDArray, steps: NDArray) -> ScaleMixture:
        """The law at some of the sites, on (site, step), from the others. It is NaN where none reports."""

    @abstractmethod
    def backtest(self, site: NDArray, origin: NDArray, leads: NDArray) -> ScaleMixture:
        """Forecasts on (lead, case), each at a site from one of the data's own steps."""

    def samples(
        self, rng: np.random.Generator, laws: Laws, targets: Floats, ahead: bool, count: int
    ) -> Iterator[NDArray[np.float32]]:
        """So many samples, a few at a time, on (sample, time, target). They are not wrapped."""
        if ahead:
            scores = self._forecast_scores(rng, targets, laws.inherited)
        else:
            scores = self._kriging_scores(rng, targets, self.clock.index)
        size = max(1, _BLOCK // laws.inherited.size)
        for done in range(0, count, size):
            yield laws.at(scores(min(size, count - done))).T

    def _kriging_scores(self, rng: np.random.Generator, targets: Floats, steps: NDArray) -> Scores:
        distance, site = KDTree(self.points).query(targets)
        new = distance > tolerance(self.points)
        gappy = ~new & np.isnan(self.observed[np.ix_(site, steps)]).any(axis=1)
        # A site's own gaps are filled from the other sites, and nothing of that error lasts.
        others = np.delete(self.points, site[gappy], axis=0)
        groups = []
        for chosen, known, lasts in [(new, self.points, True), (gappy, others, False)]:
            if chosen.any():
                field = Field(targets[chosen], known)
                groups.append((chosen, field, field.sampler(self.correlation), lasts))

        def scores(count: int) -> NDArray[np.float32]:
            drawn = np.zeros((len(targets), len(steps), count), np.float32)
            for chosen, field, in_space, lasts in groups:
                lasting, memory = self.persistence if len(steps) > 1 else (0.0, 0.0)
                noise = _chain(rng, field.size, memory ** np.diff(self._elapsed[steps]), count)
                if lasts:
                    noise *= np.float32(np.sqrt(1 - lasting))
                    noise += np.float32(np.sqrt(lasting)) * _chain(rng, field.size, np.empty(0), count)
                drawn[chosen] = in_space(noise)
            return drawn

        return scores

    def _forecast_scores(self, rng: np.random.Generator, targets: Floats, inherited: NDArray) -> Scores:
        links, stretch = self.forecast_dependence
        links = links[np.arange(inherited.shape[1] - 1).clip(max=len(links) - 1)]
        at_start = self._kriging_scores(rng, targets, self.clock.index[-1:])
        field = Field(targets)
        in_space = field.sampler(lambda distances: self.correlation(stretch * distances))

        def scores(count: int) -> NDArray[np.float32]:
            own = in_space(_chain(rng, field.size, links, count))
            return inherited * at_start(count) + np.sqrt(1 - inherited**2) * own

        return scores

    @cached_property
    def persistence(self) -> tuple[float, float]:
        """The share of a kriging error's variance that stays with its site, and the rest's memory a step.

        They match two correlations of the left-out errors: at the shortest lag, and over all pairs of steps.
        """
        sites, steps = cases_to_leave_out(self.points, self.observed)
        scores = _normal_scores(self.leave_one_out(sites, steps), self.observed[np.ix_(sites, steps)])
        known, scores = np.isfinite(scores).astype(float), np.nan_to_num(scores)
        pairs = np.triu(known.T @ known, 1) > 0
        if not pairs.any():
            return 0.0, 0.0
        lags = np.abs(self._elapsed[steps] - self._elapsed[steps, None])[pairs]
        products, counts = (scores.T @ scores)[pairs], (known.T @ known)[pairs]
        shortest = lags < 1.5 * lags.min()
        near, overall = products[shortest].sum() / counts[shortest].sum(), products.sum() / counts.sum()
        fading = np.array([np.average(memory**lags, weights=counts) for memory in _MEMORIES])
        lasting = np.clip((overall - fading) / (1 - fading), 0, 1)
        best = np.argmin(np.abs(lasting + (1 - lasting) * _MEMORIES ** lags.min() - near))
        return float(lasting[best]), float(_MEMORIES[best])

    @cached_property
    def forecast_dependence(self) -> tuple[Floats, float]:
        """The errors' correlation from each lead to the next, and how much sooner it falls with distance."""
        centres = self.points[maxmin(self.points, _CENTRES)]
        distances, near = KDTree(self.points).query(centres, range(1, min(_NEAR + 1, len(self.points)) + 1))
        sites, row = np.unique(near, return_inverse=True)
        scores = self._backtest_scores(sites)

        # Where the data have nothing to say, the errors are those of a random walk.
        links = 1 - _mean(np.diff(scores, axis=0) ** 2 / 2, axis=(1, 2))
        links = links[np.isfinite(links)] if np.isfinite(links).any() else np.sqrt([1 / 2, 2 / 3, 3 / 4])
        near_scores = scores[:, row.reshape(near.shape)]
        halved = _mean((near_scores[:, :, 1:] - near_scores[:, :, :1]) ** 2 / 2, axis=(0, 3))
        distances, halved = distances[:, 1:][np.isfinite(halved)], halved[np.isfinite(halved)]
        misfits = [abs(np.sum(1 - self.correlation(each * distances) - halved)) for each in _STRETCHES]
        return links.clip(0, _MOST_LINK), float(_STRETCHES[np.argmin(misfits)]) if halved.size else 1.0

    def _backtest_scores(self, sites: NDArray) -> Floats:
        """The normal scores of forecasts from some of the data's own steps, on (lead, site, origin)."""
        starts, leads = self.clock.starts, np.arange(1, _LEADS + 1)
        able = np.flatnonzero(~starts[1:] & np.isfinite(self.observed[sites, :-1]).any(axis=0))
        origins = np.unique(able[np.linspace(0, len(able) - 1, _ORIGINS).astype(int)]) if able.size else able
        known = np.isfinite(self.observed[np.ix_(sites, origins)])
        scores = np.full((_LEADS, *known.shape), np.nan)
        if known.any():
            row, column = np.nonzero(known)
            site, origin = sites[row], origins[column]
            series, later = np.append(starts.cumsum(), np.zeros(_LEADS, int)), origin + leads[:, None]
            truth = self.observed[site, later.clip(max=len(starts) - 1)]
            truth[series[later] != series[origin]] = np.nan
            scores[:, known] = _normal_scores(self.backtest(site, origin, leads), truth, axis=1)
        return scores

    @cached_property
    def _elapsed(self) -> Floats:
        """The time of each step since the first, in steps."""
        times = self.clock.times
        return np.zeros(1) if self.clock.step is None else (times - times[0]) / self.clock.step


def cases_to_leave_out(points: Floats, observed: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Enough sites and steps to judge a method by. Of a long record they are pairs of consecutive steps."""
    steps = np.flatnonzero(np.isfinite(observed).any(axis=0))
    if len(steps) > _MOST_STEPS:
        steps = steps[np.linspace(0, len(steps) - 2, _MOST_STEPS // 2).astype(int)[:, None] + [0, 1]].ravel()
    # The order of a k-d tree's leaves, unlike a coarse-to-fine one, does not favour the lonely sites.
    order = KDTree(points).indices
    return np.sort(order[:: -(-len(order) * len(steps) // _CASES)]), steps


@lru_cache(64)
def quantiles(skew: float, tail: float, scores: tuple[float, ...] = ()) -> Floats:
    """Those of a law with a mean of 0 and a scale of 1, before wrapping, by normal score."""
    line = np.sinh(np.linspace(-1, 1, 2001) * np.arcsinh(1 / _UNWRAPPED)) / 10
    shares = ScaleMixture(0.0, _UNWRAPPED, skew, tail).cdf(_UNWRAPPED * line)
    own = np.maximum.accumulate(special.ndtri(shares.clip(1e-12, 1 - 1e-12)))
    return np.interp(scores or _SCORES, own, line)


def _chain(rng: np.random.Generator, size: int, links: Floats, count: int) -> NDArray[np.float32]:
    """Standard normals on (place, time, sample), with the correlation `links` from each time to the next."""
    noise = rng.standard_normal((size, len(links) + 1, count), np.float32)
    noise[:, 1:] *= np.sqrt(1 - links**2).astype(np.float32)[:, None]
    for t, link in enumerate(links.astype(np.float32)):
        noise[:, t + 1] += link * noise[:, t]
    return noise


def _normal_scores(laws: ScaleMixture, truth: Floats, axis: int | None = None) -> Floats:
    """The errors over their scales, made standard normal by their ranks. NaN stays."""
    errors = signed(truth - laws.mu) / laws.scale
    ranks = stats.rankdata(errors, axis=axis, nan_policy="omit").reshape(errors.shape)
    return special.ndtri((ranks - 0.5) / np.isfinite(ranks).sum(axis=axis, keepdims=True).clip(1))


def _mean(values: Floats, axis: tuple[int, ...]) -> Floats:
    """As `numpy.nanmean`, with no warning where there is nothing to average."""
    count = np.isfinite(values).sum(axis=axis)
    return np.where(count > 0, np.nansum(values, axis=axis) / count.clip(1), np.nan)

"""The answer to "is this sea skewed?", by a rank statistic that needs no fit.

In a skewed field, neighbours differ more where the field is on the side of its long tail, since |X| is folded
on the other. So each time step is scored by the rank correlation, over pairs of near sites, between a pair's
mean change and how much more its two sites differ than the pairs around it do. Mirroring a sea turns the
score's sign, and so a symmetric sea has a mean score of 0, whatever its tails.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import special, stats
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from wsgp_core.angles import circular_mean, signed
from wsgp_core.blas import single_threaded
from wsgp_core.models.observations import Observations, checked, observe
from wsgp_core.spatial.fields import gaussian_field
from wsgp_core.spatial.ordering import maxmin
from wsgp_core.spatial.sites import spacing

FEWEST_STEPS = 5  # whose scatter gives a standard error that means something
_FEWEST_SITES = 3  # at one step. Two make one pair, which has no rank.
_FEWEST_VALUES = 4  # distinct ones at a typical site. With fewer, rounding alone makes the changes lopsided.
_MOST_SITES, _MOST_CHANGES = 300, 30_000  # A larger sea is thinned, so that the answer comes at once.
_PARTNERS, _CANDIDATES = 4, 12  # A site is paired with so many that report, of so many nearest.
_MEMORIES = np.linspace(-1, 1, 41)  # the values of γ that are tried

_LEVEL = 0.99  # of a margin, since a side that is named wrongly misleads
_MOST_CORRELATION = 0.9  # between steps; beyond it no number of them would do
_LEAST_EXCESS = 0.2  # kurtosis; less than this makes no difference to an arc, however many values show it

# The trial of what could have been found. X has the range of the paper's design: four spacings of the sites.
_TRIAL_SKEWS, _TRIAL_RANGE, _POWER = (0.5, 0.75, 1, 1.5, 2, 3, 5, 10), 4, 0.9
_TRIAL_CHANGES, _MOST_TRIALS = 25_000, 16  # in all, which is enough to tell the rungs of that ladder apart

AGAINST_GAUSSIAN, SIDES, TAILS = "skew over Gaussian", "clockwise over anticlockwise", "excess kurtosis"
_HEADLINES = {
    "clockwise": "Skewed clockwise",
    "anticlockwise": "Skewed anticlockwise",
    "either": "Not Gaussian, but no side",
    "none": "The Gaussian is enough",
    "unknown": "Too little data to tell",
}


class Evidence(NamedTuple):
    """One row of the table."""

    estimate: float = np.nan
    sampling_error: float = np.nan
    margin: float = np.nan

    @property
    def clear(self) -> bool:
        """Whether the estimate is further from 0 than chance allows."""
        return bool(abs(self.estimate) > self.margin)


@dataclass(frozen=True, eq=False)
class Skewness:
    """Whether a sea's changes from step to step are skewed. `str()` says so in plain words.

    Attributes
    ----------
    side : str
        "clockwise" or "anticlockwise" for the side of the longer tail. With no side found, "either" if the
        tails are heavier than a Gaussian's, and else "none". It is "unknown" if the data are too few.
    steps : int
        The number of changes from one time step to the next on which the answer rests.
    detectable : float
        The smallest |λ| that would have been found nine times in ten, from adding skew to these very changes.
        It takes X to have a range of four spacings of the sites. It is infinite if even 10 would be missed.
    interval : tuple of float, optional
        From `Fit.skewness`, λ's 90% posterior interval, which is all there is to go by if `side` is unknown.

    Examples
    --------
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 40))
    >>> answer = wsgp.skewness(wsgp.simulate({"x": x, "y": y}, steps=30, skew=-5))
    >>> answer.side, answer.headline
    ('anticlockwise', 'Skewed anticlockwise')
    >>> list(answer.table.index)
    ['skew over Gaussian', 'clockwise over anticlockwise', 'excess kurtosis']
    """

    side: str
    steps: int
    detectable: float = np.inf
    interval: tuple[float, float] | None = None
    _score: Evidence = field(default=Evidence(), repr=False)
    _tails: Evidence = field(default=Evidence(), repr=False)
    _obstacle: str = field(default="", repr=False)  # why the side is unknown
    _settled: bool = field(default=True, repr=False)  # whether the chains agree on the interval

    @property
    def headline(self) -> str:
        """The answer in a few words."""
        return _HEADLINES[self.side]

    @property
    def table(self) -> pd.DataFrame:
        """The evidence, with its errors.

        The second row is the rank correlation between the changes and their roughness, which is positive for
        clockwise skew. The first is its size, which is 0 for a Gaussian. The third is how much heavier the
        tails of the neighbours' differences are than a Gaussian's. An `estimate` further from 0 than `margin`
        is `clear`. `sampling_error` is a standard error, and `numerical_error` is always 0.
        """
        size = self._score._replace(estimate=abs(self._score.estimate))
        rows = {AGAINST_GAUSSIAN: size, SIDES: self._score, TAILS: self._tails}
        table = pd.DataFrame(rows.values(), pd.Index(rows, name="evidence"))
        table.insert(2, "numerical_error", 0.0)
        return table.assign(clear=[row.clear for row in rows.values()])

    def __str__(self) -> str:
        if self.side == "unknown":
            if self.interval is None:
                return self._obstacle
            unsettled = "" if self._settled else " The chains have not settled on that interval, either."
            return (
                f"{self._obstacle} The fit's 90% interval for λ is {self.interval[0]:.1f} to "
                f"{self.interval[1]:.1f}, but heavy tails with no side can also push λ away from 0."
            ) + unsettled
        if self.side in ("clockwise", "anticlockwise"):
            return (
                f"This sea is skewed {self.side}: its large changes from step to step go that way more often "
                f"than the other (a rank correlation of {abs(self._score.estimate):.3f} ± "
                f"{self._score.sampling_error:.3f}, over {self.steps} steps)."
            )
        finding = {
            "none": "The Gaussian is enough: the changes from step to step show no skew and no heavy tails.",
            "either": "The changes from step to step are not Gaussian: they have heavy tails, but no side.",
        }[self.side]
        if np.isinf(self.detectable):
            return f"{finding} These data are so few or so noisy that even a strong skew could be missed."
        return f"{finding} A skew of |λ| = {self.detectable:g} or more would probably have been found."


@single_threaded()
def skewness(data: xr.Dataset) -> Skewness:
    """Answer whether a sea's changes from one time step to the next are skewed, and to which side.

    It needs no fit, and takes a fraction of a second. In a skewed field, neighbouring sites differ more on
    the side of the long tail, and this tests for that by ranks. So heavy tails, gaps, rounded directions and
    uneven sites do not mislead it. For the shape of one site's rose, see `compare_distributions`.

    Parameters
    ----------
    data : xarray.Dataset
        As for `fit`. An answer needs three sites and six consecutive times.

    Returns
    -------
    Skewness
        The answer as `side`, its evidence as `table`, and both in plain words as its `str()`.

    Raises
    ------
    InputError
        If the data have no directions, or no positions.

    Examples
    --------
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 60))
    >>> print(wsgp.skewness(wsgp.simulate({"x": x, "y": y}, steps=40, skew=0)))
    The Gaussian is enough: ... A skew of |λ| = ... or more would probably have been found.
    """
    return skewness_of(observe(checked(data)))


def skewness_of(observations: Observations) -> Skewness:
    """As `skewness`. The order of the places makes no difference."""
    order = np.lexsort(observations.points.T)
    if len(order) > _MOST_SITES:
        order = order[maxmin(observations.points[order], _MOST_SITES)]
    points, angles = observations.points[order], observations.angles[order]
    changes = _changes(angles, observations.clock.starts)
    steps = changes.shape[1]
    if obstacle := _obstacle(angles, steps):
        return Skewness("unknown", steps, _obstacle=obstacle)
    pairs = _Pairs(points, np.isfinite(changes))
    score, tails = serial_mean(pairs.scores(changes)), pairs.excess_kurtosis(changes)
    if score.clear:
        side = "clockwise" if score.estimate > 0 else "anticlockwise"
    else:
        side = "either" if tails.clear and tails.estimate > 0 else "none"
    return Skewness(side, steps, _detectable(points, changes, pairs), None, score, tails)


def serial_mean(by_step: NDArray[np.float64]) -> Evidence:
    """The mean of the steps' scores, with a margin from Student's t, up to the 1 that no correlation passes.

    The steps are taken as an autoregression with correlation ρ, so that n of them are worth
    n(1 − ρ)/(1 + ρ) independent ones. That number also sets the degrees of freedom.
    """
    n, centred = by_step.size, by_step - by_step.mean()
    rho = centred[1:] @ centred[:-1] / (centred @ centred + np.finfo(float).tiny)
    rho = np.clip(rho + (1 + 3 * rho) / n, 0, _MOST_CORRELATION)  # less its bias in a short series
    independent = n * (1 - rho) / (1 + rho)
    error = float(by_step.std(ddof=1) / np.sqrt(independent))
    margin = special.stdtrit(max(independent - 1, 1), (1 + _LEVEL) / 2) * error
    return Evidence(by_step.mean(), error, min(margin, 1.0))


def _changes(angles: NDArray, starts: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The innovations on (site, step), at the steps where enough sites have one, for the γ that suits best.

    Each site's own mean is taken off. A lasting contrast, as between the coast and the open sea, would
    otherwise count afresh at every step.
    """
    departures = signed(angles - circular_mean(angles))
    linked = np.isfinite(departures[:, 1:] + departures[:, :-1]) & ~starts[1:]
    steps = np.flatnonzero(linked.sum(axis=0) >= _FEWEST_SITES)
    steps = steps[:: 1 + linked[:, steps].sum() // _MOST_CHANGES]
    before, after = departures[:, steps], departures[:, steps + 1]
    gamma = max(_MEMORIES, key=lambda gamma: np.nansum(np.cos(after - gamma * before)))
    changes = after - gamma * before
    return signed(changes - circular_mean(changes, axis=1)[:, None])


def _obstacle(angles: NDArray, steps: int) -> str:
    """Why these data can give no answer, or nothing if they can."""
    if len(angles) < _FEWEST_SITES:
        return f"There are too few sites to tell whether this sea is skewed: {_FEWEST_SITES} are needed."
    if steps < FEWEST_STEPS:
        return (
            f"There are too few time steps to tell whether this sea's changes from step to step are skewed: "
            f"{FEWEST_STEPS} changes are needed, at {_FEWEST_SITES} sites or more, and it has {steps}."
        )
    if np.median([np.unique(row[np.isfinite(row)]).size for row in angles]) < _FEWEST_VALUES:
        return "These directions change too little, for the steps that they are rounded to, to show a skew."
    return ""


class _Pairs:
    """Each site with its nearest few that have a value at the same step. Arrays are on (pair, step)."""

    def __init__(self, points: NDArray, seen: NDArray[np.bool_]) -> None:
        near = KDTree(points).query(points, k=range(2, min(_CANDIDATES + 1, len(points)) + 1))[1]
        both = seen[near] & seen[:, None]
        used = both & (both.cumsum(axis=1) <= _PARTNERS)
        self._one, rank = np.nonzero(used.any(axis=2))
        self._other, self._used = near[self._one, rank], used[self._one, rank]
        # On (site, pair): whether the pair is the site's own, or that of one of its nearest sites.
        own = csr_array((np.ones(rank.size), (self._one, np.arange(rank.size))), (len(points), rank.size))
        self._around = own + sum(own[sites] for sites in near.T)

    def scores(self, changes: NDArray) -> NDArray[np.float64]:
        """By step, the rank correlation between the pairs' means and their roughness.

        The mean roughness of the pairs around each is taken off. A storm's rough and calm regions are few and
        they last, so that they would swamp the score with chance.
        """
        means = changes[self._one] + signed(changes[self._other] - changes[self._one]) / 2
        level, rough = (self._centred_ranks(values) for values in (means, self._roughness(changes, np.pi)))
        rough -= (self._around @ rough / (self._around @ self._used).clip(1))[self._one]
        return 12 * (level * rough).sum(axis=0) / self._used.sum(axis=0).clip(1)

    def excess_kurtosis(self, changes: NDArray) -> Evidence:
        """That of the pairs' differences. Its error is as if each change were an independent normal.

        Differences of over a quarter turn are left out, since wrapping makes them in a Gaussian sea too.
        """
        roughness = self._roughness(changes, np.pi / 2)
        error = np.sqrt(24 / np.isfinite(changes).sum())
        return Evidence(np.nanmean(roughness[self._used] ** 4) - 3, error, _LEAST_EXCESS + 3 * error)

    def _roughness(self, changes: NDArray, largest: float) -> NDArray[np.float64]:
        """The size of a pair's difference over its usual one, so that near and far pairs can be compared."""
        sizes = np.abs(signed(changes[self._other] - changes[self._one]))
        sizes[sizes > largest] = np.nan
        usual = np.sqrt(np.nansum(sizes**2, axis=1) / np.isfinite(sizes).sum(axis=1).clip(1))
        return sizes / (usual[:, None] + np.finfo(float).eps)

    def _centred_ranks(self, values: NDArray) -> NDArray[np.float64]:
        """Within each step, from −½ to ½. Rounding keeps equal values tied, whatever their last bits."""
        ranks = stats.rankdata(np.where(self._used, values.round(9), np.inf), axis=0)
        return np.where(self._used, ranks / (self._used.sum(axis=0) + 1) - 0.5, 0)


def _detectable(points: NDArray, changes: NDArray, pairs: _Pairs) -> float:
    """The smallest λ for which λ(|X| − c), in units of the changes' own size, lifts the score clear.

    The changes stand for the model's W. Every other trial mirrors them, to take out a skew of their own.
    """
    rng, steps = np.random.default_rng(0), changes.shape[1]
    trials = 2 * min(-(-_TRIAL_CHANGES // (2 * changes.size)), _MOST_TRIALS // 2)
    x = gaussian_field(rng, points, trials * steps, 0, 1 / (_TRIAL_RANGE * spacing(points)), 0.0)
    folded = np.nanstd(changes) * np.abs(x).reshape(len(points), trials, steps)
    folded -= folded.mean(axis=2, keepdims=True)  # as each site's own mean was taken off the changes

    def found(skew: float) -> bool:
        seas = (((-1) ** k * changes + skew * folded[:, k]) / np.hypot(1, skew) for k in range(trials))
        estimates, errors, margins = np.transpose([serial_mean(pairs.scores(sea)) for sea in seas])
        # Over few steps the margin itself varies much from one sea to the next.
        return np.mean(estimates - margins) > special.ndtri(_POWER) * np.hypot(errors.mean(), margins.std())

    return (*_TRIAL_SKEWS, np.inf)[bisect_left(_TRIAL_SKEWS, True, key=found)]

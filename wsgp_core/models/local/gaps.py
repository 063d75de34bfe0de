"""A site's gaps: its neighbours' guess, corrected by how the site departed from that before and after."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import circular_mean, signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local import space
from wsgp_core.models.local.estimation import Estimate, minimise_error
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.parameters import GAP_SPREAD, GAPS, Values, values_of
from wsgp_core.models.local.spread import fit_spread, logs, spread_about

_CASES = 1500  # values that are hidden in made-up gaps, for a fit of nine parameters
_LONGEST_GAP = 12  # steps to either side of a hidden value, or a quarter of the series
_UNKNOWN_CHANGE = 0.5  # radians a step, for a series with no two consecutive values


class Departures(NamedTuple):
    """Sites' directions less their neighbours' guess, on (site, step). NaN is a gap."""

    guess: NDArray
    guess_scale: NDArray
    angles: NDArray
    starts: NDArray[np.bool_]

    def sides(self, site: NDArray, earlier: NDArray, step: NDArray, later: NDArray) -> "Sides":
        """For each case, the site's last value up to the step `earlier`, and its first from `later` on."""
        series, last = self.starts.cumsum(), len(self.starts) - 1
        before, after = _nearest_known(np.isfinite(self.angles))
        ends = np.array([before[site, earlier.clip(0)], after[site, later.clip(max=last)]])
        linked = np.array([earlier >= 0, later <= last]) & (ends >= 0) & (series[ends] == series[step])
        change = _usual_change(self.angles, self.starts)[site]
        lags = np.where(linked, np.abs(ends - step), np.inf)
        angles = np.where(linked, self.angles[site, ends], 0)
        first, second = angles + self.guess[site, ends] - self.guess[site, step]
        line = first + signed(second - first) * (step - ends[0]) / np.maximum(ends[1] - ends[0], 1)
        return Sides(angles, lags, line, self.guess_scale[site, step], change)


class Sides(NamedTuple):
    """What is known around some gaps. The first two arrays are on (side, case)."""

    angles: NDArray
    lags: NDArray  # infinite where the series has no value on that side
    line: NDArray  # where a straight line between the site's own two directions lies, from the guess
    guess_scale: NDArray
    change: NDArray

    def correction(self, values: Values) -> NDArray:
        """Kriging in time, with the correlation share · memory^lag, and in a short gap some of the line."""
        lasting = values["gap_memory"] ** self.lags
        own, mutual = values["gap_share"] * lasting, values["gap_share"] * lasting.prod(axis=0)
        weights = (own - mutual * own[::-1]) / (1 - mutual**2 + 1e-12)
        kriged = np.angle(1 + (weights * (np.exp(1j * self.angles) - 1)).sum(axis=0))
        return kriged + values["gap_line"] ** np.sqrt(self.lags.prod(axis=0)) * np.sin(self.line - kriged)

    def features(self) -> NDArray:
        """Those of `parameters.GAP_SPREAD`. The length is that of a Brownian bridge of the same variance."""
        length = 1 / np.maximum((1 / self.lags).sum(axis=0), 1 / _LONGEST_GAP)
        return np.array([*logs(self.guess_scale, self.change), np.log(length)])


def fit_gaps(network: Network, values: Values, rng: np.random.Generator) -> tuple[Estimate, Estimate]:
    """The correction and its spread, from values that are hidden along with a few steps to either side."""
    count, steps = network.seen.shape
    sites = np.sort(rng.choice(count, min(count, -(-2 * _CASES // steps)), replace=False))
    departures = _departures(network, values, sites)
    site, step = np.nonzero(network.seen[sites])
    chosen = np.sort(rng.choice(len(site), min(_CASES, len(site)), replace=False))
    site, step = site[chosen], step[chosen]
    back, on = np.rint(np.clip(steps / 4, 1, _LONGEST_GAP) ** rng.random((2, len(site))) ** 2).astype(int)
    sides = departures.sides(site, step - back, step, step + on)
    kept = np.isfinite(sides.lags).any(axis=0)
    sides, hidden = Sides(*(each[..., kept] for each in sides)), departures.angles[site, step][kept]
    clusters, worth = (site * steps + step)[kept] // _LONGEST_GAP, kept.sum() / 4
    centre = minimise_error(
        GAPS, lambda values: sides.correction(values) - hidden, site[kept], clusters, worth
    )
    errors = signed(hidden - sides.correction(values_of(GAPS, centre.scores)))
    return centre, fit_spread(GAP_SPREAD, centre.inflation * errors, sides.features(), clusters, worth)


def fill(network: Network, values: Values, sites: NDArray[np.intp]) -> ScaleMixture:
    """The law at these sites, on (site, step). An observed value has a scale of 0."""
    centre = network.angles[sites]
    scale, skew, tail = np.zeros((3, *centre.shape))
    if (gappy := np.flatnonzero(np.isnan(centre).any(axis=1))).size:
        departures = _departures(network, values, sites[gappy])
        site, step = np.nonzero(np.isnan(departures.angles))
        sides = departures.sides(site, step, step, step)
        corrected = departures.guess[site, step] + sides.correction(values)
        law = spread_about(corrected, sides.features(), GAP_SPREAD, values)
        # Further from the site's values than the fit has looked, the neighbours' own spread takes over.
        remote = sides.lags.min(axis=0) > _LONGEST_GAP
        at = gappy[site], step
        centre[at], scale[at] = corrected, np.where(remote, sides.guess_scale, law.scale)
        skew[at], tail[at] = (
            np.where(remote, values[f"spread_{x}"], values[f"gap_{x}"]) for x in ("skew", "tail")
        )
    return ScaleMixture(centre, scale, skew, tail)


def bridge(law: ScaleMixture, starts: NDArray[np.bool_]) -> ScaleMixture:
    """Cross the steps at which no site reports in a straight line, less surely the longer they are."""
    centre, scale = np.asarray(law.mu), np.asarray(law.scale)
    if np.isfinite(centre).all():
        return law
    steps, (before, after) = np.arange(len(starts)), _nearest_known(np.isfinite(centre))
    before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
    first, last = (np.take_along_axis(centre, end, axis=1) for end in (before, after))
    share = (steps - before) / np.maximum(after - before, 1) * (after > before)
    lag = np.minimum(np.abs(steps - before), np.abs(after - steps))
    drift = _usual_change(centre, starts)[:, None] * np.sqrt(lag)
    ends = np.maximum(*(np.take_along_axis(scale, end, axis=1) for end in (before, after)))
    return law._replace(mu=first + share * signed(last - first), scale=np.hypot(ends, drift))


def _departures(network: Network, values: Values, sites: NDArray[np.intp]) -> Departures:
    """A site that never has a neighbour departs from its own mean direction."""
    angles, steps = network.angles[sites], np.arange(len(network.starts))
    mean = np.broadcast_to(circular_mean(angles, axis=1)[:, None], angles.shape)
    guess, scale = mean, np.nanmean(np.abs(signed(angles - mean)), axis=1, keepdims=True) + 0 * mean
    if len(network.points) > 1:
        law = bridge(space.krige(network, values, network.points[sites], steps, skip=1), network.starts)
        guess, scale = np.where(np.isnan(law.mu), [guess, scale], np.array([law.mu, law.scale]))
    return Departures(guess, scale, signed(angles - guess), network.starts)


def _nearest_known(known: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each step, the last one up to it that is known, and the first from it on. −1 stands for none."""
    count = known.shape[1]
    before = np.maximum.accumulate(np.where(known, np.arange(count), -1), axis=1)
    after = np.minimum.accumulate(np.where(known, np.arange(count), count)[:, ::-1], axis=1)[:, ::-1]
    return before, np.where(after < count, after, -1)


def _usual_change(angles: NDArray, starts: NDArray[np.bool_]) -> NDArray:
    """The mean size of each row's change in a step."""
    changes = np.abs(signed(np.diff(angles, axis=1)))[:, ~starts[1:]]
    number = np.isfinite(changes).sum(axis=1)
    return np.where(number > 0, np.nansum(changes, axis=1) / np.maximum(number, 1), _UNKNOWN_CHANGE)

"""A site's gaps: its neighbours' guess, corrected by how the site departed from that before and after."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import circular_mean, signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local import space
from wsgp_core.models.local.estimation import Estimate, minimise_error
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.parameters import Values
from wsgp_core.models.local.spread import fit_spread, logs, spread_about

_CASES = 1500  # values that are hidden in made-up gaps, for a fit of a dozen parameters
_STRETCHES, _STRETCH_STEPS = 8, 64  # They are taken from so many stretches of a long record.
_LONGEST_GAP = 12  # steps to either side of a hidden value, or a quarter of the series
_END_STEPS = 10  # the values at each end of a gap that are averaged, to lessen their noise
_UNKNOWN_CHANGE = 0.5  # radians a step, for a series with no two consecutive values


class Departures(NamedTuple):
    """Sites' values less their neighbours' guess, on (site, step). NaN is a gap."""

    guess: NDArray
    guess_scale: NDArray
    angles: NDArray
    elapsed: NDArray  # by step, as the network has it
    change: NDArray  # by site: the usual change in a step

    def sides(self, site: NDArray, earlier: NDArray, step: NDArray, later: NDArray) -> "Sides":
        """For each case, the site's last values up to the step `earlier`, and its first from `later` on."""
        last = len(self.elapsed) - 1
        before, after = _nearest_known(np.isfinite(self.angles))
        ends = np.array([before[site, earlier.clip(0)], after[site, later.clip(max=last)]])
        linked = np.array([earlier >= 0, later <= last]) & (ends >= 0)
        outwards = ends + np.multiply.outer(np.arange(_END_STEPS), [[-1], [1]])
        steps = outwards.clip(0, last)
        known = linked & (steps == outwards) & np.isfinite(self.angles[site, steps])
        departures = np.where(known, self.angles[site, steps], 0)
        return Sides(
            np.exp(1j * departures),
            np.exp(1j * (departures + self.guess[site, steps] - self.guess[site, step])),
            np.where(known, np.abs(self.elapsed[steps] - self.elapsed[ends]), np.inf),
            np.where(linked, np.abs(self.elapsed[ends] - self.elapsed[step]), np.inf),
            self.guess_scale[site, step],
            self.change[site],
        )


class Sides(NamedTuple):
    """What is known around some gaps. The first three arrays are on (step outwards, side, case)."""

    departures: NDArray  # as unit vectors
    own: NDArray  # the site's own values, as unit vectors from the guess in the gap
    ages: NDArray  # the time from the gap's end, which is infinite for a missing value
    lags: NDArray  # on (side, case): the time to that end, which is infinite if there is none
    guess_scale: NDArray
    change: NDArray

    def correction(self, values: Values) -> NDArray:
        """Kriging in time, with the correlation share · memory^lag, blended with a straight line."""
        # The further off an end is, the less its last value counts over those before it.
        fading = values["gap_smoothing"] ** (self.ages / np.sqrt(np.minimum(self.lags, _LONGEST_GAP)))
        departures, (first, second) = (np.angle((fading * each).sum(axis=0)) for each in self[:2])
        lasting = values["gap_memory"] ** self.lags
        own, mutual = values["gap_share"] * lasting, values["gap_share"] * lasting.prod(axis=0)
        weights = (own - mutual * own[::-1]) / (1 - mutual**2 + 1e-12)
        kriged = np.angle(1 + (weights * (np.exp(1j * departures) - 1)).sum(axis=0))
        with np.errstate(invalid="ignore"):
            line = first + signed(second - first) * np.nan_to_num(self.lags[0] / self.lags.sum(axis=0))
        weight = values["gap_line"] ** (np.sqrt(self.lags.prod(axis=0)) ** values["gap_line_fading"])
        return kriged + weight * np.sin(line - kriged)

    def features(self) -> NDArray:
        """Those of `parameters.GAP_SPREAD`. The length is that of a Brownian bridge of the same variance."""
        length = 1 / np.maximum((1 / self.lags).sum(axis=0), 1 / _LONGEST_GAP)
        return np.array([*logs(self.guess_scale, self.change), np.log(length.clip(0.5))])


def fit_gaps(network: Network, values: Values, rng: np.random.Generator) -> tuple[Estimate, Estimate]:
    """The correction and its spread, from values that are hidden along with a few steps to either side."""
    used = np.arange(len(network.starts))
    if len(used) > _STRETCHES * _STRETCH_STEPS:
        firsts = np.quantile(
            np.flatnonzero(network.seen.any(axis=0)), np.arange(_STRETCHES) / _STRETCHES, method="lower"
        )
        used = np.intersect1d(used, firsts[:, None] + np.arange(_STRETCH_STEPS))
    able, steps = np.flatnonzero(network.seen[:, used].any(axis=1)), len(used)
    sites = np.sort(rng.choice(able, min(len(able), -(-2 * _CASES // steps)), replace=False))
    departures = _departures(network, values, sites, used)
    site, step = np.nonzero(np.isfinite(departures.angles))
    chosen = np.sort(rng.choice(len(site), min(_CASES, len(site)), replace=False))
    site, step = site[chosen], step[chosen]
    # A gap's length is even on a log scale, and the hidden value lies anywhere within it.
    length = np.rint(np.clip(steps / 2, 1, 2 * _LONGEST_GAP) ** rng.random(len(site))).astype(int)
    back = 1 + rng.integers(length)
    on = 1 + length - back
    sides = departures.sides(site, step - back, step, step + on)
    kept = sides.lags.min(axis=0) <= _LONGEST_GAP
    sides, hidden = Sides(*(each[..., kept] for each in sides)), departures.angles[site, step][kept]
    clusters, worth = (site * steps + step)[kept] // _LONGEST_GAP, kept.sum() / 4
    centre = minimise_error(
        network.table("gaps"), lambda values: sides.correction(values) - hidden, site[kept], clusters, worth
    )
    errors = centre.inflation * signed(hidden - sides.correction(centre.values))
    return centre, fit_spread(network.table("gap spread"), errors, sides.features(), clusters, worth)


def fill(network: Network, values: Values, sites: NDArray[np.intp], steps: NDArray[np.intp]) -> ScaleMixture:
    """The law at these sites, on (site, step), from these steps alone. An observed value has a scale of 0."""
    centre = network.observed[np.ix_(sites, steps)]
    scale, skew, tail = np.zeros((3, *centre.shape))
    if (gappy := np.flatnonzero(np.isnan(centre).any(axis=1))).size:
        departures = _departures(network, values, sites[gappy], steps)
        site, step = np.nonzero(np.isnan(departures.angles))
        sides = departures.sides(site, step, step, step)
        corrected = departures.guess[site, step] + sides.correction(values)
        law = spread_about(corrected, sides.features(), network.table("gap spread"), values)
        # Further from the site's values than the fit has looked, the neighbours' own spread takes over.
        remote = sides.lags.min(axis=0) > _LONGEST_GAP
        at = gappy[site], step
        centre[at], scale[at] = corrected, np.where(remote, sides.guess_scale, law.scale)
        skew[at], tail[at] = (
            np.where(remote, values[f"spread_{x}"], values[f"gap_{x}"]) for x in ("skew", "tail")
        )
    return ScaleMixture(centre, scale, skew, tail)


def bridge(law: ScaleMixture, network: Network, steps: NDArray[np.intp]) -> ScaleMixture:
    """Cross the steps at which no site reports in a straight line, less surely the longer they are."""
    centre, scale, elapsed = np.asarray(law.mu), np.asarray(law.scale), network.elapsed[steps]
    if np.isfinite(centre).all():
        return law
    before, after = _nearest_known(np.isfinite(centre))
    before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
    first, last = (np.take_along_axis(centre, end, axis=1) for end in (before, after))
    since, until = np.abs(elapsed - elapsed[before]), np.abs(elapsed[after] - elapsed)
    share = since / np.where(after > before, since + until, np.inf)
    drift = _usual_change(centre, elapsed)[:, None] * np.sqrt(np.minimum(since, until))
    ends = np.maximum(*(np.take_along_axis(scale, end, axis=1) for end in (before, after)))
    return law._replace(mu=first + share * signed(last - first), scale=np.hypot(ends, drift))


def _departures(network: Network, values: Values, sites: NDArray[np.intp], steps: NDArray) -> Departures:
    """A site that never has a neighbour departs from the background, or else from its own mean."""
    points, observed = network.points[sites], network.observed[sites]
    guess = np.broadcast_to(circular_mean(observed, axis=1)[:, None], observed.shape)
    if len(network.points) == 1 and "background" in network.offers:
        background = network.background_at(points, network.times).observed
        guess = np.where(np.isnan(background), guess, background)
    scale = np.nanmean(np.abs(signed(observed - guess)), axis=1, keepdims=True)
    guess, scale = np.broadcast_arrays(guess[:, steps], scale)
    if len(network.points) > 1:
        law = bridge(space.krige(network, values, points, steps, skip=1), network, steps)
        guess, scale = np.where(np.isnan(law.mu), [guess, scale], np.array([law.mu, law.scale]))
    angles, elapsed = signed(observed[:, steps] - guess), network.elapsed[steps]
    return Departures(guess, scale, angles, elapsed, _usual_change(angles, elapsed))


def _nearest_known(known: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each step, the last one up to it that is known, and the first from it on. −1 stands for none."""
    count = known.shape[1]
    before = np.maximum.accumulate(np.where(known, np.arange(count), -1), axis=1)
    after = np.minimum.accumulate(np.where(known, np.arange(count), count)[:, ::-1], axis=1)[:, ::-1]
    return before, np.where(after < count, after, -1)


def _usual_change(angles: NDArray, elapsed: NDArray) -> NDArray:
    """The mean size of each row's change in a step."""
    changes = np.abs(signed(np.diff(angles, axis=1)))[:, np.rint(np.diff(elapsed)) == 1]
    number = np.isfinite(changes).sum(axis=1)
    return np.where(number > 0, np.nansum(changes, axis=1) / np.maximum(number, 1), _UNKNOWN_CHANGE)

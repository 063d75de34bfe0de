"""Kriging: its fit to the sites' leave-one-out errors, and its predictions."""

from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local.estimation import Estimate, minimise_error
from wsgp_core.models.local.neighbourhoods import Neighbourhoods
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.parameters import DEFAULTS, TABLES, Table, Values, usable
from wsgp_core.models.local.spread import fit_spread, spread_about
from wsgp_core.models.local.threads import in_parallel

_CASES = 2400  # left out for a fit. 6,000 predicted no better.
_MOST_STEPS_OF_FEW = 8  # A large file gives this many steps of as many sites as make up the cases.
_WORTH_OF_A_SITE = 0.5  # in independent errors, at one step, since neighbours predict each other
_SITE_CORRELATION = 0.5  # between a site's errors at two steps, unless they show that it is less
_LEAST_SITE_CORRELATION = 0.05  # so that no site counts as more than ten errors
_BLOCK = 3000  # cases that a thread predicts at once, and so the most steps in a mean over time
_LARGEST_HOLE = 24  # sites, and at most a third of them all
_DOUBTFUL_WEIGHT = 0.5  # A background with less is dropped,
_BACKGROUND_LOG_ODDS = 0.5  # unless the errors favour it by these log odds.
# A smooth field's fit is costly, so its priors are first tried with these nuggets and powers of the height.
_SMOOTH_TRIALS = list(product((1e-7, 1e-5), (0, 1)))
_PROMISING = 1.05  # It is made if one of them comes within this ratio of the usual fit's error,
_LEANS_SMOOTH = 0.8  # or if that fit's smoothness passes this.
_SMOOTH_LOG_ODDS = 3.0  # It is kept if the errors then favour it by these log odds.


class Cases(NamedTuple):
    """Observed values that are left out in turn. `target` counts within `sites`."""

    sites: NDArray[np.intp]
    target: NDArray[np.intp]
    step: NDArray[np.intp]

    def worth(self, errors: NDArray | None = None) -> float:
        """How many independent errors they count as, since a site's errors are alike from step to step.

        Given the errors, the correlation within a site is estimated from their signs.
        """
        steps, correlation = np.bincount(self.target), _SITE_CORRELATION
        if errors is not None and (pairs := steps @ (steps - 1)):
            sums = np.bincount(self.target, np.sign(signed(errors)))
            correlation = np.clip((sums @ sums - steps.sum()) / pairs, _LEAST_SITE_CORRELATION, correlation)
        return _WORTH_OF_A_SITE * float(np.sum(steps / (1 + (steps - 1) * correlation)))


def choose_cases(network: Network, rng: np.random.Generator) -> Cases:
    """Random sites, each at steps that are spread over its values, at which two others report."""
    shared = network.seen.sum(axis=0) > 2
    able = np.flatnonzero(network.seen[:, shared].any(axis=1))
    most = _CASES // int(np.clip(network.seen[:, shared].sum() / max(len(able), 1), 1, _MOST_STEPS_OF_FEW))
    sites = np.sort(rng.choice(able, min(most, len(able)), replace=False))
    values = network.seen[sites] & shared
    # Systematic sampling: a case is taken whenever a running count of values passes a whole number.
    rate = np.minimum(-(-_CASES // max(len(sites), 1)) / values.sum(axis=1, keepdims=True), 1)
    passed = np.floor(values.cumsum(axis=1) * rate + rng.random((len(sites), 1)))
    target, step = np.nonzero(np.diff(passed, axis=1, prepend=0))
    return Cases(sites, np.ascontiguousarray(target), np.ascontiguousarray(step))


def fit_centre(network: Network, cases: Cases) -> Estimate:
    """The parameters that best predict each case from the other sites.

    They are the usual ones, or those without a useless background, or those of a smooth field.
    """
    table = network.table("centre")
    if not cases.step.size:
        return Estimate.from_prior(table)

    def errors_with(count: float) -> Callable[[Values], NDArray]:
        near, observed = left_out(network, cases, np.ones_like(cases.sites), count)
        return lambda values: near.centre(DEFAULTS | values) - observed

    def fitted(table: Table, errors_at: Callable[[Values], NDArray]) -> Estimate:
        return minimise_error(table, errors_at, cases.target, cases.target, worth, "nugget")

    def clearly_better(one: Estimate, other: Estimate, log_odds: float) -> bool:
        return bool(one.error * np.exp(log_odds / worth) < other.error)

    errors_at = errors_with(DEFAULTS["neighbour_count"])
    worth = cases.worth(errors_at(Estimate.from_prior(table).values))
    usual = fitted(table, errors_at)
    whole = TABLES[network.quantity]["centre"]
    if usual.values.get("background_weight", 1) < _DOUBTFUL_WEIGHT:
        # A few sites cannot pull the weight of a useless background all the way to 0.
        alone = fitted(usable(whole, network.offers - {"background"}), errors_at)
        usual = usual if clearly_better(usual, alone, _BACKGROUND_LOG_ODDS) else alone
    if len(cases.sites) <= DEFAULTS["neighbour_count"]:
        return usual
    table = usable(whole, network.offers - {"coast"} | {"smooth"})
    start = Estimate.from_prior(table).values
    trials = (start | {"nugget": nugget, "height_power": power} for nugget, power in _SMOOTH_TRIALS)
    least = min(np.abs(signed(errors_at(values))).mean() for values in trials)
    if least >= _PROMISING * usual.error and usual.values["smoothness"] < _LEANS_SMOOTH:
        return usual
    smooth = fitted(table, errors_with(start["neighbour_count"]))
    return smooth if clearly_better(smooth, usual, _SMOOTH_LOG_ODDS) else usual


def fit_kriging_spread(
    network: Network, values: Values, inflation: float, cases: Cases, rng: np.random.Generator
) -> Estimate:
    """The spread of the errors when a site is left out, and when a patch of sites around it is too.

    The patches teach how the error grows further from the data than the sites are from each other.
    """
    if not cases.step.size:
        return Estimate.from_prior(network.table("spread"))
    largest = min(_LARGEST_HOLE, len(network.points) // 3)
    holes = np.rint(max(largest, 1) ** rng.random(len(cases.sites))).astype(np.intp)

    def errors_and_features(skip: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        near, observed = left_out(network, cases, skip, values["neighbour_count"])
        (centre, features), kept = near.predict(values), near.count > 1
        return signed(observed - centre)[kept], features[:, kept], cases.target[kept]

    parts = in_parallel(errors_and_features, [np.ones_like(holes), holes])
    errors, features, clusters = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return fit_spread(network.table("spread"), inflation * errors, features, clusters, cases.worth())


def krige(network: Network, values: Values, targets: NDArray, steps: NDArray, skip: int = 0) -> ScaleMixture:
    """The law on (target, step), without the `skip` nearest sites. It is NaN where no other site reports."""

    table = network.table("spread")
    centre, scale = np.empty((2, len(targets), len(steps)))

    def predict(block: tuple[slice, slice]) -> None:
        points, now = targets[block[0]], steps[block[1]]
        target, step = np.repeat(np.arange(len(points)), len(now)), np.tile(now, len(points))
        near = Neighbourhoods(
            network, points, np.full(len(points), skip), target, step, values["neighbour_count"]
        )
        law = spread_about(*near.predict(values), table, values)
        both = np.where(near.count > 0, np.array([law.mu, law.scale]), np.nan)
        centre[block], scale[block] = both.reshape(2, len(points), len(now))

    in_parallel(
        predict, list(product(_slices(len(targets), _BLOCK // len(steps)), _slices(len(steps), _BLOCK)))
    )
    # No left-out site can tell how wrong a guess is from further off than the region is wide.
    beyond = network.nearest(targets, 1)[0] / max(network.extent, network.spacing) - 0.5
    beyond *= np.clip(1 - values["background_weight"], 0, 1)  # A background that is believed holds there too.
    return ScaleMixture(centre, np.hypot(scale, beyond.clip(0)), values["spread_skew"], values["spread_tail"])


def _slices(count: int, most: int) -> list[slice]:
    """The fewest slices of about one size that cover so many things, with `most` at most in each, or one."""
    ends = np.linspace(0, count, -(-count // max(most, 1)) + 1).astype(int)
    return [slice(*pair) for pair in pairwise(ends)]


def left_out(network: Network, cases: Cases, skip: NDArray, count: float) -> tuple[Neighbourhoods, NDArray]:
    """The cases' neighbourhoods without the `skip` sites nearest to each, and the values to predict."""
    near = Neighbourhoods(network, network.points[cases.sites], skip, cases.target, cases.step, count)
    return near, network.observed[cases.sites[cases.target], cases.step]

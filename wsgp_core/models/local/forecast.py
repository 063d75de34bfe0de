"""Forecasts: the last direction, turned by the site's momentum and pulled towards its neighbours."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local.estimation import Estimate, minimise_error
from wsgp_core.models.local.network import NEARNESS_FLOOR, Network
from wsgp_core.models.local.parameters import DEFAULTS, Table, Values
from wsgp_core.models.local.spread import fit_spread, logs, spread_about

HISTORY = 16  # the steps of a site's past that a forecast reads
LEADS = np.array([1, 2, 4, 6])  # that are fitted. Longer ones follow the same curves.

_NEIGHBOURS = 12
_SITES_FOR_ALL = 200  # that stand for all, in how unsteady the whole sea is
_ORIGINS = 1500  # pairs of a site and a step, from which forecasts are tried for a fit
_SPREAD_CASES = 4000  # of their errors, which are enough for the spread
# Nearby sites err together, and the weather sets the size of all their errors at once. So for the turn, and
# for its spread, one cluster of steps counts as at most this many independent errors.
_TURN_WORTH, _SPREAD_WORTH = 40, 6
_CLUSTER_STEPS = 3  # Forecasts that start within so many steps of each other are taken as dependent.
_FORGETTING_STEPS = 8  # An origin that is older by so many steps is 1/e times as likely to be tried.
_UNKNOWN_TURN = 0.3  # radians a step, for a site with no two consecutive values
_RECENT = 0.75  # the weight of a step over the next one's, in the means that tell how lively a site is
_RISING = 0.05  # A height counts as rising or falling once it changes by about this share in a step.


class Backtest(NamedTuple):
    """Forecasts within the data. Arrays are by case."""

    points: NDArray[np.float64]
    origin: NDArray[np.intp]
    lead: NDArray[np.intp]
    law: ScaleMixture


class Origins:
    """What is known when some forecasts are made, each at a target and a step.

    `history` is on (lag, origin), with the latest direction first, and NaN for a gap or another series.
    """

    def __init__(self, network: Network, targets: NDArray, step: NDArray, history: NDArray) -> None:
        self.history, self.last, self._table = history, history[0], network.table("forecast spread")
        known = np.isfinite(history)
        self._known = known.astype(np.float32)
        self._past = np.where(known, np.sin(history - self.last), 0).astype(np.float32)
        turns = signed(history[:-1] - history[1:])
        changes = turns[:-1] - turns[1:]
        self._turn, self._change = np.nan_to_num([turns[0], changes[0]]).astype(np.float32)

        ranked = network.nearest(targets, _NEIGHBOURS + 1)[1].T
        sites = np.where(network.site_at(targets) >= 0, ranked[1:], ranked[:-1])
        offsets = network.offsets(targets, np.arange(len(targets)), sites)
        theirs = recent(network, network.observed, sites, step, 3)
        their_turns = signed(theirs[:-1] - theirs[1:])
        nearness = np.isfinite(theirs[0]) / (np.abs(offsets) ** 2 + NEARNESS_FLOOR)
        self._nearness = (nearness / (nearness.sum(axis=0) + 1e-20)).astype(np.float32)
        coming_from = self.last if network.quantity == "direction" else network.angles[ranked[0], step]
        upwave = np.cos(np.arctan2(offsets.real, offsets.imag) - coming_from) - 1
        self._upwave = np.nan_to_num(upwave).astype(np.float32)
        apart = signed(theirs[0] + network.frame_turns(targets, np.arange(len(targets)), sites) - self.last)
        near = np.nan_to_num([their_turns[0], their_turns[0] - their_turns[1], np.sin(apart)])
        self._near_turn, self._near_change, self._near_sine = near.astype(np.float32)

        self._rising = np.zeros(len(step), np.float32)
        if network.magnitude is not None:
            now, before = recent(network, network.magnitude, ranked[0], step, 2)
            self._rising[:] = np.nan_to_num(
                np.tanh((now - before) / (_RISING * np.fmax(now, before) + 1e-20))
            )

        # Where one of these cannot be measured, the one before it stands in.
        fading = _RECENT ** np.arange(HISTORY)[:, None]
        self._sizes = [_mean_size(turns, fading[:-1], _UNKNOWN_TURN)]
        for angles, weights in [(changes, fading[:-2]), (their_turns[0], nearness),
                                (their_turns[0] - their_turns[1], nearness), (apart, nearness)]:  # fmt: skip
            self._sizes.append(_mean_size(angles, weights, self._sizes[-1]))

        times, which = np.unique(step, return_inverse=True)
        some = np.arange(0, len(network.points), -(-len(network.points) // _SITES_FOR_ALL))
        theirs = recent(network, network.observed, some[:, None], times, 3)
        overall = _mean_size(signed(theirs[0] - 2 * theirs[1] + theirs[2]), np.ones(1), np.nan)[which]
        self._sizes.append(np.where(np.isnan(overall), self._sizes[1], overall))

    def turn(self, values: Values, leads: NDArray) -> NDArray:
        """The expected turn from the last direction, on (lead, origin)."""

        def limited(angles: NDArray, name: str) -> NDArray:
            return values[name] * np.tanh(angles / values[name])

        momentum = (values["momentum"] + values["growth"] * self._rising) * limited(self._turn, "swing_limit")
        momentum += values["acceleration"] * limited(self._change, "acceleration_limit")
        memory = np.float32(values["past_memory"]) ** np.arange(HISTORY, dtype=np.float32)
        pull = values["past_pull"] * (memory @ self._past) / (memory @ self._known + np.float32(1e-20))
        if "upwave_focus" in values:
            upwave = self._nearness * np.exp(values["upwave_focus"] * self._upwave)
            upwave /= upwave.sum(axis=0) + np.float32(1e-20)
            weights = values["near_momentum"] * self._nearness + values["upwave_momentum"] * upwave
            changes = values["upwave_acceleration"] * limited(self._near_change, "acceleration_limit")
            momentum += (weights * limited(self._near_turn, "swing_limit") + upwave * changes).sum(axis=0)
            weights = values["near_pull"] * self._nearness + values["upwave_pull"] * upwave
            pull += (weights * self._near_sine).sum(axis=0)
        ahead = np.arange(leads.max())

        def added_up(rate: NDArray, lasting: float) -> NDArray:
            return np.outer(np.cumsum(lasting**ahead)[leads - 1], rate)

        return added_up(momentum, values["momentum_memory"]) + added_up(pull, values["pull_memory"])

    def features(self, leads: NDArray) -> NDArray:
        """Those of `parameters.FORECAST_SPREAD`, on (feature, lead, origin)."""
        return np.array(np.broadcast_arrays(np.log(leads)[:, None], *logs(*self._sizes)))

    def law(self, values: Values, leads: NDArray) -> ScaleMixture:
        """The forecast, on (lead, origin)."""
        return spread_about(self.last + self.turn(values, leads), self.features(leads), self._table, values)


class Trials(NamedTuple):
    """Origins within the data, and the turns that followed on (lead, origin), which are NaN if unknown."""

    site: NDArray[np.intp]
    step: NDArray[np.intp]
    origins: Origins
    turned: NDArray[np.float64]

    def fit(
        self,
        table: Table,
        turn: Callable[[Values], NDArray],
        spread: Table,
        features: Callable[[Values], NDArray],
    ) -> tuple[Estimate, Estimate]:
        """The parameters of a forecast's `turn`, and then those of its spread."""
        known = np.isfinite(self.turned)
        lead, origin = np.nonzero(known)
        clusters, observed = self.step[origin] // _CLUSTER_STEPS, self.turned[known]
        worths = len(set(clusters)) * np.array([_TURN_WORTH, _SPREAD_WORTH])
        turn_worth, spread_worth = np.minimum(len(self.step), worths)
        centre = minimise_error(
            table, lambda values: turn(values)[known] - observed, lead, clusters, turn_worth
        )
        errors = signed(centre.inflation * signed(observed - turn(centre.values)[known]))
        some = np.random.default_rng(0).permutation(len(errors))[:_SPREAD_CASES]
        chosen = features(centre.values)[:, known][:, some]
        return centre, fit_spread(spread, errors[some], chosen, clusters[some], spread_worth)


def recent(network: Network, values: NDArray, sites: NDArray, step: NDArray, lags: int) -> NDArray:
    """The sites' values at a step and before it, on (lag, ...). They are NaN before the series began."""
    first = np.maximum.accumulate(np.where(network.starts, np.arange(len(network.starts)), 0))[step]
    return np.array(
        [np.where(step - lag >= first, values[sites, (step - lag).clip(0)], np.nan) for lag in range(lags)]
    )


def fit_forecast(network: Network, rng: np.random.Generator) -> tuple[Estimate, Estimate]:
    """The turn and its spread, from forecasts within the data."""
    tried = trials(network, LEADS, rng)
    return tried.fit(
        network.table("forecast"),
        lambda values: tried.origins.turn(DEFAULTS | values, LEADS),
        network.table("forecast spread"),
        lambda _: tried.origins.features(LEADS),
    )


def backtest(network: Network, values: Values, rng: np.random.Generator) -> Backtest:
    """Forecasts from a sample of the data's own steps, for which the outcome is known."""
    tried = trials(network, LEADS, rng)
    return with_outcomes(network, tried, tried.origins.law(values, LEADS), LEADS)


def with_outcomes(network: Network, tried: Trials, law: ScaleMixture, leads: NDArray) -> Backtest:
    """Those of the trials' forecasts, on (lead, origin), whose outcome is known."""
    known = np.isfinite(tried.turned)
    lead, origin = np.nonzero(known)
    law = law._replace(mu=np.asarray(law.mu)[known], scale=np.asarray(law.scale)[known])
    return Backtest(network.points[tried.site[origin]], tried.step[origin], leads[lead], law)


def trials(network: Network, leads: NDArray, rng: np.random.Generator) -> Trials:
    """A sample of the sites and steps that have a value then and a step before."""
    seen, starts = network.seen, network.starts
    steps, series = len(starts), starts.cumsum()
    able = np.flatnonzero(seen[:, 1:-1] & seen[:, :-2] & ~starts[1:-1] & ~starts[2:])
    # The weather changes, so recent origins are preferred. The least of these keys are a weighted sample.
    age = steps - able % max(steps - 2, 1)
    order = np.log(rng.exponential(size=len(able))) + age / max(_FORGETTING_STEPS, _ORIGINS / len(seen))
    site, step = np.divmod(np.sort(able[np.argsort(order)[:_ORIGINS]]), max(steps - 2, 1))
    step += 1
    later = np.minimum(step + leads[:, None], steps - 1)
    linked = (step + leads[:, None] < steps) & (series[later] == series[step])
    turned = np.where(linked, signed(network.observed[site, later] - network.observed[site, step]), np.nan)
    history = recent(network, network.observed, site, step, HISTORY)
    return Trials(site, step, Origins(network, network.points[site], step, history), turned)


def _mean_size(angles: NDArray, weights: NDArray, otherwise: NDArray | float) -> NDArray:
    """The weighted mean of the known angles' sizes, along the first axis."""
    total = (weights * np.isfinite(angles)).sum(axis=0)
    return np.where(total > 0, np.nansum(weights * np.abs(angles), axis=0) / (total + 1e-300), otherwise)

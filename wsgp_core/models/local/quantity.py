"""The model of one quantity: the direction, or the root of a height, a period or a speed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local import forecast, gaps, guided, space
from wsgp_core.models.local.estimation import Estimate
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.parameters import DEFAULTS, Values

STAGES = 4  # of a fit: the centre, its spread, the gaps and the forecasts

RECENT_STEPS = 200  # A forecast fills a site's last gaps from so many steps, which fix its usual change.


@dataclass(frozen=True, eq=False)
class Quantity:
    """Estimates for each part of `parameters.TABLES` that the data have a use for.

    Its laws are on the scale of the network's `observed`.
    """

    network: Network
    estimates: Mapping[str, Estimate]

    @classmethod
    def fit(cls, network: Network, rng: np.random.Generator, begin: Callable[[int], None]) -> Self:
        """Estimate the parts in turn. `begin` is told the number of each stage."""
        found: dict[str, Estimate] = {}

        def values() -> Values:
            return cls(network, found).values

        if len(network.points) > 1:
            begin(0)
            cases = space.choose_cases(network, rng)
            found["centre"] = space.fit_centre(network, cases)
            begin(1)
            found["spread"] = space.fit_kriging_spread(
                network, values(), found["centre"].inflation, cases, rng
            )
        if not network.starts.all():
            begin(2)
            found["gaps"], found["gap spread"] = gaps.fit_gaps(network, values(), rng)
            begin(3)
            found["forecast"], found["forecast spread"] = forecast.fit_forecast(network, rng)
            if "background" in network.offers:
                found["guided forecast"], found["guided spread"] = guided.fit_guided(network, values(), rng)
        return cls(network, found)

    @cached_property
    def values(self) -> Values:
        """The parameters that predictions use. A part that any may need has at least its prior."""
        priors = {
            part: Estimate.from_prior(self.network.table(part)) for part in ("spread", "gaps", "gap spread")
        }
        values = dict(DEFAULTS)
        for estimate in (priors | dict(self.estimates)).values():
            values |= estimate.values
        return values

    def history(self, targets: NDArray, count: int | None = None) -> ScaleMixture:
        """The law on (target, step), at all steps or the last `count`. One site gives NaN at other places."""
        network, site = self.network, self.network.site_at(targets)
        total = len(network.starts)
        count, new = count or total, site < 0
        fields = np.full((4, len(targets), count), np.nan)
        if new.any() and len(network.points) > 1 and "centre" in self.estimates:
            # The steps go back to one at which a site reports, for those without any to be bridged from.
            steps = np.arange(min(total - count, np.flatnonzero(network.seen.any(axis=0))[-1]), total)
            law = gaps.bridge(space.krige(network, self.values, targets[new], steps), network, steps)
            fields[:, new] = np.array(np.broadcast_arrays(*law))[..., -count:]
        if not new.all():
            steps = np.arange(total)[-max(count, RECENT_STEPS) :]
            fields[:, ~new] = np.array(gaps.fill(network, self.values, site[~new], steps))[..., -count:]
        fields[2:] = np.nan_to_num(fields[2:])
        return ScaleMixture(*fields)

    def forecast(self, targets: NDArray, times: NDArray) -> ScaleMixture:
        """The law on (target, time), at the times that follow the last step."""
        network, starts = self.network, self.network.starts
        steps = min(forecast.HISTORY, len(starts) - np.flatnonzero(starts)[-1])
        past, history = self.history(targets, steps), np.full((forecast.HISTORY, len(targets)), np.nan)
        history[:steps] = np.transpose(past.mu)[::-1]
        origins = forecast.Origins(network, targets, np.full(len(targets), len(starts) - 1), history)
        law = origins.law(self.values, np.arange(1, len(times) + 1))
        if "guided forecast" in self.estimates and "background" in network.offers:
            law = guided.guide(law, network, self.values, targets, history, times)
        mu, scale, skew, tail = (each.T for each in np.broadcast_arrays(*law))
        return ScaleMixture(mu, np.hypot(scale, np.asarray(past.scale)[:, -1:]), skew, tail)

    def leave_one_out(self, points: NDArray, steps: NDArray | None = None) -> ScaleMixture:
        """The law at some of its own sites, on (site, step), from the others. NaN is where none reports."""
        steps = np.arange(len(self.network.starts)) if steps is None else steps
        return space.krige(self.network, self.values, points, steps, skip=1)

"""Forecasts that know the weather: a blend of the sites' own forecast and the background's later times."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local.estimation import Estimate
from wsgp_core.models.local.forecast import HISTORY, Backtest, Trials, trials, with_outcomes
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.parameters import Values
from wsgp_core.models.local.spread import logs, spread_about

_LEADS = np.array(
    [1, 2, 4, 8, 12]
)  # that are fitted. By the last, the background's own error is most of all.
_FADING = 0.9  # the weight of a step over the next one's, in the background's recent mean error
_UNKNOWN_ERROR = 1.0  # radians, where the background has no recent value to compare


class Guidance:
    """The sites' `own` forecast and the background `ahead` on (lead, origin); its errors on (lag, origin)."""

    def __init__(self, own: ScaleMixture, ahead: NDArray, errors: NDArray, leads: NDArray) -> None:
        self._own, self._ahead, self._leads = own, ahead, leads[:, None]
        weights = _FADING ** np.arange(HISTORY)[:, None] * np.isfinite(errors)
        errors = np.nan_to_num(signed(errors))
        self._last, self._mean = errors[0], np.angle((weights * np.exp(1j * errors)).sum(axis=0))
        total = weights.sum(axis=0)
        size = (weights * np.abs(errors)).sum(axis=0) / (total + 1e-20)
        self._size = np.where(total > 0, size, _UNKNOWN_ERROR)

    def centre(self, values: Values) -> NDArray:
        """The blend, in which the background is corrected by its last error, fading to its usual one."""
        bias = values["guided_bias"] * self._mean
        corrected = self._ahead + bias + signed(self._last - bias) * values["guided_memory"] ** self._leads
        return self._own.mu + self._weight(values) * signed(corrected - self._own.mu)

    def features(self, values: Values) -> NDArray:
        """Those of `parameters.GUIDED_SPREAD`, on (feature, lead, origin)."""
        weight, forgotten = self._weight(values), 1 - values["guided_memory"] ** (2 * self._leads)
        blend = np.hypot((1 - weight) * self._own.scale, weight * self._size * np.sqrt(forgotten))
        return np.array(np.broadcast_arrays(*logs(blend), np.log(np.minimum(self._leads, _LEADS[-1]))))

    def law(self, network: Network, values: Values) -> ScaleMixture:
        return spread_about(
            self.centre(values), self.features(values), network.table("guided spread"), values
        )

    def _weight(self, values: Values) -> NDArray:
        return expit(logit(values["guided_weight"]) + values["guided_growth"] * np.log(self._leads))


def fit_guided(network: Network, values: Values, rng: np.random.Generator) -> tuple[Estimate, Estimate]:
    """The blend and its spread, from forecasts within the data."""
    tried, guidance = _trials(network, values, rng)
    return tried.fit(
        network.table("guided forecast"),
        lambda values: guidance.centre(values) - tried.origins.last,
        network.table("guided spread"),
        guidance.features,
    )


def guided_backtest(network: Network, values: Values, rng: np.random.Generator) -> Backtest:
    """Guided forecasts from a sample of the data's own steps, for which the outcome is known."""
    tried, guidance = _trials(network, values, rng)
    return with_outcomes(network, tried, guidance.law(network, values), _LEADS)


def _trials(network: Network, values: Values, rng: np.random.Generator) -> tuple[Trials, Guidance]:
    """Trial forecasts. Those for which the background has no value have no outcome."""
    tried = trials(network, _LEADS, rng)
    sites, site = np.unique(tried.site, return_inverse=True)
    wanted = tried.step + np.append(-np.arange(HISTORY), _LEADS)[:, None]
    steps, step = np.unique(wanted.clip(0, len(network.times) - 1), return_inverse=True)
    background = network.background_at(network.points[sites], network.times[steps]).observed
    past, ahead = np.split(background[site, step.reshape(wanted.shape)], [HISTORY])
    guidance = Guidance(tried.origins.law(values, _LEADS), ahead, tried.origins.history - past, _LEADS)
    return tried._replace(turned=tried.turned + 0 * ahead), guidance


def guide(
    own: ScaleMixture, network: Network, values: Values, targets: NDArray, history: NDArray, times: NDArray
) -> ScaleMixture:
    """The sites' own forecast for these times, on (lead, target), improved as far as the background reaches.

    From there on the last centre stays, and the spread grows as that of a new forecast.
    """
    past = network.background_at(targets, network.times[(-1 - np.arange(HISTORY)).clip(-len(network.times))])
    ahead = network.background_at(targets, times).observed.T
    leads, reach = np.arange(1, len(times) + 1), np.isfinite(ahead).cumprod(axis=0).sum(axis=0)
    law = Guidance(own, ahead, history - past.observed.T, leads).law(network, values)
    last, target = np.minimum(leads[:, None], reach) - 1, np.arange(len(targets))
    beyond = leads[:, None] - reach
    growth = np.where(beyond > 0, np.asarray(own.scale)[beyond.clip(1) - 1, target], 0)
    law = law._replace(
        mu=np.asarray(law.mu)[last, target], scale=np.hypot(np.asarray(law.scale)[last, target], growth)
    )
    return ScaleMixture(*(np.where(reach > 0, *pair) for pair in zip(law, own, strict=True)))

"""The local model, behind the interface that all models share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.errors import InputError, Stopped
from wsgp_core.models import interface
from wsgp_core.models.interface import Model, Monitor
from wsgp_core.models.local import forecast, gaps, report, space
from wsgp_core.models.local.estimation import Estimate
from wsgp_core.models.local.forecast import Backtest
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.pairs import kriging
from wsgp_core.models.local.parameters import CENTRE, FORECAST, TABLES, Values, usable, value_of
from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import Prediction, from_mixture, gather
from wsgp_core.spatial.sites import positions

_LOAD = 20  # the numbers that are held for each predicted value, without samples
_FORECAST_LOAD = 400  # and for each target of a forecast, for its history and its neighbours'


@dataclass(frozen=True, kw_only=True)
class Settings(interface.Settings):
    """The arguments of `fit`, which documents them."""

    coast: bool = True
    height: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("coast", "height"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {value!r}. Its weight is estimated.")


@dataclass(frozen=True, eq=False)
class LocalModel(Model):
    """Estimates for each part of `parameters.TABLES` that the data have a use for."""

    settings_class = Settings
    methods = ("local",)

    observations: Observations
    settings: Settings
    status: str
    network: Network
    estimates: Mapping[str, Estimate]

    @classmethod
    def fit(cls, observations: Observations, settings: Settings, monitor: Monitor) -> Self:
        if np.isfinite(observations.angles).sum() < 2:
            raise InputError("These data have one value, so there is nothing to fit. Add sites or times.")
        if not kriging.signatures:
            monitor.report("compiling", 0, len(TABLES), None)
        network = Network(observations, settings.coast, settings.height)
        rng = np.random.default_rng(settings.seed)
        estimates: dict[str, Estimate] = {}

        def begin(part: str) -> None:
            monitor.report("fitting", list(TABLES).index(part), len(TABLES), None)
            if monitor.stop.is_set():
                raise Stopped("The fit was stopped before it had all its parameters.")

        if len(network.points) > 1:
            begin("centre")
            cases = space.choose_cases(network, rng)
            centre = estimates["centre"] = space.fit_centre(network, usable(CENTRE, network.offers), cases)
            begin("spread")
            estimates["spread"] = space.fit_kriging_spread(
                network, _values(estimates), centre.inflation, cases, rng
            )
        if not network.starts.all():
            begin("gaps")
            estimates["gaps"], estimates["gap spread"] = gaps.fit_gaps(network, _values(estimates), rng)
            begin("forecast")
            table = usable(FORECAST, network.offers)
            estimates["forecast"], estimates["forecast spread"] = forecast.fit_forecast(network, table, rng)
        model = cls(observations, settings, "converged", network, estimates)
        monitor.report("fitting", len(TABLES), len(TABLES), model)
        return model

    @cached_property
    def values(self) -> Values:
        """The parameters that predictions use."""
        return _values(self.estimates)

    @cached_property
    def posterior(self) -> xr.Dataset:
        return report.draws(self.estimates, self._rng(0))

    def summary(self) -> pd.DataFrame:
        unit = " km" if self.network.points.shape[1] == 3 else ""
        return report.summary(self.estimates, self.network.spacing, unit)

    def verdict(self) -> str:
        return report.verdict(self.estimates, len(self.network.points))

    def given(self, observations: Observations) -> Self:
        if len(observations.points) > 1 and "centre" not in self.estimates:
            raise InputError(
                "This fit is of one site, so it knows nothing of neighbours. Fit these data afresh."
            )
        network = Network(observations, self.settings.coast, self.settings.height, self.network.spacing)
        return replace(self, observations=observations, network=network)

    @property
    def can_forecast(self) -> bool:
        return "forecast" in self.estimates

    def krige(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        index, steps = self.observations.clock.index, len(self.network.starts)

        def law(targets: NDArray) -> ScaleMixture:
            return ScaleMixture(*(np.asarray(field)[:, index] for field in self._history(targets, steps)))

        return self._gather(law, sites, times, steps * max(samples, _LOAD), samples)

    def forecast(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        starts, leads = self.network.starts, np.arange(1, times.size + 1)
        steps = min(forecast.HISTORY, len(starts) - np.flatnonzero(starts)[-1])

        def law(targets: NDArray) -> ScaleMixture:
            past = self._history(targets, steps)
            history = np.full((forecast.HISTORY, len(targets)), np.nan)
            history[:steps] = np.transpose(past.mu)[::-1]
            origins = forecast.Origins(self.network, targets, np.full(len(targets), len(starts) - 1), history)
            ahead = origins.law(self.values, leads)
            scale = np.hypot(np.transpose(ahead.scale), np.asarray(past.scale)[:, -1:])
            return ahead._replace(mu=np.transpose(ahead.mu), scale=scale)

        load = _FORECAST_LOAD + times.size * max(samples, _LOAD)
        return self._gather(
            law, sites, times, load + len(starts) * _LOAD * (not self.network.seen.all()), samples
        )

    def leave_one_out(self, points: NDArray) -> ScaleMixture:
        """The law at some of its own sites, on (site, step), from the others. NaN is where none reports."""
        return space.krige(self.network, self.values, points, np.arange(len(self.network.starts)), skip=1)

    def backtest(self) -> Backtest:
        """Forecasts from a sample of the data's own steps."""
        return forecast.backtest(self.network, self.values, self._rng(1))

    def to_groups(self) -> dict[str, xr.Dataset]:
        return {
            "posterior": self.posterior,
            "estimates": report.to_group(self.estimates, self.network.spacing),
        }

    @classmethod
    def from_groups(
        cls, groups: Mapping[str, xr.Dataset], observations: Observations, settings: Settings, status: str
    ) -> Self:
        estimates, spacing = report.from_group(groups["estimates"])
        network = Network(observations, settings.coast, settings.height, spacing)
        return cls(observations, settings, status, network, estimates)

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, 2**31 + 3, *keys])

    def _history(self, targets: NDArray, steps: int) -> ScaleMixture:
        """The law over the last so many steps, with every field on (target, step)."""
        network, site = self.network, self.network.site_at(targets)
        fields, new = np.empty((4, len(targets), steps)), site < 0
        if new.any():
            if len(network.points) < 2:
                raise InputError(
                    "One site cannot tell how directions vary in space. Predict at that site, or add more."
                )
            # The steps go back to one at which a site reports, for those without any to be bridged from.
            first = min(len(network.starts) - steps, np.flatnonzero(network.seen.any(axis=0))[-1])
            law = space.krige(network, self.values, targets[new], np.arange(first, len(network.starts)))
            law = gaps.bridge(law, network.starts[first:])
            fields[:, new] = np.array(np.broadcast_arrays(*law))[..., -steps:]
        if not new.all():
            fields[:, ~new] = np.array(gaps.fill(network, self.values, site[~new]))[..., -steps:]
        return ScaleMixture(*fields)

    def _gather(
        self,
        law: Callable[[NDArray], ScaleMixture],
        sites: xr.Dataset,
        times: xr.DataArray,
        load: int,
        samples: int,
    ) -> xr.Dataset:
        points = positions(sites)

        def predict(chunk: NDArray) -> Prediction:
            return from_mixture(law(points[chunk]), self._rng(2, chunk[0]) if samples else None, samples)

        return gather(predict, sites, times, load, samples)


def _values(estimates: Mapping[str, Estimate]) -> Values:
    """The estimates, over the priors' medians for the parts that always have a value."""
    values = {
        name: float(row.median)
        for part in ("spread", "gaps", "gap spread")
        for name, row in TABLES[part].items()
    }
    for estimate in estimates.values():
        values |= {
            name: float(value_of(name, score))
            for name, score in zip(estimate.names, estimate.scores, strict=True)
        }
    return values

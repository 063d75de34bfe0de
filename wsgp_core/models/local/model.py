"""The local model, behind the interface that all models share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.distributions.mixture import LEAST_SCALE, ScaleMixture
from wsgp_core.errors import InputError, Stopped
from wsgp_core.models import interface
from wsgp_core.models.interface import Model, Monitor
from wsgp_core.models.joint import Laws
from wsgp_core.models.local import report
from wsgp_core.models.local.forecast import Backtest, backtest
from wsgp_core.models.local.guided import guided_backtest
from wsgp_core.models.local.joint import LocalCopula
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.pairs import kriging
from wsgp_core.models.local.quantity import RECENT_STEPS, STAGES, Quantity
from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import Magnitude, Prediction, add_samples, from_mixture, gather
from wsgp_core.models.widening import WIDENING, widening
from wsgp_core.spatial.sites import positions

_LOAD = 20  # the numbers that are held for each predicted value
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
    """A model of the direction, and one of each height, period and speed that the data have."""

    settings_class = Settings
    methods = ("local",)

    observations: Observations
    settings: Settings
    status: str
    estimates: report.Estimates
    networks: Mapping[str, Network]  # by quantity

    @classmethod
    def fit(cls, observations: Observations, settings: Settings, monitor: Monitor) -> Self:
        if np.isfinite(observations.angles).sum() < 2:
            raise InputError("These data have one value, so there is nothing to fit. Add sites or times.")
        networks = _networks(observations, settings)
        planned = STAGES * len(networks)
        if not kriging.signatures:
            monitor.report("compiling", 0, planned, None)

        def begin(done: int, stage: int) -> None:
            monitor.report("fitting", done + stage, planned, None)
            if monitor.stop.is_set():
                raise Stopped("The fit was stopped before it had all its parameters.")

        estimates = {
            name: Quantity.fit(
                network, np.random.default_rng(settings.seed), partial(begin, STAGES * k)
            ).estimates
            for k, (name, network) in enumerate(networks.items())
        }
        converged = all(part.converged for parts in estimates.values() for part in parts.values())
        model = cls(observations, settings, "converged" if converged else "budget", estimates, networks)
        monitor.report("fitting", planned, planned, model)
        return model

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """Those that were fitted, and that these observations have too."""
        return {
            name: Quantity(network, self.estimates[name])
            for name, network in self.networks.items()
            if name in self.estimates
        }

    @property
    def network(self) -> Network:
        """That of the directions."""
        return self.networks["direction"]

    @cached_property
    def posterior(self) -> xr.Dataset:
        return report.draws(self.estimates, self._rng(0))

    def summary(self) -> pd.DataFrame:
        unit = " km" if self.network.points.shape[1] == 3 else ""
        return report.summary(self.estimates, self.network.spacing, unit)

    def verdict(self) -> str:
        return report.verdict(self.quantities, self.status == "converged")

    def given(self, observations: Observations) -> Self:
        if len(observations.points) > 1 and "centre" not in self.estimates["direction"]:
            raise InputError(
                "This fit is of one site, so it knows nothing of neighbours. Fit these data afresh."
            )
        units = {name: network.unit for name, network in self.networks.items()}
        networks = _networks(observations, self.settings, self.network.spacing, units)
        return replace(self, observations=observations, networks=networks)

    @property
    def can_forecast(self) -> bool:
        return "forecast" in self.estimates["direction"]

    def krige(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        index, steps = self.observations.clock.index, len(self.network.starts)

        def law(quantity: Quantity, targets: NDArray) -> ScaleMixture:
            return ScaleMixture(*(np.asarray(field)[:, index] for field in quantity.history(targets)))

        return self._gather(law, sites, times, steps * _LOAD, samples, ahead=False)

    def forecast(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        def law(quantity: Quantity, targets: NDArray) -> ScaleMixture:
            return quantity.forecast(targets, times.values)

        filled_steps = 0 if self.network.seen.all() else min(len(self.network.starts), RECENT_STEPS)
        load = _FORECAST_LOAD + (times.size + filled_steps) * _LOAD
        return self._gather(law, sites, times, load, samples, ahead=True)

    def leave_one_out(self, points: NDArray, steps: NDArray | None = None) -> ScaleMixture:
        """The direction's law at some of its own sites, on (site, step), from the others."""
        return self.quantities["direction"].leave_one_out(points, steps)

    def backtest(self) -> Backtest:
        """Forecasts of the direction from a sample of the data's own steps."""
        run = guided_backtest if "guided forecast" in self.estimates["direction"] else backtest
        return run(self.network, self.quantities["direction"].values, self._rng(1))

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
        return cls(observations, settings, status, estimates, _networks(observations, settings, spacing))

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, 2**31 + 3, *keys])

    def _checked_targets(self, sites: xr.Dataset) -> NDArray:
        points = positions(sites)
        if len(self.network.points) < 2 and (self.network.site_at(points) < 0).any():
            raise InputError(
                "One site cannot tell how directions vary in space. Predict at that site, or add more."
            )
        if self.network.background is not None:
            self.network.background.require(points)
        return points

    def _gather(
        self,
        law: Callable[[Quantity, NDArray], ScaleMixture],
        sites: xr.Dataset,
        times: xr.DataArray,
        load: int,
        samples: int,
        ahead: bool,
    ) -> xr.Dataset:
        points = self._checked_targets(sites)
        kept = {name: Laws((len(points), times.size)) for name in self.quantities if samples}

        def predict(chunk: NDArray) -> Prediction:
            laws = {name: law(quantity, points[chunk]) for name, quantity in self.quantities.items()}
            for name, whole in kept.items():
                start = self.quantities[name].history(points[chunk], 1).scale if ahead else 0
                whole.keep(chunk, laws[name], start / np.maximum(laws[name].scale, LEAST_SCALE))
            directions = from_mixture(laws.pop("direction"))
            magnitudes = {
                name: Magnitude(*map(self.networks[name].magnitude_of, (roots.mu, *roots.arc())))
                for name, roots in laws.items()
            }
            return directions._replace(magnitudes=magnitudes)

        prediction = gather(predict, sites, times, load).assign_attrs(method=self.methods[0])
        for k, (name, whole) in enumerate(kept.items()):
            parts = self._copulas[name].samples(self._rng(2, k), whole, points, ahead, samples)
            magnitudes = map(self.networks[name].magnitude_of, parts)
            add_samples(prediction, name, parts if name == "direction" else magnitudes, samples)
        return prediction.assign_attrs({WIDENING: self._widening}) if samples and not ahead else prediction

    @cached_property
    def _widening(self) -> float:
        return widening(self._copulas["direction"], self._rng(3))

    @cached_property
    def _copulas(self) -> dict[str, LocalCopula]:
        return {name: LocalCopula(each, self.observations.clock) for name, each in self.quantities.items()}


def _networks(
    observations: Observations,
    settings: Settings,
    spacing: float | None = None,
    units: Mapping[str, float] | None = None,
) -> dict[str, Network]:
    """By quantity. A fitted model gives its own `spacing` and `units`, on which its parameters depend."""
    network = Network(observations, settings.coast, settings.height, spacing)
    return {"direction": network} | {
        name: network.of(name, values, (units or {}).get(name))
        for name, values in observations.magnitudes.items()
        if (values > 0).sum() > 1
    }

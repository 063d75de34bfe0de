"""The ways in which a fit predicts, and the choice between them.

Each model has its own methods. The paper's models have "vector" too: the local model of the same data.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from wsgp_core.models.interface import Model, Monitor
from wsgp_core.models.local.model import LocalModel, Settings
from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import from_mixture
from wsgp_core.models.wrapped.model import WrappedModel

# Kriging methods are compared on at most about this many values.
_ENOUGH = 10_000
# The left-out site has had a say in its neighbours' X and in the local model's parameters, which flatters
# either score by up to about this share.
_TIE = 0.15


@dataclass(frozen=True, eq=False)
class Methods:
    """The local model is fitted, and the methods are compared, when first needed. The results are kept."""

    model: Model
    observations: Observations  # in the data's own order, which a model need not keep
    origin: "Methods | None" = None  # those of the fit that `given` was called on

    @property
    def names(self) -> tuple[str, ...]:
        """The model's own method is the first."""
        first, *others = self.model.methods
        return (first, "vector", *others) if isinstance(self.model, WrappedModel) else (first, *others)

    def resolved(self, method: str, ahead: bool) -> str:
        """The method that a name stands for, in kriging or in forecasts."""
        if method != "auto":
            return method
        if not isinstance(self.model, WrappedModel):
            return self.names[0]
        fitted = self.origin or self
        return fitted._best_for_forecasts if ahead else fitted._best_for_kriging

    def predict(
        self, sites: xr.Dataset, times: xr.DataArray, ahead: bool, method: str, samples: int
    ) -> xr.Dataset:
        """Krige at the observations' own times, or with `ahead`, forecast the times that follow them."""
        method = self.resolved(method, ahead)
        model, own = (self._local, "local") if method == "vector" else (self.model, method)
        predict = model.forecast if ahead else model.krige
        return predict(sites, times, own, samples).assign_attrs(method=method)

    @cached_property
    def _local(self) -> LocalModel:
        if self.origin:
            return self.origin._local.given(self.observations)
        return LocalModel.fit(
            self.observations, Settings(model="local", seed=self.model.settings.seed), Monitor()
        )

    @cached_property
    def _best_for_kriging(self) -> str:
        """The method with the lower leave-one-out CRPS at the known sites, or on a tie, exact if it fits."""
        assert isinstance(self.model, WrappedModel)
        observations, predictor = self.model.observations, self.model.predictor
        count, steps = observations.angles.shape
        if count < 3:
            return "vector"
        sites = np.unique(np.linspace(0, count - 1, max(10, _ENOUGH // steps)).astype(int))
        points, angles = observations.points[sites], observations.angles[sites]
        exact_scores = predictor.leave_one_out(points).crps(angles)
        vector_scores = from_mixture(self._local.leave_one_out(points)).crps(angles)
        scored = np.isfinite(vector_scores)
        by_model, by_vector = exact_scores[scored].sum(), vector_scores[scored].sum()
        if abs(by_model - by_vector) < _TIE * by_vector:
            return "exact" if predictor.tails_fit() else "vector"
        return "exact" if by_model < by_vector else "vector"

    @cached_property
    def _best_for_forecasts(self) -> str:
        """The method with the lower CRPS over forecasts from the data's own times."""
        assert isinstance(self.model, WrappedModel)
        points, origin, lead, law = self._local.backtest()
        angles = self.observations.angles[KDTree(self.observations.points).query(points)[1], origin + lead]
        mean = self.model.predictor.forecast_resultant(points, origin, lead)
        by_model = np.sum(np.abs(mean - np.exp(1j * angles)) ** 2 / 2)
        return "exact" if by_model <= np.sum(from_mixture(law).crps(angles)) else "vector"


def share_local(group: Sequence[Methods]) -> None:
    """Let fits of the same directions use one local model, wherever each would fit the same one."""
    fitted = [each for each in group if each.origin is None]
    for each in fitted:
        if each.model.settings == Settings(model="local", seed=each.model.settings.seed):
            vars(each)["_local"] = each.model
    for each in fitted:
        if "vector" in each.names:
            twins = [other for other in fitted if "_local" in vars(other) and _alike(each, other)]
            vars(each)["_local"] = (twins[0] if twins else each)._local


def _alike(first: Methods, second: Methods) -> bool:
    """Whether they have the same seed, magnitudes and background."""
    a, b = first.observations, second.observations
    fields = [each.background.field if each.background else xr.Dataset() for each in (a, b)]
    return (
        first.model.settings.seed == second.model.settings.seed
        and a.magnitudes.keys() == b.magnitudes.keys()
        and all(np.array_equal(a.magnitudes[name], b.magnitudes[name], True) for name in a.magnitudes)
        and fields[0].equals(fields[1])
    )

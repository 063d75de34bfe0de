"""The ways in which a fit predicts, and the choice between them.

Each model has its own methods. The paper's models have "vector" too: the local model of the same data.
"auto" stands for the better of exact and vector, and "model" for the better of exact and robust.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.models.interface import Model, Monitor
from wsgp_core.models.joint import cases_to_leave_out
from wsgp_core.models.local.model import LocalModel, Settings
from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import from_mixture
from wsgp_core.models.wrapped.model import WrappedModel

_FEWEST_SITES = 3  # With two, a left-out site has only the other to go by.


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
        if method not in ("auto", "model"):
            return method
        if not isinstance(self.model, WrappedModel):
            return self.names[0]
        fitted = self.origin or self
        if method == "model":
            return fitted._best_of_its_own
        return fitted._best_for_forecasts if ahead else fitted._best_for_kriging

    def predict(
        self, sites: xr.Dataset, times: xr.DataArray, ahead: bool, method: str, samples: int
    ) -> xr.Dataset:
        """Krige at the observations' own times, or with `ahead`, forecast the times that follow them."""
        background = self.observations.background
        if (
            method == "auto"
            and "vector" in self.names
            and background
            and not background.covers_times(times).all()
        ):
            method = "vector"  # Only the local model can go on beyond the background's last time.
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
        """Whichever of exact and vector predicts the known sites better, each from the others."""
        observations = self.model.observations

        def scores(sites: NDArray, steps: NDArray) -> NDArray:
            laws = self._local.leave_one_out(observations.points[sites], steps)
            return from_mixture(laws).crps(observations.angles[np.ix_(sites, steps)])

        return self._exact_or("vector", scores)

    @cached_property
    def _best_of_its_own(self) -> str:
        """Likewise of exact and robust. It serves forecasts too, which differ only in their start."""
        assert isinstance(self.model, WrappedModel)
        return self._exact_or("robust", partial(self.model.predictor.left_out_scores, "robust"))

    def _exact_or(self, rival: str, scores: Callable[[NDArray, NDArray], NDArray]) -> str:
        """The root of the CRPS is compared, which grows as the error does.

        The CRPS itself grows as its square. On a real sea half of its sum then comes from one value in a
        hundred, at fronts where every method fails, and that hides a clear difference at all the others.
        """
        assert isinstance(self.model, WrappedModel)
        observations = self.model.observations
        if len(observations.points) < _FEWEST_SITES:
            return rival
        cases = cases_to_leave_out(observations.points, observations.angles)
        roots = np.sqrt([self.model.predictor.left_out_scores("exact", *cases), scores(*cases)])
        by_exact, by_rival = roots[:, np.isfinite(roots).all(axis=0)].sum(axis=1)
        return "exact" if by_exact < by_rival else rival

    @cached_property
    def _best_for_forecasts(self) -> str:
        """The method with the lower CRPS over forecasts from the data's own times."""
        assert isinstance(self.model, WrappedModel)
        points, origin, lead, law = self._local.backtest()
        angles = self.observations.angles[KDTree(self.observations.points).query(points)[1], origin + lead]
        by_model = self.model.predictor.backtest_scores(points, origin, lead).sum()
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

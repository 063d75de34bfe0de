"""What a fit leaves on the page: each model's estimate, the scores and the answer on skewness."""

import inspect
import threading
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp
from wsgp_dashboard import model_process
from wsgp_dashboard.startup import MODELS

from . import tasks
from .sources import ActiveData

SCORING: dict[str, Any] = {"methods": "own", "add_models": ()}  # Only what the page shows is scored.
GOOD_R_HAT, GOOD_ESS = 1.05, 100  # as in the rule by which a default fit stops

_DEFAULT = {name: argument.default for name, argument in inspect.signature(wsgp.fit).parameters.items()}


@dataclass(frozen=True)
class Options:
    """What the visitor chose. All but the first three go to `wsgp.fit`, whose defaults they have."""

    models: tuple[str, ...] = MODELS
    training: int = 200
    forecast: int = 10
    correlation: str = _DEFAULT["correlation"]
    nugget: bool = _DEFAULT["nugget"]
    first_step: str = _DEFAULT["first_step"]
    chains: int = _DEFAULT["chains"]
    draws: int | None = _DEFAULT["draws"]
    seed: int = _DEFAULT["seed"]

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments of `wsgp.fit` that differ from its defaults."""
        return {name: value for name, value in asdict(self).items() if value != _DEFAULT.get(name, value)}


def default_training(sites: int) -> int:
    """Leave at least half of the sites to score on, unless there are too few to spare any."""
    return sites if sites < 20 else min(Options.training, (sites + 1) // 2)


class Estimate:
    """One fitted model. Its methods take a while, so call them on a worker's thread.

    `fit` has seen only the training sites. `informed` has its parameters and all the data, and makes the map.
    """

    def __init__(self, fit: wsgp.Fit, active: ActiveData, forecast: int) -> None:
        self.fit, self._grid = fit, active.grid
        self.informed = fit if fit.data.sizes["site"] == active.data.sizes["site"] else fit.given(active.data)
        self.method, self.steps = fit.methods[0], forecast if fit.can_forecast else 0
        self.summary, self.modes, self.verdict = fit.summary(), fit.modes(), fit.verdict()
        self._conditioning, self._mapping = threading.Lock(), threading.Lock()
        self._field: xr.Dataset | None = None
        self.tears: xr.Dataset | None = None  # of the unwrapped field, once it has been conditioned

    @property
    def settled(self) -> bool:
        """Whether the chains can be believed, each within its mode."""
        summaries = self.modes.values() or [self.summary]
        good = (each["r_hat"].max() < GOOD_R_HAT and each["ess_bulk"].min() >= GOOD_ESS for each in summaries)
        return not self.fit.has_chains or self.fit.status in ("converged", "two_modes") or all(good)

    @property
    def is_mapped(self) -> bool:
        """Whether `field` has been worked out."""
        return self._field is not None

    def condition(self) -> None:
        """Draw the latent fields at all the sites, once. Every prediction of `informed` needs them."""
        with self._conditioning:
            if self.fit.has_chains and self.tears is None:
                self.informed, self.tears = model_process.call(tasks.conditioned, self.informed)

    def predict(self, sites: Any, held_out: bool = False) -> xr.Dataset:
        """The model's own kriging and forecast at a few sites."""
        if not held_out:
            self.condition()
        return tasks.predicted(self.fit if held_out else self.informed, sites, self.method, self.steps)

    def on_grid(self, grid: Any) -> xr.Dataset:
        """The same at many sites, which is work for the models' process."""
        self.condition()
        return model_process.call(tasks.predicted, self.informed, grid, self.method, self.steps)

    def field(self) -> xr.Dataset:
        """The prediction over the whole map. It is worked out when it is first wanted."""
        with self._mapping:
            if self._field is None:
                self._field = self.on_grid(self._grid)
            return self._field


@dataclass(frozen=True, eq=False)
class Results:
    options: Options
    training: xr.Dataset
    held_out: NDArray[np.bool_]  # for each site of the data on the page
    times: NDArray  # the data's, and then the forecast's
    estimates: dict[str, Estimate] = field(default_factory=dict)
    validation: "wsgp.Validation | None" = None
    skewness: "wsgp.Skewness | None" = None
    repeats: dict[str, Any] | None = None  # the arguments of `wsgp.validate`, if the scores are from there
    saved: bool = False  # whether the fit came from a file
    steered: bool = False  # whether the visitor stopped the chains or ran them longer

    @classmethod
    def empty(
        cls, active: ActiveData, options: Options, training: xr.Dataset, saved: bool = False
    ) -> "Results":
        held_out = ~np.isin(active.data["site"].values, training["site"].values)
        return cls(options, training, held_out, active.data["time"].values, saved=saved)

    @property
    def fits(self) -> dict[str, wsgp.Fit]:
        return {model: estimate.fit for model, estimate in self.estimates.items()}

    @property
    def with_chains(self) -> dict[str, Estimate]:
        return {model: estimate for model, estimate in self.estimates.items() if estimate.fit.has_chains}

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """`Validation.ranking`, which is empty until there are scores."""
        return pd.DataFrame() if self.validation is None else self.validation.ranking()

    @cached_property
    def scores(self) -> dict[str, pd.Series]:
        """The rows of the ranking for the models that have been scored, by name, the best first."""
        names = {fit.label: model for model, fit in self.fits.items()}
        return {names[label]: row for label, row in self.ranking.iterrows() if label in names}

    @property
    def best(self) -> str | None:
        """The model that did best at held-out sites, once that is known."""
        return next(iter(self.scores), None)

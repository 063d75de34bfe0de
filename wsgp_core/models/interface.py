"""What a model must do, for `Fit` to stand above it. A fitted model never changes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from threading import Event
from typing import Any, ClassVar, Self

import pandas as pd
import xarray as xr

from wsgp_core.errors import check_count
from wsgp_core.models.observations import Observations
from wsgp_core.models.skewness import Skewness


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `fit` that a model uses. Each model's subclass adds its own, and checks them."""

    model: str
    seed: int = 0

    def __post_init__(self) -> None:
        check_count("seed", self.seed, 0)

    @property
    def covariates(self) -> tuple[str, ...]:
        """The variables of the data that the model needs, at its targets too."""
        return ()

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Those of `fit`'s arguments that apply to this model. None stands for the default."""
        names = (field.name for field in fields(cls))
        return cls(**{name: options[name] for name in names if options.get(name) is not None})

    @classmethod
    def from_saved(cls, options: Mapping[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`, after a passage through JSON."""
        return cls.from_options(options)


@dataclass(frozen=True)
class Monitor:
    """How long work says how far it has come, and learns that it should stop."""

    # Called with the stage, the units of work done, the units planned, and a provisional model or None.
    # Work that may go beyond its plan adds the most units that there can be.
    report: Callable[..., None] = lambda *_: None
    stop: Event = field(default_factory=Event)


class Model(ABC):
    """A fitted model, and the observations on which its predictions rest."""

    settings_class: ClassVar[type[Settings]]
    methods: ClassVar[tuple[str, ...]]  # the ways in which it predicts, its own first

    observations: Observations
    settings: Settings
    status: str  # why the fitting ended, or "running"

    @classmethod
    @abstractmethod
    def fit(cls, observations: Observations, settings: Any, monitor: Monitor) -> Self:
        """Estimate the parameters."""

    @property
    @abstractmethod
    def posterior(self) -> xr.Dataset:
        """Draws of the parameters, on (chain, draw)."""

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """A row for each parameter, with at least its `mean`, `sd`, `lower` and `upper`."""

    @abstractmethod
    def verdict(self) -> str:
        """Whether to believe the estimates, in plain words."""

    @abstractmethod
    def given(self, observations: Observations) -> Self:
        """The same parameters, with predictions that rest on other observations."""

    @property
    @abstractmethod
    def can_forecast(self) -> bool:
        """Whether it was fitted to consecutive times, and so knows how directions change."""

    @abstractmethod
    def krige(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        """Predict at the observations' own times, by one of `methods`, with so many samples or 0.

        `sites` has their positions, and any covariates. But for its samples, a site's prediction must not
        depend on which other sites are asked for, since a large grid is asked for in parts.
        """

    @abstractmethod
    def forecast(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        """Predict at the steps that follow the observations. Otherwise as `krige`."""

    @abstractmethod
    def to_groups(self) -> dict[str, xr.Dataset]:
        """The groups of a saved fit that `from_groups` needs, and `posterior` for other programs."""

    @classmethod
    @abstractmethod
    def from_groups(
        cls, groups: Mapping[str, xr.Dataset], observations: Observations, settings: Any, status: str
    ) -> Self:
        """Restore a saved fit. It raises ValueError or KeyError if the groups are damaged."""


class ProcessModel(Model):
    """A model of the whole random process, which is fitted by Markov chains and can be simulated."""

    @abstractmethod
    def extend(self, draws: int | None, monitor: Monitor) -> Self:
        """The same chains, run on: for so many draws, or as a default fit would."""

    @abstractmethod
    def modes(self) -> dict[str, pd.DataFrame]:
        """A summary of each mode, if the chains keep to different ones."""

    @property
    @abstractmethod
    def can_tell_skewness(self) -> bool:
        """Whether it has a skewness λ, whose posterior can stand beside the data's own answer."""

    @abstractmethod
    def skewness(self, monitor: Monitor) -> Skewness:
        """Whether the sea is skewed, and to which side."""

    @abstractmethod
    def simulate(self, sites: xr.Dataset, steps: int, seed: int) -> xr.Dataset:
        """A new sea, from a posterior draw that the seed picks."""

    @abstractmethod
    def latent(self, sites: xr.Dataset) -> xr.Dataset:
        """Draws of the latent fields, at the sites and times that these coordinates of the data give."""

    @abstractmethod
    def check(self) -> xr.Dataset:
        """The posterior predictive check."""

    @abstractmethod
    def tears(self) -> tuple[Any, Any]:
        """The points, and the model's steps, at which the unwrapped field jumps between neighbours."""

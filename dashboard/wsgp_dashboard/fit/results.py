"""What a fit leaves on the page: each model's estimate with its map, and the scores."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp

from .data import Chosen
from .request import Options

MAP_CELLS = 1600  # A few to each arrow, so that the shading between the arrows is smooth.
METHOD = "model"  # Each model is shown by the better of its own methods, and never by another model.
SCORING: dict[str, Any] = {"methods": METHOD, "add_models": ()}  # Only what the page shows is scored.


class Estimate:
    """One fitted model with its map. It takes a while to make, and then never changes.

    `fit` has seen only the training sites. `informed` has its parameters and all the data, and makes the map.
    """

    def __init__(self, fit: wsgp.Fit, data: xr.Dataset, forecast: int) -> None:
        self.fit, self.model = fit, fit.settings.model
        self.informed = fit if fit.data.sizes["site"] == data.sizes["site"] else fit.given(data)
        self.summary, self.modes, self.verdict = fit.summary(), fit.modes(), fit.verdict()
        self.steps = min(forecast, _steps_covered(fit)) if fit.can_forecast else 0
        self.grid = wsgp.grid(data, cells=MAP_CELLS)
        self.field = self.predict(self.grid)
        self.method = self.field.attrs["method"]
        self.tears = self.informed.tears() if self.method == "exact" else None

    @property
    def settled(self) -> bool:
        """Whether the chains agree on every parameter, each chain within its mode."""
        summaries = self.modes.values() or [self.summary]
        return not self.fit.has_chains or all(each["settled"].all() for each in summaries)

    def predict(self, sites: Any, held_out: bool = False, samples: int = 0) -> xr.Dataset:
        """The kriging and then the forecast. With `held_out`, they rest on the training sites alone."""
        fit, options = self.fit if held_out else self.informed, {"samples": samples or False}
        parts = [fit.krige(sites, METHOD, **options)]
        if self.steps:
            parts.append(fit.forecast(self.steps, sites, parts[0].attrs["method"], **options))
        return xr.concat(parts, "time", "minimal", "minimal", compat="override", join="override")


def _steps_covered(fit: wsgp.Fit) -> int:
    """How many steps past the data a model's field reaches. A correction cannot be forecast without it."""
    if fit.background is None:
        return Options.BOUNDS["forecast"][1]
    times = fit.data["time"].values
    return max(int((fit.background["time"].values.max() - times[-1]) // np.median(np.diff(times))), 0)


@dataclass(frozen=True, eq=False)
class Results:
    """Those on the page hold at least one estimate."""

    chosen: Chosen
    options: Options
    training: xr.Dataset
    estimates: dict[str, Estimate] = field(default_factory=dict)
    opening_site: int = 0  # the index of the spot that is shown until the visitor chooses one
    validation: "wsgp.Validation | None" = None
    repeats: tuple[int, bool] | None = None  # the splits that were scored afresh, and whether in blocks
    saved: bool = False  # whether the fits came from a file
    steered: bool = False  # whether the visitor stopped the chains or ran them longer

    @cached_property
    def held_out(self) -> NDArray[np.bool_]:
        """For each of the chosen sites, whether the fits have not seen it."""
        return ~np.isin(self.chosen.data["site"].values, self.training["site"].values)

    @cached_property
    def times(self) -> NDArray:
        """The data's times, and then the forecast's."""
        return max((estimate.field["time"].values for estimate in self.estimates.values()), key=len)

    @property
    def fits(self) -> dict[str, wsgp.Fit]:
        return {model: estimate.fit for model, estimate in self.estimates.items()}

    @property
    def with_chains(self) -> dict[str, Estimate]:
        return {model: estimate for model, estimate in self.estimates.items() if estimate.fit.has_chains}

    @cached_property
    def rankings(self) -> dict[str, pd.DataFrame]:
        """`Validation.ranking` for each kind of value that was held out."""
        if self.validation is None:
            return {}
        return {kind: self.validation.ranking(kind, method=METHOD) for kind in self.validation.kinds}

    @cached_property
    def doubts(self) -> dict[tuple[str, str], dict[str, str]]:
        """`Validation.doubts`, by the kind of value and the label, for the models that were scored."""
        labels = [fit.label for fit in self.fits.values()]
        return {
            (kind, label): self.validation.doubts(label, kind, method=METHOD)
            for kind, ranking in self.rankings.items()
            for label in labels
            if self.validation is not None and label in ranking.index
        }

    @cached_property
    def verdict(self) -> str:
        return "" if self.validation is None else self.validation.verdict()

    @cached_property
    def scored(self) -> list[str]:
        """The models that have been scored at held-out sites, the closest first."""
        models = {fit.label: model for model, fit in self.fits.items()}
        labels = self.rankings["sites"].index if "sites" in self.rankings else []
        return [models[label] for label in labels if label in models]

    def validate_keywords(self, splits: int, blocks: bool) -> dict[str, Any]:
        """The arguments of `wsgp.validate` that repeat these fits over splits, but for the background."""
        train = {"train": self.training.sizes["site"]} if self.held_out.any() else {}
        design = {"splits": splits, **train, "blocks": blocks, "models": self.options.models}
        return design | {"methods": METHOD} | self.options.keywords()

"""Predictions by the paper's models."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import wofz

from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import SAMPLES, Prediction, gather, summarise
from wsgp_core.models.wrapped import exact
from wsgp_core.models.wrapped.checks import tails_fit
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, evenly_spaced
from wsgp_core.models.wrapped.parameters import C
from wsgp_core.spatial.sites import positions, tolerance

# A forecast starts where kriging ends, so the ends of this many chunks of sites are kept: enough for a map.
_KEPT_ORIGINS = 12


class Predictor:
    """The latent fields are found when they are first needed."""

    METHODS = ("exact",)

    def __init__(
        self,
        observations: Observations,
        latent: Callable[[], tuple[Problem, list[PosteriorDraw]]],
        seed: int,
    ) -> None:
        self._observations = observations
        self._find_latent, self._seed = latent, seed
        self._origins: dict[tuple[int, bytes], exact.Origin] = {}
        self._tree = KDTree(observations.points)

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, 2**31, *keys])

    @property
    def _latent(self) -> tuple[Problem, list[PosteriorDraw]]:
        return self._find_latent()

    def leave_one_out(self, points: NDArray) -> Prediction:
        """Exact predictions at some of its own sites, each from the others."""
        return summarise(exact.leave_one_out(self._rng(2), *self._latent, self._place(points)))

    def tails_fit(self) -> bool:
        """Whether the fitted innovations have tails like those of the model."""
        return tails_fit(*self._latent)

    def forecast_resultant(self, points: NDArray, origin: NDArray, lead: NDArray) -> NDArray:
        """The mean resultants of forecasts at its own sites, from the steps `origin`, `lead` steps ahead."""
        site = self._place(points)
        mean = np.zeros(site.size, complex)
        samples = evenly_spaced(self._latent[1], 4)
        for p, z, *_ in samples:
            # The mean resultant of Σ γᵏE is the product of the innovations' characteristic functions.
            decay = p.gamma ** np.arange(lead.max(initial=1))
            factors = np.exp(-1j * decay * p.a * C - (decay * p.b) ** 2 / 2) * wofz(decay * p.a / np.sqrt(2))
            centre = p.mu + p.gamma**lead * (z[site, origin] - p.mu)
            mean += np.exp(1j * centre) * factors.cumprod()[lead - 1] / len(samples)
        return mean

    def _place(self, targets: NDArray) -> NDArray:
        distance, place = self._tree.query(targets)
        return np.where(distance <= tolerance(self._observations.points), place, -1)

    def predict(
        self, sites: xr.Dataset, times: xr.DataArray, ahead: bool, method: str, samples: int
    ) -> xr.Dataset:
        """Krige at the observations' own times, or with `ahead`, forecast the times that follow them."""
        points, known = positions(sites), self._observations.points

        def by_model(chunk: NDArray) -> Prediction:
            targets = points[chunk]
            key = chunk[0], targets.tobytes()
            if not ahead or (origin := self._origins.get(key)) is None:
                paths = exact.Paths(
                    self._rng(3, chunk[0]), *self._latent, known, targets, self._place(targets)
                )
                origin = paths.origin
                # A new dict each time, since other threads may be reading the old one.
                self._origins = dict([*self._origins.items(), (key, origin)][-_KEPT_ORIGINS:])
            if ahead:
                return exact.forecast(origin, self._latent[1], times.size)
            return paths.at(self._observations.clock.index)

        steps = max(self._observations.angles.shape[1], times.size)
        return gather(by_model, sites, times, 1000 + steps * SAMPLES, samples)

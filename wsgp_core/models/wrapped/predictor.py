"""Predictions by the exact method or by the vector method, which is the local model, and the choice."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import wofz

from wsgp_core.models.local.model import LazyLocalModel
from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import SAMPLES, Prediction, from_mixture, gather, summarise
from wsgp_core.models.wrapped import exact
from wsgp_core.models.wrapped.checks import tails_fit
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, evenly_spaced
from wsgp_core.models.wrapped.parameters import C
from wsgp_core.spatial.sites import positions, tolerance

# Kriging methods are compared on at most about this many values.
_ENOUGH = 10_000
# The left-out site has had a say in its neighbours' X and in the local model's parameters, which flatters
# either score by up to about this share.
_TIE = 0.15
# A forecast starts where kriging ends, so the ends of this many chunks of sites are kept: enough for a map.
_KEPT_ORIGINS = 12


class Predictor:
    """The comparisons are made when first needed, and kept."""

    def __init__(
        self,
        observations: Observations,
        local: LazyLocalModel,
        latent: Callable[[], tuple[Problem, list[PosteriorDraw]]],
        seed: int,
    ) -> None:
        self._observations, self._local = observations, local
        self._find_latent, self._seed = latent, seed
        self._origins: dict[tuple[int, bytes], exact.Origin] = {}
        self._tree = KDTree(observations.points)
        n, steps = observations.angles.shape
        self._validation_sites = np.unique(np.linspace(0, n - 1, max(10, _ENOUGH // steps)).astype(int))

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, 2**31, *keys])

    @property
    def _latent(self) -> tuple[Problem, list[PosteriorDraw]]:
        return self._find_latent()

    @cached_property
    def best_for_kriging(self) -> str:
        """The method with the lower leave-one-out CRPS at the known sites, or on a tie, exact if it fits."""
        if len(self._observations.points) < 3:
            return "vector"
        sites = self._validation_sites
        angles = self._observations.angles[sites]
        exact_scores = summarise(exact.leave_one_out(self._rng(2), *self._latent, sites)).crps(angles)
        left_out = self._local.model.leave_one_out(self._observations.points[sites])
        vector_scores = from_mixture(left_out).crps(angles)
        scored = np.isfinite(vector_scores)
        by_model, by_vector = exact_scores[scored].sum(), vector_scores[scored].sum()
        if abs(by_model - by_vector) < _TIE * by_vector:
            return "exact" if tails_fit(*self._latent) else "vector"
        return "exact" if by_model < by_vector else "vector"

    @cached_property
    def best_for_forecasts(self) -> str:
        """The method with the lower CRPS over forecasts from the data's own times."""
        points, origin, lead, law = self._local.model.backtest()
        site = self._place(points)
        mean = np.zeros(site.size, complex)
        samples = evenly_spaced(self._latent[1], 4)
        for p, z, _ in samples:
            # The mean resultant of Σ γᵏE is the product of the innovations' characteristic functions.
            decay = p.gamma ** np.arange(lead.max(initial=1))
            factors = np.exp(-1j * decay * p.a * C - (decay * p.b) ** 2 / 2) * wofz(decay * p.a / np.sqrt(2))
            centre = p.mu + p.gamma**lead * (z[site, origin] - p.mu)
            mean += np.exp(1j * centre) * factors.cumprod()[lead - 1] / len(samples)
        angles = self._observations.angles[site, origin + lead]
        by_model = np.sum(np.abs(mean - np.exp(1j * angles)) ** 2 / 2)
        return "exact" if by_model <= np.sum(from_mixture(law).crps(angles)) else "vector"

    def _place(self, targets: NDArray) -> NDArray:
        distance, place = self._tree.query(targets)
        return np.where(distance <= tolerance(self._observations.points), place, -1)

    def predict(
        self, sites: xr.Dataset, times: xr.DataArray, ahead: bool, method: str, samples: bool
    ) -> xr.Dataset:
        """Krige at the observations' own times, or with `ahead`, forecast the times that follow them."""
        if method == "vector":
            local = self._local.model
            return (local.forecast if ahead else local.krige)(sites, times, "auto", samples)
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

"""Predictions from posterior samples, by either method, and the choice between the two."""

from collections.abc import Callable
from functools import cached_property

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
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.models.wrapped.vector.trend import Trend
from wsgp_core.models.wrapped.vector.vector import Vector
from wsgp_core.spatial.sites import positions, tolerance

# Kriging methods are compared on at most about this many values.
_ENOUGH = 10_000
# The left-out site has had a say in its neighbours' X and in the kernels' weights, which flatters either
# score by up to about this share.
_TIE = 0.15


class Predictor:
    """Calibrations are made when first needed, and kept."""

    def __init__(
        self,
        observations: Observations,
        matern_order: int,
        draws: list[Parameters],
        latent: Callable[[], tuple[Problem, list[PosteriorDraw]]],
        seed: int,
    ) -> None:
        self._observations, self._family, self._draws = observations, matern_order, draws
        self._find_latent, self._seed = latent, seed
        self._tree = KDTree(observations.points)
        n, steps = observations.angles.shape
        self._validation_sites = np.unique(np.linspace(0, n - 1, max(10, _ENOUGH // steps)).astype(int))

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, 2**31, *keys])

    @property
    def _latent(self) -> tuple[Problem, list[PosteriorDraw]]:
        return self._find_latent()

    @cached_property
    def _vector(self) -> Vector:
        return Vector(self._rng(0), self._observations, self._family, self._draws)

    @cached_property
    def _trend(self) -> Trend:
        x, w = self._rng(1).standard_normal((2, 5000, 1))
        a, b = np.array([(p.a, p.b) for p in self._draws]).T
        errors = (a * (np.abs(x) - C) + b * w).ravel()
        return Trend(self._rng(4), self._observations, self._vector.filled[0], errors)

    @cached_property
    def best_for_kriging(self) -> str:
        """The method with the lower leave-one-out CRPS at the known sites, or on a tie, exact if it fits."""
        if len(self._observations.points) < 3:
            return "vector"
        sites, (centre, scale) = self._validation_sites, self._vector.left_out
        angles = self._observations.angles[sites]
        by_model = np.nanmean(summarise(exact.leave_one_out(self._rng(2), *self._latent, sites)).crps(angles))
        by_vector = np.nanmean(self._vector.spread.around(centre[sites], scale[sites], None).crps(angles))
        if abs(by_model - by_vector) < _TIE * by_vector:
            return "exact" if tails_fit(*self._latent) else "vector"
        return "exact" if by_model < by_vector else "vector"

    @cached_property
    def best_for_forecasts(self) -> str:
        """The method with the lower CRPS over forecasts from each of the data's own times."""
        site, origin, lead = self._trend.cases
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
        return "exact" if by_model <= np.sum(self._trend.backtest.crps(angles)) else "vector"

    def _place(self, targets: NDArray) -> NDArray:
        distance, place = self._tree.query(targets)
        return np.where(distance <= tolerance(self._observations.points), place, -1)

    def predict(
        self, sites: xr.Dataset, times: xr.DataArray, ahead: bool, method: str, samples: bool
    ) -> xr.Dataset:
        """Krige at the observations' own times, or with `ahead`, forecast the times that follow them."""
        points, index = positions(sites), self._observations.clock.index

        def by_model(chunk: NDArray) -> Prediction:
            rng, targets = self._rng(3, chunk[0]), points[chunk]
            known, steps = self._observations.points, times.size if ahead else index
            return exact.predict(rng, *self._latent, known, targets, self._place(targets), steps)

        def by_vector(chunk: NDArray) -> Prediction:
            rng = self._rng(3, chunk[0]) if samples else None
            centre, scale = self._vector.krige(points[chunk], self._place(points[chunk]))
            if not ahead:
                return self._vector.spread.around(centre[:, index], scale[:, index], rng)
            centre, drift = self._trend.forecast(points[chunk], centre, times.size)
            return self._trend.spread.around(centre, np.hypot(drift, scale[:, -1:]), rng)

        steps = self._observations.angles.shape[1] + ahead * times.size
        load = 1000 + steps * (SAMPLES if samples or method == "exact" else 40)
        return gather(by_model if method == "exact" else by_vector, sites, times, load, samples)

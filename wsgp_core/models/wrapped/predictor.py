"""Predictions by the paper's models: each method at the targets, with their covariates and the background."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import wofz

from wsgp_core.errors import check_memory
from wsgp_core.models import joint
from wsgp_core.models.observations import Observations
from wsgp_core.models.prediction import SAMPLES, Prediction, add_samples, from_mixture, gather
from wsgp_core.models.wrapped import exact
from wsgp_core.models.wrapped.covariates import Covariates, effects
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, evenly_spaced
from wsgp_core.models.wrapped.parameters import C
from wsgp_core.models.wrapped.robust import Robust
from wsgp_core.models.wrapped.settings import Settings, covariates_of
from wsgp_core.models.wrapped.targets import Targets, covariate_at
from wsgp_core.spatial.matern import matern_order_of
from wsgp_core.spatial.sites import positions, tolerance

# The numbers that are held for each target, and for each of its steps but for the exact method's samples.
_TARGET_LOAD, _STEP_LOAD = 1000, 40
_EXACT_STEP_BYTES = 40 * SAMPLES  # that even one target needs for each time: ten arrays of its samples
_BACKTEST_DRAWS = 4  # enough to choose between the methods


class Predictor:
    """The `observations` are less any background. The latent fields are found when they are first needed."""

    METHODS = ("exact", "robust")

    def __init__(
        self,
        observations: Observations,
        settings: Settings,
        draws: list[PosteriorDraw],
        latent: Callable[[], tuple[Problem, list[PosteriorDraw]]],
    ) -> None:
        self._observations, self._settings, self._draws, self._latent = observations, settings, draws, latent
        self._covariates, self._tree = covariates_of(observations, settings), KDTree(observations.points)

    def predict(
        self, sites: xr.Dataset, times: xr.DataArray, ahead: bool, method: str, samples: int
    ) -> xr.Dataset:
        """Krige at the observations' own times, or with `ahead`, forecast the times that follow them."""
        targets, background = self._targets(sites, times.values, ahead), self._observations.background
        offset = background.at(targets.points, times.values).angles if background else np.zeros(1)
        offset = np.broadcast_to(offset, (len(targets.points), times.size))
        predict = self._exact if method == "exact" else self._robust
        return predict(targets, offset, sites, times, samples)

    def _exact(
        self, targets: Targets, offset: NDArray, sites: xr.Dataset, times: xr.DataArray, samples: int
    ) -> xr.Dataset:
        known, past = self._observations.points, self._observations.clock.starts.size
        what = f"The exact method's draws at {times.size:,} times"
        check_memory(what, float(_EXACT_STEP_BYTES) * times.size, "Ask for fewer times, or another method.")
        noise = exact.shared_noise(self._rng(3), past + targets.ahead)

        def predict(chunk: NDArray) -> Prediction:
            return exact.predict(noise, *self._latent(), known, targets.take(chunk)).turned(offset[chunk])

        prediction = gather(predict, sites, times, _TARGET_LOAD + past * _STEP_LOAD + times.size * SAMPLES)
        if samples:
            parts = exact.joint_samples(self._rng(4), *self._latent(), known, targets, samples)
            add_samples(prediction, "direction", (part + offset.T for part in parts), samples)
        return prediction

    def _robust(
        self, targets: Targets, offset: NDArray, sites: xr.Dataset, times: xr.DataArray, samples: int
    ) -> xr.Dataset:
        laws = joint.Laws(offset.shape) if samples else None

        def predict(chunk: NDArray) -> Prediction:
            part = targets.take(chunk)
            law, start = (
                self.robust.forecast(part) if part.ahead else (self.robust.krige(part, part.steps), 0)
            )
            law = law._replace(mu=law.mu + offset[chunk])
            if laws:
                laws.keep(chunk, law, start)
            return from_mixture(law)

        prediction = gather(predict, sites, times, _TARGET_LOAD + times.size * _STEP_LOAD)
        if laws:
            parts = self.robust.samples(self._rng(4), laws, targets.points, bool(targets.ahead), samples)
            add_samples(prediction, "direction", parts, samples)
        return prediction

    @cached_property
    def robust(self) -> Robust:
        order = matern_order_of(self._settings.correlation)
        return Robust(self._observations, self._covariates, self._draws, order)

    def left_out_scores(self, method: str, sites: NDArray, steps: NDArray) -> NDArray:
        """The CRPS at some of its own sites and steps, each site predicted from the others."""
        angles = self._observations.angles[np.ix_(sites, steps)]
        if method == "robust":
            return from_mixture(self.robust.leave_one_out(sites, steps)).crps(angles)
        points = self._observations.points
        noise = exact.shared_noise(self._rng(2), self._observations.clock.starts.size)
        everywhere = Targets(points, np.arange(len(points)), self._covariates, steps)
        return exact.leave_one_out(noise, *self._latent(), everywhere.take(sites)).crps(angles)

    def backtest_scores(self, points: NDArray, origin: NDArray, lead: NDArray) -> NDArray:
        """The CRPS of exact forecasts at its own sites, from the steps `origin`, `lead` steps ahead."""
        site, back = self._tree.query(points)[1], np.arange(lead.max(initial=1))[:, None]
        mean, end = np.zeros(site.size, complex), origin + lead
        for p, z, _, coefficients in evenly_spaced(self._latent()[1], _BACKTEST_DRAWS):
            shift, scale = effects(self._covariates, coefficients)
            # The mean resultant of ΣγᵏSE is the product of the innovations' characteristic functions.
            size = (back < lead) * p.gamma**back * scale[site, np.maximum(end - back, 0)]
            factors = np.exp(-1j * size * p.a * C - (size * p.b) ** 2 / 2) * wofz(size * p.a / np.sqrt(2))
            centre = p.mu + shift[site, end] + p.gamma**lead * (z[site, origin] - p.mu - shift[site, origin])
            mean += np.exp(1j * centre) * factors.prod(axis=0) / _BACKTEST_DRAWS
        return np.abs(mean - np.exp(1j * self._observations.angles[site, end])) ** 2 / 2

    def _targets(self, sites: xr.Dataset, times: NDArray, ahead: bool) -> Targets:
        """A fitted site keeps its covariates of the past. A new one that lacks some takes the nearest's."""
        points, clock = positions(sites), self._observations.clock
        distance, nearest = self._tree.query(points)
        place = np.where(distance <= tolerance(self._observations.points), nearest, -1)
        past, count = clock.starts.size, len(times) * ahead
        steps, all_times = (
            (past + np.arange(count), np.append(clock.times, times)) if ahead else (clock.index, clock.times)
        )

        def stacked(names: tuple[str, ...], fitted: NDArray) -> NDArray:
            values = np.empty((len(names), len(points), past + count))
            for layer, name, known in zip(values, names, fitted, strict=True):
                layer[:] = covariate_at(sites, name, all_times, steps)
                borrowed = ~np.isfinite(layer[:, :past]) | (place >= 0)[:, None]
                np.copyto(layer[:, :past], known[nearest], where=borrowed)
            return values

        names = self._settings.mean, self._settings.scale
        return Targets(points, place, Covariates(*map(stacked, names, self._covariates)), steps, count)

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self._settings.seed, 2**31, *keys])

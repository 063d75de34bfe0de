"""The skew and the Gaussian model, behind the interface that all models share."""

import warnings
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError, Stopped
from wsgp_core.models.interface import Monitor, ProcessModel
from wsgp_core.models.observations import Observations
from wsgp_core.models.skewness import Skewness, skewness_of
from wsgp_core.models.wrapped import checks, diagnostics, storage
from wsgp_core.models.wrapped.mcmc.chain import WARMUP, Chain, start_chain
from wsgp_core.models.wrapped.mcmc.conditioning import condition
from wsgp_core.models.wrapped.mcmc.iteration import iterate
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, evenly_spaced
from wsgp_core.models.wrapped.mcmc.start import gaussian_start
from wsgp_core.models.wrapped.parameters import NAMES, SKEW, as_values
from wsgp_core.models.wrapped.posterior import for_arviz, latent_fields, parameter_draws
from wsgp_core.models.wrapped.predictor import Predictor
from wsgp_core.models.wrapped.running import Run
from wsgp_core.models.wrapped.settings import Settings, build_problem, check_estimable
from wsgp_core.models.wrapped.simulation import simulate
from wsgp_core.models.wrapped.stopping import RULE
from wsgp_core.spatial.ordering import coarse_to_fine
from wsgp_core.spatial.sites import positions

_CONDITIONED_DRAWS = 8  # of each chain, for which latent fields are drawn afresh after `given`
_SIGNS = {"clockwise": 1, "anticlockwise": -1}  # of λ


@dataclass(frozen=True, eq=False)
class WrappedModel(ProcessModel):
    """The wrapped Gaussian process. Its places are in the sampler's order, from coarse to fine."""

    settings_class = Settings
    methods = Predictor.METHODS
    skewed: ClassVar[bool] = False

    observations: Observations
    settings: Settings
    status: str
    problem: Problem  # of the observations that were fitted
    chains: tuple[Chain, ...]
    origin: Self | None = None  # the model that `given` was called on

    @classmethod
    def fit(cls, observations: Observations, settings: Settings, monitor: Monitor) -> Self:
        observations = _in_sampler_order(observations)
        settings = settings.completed(observations)
        check_estimable(observations, settings, cls.skewed)
        departures = _less_background(observations)
        if not iterate.signatures:
            monitor.report("compiling", 0, WARMUP.length + (settings.draws or RULE.first_look), None)
        problem = build_problem(observations, settings, cls.skewed)
        start = gaussian_start(problem, departures.interpolated_angles(), settings.seed)
        sign = _SIGNS.get(skewness_of(departures).side) if problem.skewed else None
        chains = tuple(start_chain(problem, k, start, sign or (-1) ** k) for k in range(settings.chains))
        begun = cls(observations, settings, "running", problem, chains)
        run = begun._run(monitor, side_known=sign is not None)
        if settings.warmup is None:
            run.warm_up(settings.draws)
        fitted = begun._after(run, run.sample(settings.draws))
        for sentence in diagnostics.piled(fitted.posterior, avoidable=True):
            warnings.warn(sentence, stacklevel=4)  # Above are `fit` and its decorator.
        return fitted

    def extend(self, draws: int | None, monitor: Monitor) -> Self:
        run = self._run(monitor)
        return self._after(run, run.sample(draws))

    def _run(self, monitor: Monitor, side_known: bool = False) -> Run:
        points, seed = self.observations.points, self.settings.seed
        return Run(self.problem, points, seed, self.chains, self._warmup, monitor, self._after, side_known)

    def _after(self, run: Run, status: str = "running") -> Self:
        settings = replace(self.settings, warmup=run.warmup)
        return replace(self, settings=settings, status=status, chains=run.chains)

    @property
    def _warmup(self) -> int:
        return WARMUP.length if self.settings.warmup is None else self.settings.warmup

    @cached_property
    def posterior(self) -> xr.Dataset:
        """The draws since warm-up. During warm-up, its latter half so far."""
        trace = np.stack([chain.trace for chain in self.chains])
        done, warmup = trace.shape[1], self._warmup
        trace = trace[:, warmup if done > warmup else done // 2 :]
        return parameter_draws(trace, self.problem, self.settings, self.observations.points)

    def latent(self, sites: xr.Dataset) -> xr.Dataset:
        posterior, first = self.posterior, self.chains[0]
        numbers = np.array([draw.iteration - 1 for draw in first.draws]) - len(first.trace)
        kept = numbers >= -posterior.sizes["draw"]  # In warm-up, some may be from before the posterior's.
        draws = [draw for chain in self.chains for draw in compress(chain.posterior_draws(), kept)]
        offset = _background(self.observations)
        mu = posterior["mu"].isel(draw=numbers[kept])
        return latent_fields(self.problem, draws, self.observations, offset, mu, sites)

    def summary(self) -> pd.DataFrame:
        summary = diagnostics.summarise(self.posterior)
        if diagnostics.split(self.posterior):  # The mean of the two signs would be a λ that neither believes.
            summary.loc["skew", ["mean", "sd"]] = np.nan
        return summary

    def verdict(self) -> str:
        return diagnostics.verdict(self.posterior, self.status)

    def modes(self) -> dict[str, pd.DataFrame]:
        return diagnostics.modes(self.posterior)

    @property
    def can_tell_skewness(self) -> bool:
        return self.skewed

    def skewness(self, monitor: Monitor) -> Skewness:
        if monitor.stop.is_set():
            raise Stopped("The work was stopped before it had an answer about skewness.")
        answer = skewness_of(self.observations)
        monitor.report("skewness", 1, 1, None)
        if not self.problem.free[SKEW]:
            return answer
        row = diagnostics.summarise(self.posterior[["skew", "psi_x"]]).loc["skew"]
        return replace(answer, interval=(float(row["lower"]), float(row["upper"])), _settled=row["settled"])

    def check(self) -> xr.Dataset:
        points = (self.origin or self).observations.points
        return checks.check(self.problem, self.draws, points, self.settings.seed)

    def tears(self) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        return checks.tears(self.departures, [draw.z for draw in self._latent[1]])

    def simulate(self, sites: xr.Dataset, steps: int, seed: int) -> xr.Dataset:
        pick = np.random.default_rng(seed).integers(list(self.posterior["mu"].shape))
        draw = {str(name): float(draws.values[tuple(pick)]) for name, draws in self.posterior.items()}
        # With no skew X plays no part, but its range must still be one that can be factorised.
        values = dict(zip(NAMES, as_values({"psi_x": draw["psi_w"], **draw}).tolist(), strict=True))
        mean, scale = (
            {name: draw[f"{part}_{name}"] for name in getattr(self.settings, part)}
            for part in ("mean", "scale")
        )
        sea = simulate(
            sites, steps, seed=seed, correlation=self.settings.correlation, mean=mean, scale=scale, **values
        )
        if (background := self.observations.background) is None:
            return sea
        clock = self.observations.clock
        times = clock.times[clock.index[:steps]]
        times = np.append(times, clock.following(steps - len(times))) if steps > len(times) else times
        offset = np.degrees(background.at(positions(sites), times).angles.T)
        return sea.assign(direction=sea["direction"].copy(data=wrap(sea["direction"].values + offset, 360)))

    def given(self, observations: Observations) -> Self:
        return replace(self, observations=_in_sampler_order(observations), origin=self.origin or self)

    @property
    def can_forecast(self) -> bool:
        return not self.problem.starts.all()

    def krige(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        return self.predictor.predict(sites, times, False, method, samples)

    def forecast(self, sites: xr.Dataset, times: xr.DataArray, method: str, samples: int) -> xr.Dataset:
        return self.predictor.predict(sites, times, True, method, samples)

    def to_groups(self) -> dict[str, xr.Dataset]:
        return {
            "posterior": for_arviz(self.posterior, self._warmup),
            "sampler": storage.to_group(self.chains, self.observations.points, self.settings.names),
        }

    @classmethod
    def from_groups(
        cls, groups: Mapping[str, xr.Dataset], observations: Observations, settings: Settings, status: str
    ) -> Self:
        # The saved order is followed, since rounding can break a grid's ties another way on another machine.
        order = KDTree(observations.points).query(groups["sampler"]["position"].values)[1]
        observations = observations.take(order)
        problem = build_problem(observations, settings, cls.skewed)
        chains = storage.from_group(groups["sampler"], problem, settings.chains)
        return cls(observations, settings, status, problem, chains)

    @cached_property
    def departures(self) -> Observations:
        """The observations less any background, which is an offset in the mean. The sampler's Z is theirs."""
        return _less_background(self.observations)

    @cached_property
    def draws(self) -> list[PosteriorDraw]:
        """The kept draws of all chains, with the latent fields of the fitted observations."""
        return [draw for chain in self.chains for draw in chain.posterior_draws()]

    @cached_property
    def _latent(self) -> tuple[Problem, list[PosteriorDraw]]:
        """The problem and the draws for the observations on which predictions rest."""
        if not self.origin:
            return self.problem, self.draws
        problem = build_problem(self.observations, self.settings, self.skewed)
        by_chain = [evenly_spaced(chain.posterior_draws(), _CONDITIONED_DRAWS) for chain in self.chains]
        return condition(problem, self.departures, self.problem.free, by_chain, self.settings.seed)

    def __getstate__(self) -> dict[str, object]:
        """A pickle leaves out the predictor, which is made again when it is needed."""
        return {name: value for name, value in vars(self).items() if name != "predictor"}

    @cached_property
    def predictor(self) -> Predictor:
        model = weakref.proxy(self)  # In a cycle, its large arrays would stay until the collector came by.
        return Predictor(self.departures, self.settings, self.draws, lambda: model._latent)


class SkewModel(WrappedModel):
    """The wrapped skew Gaussian process."""

    skewed = True


def _in_sampler_order(observations: Observations) -> Observations:
    if len(observations.points) < 2:
        raise InputError(
            "These data have a single site, and a spatial model needs two or more. The local model can "
            "forecast one site, and compare_distributions fits distributions to it."
        )
    return observations.take(coarse_to_fine(observations.points))


def _background(observations: Observations) -> NDArray[np.float64] | float:
    """The background's direction on (place, step), which is NaN where it has none, or 0 if there is none."""
    if observations.background is None:
        return 0.0
    return observations.background.at(observations.points, observations.clock.times, strict=False).angles


def _less_background(observations: Observations) -> Observations:
    if observations.background is None:
        return observations
    seen = np.isfinite(observations.angles)
    observations.background.require(observations.points, observations.clock.times[seen.any(axis=0)])
    angles = wrap(observations.angles - _background(observations))
    if lost := np.sum(seen & np.isnan(angles)):
        raise InputError(
            f"The background field is missing round {lost:,} of the {seen.sum():,} observations. Leave those "
            "sites or times out, or fill in the field."
        )
    return replace(observations, angles=angles)

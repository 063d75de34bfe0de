"""Weighing the two signs of λ against each other, and against the Gaussian.

A λ far from 0 shows only that a sea is not Gaussian: the creases of |X| mimic patches of rough water,
whichever way they point. Given the parameters and the windings, each time step's innovations have their
own likelihood, so the signs can be compared step by step.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import Stopped
from wsgp_core.models import skewness
from wsgp_core.models.interface import Monitor
from wsgp_core.models.skewness import Evidence, Skewness
from wsgp_core.models.wrapped import checks, likelihood
from wsgp_core.models.wrapped.mcmc.chain import Chain
from wsgp_core.models.wrapped.mcmc.problem import Problem
from wsgp_core.models.wrapped.parameters import Parameters, from_values
from wsgp_core.spatial.ordering import side_by_side

# The sites are taken in compact groups, whose log likelihoods are added (a composite likelihood), because
# the cost of a group grows as the cube of its size. Eight groups leave the steps' scatter as the main error.
_GROUP_SITES, _MOST_GROUPS = 120, 8
# A temperature costs at most about two thirds as much as an iteration of two chains, so the answer takes less
# time than the fit did. With 600, the numerical error is below the sampling error on the paper's design.
_TEMPERATURES_PER_ITERATION, _FEWEST_TEMPERATURES, _MOST_TEMPERATURES = 1.2, 20, 600
_REPORT_SECONDS = 0.2
_STREAM = 2**31 + 3  # keeps these random numbers apart from those of any chain


class Candidate(NamedTuple):
    """Parameters, and the innovations on (site, step) that go with them. NaN is missing."""

    p: Parameters
    innovations: NDArray[np.float64]

    def mirrored(self) -> "Candidate":
        """The same with −λ, and with the mean as far to the other side of the data's own."""
        p = self.p._replace(skew=-self.p.skew, a=-self.p.a)
        return Candidate(p, self.innovations - 2 * np.nanmean(self.innovations))


class Estimate(NamedTuple):
    """A candidate's log likelihoods by step."""

    candidate: Candidate
    gaussian: NDArray[np.float64]
    skew: NDArray[np.float64]
    numerical_error: float  # the standard deviation of a uniform between the two runs' totals
    white: NDArray[np.float64]


def weigh(
    problem: Problem, points: NDArray[np.float64], chains: Sequence[Chain], seed: int, monitor: Monitor
) -> Skewness:
    """The answer, at the chains' last draws.

    Each sign is represented by a chain that has it, or else by the other's mirror image. A chain may lag in a
    poor part of its mode, so one that seems clearly the better must beat its own mirror image too.
    """
    by_sign = {np.sign(each.p.skew): each for each in (_candidate(problem, c) for c in reversed(chains))}
    first, *others = by_sign.values()
    temperatures = _TEMPERATURES_PER_ITERATION * len(chains[0].trace)
    temperatures = int(np.clip(temperatures, _FEWEST_TEMPERATURES, _MOST_TEMPERATURES))
    work = _Annealing(problem.matern_order, points, temperatures, 2 + bool(others), seed, monitor)

    pair = work.estimates([first, others[0] if others else first.mirrored()])
    best, rival = sorted(pair, key=lambda each: -each.skew.sum())
    answer = _answer(best, rival)
    if others and answer.side in ("clockwise", "anticlockwise"):
        (mirror,) = work.estimates([best.candidate.mirrored()])
        against_mirror = _answer(best, mirror)
        if against_mirror.side != answer.side or mirror.skew.sum() > rival.skew.sum():
            answer = against_mirror
    monitor.report("weighing", work.total, work.total, None)
    return answer


def _candidate(problem: Problem, chain: Chain) -> Candidate:
    """A chain's last draw. Only observed innovations count, since the chain filled the gaps to suit itself.

    The first step of a series is a field of directions, not of changes, and is left out if there are others.
    """
    p, starts = from_values(chain.trace[-1]), problem.starts
    z = np.where(problem.missing, np.nan, chain.state.z - p.mu)
    e = np.where(starts, z / p.kappa, z - p.gamma * np.roll(z, 1, axis=1))
    seen = np.isfinite(e).any(axis=0)
    return Candidate(p, e[:, seen & ~starts if (seen & ~starts).any() else seen])


def _answer(best: Estimate, rival: Estimate) -> Skewness:
    against_gaussian = skewness.summed(best.skew - best.gaussian, best.numerical_error)
    clockwise = np.sign(best.candidate.p.skew) * (best.skew - rival.skew)
    sides = skewness.summed(clockwise, float(np.hypot(best.numerical_error, rival.numerical_error)))
    excess, error, margin = checks.excess_kurtosis(best.white)
    return skewness.decide(against_gaussian, sides, Evidence(excess, error, 0.0, margin), best.skew.size)


@dataclass
class _Annealing:
    """Runs of `likelihood` on threads, which report their progress and can be stopped."""

    matern_order: int
    points: NDArray[np.float64]
    temperatures: int
    most_candidates: int
    seed: int
    monitor: Monitor

    def __post_init__(self) -> None:
        # A power of two, since `side_by_side` halves the sites again and again.
        count = 1 << ((len(self.points) - 1) // _GROUP_SITES).bit_length()
        self.groups = np.array_split(side_by_side(self.points), count)[:: max(1, count // _MOST_GROUPS)]
        self.total = self.most_candidates * len(self.groups) * likelihood.sweeps(self.temperatures)
        self._done: list[int] = []  # sweeps, by run
        self._abandoned = False

    def estimates(self, candidates: list[Candidate]) -> list[Estimate]:
        """Each candidate's likelihoods, added over the groups of sites."""
        with ThreadPoolExecutor(os.cpu_count(), "wsgp-evidence") as pool:
            runs = [[pool.submit(self._run(each, group)) for group in self.groups] for each in candidates]
            try:
                while wait([run for some in runs for run in some], _REPORT_SECONDS).not_done:
                    self.monitor.report("weighing", sum(self._done), self.total, None)
            except BaseException:  # such as Ctrl-C, which should not have to wait for the runs
                self._abandoned = True
                raise
        estimates = []
        for candidate, some in zip(candidates, runs, strict=True):
            gaussian, forwards, backwards, white = zip(*(run.result() for run in some), strict=True)
            error = abs(np.sum(backwards) - np.sum(forwards)) / np.sqrt(12)
            baseline, gain = np.sum(gaussian, axis=0), np.sum([*forwards, *backwards], axis=0) / 2
            estimates.append(Estimate(candidate, baseline, baseline + gain, error, np.concatenate(white)))
        return estimates

    def _run(self, candidate: Candidate, group: NDArray) -> Callable[[], likelihood.Likelihoods]:
        number = len(self._done)
        self._done.append(0)

        def on_temperature() -> None:
            self._done[number] += 1
            if self._abandoned or self.monitor.stop.is_set():
                raise Stopped("Weighing the skewness was stopped before it had an answer.")

        rng = np.random.default_rng([self.seed, _STREAM, number])
        p, points, e = candidate.p, self.points[group], candidate.innovations[group]
        return lambda: likelihood.likelihoods(
            rng, p, self.matern_order, points, e, self.temperatures, on_temperature
        )

"""Running the chains: their warm-up, and their draws."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import Stopped
from wsgp_core.models.interface import Model, Monitor
from wsgp_core.models.wrapped import diagnostics
from wsgp_core.models.wrapped.checks import tails_fit
from wsgp_core.models.wrapped.mcmc import filtering
from wsgp_core.models.wrapped.mcmc.chain import WARMUP, Chain
from wsgp_core.models.wrapped.mcmc.driver import rounds
from wsgp_core.models.wrapped.mcmc.problem import Problem
from wsgp_core.models.wrapped.mcmc.start import initial_state_with_skew
from wsgp_core.models.wrapped.parameters import SKEW
from wsgp_core.models.wrapped.stopping import RULE


@dataclass
class Run:
    """Chains on their way."""

    problem: Problem
    points: NDArray[np.float64]
    seed: int
    chains: tuple[Chain, ...]
    warmup: int
    monitor: Monitor
    provisional: Callable[["Run"], Model]
    side_known: bool = False  # whether the chains began on the side to which the data are clearly skewed

    @property
    def done(self) -> int:
        """The iterations of each chain so far."""
        return len(self.chains[0].trace)

    def warm_up(self, draws: int | None) -> None:
        """The default warm-up. Chains that end it on opposite signs of λ get longer."""
        budget = self._budget()
        longer = max(self.warmup, min(WARMUP.split_length, budget // 2))
        for length in (self.warmup, longer):
            self.warmup = length
            with closing(self._advance(length)) as running:
                for _ in running:
                    self._report(_end(length, draws, budget), _end(longer, draws, budget))
            if not diagnostics.split(self.provisional(self).posterior):
                return

    def sample(self, draws: int | None) -> str:
        """Run for so many draws, or else by the stopping rule. Returns the status."""
        begin = max(self.done, self.warmup)
        first = self.done if self.done > self.warmup else 0  # A new run's budget includes its warm-up.
        end = _end(begin, draws, first + self._budget())
        # A continued run at least doubles, or does half its budget, before it may stop by itself.
        look = begin + min(max(RULE.first_look, begin - self.warmup), (end - begin) // 2)
        try:
            with closing(self._advance(end)) as running:
                for _ in running:
                    if not draws and self.done >= min(look, end):
                        look = self.done + (self.done - self.warmup) // RULE.look_every
                        spent = (self.done - first) / (end - first)
                        if status := RULE.status(self.provisional(self).posterior, end - self.warmup, spent):
                            return status
                    self._report(end, end)
        except Stopped:
            if self.done <= self.warmup:
                raise
            return "stopped"
        return "fixed"

    def _budget(self) -> int:
        return RULE.budget(self.problem, self.chains[0].state)

    def _advance(self, until: int) -> Generator[None, None, None]:
        """Run to this iteration, pausing after each round. Early in warm-up, X may get a new start."""
        for at, renew in ((WARMUP.restart_at, self._restarted), (WARMUP.filter_at, self._with_filtered_x)):
            if self.problem.skewed and self.done < at <= self.warmup / 2:
                yield from self._rounds(at)
                self.chains = tuple(map(renew, self.chains))
        yield from self._rounds(until)

    def _restarted(self, chain: Chain) -> Chain:
        """A chain whose sign of λ was a guess, and which has slid towards 0, tries the other sign."""
        if (
            self.side_known
            or not self.problem.free[SKEW]
            or abs(chain.trace[-1, SKEW]) > WARMUP.restart_below
        ):
            return chain
        skew = -WARMUP.first_skew * (-1) ** chain.number
        return replace(chain, state=initial_state_with_skew(self.problem, chain.state, skew))

    def _with_filtered_x(self, chain: Chain) -> Chain:
        if len(self.points) > filtering.MOST_SITES or not tails_fit(self.problem, chain.posterior_draws()):
            return chain
        rng = np.random.default_rng([self.seed, chain.number, self.done, 1])
        return replace(chain, state=filtering.with_filtered_x(rng, self.problem, self.points, chain.state))

    def _rounds(self, until: int) -> Generator[None, None, None]:
        with closing(rounds(self.problem, list(self.chains), self.seed, self.warmup, until)) as running:
            for chains in running:
                self.chains = tuple(chains)
                yield

    def _report(self, total: int, most: int) -> None:
        stage = "warm-up" if self.done <= self.warmup else "sampling"
        self.monitor.report(stage, self.done, total, self.provisional(self), most)
        if self.monitor.stop.is_set() and self.done < total:
            raise Stopped("The fit was stopped during warm-up, before it had any draws.")


def _end(begin: int, draws: int | None, budget_ends: int) -> int:
    """The last iteration of a run whose draws begin here."""
    return begin + draws if draws else max(budget_ends, begin + RULE.fewest_draws)

"""Running the chains: warm-up, the choice between the signs of λ, and the draws."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wsgp_core.errors import Stopped
from wsgp_core.models.interface import Model, Monitor
from wsgp_core.models.skewness import skewness_of
from wsgp_core.models.wrapped import diagnostics
from wsgp_core.models.wrapped.checks import tails_fit
from wsgp_core.models.wrapped.mcmc import filtering
from wsgp_core.models.wrapped.mcmc.chain import WARMUP, Chain
from wsgp_core.models.wrapped.mcmc.driver import rounds
from wsgp_core.models.wrapped.mcmc.problem import Problem
from wsgp_core.models.wrapped.parameters import SKEW
from wsgp_core.models.wrapped.stopping import RULE

_SIGNS = {"clockwise": 1, "anticlockwise": -1}


@dataclass
class Run:
    """Chains on their way. A restart lengthens `warmup`, and so sets aside all that came before it."""

    problem: Problem
    points: NDArray[np.float64]
    seed: int
    chains: tuple[Chain, ...]
    warmup: int
    monitor: Monitor
    provisional: Callable[["Run"], Model]

    @property
    def done(self) -> int:
        """The iterations of each chain so far."""
        return len(self.chains[0].trace)

    def warm_up(self, draws: int | None) -> None:
        """The default warm-up. Chains on opposite signs of λ get longer, and then the signs are weighed."""
        most = WARMUP.split_length + WARMUP.after_restart + (draws or RULE.limit(self.problem))
        for length in (self.warmup, WARMUP.split_length):
            self.warmup = length
            with closing(self._advance(length)) as running:
                for _ in running:
                    self._report(length + (draws or RULE.budget(self.problem)), most)
            if not diagnostics.split(self.provisional(self).posterior):
                return
        self._restart_if_a_sign_is_preferred()

    def sample(self, draws: int | None) -> str:
        """Run for so many draws, or else by the stopping rule. Returns the status."""
        try:
            if draws:
                total = max(self.done, self.warmup) + draws
                with closing(self._advance(total)) as running:
                    for _ in running:
                        self._report(total, total)
                return "fixed"
            most = max(self.done, self.warmup) + RULE.limit(self.problem)
            status = self._until_settled(most)
            if diagnostics.split(self.provisional(self).posterior) and self._restart_if_a_sign_is_preferred():
                status = self._until_settled(max(most, self.warmup + RULE.least_budget))
            return status
        except Stopped:
            if self.done <= self.warmup:
                raise
            return "stopped"

    def _until_settled(self, most: int) -> str:
        begin, budget = max(self.done, self.warmup), RULE.budget(self.problem)
        total = min(begin + budget, most)
        # A continued run at least doubles, or does half a budget, before it may stop by itself.
        look = begin + min(max(RULE.first_look, self.done - self.warmup), budget // 2)
        with closing(self._advance(most)) as running:
            for _ in running:
                if self.done >= min(look, total):
                    look = self.done + (self.done - self.warmup) // RULE.look_every
                    model = self.provisional(self)
                    summaries = list(diagnostics.modes(model.posterior).values()) or [model.summary()]
                    if len(summaries) == 1 and RULE.converged(summaries[0]):
                        return "converged"
                    if len(summaries) > 1 and all(map(RULE.settled, summaries)):
                        return "two_modes"
                    if self.done >= total:
                        if not all(map(RULE.promising, summaries)):
                            break
                        total = most
                self._report(total, most)
        return "budget"

    def _restart_if_a_sign_is_preferred(self) -> bool:
        """Weigh the signs, and move the chains of one that clearly loses to where a chain of the other is."""
        side = skewness_of(self.provisional(self).observations).side
        preferred = [c for c in self.chains if np.sign(c.trace[-1, SKEW]) == _SIGNS.get(side)]
        if not preferred:
            return False
        kept = {chain.number: chain for chain in preferred}
        self.chains = tuple(kept.get(c.number, replace(preferred[0], number=c.number)) for c in self.chains)
        self.warmup = self.done + WARMUP.after_restart
        return True

    def _advance(self, until: int) -> Generator[None, None, None]:
        """Run to this iteration, pausing after each round."""
        if self.problem.free[SKEW] and self.done < WARMUP.filter_at < self.warmup:
            yield from self._rounds(WARMUP.filter_at)
            self.chains = tuple(map(self._with_filtered_x, self.chains))
        yield from self._rounds(until)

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

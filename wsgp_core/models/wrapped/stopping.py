"""When a default fit stops."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wsgp_core.models.wrapped.diagnostics import GOOD_ESS, GOOD_R_HAT, skew_near_zero
from wsgp_core.models.wrapped.mcmc.driver import milliseconds_per_iteration
from wsgp_core.models.wrapped.mcmc.problem import Problem


@dataclass(frozen=True)
class StoppingRule:
    """Chains run until they agree, or until a budget of draws is spent. No clock has a say."""

    r_hat: float = 1.03  # to get below; it leaves a margin under the usual 1.05
    ess: float = 200  # bulk effective draws to reach; it leaves a margin over the usual 100
    first_look: int = 200  # draws, below which R-hat is too noisy to stop on
    look_every: int = 8  # The diagnostics are computed again whenever the draws have grown by an eighth.
    draws_at_a_millisecond: int = 33_000  # the budget, if an iteration took a millisecond
    cost_power: float = 1.5  # above 1, so that small fits get longer in all: only they tend to converge
    least_budget: int = 300  # draws, for intervals that mean something
    most_budget: int = 5000  # draws, for a wait of under a minute
    promising_r_hat: float = 1.25  # Chains below this are merely slow, rather than in different modes.
    promising_budgets: int = 4  # that such chains may spend
    most_draws: int = 20_000  # even so; with it, the longest wait is about a minute

    def budget(self, problem: Problem) -> int:
        """Draws: 4,300 for 100 sites × 50 steps, 2,500 for 200 × 48."""
        draws = self.draws_at_a_millisecond / milliseconds_per_iteration(problem) ** self.cost_power
        return int(np.clip(round(draws, -2), self.least_budget, self.most_budget))

    def limit(self, problem: Problem) -> int:
        """The draws that promising chains may go on to."""
        return min(self.promising_budgets * self.budget(problem), self.most_draws)

    def converged(self, summary: pd.DataFrame) -> bool:
        """Whether the chains agree, and are worth enough independent draws."""
        return bool((summary["r_hat"] < self.r_hat).all() and (summary["ess_bulk"] >= self.ess).all())

    def settled(self, summary: pd.DataFrame) -> bool:
        """Whether one sign's chains meet the customary limits. A lone chain is compared by halves."""
        return bool((summary["r_hat"] < GOOD_R_HAT).all() and (summary["ess_bulk"] >= GOOD_ESS).all())

    def promising(self, summary: pd.DataFrame) -> bool:
        """Whether more draws would help. With λ near 0 they would only repeat that a Gaussian will do."""
        return bool((summary["r_hat"] < self.promising_r_hat).all()) and not skew_near_zero(summary)


RULE = StoppingRule()

"""When a default fit stops."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from wsgp_core.models.wrapped import diagnostics
from wsgp_core.models.wrapped.mcmc.driver import milliseconds_per_iteration
from wsgp_core.models.wrapped.mcmc.problem import Problem, State


@dataclass(frozen=True)
class StoppingRule:
    """Chains run until every parameter is settled, or their budget will not do that. No clock has a say."""

    milliseconds: int = 5100  # of work for a chain: 1.4 times what the paper's design usually needs at λ = 3
    usual_values: int = 200 * 48  # A sea with more gets a budget that is larger in proportion,
    most_growth: int = 4  # up to this many times, so that the wait stays under a minute for 1,000 sites.
    most_iterations: int = 10_000  # A small sea's are so quick that the diagnostics would cost more.
    fewest_draws: int = 300  # however large the sea, for intervals that mean something
    first_look: int = 200  # draws, below which R-hat is too noisy to stop on
    look_every: int = 8  # The diagnostics are computed again whenever the draws have grown by an eighth.
    patience: float = 2 / 3  # the share of the budget that any fit may use, to settle what it can
    hopeless: float = (
        2 / 3
    )  # of the effective size that is needed; one that heads for less will not get there

    def budget(self, problem: Problem, state: State) -> int:
        """Iterations, warm-up included: 1,620 for the skew model on 100 sites × 50 steps."""
        growth = min(max(problem.missing.size / self.usual_values, 1), self.most_growth)
        iterations = growth * self.milliseconds / milliseconds_per_iteration(problem, state)
        return min(int(round(iterations, -1)), self.most_iterations)

    def status(self, posterior: xr.Dataset, most_draws: int, spent: float) -> str | None:
        """Why the chains should stop, or None. `spent` is the share of the budget that they have used."""
        groups = [posterior.isel(chain=chains) for chains in diagnostics.split(posterior).values()]
        shares = pd.concat([_shares_of_open(group) for group in groups or [posterior]])
        if shares.empty:
            return "two_modes" if groups else "converged"
        in_reach = shares * most_draws / posterior.sizes["draw"] >= self.hopeless
        return "budget" if spent >= 1 or (spent >= self.patience and not in_reach.all()) else None


def _shares_of_open(posterior: xr.Dataset) -> pd.Series:
    """For each parameter that is not settled, its effective size over the one that it needs."""
    rows = diagnostics.summarise(posterior).query("~settled")
    return rows[["ess_bulk", "ess_tail"]].min(axis=1) / (diagnostics.GOOD_ESS * posterior.sizes["chain"])


RULE = StoppingRule()

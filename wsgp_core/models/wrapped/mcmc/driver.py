"""Chains side by side on threads, in rounds, between which they can be watched and stopped."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from loky import cpu_count

from wsgp_core.models.wrapped.mcmc.chain import BLOCK, Chain, run_block
from wsgp_core.models.wrapped.mcmc.problem import Problem, State, constrain, field_regressions
from wsgp_core.models.wrapped.mcmc.windings import winding_chance_at
from wsgp_core.spatial.precision import given_others

_AHEAD = 6  # rounds, about a second, by which a chain may run ahead of the others
_ROUND_MILLISECONDS = 150  # short enough for a progress bar to look alive
_GAUSSIAN_SHARE = 0.2  # of the skew model's cost, since there is no X to move
_MOST_BLOCKS = 20  # in a round, so that a small fit overshoots its stop by little


def milliseconds_per_iteration(problem: Problem, state: State) -> float:
    """About how long an iteration takes, by a formula: a clock would differ from run to run.

    The cost is linear in the values, the links between sites, the gaps and the tries at windings, and a
    nugget adds factorisations. The coefficients are fitted to timings of the skew model.
    """
    (n, steps), graph, p = problem.missing.shape, problem.graph, constrain(problem, state.eta)[0]
    sx, sw = (given_others(graph, earlier).sd for earlier in field_regressions(problem, p))
    tries = steps * sum(winding_chance_at(variance, 0.0) for variance in np.hypot(p.a * sx, p.b * sw) ** 2)
    cost = 0.3 + (steps + 16) * (1.9e-4 * n + 2.45e-6 * graph.links.size)
    cost += 1.2e-3 * problem.missing.sum() + 2.2e-3 * tries
    return cost * (1 if problem.skewed else _GAUSSIAN_SHARE) + 5e-4 * graph.parents.size * (p.nugget > 0)


def rounds(
    problem: Problem, chains: list[Chain], seed: int, warmup: int, until: int
) -> Generator[list[Chain], None, None]:
    """The chains after each fraction of a second's work, until they have run `until` iterations.

    Each runs a few rounds ahead, so that it waits neither for the others nor for whoever is watching.
    """
    milliseconds = BLOCK * milliseconds_per_iteration(problem, chains[0].state)
    blocks = max(1, min(_MOST_BLOCKS, round(_ROUND_MILLISECONDS / milliseconds)))
    latest = list(chains)

    def run(k: int) -> Chain:
        for _ in range(blocks):
            if len(latest[k].trace) < until:
                latest[k] = run_block(problem, latest[k], seed, warmup, until)
        return latest[k]

    # A chain keeps to one thread, whose queue then runs its rounds in order.
    threads = [ThreadPoolExecutor(1, "wsgp-chain") for _ in range(min(len(chains), cpu_count()))]
    ahead: deque[list[Future[Chain]]] = deque()
    try:
        while len(chains[0].trace) < until:
            while len(ahead) < _AHEAD:
                ahead.append([threads[k % len(threads)].submit(run, k) for k in range(len(chains))])
            chains = [future.result() for future in ahead.popleft()]
            yield chains
    finally:
        for wait in (False, True):
            for thread in threads:
                thread.shutdown(wait, cancel_futures=True)

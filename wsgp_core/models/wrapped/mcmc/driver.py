"""Chains side by side on threads, in rounds, between which they can be watched and stopped."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor

from loky import cpu_count

from wsgp_core.models.wrapped.mcmc.chain import BLOCK, Chain, run_block
from wsgp_core.models.wrapped.mcmc.problem import Problem

_AHEAD = 6  # rounds, about a second, by which a chain may run ahead of the others
_ROUND_MILLISECONDS = 150  # short enough for a progress bar to look alive
_GAUSSIAN_SHARE = 0.3  # of the skew model's cost, since there is no X to move
_MOST_BLOCKS = 20  # in a round, so that a small fit overshoots its stop by little


def milliseconds_per_iteration(problem: Problem) -> float:
    """About how long an iteration takes, by a formula: a clock would differ from run to run.

    The cost is linear in the values, in the gaps and in the links between sites, with coefficients fitted to
    timings of the skew model.
    """
    n, steps = problem.missing.shape
    cost = 0.15 + (steps + 8) * (3.5e-4 * n + 3e-6 * problem.graph.links.size)
    return cost * (1 if problem.skewed else _GAUSSIAN_SHARE) + 8e-4 * problem.missing.sum()


def rounds(
    problem: Problem, chains: list[Chain], seed: int, warmup: int, until: int
) -> Generator[list[Chain], None, None]:
    """The chains after each fraction of a second's work, until they have run `until` iterations.

    Each runs a few rounds ahead, so that it waits neither for the others nor for whoever is watching.
    """
    blocks = max(
        1, min(_MOST_BLOCKS, round(_ROUND_MILLISECONDS / (BLOCK * milliseconds_per_iteration(problem))))
    )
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

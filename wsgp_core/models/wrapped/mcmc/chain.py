"""One chain, run a block of iterations at a time."""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.models.wrapped.mcmc.adaptation import adapt_proposal, initial_proposal_axes
from wsgp_core.models.wrapped.mcmc.iteration import iterate, move_latents
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, State
from wsgp_core.models.wrapped.mcmc.start import initial_state_with_skew
from wsgp_core.models.wrapped.parameters import COUNT, from_values

BLOCK = 5  # iterations, between which the proposals may adapt and the latent fields may be kept
_WINDING_CHANCE = 1 / 64  # the least chance of trying a site's windings, which seldom change once settled
# The latent fields that a chain keeps: as many as fit in 4 million values (32 MB), but from 16 to 128.
_KEPT_VALUES, _FEWEST_KEPT, _MOST_KEPT = 4_000_000, 16, 128
_KEPT_IN_WARMUP = 4  # enough for a provisional map


@dataclass(frozen=True)
class WarmupSchedule:
    """What happens when, in warm-up. Its first half is called early, and blocks count from 0."""

    length: int = 120  # iterations by default; enough, because warm-up climbs to the mode by Newton's steps
    split_length: int = 480  # for chains on opposite signs of λ, as on real seas, which are slow to settle
    restart_at: int = 20  # the iteration by which a chain has found skew of its sign, or slid towards 0
    restart_below: float = 0.7  # |λ| under which the data have no use for the chain's sign
    filter_at: int = 60  # the iteration at which X is drawn afresh; the parameters are then near their mode
    first_skew: float = 1.5  # |λ| at the start: clear of the flat saddle at 0, and near real seas' modes
    first_scale: float = 2.4  # over √dimensions, the best for a normal (Roberts, Gelman and Gilks 1997)
    acceptance: float = 0.27  # the random walk's best rate in five to eight dimensions
    early_gain: float = 0.8  # of log scale on the acceptance rate's error
    late_gain: float = 0.4  # smaller, so that the scale ends near its mean
    late_memory: float = 0.5  # the weight of the old shape; early on the chain still moves, and it is 0
    settling_blocks: int = 2  # in which the windings are tried often, to mend the starting unwrapping
    settling_winding_chance: float = 1 / 8
    settling_sweeps: int = 3  # after a start, so that X suits the parameters before they climb
    adapt_every_block_until: int = 10  # while the curvature changes quickly
    adapt_later_every: int = 3  # blocks; an adaptation costs about as much as a block

    def adapts(self, block: int) -> bool:
        """Whether the proposals' shape is measured afresh in this block."""
        return block < self.adapt_every_block_until or block % self.adapt_later_every == 0


WARMUP = WarmupSchedule()


class LatentDraw(NamedTuple):
    """The latent fields after one iteration, in single precision."""

    iteration: int  # counted from 1
    z: NDArray[np.float32]
    x: NDArray[np.float32]


@dataclass(frozen=True)
class Chain:
    """A chain so far. Running it makes a new one, so a Fit can hold it while the run goes on."""

    number: int
    state: State
    axes: NDArray[np.float64]  # the shape of the parameters' proposals
    scale: float  # the size of the random walk's
    trace: NDArray[np.float64]  # on (iteration, parameter), warm-up included
    draws: tuple[LatentDraw, ...]

    def posterior_draws(self) -> list[PosteriorDraw]:
        """The kept latent fields, each with the parameters of its iteration."""
        kept = [(self.trace[k - 1], z, x) for k, z, x in self.draws]
        return [PosteriorDraw(from_values(row), z, x, row[COUNT:].copy()) for row, z, x in kept]


def start_chain(problem: Problem, number: int, start: State, sign: int) -> Chain:
    """A chain that has not run yet, with this sign of λ."""
    state = initial_state_with_skew(problem, start, WARMUP.first_skew * sign)
    scale, trace = WARMUP.first_scale / np.sqrt(problem.free.sum()), np.empty((0, problem.free.size))
    return Chain(number, state, initial_proposal_axes(problem, state), scale, trace, ())


def _thinned(draws: tuple[LatentDraw, ...], warmup: int) -> tuple[LatentDraw, ...]:
    """Draws spread evenly since warm-up, or until then the last few."""
    blocks = [(draw.iteration - warmup - 1) // BLOCK for draw in draws]
    if blocks[-1] < 0:
        return draws[-_KEPT_IN_WARMUP:]
    most = min(_MOST_KEPT, max(_FEWEST_KEPT, _KEPT_VALUES // draws[0].z.size))
    stride = 1 << (blocks[-1] // most).bit_length()
    return tuple(draw for draw, block in zip(draws, blocks, strict=True) if block >= 0 and not block % stride)


def run_block(problem: Problem, chain: Chain, seed: int, warmup: int, until: int) -> Chain:
    """The chain a block further on, or at the end of warm-up or at `until` if that is sooner.

    Each block has its own random numbers, so the result does not depend on threads or on pauses.
    """
    done, axes, scale = len(chain.trace), chain.axes, chain.scale
    rng = np.random.default_rng([seed, chain.number, done])
    state = deepcopy(chain.state)
    warming, early, block = done < warmup, done < warmup / 2, done // BLOCK
    settling = warming and block < WARMUP.settling_blocks
    winding_chance = WARMUP.settling_winding_chance if settling else _WINDING_CHANCE
    if warming and WARMUP.adapts(block):
        for _ in range(WARMUP.settling_sweeps if done in (0, WARMUP.restart_at) else 1):
            residuals = move_latents(rng, problem, state, winding_chance)
        memory = 0.0 if early else WARMUP.late_memory
        axes = adapt_proposal(problem, state, residuals, axes, memory, climb=early)
    trace = np.empty((min(BLOCK, (warmup if warming else until) - done), problem.free.size))
    accepted = iterate(rng, problem, state, axes, scale, winding_chance, trace)
    if warming:
        scale *= np.exp((accepted - WARMUP.acceptance) * (WARMUP.early_gain if early else WARMUP.late_gain))
    draw = LatentDraw(done + len(trace), state.z.astype(np.float32), state.x)
    draws = _thinned((*chain.draws, draw), warmup)
    return Chain(chain.number, state, axes, scale, np.vstack([chain.trace, trace]), draws)

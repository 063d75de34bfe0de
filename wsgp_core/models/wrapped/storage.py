"""The chains as the `sampler` group of a saved fit: all that kriging and running on need."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.models.wrapped.mcmc.chain import Chain, LatentDraw
from wsgp_core.models.wrapped.mcmc.problem import Problem, State

_FIELD = ("place", "step")  # in the sampler's order, and on its clock
# Each chain's variables: their dimensions and their precision. `theta` holds the unbounded parameters η.
_LAYOUT = {
    "trace": (("iteration", "parameter"), np.float64),
    "axes": (("axis", "parameter"), np.float64),
    "scale": ((), np.float64),
    "theta": (("parameter",), np.float64),
    "last_z": (_FIELD, np.float64),
    "last_x": (_FIELD, np.float32),
    "z": (("kept", *_FIELD), np.float32),
    "x": (("kept", *_FIELD), np.float32),
}
_COMMENT = (
    "The sampler's own state. Its places are in the order of `position`, from coarse to fine, and its steps "
    "include absent times. wsgp.load(path).latent() gives the fields on the data's own sites and times."
)


def to_group(chains: Sequence[Chain], points: NDArray[np.float64], names: Sequence[str]) -> xr.Dataset:
    """The chains, and the points that fix the order of their places."""

    def variables(chain: Chain) -> dict[str, object]:
        _, z, x = zip(*chain.draws, strict=True)
        last = {"theta": chain.state.eta, "last_z": chain.state.z, "last_x": chain.state.x}
        return {"trace": chain.trace, "axes": chain.axes, "scale": chain.scale, "z": z, "x": x, **last}

    each = [variables(chain) for chain in chains]
    group = xr.Dataset(
        {
            name: (("chain", *dims), np.array([one[name] for one in each]))
            for name, (dims, _) in _LAYOUT.items()
        },
        {"kept": [draw.iteration for draw in chains[0].draws], "parameter": list(names)},
        {"comment": _COMMENT},
    )
    for name in ("z", "x"):
        group[name].encoding = {"zlib": True, "complevel": 1, "shuffle": True}
    return group.assign(position=(("place", "component"), points))


def from_group(group: xr.Dataset, problem: Problem, count: int) -> tuple[Chain, ...]:
    """The chains. The kernels trust their arrays' shapes, so a file that was cut or edited must stop here."""
    sizes = dict(zip(_FIELD, problem.missing.shape, strict=True))
    sizes |= {"chain": count, "parameter": problem.free.size, "axis": problem.free.sum()}
    kept = group["kept"].values
    if (
        any(group.sizes[name] != size for name, size in sizes.items())
        or kept.max() > group.sizes["iteration"]
    ):
        raise ValueError("its draws do not match its data")

    def chain(number: int) -> Chain:
        one = {
            name: np.array(group[name].isel(chain=number).transpose(*dims), dtype, order="C")
            for name, (dims, dtype) in _LAYOUT.items()
        }
        state = State(one["theta"], one["last_z"], one["last_x"])
        draws = tuple(map(LatentDraw, kept.tolist(), one["z"], one["x"]))
        return Chain(number, state, one["axes"], float(one["scale"]), one["trace"], draws)

    return tuple(map(chain, range(count)))

"""Which values are held out: the sites of a split, and what a fit has not seen of a data set."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.errors import InputError
from wsgp_core.models.timeline import timeline
from wsgp_core.spatial.sites import coordinates, positions, tolerance

SITES, FINAL_STEPS = "sites", "final steps"  # the two kinds of held-out value

BLOCKS = 16  # Few enough that each is wider than errors are correlated, and enough for a standard error.

# These keep a score to a second or two. More sites add little, since neighbours err alike.
MOST_SITES, FEWEST_SITES, MOST_VALUES, MOST_STEPS = 300, 20, 10_000, 48


class HeldOut(NamedTuple):
    """Directions of one kind that a fit has not seen, with a few words on them."""

    kind: str
    observed: xr.Dataset
    description: str


def spatial_blocks(points: NDArray[np.float64], count: int) -> list[NDArray[np.intp]]:
    """Up to `count` compact groups of near-equal size, as indices, by cutting across the widest extent."""

    def cut(members: NDArray[np.intp], parts: int) -> list[NDArray[np.intp]]:
        if parts <= 1:
            return [members]
        axis = np.ptp(points[members], axis=0).argmax()
        members = members[np.argsort(points[members, axis], kind="stable")]
        half = parts // 2
        middle = len(members) * half // parts
        return cut(members[:middle], half) + cut(members[middle:], parts - half)

    return cut(np.arange(len(points)), min(count, len(points)))


def split_sites(
    data: xr.Dataset, train: int, blocks: bool, rng: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices of the training sites, and of the held-out ones: the rest, or a quarter of the blocks."""
    order = rng.permutation(data.sizes["site"])
    if blocks:
        groups = spatial_blocks(positions(data), BLOCKS)
        chosen = rng.choice(len(groups), max(len(groups) // 4, 1), replace=False)
        inside = np.isin(order, np.concatenate([groups[i] for i in chosen]))
        return np.sort(order[~inside][:train]), np.sort(order[inside])
    return np.sort(order[:train]), np.sort(order[train:])


def unseen(train: xr.Dataset, data: xr.Dataset, seed: int) -> list[HeldOut]:
    """The directions of `data` at other sites and the training times, and at the training sites later.

    Heights and speeds are left behind, so that no method can see those of a held-out value.
    """
    if data["time"].dtype.kind != train["time"].dtype.kind:
        raise InputError("The held-out times need to be of the fit's kind: both dates, or both integers.")
    placed = coordinates(data, like=train)
    data = placed.assign_coords(time=data["time"].variable).assign(direction=data["direction"].variable)
    points = positions(train)
    fitted = KDTree(points).query(positions(data))[0] <= tolerance(points)
    elsewhere = data.isel(site=~fitted, time=data["time"].isin(train["time"]).values)
    later = data.isel(site=fitted).reindex(time=_steps_ahead(train["time"].values, data["time"].values))

    parts = []
    if elsewhere["direction"].notnull().any():
        observed, sites = _some_sites(elsewhere, seed)
        parts.append(HeldOut(SITES, observed, f"{sites} that the model did not see"))
    if later["direction"].notnull().any():
        observed, sites = _some_sites(later, seed)
        description = f"the final {observed.sizes['time']} steps at {sites} that it did"
        parts.append(HeldOut(FINAL_STEPS, observed, description))
    if not parts:
        raise InputError(
            "Nothing is held out to score on. Pass data with other sites at the fitted times, "
            "or with the steps that follow them."
        )
    return parts


def _steps_ahead(fitted: NDArray, known: NDArray) -> NDArray:
    """The times of a forecast, as far as the last one that can be scored."""
    step = timeline(fitted).step
    ahead = fitted[:0] if step is None else fitted[-1] + step * np.arange(1, MOST_STEPS + 1)
    return ahead[: np.flatnonzero(np.isin(ahead, known)).max(initial=-1) + 1]


def _some_sites(data: xr.Dataset, seed: int) -> tuple[xr.Dataset, str]:
    """The sites that have a value, or a random share of them if they are many, and words for which."""
    data = data.dropna("site", how="all")
    count = data.sizes["site"]
    most = int(np.clip(MOST_VALUES // data.sizes["time"], FEWEST_SITES, MOST_SITES))
    if count <= most:
        return data, f"{count:,} site{'s' * (count > 1)}"
    chosen = np.sort(np.random.default_rng(seed).choice(count, most, replace=False))
    return data.isel(site=chosen), f"a random {most} of the {count:,} sites"

"""Which values are held out: the sites of a split, and what a fit has not seen of a data set."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.errors import InputError
from wsgp_core.models.background import Background
from wsgp_core.models.observations import MAGNITUDES
from wsgp_core.models.timeline import timeline
from wsgp_core.spatial.sites import coordinates, positions, tolerance

SITES, FINAL_STEPS, GAPS = "sites", "final steps", "gaps"  # the kinds of held-out value

BLOCKS = 16  # Few enough that each is wider than errors are correlated, and enough for a standard error.

# These keep a score to a second or two. More sites add little, since neighbours err alike.
MOST_SITES, FEWEST_SITES, MOST_VALUES, MOST_STEPS = 300, 20, 10_000, 48
# Of a long record, so many stretches of consecutive times are scored. Each is about two days of hourly data.
STRETCHES, STRETCH = 40, 50

_HIDDEN_SHARE = 0.1  # of a record, in made-up gaps: enough to score, and little loss to the fit
_JITTER = 0.25  # steps. A report that is this near to the time of a forecast is its outcome.


class HeldOut(NamedTuple):
    """Values of one kind that a fit has not seen, with a few words on them."""

    kind: str
    observed: xr.Dataset  # directions and their magnitudes, which no method is shown
    targets: xr.Dataset  # what may be known of those sites: their positions, and any covariates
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


def with_gaps(data: xr.Dataset, length: int, rng: np.random.Generator) -> xr.Dataset:
    """The data with runs of `length` times hidden at random sites. No run touches another, or an end."""
    times, sites = data["direction"].shape
    room = min(times, 3 * length)  # Each run has a stretch of this many times to itself.
    count = max(1, round(_HIDDEN_SHARE * times * sites / length))
    stretch, site = np.divmod(rng.permutation(times // room * sites)[:count], sites)
    start = stretch * room + rng.integers(1, room - length, len(site))
    kept = xr.Variable(("time", "site"), np.ones((times, sites), bool))
    kept.values[start[:, None] + np.arange(length), site[:, None]] = False
    return data.assign({name: data[name].where(kept) for name in _measured(data)})


def unseen(
    train: xr.Dataset,
    data: xr.Dataset,
    seed: int,
    covariates: Collection[str] = (),
    background: Background | None = None,
) -> list[HeldOut]:
    """The values of `data` at other sites, and at the training sites later and in their gaps.

    With a background, only the places and times that it covers are held out.
    """
    if data["time"].dtype.kind != train["time"].dtype.kind:
        raise InputError("The held-out times need to be of the fit's kind: both dates, or both integers.")
    if not data.get_index("time").is_unique:
        raise InputError("The held-out data repeat a time. Try data.drop_duplicates('time').")
    placed = coordinates(data, like=train).assign_coords(time=data["time"].variable)
    known = placed.assign({name: data[name].variable for name in covariates if name in data.variables})
    data = placed.assign({name: data[name].variable for name in _measured(data)})
    own, usable = own_sites(train, data), np.ones(data.sizes["site"], bool)
    if background:
        usable = background.covers_points(positions(data))
        data = data.isel(time=background.covers_times(data["time"].values))

    # Sites are numbered while they are chosen, since their names need not differ.
    data = data.assign_coords(site=np.arange(len(own)))
    during = data.isel(time=data["time"].isin(train["time"]).values)
    seen = train.isel(site=own[own >= 0]).sel(time=during["time"])
    gaps = during.isel(site=own >= 0).where(seen["direction"].isnull().variable)
    # A height may have been fitted where its direction was missing.
    shared = set(_measured(gaps)) & set(_measured(seen))
    gaps = gaps.assign({name: gaps[name].where(seen[name].isnull().variable) for name in shared})
    candidates = {
        SITES: during.isel(site=(own < 0) & usable),
        FINAL_STEPS: _steps_ahead(train["time"].values, data.isel(site=own >= 0)),
        GAPS: gaps,
    }
    parts = []
    for kind, values in candidates.items():
        if values["direction"].notnull().any():
            observed, description = _sample(kind, values, np.random.default_rng(seed))
            if kind == SITES and (outside := np.sum((own < 0) & ~usable)):
                description += f" (leaving out {outside:,} outside the background)"
            targets = known.isel(site=observed["site"].values)
            parts.append(HeldOut(kind, observed.assign_coords(site=targets["site"]), targets, description))
    if not parts:
        raise InputError(
            "Nothing is held out to score on. Pass data with other sites at the fitted times, "
            f"or with the steps that follow them{', within the background field' * bool(background)}."
        )
    return parts


def own_sites(train: xr.Dataset, sites: xr.Dataset) -> NDArray[np.intp]:
    """The index of the training site at each of these places, or −1. Of several, that of the same name."""
    points, wanted = positions(train), positions(sites)
    distance, nearest = KDTree(points).query(wanted)
    names = {name: index for index, name in enumerate(train["site"].values.tolist())}
    named = np.array([names.get(name, 0) for name in sites["site"].values.tolist()])
    nearest = np.where((points[named] == wanted).all(axis=1), named, nearest)
    return np.where(distance <= tolerance(points), nearest, -1)


def _measured(data: xr.Dataset) -> list[str]:
    return [
        name for name in ("direction", *MAGNITUDES) if name in data and data[name].dims == ("time", "site")
    ]


def _steps_ahead(fitted: NDArray, data: xr.Dataset) -> xr.Dataset:
    """The data at the times of a forecast, as far as the last one that can be scored."""
    clock, later = timeline(fitted), data.isel(time=data["time"].values > fitted[-1]).sortby("time")
    if clock.step is None or not later.sizes["time"]:
        return later.isel(time=slice(0))
    near = clock.step * _JITTER if clock.step.dtype.kind != "m" else clock.step.astype("m8[ns]") * _JITTER
    later = later.reindex(time=clock.following(MOST_STEPS), method="nearest", tolerance=near)
    scored = np.flatnonzero(later["direction"].notnull().any("site"))
    return later.isel(time=slice(scored.max(initial=-1) + 1))


def _sample(kind: str, data: xr.Dataset, rng: np.random.Generator) -> tuple[xr.Dataset, str]:
    """The sites that have a value, or a random share of many sites and times, and words for which."""
    data, when = data.dropna("site", how="all", subset=["direction"]), ""
    times, count = data["direction"].shape
    most, sites = (
        int(np.clip(MOST_VALUES // times, FEWEST_SITES, MOST_SITES)),
        f"{count:,} site{'s' * (count > 1)}",
    )
    if count > most:
        data = data.isel(site=np.sort(rng.choice(count, most, replace=False)))
        sites = f"a random {most} of the {sites}"
    if times > STRETCHES * STRETCH:
        stretch = np.arange(times) // STRETCH
        useful = np.unique(stretch[data["direction"].notnull().any("site").values])
        data = data.isel(time=np.isin(stretch, rng.permutation(useful)[:STRETCHES]))
        when = f" (at {data.sizes['time']:,} of the {times:,} times)"
    descriptions = {
        SITES: f"{sites} that the model did not see{when}",
        FINAL_STEPS: f"the final {times} steps at {sites} that it saw",
        GAPS: f"{data['direction'].count().item():,} values in the gaps of {sites}{when}",
    }
    return data, descriptions[kind]

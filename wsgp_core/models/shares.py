"""Sharing directions out among sectors, and heights among classes, and adding them up.

A value may lie partly in several bins, because it is rounded or predicted. So values are shared out in parts.
Each part gives every value one bin, and the value's weight in that bin.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from wsgp_core.angles import wrap
from wsgp_core.distributions.mixture import ARC, ScaleMixture
from wsgp_core.distributions.parameters import Array
from wsgp_core.distributions.rounding import rounding_steps, step_centres
from wsgp_core.models.density import has_density
from wsgp_core.models.probability import known_and_laws

Part = tuple[NDArray[np.intp] | int, NDArray]


def count_shares(
    record: xr.Dataset, edges: Array, classes: Array | None, period: NDArray[np.intp]
) -> dict[str, NDArray]:
    """The variables of `climate`, on (place, period, class, sector) or on the first two of those.

    `record` is on (place, time), and its samples on (place, sample, time). `edges` are the sectors' ascending
    boundaries, `classes` the heights at which the classes begin, and `period` the period of each time.
    """
    direction = record["direction"].values
    height = record["height"].values if "height" in record else np.full(direction.shape, np.nan)
    known, laws = known_and_laws(record) if has_density(record) else (direction.astype(float), None)
    steps = rounding_steps(known)
    known = step_centres(known, steps)
    predicted = np.isfinite(direction) & np.isnan(known)
    shape = (period.max() + 1, 1 if classes is None else classes.size, edges.size - 1)

    in_sectors = _values_by_sector(known, steps, edges)
    if laws is not None:
        in_sectors = chain(in_sectors, _laws_by_sector(laws, predicted, edges))
    if classes is not None and {"height_lower", "height_upper"} <= record.keys():
        ends = record["height_lower"].values, record["height_upper"].values
        in_classes = _intervals_by_class(height, *ends, classes)
    else:
        in_classes = _values_by_class(height, classes)
    counts = _add_up(in_sectors, in_classes, period, shape)

    # A calm often has no direction, so calms are counted among all the times that have a height.
    in_period, has_height = period[:, None] == np.arange(shape[0]), np.isfinite(height).astype(float)
    calm = has_height * np.round(1 - np.sum([weight for _, weight in in_classes], axis=0), 12)
    table = {
        "share": _shares(counts),
        "calm": _ratio(calm @ in_period, has_height @ in_period),
        "count": np.rint(counts.sum(axis=(-2, -1))),
    }
    if "samples" in record:  # Each sample is a record that might have been measured.
        directions = np.where(predicted[:, None], record["samples"].values, known[:, None])
        heights = record["height_samples"].values if "height_samples" in record else height[:, None]
        in_sectors = _values_by_sector(directions, steps[:, None], edges)
        drawn = _shares(_add_up(in_sectors, _values_by_class(heights, classes), period, shape))
        # A sample in which every time is calm has no shares, and says that each might be anything.
        lower = np.quantile(np.nan_to_num(drawn, nan=0), ARC[0], axis=1, method="weibull")
        upper = np.quantile(np.nan_to_num(drawn, nan=1), ARC[1], axis=1, method="weibull")
        # The share is a mean, so a rare sector may have one although nearly every sample leaves it empty.
        table |= {"lower": np.minimum(lower, table["share"]), "upper": np.maximum(upper, table["share"])}
    return table


def _values_by_sector(degrees: Array, steps: Array, edges: Array) -> Iterator[Part]:
    """Each value is spread evenly over its step of rounding, clockwise from the sector where that begins."""
    left = np.isfinite(degrees).astype(float)
    start = edges[0] + wrap(np.nan_to_num(degrees) - steps / 2 - edges[0], 360)
    sector = np.searchsorted(edges[1:-1], start, "right")
    while True:
        room = np.divide(edges[sector + 1] - start, steps, out=np.ones(left.shape), where=steps > 0)
        weight = np.minimum(left, room)
        yield sector, weight
        if not (left := left - weight).any():
            return
        sector = (sector + 1) % (edges.size - 1)
        start = edges[sector]


def _laws_by_sector(laws: ScaleMixture, predicted: NDArray[np.bool_], edges: Array) -> Iterator[Part]:
    laws = ScaleMixture(*(np.asarray(field)[predicted] for field in laws))
    for sector, (before, after) in enumerate(pairwise(map(laws.cdf, np.radians(edges)))):
        weight = np.zeros(predicted.shape)
        weight[predicted] = np.maximum(after - before, 0)
        yield sector, weight


def _values_by_class(heights: Array, classes: Array | None) -> list[Part]:
    """A calm is in no class. Nor is a missing height, unless there are no classes."""
    if classes is None:
        return [(0, heights != 0)]
    heights = _rounded(heights)
    return [(np.searchsorted(classes[1:], heights, "right"), (heights > 0) & (heights >= classes[0]))]


def _intervals_by_class(median: Array, lower: Array, upper: Array, classes: Array) -> list[Part]:
    """A height's square root is taken as normal on either side of its median, with that 90% interval."""
    lower, median, upper = (np.sqrt(_rounded(each)) for each in (lower, median, upper))
    starts = np.sqrt(classes)[:, None, None]
    scale = np.where(starts > median, upper - median, median - lower) / special.ndtri(ARC[1])
    above = np.where(scale > 0, special.ndtr(_ratio(median - starts, scale)), median >= starts)
    above = np.where(starts > 0, above, np.isfinite(median)) * (upper > 0)
    return list(enumerate(above - np.concatenate([above[1:], np.zeros_like(above[:1])])))


def _rounded(heights: NDArray) -> Array:
    """In single precision 0.7 is 0.69999999, which would fall short of a class that begins at 0.7."""
    return heights.astype(float).round(4)


def _add_up(
    in_sectors: Iterable[Part], in_classes: list[Part], period: NDArray[np.intp], shape: tuple[int, int, int]
) -> Array:
    """Weights on (..., time), as counts on (..., period, class, sector), which have that `shape`."""
    counts = np.zeros(())
    for sector, sector_weight in in_sectors:
        leading = sector_weight.shape[:-1]
        row = np.arange(np.prod(leading)).reshape(*leading, 1)
        for height_class, class_weight in in_classes:
            cell = np.ravel_multi_index((row, period, height_class, sector), (row.size, *shape))
            weight = sector_weight * class_weight
            added = np.bincount(cell.ravel(), weight.ravel(), row.size * np.prod(shape))
            counts = counts + added.reshape(*leading, *shape)
    return counts


def _shares(counts: Array) -> Array:
    return _ratio(counts, counts.sum(axis=(-2, -1), keepdims=True))


def _ratio(part: Array, whole: Array) -> Array:
    """NaN where the whole is 0."""
    return part / np.where(whole > 0, whole, np.nan)

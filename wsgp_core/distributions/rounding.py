"""Directions that an instrument has rounded: the step of each, and what a law says within that step."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import circular_mean, signed, wrap
from wsgp_core.distributions.parameters import Array

# In degrees, from the coarsest: compass points, round numbers, and the 64 to 256 positions of a digital vane.
_STEPS = 360 / np.array([8, 12, 16, 18, 24, 32, 36, 60, 64, 72, 90, 120, 128, 180, 256, 360, 720, 3600])
# Compass points are often written as whole degrees, so the angle between two may be a degree out.
_COMPASS_STEPS, _COMPASS_TOLERANCE = (22.5, 11.25), 1.01
_TOLERANCE = 0.01  # of any other step, for values that were written with few decimals
# Finer values make so many changes in a row by whole steps at most once in a million tries.
_FEWEST_CHANGES = 20
_FEWEST_VALUES = 10  # A whole record need not have those changes, if it has so many values.

# Rounding is harmless up to a step of 1°, unless that is over a tenth of the standard deviation.
_HARMLESS_STEP = 1.0
_HARMLESS_STEP_IN_SD = 0.1

SMALLEST_PROBABILITY = 1e-10  # Below this, a difference of two cumulative probabilities is mostly rounding.
_PIECES = 32  # A law is taken as even over each of so many pieces of a step.


def rounding_steps(degrees: Array) -> Array:
    """The step in degrees to which each direction was rounded, or 0. Time is the last axis; NaN is skipped.

    A record may change its instrument, so the step is found for each stretch of it: the coarsest by whose
    multiples all the directions of the stretch differ, and by which some differ once.
    """
    known = np.isfinite(degrees)
    lengths = np.ravel(known.sum(axis=-1))
    record = np.repeat(np.arange(lengths.size), lengths)
    values = degrees[known].astype(float)
    change, found = signed(np.diff(values, prepend=0), 360), np.zeros(values.size)
    for step in _STEPS if values.size else ():
        tolerance = _COMPASS_TOLERANCE if step in _COMPASS_STEPS else _TOLERANCE * step
        begins = (np.abs(signed(change, step)) > tolerance) | (np.diff(record, prepend=-1) > 0)
        first, moves = np.flatnonzero(begins), np.where(begins, 0, np.rint(change / step))
        sizes, position = np.diff(first, append=values.size), np.cumsum(moves)
        is_long = np.add.reduceat(moves != 0, first) >= _FEWEST_CHANGES
        is_whole = (sizes == lengths[record[first]]) & (sizes >= _FEWEST_VALUES)
        has_neighbours = np.logical_or.reduceat(np.abs(moves) == 1, first)
        # Any two directions are some step apart. It counts if there is a third, or if it starts from north.
        has_three = np.maximum.reduceat(position, first) - np.minimum.reduceat(position, first) > 1
        from_north = np.abs(signed(values[first], step)) <= tolerance
        accepted = (is_long | is_whole) & has_neighbours & (has_three | from_north)
        found[np.repeat(accepted, sizes) & (found == 0)] = step
    steps = np.zeros(degrees.shape)
    steps[known] = found
    return steps


def coarse_steps(angles: Array) -> Array:
    """For a series in radians, each value's step of rounding in degrees, or 0 where a fit can ignore it."""
    steps = rounding_steps(np.degrees(angles))
    spread = np.degrees(signed(angles - circular_mean(angles)).std())
    return np.where(steps > min(_HARMLESS_STEP, _HARMLESS_STEP_IN_SD * spread), steps, 0)


def step_centres(degrees: Array, steps: Array) -> Array:
    """The directions, with compass points that were written as whole degrees put back: 22° is 22.5°."""
    for step in _COMPASS_STEPS:
        offset = signed(degrees, step)
        degrees = np.where((steps == step) & (np.abs(offset) < _COMPASS_TOLERANCE), degrees - offset, degrees)
    return degrees


class Groups(NamedTuple):
    """A series of rounded directions. Each distinct one stands for an arc about it, in radians."""

    centres: Array
    widths: Array
    counts: NDArray[np.int64]
    group: NDArray[np.intp]  # the group of each value of the series

    @classmethod
    def of(cls, degrees: Array, steps: Array) -> "Groups":
        """Exact values among rounded ones are rounded too, ten times as finely, to keep the groups few."""
        fine = steps[steps > 0].min() / 10
        centres = np.where(steps > 0, step_centres(degrees, steps), fine * np.rint(degrees / fine))
        arcs = np.column_stack([wrap(centres.round(4), 360), np.maximum(steps, fine)])
        arcs, group, counts = np.unique(arcs, axis=0, return_inverse=True, return_counts=True)
        return cls(np.radians(arcs[:, 0]), np.radians(arcs[:, 1]), counts, group.ravel())

    def log_density(self, law: Any) -> Array:
        """For each group, the log of the law's mean density over its arc: the grouped likelihood."""
        probability = law.cdf(self.centres + self.widths / 2) - law.cdf(self.centres - self.widths / 2)
        mean = np.log(np.maximum(probability, SMALLEST_PROBABILITY) / self.widths)
        return np.where(probability > SMALLEST_PROBABILITY, mean, np.minimum(law.logpdf(self.centres), mean))

    def spread(self, law: Any = None) -> Array:
        """The series, with each group's values at even quantiles of the law within its arc, in random order.

        Without a law they are evenly spaced.
        """
        even = np.linspace(-0.5, 0.5, _PIECES + 1)
        edges = self.centres[:, None] + self.widths[:, None] * even
        cumulative = SMALLEST_PROBABILITY * even + (0 * edges if law is None else law.cdf(edges))
        shuffled = np.lexsort([np.random.default_rng(0).random(self.group.size), self.group])
        angles = np.empty(self.group.size)
        for members, x, y in zip(
            np.split(shuffled, self.counts.cumsum()[:-1]), edges, cumulative, strict=True
        ):
            angles[members] = np.interp(
                (np.arange(members.size) + 0.5) / members.size * np.ptp(y), y - y[0], x
            )
        return wrap(angles)

    def influence(self, series: Array) -> Array:
        """For a function of the spread values, a series with the same mean, and the error that it truly has.

        Only the groups were observed. They keep the share of the information that they explain of the
        variance, and the mean's variance grows by its inverse (Louis, 1982).
        """
        means = (np.bincount(self.group, series) / self.counts)[self.group]
        kept = max(means.var() / series.var(), SMALLEST_PROBABILITY)
        return series.mean() + (means - series.mean()) / kept

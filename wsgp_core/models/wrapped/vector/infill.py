"""The vector method in a site's gaps: its neighbours' guess, corrected by how that erred before and after."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import signed
from wsgp_core.models.observations import Observations


def infill(known: Observations, centre: NDArray, scale: NDArray) -> tuple[NDArray, NDArray]:
    """The centre and scale at the known sites, taking their leave-one-out errors as an AR(1) in time."""
    seen, starts = np.isfinite(known.angles), known.clock.starts
    if seen.all():
        return known.angles, np.zeros(seen.shape)
    errors = signed(known.angles - centre)
    alone = seen.sum(axis=0) < 2  # With no neighbour, there was no guess to err.
    errors[:, alone] = np.nan
    capped = np.clip(errors / scale, -4, 4)
    now, before = capped[:, ~starts], np.roll(capped, 1, axis=1)[:, ~starts]
    rho = np.clip(2 * np.nansum(now * before) / (np.nansum(now**2 + before**2) + 1), 0, 0.99)

    steps, series = np.arange(starts.size), starts.cumsum()
    usable = np.isfinite(errors)
    last = np.maximum.accumulate(np.where(usable, steps, 0), axis=1)
    following = np.minimum.accumulate(np.where(usable, steps, steps[-1])[:, ::-1], axis=1)[:, ::-1]
    sides = []
    for side in (last, following):
        error = np.take_along_axis(errors, side, axis=1)
        linked = np.isfinite(error) & (series[side] == series) & ~seen
        sides.append((linked * rho ** np.abs(side - steps), np.nan_to_num(error)))
    (p, earlier), (q, later) = sides
    both = 1 - (p * q) ** 2
    correction = (p * (1 - q**2) * earlier + q * (1 - p**2) * later) / both
    remaining = np.sqrt((1 - p**2) * (1 - q**2) / both)
    return np.where(seen, known.angles, centre + correction), np.where(seen, 0, scale * remaining)

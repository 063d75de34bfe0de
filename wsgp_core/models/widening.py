"""How much wider a climate table's intervals must be than its samples say.

Joint samples give a site a lasting bias. A real site also has a rose of its own shape: a coast admits waves
through a few windows, whatever they do offshore. So a share is often further out than any bias explains. The
fit's own sites show by how much, when each is left out and its predicted table is set beside its record.
"""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import TURN
from wsgp_core.distributions.mixture import ARC, ScaleMixture
from wsgp_core.distributions.parameters import Array
from wsgp_core.models.joint import Copula, Laws, cases_to_leave_out

WIDENING = "climate_widening"  # the attribute in which a prediction with samples carries the factor

_SECTORS = 16  # the usual table
_SAMPLES = 100  # for each site; the factor is a quantile over many sites and sectors
_MAIN_SHARE = 0.05  # Most sectors are empty and easy to get right, so only those above this share count.
_MOST_WIDENING = 5.0  # A main sector's interval then holds nearly any share.


def widened(end: Array, share: Array, factor: float) -> Array:
    """An interval's end, so many times as far from its share on the arcsine scale."""
    angle = _arcsine(share) + factor * (_arcsine(end) - _arcsine(share))
    return np.where(np.isclose(end, share), share, np.sin(angle.clip(0, np.pi / 2)) ** 2)


def widening(copula: Copula, rng: np.random.Generator) -> float:
    """The least factor, from 1 up, with which the intervals hold 90% of the left-out sites' main shares."""
    sites, steps = cases_to_leave_out(copula.points, copula.observed)
    observed, predicted = copula.observed[np.ix_(sites, steps)], copula.leave_one_out(sites, steps)
    counted = np.isfinite(observed + predicted.mu)
    if len(steps) < 2 or not counted.any():
        return 1.0
    laws = Laws(observed.shape)
    laws.keep(np.arange(len(sites)), ScaleMixture(*map(np.nan_to_num, predicted)), 0)
    drawn = _shares(laws.at(_scores(copula, len(sites), steps, rng)), counted)
    share, measured = drawn.mean(axis=-1), _shares(observed[..., None], counted)[..., 0]
    lower, upper = np.quantile(drawn, ARC, axis=-1, method="weibull")

    main = share >= _MAIN_SHARE
    end = np.where(measured > share, np.maximum(upper, share), np.minimum(lower, share))
    error, reach = (np.abs(_arcsine(each) - _arcsine(share))[main] for each in (measured, end))
    return float(np.clip(np.quantile(error / np.maximum(reach, 1e-6), ARC[1] - ARC[0]), 1, _MOST_WIDENING))


def _scores(copula: Copula, sites: int, steps: NDArray, rng: np.random.Generator) -> NDArray[np.float32]:
    """Normal scores on (site, step, sample), correlated in time as those of the joint samples are."""
    lasting, memory = copula.persistence
    times = copula.clock.times[steps]
    correlation = lasting + (1 - lasting) * memory ** np.abs((times - times[:, None]) / copula.clock.step)
    values, vectors = np.linalg.eigh(correlation)
    noise = rng.standard_normal((sites, len(steps), _SAMPLES))
    return (vectors * np.sqrt(values.clip(0)) @ noise).astype(np.float32)


def _shares(radians: NDArray, counted: NDArray[np.bool_]) -> Array:
    """From angles on (site, step, sample) to shares on (site, sector, sample)."""
    sector = np.where(counted[..., None], np.rint(radians * _SECTORS / TURN) % _SECTORS, -1)
    counts = np.stack([(sector == each).sum(axis=1) for each in range(_SECTORS)], axis=1)
    return counts / counted.sum(axis=1).clip(1)[:, None, None]


def _arcsine(share: Array) -> Array:
    """On this scale a share's error is much the same size whether the share is small or large."""
    return np.arcsin(np.sqrt(share.clip(0, 1)))

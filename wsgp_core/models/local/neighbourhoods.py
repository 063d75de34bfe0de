"""The centre of a prediction, and the features that tell its error, from a target's nearest sites."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsgp_core.angles import TURN
from wsgp_core.models.local.network import BEARINGS, NEARNESS_FLOOR, Network
from wsgp_core.models.local.pairs import add_pair_sums, coast_terms, kriging
from wsgp_core.models.local.parameters import Values
from wsgp_core.models.local.spread import logs

CALM = 0.02  # added to a height over the neighbours' mean, so that a flat calm still has a direction

_ABSENT = 1e12  # the nugget that gives an absent neighbour no weight
_LEAST_NUGGET = 1e-9  # keeps the matrix clear of rounding, for sites that almost coincide
_FRONT_RIDGE = 0.05  # Sites along one line cannot show a front. This shrinks it to none.
_UNKNOWN_ERROR = 1.0  # radians: the roughness and the scatter where no two neighbours are there to compare
_TINY = 1e-20
_KEPT_COAST_TERMS = 6  # Most steps of a fit change none of the parameters that these depend on.

_COMPASS = TURN * np.arange(BEARINGS, dtype=np.float32) / BEARINGS


class Kriged(NamedTuple):
    """Angles are from each case's `reference`. The last three arrays are on (neighbour, case)."""

    centre: NDArray
    length: NDArray  # of the kriged vector
    sd: NDArray
    shares: NDArray  # the size of each neighbour's part in the kriged vector, summing to 1
    angles: NDArray
    innovations: NDArray  # with a leading axis, for the cosine and the sine


class Neighbourhoods:
    """What does not depend on the parameters, for some cases. A case is a `target` at a `step`.

    Nothing here reads the `skip` sites nearest to a target, so with 1 a site is predicted from the others.
    Means over time are over a target's own cases.
    """

    def __init__(
        self, network: Network, targets: NDArray, skip: NDArray, target: NDArray, step: NDArray, count: float
    ) -> None:
        self._network, self._target = network, target
        self._sites = sites = network.neighbours(targets, skip, target, step, int(count))
        self._present = present = sites >= 0
        self.count = present.sum(axis=0)
        offsets = np.where(present, network.offsets(targets, target, sites), 0)
        self._offsets = np.vstack([offsets, np.zeros(len(target))])
        nearness = present / (offsets.real**2 + offsets.imag**2 + NEARNESS_FLOOR)
        self._nearness = nearness / (nearness.sum(axis=0) + _TINY)

        # Angles are taken from the nearest site's, so that single precision is enough for them.
        frame_turns = network.frame_turns(targets, target, sites)
        angles = np.where(present, network.observed[sites, step] + frame_turns, 0)
        self.reference = angles[-1]
        self._angles = (angles - self.reference).astype(np.float32)
        cos, sin = np.cos(self._angles), np.sin(self._angles)
        self._disagreement, front = _compare_pairs(offsets, cos, sin, self._nearness)
        self._front = (front + self._usual(front.real, 0) + 1j * self._usual(front.imag, 0)) / 2

        # `_level` is the log of the height nearby over its usual value, or of a magnitude's root nearby.
        self._log_heights, self._level = np.zeros_like(cos), np.zeros(len(target))
        if network.magnitude is not None:
            self._log_heights, mean = self._relative(
                np.where(present, network.magnitude[sites, step], np.nan)
            )
            self._level = np.log(
                np.where(mean > 0, mean / (self._usual(mean, 1) + _TINY), 1).clip(CALM, 1 / CALM)
            )
        elif network.quantity != "direction":
            self._level = np.log((self._nearness * angles).sum(axis=0) + CALM)
        self._background = self._read_background(targets, step, frame_turns)

        self._coast: dict[tuple[float, float], tuple] = {}
        if network.fetch is not None:
            self._target_fetch = network.fetch_at(targets)
            directions = (network.angles[sites, step] + frame_turns).astype(np.float32)
            parts = (np.nansum(self._nearness * part(directions), axis=0) for part in (np.sin, np.cos))
            from_mean = _COMPASS - np.arctan2(*parts).astype(np.float32)[:, None]
            self._fan_cos, self._fan_sin = np.cos(from_mean) - 1, np.sin(from_mean)

    def centre(self, values: Values) -> NDArray[np.float64]:
        """The predicted direction of each case. It means nothing where `count` is 0."""
        return self.reference + self._krige(values).centre

    def predict(self, values: Values) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The centre, and the features of `parameters.SPREAD` on (feature, case)."""
        centre, length, sd, shares, angles, (along, across) = self._krige(values)
        sideways = across * np.cos(centre) - along * np.sin(centre)
        roughness = np.sqrt((self._nearness * sideways**2).sum(axis=0)) / (length + _TINY)
        scatter = 2 * np.sqrt((shares * np.sin((angles - centre) / 2) ** 2).sum(axis=0))
        now = logs(roughness, scatter)
        usual = [self._usual(each, np.log(_UNKNOWN_ERROR)) for each in now]
        now = [np.where(self.count > 1, *pair) for pair in zip(now, usual, strict=True)]
        shelter = np.zeros(len(centre))
        if self._uses_coast(values):
            shelter = (values["half_fetch"] / (self._target_fetch + values["half_fetch"])).mean(axis=1)
            shelter = shelter[self._target]
        distance = np.log1p(np.abs(self._offsets[-2]))
        features = np.array([np.log(sd), *now, *usual, distance, shelter, self._level])
        return self.reference + centre, features

    def _krige(self, values: Values) -> Kriged:
        count, cases = self._angles.shape
        stretch = (
            values["steering"] * self._front + values["stretch_north"] + 1j * values["stretch_northwest"]
        )
        size = np.abs(stretch) + _TINY
        # Distances across the front grow by e^size, and those along it shrink by as much.
        keep, mirror = np.cosh(size) / values["range"], np.sinh(size) / size * stretch / values["range"]
        east, north = self._offsets.real, self._offsets.imag
        x = (keep + mirror.real) * east + mirror.imag * north
        y = (keep - mirror.real) * north + mirror.imag * east

        angles, lengths = self._carried(values)
        vectors = lengths * np.array([np.cos(angles), np.sin(angles)])
        if self._uses_coast(values):
            unlikeness = self._coast_terms(values["half_fetch"], values["coast_focus"])[0]
        else:
            unlikeness = np.zeros((count * (count + 1) // 2, cases), np.float32)

        nuggets = np.full(x.shape, values["nugget"] + _LEAST_NUGGET)
        nuggets[:-1][~self._present] = _ABSENT
        weights, sd, innovations = np.empty_like(lengths), np.empty(cases), np.empty_like(vectors)
        shape = values["coast_weight"] / values["range"] ** 2, values["smoothness"], values["rough_share"]
        kriging(
            x, y, unlikeness, *shape, values["background_bias"], nuggets, vectors, weights, sd, innovations
        )
        along, across = (weights * vectors).sum(axis=1)
        # The weight that the neighbours leave unused goes to the background.
        rest = (1 - weights.sum(axis=0)) * self._drift(values)[-1] if self._background else np.float32(0)
        along, across = along + rest.real, across + rest.imag
        centre, parts = np.arctan2(across, along), weights * lengths
        total = np.abs(parts).sum(axis=0) + np.float32(_TINY)
        parts /= total
        pull = values["median_pull"] * total / (total + np.abs(rest))
        centre += pull * _towards_median(angles - centre, parts)
        return Kriged(centre, np.hypot(along, across), sd, np.abs(parts), angles, innovations)

    def _carried(self, values: Values) -> tuple[NDArray, NDArray]:
        """Each neighbour's vector as it would be at the target, by the coast and the background."""
        angles, lengths = self._angles, np.exp(values["height_power"] * self._log_heights)
        if self._network.quantity == "direction":
            if self._uses_coast(values):
                _, exposure, sideways = self._coast_terms(values["half_fetch"], values["coast_focus"])
                turns = sideways / (exposure + values["coast_leak"])
                angles = angles + values["coast_turn"] * (turns[-1] - turns[:-1])
            if self._background:
                drift = self._drift(values)
                vectors = lengths * _unit_vectors(angles) + drift[-1] - drift[:-1]
                angles, lengths = np.angle(vectors), np.abs(vectors)
        else:
            if self._background:
                roots = self._background[0]
                angles = angles + values["background_weight"] * (roots[-1] - roots[:-1])
            if self._uses_coast(values):
                exposure = self._coast_terms(values["exposure_fetch"], values["coast_focus"])[1]
                exposure = (exposure + values["coast_leak"]) ** (values["exposure_power"] / 2)
                roots = angles + self.reference.astype(np.float32)
                angles = angles + roots * (exposure[-1] / exposure[:-1] - 1)
        return angles, self._present * lengths * np.exp(-values["agreement"] * self._disagreement)

    def _drift(self, values: Values) -> NDArray[np.complex64]:
        """The background's vectors, weighted and turned, with the target's as the last row."""
        angles, log_heights = self._background
        lengths = values["background_weight"] * np.exp(values["height_power"] * log_heights)
        return lengths * _unit_vectors(angles + values["background_turn"])

    def _read_background(self, targets: NDArray, step: NDArray, frame_turns: NDArray | float) -> tuple:
        """Any background's angles from `reference`, and its log heights. The last row is the target's."""
        network = self._network
        if "background" not in network.offers:
            return ()
        (sites, site), (steps, step) = (np.unique(each, return_inverse=True) for each in (self._sites, step))
        found = network.background_at(np.vstack([network.points[sites], targets]), network.times[steps])
        at = np.vstack([site.reshape(self._sites.shape), len(sites) + self._target]), step
        angles = found.observed[at] - self.reference
        angles[:-1] += frame_turns
        # Where the background has no value, it is taken not to differ between the sites.
        angles = np.where(np.isfinite(angles).all(axis=0), angles, 0).astype(np.float32)
        return angles, np.zeros_like(angles) if found.magnitude is None else self._relative(
            found.magnitude[at]
        )[0]

    def _uses_coast(self, values: Values) -> bool:
        return self._network.fetch is not None and "half_fetch" in values

    def _coast_terms(self, half_fetch: float, focus: float) -> tuple[NDArray, NDArray, NDArray]:
        """The pairs' unlikeness, and each site's exposure ahead and sideways. The last few are kept."""
        if (terms := self._coast.get((half_fetch, focus))) is None:
            count, cases = self._sites.shape
            unlikeness = np.empty((count * (count + 1) // 2, cases), np.float32)
            terms = unlikeness, *np.empty((2, count + 1, cases), np.float32)
            fan = np.exp(focus * self._fan_cos)
            fan /= fan.sum(axis=1, keepdims=True)
            fetches = self._network.fetch, self._target_fetch
            coast_terms(*fetches, self._sites, self._target, half_fetch, fan, self._fan_sin, *terms)
            self._coast = dict([*self._coast.items(), ((half_fetch, focus), terms)][-_KEPT_COAST_TERMS:])
        return terms

    def _relative(self, heights: NDArray) -> tuple[NDArray[np.float32], NDArray]:
        """The log of each height over the neighbours' mean, and that mean. The target's may follow theirs.

        A missing height counts as the mean, and so does any height in a flat calm.
        """
        known, count = np.isfinite(heights), len(self._nearness)
        weights, heights = self._nearness * known[:count], np.where(known, heights, 0)
        mean = (weights * heights[:count]).sum(axis=0) / (weights.sum(axis=0) + _TINY)
        relative = np.where(known & (mean > 0), heights / (mean + _TINY), 1)
        return np.log(np.minimum(relative, 1 / CALM).astype(np.float32) + CALM), mean

    def _usual(self, by_case: NDArray, otherwise: float) -> NDArray:
        """The mean over those of the target's cases that have two neighbours or more."""
        counted = self.count > 1
        total, number = (np.bincount(self._target, each) for each in (by_case * counted, counted))
        return np.where(number > 0, total / np.maximum(number, 1), otherwise)[self._target]


def _unit_vectors(angles: NDArray) -> NDArray:
    """exp(i · angles), which NumPy gives ten times sooner in this way."""
    return np.cos(angles) + 1j * np.sin(angles)


def _compare_pairs(
    offsets: NDArray, cos: NDArray, sin: NDArray, nearness: NDArray
) -> tuple[NDArray, NDArray]:
    """Each neighbour's disagreement, which is 1 − its mean cosine with the others, and each case's front.

    The front is (β₁ + iβ₂) / the mean slope, from a regression of the pairs' slopes on cos 2φ and sin 2φ.
    Half its argument is the direction, anticlockwise from east, in which the field changes fastest.
    """
    agreement, moments = np.zeros((2, *cos.shape)), np.zeros((8, cos.shape[1]))
    x, y = np.ascontiguousarray(offsets.real), np.ascontiguousarray(offsets.imag)
    add_pair_sums(x, y, cos, sin, nearness, NEARNESS_FLOOR, agreement, moments)
    disagreement = (agreement[1] - agreement[0]) / (agreement[1] + _TINY)
    c, d, cc, cd, s, sc, sd = moments[1:] / (moments[0] + _TINY)
    var_c, var_d, cov = cc - c * c + _FRONT_RIDGE, 1 - cc - d * d + _FRONT_RIDGE, cd - c * d
    with_c, with_d = sc - s * c, sd - s * d
    slopes = (var_d * with_c - cov * with_d + 1j * (var_c * with_d - cov * with_c)) / (var_c * var_d - cov**2)
    front = slopes / (s + 1e-6)
    # A field that changes one way only has a front of size 2/3. Much more is an accident of the layout.
    return disagreement.astype(np.float32), front / np.maximum(np.abs(front), 1)


def _towards_median(apart: NDArray, parts: NDArray) -> NDArray:
    """One step from the weighted mean towards a robust centre, which keeps a front sharp.

    The mean solves Σ parts · sin(apart) = 0. Here no neighbour pulls by more than their mean deviation.
    """
    apart = apart - np.float32(TURN) * np.rint(apart / np.float32(TURN))
    limit = (np.abs(parts) * np.abs(apart)).sum(axis=0) + np.float32(1e-6)
    return (parts * (limit * np.tanh(apart / limit) - np.sin(apart))).sum(axis=0)

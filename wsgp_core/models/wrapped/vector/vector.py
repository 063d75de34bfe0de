"""Kriging of unit vectors, which cannot tear, calibrated on the known sites' leave-one-out errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.models.wrapped.simulation import draw_innovations
from wsgp_core.models.wrapped.vector.infill import infill
from wsgp_core.models.wrapped.vector.kernels import candidates
from wsgp_core.models.wrapped.vector.spread import SMALLEST, learn
from wsgp_core.spatial.neighbourhood import Neighbourhood
from wsgp_core.spatial.sites import extent, spacing

_NEIGHBOURS = 20  # that are kriged
_JUDGES = 12  # whose errors weigh the kernels
_SHARPNESS = 14  # a kernel's weight is its nearby error to minus this power
# The judges' errors were made with the left-out site's value, so its own error is a little flattered.
_MODESTY = 1.1


class _Votes(NamedTuple):
    """What the kernels say at some targets. Arrays end in (target, step)."""

    vectors: NDArray[np.complex64]  # by kernel
    scatter: NDArray  # the circular standard deviation of the neighbours
    sd: NDArray  # the model's kriging standard deviation


class Vector:
    """The vector method, calibrated for some observations.

    `left_out` is the centre and scale at each known site from the others alone, and `filled` is its
    own values with their gaps predicted. All are on (site, step).
    """

    def __init__(
        self, rng: np.random.Generator, known: Observations, family: int, draws: list[Parameters]
    ) -> None:
        self._points, self._tree, self._spacing = known.points, KDTree(known.points), spacing(known.points)
        self._kernels = candidates(family, draws, known.points)
        self._vectors = np.exp(1j * known.interpolated_angles()).astype(np.complex64)
        seen = np.isfinite(known.angles)
        present = seen.sum(axis=0)
        # Where no site reports, each is interpolated in time, at the price of the model's innovations.
        self._patterns, self._pattern_of = np.unique(seen | (present == 0), axis=1, return_inverse=True)
        silence = KDTree(np.flatnonzero(present)[:, None]).query(np.arange(present.size)[:, None])[0]
        self._silence = np.sqrt(silence * np.mean([(1 - C**2) * p.a**2 + p.b**2 for p in draws]))

        votes = self._vote(known.points, without=np.arange(len(known.points)))
        self._losses = self._judged(votes, seen & (present > 1))
        centre, signs = self._combine(votes, known.points, own=True)
        errors, usable = signed(known.angles - centre), seen & (present > 2)
        guess = np.array([0.0, 0.7, 0.3, 0, 0])
        self.spread = learn(
            _MODESTY * errors[usable], signs[usable], guess, self._model_errors(rng, family, draws)
        )
        self.left_out = centre, self.spread.scale(signs)
        centre, scale = infill(known, *self.left_out)
        self.filled = (
            np.where(present, centre, np.angle(self._vectors)),
            np.where(present, scale, self._silence),
        )

    def krige(self, targets: NDArray, place: NDArray) -> tuple[NDArray, NDArray]:
        """The centre and the scale of the error. `place` is the known point at each target, or −1."""
        centre, scale = (array[place] for array in self.filled)
        new = place < 0
        if new.any():
            centre[new], signs = self._combine(self._vote(targets[new]), targets[new], own=False)
            # No left-out site can tell how wrong a guess is from further off than the region is wide.
            beyond = np.maximum(self._tree.query(targets[new])[0] / extent(self._points) - 0.5, 0)
            scale[new] = np.sqrt(self.spread.scale(signs) ** 2 + self._silence**2 + beyond[:, None] ** 2)
        return centre, scale

    def _vote(self, targets: NDArray, without: NDArray | None = None) -> _Votes:
        shape = len(targets), self._vectors.shape[1]
        vectors = np.empty((len(self._kernels), *shape), np.complex64)
        scatter, sd = np.empty(shape), np.empty(shape)
        for pattern, present in enumerate(self._patterns.T):
            steps = np.flatnonzero(self._pattern_of == pattern)
            known = self._vectors[np.ix_(present, steps)]
            own = None if without is None else np.where(present, present.cumsum() - 1, -1)[without]
            near = Neighbourhood(self._points[present], targets, _NEIGHBOURS, own)
            for k, kernel in enumerate(self._kernels):
                weights, error = near.regress(kernel(near.lags))
                vectors[k][:, steps] = weights @ known
                if k == 0:
                    weights.data = np.abs(weights.data)
                    agreement = np.abs(weights @ known) / (weights.sum(axis=1)[:, None] + 1e-12)
                    scatter[:, steps] = np.sqrt(-2 * np.log(np.clip(agreement, 1e-6, 1)))
                    sd[:, steps] = error[:, None]
        return _Votes(vectors, scatter, sd)

    def _judged(self, votes: _Votes, usable: NDArray) -> NDArray[np.float32]:
        """The errors on (site, kernel, step), each steadied by the kernel's mean there and overall."""
        now = usable * np.abs(np.angle(votes.vectors * self._vectors.conj()))
        usual = now.sum(axis=2, keepdims=True) / np.maximum(usable.sum(axis=1, keepdims=True), 1)
        losses = 0.3 * now + 0.7 * usual + 0.3 * usual.mean(axis=1, keepdims=True) + SMALLEST
        return np.ascontiguousarray(losses.transpose(1, 0, 2), np.float32)

    def _combine(self, votes: _Votes, targets: NDArray, own: bool) -> tuple[NDArray, NDArray]:
        """The centre, with each kernel weighted by how well it did nearby, and the signs of its error."""
        count = min(_JUDGES, len(self._points) - own)
        distances, judges = self._tree.query(targets, k=list(range(1 + own, 1 + own + count)))
        say = (1 / (1 + (distances / self._spacing) ** 2)).astype(np.float32)
        loss = np.zeros((len(targets), *self._losses.shape[1:]), np.float32)
        for j in range(count):
            loss += say[:, j, None, None] * self._losses[judges[:, j]]
        share = (loss.min(axis=1, keepdims=True) / loss).transpose(1, 0, 2) ** _SHARPNESS
        share /= share.sum(axis=0)
        mean = np.sum(share * votes.vectors, axis=0)
        discord = np.sqrt(np.sum(share * np.angle(votes.vectors * mean.conj()) ** 2, axis=0))
        usual = np.broadcast_to(votes.scatter.mean(axis=1, keepdims=True), discord.shape)
        return np.angle(mean).astype(float), np.stack([votes.scatter, usual, discord, votes.sd], axis=-1)

    def _model_errors(self, rng: np.random.Generator, family: int, draws: list[Parameters]) -> NDArray:
        """Standardised leave-one-out errors of kriging, on fields simulated from the fitted model."""
        patch = self._points[self._tree.query(self._points[0], k=min(150, len(self._points)))[1]]
        near = Neighbourhood(patch, patch, _NEIGHBOURS, without=np.arange(len(patch)))
        weights, sd = near.regress(self._kernels[0](near.lags))
        fields = np.hstack([draw_innovations(rng, patch, 4000 // len(patch), family, p) for p in draws])
        return ((fields - weights @ fields) / sd[:, None]).ravel()

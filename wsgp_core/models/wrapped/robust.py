"""The robust method: each step is conditioned on its own nearest sites alone.

The exact method fails on real seas, where a vortex tears the unwrapped field, and where the model's variance
grows from step to step while the sea stays as smooth as it was. Here the nearest sites are kriged as unit
vectors, with the fitted correlation and an unknown mean. Unwrapped about that result, they give the scale.
So nothing can tear, and no latent field is needed.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.distributions.correlation import inline_correlation
from wsgp_core.distributions.mixture import ARC, LEAST_SCALE, ScaleMixture
from wsgp_core.models.joint import Copula, cases_to_leave_out, quantiles
from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped import cumulants
from wsgp_core.models.wrapped.covariates import Covariates, effects
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, evenly_spaced
from wsgp_core.models.wrapped.parameters import C, Parameters
from wsgp_core.models.wrapped.recursion import departures
from wsgp_core.models.wrapped.targets import Targets
from wsgp_core.spatial.fields import Correlation
from wsgp_core.spatial.matern import correlations
from wsgp_core.spatial.sites import extent, spacing

_NEIGHBOURS = 12  # On real seas, 8 and 16 do almost as well.
_USUAL_WEIGHT = 0.2  # in neighbours, of the usual scale, so that sites which happen to agree leave some doubt
_TAILS = np.linspace(0, 1, 11)  # that are tried for the errors' law
_PRIOR_ERRORS = (
    20  # from Student's t, which the errors would follow under the model. They steady a few sites.
)
_SMOOTH_RANGE = 3  # in spacings, of a Matérn 3/2. Between the sites, the range makes little difference.
_DRAWS = 10  # posterior draws, whose parameters a forecast uses
_SHAPE_STEP = 0.2  # A forecast's skewness and kurtosis are rounded to this, since each shape needs a table.
_QUARTILE, _ARC_END = (float(special.ndtri(share)) for share in (0.75, ARC[1]))  # as normal scores


class Nearby(NamedTuple):
    """What the nearest sites say, on (target, step)."""

    centre: NDArray
    squares: NDArray  # the generalised sum of squares of the sites about their mean
    freedom: NDArray  # its degrees of freedom
    sd: NDArray  # kriging's, in a field of unit variance

    def scale(self, usual: float) -> NDArray:
        return self.sd * np.sqrt((self.squares + _USUAL_WEIGHT * usual**2) / (self.freedom + _USUAL_WEIGHT))


class Robust(Copula):
    """Laws of the observations less any background. `covariates` are those of the observations."""

    def __init__(
        self,
        observations: Observations,
        covariates: Covariates,
        draws: list[PosteriorDraw],
        matern_order: int,
    ) -> None:
        super().__init__(observations.points, observations.angles, observations.clock)
        self._draws, self._matern_order = evenly_spaced(draws, _DRAWS), matern_order
        # The sign of λ makes no difference to the correlation, and the chains may not agree on it.
        self._p = Parameters(*np.median(np.abs([draw.p for draw in draws]), axis=0))
        self._coefficients = np.mean([draw.coefficients for draw in draws], axis=0)
        self._shift, self._scales = effects(covariates, self._coefficients)
        self._angles = observations.angles - self._shift
        self._smooth_range = _SMOOTH_RANGE * spacing(self.points)
        self._seen = np.isfinite(self._angles)
        self._pattern = pd.factorize(np.array([step.tobytes() for step in self._seen.T], object))[0]

    def krige(self, targets: Targets, steps: NDArray) -> ScaleMixture:
        """The law on (target, step). An observed value has a scale of 0."""
        shift, scales = (each[:, steps] for each in effects(targets.covariates, self._coefficients))
        # A step at which no site reports is taken from the nearest at which one does.
        reported = np.flatnonzero(self._seen.any(axis=0))
        nearest = reported[KDTree(reported[:, None]).query(steps[:, None])[1]]
        usual, factor, tail = self._calibration
        near = self._from_neighbours(targets.points, nearest, scales, self._fitted)
        observed = np.where(targets.new[:, None], np.nan, self._angles[np.ix_(targets.place, nearest)])
        # No left-out site can tell how wrong a guess is from further off than the region is wide.
        beyond = KDTree(self.points).query(targets.points)[0] / extent(self.points) - 0.5
        scale = np.where(np.isnan(observed), np.hypot(factor * near.scale(usual), beyond.clip(0)[:, None]), 0)
        variance = (1 - C**2) * self._p.a**2 + self._p.b**2
        scale = np.hypot(scale, scales * np.sqrt(variance * np.abs(steps - nearest)))
        return ScaleMixture(np.where(np.isnan(observed), near.centre, observed) + shift, scale, 0.0, tail)

    def forecast(self, targets: Targets) -> tuple[ScaleMixture, NDArray]:
        """The model's recursion from the last step's law, and the part of each scale that it inherits."""
        last, shape = len(self._pattern) - 1, (len(targets.points), targets.ahead)
        start = self.krige(targets, np.array([last]))
        # The start is taken as the normal law with the same arc.
        sd = np.ravel(start.scale) * quantiles(0.0, float(start.tail), (_ARC_END,)) / _ARC_END
        free, by_draw = (np.zeros(shape), np.ones(len(sd))), []
        for p, _, _, coefficients in self._draws:
            shift, scale = effects(targets.covariates, coefficients)
            before = [signed(np.ravel(start.mu) - p.mu - shift[:, last]), sd**2, 0 * sd, 0 * sd]
            e, starts = cumulants.of_innovations(p, free, free), np.zeros(targets.ahead, bool)
            by_draw.append(departures(p, starts, e, scale[:, last + 1 :], cumulants.ORDERS, np.array(before)))
            by_draw[-1][0] += p.mu + shift[:, last + 1 :]
        moments = cumulants.pooled(*np.stack(by_draw, axis=1))
        moments[2:] = np.round(moments[2:] / _SHAPE_STEP) * _SHAPE_STEP
        carried = sd[:, None] * self._p.gamma ** np.arange(1, targets.ahead + 1)
        return ScaleMixture.with_moments(*moments), carried / np.sqrt(moments[1])

    def leave_one_out(self, sites: NDArray, steps: NDArray) -> ScaleMixture:
        usual, factor, tail = self._calibration
        near = self._left_out(sites, steps, self._fitted)
        return ScaleMixture(
            near.centre + self._shift[np.ix_(sites, steps)], factor * near.scale(usual), 0.0, tail
        )

    def backtest(self, site: NDArray, origin: NDArray, leads: NDArray) -> ScaleMixture:
        """Only their centres and their relative scales are right, which is all that the copula needs."""
        p = self._draws[0].p
        later = np.minimum(origin + leads[:, None], len(self._pattern) - 1)
        departure = p.gamma ** leads[:, None] * signed(self._angles[site, origin] - p.mu)
        return ScaleMixture(p.mu + self._shift[site, later] + departure, self._scales[site, later])

    def correlation(self, distances: NDArray) -> NDArray:
        return self._smooth(distances) if self._is_smooth else self._fitted(distances)

    @cached_property
    def _is_smooth(self) -> bool:
        """Whether a smooth correlation suits the left-out sites better than the fitted one, as at sea.

        The errors of near targets are then more alike than the fitted one allows.
        """
        sites, steps = cases_to_leave_out(self.points, self._angles)
        centres = [self._left_out(sites, steps, each).centre for each in (self._smooth, self._fitted)]
        smooth, fitted = np.nansum(np.abs(signed(self._angles[np.ix_(sites, steps)] - centres)), axis=(1, 2))
        return bool(smooth < fitted)

    def _smooth(self, distances: NDArray) -> NDArray:
        return correlations(1, 1 / self._smooth_range, 0.0, distances.ravel()).reshape(distances.shape)

    def _fitted(self, distances: NDArray) -> NDArray:
        """The innovations' correlation, at the posterior's medians."""
        p, flat = self._p, distances.ravel()
        values = correlations(self._matern_order, p.psi_w, p.nugget, flat)
        if p.skew:
            values = inline_correlation(p.skew, correlations(self._matern_order, p.psi_x, 0.0, flat), values)
        return values.reshape(distances.shape)

    @cached_property
    def _calibration(self) -> tuple[float, float, float]:
        """The field's usual scale, and the factor and the tail that suit the left-out sites' errors.

        The tail matches the ratio of the 90% arc to the 50% one, and then the factor matches the 90% arc.
        """
        sites, steps = cases_to_leave_out(self.points, self._angles)
        near = self._left_out(sites, steps, self._fitted)
        own = np.sqrt(near.squares[near.freedom > 0] / near.freedom[near.freedom > 0])
        usual = max(own.mean() if own.size else np.sqrt(self._p.sigma2), LEAST_SCALE)
        errors = np.abs(signed(self._angles[np.ix_(sites, steps)] - near.centre)) / near.scale(usual)
        prior = stats.t(_NEIGHBOURS - 1).ppf(0.5 + (np.arange(_PRIOR_ERRORS) + 0.5) / (2 * _PRIOR_ERRORS))
        half, most = np.nanquantile(np.append(errors, prior), [0.5, ARC[1] - ARC[0]])
        laws = np.array([quantiles(0.0, tail, (_QUARTILE, _ARC_END)) for tail in _TAILS])
        best = np.argmin(np.abs(laws[:, 0] / laws[:, 1] - half / (most + LEAST_SCALE)))
        return usual, most / laws[best, 1], float(_TAILS[best])

    def _left_out(self, sites: NDArray, steps: NDArray, correlation: Correlation) -> Nearby:
        return self._from_neighbours(
            self.points[sites], steps, self._scales[np.ix_(sites, steps)], correlation, skip=1
        )

    def _from_neighbours(
        self, targets: NDArray, steps: NDArray, scales: NDArray, correlation: Correlation, skip: int = 0
    ) -> Nearby:
        """Ordinary kriging, without each target's `skip` nearest sites. `scales` is S at the targets.

        Steps at which the same sites report share their weights.
        """
        found = Nearby(*np.full((len(Nearby._fields), len(targets), len(steps)), np.nan))
        for same in pd.Series(steps).groupby(self._pattern[steps]).indices.values():
            sites = np.flatnonzero(self._seen[:, steps[same[0]]])
            if (count := min(_NEIGHBOURS, len(sites) - skip)) < 1:
                continue
            distances, near = KDTree(self.points[sites]).query(targets, range(skip + 1, skip + count + 1))
            points, cases = self.points[sites[near]], (sites[near][..., None], steps[same])
            among = correlation(np.linalg.norm(points[:, None] - points[:, :, None], axis=-1))
            precision = np.linalg.inv(np.where(np.eye(count, dtype=bool), 1, among))
            across, of_mean = correlation(distances)[:, None], precision.sum(axis=1, keepdims=True)
            simple, total = across @ precision, of_mean.sum(axis=2, keepdims=True)
            rest = 1 - simple.sum(axis=2, keepdims=True)  # the weight that goes to the estimated mean
            centre = np.angle((simple + rest * of_mean / total) @ np.exp(1j * self._angles[cases]))
            apart = signed(self._angles[cases] - centre)
            apart -= of_mean @ apart / total
            sd = np.sqrt(1 - (simple * across).sum(axis=2, keepdims=True) + rest**2 / total)
            found.centre[:, same], found.freedom[:, same] = centre[:, 0], count - 1
            found.squares[:, same] = (apart * (precision @ apart)).sum(axis=1).clip(0)
            found.sd[:, same] = sd[:, 0] * scales[:, same] / self._scales[cases].mean(axis=1)
        return found

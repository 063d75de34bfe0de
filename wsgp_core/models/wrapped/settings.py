"""What a fit of the paper's models is asked to do: its priors, its covariates and the length of its run."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from wsgp_core.errors import InputError, check_choice, check_count
from wsgp_core.models import interface
from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped.covariates import Covariates, gather
from wsgp_core.models.wrapped.mcmc.problem import Problem
from wsgp_core.models.wrapped.parameters import (
    CIRCLE,
    COUNT,
    LOG,
    LOG_NORMAL,
    NAMES,
    PSI_W,
    PSI_X,
    SINH,
    TABLE,
    as_values,
)
from wsgp_core.spatial.matern import CORRELATIONS, matern_order_of
from wsgp_core.spatial.precision import build_graph
from wsgp_core.spatial.sites import extent, spacing
from wsgp_core.spatial.table import tabulate

# A lower bound of 0 on a log scale is raised to this, or to a millionth of a very small upper bound. For σ²
# it is a spread of 0.006°, so that data which never vary still have a posterior.
_LEAST_BOUND, _LEAST_SHARE = 1e-8, 1e-6
# By default a range 1/ψ lies between 20 times the region and a fifth of the sites' spacing. Beyond those,
# the data cannot tell one range from another.
_LEAST_PSI_TIMES_EXTENT, _MOST_PSI_TIMES_SPACING = 0.05, 5
# The sd of a coefficient's normal prior, for a change of one sd in its covariate: a turn of a radian, or a
# factor of e in the scale. Both are more than seas show.
_COEFFICIENT_SD = 1.0

# The field of `Priors` for each parameter. The prior of μ is always uniform on the circle.
_FIELDS = {
    name: f"log_{name}" if row.scale == LOG_NORMAL else name
    for name, row in TABLE.items()
    if row.scale != CIRCLE
}


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The priors of the skew and the Gaussian model. μ is always uniform on the circle.

    The defaults for σ², γ and λ are the paper's. Its bounds for ψ suit only its own two studies, and it has
    no κ and no nugget. The coefficient of a covariate with standard deviation s has the prior N(0, 1/s²).

    Parameters
    ----------
    psi_x, psi_w : (float, float), optional
        The bounds of a uniform prior on the decay of the correlation of X and of W: per km, or per unit of
        x and y. By default the range 1/ψ lies between a fifth of the sites' spacing and 20 times the region.
    sigma2 : (float, float)
        The bounds of a uniform prior on σ², in radians².
    gamma : (float, float)
        The bounds of a uniform prior on γ, within [−1, 1].
    nugget : (float, float)
        The bounds of a uniform prior on the nugget, within [0, 1].
    skew : (float, float)
        The mean and the standard deviation of a normal prior on λ.
    log_kappa : (float, float)
        The mean and the standard deviation of a normal prior on log κ.

    Raises
    ------
    InputError
        If a prior is not two finite numbers of its kind.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.Priors(psi_x=(0.1, 1), psi_w=(0.1, 1)).psi_w
    (0.1, 1.0)
    """

    psi_x: tuple[float, float] | None = None
    psi_w: tuple[float, float] | None = None
    sigma2: tuple[float, float] = (0.0, 10.0)
    gamma: tuple[float, float] = (-1.0, 1.0)
    nugget: tuple[float, float] = (0.0, 1.0)
    skew: tuple[float, float] = (0.0, 10.0)
    log_kappa: tuple[float, float] = (0.0, 1.5)

    def __post_init__(self) -> None:
        for parameter, name in _FIELDS.items():
            pair, row = getattr(self, name), TABLE[parameter]
            if pair is None and getattr(Priors, name) is None:
                continue
            try:
                first, second = (float(value) for value in pair)
            except (TypeError, ValueError):
                raise InputError(f"The prior for {name} must be two numbers, not {pair!r}.") from None
            least, most = row.support
            if row.scale in (SINH, LOG_NORMAL):
                valid, wanted = second > 0, "a mean and a standard deviation above 0"
            else:
                valid, wanted = least <= first < second <= most, f"rising bounds within [{least}, {most}]"
            if not valid or not np.isfinite([first, second]).all():
                raise InputError(f"The prior for {name} must be {wanted}, not {pair!r}.")
            object.__setattr__(self, name, (first, second))


@dataclass(frozen=True, kw_only=True)
class Settings(interface.Settings):
    """The arguments of `fit`, which documents them. On a Fit, the priors and the warm-up are filled in."""

    first_step: str = "free"
    correlation: str = "exponential"
    nugget: bool = False
    priors: Priors = field(default_factory=Priors)
    fixed: Mapping[str, float] = field(default_factory=dict, hash=False)
    mean: tuple[str, ...] = ()
    scale: tuple[str, ...] = ()
    chains: int = 2
    draws: int | None = None
    warmup: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("first_step", self.first_step, ("free", "paper"))
        check_choice("correlation", self.correlation, CORRELATIONS)
        if self.nugget not in (False, True):
            raise InputError(f"nugget must be True or False, not {self.nugget!r}. Its size is estimated.")
        if not isinstance(self.priors, Priors):
            raise InputError(
                f"priors must be a wsgp.Priors, such as Priors(psi_w=(0.1, 1)), not {self.priors!r}."
            )
        check_count("chains", self.chains, 1)
        if self.warmup is not None:
            check_count("warmup", self.warmup, 0)
        if self.draws is not None:
            check_count("draws", self.draws, 1)
        for role in ("mean", "scale"):
            object.__setattr__(self, role, _checked_names(role, getattr(self, role)))
        object.__setattr__(self, "fixed", _checked_values(self.fixed, self.names))

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.mean + self.scale))

    @property
    def names(self) -> tuple[str, ...]:
        """Those of all the parameters, and then of the coefficients."""
        return (*NAMES, *(f"mean_{name}" for name in self.mean), *(f"scale_{name}" for name in self.scale))

    @classmethod
    def from_saved(cls, options: Mapping[str, Any]) -> Self:
        return cls.from_options({**options, "priors": Priors(**options["priors"])})

    def completed(self, observations: Observations) -> Self:
        """The same settings, with bounds for each ψ that was left to the distances between the sites."""
        points, priors = observations.points, self.priors
        bounds = (_LEAST_PSI_TIMES_EXTENT / extent(points), _MOST_PSI_TIMES_SPACING / spacing(points))
        return replace(
            self, priors=replace(priors, psi_x=priors.psi_x or bounds, psi_w=priors.psi_w or bounds)
        )


def _checked_names(role: str, names: Any) -> tuple[str, ...]:
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{role} must name variables of the data, as in {role}=['depth'], not {names!r}.")
    if "direction" in names:
        raise InputError(f"The direction cannot be a covariate of itself. Take it out of {role}.")
    return tuple(dict.fromkeys(names))


def _checked_values(fixed: Any, names: tuple[str, ...]) -> dict[str, float]:
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed must give parameters values, as in fixed={{'gamma': 0.5}}, not {fixed!r}.")
    for name, value in fixed.items():
        check_choice("A name in fixed", name, names)
        if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
            raise InputError(f"{name} must be fixed at a finite number, not {value!r}.")
        if row := TABLE.get(name):
            if row.scale in (LOG, LOG_NORMAL) and value <= 0:
                raise InputError(f"{name} must be fixed above 0, not at {value}.")
            if not row.support[0] <= float(value) <= row.support[1]:
                raise InputError(f"{name} must be fixed within {list(row.support)}, not at {value}.")
    return {name: float(value) for name, value in fixed.items()}


def _estimable(observations: Observations, settings: Settings, skewed: bool) -> list[str]:
    """The parameters that this model has on these observations, whether or not they are fixed."""
    dynamic = not observations.clock.starts.all()
    features = {
        "": True,
        "skewness": skewed and settings.fixed.get("skew") != 0,
        "dynamics": dynamic,
        "free first step": dynamic and settings.first_step == "free",
        "nugget": settings.nugget or "nugget" in settings.fixed,
    }
    return [name for name in settings.names if name not in TABLE or features[TABLE[name].needs]]


def check_estimable(observations: Observations, settings: Settings, skewed: bool) -> None:
    """Refuse a fixed value that would have no effect, and a covariate that cannot be told from a constant."""
    own = _estimable(observations, settings, skewed)
    for name, value in settings.fixed.items():
        if name not in own and value != TABLE[name].neutral:
            raise InputError(f"This fit has no {name} to be fixed. Its parameters are {', '.join(own)}.")
    if set(own) <= set(settings.fixed):
        raise InputError("Every parameter is fixed, so there is nothing to fit. Leave one out of fixed.")
    for name, values in observations.covariates.items():
        if np.unique(values[np.isfinite(values)]).size == 1:
            raise InputError(f"The covariate {name!r} never varies, so it can explain nothing. Leave it out.")


def covariates_of(observations: Observations, settings: Settings) -> Covariates:
    """The covariates, interpolated in time where the direction is missing too."""
    steps, filled = np.arange(observations.angles.shape[1]), {}
    for name, values in observations.covariates.items():
        filled[name] = values.copy()
        for row, angles in zip(filled[name], observations.angles, strict=True):
            known, absent = np.isfinite(row), np.isnan(row) & np.isnan(angles)
            if known.any():
                row[absent] = np.interp(steps[absent], steps[known], row[known])
    return gather(filled, settings.mean, settings.scale, observations.angles.shape)


def build_problem(observations: Observations, settings: Settings, skewed: bool) -> Problem:
    """The kernels' view of these observations and completed settings."""
    own, fixed = _estimable(observations, settings, skewed), settings.fixed
    free = np.array([name in own and name not in fixed for name in settings.names])
    held = np.append(as_values(fixed), [fixed.get(name, 0.0) for name in settings.names[COUNT:]])
    covariates = covariates_of(observations, settings)

    prior = np.zeros((free.size, 2))
    for pair, (name, row) in zip(prior, TABLE.items(), strict=False):
        if name in _FIELDS:
            pair[:] = fixed.get(name, getattr(settings.priors, _FIELDS[name]))
        if row.scale == LOG and not pair[0]:
            pair[0] = min(_LEAST_BOUND, _LEAST_SHARE * pair[1])
    prior[COUNT:, 1] = [_COEFFICIENT_SD / (x.std() or 1) for x in (*covariates.mean, *covariates.scale)]

    graph, order = build_graph(observations.points), matern_order_of(settings.correlation)
    decays = prior[[PSI_X, PSI_W]]
    return Problem(
        graph=graph,
        table=tabulate(graph, order, decays.min(), decays.max()),
        matern_order=order,
        missing=np.isnan(observations.angles),
        starts=observations.clock.starts,
        skewed="skew" in own,
        free=free,
        held=held,
        prior=prior,
        covariates=covariates,
        averages=covariates.mean.mean(axis=(1, 2)),
    )

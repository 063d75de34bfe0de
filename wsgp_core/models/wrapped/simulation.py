"""Data drawn from the model."""

import numbers
from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import compass
from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError, check_count, check_memory
from wsgp_core.models.wrapped.covariates import effects, gather
from wsgp_core.models.wrapped.parameters import C, Parameters, as_values, from_values
from wsgp_core.models.wrapped.recursion import departures
from wsgp_core.spatial.fields import TARGET_BYTES, gaussian_field
from wsgp_core.spatial.matern import matern_order_of
from wsgp_core.spatial.sites import Sites, coordinates, places, positions

_BYTES = 64  # that are held at once for each simulated value: eight arrays of doubles


def draw_innovations(
    rng: np.random.Generator, points: NDArray, steps: int, matern_order: int, p: Parameters
) -> NDArray[np.float64]:
    """E on (site, time)."""
    x = gaussian_field(rng, points, steps, matern_order, p.psi_x, 0.0)
    return p.a * (np.abs(x) - C) + p.b * gaussian_field(rng, points, steps, matern_order, p.psi_w, p.nugget)


@single_threaded()
def simulate(
    sites: Sites,
    steps: int = 60,
    mu: float = np.pi,
    sigma2: float = 1.0,
    skew: float = 3.0,
    gamma: float = 0.5,
    psi_x: float = 0.5,
    psi_w: float = 0.2,
    seed: int = 0,
    *,
    correlation: str = "exponential",
    kappa: float = 1.0,
    nugget: float = 0.0,
    mean: Mapping[str, float] | None = None,
    scale: Mapping[str, float] | None = None,
) -> xr.Dataset:
    """Draw directions from the dynamic wrapped skew Gaussian process.

    Each step is the last one, drawn back towards μ, plus an innovation a(|X| − c) + bW, where X and W are
    Gaussian fields, b = σ/√(1 + λ²), a = λb and c = √(2/π). The result is wrapped onto the circle.

    Parameters
    ----------
    sites : xarray.Dataset or mapping
        `lon` and `lat` in degrees, or planar `x` and `y`: one value for each site.
    steps : int
        The number of times.
    mu : float
        μ, the mean before wrapping, in radians clockwise from north.
    sigma2 : float
        σ², the squared scale of an innovation, in radians². Above 0.
    skew : float
        λ. Positive gives a longer clockwise tail, and 0 the wrapped Gaussian process.
    gamma : float
        γ, the correlation from one time to the next, in [−1, 1].
    psi_x, psi_w : float
        How fast the correlations of X and of W fall with distance: per km for `lon` and `lat`, where 0.01
        is a range of 100 km, or else per unit of `x` and `y`. Above 0.
    seed : int
        The same seed gives the same sea.
    correlation : str
        "exponential", "matern32" or "matern52", from rough to smooth.
    kappa : float
        κ, the scale of the first step as a multiple of the others'. Above 0.
    nugget : float
        The share of W that is independent from site to site, in [0, 1].
    mean, scale : mapping, optional
        Covariates, each with its coefficient, as in `mean={"depth": 0.01}`. The mean becomes μ + xβ, in
        radians, and the innovations are multiplied by exp(vδ). `sites` must have each covariate: a value for
        each site, or values on (time, site).

    Returns
    -------
    xarray.Dataset
        `direction(time, site)` in compass degrees, coming from, at the times 0, 1, 2 and so on. The true
        parameters are in its attributes, and any covariates are beside it.

    Raises
    ------
    InputError
        If the sites have no positions, a parameter is out of its range, a covariate is missing, or the sea
        would not fit in memory.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> sea = wsgp.simulate({"lon": [3, 4, 5], "lat": [54, 55, 54]}, steps=24, psi_x=0.01, psi_w=0.005)
    >>> sea["direction"].shape, sea.attrs["skew"]
    ((24, 3), 3.0)
    """
    truth = {"mu": mu, "sigma2": sigma2, "skew": skew, "gamma": gamma}
    truth |= {"psi_x": psi_x, "psi_w": psi_w, "kappa": kappa, "nugget": nugget}
    for name, value in truth.items():
        if not isinstance(value, numbers.Real) or not np.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value!r}.")
        if name in ("sigma2", "psi_x", "psi_w", "kappa") and value <= 0:
            raise InputError(f"{name} must be above 0, not {value}.")
    if abs(gamma) > 1 or not 0 <= nugget <= 1:
        raise InputError(f"gamma must lie in [−1, 1] and nugget in [0, 1]. They are {gamma} and {nugget}.")
    check_count("steps", steps, 1)
    check_count("seed", seed, 0)

    placed, mean, scale = coordinates(sites), _coefficients("mean", mean), _coefficients("scale", scale)
    points = positions(placed)
    size = len(points) * (float(_BYTES) * steps * (1 + len(mean) + len(scale)) + TARGET_BYTES)
    check_memory(
        f"{steps:,} steps at {len(points):,} sites", size, "Simulate fewer steps or sites at a time."
    )
    given = {name: _covariate(sites, name, len(points), steps) for name in {**mean, **scale}}
    by_site = {name: np.atleast_2d(values).T for name, values in given.items()}
    covariates = gather(by_site, list(mean), list(scale), (len(points), steps))
    shift, scales = effects(covariates, np.array([*mean.values(), *scale.values()], float))

    _, distinct, place = np.unique(places(points), return_index=True, return_inverse=True)
    truth = {name: float(value) for name, value in truth.items()}
    p, rng = from_values(as_values(truth)), np.random.default_rng(seed)
    e = draw_innovations(rng, points[distinct], steps, matern_order_of(correlation), p)
    z = mu + shift + departures(p, np.arange(steps) == 0, e[None, place], scales, np.ones(1))[0]

    variables: dict[str, tuple] = {"direction": (("time", "site"), compass(z.T), {"units": "degree"})}
    variables |= {
        name: (("time", "site")[-v.ndim :], v, {}) for name, v in given.items() if name not in placed
    }
    truth |= {f"mean_{name}": value for name, value in mean.items()}
    truth |= {f"scale_{name}": value for name, value in scale.items()}
    attrs = {"title": "Simulated directions", **truth, "correlation": correlation, "seed": seed}
    return placed.assign_coords(time=np.arange(steps)).assign(variables).assign_attrs(attrs)


def _coefficients(part: str, given: Mapping[str, float] | None) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(
        isinstance(value, numbers.Real) and np.isfinite(value) for value in given.values()
    ):
        raise InputError(
            f"{part} must give each covariate's coefficient, as in {{'depth': 0.1}}, not {given!r}."
        )
    return {name: float(value) for name, value in given.items()}


def _covariate(sites: Sites, name: str, count: int, steps: int) -> NDArray[np.float64]:
    """A covariate of the sites, on site, or on (time, site) at its first `steps` times."""
    source = sites.coords if isinstance(sites, xr.DataArray) else sites
    if name not in source:
        raise InputError(f"The sites have no {name!r}, which is a covariate. Add it as a variable.")
    values = source[name]
    if isinstance(values, xr.DataArray) and "time" in values.dims:
        values = values.variable.set_dims({"time": values.sizes["time"], "site": count, **values.sizes})
    values = np.asarray(values)
    by_time = values.ndim == 2 and len(values) >= steps
    if values.dtype.kind not in "fiub" or values.shape[by_time:] != (count,):
        raise InputError(
            f"The covariate {name!r} must be a number for each of the {count:,} sites, or numbers on (time, "
            f"site) with at least {steps:,} times. It is {values.dtype} of the shape {values.shape}."
        )
    return (values[:steps] if by_time else values).astype(float)

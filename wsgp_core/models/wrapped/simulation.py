"""Data drawn from the model."""

import numbers

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import compass
from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError, check_count
from wsgp_core.models.wrapped.parameters import C, Parameters, as_values, from_values
from wsgp_core.spatial.fields import gaussian_field
from wsgp_core.spatial.matern import matern_order_of
from wsgp_core.spatial.sites import Sites, coordinates, places, positions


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

    Returns
    -------
    xarray.Dataset
        `direction(time, site)` in compass degrees, coming from, at the times 0, 1, 2 and so on. The true
        parameters are in its attributes.

    Raises
    ------
    InputError
        If the sites have no positions, or a parameter is out of its range.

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

    placed = coordinates(sites)
    points = positions(placed)
    _, distinct, place = np.unique(places(points), return_index=True, return_inverse=True)
    truth = {name: float(value) for name, value in truth.items()}
    p = from_values(as_values(truth))
    z = draw_innovations(
        np.random.default_rng(seed), points[distinct], steps, matern_order_of(correlation), p
    )
    z[:, 0] *= kappa
    for t in range(1, steps):
        z[:, t] += gamma * z[:, t - 1]
    direction = (("time", "site"), compass(mu + z[place].T), {"units": "degree"})
    attrs = {"title": "Simulated directions", **truth, "correlation": correlation, "seed": seed}
    return placed.assign_coords(time=np.arange(steps)).assign(direction=direction).assign_attrs(attrs)

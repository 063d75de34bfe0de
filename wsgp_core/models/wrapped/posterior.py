"""The chains' draws as labelled Datasets: the parameters, and the latent fields on the data's own sites."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import TURN
from wsgp_core.models.observations import Observations
from wsgp_core.models.wrapped.diagnostics import about_their_mean
from wsgp_core.models.wrapped.mcmc.problem import PosteriorDraw, Problem, implied_w
from wsgp_core.models.wrapped.parameters import LINEAR, LOG, SHARE, TABLE
from wsgp_core.models.wrapped.settings import Settings
from wsgp_core.spatial.sites import positions, tolerance

_ROUNDING = 1e-5  # turns, by which single precision can leave a direction of 0° short of its whole turn
# The names are capitals, as in the equations of the model, since `x` may be a coordinate.
_ATTRS = {
    "Z": {"long_name": "unwrapped direction Z", "units": "radian"},
    "K": {"long_name": "winding number K, in Z = Θ + 2πK", "units": "1"},
    "X": {"long_name": "Gaussian field X, whose size makes the skew", "units": "1"},
    "W": {"long_name": "Gaussian field W", "units": "1"},
}


def parameter_draws(trace: NDArray, problem: Problem, settings: Settings, points: NDArray) -> xr.Dataset:
    """The free and the fixed parameters of a trace on (chain, draw, parameter), with their units."""
    variables = {}
    for k, name in enumerate(settings.names):
        attrs = _described(name, on_globe=points.shape[1] == 3)
        if name in settings.fixed:
            attrs["fixed"] = settings.fixed[name]
        elif not problem.free[k]:
            continue
        elif name in TABLE and TABLE[name].scale in (LINEAR, LOG, SHARE):
            attrs["prior_bounds"] = problem.prior[k].copy()
        draws = about_their_mean(trace[..., k]) if name == "mu" and problem.free[k] else trace[..., k]
        variables[name] = ("chain", "draw"), draws, attrs
    return xr.Dataset(variables, {"chain": np.arange(trace.shape[0]), "draw": np.arange(trace.shape[1])})


def _described(name: str, on_globe: bool) -> dict[str, Any]:
    if name not in TABLE:
        role, covariate = name.split("_", 1)
        if role == "mean":
            return {"long_name": f"turn of the mean for a unit of {covariate}", "units": "radian"}
        return {"long_name": f"rise of the log scale for a unit of {covariate}", "units": "1"}
    row = TABLE[name]
    if row.units == "km-1" and not on_globe:
        return {"long_name": f"{row.symbol}, per unit of x and y", "units": "1"}
    return {"long_name": row.symbol, "units": row.units}


def for_arviz(posterior: xr.Dataset, warmup: int) -> xr.Dataset:
    """The posterior with the attributes of ArviZ's schema."""
    return posterior.assign_attrs(
        created_at=datetime.now(UTC).isoformat(),
        creation_library="xarray",
        creation_library_version=xr.__version__,
        creation_library_language="Python",
        inference_library="wsgp",
        inference_library_version=version("wsgp"),
        sample_dims=["chain", "draw"],
        tuning_steps=warmup,
    )


def latent_fields(
    problem: Problem,
    draws: Sequence[PosteriorDraw],
    observations: Observations,
    offset: NDArray[np.float64] | float,
    mu: xr.DataArray,
    sites: xr.Dataset,
) -> xr.Dataset:
    """The fields on (chain, draw, time, site). They are NaN at a site that had no direction.

    `mu` is the posterior's μ at these draws. It may be whole turns from the sampler's, and Z is moved with
    it. `offset` is the background's direction on (place, step), or 0.
    """
    distance, place = KDTree(observations.points).query(positions(sites))
    fitted = distance <= tolerance(observations.points)

    def fields(draw: PosteriorDraw, mean: float) -> dict[str, NDArray]:
        z = draw.z + offset + (mean - draw.p.mu)
        w = implied_w(draw.p, draw.innovations(problem), draw.x)
        return {"Z": z, "K": np.floor(z / TURN + _ROUNDING), "X": draw.x, "W": w}

    each = list(map(fields, draws, mu.values.ravel()))
    latent = xr.Dataset(coords={**mu.coords, **sites.coords})
    for name, attrs in _ATTRS.items():
        values = np.array([one[name][place][:, observations.clock.index].T for one in each], np.float32)
        values[..., ~fitted] = np.nan
        latent[name] = (*mu.dims, "time", "site"), values.reshape(mu.shape + values.shape[1:]), attrs
    return latent if problem.skewed else latent.drop_vars("X")

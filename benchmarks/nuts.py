"""The sampler against NumPyro's NUTS, on a sea so small that NUTS converges. Needs the `benchmark` extra.

python benchmarks/nuts.py

NUTS is given what this project's sampler has to find: the true winding numbers, and a start at the true
parameters. W is integrated out, and X is either sampled directly or whitened. Both samplers are judged by
the smallest bulk effective sample size of all seven parameters. Warm-up counts and compilation does not.
"""

import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import xarray as xr
from numpyro.infer import MCMC, NUTS, init_to_value
from record import record
from scipy.spatial.distance import cdist
from seas import PAPER_PRIORS

import wsgp_core as wsgp
from wsgp_core.models.wrapped.diagnostics import GOOD_ESS, GOOD_R_HAT, summarise

numpyro.enable_x64()
C = np.sqrt(2 / np.pi)
TRUTH = {"mu": np.pi, "sigma2": 1.0, "skew": 3.0, "gamma": 0.5, "psi_x": 0.5, "psi_w": 0.2, "kappa": 1.0}
SITES, STEPS, SIDE = 20, 15, 5.0  # about as dense as the paper's 100 sites on a square of side 10
WARMUP, BATCH = 500, 500  # NUTS draws in batches until it has converged
PATIENCE = 240  # CPU-seconds, after which it is given up


def model(z: jax.Array, distances: jax.Array, whitened: bool) -> None:
    mu = numpyro.sample("mu", dist.Uniform(0, 2 * np.pi))
    sigma2 = numpyro.sample("sigma2", dist.Uniform(0, 10))
    skew = numpyro.sample("skew", dist.Normal(0, 10))
    gamma = numpyro.sample("gamma", dist.Uniform(-1, 1))
    kappa = numpyro.sample("kappa", dist.LogNormal(0, 1.5))
    root_x, root_w = (
        jnp.linalg.cholesky(jnp.exp(-numpyro.sample(name, dist.Uniform(0.1, 1)) * distances))
        for name in ("psi_x", "psi_w")
    )

    def log_density(root: jax.Array, field: jax.Array) -> jax.Array:
        white = jax.scipy.linalg.solve_triangular(root, field, lower=True)
        return -0.5 * jnp.sum(white**2) - field.shape[1] * jnp.log(jnp.diag(root)).sum()

    x = numpyro.sample("x", dist.ImproperUniform(dist.constraints.real, (), z.shape))
    numpyro.factor("of_x", -0.5 * jnp.sum(x**2) if whitened else log_density(root_x, x))
    x = root_x @ x if whitened else x
    e = jnp.concatenate([(z[:, :1] - mu) / kappa, z[:, 1:] - mu - gamma * (z[:, :-1] - mu)], axis=1)
    b = jnp.sqrt(sigma2 / (1 + skew**2))
    numpyro.factor("of_z", log_density(b * root_w, e - skew * b * (jnp.abs(x) - C)) - len(z) * jnp.log(kappa))


def sea() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points, Z and X. They are drawn here, because NUTS is to be told all three."""
    rng = np.random.default_rng(1)
    points = rng.uniform(0, SIDE, (SITES, 2))
    roots = (np.linalg.cholesky(np.exp(-TRUTH[psi] * cdist(points, points))) for psi in ("psi_x", "psi_w"))
    x, w = (root @ rng.standard_normal((SITES, STEPS)) for root in roots)
    z = (TRUTH["skew"] * (np.abs(x) - C) + w) / np.hypot(1, TRUTH["skew"])
    for t in range(1, STEPS):
        z[:, t] += TRUTH["gamma"] * z[:, t - 1]
    return points, z + TRUTH["mu"], x


def nuts(points: np.ndarray, z: np.ndarray, x: np.ndarray, whitened: bool) -> tuple[xr.Dataset, float]:
    """One chain's posterior, and its CPU seconds."""
    distances = cdist(points, points)
    if whitened:
        x = np.linalg.solve(np.linalg.cholesky(np.exp(-TRUTH["psi_x"] * distances)), x)
    compiling = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, seconds, **_: compiling.append(seconds) if "/compile/" in event else None
    )
    kernel = NUTS(lambda: model(z, distances, whitened), init_strategy=init_to_value(values=TRUTH | {"x": x}))
    mcmc = MCMC(kernel, num_warmup=WARMUP, num_samples=BATCH, progress_bar=False)
    started, batches, key = time.process_time(), [], jax.random.key(0)
    while True:
        mcmc.run(key)
        mcmc.post_warmup_state, key = mcmc.last_state, mcmc.last_state.rng_key
        draws = mcmc.get_samples()
        batches.append(
            xr.Dataset({name: (("chain", "draw"), np.asarray(draws[name])[None]) for name in TRUTH})
        )
        posterior, seconds = xr.concat(batches, "draw"), time.process_time() - started - sum(compiling)
        summary = summarise(posterior)
        if seconds > PATIENCE or (
            summary["ess_bulk"].min() >= GOOD_ESS and summary["r_hat"].max() < GOOD_R_HAT
        ):
            return posterior, seconds


def ours(points: np.ndarray, z: np.ndarray) -> tuple[xr.Dataset, float]:
    """A default fit's posterior, and its CPU seconds."""
    sites = {"x": ("site", points[:, 0]), "y": ("site", points[:, 1])}
    data = xr.Dataset({"direction": (("site", "time"), np.degrees(z) % 360)}, sites)
    wsgp.warm_up("skew")
    started = time.process_time()
    return wsgp.fit(data, priors=PAPER_PRIORS).posterior, time.process_time() - started


def row(posterior: xr.Dataset, seconds: float) -> dict[str, float | str]:
    summary = summarise(posterior)
    print(summary, flush=True)
    return {
        "ESS": summary["ess_bulk"].min(),
        "R-hat": summary["r_hat"].max(),
        "CPU-seconds": seconds,
        "ESS a CPU-second": summary["ess_bulk"].min() / seconds,
        **{f"mean of {symbol}": summary["mean"][name] for symbol, name in (("λ", "skew"), ("ψx", "psi_x"))},
    }


if __name__ == "__main__":
    points, z, x = sea()
    rows = {"wsgp": row(*ours(points, z))}
    rows["NUTS, X whitened"] = row(*nuts(points, z, x, whitened=True))
    rows["NUTS, X direct"] = row(*nuts(points, z, x, whitened=False))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("sampler")
    table["wsgp's rate over this"] = table["ESS a CPU-second"]["wsgp"] / table["ESS a CPU-second"]
    record("nuts", table)

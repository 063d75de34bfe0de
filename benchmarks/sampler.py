"""The smallest bulk effective sample size per CPU-second, against NumPyro's NUTS on the same data.

Warm-up counts and compilation does not. NUTS takes about five minutes for each run, and needs the
`benchmark` extra; --nuts with no form leaves it out.
"""

import argparse
import time

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist
from seas import PAPER_PRIORS, adriatic, split

import wsgp_core as wsgp
from wsgp_core.models.wrapped.diagnostics import summarise

SIX = ["mu", "sigma2", "skew", "gamma", "psi_x", "psi_w"]


def report(name: str, posterior: xr.Dataset, seconds: float) -> float:
    summary = summarise(posterior[SIX])
    ess, r_hat = summary["ess_bulk"], summary["r_hat"].max()
    rate = ess.min() / seconds
    print(
        f"{name:34} {seconds:6.1f} s  ESS {ess.min():5.0f} ({ess.idxmin()})  R-hat {r_hat:.2f}  {rate:.3f}/s",
        flush=True,
    )
    return rate


def ours(name: str, data: xr.Dataset, seed: int, priors: wsgp.Priors | None = None) -> float:
    started = time.process_time()
    fit = wsgp.fit(data, priors=priors, seed=seed)
    return report(f"{name}, {fit.status}", fit.posterior, time.process_time() - started)


def compare(skew: float, forms: list[str]) -> None:
    """The paper's design, drawn here because NUTS is to be told Z and X."""
    truth = dict(zip([*SIX, "kappa"], (np.pi, 1.0, skew, 0.5, 0.5, 0.2, 1.0), strict=True))
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (100, 2))
    roots = (np.linalg.cholesky(np.exp(-psi * cdist(points, points))) for psi in (0.5, 0.2))
    x, w = (root @ rng.standard_normal((100, 50)) for root in roots)
    z = (skew * (np.abs(x) - np.sqrt(2 / np.pi)) + w) / np.hypot(1, skew)
    for t in range(1, 50):
        z[:, t] += 0.5 * z[:, t - 1]
    z += np.pi
    sites = {"x": ("site", points[:, 0]), "y": ("site", points[:, 1])}
    data = xr.Dataset({"direction": (("site", "time"), np.degrees(z) % 360)}, sites)
    rate = np.median([ours(f"wsgp, λ = {skew:g}", data, seed, PAPER_PRIORS) for seed in range(3)])
    if forms:
        import nuts

        best = max(
            report(
                f"NUTS, λ = {skew:g}, X {form}", *nuts.run(points, z, x, truth, form == "whitened", 150, 250)
            )
            for form in forms
        )
        print(
            f"λ = {skew:g}: the median of wsgp's runs is {rate / best:.0f} times NUTS's best",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skews", nargs="*", type=float, default=[3.0, 10.0])
    parser.add_argument("--nuts", nargs="*", choices=["whitened", "direct"], default=["whitened"])
    arguments = parser.parse_args()
    wsgp.warm_up()
    for skew in arguments.skews:
        compare(skew, arguments.nuts)
    for name, data in adriatic().items():
        ours(name, split(data, 0)[0], 0)

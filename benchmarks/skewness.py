"""How often `fit.skewness()` is right on simulated seas, and what it says of real ones.

python benchmarks/skewness.py simulated | real | mirrored [--seas N]
"""

import argparse
import time
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from scipy.spatial.distance import cdist
from seas import real_seas, simulated, split

import wsgp_core as wsgp
from wsgp_core.models.skewness import AGAINST_GAUSSIAN, SIDES
from wsgp_core.models.wrapped.parameters import TABLE

FIRST_SEED = 1000  # The method was developed on seeds below 100.
# Where the chains would use their whole budget, they stop here. The answer rests on their last draws, and
# by then its annealing is as long as it ever gets.
ENOUGH_DRAWS = 400


def heavy_tailed(memory: float, seed: int) -> xr.Dataset:
    """Symmetric innovations 0.25 · W · exp(0.6 V). V is a field too, with this correlation between steps."""
    data, rng = simulated(0, seed), np.random.default_rng(seed)
    points, steps = np.column_stack([data["x"], data["y"]]), data.sizes["time"]
    z, v = np.linalg.cholesky(np.exp(-0.3 * cdist(points, points))) @ rng.normal(size=(2, len(points), steps))
    for t in range(1, steps):
        v[:, t] = memory * v[:, t - 1] + np.sqrt(1 - memory**2) * v[:, t]
    z *= 0.25 * np.exp(0.6 * v)
    for t in range(1, steps):
        z[:, t] += 0.5 * z[:, t - 1]
    return data.assign(direction=(("time", "site"), np.degrees(np.pi + z.T) % 360))


def fit_and_ask(data: xr.Dataset, draws: int | None = None) -> tuple[wsgp.Fit, wsgp.Skewness, float, float]:
    """The fit and its answer, and the CPU seconds of each."""
    started = time.process_time()
    fit = wsgp.fit(data, draws=draws)
    fitted = time.process_time()
    return fit, fit.skewness(), fitted - started, time.process_time() - fitted


def on_simulated(seas: int) -> None:
    """Each kind has seas of its own, so that those of λ and −λ are not mirror images."""
    kinds = {f"λ = {skew}".replace("-", "−"): (partial(simulated, skew), None) for skew in (3, -3, 10, -10)}
    kinds["λ = 0"] = partial(simulated, 0), ENOUGH_DRAWS
    kinds["symmetric, heavy tails"] = partial(heavy_tailed, 0), ENOUGH_DRAWS
    kinds["the same, serially correlated"] = partial(heavy_tailed, 0.9), ENOUGH_DRAWS
    rows = {}
    for number, (kind, (make, draws)) in enumerate(kinds.items(), 1):
        runs = [fit_and_ask(make(number * FIRST_SEED + k), draws) for k in range(seas)]
        sides = Counter(answer.side for _, answer, _, _ in runs)
        rows[kind] = {side: sides[side] for side in ("clockwise", "anticlockwise", "either", "none")}
        rows[kind]["longest time, over the fit's"] = max(asking / fitting for _, _, fitting, asking in runs)
        print(kind, rows[kind], Counter(run[0].status for run in runs), flush=True)
    record("skewness-simulated", pd.DataFrame.from_dict(rows, orient="index").rename_axis("sea"))


def evidence(answer: wsgp.Skewness, row: str) -> str:
    found = answer.table.loc[row]
    if np.isnan(found["sampling_error"]):
        return ""
    error = np.hypot(found["sampling_error"], found["numerical_error"])
    return f"{found['estimate']:,.0f} ± {error:,.0f}".replace("-", "−")


def on_real(_: int) -> None:
    """Default fits on 200 random sites, or on half of a small file."""
    rows = {}
    for name, data in real_seas():
        fit, answer, seconds, _ = fit_and_ask(split(data, FIRST_SEED)[0])
        modes = list(fit.modes().values()) or [fit.summary()]
        r_hat = pd.concat([mode["r_hat"] for mode in modes])
        rows[name] = {
            "status": fit.status,
            "λ": ", ".join(f"{mode.loc['skew', 'mean']:+.1f}" for mode in modes).replace("-", "−"),
            "draws": fit.posterior.sizes["draw"],
            "CPU-s": round(seconds),
            "worst R-hat in a mode": f"{r_hat.max():.2f} ({TABLE[r_hat.idxmax()].symbol})",
            "answer": answer.side,
            **{row: evidence(answer, row) for row in (AGAINST_GAUSSIAN, SIDES)},
        }
        print(name, rows[name], flush=True)
    record("skewness-real", pd.DataFrame.from_dict(rows, orient="index").rename_axis("sea"))


def on_mirrored(_: int) -> None:
    """The same sites, with every θ replaced by −θ."""
    rows = {}
    for name, data in real_seas():
        train = split(data, FIRST_SEED)[0]
        answer = fit_and_ask(train.assign(direction=-train["direction"] % 360), ENOUGH_DRAWS)[1]
        rows[name] = {"answer": answer.side, SIDES: evidence(answer, SIDES)}
    record("skewness-mirrored", pd.DataFrame.from_dict(rows, orient="index").rename_axis("mirrored sea"))


if __name__ == "__main__":
    studies = {"simulated": on_simulated, "real": on_real, "mirrored": on_mirrored}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--seas", type=int, default=20, help="of each simulated kind")
    options = parser.parse_args()
    wsgp.warm_up()
    studies[options.study](options.seas)

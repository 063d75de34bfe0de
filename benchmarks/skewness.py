"""How often `wsgp.skewness` is right on simulated seas, and what it says of real ones, with a control.

python benchmarks/skewness.py [--seas N]
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from scipy.spatial.distance import cdist
from seas import FOLDER, measured, real_seas, simulated

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.skewness import SIDES
from wsgp_core.spatial.sites import positions, spacing

FIRST_SEED = 200_000  # The method was developed on lower seeds.
CONTROLS = 20  # for each real sea, half of them of either sign


def heavy_tailed(memory: float, seed: int) -> xr.Dataset:
    """Symmetric innovations 0.25 · W · exp(0.6 V). V is a field too, with this correlation between steps."""
    data, rng = simulated(0, seed), np.random.default_rng(seed)
    points, steps = positions(data), data.sizes["time"]
    z, v = np.linalg.cholesky(np.exp(-0.3 * cdist(points, points))) @ rng.normal(size=(2, len(points), steps))
    for t in range(1, steps):
        v[:, t] = memory * v[:, t - 1] + np.sqrt(1 - memory**2) * v[:, t]
    z *= 0.25 * np.exp(0.6 * v)
    for t in range(1, steps):
        z[:, t] += 0.5 * z[:, t - 1]
    return data.assign(direction=(("time", "site"), np.degrees(np.pi + z.T) % 360))


def as_measured(skew: float, seed: int) -> xr.Dataset:
    """Sites that crowd into one corner, a fifth of the values lost, and the rest rounded to 16 points."""
    rng = np.random.default_rng(seed)
    x, y = 10 * rng.random((2, 100)) ** 2
    direction = wsgp.simulate({"x": x, "y": y}, 50, mu=rng.uniform(0, 6), skew=skew, seed=seed)["direction"]
    return ((direction / 22.5).round() * 22.5 % 360).where(rng.random(direction.shape) > 0.2).to_dataset()


def on_simulated(seas: int) -> None:
    """Each kind has seas of its own."""
    kinds: dict[str, Callable[[int], xr.Dataset]] = {
        "λ = 0": partial(simulated, 0),
        "λ = 0, 20 sites × 30 steps": partial(simulated, 0, sites=20, steps=30),
        "λ = 0, uneven, gappy and rounded": partial(as_measured, 0),
        "symmetric, heavy tails": partial(heavy_tailed, 0),
        "the same, serially correlated": partial(heavy_tailed, 0.9),
        "λ = 1": partial(simulated, 1),
        "λ = 1.5": partial(simulated, 1.5),
        "λ = −3": partial(simulated, -3),
        "λ = 3, 20 sites × 30 steps": partial(simulated, 3, sites=20, steps=30),
        "λ = 3, uneven, gappy and rounded": partial(as_measured, 3),
    }
    rows = {}
    for number, (kind, make) in enumerate(kinds.items(), 1):
        answers = [wsgp.skewness(make(number * FIRST_SEED + k)) for k in range(seas)]
        sides = Counter(answer.side for answer in answers)
        rows[kind] = {side: sides[side] for side in ("clockwise", "anticlockwise", "either", "none")}
        rows[kind]["median detectable λ"] = np.median([answer.detectable for answer in answers])
    record("skewness-simulated", pd.DataFrame.from_dict(rows, orient="index").rename_axis("sea"))


def with_skew(data: xr.Dataset, skew: float, seed: int) -> xr.Dataset:
    """Up to 200 of the sites, plus a walk whose steps are skewed fields as large as the sea's own changes."""
    data = data.isel(site=np.random.default_rng(seed).permutation(data.sizes["site"])[:200])
    unit = spacing(np.unique(positions(data), axis=0))
    ranges = {"psi_x": 0.25 / unit, "psi_w": 0.1 / unit}  # in spacings, those of the paper's design
    added = wsgp.simulate(data, data.sizes["time"], sigma2=1e-4, skew=skew, gamma=0, seed=seed, **ranges)
    steps = added["direction"].values - 180
    size = np.nanstd(signed(np.diff(data["direction"], axis=0), 360))
    return data.assign(direction=(data["direction"] + np.cumsum(steps * size / steps.std(), axis=0)) % 360)


def on_real() -> None:
    """The answer for each whole file, and how often an added λ = ±10 is found on its own side."""
    rows, total = {}, 0
    winds = [
        (f"Nordic wind {part}", wsgp.read(FOLDER / f"../pairs/nordic_wind_{part}.nc"))
        for part in ("stations", "forecast")
    ]
    for name, data in (*real_seas(), *measured(), *winds):
        started = time.process_time()
        answer = wsgp.skewness(data)
        rows[name] = {"steps": answer.steps, "answer": answer.side, "CPU-s": time.process_time() - started}
        if answer.side == "unknown":
            continue
        estimate, error = answer.table.loc[SIDES, ["estimate", "sampling_error"]]
        found = sum(
            wsgp.skewness(with_skew(data, skew, FIRST_SEED + k)).side == side
            for k, (skew, side) in enumerate([(10, "clockwise"), (-10, "anticlockwise")] * (CONTROLS // 2))
        )
        rows[name] |= {
            "rank correlation": f"{estimate:.3f} ± {error:.3f}".replace("-", "−"),
            "detectable λ": answer.detectable,
            "added skew found": f"{found} of {CONTROLS}",
        }
        total += found
    controls = CONTROLS * sum("added skew found" in row for row in rows.values())
    rows["all"] = {"added skew found": f"{total} of {controls}"}
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="sea"))
    record("skewness-real", table.astype({"steps": "Int64"}))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seas", type=int, default=100, help="of each simulated kind")
    on_simulated(parser.parse_args().seas)
    on_real()

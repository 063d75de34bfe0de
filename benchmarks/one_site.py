"""Whether the one-site intervals and answers hold on simulated series, and how long a fit takes.

    python benchmarks/one_site.py [--series 100] [--seed 2] [--only TEXT]

Each series has a known distribution, and the serial correlation of a first-order autoregression.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from record import record
from scipy import signal, special, stats
from threadpoolctl import threadpool_limits

import wsgp_core as wsgp
from wsgp_core.angles import TURN, wrap

Series = Callable[[np.random.Generator], np.ndarray]
MONTH, YEAR = 720, 8760  # hours


def autoregression(rng: np.random.Generator, size: int, gamma: float) -> np.ndarray:
    """A stationary series of standard normal values, whose correlation at lag 1 is `gamma`."""
    noise = rng.standard_normal(size)
    noise[1:] *= np.sqrt(1 - gamma**2)
    return signal.lfilter([1], [1, -gamma], noise)


def skew_normal(size: int, gamma: float, skew: float, step: float = 0) -> Series:
    """Correlated X and W make every value wrapped skew normal, with μ = 0 and σ² = 0.5."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        x, w = (autoregression(rng, size, gamma) for _ in range(2))
        theta = np.sqrt(0.5 / (1 + skew**2)) * (skew * (np.abs(x) - np.sqrt(2 / np.pi)) + w)
        return np.radians(step * np.round(np.degrees(theta) / step)) if step else theta

    return draw


def von_mises(size: int, gamma: float) -> Series:
    grid = np.linspace(-np.pi, np.pi, 2001)
    cdf = stats.vonmises.cdf(grid, 2)
    return lambda rng: np.interp(special.ndtr(autoregression(rng, size, gamma)), cdf, grid)


def heavy_tails(size: int, gamma: float) -> Series:
    """Symmetric, with a spread that itself drifts."""
    return lambda rng: 0.4 * autoregression(rng, size, gamma) * np.exp(0.4 * autoregression(rng, size, gamma))


def two_systems(size: int, gamma: float) -> Series:
    """Two systems 90° apart, each with a standard deviation of 15°, of which one rules 60% of the time."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        second = autoregression(rng, size, gamma) > special.ndtri(0.6)
        return np.radians(90 * second + 15 * autoregression(rng, size, gamma))

    return draw


# Each case's series, and its λ if it is wrapped skew normal.
CASES: dict[str, tuple[Series, float | None]] = {
    "λ = 0, 200 independent values": (skew_normal(200, 0, 0), 0),
    "λ = 0, a month, γ = 0.95": (skew_normal(MONTH, 0.95, 0), 0),
    "λ = 0, a week, γ = 0.95": (skew_normal(168, 0.95, 0), 0),
    "λ = 0, a year, γ = 0.97, in steps of 10°": (skew_normal(YEAR, 0.97, 0, step=10), 0),
    "von Mises, a year, γ = 0.97": (von_mises(YEAR, 0.97), None),
    "Symmetric with heavy tails, a month, γ = 0.95": (heavy_tails(MONTH, 0.95), None),
    "λ = 4, 200 independent values": (skew_normal(200, 0, 4), 4),
    "λ = 4, a month, γ = 0.95": (skew_normal(MONTH, 0.95, 4), 4),
    "λ = 4, a year, γ = 0.97": (skew_normal(YEAR, 0.97, 4), 4),
    "Two systems, a month, γ = 0.95": (two_systems(MONTH, 0.95), None),
    "Two systems, a year, γ = 0.97": (two_systems(YEAR, 0.97), None),
}


def outcome(theta: np.ndarray, skew: float | None, independent: bool) -> dict[str, float]:
    """Which answer was given, and whether each interval, where there is one, holds the truth."""
    found = wsgp.compare_distributions(theta, independent=independent)
    row = {answer: float(found.answer == answer) for answer in ("skewed", "symmetric", "none", "too few")}
    if skew is not None and found.answer != "too few":
        law, lower, upper = (
            wsgp.WrappedSkewNormal(0, 0.5, skew),
            *found.estimates[["lower", "upper"]].T.values,
        )
        row["covers direction"] = wrap(np.degrees(law.circular_mean()) - lower[0], 360) <= wrap(
            upper[0] - lower[0], 360
        )
        row["covers concentration"] = lower[1] <= law.concentration() <= upper[1]
        row["covers λ"] = lower[2] <= skew <= upper[2]
    return row


def calibration(count: int, seed: int, only: str) -> pd.DataFrame:
    runs = {name: (*case, False) for name, case in CASES.items()}
    runs["λ = 0, a month, γ = 0.95, taken as independent"] = (*CASES["λ = 0, a month, γ = 0.95"], True)
    rows = {}
    for name, (draw, skew, independent) in runs.items():
        if only in name:
            rng = np.random.default_rng(seed)
            outcomes = pd.DataFrame([outcome(draw(rng), skew, independent) for _ in range(count)])
            rows[name] = outcomes.astype(float).mean().map("{:.0%}".format)
    columns = list(next(iter(rows.values())).index)
    return pd.DataFrame(rows).T[columns].fillna("").rename_axis("simulated series").reset_index()


def speed() -> pd.DataFrame:
    """The time to fit a year of half-hourly values, once the search's grid has been computed."""
    rows = []
    for name, law in {
        "λ = 3": wsgp.WrappedSkewNormal(0, 1, 3),
        "λ = 0": wsgp.WrappedSkewNormal(0, 1, 0),
        "narrow, σ = 0.6°": wsgp.WrappedSkewNormal(0, 1e-4, -5),
        "uniform": wsgp.WrappedSkewNormal(0, TURN**2, 0),
    }.items():
        theta = law.rvs(2 * YEAR, random_state=0)
        start = time.process_time()
        wsgp.WrappedSkewNormal.fit(theta)
        rows.append({"17,520 simulated values": name, "CPU-seconds": f"{time.process_time() - start:.2f}"})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100, help="simulated series for each case")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument(
        "--only", default="", help="print the cases whose name holds this, and record nothing"
    )
    options = parser.parse_args()
    with threadpool_limits(1):
        table = calibration(options.series, options.seed, options.only)
        print(table.to_string(index=False))
        if not options.only:
            record("one_site_answers", table)
            record("one_site_speed", speed())


if __name__ == "__main__":
    main()

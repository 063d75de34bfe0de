"""Whether the one-site intervals and answers hold on simulated series.

    python benchmarks/one_site.py [--series 100] [--seed 2] [--only TEXT]

Each series has a known distribution, and the serial correlation of a first-order autoregression.
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from record import record
from scipy import signal, special, stats
from threadpoolctl import threadpool_limits

import wsgp_core as wsgp
from wsgp_core.angles import wrap

Series = Callable[[np.random.Generator], np.ndarray]
MONTH, YEAR = 720, 8760  # hours


def autoregression(rng: np.random.Generator, size: int, gamma: float) -> np.ndarray:
    """A stationary series of standard normal values, whose correlation at lag 1 is `gamma`."""
    noise = rng.standard_normal(size)
    noise[1:] *= np.sqrt(1 - gamma**2)
    return signal.lfilter([1], [1, -gamma], noise)


def skew_normal(size: int, gamma: float, skew: float) -> Series:
    """Correlated X and W make every value wrapped skew normal, with μ = 0 and σ² = 0.5."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        x, w = (autoregression(rng, size, gamma) for _ in range(2))
        return np.sqrt(0.5 / (1 + skew**2)) * (skew * (np.abs(x) - np.sqrt(2 / np.pi)) + w)

    return draw


def rounded(series: Series, *steps: float) -> Series:
    """Turned at random against the steps, rounded to each in turn for an equal stretch, and turned back."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        turn = rng.uniform(0, 360)
        parts = np.array_split(np.degrees(series(rng)) + turn, len(steps))
        degrees = np.concatenate(
            [step * np.round(part / step) for part, step in zip(parts, steps, strict=True)]
        )
        return np.radians(degrees - turn)

    return draw


def von_mises(size: int, gamma: float, kappa: float) -> Series:
    grid = np.linspace(-np.pi, np.pi, 2001)
    cdf = stats.vonmises.cdf(grid, kappa)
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


def truth(skew: float) -> dict[str, float]:
    law = wsgp.WrappedSkewNormal(0, 0.5, skew)
    return {"direction": np.degrees(law.circular_mean()), "concentration": law.concentration(), "skew": skew}


def von_mises_truth(kappa: float) -> dict[str, float]:
    return {"direction": 0, "concentration": special.i1e(kappa) / special.i0e(kappa)}


# Each case's series, and what is known of its law.
CASES: dict[str, tuple[Series, dict[str, float]]] = {
    "λ = 0, 200 independent values": (skew_normal(200, 0, 0), truth(0)),
    "λ = 0, a month, γ = 0.95": (skew_normal(MONTH, 0.95, 0), truth(0)),
    "λ = 0, a month, γ = 0.95, taken as independent": (skew_normal(MONTH, 0.95, 0), truth(0)),
    "λ = 0, a week, γ = 0.95": (skew_normal(168, 0.95, 0), truth(0)),
    "λ = 0, a year, γ = 0.97, in steps of 10°": (rounded(skew_normal(YEAR, 0.97, 0), 10), truth(0)),
    "von Mises, κ = 2, a year, γ = 0.97": (von_mises(YEAR, 0.97, 2), von_mises_truth(2)),
    "von Mises, κ = 20, 1,000 independent values, in 16 points": (
        rounded(von_mises(1000, 0, 20), 22.5),
        von_mises_truth(20),
    ),
    "Symmetric with heavy tails, a month, γ = 0.95": (heavy_tails(MONTH, 0.95), {}),
    "λ = 4, 200 independent values": (skew_normal(200, 0, 4), truth(4)),
    "λ = 4, a month, γ = 0.95": (skew_normal(MONTH, 0.95, 4), truth(4)),
    "λ = 4, a year, γ = 0.97, in 16 points and then in 10°": (
        rounded(skew_normal(YEAR, 0.97, 4), 22.5, 10),
        truth(4),
    ),
    "Two systems, a month, γ = 0.95": (two_systems(MONTH, 0.95), {}),
}


def outcome(theta: np.ndarray, known: dict[str, float], independent: bool) -> dict[str, float]:
    """Which answer was given, and whether each interval, where there is one, holds the truth."""
    found = wsgp.compare_distributions(theta, independent=independent)
    row = {answer: found.answer == answer for answer in ("skewed", "symmetric", "none", "too few")}
    for name, value in known.items() if found.answer != "too few" else ():
        _, lower, upper = found.estimates.loc[name]
        on_arc = name == "direction" and wrap(value - lower, 360) <= wrap(upper - lower, 360)
        row[f"covers {name}"] = on_arc if name == "direction" else lower <= value <= upper
    return row


def calibration(count: int, seed: int, only: str) -> pd.DataFrame:
    rows = {}
    for name, (draw, known) in CASES.items():
        if only in name:
            rng, independent = np.random.default_rng(seed), "taken as independent" in name
            outcomes = pd.DataFrame([outcome(draw(rng), known, independent) for _ in range(count)])
            rows[name] = outcomes.astype(float).mean().map("{:.0%}".format)
    columns = list(next(iter(rows.values())).index)
    return pd.DataFrame(rows).T[columns].fillna("").rename_axis("simulated series").reset_index()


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


if __name__ == "__main__":
    main()

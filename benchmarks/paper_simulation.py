"""Rerun the paper's simulation study.

python benchmarks/paper_simulation.py

The paper holds out 10 or 20 sites a split, which are too few to tell the models apart in a few splits.
This trains on as many as it did, and holds out 100.
"""

import numpy as np
from paper_report import arguments, as_table, estimates, scores, study
from record import record
from seas import PAPER_PRIORS

import wsgp_core as wsgp

HELD_OUT = 100
TRUTH = {"mu": np.pi, "sigma2": 1, "gamma": 0.5, "psi_x": 0.5, "psi_w": 0.2}
NAMES = ("mu", "sigma2", "skew", "gamma", "psi_x", "psi_w")
# For each number of training sites and λ: the paper's CRPS of kriging and of forecasts, and its estimates.
PUBLISHED = {
    (100, 0): ("0.173 / 0.221", "0.348 / 0.349", (3.03, 1.72, 0.93, 0.39, 0.23, 0.14)),
    (100, 1.5): ("0.146 / 0.179", "0.266 / 0.265", (3.37, 1.21, 1.69, 0.45, 0.40, 0.25)),
    (100, 3): ("0.118 / 0.176", "0.188 / 0.191", (3.22, 1.06, 3.28, 0.50, 0.47, 0.19)),
    (100, 10): ("0.116 / 0.160", "0.181 / 0.184", (3.11, 0.96, 9.86, 0.49, 0.53, 0.21)),
    (200, 0): ("0.170 / 0.205", "0.350 / 0.349", (2.98, 1.45, -0.72, 0.37, 0.43, 0.15)),
    (200, 1.5): ("0.149 / 0.179", "0.275 / 0.272", (3.35, 1.09, 1.38, 0.44, 0.56, 0.29)),
    (200, 3): ("0.116 / 0.168", "0.193 / 0.194", (3.21, 1.10, 2.50, 0.49, 0.50, 0.19)),
    (200, 10): ("0.091 / 0.148", "0.181 / 0.183", (3.09, 0.96, 9.62, 0.50, 0.51, 0.15)),
}


def main() -> None:
    options = arguments(__doc__, splits=2).parse_args()
    tables = {"kriging": {}, "forecasts": {}, "estimates": {}}
    for number, ((train, skew), (kriged, forecast, means)) in enumerate(PUBLISHED.items()):
        seed = options.seed * len(PUBLISHED) + number  # Seas with one seed would share their chance errors.
        x, y = np.random.default_rng(seed).uniform(0, 10, (2, train + HELD_OUT))
        data = wsgp.simulate({"x": x, "y": y}, steps=60, skew=skew, seed=seed, **TRUTH)
        result, name = study(data, train, PAPER_PRIORS, options), f"{train} sites, λ = {skew:g}"
        tables["kriging"][name] = scores(result, "sites", kriged)
        tables["forecasts"][name] = scores(result, "final steps", forecast)
        tables["estimates"][name] = estimates(result, "skew", dict(zip(NAMES, means, strict=True)))
    for name, rows in tables.items():
        record(f"paper-{name}", as_table(rows))


if __name__ == "__main__":
    main()

"""Rerun the paper's Adriatic study.

python benchmarks/paper_adriatic.py

The public file has 48 hours of each period, where the paper had 71, so this trains on 38 and forecasts 10.
"""

import numpy as np
from paper_report import arguments, as_table, estimates, scores, study
from record import record
from seas import adriatic

import wsgp_core as wsgp

SITES, TRAIN = 220, 200
PRIORS = wsgp.Priors(psi_x=(5e-4, 5e-2), psi_w=(1e-3, 1e-1))
# The paper's CRPS of kriging and of forecasts, and its estimates for the skew and the Gaussian model.
PUBLISHED = {
    "Adriatic, calm": (
        "0.426 / 0.494",
        "0.520 / 0.628",
        {"sigma2": 5.2, "skew": 1.4, "gamma": 0.44, "psi_x": 0.006, "psi_w": 0.002},
        {"sigma2": 1.8, "gamma": 0.57, "psi_w": 0.013},
    ),
    "Adriatic, storm": (
        "0.528 / 0.567",
        "0.446 / 0.476",
        {"sigma2": 5.0, "skew": 1.2, "gamma": 0.38, "psi_x": 0.006, "psi_w": 0.001},
        {"sigma2": 1.3, "gamma": 0.48, "psi_w": 0.007},
    ),
}


def main() -> None:
    options = arguments(__doc__, splits=2).parse_args()
    tables = {"kriging": {}, "forecasts": {}, "estimates": {}}
    for name, data in adriatic().items():
        kriged, forecast, skew, gaussian = PUBLISHED[name]
        sites = np.random.default_rng(options.seed).choice(data.sizes["site"], SITES, replace=False)
        result = study(data.isel(site=sites), TRAIN, PRIORS, options)
        tables["kriging"][name] = scores(result, "sites", kriged)
        tables["forecasts"][name] = scores(result, "final steps", forecast)
        tables["estimates"][f"{name}: skew"] = estimates(result, "skew", skew)
        tables["estimates"][f"{name}: Gaussian"] = estimates(result, "Gaussian", gaussian)
    for name, rows in tables.items():
        record(f"paper-adriatic-{name}", as_table(rows))


if __name__ == "__main__":
    main()

"""The estimates as users meet them: a table, a verdict, draws, and a group of a saved fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag
from scipy.special import ndtri

from wsgp_core.models.local.estimation import Estimate
from wsgp_core.models.local.parameters import PARAMETERS, TABLES, usable, value_of

_DRAWS = 400
_INTERVAL = float(ndtri(0.95))  # standard deviations to either end of a 90% interval
_FEW_CASES, _FEW_SITES = 100, 10  # With fewer of either, most parameters stay near their priors' medians.


def summary(estimates: Mapping[str, Estimate], spacing: float, unit: str) -> pd.DataFrame:
    """A row for each parameter. `mean` is the value that predictions use."""
    rows = {}
    for part, (names, scores, covariance, gains, *_) in estimates.items():
        for name, score, error, gain in zip(names, scores, np.sqrt(np.diag(covariance)), gains, strict=True):
            lower, below, value, above, upper = value_of(
                name, score + error * np.array([-_INTERVAL, -1, 0, 1, _INTERVAL])
            )
            meaning = PARAMETERS[name].meaning.format(length=f"{float(f'{value * spacing:.2g}'):,g}{unit}")
            if np.isfinite(gain):
                meaning += f". Without it the error here is {_in_words(gain)}"
            rows[name] = value, (above - below) / 2, lower, upper, part, meaning
    return pd.DataFrame(list(rows.values()), list(rows), ["mean", "sd", "lower", "upper", "part", "meaning"])


def _in_words(gain: float) -> str:
    percent = round(100 * gain)
    return f"{abs(percent)}% {'larger' if percent > 0 else 'smaller'}" if percent else "about the same"


def verdict(estimates: Mapping[str, Estimate], sites: int) -> str:
    """What the estimates rest on, and how their intervals were made."""
    first = estimates.get("centre") or estimates.get("forecast")
    cases = first.cases if first else 0
    tried = "values, each predicted from the other sites" if "centre" in estimates else "trial forecasts"
    few = ""
    if cases < _FEW_CASES or 1 < sites < _FEW_SITES:
        few = " With so few data they rest mostly on the priors, and the arcs may be far too narrow or wide."
    return (
        f"The parameters minimise the error of {cases:,} {tried}, under their priors.{few} Their intervals "
        "are not from chains. They are a normal approximation, from how the errors vary by site or by time."
    )


def draws(estimates: Mapping[str, Estimate], rng: np.random.Generator) -> xr.Dataset:
    """Independent draws from the normal approximation, as one chain."""
    columns: dict[str, tuple] = {}
    for names, scores, covariance, *_ in estimates.values():
        drawn = rng.multivariate_normal(scores, covariance, (1, _DRAWS), method="eigh", check_valid="ignore")
        columns |= {name: (("chain", "draw"), value_of(name, drawn[..., k])) for k, name in enumerate(names)}
    return xr.Dataset(columns, {"chain": [0], "draw": np.arange(_DRAWS)})


def to_group(estimates: Mapping[str, Estimate], spacing: float) -> xr.Dataset:
    """All parts along one axis of parameters. A score means a value only under this format's priors."""
    parts = list(estimates.values())
    names = [name for estimate in parts for name in estimate.names]
    scores = np.concatenate([[], *(estimate.scores for estimate in parts)])
    variables = {
        "score": ("parameter", scores),
        "value": ("parameter", [float(value_of(*pair)) for pair in zip(names, scores, strict=True)]),
        "gain": ("parameter", np.concatenate([[], *(estimate.gains for estimate in parts)])),
        "cases": ("parameter", [estimate.cases for estimate in parts for _ in estimate.names]),
        "covariance": (
            ("parameter", "other"),
            block_diag(np.empty((0, 0)), *(estimate.covariance for estimate in parts)),
        ),
        "spacing": spacing,
    }
    return xr.Dataset(variables, {"parameter": np.array(names, str)})


def from_group(group: xr.Dataset) -> tuple[dict[str, Estimate], float]:
    """The estimates and the spacing. A file that was cut or edited must stop here."""
    names, spacing, estimates = group["parameter"].values.tolist(), float(group["spacing"]), {}
    scores, covariance = group["score"].values, group["covariance"].values
    values = [value_of(*pair) for pair in zip(names, scores, strict=True)]
    if not (np.allclose(values, group["value"]) and np.isfinite(covariance).all() and 0 < spacing < np.inf):
        raise ValueError("its parameters are not valid")
    available = {PARAMETERS[name].needs for name in names}
    for part, table in TABLES.items():
        if rows := [k for k, name in enumerate(names) if name in table]:
            own = tuple(names[k] for k in rows)
            if not set(own) >= set(usable(table, available - {"height"})):
                raise ValueError(f"some parameters of its {part} are missing")
            gains, cases = group["gain"].values[rows], int(group["cases"][rows[0]])
            estimates[part] = Estimate(own, scores[rows], covariance[np.ix_(rows, rows)], gains, cases)
    return estimates, spacing

"""The estimates as users meet them: a table, a verdict, draws, and a group of a saved fit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag
from scipy.special import ndtri

from wsgp_core.models.local.estimation import Estimate
from wsgp_core.models.local.parameters import TABLES, Parameter, usable
from wsgp_core.models.local.quantity import Quantity

# By quantity, and then by part of the model.
Estimates = Mapping[str, Mapping[str, Estimate]]

_DRAWS = 400
_INTERVAL = float(ndtri(0.95))  # standard deviations to either end of a 90% interval
_FEW_CASES, _FEW_SITES = 100, 10  # With fewer of either, most parameters stay near their priors' medians.


def summary(estimates: Estimates, spacing: float, unit: str) -> pd.DataFrame:
    """A row for each parameter. `mean` is the value that predictions use."""
    rows = {}
    for part, table, (_, scores, covariance, gains, *_) in _parts(estimates):
        errors = np.sqrt(np.diag(covariance))
        for (name, row), score, error, gain in zip(table.items(), scores, errors, gains, strict=True):
            lower, below, value, above, upper = row.value_at(
                score + error * np.array([-_INTERVAL, -1, 0, 1, _INTERVAL])
            )
            meaning = row.meaning.format(length=f"{float(f'{value * spacing:.2g}'):,g}{unit}")
            if np.isfinite(gain):
                meaning += f". Without it the error here is {_in_words(gain)}"
            rows[name] = value, (above - below) / 2, lower, upper, part, meaning
    return pd.DataFrame(list(rows.values()), list(rows), ["mean", "sd", "lower", "upper", "part", "meaning"])


def _parts(estimates: Estimates) -> Iterator[tuple[str, dict[str, Parameter], Estimate]]:
    """Each part, with its name and those of its parameters as users see them."""
    for quantity, parts in estimates.items():
        for part, estimate in parts.items():
            table = {_prefixed(quantity, name): row for name, row in estimate.table.items()}
            yield _prefixed(quantity, part, " "), table, estimate


def _prefixed(quantity: str, name: str, separator: str = "_") -> str:
    return name if quantity == "direction" else quantity + separator + name


def _in_words(gain: float) -> str:
    percent = round(100 * gain)
    return f"{abs(percent)}% {'larger' if percent > 0 else 'smaller'}" if percent else "about the same"


def verdict(quantities: Mapping[str, Quantity], converged: bool) -> str:
    """What the estimates rest on, and how their intervals were made."""
    parts, sites = quantities["direction"].estimates, len(quantities["direction"].network.points)
    first = parts.get("centre") or parts.get("forecast")
    cases = first.cases if first else 0
    tried = "values, each predicted from the other sites" if "centre" in parts else "trial forecasts"
    sentences = [f"The parameters minimise the error of {cases:,} {tried}, under their priors."]
    if cases < _FEW_CASES or 1 < sites < _FEW_SITES:
        sentences.append(
            "With so few data they rest mostly on the priors, and the arcs may be far too narrow or wide."
        )
    if not converged:
        sentences.append("The search ended short of that minimum, so check the predictions with validate.")
    for name, quantity in quantities.items():
        centre = quantity.estimates.get("centre")
        if centre and "background" in quantity.network.offers and "background_weight" not in centre.table:
            sentences.append(f"The background did not help to map the {name}, and is left out of that.")
    sentences.append(
        "The parameters' intervals are not from chains. They are a normal approximation, from how the errors "
        "vary by site or by time."
    )
    return " ".join(sentences)


def draws(estimates: Estimates, rng: np.random.Generator) -> xr.Dataset:
    """Independent draws from the normal approximation, as one chain."""
    columns: dict[str, tuple] = {}
    for _, table, (_, scores, covariance, *_) in _parts(estimates):
        drawn = rng.multivariate_normal(scores, covariance, (1, _DRAWS), method="eigh", check_valid="ignore")
        for k, (name, row) in enumerate(table.items()):
            columns[name] = ("chain", "draw"), row.value_at(drawn[..., k])
    return xr.Dataset(columns, {"chain": [0], "draw": np.arange(_DRAWS)})


def to_group(estimates: Estimates, spacing: float) -> xr.Dataset:
    """All parts along one axis of parameters. A score means a value only under this format's priors."""
    names = [name for _, table, _ in _parts(estimates) for name in table]
    parts = [estimate for *_, estimate in _parts(estimates)]
    variables = {
        "score": ("parameter", np.concatenate([[], *(estimate.scores for estimate in parts)])),
        "value": ("parameter", [value for estimate in parts for value in estimate.values.values()]),
        "gain": ("parameter", np.concatenate([[], *(estimate.gains for estimate in parts)])),
        "cases": ("parameter", [estimate.cases for estimate in parts for _ in estimate.table]),
        "covariance": (
            ("parameter", "other"),
            block_diag(np.empty((0, 0)), *(estimate.covariance for estimate in parts)),
        ),
        "spacing": spacing,
    }
    return xr.Dataset(variables, {"parameter": np.array(names, str)})


def from_group(group: xr.Dataset) -> tuple[Estimates, float]:
    """The estimates and the spacing. A file that was cut or edited must stop here."""
    row_of = {name: k for k, name in enumerate(group["parameter"].values.tolist())}
    scores, values, gains, covariance = (
        group[name].values for name in ("score", "value", "gain", "covariance")
    )
    if not (np.isfinite(covariance).all() and 0 < group["spacing"] < np.inf):
        raise ValueError("its parameters are not valid")
    estimates: dict[str, dict[str, Estimate]] = {"direction": {}}
    for quantity, tables in TABLES.items():
        for part, whole in tables.items():
            saved = {name: row for name, row in whole.items() if _prefixed(quantity, name) in row_of}
            if not saved:
                continue
            needed = usable(whole, {row.needs for row in saved.values()})
            # A parameter that can be switched off may be absent, as some are from fits of format 2.
            if any(row.off is None and name not in saved for name, row in needed.items()):
                raise ValueError(f"some parameters of its {part} are missing")
            table = {name: needed[name] for name in saved}
            rows = [row_of[_prefixed(quantity, name)] for name in table]
            cases = int(group["cases"][rows[0]])
            estimate = Estimate(table, scores[rows], covariance[np.ix_(rows, rows)], gains[rows], cases)
            if not np.allclose(list(estimate.values.values()), values[rows]):
                raise ValueError("its parameters are not valid")
            estimates.setdefault(quantity, {})[part] = estimate
    return estimates, float(group["spacing"])

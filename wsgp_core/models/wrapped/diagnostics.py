"""What the chains say of the parameters, and whether to believe them."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import TURN, circular_mean, wrap
from wsgp_core.models.wrapped.parameters import TABLE

GOOD_R_HAT, GOOD_ESS = 1.05, 100  # the customary limits for trusting an interval
_INTERVAL = (0.05, 0.95)
_FEWEST_DRAWS = 8  # for R-hat, which halves each chain and needs four in a half
_KEEPS_TO_A_SIGN = 0.95  # the share of a chain's draws of λ


def about_their_mean(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Angles within half a turn of their circular mean, so that ordinary statistics of them are right."""
    wrapped = wrap(angles)
    return wrapped - TURN * np.rint((wrapped - circular_mean(angles)) / TURN)


def summarise(posterior: xr.Dataset) -> pd.DataFrame:
    """A row for each parameter. μ is centred on its circular mean, so its interval may pass 0 or 2π."""
    from arviz_stats.base import array_stats

    rows = {}
    for name, variable in posterior.items():
        draws = variable.values
        mean = float(circular_mean(draws) if name == "mu" else draws.mean())
        if name == "mu":
            draws = about_their_mean(draws)
        lower, upper = np.quantile(draws, _INTERVAL)
        rows[name] = row = {"mean": mean, "sd": draws.std(), "lower": lower, "upper": upper}
        row |= dict.fromkeys(("r_hat", "ess_bulk", "ess_tail"), np.nan)
        if draws.shape[1] >= _FEWEST_DRAWS and np.ptp(draws, axis=1).all():
            # ArviZ wants two chains, so a lone one is compared with itself by halves.
            chains = draws if len(draws) > 1 else draws[0, draws.size % 2 :].reshape(2, -1)
            row["r_hat"] = float(array_stats.rhat(chains))
            row["ess_bulk"] = float(array_stats.ess(draws, method="bulk"))
            row["ess_tail"] = float(array_stats.ess(draws, method="tail", prob=_INTERVAL))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


def skew_near_zero(summary: pd.DataFrame) -> bool:
    """Whether λ's interval holds 0. X then hardly shows in the data, and λ and ψx move slowly."""
    return "skew" in summary.index and bool(summary["lower"]["skew"] < 0 < summary["upper"]["skew"])


def split(posterior: xr.Dataset) -> dict[str, NDArray[np.bool_]]:
    """Which chains keep to each sign of λ, if some keep to one and some to the other. Otherwise nothing."""
    if "skew" not in posterior:
        return {}
    share = (posterior["skew"].values > 0).mean(axis=1)
    signs = {"positive": share > _KEEPS_TO_A_SIGN, "negative": share < 1 - _KEEPS_TO_A_SIGN}
    return signs if all(chains.any() for chains in signs.values()) else {}


def modes(posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
    """A summary for each sign of λ, if the chains are split."""
    return {sign: summarise(posterior.isel(chain=chains)) for sign, chains in split(posterior).items()}


def verdict(posterior: xr.Dataset, status: str) -> str:
    """Whether the chains agree, and why they stopped, in plain words."""
    if status == "running":
        return "The chains are still running, so this is provisional."
    draws = f"{posterior.sizes['draw']:,} draws"
    ending = {
        "converged": f"The fit stopped by itself after {draws} a chain",
        "two_modes": f"The fit stopped by itself after {draws} a chain",
        "budget": f"The fit stopped at its budget, {draws} a chain",
        "fixed": f"The fit ran the {draws} a chain that were asked for",
        "stopped": f"The fit was stopped after {draws} a chain",
    }[status]
    if sides := modes(posterior):
        high, low = (sides[side].loc["skew", "mean"] for side in ("positive", "negative"))
        answers = f"λ ≈ {high:+.1f} and λ ≈ {low:+.1f}".replace("-", "−")
        if status == "two_modes":
            return (
                f"The fit has two modes, {answers}. Each has settled, and the data do not choose. {ending}."
            )
        return f"The chains keep to opposite signs of skew, {answers}, so doubt the intervals. {ending}."
    summary = summarise(posterior)
    if summary["r_hat"].isna().any():
        return f"{ending}: too few to tell whether the chains agree."
    worst, r_hat, ess = (
        TABLE[str(summary["r_hat"].idxmax())].symbol,
        summary["r_hat"].max(),
        summary["ess_bulk"].min(),
    )
    if status == "budget" and skew_near_zero(summary):
        ending += ", as is usual with λ near 0, where the Gaussian model will do"
    if r_hat >= GOOD_R_HAT:
        return f"The chains disagree on {worst} (R-hat {r_hat:.2f}), so doubt the intervals. {ending}."
    if ess < GOOD_ESS:
        return f"The chains agree, but are worth only {ess:.0f} independent draws: run longer. {ending}."
    return f"The chains agree (R-hat {r_hat:.2f} at worst, {ess:.0f} effective draws or more). {ending}."

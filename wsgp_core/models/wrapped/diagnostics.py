"""What the chains say of the parameters, and whether to believe them."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import TURN, circular_mean, wrap
from wsgp_core.models.wrapped.parameters import LOG, TABLE

GOOD_R_HAT = 1.03  # It leaves a margin under the customary 1.05.
GOOD_ESS = 100  # for each chain, in the bulk and in the tails, as Vehtari and others (2021) advise
_INTERVAL = (0.05, 0.95)
_FEWEST_DRAWS = 8  # for R-hat, which halves each chain and needs four in a half
_KEEPS_TO_A_SIGN = 0.95  # the share of a chain's draws of λ
# An interval is piled against a bound that is nearer to it than this share of its width. The share is 0.033
# for a normal that is cut at its mode, and 0.06 for one that is cut a standard deviation from it.
_PILED = 0.05
_FEWEST_FOR_PILING = 100  # draws of a chain, for the ends of an interval to mean something
_LITTLE_SKEW = 1  # the |λ| under which X leaves too little trace for the chains to settle
_INFORMED = 0.5  # An interval that is wider than this share of the prior only repeats the prior.


def about_their_mean(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Angles within half a turn of their circular mean, so that ordinary statistics of them are right."""
    wrapped = wrap(angles)
    return wrapped - TURN * np.rint((wrapped - circular_mean(angles)) / TURN)


def summarise(posterior: xr.Dataset) -> pd.DataFrame:
    """A row for each parameter. μ is centred on its circular mean, so its interval may pass 0 or 2π.

    A parameter is `settled` if the chains agree on it and are worth enough draws, or if it was fixed.
    λ is never settled before ψx is: a long-range |X| is locally Gaussian, so λ wanders when ψx does.
    """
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
        enough = min(row["ess_bulk"], row["ess_tail"]) >= GOOD_ESS * len(draws)
        row["settled"] = "fixed" in variable.attrs or bool(enough and row["r_hat"] < GOOD_R_HAT)
    if "psi_x" in rows and "skew" in rows and "fixed" not in posterior["skew"].attrs:
        rows["skew"]["settled"] &= rows["psi_x"]["settled"]
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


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


def piled(posterior: xr.Dataset, avoidable: bool = False) -> list[str]:
    """A sentence for each parameter whose draws crowd against a bound of its prior.

    With `avoidable`, only those whose prior could be wider: γ can never pass 1.
    """
    sentences = []
    for name, variable in posterior.items():
        if "prior_bounds" not in variable.attrs or posterior.sizes["draw"] < _FEWEST_FOR_PILING:
            continue
        row, bounds = TABLE[str(name)], variable.attrs["prior_bounds"]
        interval = np.quantile(variable.values, _INTERVAL)
        ends, limits = np.log([interval, bounds]) if row.scale == LOG else (interval, bounds)
        near = np.abs(ends - limits) < _PILED * np.ptp(ends)
        for bound in np.extract(near & (np.ptp(interval) < _INFORMED * np.ptp(bounds)), bounds):
            found = f"The posterior of {row.symbol} is piled against its prior's bound of {bound:.3g}"
            if bound not in row.support:
                sentences.append(f"{found}, and so depends on it. Priors({name}=…) sets another.")
            elif not avoidable:
                sentences.append(f"{found}.")
    return sentences


def verdict(posterior: xr.Dataset, status: str) -> str:
    """Which parameters the chains have settled, and why they stopped, in plain words."""
    if status == "running":
        return "The chains are still running, so this is provisional."
    draws = f"{posterior.sizes['draw']:,} draws"
    ending = {
        "converged": f"The fit stopped by itself after {draws} a chain.",
        "two_modes": f"The fit stopped by itself after {draws} a chain.",
        "budget": f"The fit stopped after {draws} a chain, since its budget would not settle everything.",
        "fixed": f"The fit ran the {draws} a chain that were asked for.",
        "stopped": f"The fit was stopped after {draws} a chain.",
    }[status]
    estimated = posterior[[name for name in posterior if "fixed" not in posterior[name].attrs]]
    return " ".join([_finding(estimated), *piled(estimated), ending])


def _finding(posterior: xr.Dataset) -> str:
    if sides := modes(posterior):
        high, low = (sides[side].loc["skew", "mean"] for side in ("positive", "negative"))
        answers = f"λ ≈ {high:+.1f} and λ ≈ {low:+.1f}".replace("-", "−")
        settled = sides["positive"]["settled"] & sides["negative"]["settled"]
        if settled.all():
            return f"The fit has two modes, {answers}. Each has settled, and the chains do not choose."
        return (
            f"The chains keep to opposite signs of skew, {answers}. Within each sign they {_open(settled)}."
        )
    summary = summarise(posterior)
    if summary["r_hat"].isna().any():
        return "There are too few draws to tell whether the chains agree."
    least = summary[["ess_bulk", "ess_tail"]].min(axis=None)
    figures = f"(R-hat {summary['r_hat'].max():.2f} and {least:.0f} effective draws at worst)"
    if summary["settled"].all():
        return f"The chains agree {figures}."
    finding = f"The chains {_open(summary['settled'])} {figures}."
    near_zero = (summary["lower"] < _LITTLE_SKEW) & (summary["upper"] > -_LITTLE_SKEW)
    if (near_zero & ~summary["settled"]).get("skew", False):
        finding += " λ seldom settles on a sea with little skew, where the Gaussian model will do."
    return finding


def _open(settled: pd.Series) -> str:
    if not settled.any():
        return "have settled no parameter, so doubt every interval"
    sure, unsure = (_listed(settled.index[which]) for which in (settled, ~settled))
    doubt = "its interval" if (~settled).sum() == 1 else "those intervals"
    return f"have settled {sure}, but leave {unsure} open, so doubt {doubt}"


def _listed(names: pd.Index) -> str:
    *others, last = (TABLE[name].symbol if name in TABLE else name for name in names)
    return f"{', '.join(others)} and {last}" if others else last

"""What the paper's two studies share: its model's settings, and the shape of its tables."""

import argparse

import pandas as pd
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.models.wrapped.parameters import TABLE

PAPER = {"first_step": "paper", "correlation": "exponential", "nugget": False, "steps": 10}
BASELINES = {"sites": ("u/v kriging", "nearest site"), "final steps": ("damped trend", "climatology")}


def arguments(description: str, splits: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--splits", type=int, default=splits, help="the paper has 40")
    parser.add_argument("--draws", type=int, help="of each chain; by default a fit stops by itself")
    parser.add_argument("--workers", type=int, help="local processes; by default one a core")
    parser.add_argument("--executor", help="a Dask scheduler's address")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def study(data: xr.Dataset, train: int, priors: wsgp.Priors, options: argparse.Namespace) -> wsgp.Validation:
    """Validate the three models, with the paper's settings for its own two."""
    run = {name: vars(options)[name] for name in ("splits", "draws", "workers", "executor", "seed")}
    result = wsgp.validate(data, train=train, priors=priors, **PAPER, **run)
    print(result.verdict(), flush=True)
    return result


def scores(result: wsgp.Validation, part: str, published: str) -> dict[str, str]:
    """The exact CRPS beside the paper's, and what skewness gains. A star marks a clear difference."""
    own, crps = result.ranking(part), result.table()["crps"][part]
    row = {
        "paper: skew / Gaussian": published,
        "skew / Gaussian": "{skew:.3f} / {Gaussian:.3f}".format(**own["crps"]),
        "by the robust method": f"{crps['skew', 'robust']:.3f} / {crps['Gaussian', 'robust']:.3f}",
        **{label: f"{own['crps'][label]:.3f}" for label in ("local", *BASELINES[part])},
    }
    for loss, name in (("crps", "CRPS"), ("log_score", "log score")):
        gap = result.compare("skew", "Gaussian", part, loss, method="own")
        change = f"{gap.first - gap.second:+.4f} ± {gap.standard_error:.4f}".replace("-", "−")
        row[f"skew − Gaussian: {name}"] = change + " ★" * bool(gap.sign)
    return row | {"skew's 90% arcs cover": f"{own['coverage']['skew']:.0%}"}


def estimates(result: wsgp.Validation, label: str, published: dict[str, float]) -> dict[str, str]:
    """The paper's posterior means beside those of the first split. Those not settled are in brackets."""
    fits = result.estimates.xs(label, level="model")
    row = {}
    for name, theirs in published.items():
        line = fits.loc[0].loc[name]
        ours = f"{line['mean']:.3g}" if line["settled"] else "({lower:.3g}, {upper:.3g})".format(**line)
        row[TABLE[name].symbol] = f"{theirs:g} / {ours}".replace("-", "−")
    settled = fits["settled"].astype(bool).groupby("split").all()
    return row | {"splits that converge": f"{settled.sum()} of {len(settled)}"}


def as_table(rows: dict[str, dict[str, str]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").fillna("").rename_axis("sea")

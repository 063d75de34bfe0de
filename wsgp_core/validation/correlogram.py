"""Circular correlation by distance: what the data shows, and what the fitted model would."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from wsgp_core.angles import circular_mean
from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError
from wsgp_core.fitting.result import Fit
from wsgp_core.spatial.sites import positions

MOST_SITES, MOST_TIMES = 200, 100  # These keep the simulations to about a second.
BINS = 12
REPLICATES = 30  # enough for a rough 90% range


@single_threaded()
def correlogram(fit: Fit) -> pd.DataFrame:
    """Compare how the data's correlation falls with distance with how the fitted model's does.

    Parameters
    ----------
    fit : Fit
        A skew or Gaussian fit. Up to 200 of its sites and its first 100 times are used.

    Returns
    -------
    pandas.DataFrame
        A row for each bin of `distance` between two sites, in km or the unit of x and y. `observed` is the
        data's circular correlation. `fitted`, `lower` and `upper` are the median and the 90% range of the
        same statistic on seas simulated from the fit, at the same sites and with the same gaps.

    Raises
    ------
    InputError
        If the model cannot be simulated, as the local one cannot.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0, 2], "y": [0, 1, 0, 2, 2]}, steps=8)
    >>> list(wsgp.correlogram(wsgp.fit(data, draws=50)))
    ['observed', 'fitted', 'lower', 'upper']
    """
    if not isinstance(fit, Fit):
        raise InputError(f"correlogram takes what wsgp.fit returns, not a {type(fit).__name__}.")
    if not fit.has_chains:
        raise InputError(
            f"The {fit.label} model cannot be simulated, so it has no correlogram. Pass a skew fit."
        )
    rng = np.random.default_rng(fit.settings.seed)
    data = fit.data.isel(site=rng.permutation(fit.data.sizes["site"])[:MOST_SITES], time=slice(MOST_TIMES))
    directions = data["direction"].transpose("time", "site").values
    distances = pdist(positions(data))
    # Equal steps in √distance put more bins at short range, where kriging is decided.
    bins = np.digitize(np.sqrt(distances), np.linspace(0, np.sqrt(distances.max()), BINS + 1)[1:-1])

    seas = (fit.simulate(data, len(directions), seed)["direction"] for seed in range(REPLICATES))
    replicates = [_correlation(np.where(np.isnan(directions), np.nan, sea), bins) for sea in seas]
    lower, fitted, upper = np.quantile(replicates, [0.05, 0.5, 0.95], axis=0, method="weibull")
    distance = pd.Series(distances).groupby(bins).mean()
    columns = {"observed": _correlation(directions, bins), "fitted": fitted, "lower": lower, "upper": upper}
    return pd.DataFrame({"distance": distance, **columns}).dropna().set_index("distance")


def _correlation(degrees: np.ndarray, bins: np.ndarray) -> pd.Series:
    """Jammalamadaka and Sarma's coefficient about the overall mean, pooled over the pairs in each bin."""
    angles = np.radians(degrees)
    sines = np.nan_to_num(np.sin(angles - circular_mean(angles)))
    pairs = np.triu_indices(angles.shape[1], 1)
    squares = (sines**2).T @ np.isfinite(angles)
    products = pd.Series((sines.T @ sines)[pairs]).groupby(bins).sum()
    return products / pd.Series((squares + squares.T)[pairs] / 2).groupby(bins).sum()

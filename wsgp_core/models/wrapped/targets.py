"""The places and steps at which the paper's models predict, with the covariates that they carry."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError
from wsgp_core.models.wrapped.covariates import Covariates


class Targets(NamedTuple):
    """The covariates are at the data's steps, and then at the steps `ahead`, which kriging has none of."""

    points: NDArray[np.float64]
    place: NDArray[np.intp]  # the known point at each, or −1
    covariates: Covariates
    steps: NDArray[np.intp]  # those that are predicted
    ahead: int = 0

    @property
    def new(self) -> NDArray[np.bool_]:
        """Those that are not at a known point."""
        return self.place < 0

    def take(self, chosen: NDArray[np.intp]) -> "Targets":
        covariates = Covariates(*(np.ascontiguousarray(each[:, chosen]) for each in self.covariates))
        return self._replace(points=self.points[chosen], place=self.place[chosen], covariates=covariates)


def covariate_at(sites: xr.Dataset, name: str, times: NDArray, needed: NDArray) -> NDArray[np.float64]:
    """A covariate of the sites on (site, time). It is NaN where they lack it, but not at the `needed` times.

    Without times of its own, a variable on (time, site) must have one row for each of the needed times.
    """
    if name not in sites.variables:
        raise InputError(
            f"This fit has the covariate {name!r}, and the sites have none. Add it to them, as a variable on "
            "site, or on time and site."
        )
    variable, values = sites.variables[name], np.full((sites.sizes["site"], len(times)), np.nan)
    if "time" not in variable.dims:
        values[:] = variable.values[:, None]
    elif "time" in sites.indexes:
        row = sites.get_index("time").drop_duplicates().get_indexer(pd.Index(times))
        rows = variable.transpose("site", "time").values[:, ~sites.get_index("time").duplicated()]
        values[:, row >= 0] = rows[:, row[row >= 0]]
    elif variable.sizes["time"] == len(needed):
        values[:, needed] = variable.transpose("site", "time").values
    if (unknown := ~np.isfinite(values[:, needed])).any():
        site, time = np.argwhere(unknown)[0]
        raise InputError(
            f"The covariate {name!r} is missing at {unknown.sum():,} of the {unknown.size:,} places and "
            f"times to predict, first at site {sites['site'].values[site]} and time "
            f"{pd.Index(times)[needed[time]]}. Give the sites a value at each of those times."
        )
    return values

"""What is worked out for one site. It takes a while."""

from dataclasses import dataclass

import holoviews as hv
import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard.fit.data import Chosen

from .pasted import read_pasted

STEPS_AHEAD = 12
STEPS_BEHIND = 36  # shown before the forecast
_MOST_DOTS = 5000  # A longer series is thinned for drawing, but not for fitting.
_NARROW = 0.9  # Above this concentration, 16 sectors would hold nearly all the values in three or four.


@dataclass(frozen=True, eq=False)
class Analysis:
    data: xr.Dataset
    rose: hv.Overlay
    series: hv.Overlay
    comparison: wsgp.DistributionComparison | None
    no_comparison: str  # why there is none


def analyse(chosen: Chosen, site: int | str) -> Analysis:
    """`site` is the index of one of the data's, or a pasted list."""
    data = read_pasted(site) if isinstance(site, str) else chosen.data.isel(site=[site])
    is_sorted = bool(data.attrs.get("sorted"))  # Its order then says nothing about time.
    comparison, reason = None, ""
    try:
        comparison = wsgp.compare_distributions(data, independent=is_sorted)
    except wsgp.InputError as error:
        reason = str(error)
    laws = {} if comparison is None else comparison.laws
    narrow = comparison is not None and comparison.estimates.loc["concentration", "estimate"] > _NARROW
    thinned = data.isel(time=slice(None, None, data.sizes["time"] // _MOST_DOTS + 1))
    return Analysis(
        data,
        wsgp.plot.rose(data, laws=laws, sectors=36 if narrow else 16),
        wsgp.plot.series(thinned, title="The sorted list" if is_sorted else "The whole record"),
        comparison,
        reason,
    )


def forecast(data: xr.Dataset) -> hv.Overlay:
    if data.attrs.get("sorted"):
        raise wsgp.InputError("A sorted list has no order in time.")
    data = data.isel(time=slice(int(np.flatnonzero(data["direction"].notnull())[-1]) + 1))
    fit = wsgp.fit(data, model="local")
    recent = data.isel(time=slice(-STEPS_BEHIND, None))
    title = "The local model's forecast, with its 90% arc"
    return wsgp.plot.series({fit.label: fit.forecast(STEPS_AHEAD)}, observed=recent, title=title)

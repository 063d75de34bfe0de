"""What is worked out for one site, on a worker's thread."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import holoviews as hv
import numpy as np
import xarray as xr

import wsgp_core as wsgp

STEPS_AHEAD = 12
STEPS_BEHIND = 36  # shown before the forecast
_MOST_DOTS = 5000  # A longer series is thinned for drawing, but not for fitting.
_NARROW = 0.9  # Above this concentration, 16 sectors would hold nearly all the values in three or four.


@dataclass(frozen=True)
class Analysis:
    """Where the comparison or the forecast is missing, the text beside it says why."""

    rose: hv.Overlay
    series: hv.Overlay
    comparison: wsgp.DistributionComparison | None
    no_comparison: str = ""
    forecast: hv.Overlay | None = None
    no_forecast: str = "Fitting the local model for a forecast…"


def analyse(data: xr.Dataset) -> Iterator[Analysis]:
    """The distributions first, and then the forecast too, which may have to wait for Numba."""
    is_sorted = bool(data.attrs.get("sorted"))  # Its order then says nothing about time.
    comparison, reason = None, ""
    try:
        comparison = wsgp.compare_distributions(np.radians(data["direction"].values), independent=is_sorted)
    except wsgp.InputError as error:
        reason = str(error)
    laws = {} if comparison is None else comparison.laws
    thinned = data.isel(time=slice(None, None, data.sizes["time"] // _MOST_DOTS + 1))
    analysis = Analysis(
        wsgp.plot.rose(data, laws=laws, sectors=_sectors(comparison)),
        wsgp.plot.series(thinned, title="The sorted list" if is_sorted else "The whole record"),
        comparison,
        reason,
    )
    if is_sorted:
        yield replace(analysis, no_forecast="A sorted list has no order in time, so it has no forecast.")
        return
    yield analysis
    try:
        yield replace(analysis, forecast=_forecast(data), no_forecast="")
    except wsgp.InputError as error:
        yield replace(analysis, no_forecast=f"No forecast. {error}")


def _sectors(comparison: wsgp.DistributionComparison | None) -> int:
    """Sectors that rounded values would fill unevenly are avoided."""
    if comparison is None or comparison.rounding > 20:
        return 8 if comparison is not None and comparison.rounding > 30 else 16
    narrow = comparison.estimates.loc["concentration", "estimate"] > _NARROW
    return 36 if narrow or comparison.rounding > 4 else 16


def _forecast(data: xr.Dataset) -> hv.Overlay:
    data = data.isel(time=slice(int(np.flatnonzero(data["direction"].notnull())[-1]) + 1))
    fit = wsgp.fit(data, model="local")
    recent = data.isel(time=slice(-STEPS_BEHIND, None))
    title = "The local model's forecast, with its 90% arc"
    return wsgp.plot.series({fit.label: fit.forecast(STEPS_AHEAD)}, observed=recent, title=title)

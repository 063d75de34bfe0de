"""The models' long computations, as `model_process` runs them. Nothing here knows of the page."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard.model_process import Report

# Seconds between reports. Each costs the server's one thread for pages a few milliseconds.
PROGRESS_EVERY, TRACES_EVERY = 0.5, 1.5
# Seconds of a fit after which the skewness gets a provisional answer. Real seas can take a minute to settle,
# and a quicker fit should not be held up by weighing it twice.
PROVISIONAL_AFTER = 10


def followed(function: Callable[..., Any], stop: threading.Event, report: Report) -> Any:
    """Call a function that takes `progress` and `stop`, as `wsgp.fit` does.

    Now and then it reports the `progress`, the `running` chains, and once, a `provisional_skewness`.
    """
    next_progress, next_traces = 0.0, time.monotonic() + TRACES_EVERY
    provisional_at = time.monotonic() + PROVISIONAL_AFTER

    def on_progress(now: wsgp.Progress) -> None:
        nonlocal next_progress, next_traces, provisional_at
        if time.monotonic() >= next_progress:
            next_progress = time.monotonic() + PROGRESS_EVERY
            report(progress=replace(now, fit=None))
        if now.fit is None or not now.fit.has_chains:
            return
        if time.monotonic() >= next_traces:
            next_traces = time.monotonic() + TRACES_EVERY
            report(running=now.fit)
        if now.stage == "sampling" and time.monotonic() >= provisional_at and now.fit.can_tell_skewness:
            provisional_at = math.inf
            with suppress(wsgp.Stopped):
                report(provisional_skewness=now.fit.skewness(stop=stop))

    return function(progress=on_progress, stop=stop)


def predicted(fit: wsgp.Fit, sites: Any, method: str, steps: int) -> xr.Dataset:
    """The kriging over the fitted times, and then the forecast for so many steps."""
    kriged = fit.krige(sites, method)
    if not steps:
        return kriged
    # For a clicked spot, `xarray.concat` would spend longer comparing the two than the forecast takes.
    ahead = fit.forecast(steps, sites, method).variables
    joined = {
        name: (past.dims, np.concatenate([past.values, ahead[name].values]), past.attrs)
        for name, past in kriged.variables.items()
        if "time" in past.dims  # It is then the first dimension.
    }
    places = {name: column for name, column in kriged.variables.items() if name not in joined}
    return xr.Dataset(joined, places, kriged.attrs)


def conditioned(fit: wsgp.Fit) -> tuple[wsgp.Fit, xr.Dataset]:
    """A fit with chains, and its tears. To find them it draws its latent fields, which it then keeps."""
    return fit, fit.tears()

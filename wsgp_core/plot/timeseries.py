"""One site through time: observations, and predictions with their 90% arcs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh import models
from matplotlib import dates, ticker
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import signed, wrap
from wsgp_core.plot import colours
from wsgp_core.plot.inputs import Directions, at_one_site, by_label, capitalised, half_arc
from wsgp_core.plot.shading import compass_tick
from wsgp_core.plot.style import COLUMNS, framed, plain, styled

LEAST_SPAN = 8  # degrees on the axis
FORECAST = "#ffd54f"
_COMPASS = "const d = +((tick % 360 + 360) % 360).toFixed(3); return d % 90 ? d + '°' : 'NESW'[d / 90]"


def series(
    x: Directions | Mapping[str, xr.Dataset], *, observed: Directions | None = None, title: str = ""
) -> hv.Overlay:
    """Draw the direction at one site through time, on an axis that runs on through north without a jump.

    Parameters
    ----------
    x : xarray.Dataset, or a mapping of labels to predictions
        Data or predictions at one site. The first of several has its 90% arcs drawn as a band.
    observed : xarray.Dataset, optional
        Data at that site, to draw as dots over the predictions. Later times are marked as a forecast.
    title : str
        The figure's title.

    Returns
    -------
    holoviews.Overlay
        Of time against compass degrees, coming from, which may lie outside [0, 360).

    Raises
    ------
    InputError
        If `x` has several sites.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> len(wsgp.plot.series(wsgp.example("simulated").isel(site=0)).Scatter.Observed)
    24
    """
    predictions = by_label(x)
    record = observed if predictions else x
    dots = None if record is None else at_one_site(record)["direction"]  # type: ignore[arg-type]
    lines = unwrapped(dots, predictions)

    heights = np.concatenate([line[key] for line in lines.values() for key in line.keys() - {"time"}])
    low, high = (heights.min(), heights.max()) if heights.size else (0, 360)
    margin = max(0.06 * (high - low), (LEAST_SPAN - high + low) / 2)
    low, high = float(low - margin), float(high + margin)
    times = np.concatenate(
        [each["time"].values for each in (dots, *predictions.values()) if each is not None]
    )
    dated = times.dtype.kind == "M"
    along = hv.Dimension("time", label="Time" if dated else "Step", soft_range=(times.min(), times.max()))
    up = hv.Dimension("direction", label="Coming from", soft_range=(low, high))

    def band(time: NDArray, lower: ArrayLike, upper: ArrayLike, group: str) -> hv.Area:
        columns = np.broadcast_arrays(time, lower, upper)
        return hv.Area(tuple(columns), along, [up, "upper"], group=group, datatype=COLUMNS)

    layers = []
    if predictions and dots is not None:
        ahead = band(np.array([dots["time"].values[-1], times.max()]), low, high, "Forecast")
        layers.append(styled(ahead, fill_color=FORECAST, fill_alpha=0.2, line_color=None))
    # The layers keep their number and order whichever prediction is first, so they can be updated in place.
    colour = colours.for_each(sorted(predictions))
    if (first := next(iter(predictions), None)) is not None:
        lower, upper = lines[first]["arc"].reshape(2, -1)
        arcs = band(lines[first]["time"], lower, upper, "Arc")
        layers.append(styled(arcs, fill_color=colour[first], fill_alpha=0.22, line_color=None))
    for label in colour:
        columns = lines[label]["time"], lines[label]["y"]
        curve = hv.Curve(columns, along, up, label=plain(capitalised(label)), datatype=COLUMNS)
        layers.append(styled(curve, color=colour[label], line_width=1.6))
    if dots is not None:
        points = hv.Scatter(
            (lines[""]["time"], lines[""]["y"]), along, up, label="Observed", datatype=COLUMNS
        )
        layers.append(
            styled(points, color=colours.INK, size=4 if len(points) < 300 else 2.5, line_color=None)
        )
    options: dict[str, Any] = {"legend_position": "right", "show_legend": bool(predictions), "padding": 0}
    options |= {"xlabel": ""} if dated else {}
    for_print = {"hooks": [partial(_matplotlib_axes, dated)]}
    return framed(
        layers, title, (560, 220), [partial(_bokeh_axes, dated)], for_print, show_grid=True, **options
    )


def unwrapped(observed: xr.DataArray | None, predictions: Mapping[str, xr.Dataset]) -> dict[str, dict]:
    """Each series' `time` and `y` in degrees that never jump at north. The observations have the label "".

    All stay within half a turn of the first prediction, which also has an `arc`: its lower, then upper ends.
    """
    known = {} if observed is None else {"": observed.dropna("time")}
    if not predictions:
        # A long record would wind off the axis, and dots need no joining: cut the circle at its emptiest.
        time, values = known[""]["time"].values, wrap(known[""].values, 360)
        cut = 30 * np.bincount(values.astype(int) // 30, minlength=12).argmin() + 15
        return {"": {"time": time, "y": cut + wrap(values - cut, 360)}}
    label, first = next(iter(predictions.items()))
    guide, lines = np.unwrap(first["direction"].values, period=360), {}
    for name, direction in (known | {name: each["direction"] for name, each in predictions.items()}).items():
        time = direction["time"].values
        near = guide[np.searchsorted(first["time"].values, time).clip(max=len(guide) - 1)]
        lines[name] = {"time": time, "y": near + signed(direction.values - near, 360)}
    half = half_arc(first)
    middle = guide + signed(first["lower"].values + half - guide, 360)
    lines[label]["arc"] = np.concatenate([middle - half, middle + half])
    return lines


def _bokeh_axes(dated: bool, plot: Any, _: Any) -> None:
    figure = plot.state
    if figure.name == "series":  # Hooks run again at each update.
        return
    figure.name = "series"
    figure.xaxis.ticker.desired_num_ticks = 4
    steps = [
        models.AdaptiveTicker(mantissas=[1, 2, 5], min_interval=1, max_interval=20),
        models.AdaptiveTicker(mantissas=[1, 2], base=45, min_interval=45, max_interval=90),
        models.SingleIntervalTicker(interval=180),
    ]
    figure.yaxis.ticker = figure.ygrid.ticker = models.CompositeTicker(tickers=steps, desired_num_ticks=4)
    figure.yaxis.formatter = models.CustomJSTickFormatter(code=_COMPASS)
    if dated:
        figure.xaxis.formatter = models.DatetimeTickFormatter(days="%e %b", hours="%H:%M", hourmin="%H:%M")


def _matplotlib_axes(dated: bool, plot: Any, _: Any) -> None:
    axes = plot.handles["axis"]
    wide = np.ptp(axes.get_ylim()) > 120
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1.8, 4.5, 9] if wide else [1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda tick, _: compass_tick(tick))
    if dated:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))

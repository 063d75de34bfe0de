"""The rose at one site: where the waves come from, with area for probability."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from wsgp_core.angles import wrap
from wsgp_core.errors import InputError, check_count
from wsgp_core.io.climate_table import is_climate
from wsgp_core.models.density import log_density, mixture_of
from wsgp_core.plot import colours
from wsgp_core.plot.climate_rose import record_layers, table_layers
from wsgp_core.plot.dial import EDGE, KNOWN, TALLEST, Dial, face, needle, sector_edges, wedges
from wsgp_core.plot.inputs import Directions, at_one_site, by_label, capitalised, half_arc, through_time
from wsgp_core.plot.style import framed, keep_aspect, plain, styled


def rose(
    x: Directions | Mapping[str, xr.Dataset],
    time: Any = None,
    *,
    observed: Directions | None = None,
    sectors: int | None = None,
    heights: Sequence[float] | None = None,
    laws: Mapping[str, Any] | None = None,
    title: str = "Coming from",
) -> hv.Overlay | hv.DynamicMap:
    """Draw where the waves come from at one site. Area is proportional to probability.

    A prediction at one time is drawn as its density, with its 90% arc on the rim. One that is too narrow to
    show a shape is drawn on a fan whose angles are magnified, and which says by how much.

    Data, and a prediction over all its times, are drawn as the table of `climate`: in sectors, stacked by
    height or speed where they have it. With samples, a line on each sector gives its 90% interval.

    Parameters
    ----------
    x : xarray.Dataset, or a mapping of labels to predictions
        Data or predictions at one site, or a table from `climate` for one site and period. The first of
        several is filled in, and sets the magnification. Another that is far taller is cut off at the rim.
    time : optional
        One of a prediction's times, or "all" for its wave rose. By default each in turn, with a slider, or
        "all" if `heights` are given. For data, the time whose value gets a needle.
    observed : xarray.Dataset, optional
        Data at that site, drawn over a prediction: as a needle at one time, and as an outline over all.
    sectors : int, optional
        Sectors in a full circle, the first centred on north. By default 16, or a curve for one time.
    heights : sequence of numbers, optional
        Where each class of height or speed begins, as in `climate`. By default, a few round classes, and one
        for the times that have no height.
    laws : mapping of labels to distributions, optional
        Curves to draw over data, on the same scale of area. Each has a method `pdf` of radians.
    title : str
        The figure's title.

    Returns
    -------
    holoviews.Overlay or holoviews.DynamicMap
        With the rim at radius 1. The second has the key dimension "time".

    Raises
    ------
    InputError
        If `x` has several sites, or does not hold that time or those heights.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> figure = wsgp.plot.rose(wsgp.example("simulated").isel(site=0), sectors=8)
    >>> type(figure).__name__
    'Overlay'
    """
    if sectors is not None:
        check_count("sectors", sectors, 4)
    view = (-EDGE, -EDGE, EDGE, EDGE)
    options: dict[str, Any] = {"xlim": view[::2], "ylim": view[1::2], "xaxis": None, "yaxis": None}
    options |= {"legend_position": "right", "active_tools": [], "show_frame": False}
    frame = framed([], title, (340, 340), [partial(keep_aspect, view)], {"aspect": "equal"}, **options)
    all_times = time == "all" if isinstance(time, str) else time is None and heights is not None

    if isinstance(x, xr.Dataset) and is_climate(x):
        if any(each is not None for each in (time, observed, sectors, heights, laws)):
            raise InputError(
                "A climate table is drawn as it is. Give only a title, or draw its data instead."
            )
        return frame.clone(table_layers(x))

    if not (predictions := by_label(x)):
        data = at_one_site(x)  # type: ignore[arg-type]
        layers, times = record_layers(data, sectors or 16, heights, {}, laws or {}), data["time"].values
        if time is None or all_times:
            return frame.clone(layers)
        values = data["direction"].values
        return through_time(lambda step: frame.clone([*layers, *needle(Dial(), values[step])]), times, time)

    if laws:
        raise InputError("laws are drawn over data. Leave them out for a prediction.")
    first, *others = predictions
    times = predictions[first]["time"].values
    seen = None if observed is None else at_one_site(observed).reindex(time=times)
    if all_times:
        outlined = {label: predictions[label] for label in others}
        outlined |= {} if seen is None else {"Observed": seen}
        return frame.clone(record_layers(predictions[first], sectors or 16, heights, outlined, {}))
    if heights is not None:
        raise InputError("heights class a rose of all the times. Leave out heights, or time.")
    values = np.full(len(times), np.nan) if seen is None else seen["direction"].values

    def draw(step: int) -> hv.Overlay:
        now = {
            label: each.isel(time=index[0])
            if len(index := np.flatnonzero(each["time"].values == times[step]))
            else None
            for label, each in predictions.items()
        }
        dial = Dial.around(next(iter(now.values())), values[step])  # type: ignore[arg-type]
        mark = [] if observed is None else needle(dial, values[step])
        return frame.clone([*_predicted(now, dial, sectors), *mark])

    return through_time(draw, times, time)


def _predicted(now: Mapping[str, xr.Dataset | None], dial: Dial, sectors: int | None) -> list[hv.Element]:
    """The layers are the same whichever prediction is first, so that they can be updated in place."""
    degrees = dial.sweep()
    if sectors:
        edges = sector_edges(dial, sectors)
        degrees = np.linspace(edges[:-1], edges[1:], 41, axis=1)  # many points in each, to integrate over
    densities: dict[str, Any] = {
        label: np.exp(log_density(mixture_of(each), wrap(degrees.ravel(), 360))).reshape(degrees.shape)
        for label, each in now.items()
        if each is not None and half_arc(each) > KNOWN
    }
    if sectors:
        densities = {label: np.trapezoid(values, degrees) for label, values in densities.items()}
    first, peaks = next(iter(now)), {label: values.max() for label, values in densities.items()}
    full = max(peaks.values(), default=1)
    full = min(full, TALLEST * peaks.get(first, full))
    outlines = dict.fromkeys(sorted(now), np.empty((0, 2)))
    for label, values in densities.items():
        radius = np.sqrt(values / full).clip(max=1)
        outline = wedges(dial, edges, radius) if sectors else dial.xy(degrees, radius)
        outlines[label] = outline if dial.magnification == 1 else np.vstack([(0, 0), outline, (0, 0)])
    colour = colours.for_each(outlines)
    petal = hv.Polygons([outlines[first] if first in densities else np.zeros((3, 2))], group="Petal")
    leading = now[first]
    assert leading is not None  # The times are its own.
    arc = dial.xy(float(leading["lower"]) + np.linspace(0, 2 * half_arc(leading), 60), 1.035)
    return [
        *face(dial, full if sectors and densities else None),
        styled(petal, fill_color=colour[first], fill_alpha=0.3, line_color=None),
        *(
            styled(hv.Curve(outline, label=plain(capitalised(label))), color=colour[label], line_width=1.8)
            for label, outline in outlines.items()
        ),
        styled(hv.Curve(arc, group="Arc"), color=colour[first], line_width=4),
    ]

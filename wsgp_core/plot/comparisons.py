"""The figure of a model's field against stations."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.angles import circular_mean, compass, signed
from wsgp_core.models.background import Background
from wsgp_core.models.observations import checked
from wsgp_core.plot import colours
from wsgp_core.plot.style import framed, panels, plain, styled
from wsgp_core.validation.comparison import matched

SIZE = (270, 270)  # pixels
MOST_POINTS = 4000  # More would only hide each other.
MOST_STATIONS = 16  # whose names fit beside one panel
UNITS = {"height": "m", "period": "s", "speed": "m/s"}


def comparison(field: xr.Dataset, stations: xr.Dataset) -> hv.Layout:
    """Draw a model's field against what stations measured, matched as in `wsgp.compare`.

    Parameters
    ----------
    field, stations : xarray.Dataset
        As for `wsgp.compare`.

    Returns
    -------
    holoviews.Layout
        Each station's bias, with the range that holds 90% of its differences: of many stations, the 16 with
        the largest errors. Then the field against the stations, for the direction and for each of height,
        period and speed that both have: of many values, a random 4,000.

    Raises
    ------
    InputError
        If nothing can be matched.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> len(wsgp.plot.comparison(wsgp.example("model"), wsgp.example("buoys")))
    3
    """
    pairs = matched(Background(field), checked(stations))
    figures = [_by_station(pairs), _directions(*_values(pairs, "direction"))]
    for name, unit in UNITS.items():
        if name in pairs and (values := _values(pairs, name)).size:
            limits = (0, 1.05 * values.max() or 1)
            figures.append(_against(values, name, stations[name].attrs.get("units", unit), limits))
    return panels(figures, 3)


def _values(pairs: xr.Dataset, name: str) -> NDArray[np.float64]:
    """The measured values in one row, and the field's in another."""
    both = np.stack([pairs[name].values.ravel(), pairs[f"field_{name}"].values.ravel()])
    usable = np.flatnonzero(np.isfinite(both).all(axis=0))
    return both[:, np.random.default_rng(0).permutation(usable)[:MOST_POINTS]]


def _directions(measured: NDArray[np.float64], modelled: NDArray[np.float64]) -> hv.Overlay:
    """The axes are centred on the mean direction, so that north does not cut the cloud in two."""
    middle = float(compass(circular_mean(np.radians(measured))))
    values = middle + signed(np.stack([measured, modelled]) - middle, 360)
    low, high = 30 * np.floor(values.min() / 30), 30 * np.floor(values.max() / 30) + 30
    step = 30 if high - low <= 210 else 90
    ticks = [(tick, f"{tick % 360}") for tick in range(-180, 541, step) if low <= tick <= high]
    return _against(values, "direction", "°, coming from", (low, high), xticks=ticks, yticks=ticks)


def _against(
    values: NDArray[np.float64], name: str, unit: str, limits: tuple[float, float], **options: Any
) -> hv.Overlay:
    axes = f"measured {name}", f"modelled {name}"
    layers = [
        styled(hv.Scatter(tuple(values), *axes), color=colours.LOCAL, size=3, alpha=0.35),
        styled(hv.Curve((limits, limits), *axes), color=colours.INK, line_width=1, line_dash="dashed"),
    ]
    options |= {"xlabel": plain(f"Stations ({unit})"), "ylabel": plain(f"Field ({unit})")}
    return framed(layers, name.capitalize(), SIZE, xlim=limits, ylim=limits, **options)


def _by_station(pairs: xr.Dataset) -> hv.Overlay:
    errors = pd.DataFrame(signed(pairs["field_direction"].values - pairs["direction"].values, 360))
    errors = errors.dropna(axis=1, how="all")
    worst = errors[errors.abs().mean().nlargest(MOST_STATIONS).index[::-1]]
    bias = np.degrees(signed(circular_mean(np.radians(worst.to_numpy()), axis=0)))
    lower, upper = bias + np.nanquantile(signed(worst.to_numpy() - bias, 360), [0.05, 0.95], axis=0)
    rows, axes = np.arange(len(bias)), ["difference", "station"]
    limits = (-0.7, len(rows) - 0.3)
    layers = [
        styled(hv.Curve(([0, 0], limits), *axes), color=colours.INK, line_width=1, line_dash="dashed"),
        styled(
            hv.Segments((lower, rows, upper, rows), [*axes, "end", "row"]),
            color=colours.MUTED,
            line_width=1.5,
        ),
        styled(hv.Scatter((bias, rows), *axes), color=colours.LOCAL, size=7),
    ]
    ticks = [(row, plain(label)) for row, label in enumerate(pairs["site"].values[worst.columns])]
    which = (
        "by station" if len(rows) == errors.shape[1] else f"at the worst {len(rows)} of {errors.shape[1]:,}"
    )
    options: dict[str, Any] = {"xlabel": "Field less station (° clockwise)", "ylabel": "", "yticks": ticks}
    return framed(layers, f"Bias and 90% range, {which}", SIZE, ylim=limits, padding=0.05, **options)

"""The layers of a wave rose: the shares of `climate`, in sectors that are stacked by height."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from wsgp_core.angles import TURN, wrap
from wsgp_core.errors import InputError
from wsgp_core.models.climate import climate, magnitude_of
from wsgp_core.plot import colours
from wsgp_core.plot.dial import EDGE, GAP, TALLEST, Dial, face, sector_edges, wedges
from wsgp_core.plot.inputs import capitalised
from wsgp_core.plot.shading import MAGNITUDES
from wsgp_core.plot.style import plain, styled

_DASHES = ("solid", "dashed", "dotted", "dashdot")
_UNCLASSED = "#9fb0c3"
_UNKNOWN = "unknown"  # the class of the times that have no height
_RIM_STEP = 0.04  # The ring at half the radius stands for a quarter of the rim, and so for a whole per cent.


def table_layers(table: xr.Dataset) -> list[hv.Element]:
    """The rose of a result of `climate`."""
    table = table.squeeze([dim for dim, size in table.sizes.items() if size == 1 and dim != "height"])
    if several := [str(dim) for dim in table["share"].dims if dim not in ("height", "sector")]:
        raise InputError(f"A rose shows one {several[0]}. Choose one with isel({several[0]}=0).")
    count = table["sector"].size
    if count < 4 or not np.allclose(table["sector_from"], wrap(sector_edges(Dial(), count)[:-1], 360)):
        raise InputError(
            "A rose needs four or more equal sectors. Give climate a number, such as sectors=16."
        )
    # The classes' intervals do not add up to that of their sector.
    interval = _interval(table) if table.sizes.get("height", 1) == 1 else None
    return _layers(_by_class(table), float(table["calm"]), interval, {}, {})


def record_layers(
    record: xr.Dataset,
    sectors: int,
    heights: Sequence[float] | None,
    outlined: Mapping[str, xr.Dataset],
    laws: Mapping[str, Any],
) -> list[hv.Element]:
    """The rose of data or a prediction at one site, under the outlines of others and the curves of laws."""

    def unclassed(each: xr.Dataset) -> xr.Dataset:
        """With the same calms left out."""
        return climate(each, sectors, None if heights is None or not magnitude_of(each) else heights[:1])

    magnitude = magnitude_of(record)
    classes = _round_classes(record[magnitude].values) if heights is None and magnitude else heights
    table = climate(_without_samples(record), sectors, classes)
    shares = _by_class(table)
    if heights is None and magnitude and (record[magnitude].isnull() & record["direction"].notnull()).any():
        whole = unclassed(_without_samples(record))
        classed = int(table["count"]) / int(whole["count"])
        shares = {label: classed * share for label, share in shares.items()}
        shares = {_UNKNOWN: (whole["share"].values - sum(shares.values())).clip(min=0)} | shares
    interval = _interval(unclassed(record)) if "samples" in record else None
    outlines = {label: unclassed(_without_samples(each))["share"].values for label, each in outlined.items()}
    outlines = {label: share.ravel() for label, share in outlines.items() if np.isfinite(share).all()}
    return _layers(shares, float(table["calm"]), interval, outlines, laws)


def _without_samples(record: xr.Dataset) -> xr.Dataset:
    return record.drop_dims("sample", errors="ignore")


def _round_classes(heights: NDArray) -> list[float]:
    """Where up to five round classes begin. The last has the highest twentieth of the values, or more."""
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, max(np.nanquantile(heights, 0.95), 1e-3))
    return [round(float(tick), 9) for tick in ticks[:-1]]


def _by_class(table: xr.Dataset) -> dict[str, NDArray]:
    """The sectors' shares in each class, by its label."""
    shares = np.atleast_2d(table["share"].fillna(0).transpose(..., "sector").values)
    if "height" not in table.coords:
        return {"": shares[0]}
    unit = "m/s" if table["height"].attrs.get("quantity") == "speed" else "m"
    bounds = zip(np.ravel(table["height"]), np.ravel(table["height_to"]), strict=True)
    labels = [
        f"{low:g}–{high:g} {unit}" if high < np.inf else f"{low:g} {unit} or more" for low, high in bounds
    ]
    return dict(zip(labels, shares, strict=True))


def _interval(table: xr.Dataset) -> NDArray | None:
    """On (end, sector), from a table that has no more than one class."""
    return (
        np.array([table[end].fillna(0).values.ravel() for end in ("lower", "upper")])
        if "lower" in table
        else None
    )


def _layers(
    shares: Mapping[str, NDArray],
    calm: float,
    interval: NDArray | None,
    outlines: Mapping[str, NDArray],
    laws: Mapping[str, Any],
) -> list[hv.Element]:
    dial, total = Dial(), np.sum(list(shares.values()), axis=0)
    edges, degrees = sector_edges(dial, total.size), dial.sweep()
    middles = (edges[:-1] + edges[1:]) / 2
    curves = {
        label: law.pdf(np.radians(wrap(degrees, 360))) * TURN / total.size for label, law in laws.items()
    }
    reach = np.max([total, *outlines.values(), *([] if interval is None else interval)], axis=0)
    tallest = max((curve.max() for curve in curves.values()), default=0)
    largest = np.clip(tallest, reach.max(), TALLEST * reach.max())
    full = _RIM_STEP * max(np.ceil(largest / _RIM_STEP - 1e-9), 1)

    emptiest = middles[np.argmin(sum(np.roll(reach, k) for k in (-1, 0, 1)))]
    note = "" if not calm >= 0.0005 else f"calm {calm:.1%}"
    *layers, labels = face(dial, full, emptiest, note)
    layers += _stacked({label: share / full for label, share in shares.items()}, edges, 0.55 if laws else 1)
    layers.append(labels)
    if interval is not None:
        ends = zip(*(dial.xy(middles, np.sqrt(end / full)) for end in interval), strict=True)
        lines = hv.Curve(np.vstack([piece for pair in ends for piece in (*pair, GAP)]), label="90% interval")
        layers.append(styled(lines, color=colours.INK, line_width=1.2))
    colour = colours.for_each(outlines) | {"Observed": colours.INK}
    arcs = np.linspace(edges[:-1], edges[1:], 7, axis=1)
    for label, share in outlines.items():
        points = dial.xy(arcs.ravel(), np.sqrt(share / full).repeat(arcs.shape[1]))
        outline = hv.Curve(np.vstack([points, points[:1]]), label=plain(capitalised(label)))
        layers.append(styled(outline, color=colour[label], line_width=1.8, line_dash="dotted"))
    for number, (label, curve) in enumerate(curves.items()):
        outline = hv.Curve(dial.xy(degrees, np.sqrt(curve / full).clip(max=EDGE)), label=plain(label))
        shade, dash = colours.CYCLE[number % len(colours.CYCLE)], _DASHES[number % len(_DASHES)]
        layers.append(styled(outline, color=shade, line_width=2.4, line_dash=dash))
    return layers


def _stacked(areas: Mapping[str, NDArray], edges: NDArray, alpha: float) -> list[hv.Element]:
    """A class's wedges hold those of the classes before it, and lie under them.

    An empty class is not drawn, but keeps its colour, so that roses of the same classes can be compared.
    """
    classes = [label for label in areas if label not in ("", _UNKNOWN)]
    shades = np.linspace(20, len(MAGNITUDES) - 1, len(classes)).astype(int)
    colour = {label: MAGNITUDES[shade] for label, shade in zip(classes, shades.tolist(), strict=True)}
    layers = []
    for label, area in reversed(list(zip(areas, np.cumsum(list(areas.values()), axis=0), strict=True))):
        if label and not areas[label].any():
            continue
        fill = colour.get(label, _UNCLASSED)
        sectors = hv.Polygons([wedges(Dial(), edges, np.sqrt(area))], group="Sectors")
        layers.append(styled(sectors, fill_color=fill, fill_alpha=alpha, line_color="white", line_width=0.7))
        if label:  # Matplotlib's legend has no entry for a polygon.
            layers.append(styled(hv.Curve(GAP, label=label), color=fill, line_width=9))
    return layers

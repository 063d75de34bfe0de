"""The rose at one site: where the waves come from, with area for probability."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from wsgp_core.angles import signed, wrap
from wsgp_core.errors import InputError, check_count
from wsgp_core.models.density import log_density, mixture_of
from wsgp_core.plot import colours
from wsgp_core.plot.inputs import Directions, at_one_site, by_label, capitalised, half_arc, through_time
from wsgp_core.plot.shading import MAGNITUDES, compass_tick
from wsgp_core.plot.style import COLUMNS, framed, keep_aspect, plain, styled

MAGNIFICATIONS = (1, 2, 3, 5, 10, 20, 50, 100, 200)
PETAL = 56  # degrees. Half of a magnified 90% arc is drawn no wider than this.
FAN = 135  # degrees either side. A magnified rose leaves the circle open, so that it is no compass.
KNOWN = 0.005  # degrees. Half a 90% arc below this is an observed value, which has no density to draw.
POINTS = 288  # along a curve, and a multiple of the usual numbers of sectors
EDGE = 1.3  # of the frame; the rim is at 1
# A density more than this many times as tall as the main one is cut off at the rim, or it would dwarf it.
TALLEST = 2
GAP = np.full((1, 2), np.nan)  # lifts the pen between the pieces of a curve
DASHES = ("solid", "dashed", "dotted", "dashdot")


@dataclass(frozen=True)
class Dial:
    """Where directions are drawn: `centre` at its true bearing, and angles from it magnified."""

    centre: float = 0
    magnification: int = 1

    @classmethod
    def around(cls, prediction: xr.Dataset, observed: float) -> "Dial":
        """The largest magnification that leaves room for a prediction's 90% arc and the observed value."""
        half, lower = float(half_arc(prediction)), float(prediction["lower"])
        off = abs(float(np.nan_to_num(signed(observed - lower - half, 360))))
        fitting = [times for times in MAGNIFICATIONS if times * half <= PETAL and times * off <= FAN - 5]
        return cls(lower + half, max(fitting)) if half > KNOWN and len(fitting) > 1 else cls()

    @property
    def reach(self) -> float:
        """How many true degrees it shows either side of its centre."""
        return 180 if self.magnification == 1 else FAN / self.magnification

    def xy(self, degrees: ArrayLike, radius: ArrayLike = 1.0) -> NDArray[np.float64]:
        """Rows of x and y."""
        drawn = np.radians(self.centre + self.magnification * signed(np.subtract(degrees, self.centre), 360))
        return np.column_stack([np.multiply(radius, np.sin(drawn)), np.multiply(radius, np.cos(drawn))])

    def sweep(self, points: int = POINTS) -> NDArray[np.float64]:
        return self.centre + np.linspace(-self.reach, self.reach, points + 1)


def rose(
    x: Directions | Mapping[str, xr.Dataset],
    time: Any = None,
    *,
    observed: Directions | None = None,
    sectors: int | None = None,
    laws: Mapping[str, Any] | None = None,
    title: str = "Coming from",
) -> hv.Overlay | hv.DynamicMap:
    """Draw where the waves come from at one site. Area is proportional to probability.

    A prediction is drawn as its density, with its 90% arc on the rim. One that is too narrow to show a shape
    is drawn on a fan whose angles are magnified, and which says by how much. Data are counted in sectors over
    all their times, and split by height or speed where they have it.

    Parameters
    ----------
    x : xarray.Dataset, or a mapping of labels to predictions
        Data or predictions at one site. The first of several is filled in, and sets the magnification.
        Another that is far taller is cut off at the rim.
    time : optional
        One of a prediction's times. By default, all of them, with a slider. For data, the time whose value
        gets a needle.
    observed : xarray.Dataset, optional
        Data at that site, whose value is drawn as a needle over a prediction.
    sectors : int, optional
        Sectors in a full circle, the first centred on north. By default, 16 for data and a curve otherwise.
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
        If `x` has several sites, or does not hold that time.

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

    if not (predictions := by_label(x)):
        data = at_one_site(x)  # type: ignore[arg-type]
        layers, times = _counted(data, sectors or 16, laws or {}), data["time"].values
        if time is None:
            return frame.clone(layers)
        values = data["direction"].values
        return through_time(lambda step: frame.clone([*layers, *_needle(Dial(), values[step])]), times, time)

    if laws:
        raise InputError("laws are drawn over data. Leave them out for a prediction.")
    times = next(iter(predictions.values()))["time"].values
    values = np.full(len(times), np.nan)
    if observed is not None:
        values = at_one_site(observed)["direction"].reindex(time=times).values

    def draw(step: int) -> hv.Overlay:
        now = {
            label: each.isel(time=index[0])
            if len(index := np.flatnonzero(each["time"].values == times[step]))
            else None
            for label, each in predictions.items()
        }
        dial = Dial.around(next(iter(now.values())), values[step])  # type: ignore[arg-type]
        needle = [] if observed is None else _needle(dial, values[step])
        return frame.clone([*_predicted(now, dial, sectors), *needle])

    return through_time(draw, times, time)


def _predicted(now: Mapping[str, xr.Dataset | None], dial: Dial, sectors: int | None) -> list[hv.Element]:
    """The layers are the same whichever prediction is first, so that they can be updated in place."""
    degrees = dial.sweep()
    if sectors:
        edges = _sector_edges(dial, sectors)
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
        outline = _wedges(dial, edges, radius) if sectors else dial.xy(degrees, radius)
        outlines[label] = outline if dial.magnification == 1 else np.vstack([(0, 0), outline, (0, 0)])
    colour = colours.for_each(outlines)
    petal = hv.Polygons([outlines[first] if first in densities else np.zeros((3, 2))], group="Petal")
    leading = now[first]
    assert leading is not None  # The times are its own.
    arc = dial.xy(float(leading["lower"]) + np.linspace(0, 2 * half_arc(leading), 60), 1.035)
    return [
        *_dial(dial, full if sectors and densities else None),
        styled(petal, fill_color=colour[first], fill_alpha=0.3, line_color=None),
        *(
            styled(hv.Curve(outline, label=plain(capitalised(label))), color=colour[label], line_width=1.8)
            for label, outline in outlines.items()
        ),
        styled(hv.Curve(arc, group="Arc"), color=colour[first], line_width=4),
    ]


def _counted(data: xr.Dataset, sectors: int, laws: Mapping[str, Any]) -> list[hv.Element]:
    dial, known = Dial(), np.isfinite(data["direction"].values)
    sector = np.floor(wrap(data["direction"].values[known], 360) * sectors / 360 + 0.5).astype(int) % sectors
    classes = _classes(data.isel(time=known))
    # A class's wedges hold those of the classes before it, and lie under them.
    counts = np.cumsum(
        [np.bincount(sector[member], minlength=sectors) for member in classes.values()], axis=0
    )
    shares = counts / max(len(sector), 1)
    degrees = dial.sweep()
    curves = {
        label: law.pdf(np.radians(wrap(degrees, 360))) * 2 * np.pi / sectors for label, law in laws.items()
    }
    largest = np.clip(
        max((curve.max() for curve in curves.values()), default=0), shares.max(), TALLEST * shares.max()
    )
    full = 0.04 * max(np.ceil(largest / 0.04), 1)

    emptiest = np.argmin(sum(np.roll(shares[-1], k) for k in (-1, 0, 1))) * 360 / sectors
    layers, edges = _dial(dial, full, emptiest), _sector_edges(dial, sectors)
    shades = (
        [MAGNITUDES[int(i)] for i in np.linspace(20, 127, len(classes))] if len(classes) > 1 else ["#9fb0c3"]
    )
    for label, share, colour in reversed(list(zip(classes, shares, shades, strict=True))):
        wedges = hv.Polygons([_wedges(dial, edges, np.sqrt(share / full))], group="Sectors")
        layers.insert(
            -1,
            styled(
                wedges, fill_color=colour, fill_alpha=0.55 if laws else 1, line_color="white", line_width=0.7
            ),
        )
        if label:  # Matplotlib's legend has no entry for a polygon.
            layers.insert(-1, styled(hv.Curve(GAP, label=label), color=colour, line_width=9))
    for number, (label, curve) in enumerate(curves.items()):
        outline = hv.Curve(dial.xy(degrees, np.sqrt(curve / full).clip(max=EDGE)), label=plain(label))
        colour = colours.CYCLE[number % len(colours.CYCLE)]
        layers.append(styled(outline, color=colour, line_width=2.4, line_dash=DASHES[number % len(DASHES)]))
    return layers


def _classes(data: xr.Dataset) -> dict[str, NDArray[np.bool_]]:
    """Which values are in each of a few round classes of height or speed. Without either, all are in one."""
    name = next((name for name in ("height", "speed") if name in data and data[name].notnull().any()), None)
    if name is None:
        return {"": np.ones(data.sizes["time"], bool)}
    values, unit = data[name].values, data[name].attrs.get("units", "m" * (name == "height"))
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, max(np.nanquantile(values, 0.95), 1e-3))[:-1]
    classes = {"unknown": np.isnan(values)}
    classes |= {
        f"{low:g}–{high:g} {unit}": (values >= low) & (values < high) for low, high in pairwise(ticks)
    }
    classes[f"{ticks[-1]:g} {unit} or more"] = values >= ticks[-1]
    return {plain(label): member for label, member in classes.items() if member.any()}


def _sector_edges(dial: Dial, sectors: int) -> NDArray[np.float64]:
    if dial.magnification == 1:
        return (np.arange(sectors + 1) - 0.5) * 360 / sectors
    return dial.sweep(round(sectors * FAN / 180))


def _wedges(dial: Dial, edges: NDArray, radii: NDArray) -> NDArray[np.float64]:
    """One outline round all the wedges, which returns to the middle between them."""
    arcs = np.linspace(edges[:-1], edges[1:], 7, axis=1)
    radius = np.outer(radii, [0, *np.ones(7), 0])
    return dial.xy(np.pad(arcs, [(0, 0), (1, 1)], "edge").ravel(), radius.ravel())


def _dial(dial: Dial, full: float | None, free: float = 22.5) -> list[hv.Element]:
    """Rings, spokes, the rim and their labels. `full`, a sector's share at the rim, is put at `free`."""
    if dial.magnification == 1:
        spokes = np.arange(0, 360, 45.0)
        words = list(zip(dial.xy(spokes[::2], 1.15), "NESW", strict=True))
    else:
        low, high = dial.centre - dial.reach, dial.centre + dial.reach
        steps = [1, 2, 3, 5, 10] if dial.reach > 10 else [1, 2, 5, 10]
        spokes = np.array(MaxNLocator(7, steps=steps).tick_values(low, high))
        spokes = spokes[(spokes >= low) & (spokes <= high)]
        words = list(zip(dial.xy(spokes, 1) * [1.22, 1.15], map(compass_tick, spokes), strict=True))
        words.append((-0.72 * dial.xy(dial.centre)[0], f"angles\n× {dial.magnification}"))
        free = high
    if full is not None:
        words += [(dial.xy(free, ring - 0.1)[0], f"{full * ring**2:.0%}") for ring in (0.5, 1)]
    rim = dial.xy(dial.sweep(96))
    lines = [0.5 * rim, *(piece for end in dial.xy(spokes) for piece in (GAP, [(0, 0), end]))]
    rim = rim if dial.magnification == 1 else np.vstack([(0, 0), rim, (0, 0)])
    places, texts = zip(*words, strict=True)
    labels = hv.Labels((*np.transpose(places), list(texts)), vdims=["text"], datatype=COLUMNS)
    return [
        styled(hv.Curve(np.vstack(lines), group="Grid"), color=colours.GRID, line_width=1),
        styled(hv.Curve(rim, group="Rim"), color="#9aa6b4", line_width=1),
        styled(labels, text_color=colours.MUTED, text_font_size="12px"),
    ]


def _needle(dial: Dial, degrees: float) -> list[hv.Element]:
    tip = dial.xy([degrees] if np.isfinite(degrees) else [])
    return [
        styled(hv.Curve(np.vstack([0 * tip, tip]), group="Needle"), color=colours.INK, line_width=1.3),
        styled(hv.Scatter(tip, label="Observed"), color=colours.INK, size=8),
    ]

"""The map: arrows over a shading, between coasts."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import holoviews as hv
import numpy as np
import shapely
import xarray as xr
from bokeh import models
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wsgp_core.angles import signed
from wsgp_core.errors import InputError, check_choice
from wsgp_core.plot import colours
from wsgp_core.plot.chart import Chart, View
from wsgp_core.plot.inputs import Directions, half_arc, is_prediction, through_time, with_time
from wsgp_core.plot.shading import Scale, raster_for
from wsgp_core.plot.style import COLUMNS, framed, keep_aspect, styled
from wsgp_core.spatial.grid import as_sites, is_grid

# Fewer sites are drawn as dots: a picture would claim to know the sea between them.
FEWEST_FOR_A_PICTURE = 100
LONGER_SIDE = 520  # pixels
VAGUE = 120  # degrees. A prediction with half its 90% arc wider than this has no direction worth an arrow.
GOING = {"waves": "the waves go", "wind": "the wind blows", "current": "the current goes"}

_PARALLELS = """
const radian = Math.PI / 180
const [south, north] = [cb_data.start, cb_data.end].map(y => Math.atan(Math.sinh(y * radian)) / radian)
const rough = (north - south) / 7, power = 10 ** Math.floor(Math.log10(rough))
const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough), ticks = []
for (let k = Math.ceil(south / step); k * step <= north; k++)
    ticks.push(Math.asinh(Math.tan(k * step * radian)) / radian)
return ticks
"""
_DEGREES = "const d = +({}).toFixed(4); return Math.abs(d) + '°' + (d % 180 ? '{}'[+(d < 0)] : '')"
_LONGITUDE = _DEGREES.format("((tick + 180) % 360 + 360) % 360 - 180", "EW")
_LATITUDE = _DEGREES.format("Math.atan(Math.sinh(tick * Math.PI / 180)) * 180 / Math.PI", "NS")

_lands: WeakKeyDictionary[Chart, hv.Polygons] = WeakKeyDictionary()


def map(
    x: Directions,
    time: Any = None,
    shade: str | xr.DataArray = "auto",
    *,
    limits: tuple[float, float] | None = None,
    sites: xr.Dataset | None = None,
    tears: xr.Dataset | None = None,
    chart: Chart | None = None,
    view: View | None = None,
    arrows: float = 24,
    title: str | None = None,
) -> hv.Overlay | hv.DynamicMap:
    """Draw data or a prediction as arrows over a shading. Arrows point where the waves go.

    Parameters
    ----------
    x : xarray.Dataset
        Data, or a prediction at sites or on a `grid`.
    time : optional
        One of the times of `x`. By default, all of them, with a slider.
    shade : {"auto", "height", "period", "speed", "direction", "uncertainty"} or xarray.DataArray
        "auto" is a prediction's uncertainty, or the data's height, speed or direction. An array on
        (time, site) may have other sites than `x`: pass `data["height"]` to draw a prediction over the
        observed heights. One that is named "error" holds degrees, whose sizes are drawn as dots.
    limits : tuple of float, optional
        The ends of the colour scale, in the shade's units. By default they suit its values over all times.
    sites : xarray.Dataset, optional
        Sites to mark with small dots, such as `fit.data`.
    tears : xarray.Dataset, optional
        `Fit.tears()`, to mark with yellow diamonds.
    chart : Chart, optional
        The frame and the coordinates. By default, `Chart(x)`.
    view : tuple of float, optional
        Left, bottom, right and top in chart units, to draw only that part, and more finely.
    arrows : float
        About how many arrows fit along the longer side of the view.
    title : str, optional
        By default, it says what the arrows mean.

    Returns
    -------
    holoviews.Overlay or holoviews.DynamicMap
        In chart units, which `Chart.project` gives. The second has the key dimension "time".

    Raises
    ------
    InputError
        If `x` has no positions, or does not hold that time or that shade, or an argument is out of range.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> figure = wsgp.plot.map(wsgp.example("simulated"), time=0)
    >>> type(figure.VectorField.I).__name__
    'VectorField'
    """
    if not isinstance(arrows, Real) or not 0 < arrows < np.inf:
        raise InputError(f"arrows must be a number above 0, not {arrows!r}.")
    if limits is not None and (np.shape(limits) != (2,) or not limits[0] < limits[1]):
        raise InputError(f"limits must be a lower and a higher value, not {limits!r}.")
    data = with_time(x).compute()
    data = (data if "site" in data.dims else data.expand_dims("site")).transpose("time", "site", ...)
    chart = chart or Chart(data)
    view = view or chart.extent
    times, values = data["time"].values, _shade_values(data, shade)
    scale = Scale(str(values.name), limits) if limits else Scale.suiting(str(values.name), values.values)
    pictured = scale.name != "error" and values.sizes["site"] >= FEWEST_FOR_A_PICTURE
    ink = "white" if pictured and scale.dark else "#9aa6b4" if scale.name == "error" else colours.INK
    shading = _shading(values.reindex(time=times), scale, pictured, chart, view)
    pointers = _arrows(data, chart, view, arrows, ink)

    land = _land(chart)
    marked = hv.Points(_on_chart(as_sites(sites), chart), group="Sites")
    marked = styled(marked, color=ink, size=2.5 if len(marked) <= 400 else 1.5, alpha=0.6, line_color=None)
    torn, torn_at = _on_chart(tears, chart), times[:0] if tears is None else tears["time"].values
    if title is None:
        title = f"Arrows point where {GOING.get(data.attrs.get('medium', ''), 'the flow goes')}"
    frame = _frame(chart, view, title)

    def draw(step: int) -> hv.Overlay:
        coloured, marks = shading(step), hv.Points(torn[torn_at == times[step]], group="Tears")
        marks = styled(marks, {"marker": "D", "s": 14}, marker="diamond", **_TEAR)
        under, over = ([coloured], []) if pictured else ([], [coloured])
        return frame.clone([*under, *land, marked, *pointers(step), *over, marks])

    return through_time(draw, times, time)


_TEAR: dict[str, Any] = {"size": 10, "fill_color": "#ffe14d", "line_color": colours.INK, "line_width": 0.7}


def _shade_values(data: xr.Dataset, shade: str | xr.DataArray) -> xr.DataArray:
    if isinstance(shade, xr.DataArray):
        shade = as_sites(shade).dropna("site", how="all") if is_grid(shade) else shade
        if "site" not in shade.dims:
            raise InputError("An array to shade by needs a site dimension, as in data['height'].")
        if "time" not in shade.dims:
            shade = shade.drop_vars("time", errors="ignore").expand_dims(time=data["time"].values)
        shade = abs(shade) if shade.name == "error" else shade
        return shade.transpose("time", "site").rename(shade.name or "value")
    offered = ["uncertainty"] * is_prediction(data)
    offered += [name for name in ("height", "speed", "direction", "period") if name in data]
    check_choice("shade", shade, ("auto", *offered))
    name = offered[0] if shade == "auto" else shade
    return data["direction"].copy(data=half_arc(data)).rename(name) if name == "uncertainty" else data[name]


def _on_chart(sites: xr.Dataset | xr.DataArray | None, chart: Chart) -> NDArray[np.float64]:
    return np.empty((0, 2)) if sites is None else chart.project(*(sites[name].values for name in chart.names))


def _shading(
    shade: xr.DataArray, scale: Scale, pictured: bool, chart: Chart, view: View
) -> Callable[[int], hv.Element]:
    points, values = _on_chart(shade, chart), shade.values
    units = shade.attrs.get("units") if scale.name == "speed" else None
    options = scale.options(f"Speed ({units})" if units else "")
    if pictured:
        raster = raster_for(points, view, chart)
        options.setdefault("matplotlib", {}).update(interpolation="bilinear", hooks=[_blend_colours])
        return lambda step: styled(raster.image(values[step], scale), **options)
    options |= {"color": scale.dimension.name, "line_color": colours.MUTED, "line_width": 0.5}
    options["size"] = 12 if len(points) < FEWEST_FOR_A_PICTURE else 9

    def dots(step: int) -> hv.Points:
        row = values[step]
        order = np.argsort(row)[: np.isfinite(row).sum()]  # The largest are drawn last, on top.
        columns = *points[order].T, scale.placed(row[order])
        shaded = hv.Points(columns, vdims=[scale.dimension], group="Shading", datatype=COLUMNS)
        return styled(shaded, **options)

    return dots


def _blend_colours(plot: Any, _: Any) -> None:
    """In print, blend the pixels' colours. Blending their values would put south between 359° and 1°."""
    plot.handles["artist"].set_interpolation_stage("rgba")


def _arrows(
    data: xr.Dataset, chart: Chart, view: View, across: float, ink: str
) -> Callable[[int], list[hv.Element]]:
    """For a time step, the arrows, and unseen points on them that say their values to the mouse."""
    spacing = max(view[2] - view[0], view[3] - view[1]) / across
    few = data.sizes["site"] < FEWEST_FOR_A_PICTURE
    kept, places = thinned(_on_chart(data, chart), 0 if few else spacing, view)
    shown = data.isel(site=kept)
    columns = {name: shown[name].values for name in ("direction", "height", "speed") if name in shown}
    columns |= {"arc": half_arc(shown)} if is_prediction(shown) else {}
    position = {f"site_{name}": shown[name].values for name in chart.names}
    tooltips = [(name.removeprefix("site_"), f"@{name}{{0.[000]}}") for name in position]
    # Data and predictions have the same tooltips, so that one's map can be updated in place to the other's.
    tooltips += [("coming from", "@direction{0}°@detail")]

    look = {"color": ink, "line_width": 2 if few else 1.4, "line_cap": "round", "rescale_lengths": False}
    look |= {"magnitude": hv.dim("Magnitude"), "pivot": "tail" if few else "mid"}
    for_print: dict[str, Any] = {"width": spacing / 14, "headwidth": 4, "headlength": 4}
    for_print |= {"headaxislength": 3.5, "linewidth": 0, "pivot": look["pivot"]}

    def draw(step: int) -> list[hv.Element]:
        now = {name: values[step] for name, values in columns.items()} | position
        drawn = np.isfinite(now["direction"]) & (now.get("arc", 0) < VAGUE)
        now, (x, y) = {name: values[drawn] for name, values in now.items()}, places[drawn].T
        length = np.full(len(x), spacing * (1.5 if few else 0.78))
        field = hv.VectorField((x, y, np.radians(270 - now["direction"]), length), datatype=COLUMNS)
        now["detail"] = _details(now)
        unseen = hv.Points({"x": x, "y": y, **now}, vdims=list(now), group="Values", datatype=COLUMNS)
        return [
            styled(field, for_print, **look),
            styled(unseen, alpha=0, size=14, tools=["hover"], hover_tooltips=tooltips),
        ]

    return draw


def _details(columns: dict[str, NDArray]) -> NDArray[np.str_]:
    """What a tooltip says after each direction, of those of its arc, height and speed that are known."""
    texts = np.full(len(columns["direction"]), "")
    for name, form in {"arc": " ± %.1f°", "height": ", height %.2f", "speed": ", speed %.2f"}.items():
        if name in columns and len(texts):
            texts = np.char.add(
                texts, np.where(np.isnan(columns[name]), "", np.char.mod(form, columns[name]))
            )
    return texts


def thinned(points: NDArray, spacing: float, view: View) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Which points in the view get an arrow, so that the arrows are about `spacing` apart, and where.

    Each square of that size keeps its most central point. Where points are dense, the arrows stand at the
    squares' centres, less than a gap between points away, so that they line up.
    """
    seen = np.flatnonzero(((points >= view[:2]) & (points <= view[2:])).all(axis=1))
    points = points[seen]
    if len(seen) < 2:
        return seen, points
    # The third neighbour is across a cell's longer side: on the chart, a grid in degrees is not square.
    nearest, gap = np.median(KDTree(points).query(points, k=[2, min(4, len(points))])[0], axis=0)
    if nearest >= 0.75 * spacing:
        return seen, points
    square = np.floor(points / spacing)
    centres = (square + 0.5) * spacing
    offset = np.hypot(*(points - centres).T)
    order = np.argsort(offset, kind="stable")
    kept = np.sort(order[np.unique(square[order] @ [1, 1j], return_index=True)[1]])
    if (central := offset[kept] < 0.8 * gap).mean() > 0.5:
        return seen[kept[central]], centres[kept[central]]
    return seen[kept], points[kept]


def _land(chart: Chart) -> list[hv.Polygons]:
    """All the land as one geometry, which HoloViews draws much faster than a list of islands."""
    if chart not in _lands:
        # Finer detail than this would not show until far zoomed in, and slows each repaint.
        tolerance = (chart.extent[2] - chart.extent[0]) / 1500
        parts = shapely.simplify(shapely.get_parts(chart.land), tolerance, preserve_topology=False)
        parts = shapely.orient_polygons(shapely.get_parts(parts[~shapely.is_empty(parts)]))
        if not len(parts):
            return []
        x, y = np.vstack([[*part.exterior.coords, (np.nan, np.nan)] for part in parts])[:-1].T
        holes = [[shapely.get_coordinates(ring) for ring in part.interiors] for part in parts]
        look = {"fill_color": colours.LAND, "line_color": colours.COAST, "line_width": 0.7}
        # A field that is observed inland too shows through the land.
        look |= {} if chart.seaborne else {"fill_alpha": 0.25, "line_width": 1.2}
        for_print = {"alpha": None} | dict.fromkeys(
            ["color", "facecolor"], colours.LAND + "40" * (not chart.seaborne)
        )
        _lands[chart] = styled(
            hv.Polygons([{"x": x, "y": y, "holes": holes}], group="Land"), for_print, **look
        )
    return [_lands[chart]]


def _frame(chart: Chart, view: View, title: str) -> hv.Overlay:
    low, high = np.reshape(view, (2, 2))
    sides = np.maximum(high - low, (high - low).max() / 2.5)  # A line of sites still gets a map, not a strip.
    (left, bottom), (right, top) = (low + high - sides) / 2, (low + high + sides) / 2
    width, height = np.round(LONGER_SIDE * sides / sides.max()).astype(int).tolist()
    options: dict[str, Any] = {"xlim": (left, right), "ylim": (bottom, top), "show_legend": False}
    for_print: dict[str, Any] = {"aspect": "equal", "fig_inches": 6}
    if chart.geographic:
        options |= {"xlabel": "", "ylabel": ""}
        latitudes = _round_numbers(*chart.locate([(left, bottom), (right, top)])["lat"])
        northings = chart.project(np.zeros(len(latitudes)), latitudes)[:, 1]
        for_print["xticks"] = [(lon, _degrees(lon, "EW")) for lon in _round_numbers(left, right)]
        for_print["yticks"] = [(y, _degrees(lat, "NS")) for y, lat in zip(northings, latitudes, strict=True)]
    hooks = [partial(keep_aspect, chart.extent), partial(_graticule, chart.geographic)]
    options |= {"toolbar": "left", "active_tools": ["pan", "wheel_zoom"]}
    return framed([], title, (width, height), hooks, for_print, **options)


def _round_numbers(low: float, high: float) -> list[float]:
    return [
        tick for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high
    ]


def _degrees(value: float, sides: str) -> str:
    value = round(float(signed(value, 360)), 4)
    return f"{abs(value):g}°{sides[value < 0] if value % 180 else ''}"


def _graticule(geographic: bool, plot: Any, _: Any) -> None:
    figure = plot.state
    for lines in figure.grid:  # HoloViews takes their colour away at each update.
        lines.update(grid_line_color=colours.MUTED, grid_line_alpha=0.2)
    if figure.name == "map":  # Hooks run again at each move of a slider.
        return
    figure.name = "map"
    figure.toolbar.tools = [tool for tool in figure.tools if not isinstance(tool, models.BoxZoomTool)]
    figure.select(models.WheelZoomTool).update(zoom_on_axis=False)
    figure.select(models.HoverTool).update(visible=False, limit=1)
    if geographic:
        figure.yaxis.ticker = figure.ygrid.ticker = models.CustomJSTicker(major_code=_PARALLELS)
        figure.xaxis.formatter = models.CustomJSTickFormatter(code=_LONGITUDE)
        figure.yaxis.formatter = models.CustomJSTickFormatter(code=_LATITUDE)

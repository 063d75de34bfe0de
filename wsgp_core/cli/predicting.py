"""The commands that predict: maps, sites, forecasts and a site's climate."""

from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

import wsgp_core as wsgp
from wsgp_core.terminal import progress_bar

from .app import app
from .options import Field, Model, ModelName, Pair, Reading, Selection
from .outputs import FIGURES, OptionalOutput, Output, check_output, write_figure, write_result
from .terminal import show_description, show_table, show_text

if TYPE_CHECKING:
    import xarray as xr

Method = Literal["auto", "model", "exact", "robust", "vector", "local"]
_MAPS = (".nc", ".csv", ".tif", ".tiff")
_FITTED_SITES = 200  # More hardly change the parameters. The predictions then rest on all the sites.
_CHUNK_VALUES = 1_000_000  # cells × times in one chunk of a large map, which comes to about 100 MB


@Parameter(name="*", group=Group("Prediction", sort_key=0))
@dataclass(kw_only=True)
class Prediction:
    sites: Path | None = None
    "Where to predict: a table of lon and lat (or x and y), or any file of directions."
    at: list[Pair] | None = None
    "Where to predict: a longitude and a latitude (or x and y). Repeat it for more."
    grid: float | None = None
    "Where to predict: a grid of sea with this spacing, in degrees (or the unit of x and y)."
    crs: str | None = None
    "The coordinate system of a grid of x and y, such as EPSG:32631."
    data: list[Path] | None = None
    "Predict from all the sites of this file, at the fitted times, and not only from those fitted."
    method: Method = "auto"
    "auto takes whichever predicts the data better."
    samples: bool = False
    "Keep 400 possible seas too, in a NetCDF file."

    def check(self, output: Path, overwrite: bool) -> None:
        if sum(each is not None for each in (self.sites, self.at, self.grid)) > 1:
            raise wsgp.InputError("--sites, --at and --grid each say where to predict. Give one of them.")
        if self.grid is None and (self.crs or output.suffix.lower() in _MAPS[2:]):
            raise wsgp.InputError("GeoTIFF and --crs are for a grid. Add --grid and its spacing.")
        check_output(output, overwrite, _MAPS)
        if self.samples and output.suffix.lower() != ".nc":
            raise wsgp.InputError(
                f"{output} cannot hold the samples. Write a .nc file, or leave out --samples."
            )

    def fit(self, path: Path, reading: Reading) -> "wsgp.Fit":
        try:
            fit = wsgp.load(path)
        except wsgp.NotAFit as error:
            raise wsgp.InputError(
                f"{path} is not a saved fit. If it holds data, make a fit of it with: wsgp fit {path}. "
                f"Or go straight to a map with: wsgp map {path}"
            ) from error
        if not self.data:
            return fit
        data = reading.read(self.data)
        if not fit.data.indexes["time"].isin(data.indexes["time"]).any():
            raise wsgp.InputError(
                f"{data.attrs['source']} has none of the times of {path}. Give the file that was fitted."
            )
        return fit.given(data.reindex(time=fit.data["time"]))

    def targets(self, fit: "wsgp.Fit", steps: int) -> Any:
        """Where to predict: by default, at the fit's own sites."""
        if self.grid is not None:
            grid = _grid_of(fit, self.grid)
            return grid if self.samples else _in_chunks(grid, steps)
        if self.at:
            return _sites_at(self.at, fit.data)
        return wsgp.read_sites(self.sites) if self.sites else fit.data


@app.command(sort_key=2)
def map(
    files: list[Path],
    /,
    *,
    output: Output = Path("map.nc"),
    overwrite: bool = False,
    grid: float | None = None,
    crs: str | None = None,
    model: ModelName = "local",
    method: Method = "auto",
    reading: Reading | None = None,
    selection: Selection | None = None,
    field: Field | None = None,
    settings: Model | None = None,
) -> None:
    """Take a wave file to a map that a GIS opens, with no saved fit in between.

    ```
    wsgp map waves.nc -o map.tif --grid 0.1
    wsgp map buoys.csv --background model.nc --times all -o corrected.nc
    ```

    Args:
        files: NetCDF, GRIB, text tables, xlsx or R data. Several are joined.
        output: A NetCDF (.nc), GeoTIFF (.tif) or CSV (.csv) file.
        overwrite: Replace the output if it exists.
        grid: The spacing, in degrees (or the unit of x and y). By default about 1,600 cells are at sea.
        crs: The coordinate system of x and y, such as EPSG:32631.
        model: local draws real seas best, and maps their heights too.
        method: How the skew and Gaussian models krige.
    """
    check_output(output, overwrite, _MAPS)
    settings, selection = settings or Model(), selection or Selection()
    field = field or Field()
    # A field is mapped where there are no stations too, and those outside the box still correct it.
    stations = replace(selection, box=None) if field.background else selection
    data = stations.of((reading or Reading()).read(files), "all", settings.seed)
    show_description(wsgp.describe(data))
    fit = _fit_to(data, model, field, settings)
    cells = _in_chunks(_grid_of(fit, grid, selection.box), data.sizes["time"])
    with progress_bar("kriging"):
        result = fit.krige(cells, method)
    write_result(result, output, overwrite, crs)


@app.command(sort_key=4)
def krige(
    fit: Path,
    /,
    *,
    output: Output = Path("kriged.nc"),
    overwrite: bool = False,
    prediction: Prediction | None = None,
    reading: Reading | None = None,
) -> None:
    """Predict at new sites. With none given, fill the gaps of the fitted ones.

    ```
    wsgp krige fit.nc --at 3.5 54.2 --at -0.5 55 -o spots.csv
    wsgp krige fit.nc --grid 0.1 --data waves.nc -o map.tif
    ```

    Args:
        fit: A file from wsgp fit.
        output: A NetCDF (.nc) or CSV (.csv) file, or for a grid, GeoTIFF (.tif).
        overwrite: Replace the output if it exists.
    """
    prediction = prediction or Prediction()
    prediction.check(output, overwrite)
    with progress_bar("kriging"):
        model = prediction.fit(fit, reading or Reading())
        sites = prediction.targets(model, model.data.sizes["time"])
        result = model.krige(sites, method=prediction.method, samples=prediction.samples)
    write_result(result, output, overwrite, prediction.crs)


@app.command(sort_key=5)
def forecast(
    fit: Path,
    /,
    *,
    steps: int = 10,
    output: Output = Path("forecast.nc"),
    overwrite: bool = False,
    prediction: Prediction | None = None,
    reading: Reading | None = None,
) -> None:
    """Predict past the last time, at the fitted sites or at others.

    ```
    wsgp forecast fit.nc --steps 12 -o forecast.csv
    wsgp forecast fit.nc --at 3.5 54.2 -o spot.csv
    ```

    Args:
        fit: A file from wsgp fit.
        steps: How many of the data's time steps ahead.
        output: A NetCDF (.nc) or CSV (.csv) file, or for a grid, GeoTIFF (.tif).
        overwrite: Replace the output if it exists.
    """
    prediction = prediction or Prediction()
    prediction.check(output, overwrite)
    with progress_bar("forecasting"):
        model = prediction.fit(fit, reading or Reading())
        sites = prediction.targets(model, steps)
        result = model.forecast(steps, sites, method=prediction.method, samples=prediction.samples)
    write_result(result, output, overwrite, prediction.crs)


@app.command(sort_key=6)
def climate(
    files: list[Path],
    /,
    *,
    output: OptionalOutput = None,
    figure: Path | None = None,
    overwrite: bool = False,
    at: list[Pair] | None = None,
    sectors: int = 16,
    heights: Annotated[list[float] | None, Parameter(consume_multiple=True)] = None,
    by: Literal["month", "season"] | None = None,
    reading: Reading | None = None,
    selection: Selection | None = None,
    field: Field | None = None,
) -> None:
    """Tabulate how often waves come from each sector, and how high, in a record or at a predicted site.

    ```
    wsgp climate buoy.txt --heights 0 1 2 4 --by season -o climate.csv
    wsgp climate buoys.csv --at -119.5 33.9 -o climate.csv --figure rose.png
    ```

    Args:
        files: NetCDF, GRIB, text tables, xlsx or R data. Several are joined.
        output: A CSV (.csv) or NetCDF (.nc) file for the table.
        figure: A .png, .pdf, .svg or .html file for the wave rose of one site.
        overwrite: Replace the outputs if they exist.
        at: A longitude and a latitude (or x and y) for the local model to predict, with 90% intervals.
        sectors: The number of sectors. The first is centred on north.
        heights: The lower ends of the classes of height, or of speed.
        by: A table for each month or season.
    """
    check_output(output, overwrite)
    check_output(figure, overwrite, FIGURES)
    selection = selection or Selection()
    selection.times = "all" if selection.times == "auto" else selection.times  # A climate is of every time.
    data = selection.of((reading or Reading()).read(files), "all", 0)
    show_description(wsgp.describe(data))
    if figure and (count := len(at) if at else data.sizes["site"]) > 1:
        raise wsgp.InputError(
            f"A rose shows one site, and these are {count:,}. Choose one with --at or --box."
        )
    if at:
        data = _fit_to(data, "local", field or Field(), Model()).krige(_sites_at(at, data), samples=True)
    elif field and field.background:
        raise wsgp.InputError("A background serves a prediction. Say where with --at.")
    table = wsgp.climate(data, sectors, heights, by)
    if table.sizes["site"] == 1:
        shares = 100 * table["share"].isel(site=0).to_series()
        show_text("\nPercent of the time, by the sector that they come from:")
        show_table((shares.unstack("sector").T if shares.index.nlevels > 1 else shares.to_frame()).round(1))
    elif not output:
        show_text(
            f"There are {table.sizes['site']:,} sites. Write their table with -o, or choose one with --at."
        )
    if output:
        write_result(table, output, overwrite)
    if figure:
        write_figure(wsgp.plot.rose(data, time="all", sectors=sectors, heights=heights), figure)


def _fit_to(data: "xr.Dataset", model: str, field: Field, settings: Model) -> "wsgp.Fit":
    fitted = wsgp.subset(data, _FITTED_SITES, steps=None, seed=settings.seed)
    fit = wsgp.fit(fitted, model, background=field.read(), progress=True, **settings.arguments())
    if fit.status != "converged":
        show_text(fit.verdict())
    return fit.given(data) if data.sizes["site"] > fitted.sizes["site"] else fit


def _sites_at(places: list[Pair], data: "xr.Dataset") -> dict[str, Any]:
    axes = ("lon", "lat") if "lon" in data.coords else ("x", "y")
    return dict(zip(axes, zip(*places, strict=True), strict=True))


def _grid_of(fit: "wsgp.Fit", spacing: float | None, box: Any = None) -> "xr.Dataset":
    """A corrected field is mapped over all of its own sea, and not only near the stations."""
    return wsgp.grid(fit.data if fit.background is None else fit.background, spacing, box=box)


def _in_chunks(grid: "xr.Dataset", steps: int) -> "xr.Dataset":
    """A large grid in chunks, if Dask is installed, so that its map need not fit in memory."""
    cells = max(1, _CHUNK_VALUES // max(1, steps))
    if grid["sea"].size <= cells or not find_spec("dask"):
        return grid
    rows, columns = grid["sea"].dims
    return grid.chunk({rows: max(1, cells // grid.sizes[columns]), columns: cells})

"""The commands. Their docstrings are the help."""

from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from cyclopts import App, Parameter

import wsgp_core as wsgp

from .options import Model, Prediction, Reading, Selection, check_output
from .terminal import progress_bar, show_description, show_estimates, show_table, show_text

Output = Annotated[Path, Parameter(alias="-o")]
ModelName: TypeAlias = Literal[tuple(wsgp.MODELS)]  # type: ignore[valid-type]
MODEL_GROUPS = {"both": ("skew", "gaussian"), "all": tuple(wsgp.MODELS)}
ModelNames: TypeAlias = Literal[(*wsgp.MODELS, *MODEL_GROUPS)]  # type: ignore[valid-type]

app = App(
    name="wsgp",
    help="""Fit the wrapped skew Gaussian process to wave or wind directions, and map them.

```
wsgp serve
wsgp inspect waves.nc
wsgp fit waves.nc -o fit.nc
wsgp krige fit.nc --at 3.5 54.2 -o spot.csv
```""",
    help_format="markdown",
    version=lambda: version("wsgp"),
    default_parameter=Parameter(negative=()),
    # main() reports errors and interruptions, and sets the exit status.
    print_error=False,
    exit_on_error=False,
    suppress_keyboard_interrupt=False,
    result_action="return_none",
)


@app.command(sort_key=1)
def inspect(files: list[Path], /, *, reading: Reading | None = None) -> None:
    """Show what is understood of a file, and every assumption.

    ```
    wsgp inspect waves.nc
    wsgp inspect buoys.csv --variable Dp --convention to --columns.time when
    ```

    Args:
        files: NetCDF, GRIB, text tables, xlsx or R data. Several are joined.
    """
    show_description(wsgp.describe((reading or Reading()).read(files)))


@app.command(sort_key=2)
def fit(
    files: list[Path],
    /,
    *,
    output: Output = Path("fit.nc"),
    overwrite: bool = False,
    model: ModelName = "skew",
    sites: int | Literal["all"] = 200,
    reading: Reading | None = None,
    selection: Selection | None = None,
    settings: Model | None = None,
) -> None:
    """Fit the model to a file, and save the fit.

    ```
    wsgp fit waves.nc -o fit.nc
    wsgp fit april.rda --start 2010-04-05 --end 2010-04-06 --sites all
    ```

    Args:
        files: NetCDF, GRIB, text tables, xlsx or R data. Several are joined.
        output: The NetCDF file for the fit.
        overwrite: Replace the output if it exists.
        model: gaussian has no skewness. local draws real seas best, and can forecast one site.
        sites: Fit at most so many sites, spread over the region.
    """
    check_output(output, overwrite, (".nc",))
    settings = settings or Model()
    data = (selection or Selection()).of((reading or Reading()).read(files), sites, settings.seed)
    show_description(wsgp.describe(data))
    if data.sizes["site"] == 1:
        _show_one_site(data)
    result = wsgp.fit(data, model=model, progress=True, **settings.arguments())
    result.save(check_output(output, overwrite))  # another run may have taken the name meanwhile
    show_estimates(result)
    show_text(result.verdict())
    if result.can_tell_skewness:
        answer = result.skewness(progress=True)
        show_table(answer.table)
        show_text(str(answer))
    show_text(f"Wrote {output}.")


@app.command(sort_key=3)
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
    wsgp krige fit.nc --sites grid.csv --data waves.nc -o map.nc
    ```

    Args:
        fit: A file from wsgp fit.
        output: A NetCDF (.nc) or CSV (.csv) file.
        overwrite: Replace the output if it exists.
    """
    check_output(output, overwrite)
    prediction = prediction or Prediction()
    with progress_bar("kriging"):
        model, sites = prediction.prepare(fit, reading or Reading())
        result = model.krige(sites, method=prediction.method, samples=prediction.samples)
    _write(result, output, overwrite)


@app.command(sort_key=4)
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
        output: A NetCDF (.nc) or CSV (.csv) file.
        overwrite: Replace the output if it exists.
    """
    check_output(output, overwrite)
    prediction = prediction or Prediction()
    with progress_bar("forecasting"):
        model, sites = prediction.prepare(fit, reading or Reading())
        sites = None if sites is model.data else sites  # The fit's own need no positions, as for one buoy.
        result = model.forecast(steps, sites, method=prediction.method, samples=prediction.samples)
    _write(result, output, overwrite)


@app.command(sort_key=5)
def validate(
    files: list[Path],
    /,
    *,
    output: Annotated[Path | None, Parameter(alias="-o")] = None,
    overwrite: bool = False,
    splits: int = 5,
    train: int | None = None,
    blocks: bool = False,
    steps: int | None = None,
    model: ModelNames = "all",
    workers: int | None = None,
    scheduler: str | None = None,
    reading: Reading | None = None,
    selection: Selection | None = None,
    settings: Model | None = None,
) -> None:
    """Score the models on held-out sites and times, beside simpler methods.

    ```
    wsgp validate waves.nc
    wsgp validate waves.nc --splits 10 --blocks -o scores.csv
    ```

    Args:
        files: NetCDF, GRIB, text tables, xlsx or R data. Several are joined.
        output: A CSV file for the table of scores.
        overwrite: Replace the output if it exists.
        splits: How many times to split, fit and score.
        train: Sites to train on. By default 200, or half of a small file.
        blocks: Hold out whole blocks of the region, not random sites.
        steps: Final times to hold out. By default 10, or a quarter of a short series.
        model: Which to fit. both is the skew model and the Gaussian.
        workers: Local processes. By default one for each core.
        scheduler: The address of a Dask scheduler to run the splits on.
    """
    if output:
        check_output(output, overwrite, (".csv",))
    settings = settings or Model()
    data = (selection or Selection()).of((reading or Reading()).read(files), "all", settings.seed)
    show_description(wsgp.describe(data))
    with progress_bar("splits") as progress:
        scores = wsgp.validate(
            data,
            splits,
            train=train,
            blocks=blocks,
            steps=steps,
            models=MODEL_GROUPS.get(model, (model,)),
            executor=scheduler,
            workers=workers,
            progress=progress,
            **settings.arguments(),
        )
    show_table(scores.table())
    show_text(f"{scores.note}\n{scores.verdict()}")
    if output:
        _write(scores.table(), output, overwrite)


@app.command(sort_key=6)
def simulate(
    file: Path | None = None,
    /,
    *,
    output: Output = Path("simulated.nc"),
    overwrite: bool = False,
    sites: int | Path = 100,
    steps: int = 60,
    mu: float = 3.14,
    sigma2: float = 1.0,
    skew: float = 3.0,
    gamma: float = 0.5,
    psi_x: float = 0.5,
    psi_w: float = 0.2,
    correlation: Literal["exponential", "matern32", "matern52"] = "exponential",
    seed: int = 0,
) -> None:
    """Draw directions from the model.

    ```
    wsgp simulate -o sea.nc --skew 10
    wsgp simulate -o sea.csv --sites buoys.csv --psi-x 0.005 --psi-w 0.002
    ```

    Args:
        file: The same as --output.
        output: A NetCDF (.nc) or CSV (.csv) file.
        overwrite: Replace the output if it exists.
        sites: A number of random sites in a square of side 10, or a file of positions.
        steps: The number of times.
        mu: The mean, in radians clockwise from north.
        sigma2: The squared scale, in radians².
        skew: Positive is a longer clockwise tail.
        gamma: The correlation from one time to the next.
        psi_x: The decay of X's correlation, per km or per unit of x and y.
        psi_w: The same for W.
        correlation: The family of the spatial correlation.
        seed: The same seed gives the same result.
    """
    import numpy as np

    output = check_output(file or output, overwrite)
    if isinstance(sites, Path):
        places: Any = wsgp.read_sites(sites)
    elif sites < 1 or seed < 0:
        raise wsgp.InputError("--sites must be 1 or more, and --seed 0 or more.")
    else:
        # A stream of its own, so that the positions do not repeat the field's random numbers.
        places = dict(zip("xy", np.random.default_rng([seed, 1]).uniform(0, 10, (2, sites)), strict=True))
    data = wsgp.simulate(places, steps, mu, sigma2, skew, gamma, psi_x, psi_w, seed, correlation=correlation)
    _write(data, output, overwrite)


def _show_one_site(data: Any) -> None:
    """Print the comparison of distributions, and what else can be done with a single site."""
    import numpy as np

    try:
        comparison = wsgp.compare_distributions(np.radians(data["direction"].values))
    except wsgp.InputError as error:
        show_text(f"\n{error}")
    else:
        law = comparison.laws["wrapped skew normal"]
        show_table(comparison.table)
        show_text(
            f"Wrapped skew normal, in radians: mu {law.mu:.3g}, sigma2 {law.sigma2:.3g}, skew {law.skew:.3g}."
        )
        show_text(
            f"The {comparison.size:,} values are worth about {comparison.effective_size:,.0f} independent "
            "ones, which these 90% intervals allow for."
        )
        show_table(comparison.estimates)
        show_text(f"{comparison}\n")
    show_text(
        "One site makes no map. To forecast it, fit it with --model local, and then run wsgp forecast.\n"
        "For its rose and its series, run wsgp serve and upload the file on the Fit tab."
    )


def _write(result: Any, output: Path, overwrite: bool) -> None:
    wsgp.write(result, check_output(output, overwrite))
    method = f", by the {result.attrs['method']} method" if "method" in result.attrs else ""
    show_text(f"Wrote {output}{method}.")

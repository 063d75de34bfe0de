"""The commands that look at data, fit them and simulate them."""

from pathlib import Path
from typing import Any, Literal

import wsgp_core as wsgp

from .app import app
from .options import Field, Model, ModelName, Reading, Selection
from .outputs import Output, check_output, write_result
from .terminal import show_description, show_estimates, show_table, show_text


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


@app.command(sort_key=3)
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
    field: Field | None = None,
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
    result = wsgp.fit(
        data, model, background=(field or Field()).read(), progress=True, **settings.arguments()
    )
    check_output(output, overwrite)  # Another run may have taken the name meanwhile.
    result.save(output)
    show_estimates(result)
    show_text(result.verdict())
    if result.can_tell_skewness:
        answer = result.skewness()
        show_table(answer.table)
        show_text(str(answer))
    show_text(f"Wrote {output}.")


@app.command(sort_key=9)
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

    check_output(output := file or output, overwrite)
    if isinstance(sites, Path):
        places: Any = wsgp.read_sites(sites)
    elif sites < 1 or seed < 0:
        raise wsgp.InputError("--sites must be 1 or more, and --seed 0 or more.")
    else:
        # A stream of its own, so that the positions do not repeat the field's random numbers.
        places = dict(zip("xy", np.random.default_rng([seed, 1]).uniform(0, 10, (2, sites)), strict=True))
    data = wsgp.simulate(places, steps, mu, sigma2, skew, gamma, psi_x, psi_w, seed, correlation=correlation)
    write_result(data, output, overwrite)


def _show_one_site(data: Any) -> None:
    """Print the comparison of distributions, and what else can be done with a single site."""
    try:
        comparison = wsgp.compare_distributions(data)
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

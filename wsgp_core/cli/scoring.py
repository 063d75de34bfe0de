"""The commands that say how good a model or a model's field is."""

from pathlib import Path
from typing import Literal, TypeAlias

import wsgp_core as wsgp
from wsgp_core.terminal import progress_bar

from .app import app
from .options import Field, FieldReading, Model, Reading, Selection
from .outputs import FIGURES, OptionalOutput, check_output, write_figure, write_result
from .terminal import show_description, show_table, show_text

MODEL_GROUPS = {"both": ("skew", "gaussian"), "all": tuple(wsgp.MODELS)}
ModelNames: TypeAlias = Literal[(*wsgp.MODELS, *MODEL_GROUPS)]  # type: ignore[valid-type]


@app.command(sort_key=7)
def validate(
    files: list[Path],
    /,
    *,
    output: OptionalOutput = None,
    overwrite: bool = False,
    splits: int = 5,
    train: int | None = None,
    blocks: bool = False,
    steps: int | None = None,
    gaps: int = 0,
    model: ModelNames = "all",
    workers: int | None = None,
    scheduler: str | None = None,
    reading: Reading | None = None,
    selection: Selection | None = None,
    field: Field | None = None,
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
        gaps: Also cut gaps of so many steps out of the training sites, and score how they are filled.
        model: Which to fit. both is the skew model and the Gaussian.
        workers: Local processes. By default one for each core.
        scheduler: The address of a Dask scheduler to run the splits on.
    """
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
            background=(field or Field()).read(),
            gaps=gaps,
            progress=progress,
            **settings.arguments(),
        )
    show_table(scores.table())
    show_text(f"{scores.note}\n{scores.verdict()}")
    if output:
        write_result(scores.table(), output, overwrite)


@app.command(sort_key=8)
def compare(
    field: Path,
    stations: list[Path],
    /,
    *,
    output: OptionalOutput = None,
    figure: Path | None = None,
    overwrite: bool = False,
    reading: Reading | None = None,
    field_reading: FieldReading | None = None,
) -> None:
    """Say how far a wave or weather model's field is from measurements.

    ```
    wsgp compare model.nc buoys.csv
    wsgp compare model.nc buoys.csv -o errors.csv --figure errors.png
    ```

    Args:
        field: The model's file.
        stations: The measurements. Several files are joined.
        output: A CSV file for the table.
        figure: A .png, .pdf, .svg or .html file for the figure.
        overwrite: Replace the outputs if they exist.
    """
    check_output(output, overwrite, (".csv",))
    check_output(figure, overwrite, FIGURES)
    pair = (field_reading or FieldReading()).open([field]), (reading or Reading()).read(stations)
    table = wsgp.compare(*pair)
    show_table(table)
    if output:
        write_result(table, output, overwrite)
    if figure:
        write_figure(wsgp.plot.comparison(*pair), figure)

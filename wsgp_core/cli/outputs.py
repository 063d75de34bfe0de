"""The files that commands write. Each is checked before the work, and not only after it."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import wsgp_core as wsgp

from .terminal import show_text

Output = Annotated[Path, Parameter(alias="-o")]
OptionalOutput = Annotated[Path | None, Parameter(alias="-o")]
FIGURES = (".png", ".pdf", ".svg", ".html")


def check_output(path: Path | None, overwrite: bool, suffixes: tuple[str, ...] = (".nc", ".csv")) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise wsgp.InputError(f"{path} has no known ending. End its name with {' or '.join(suffixes)}.")
    if path.is_dir() or not path.parent.is_dir():
        raise wsgp.InputError(f"{path} cannot be written. Name a file in a folder that exists.")
    if path.exists() and not overwrite:
        raise wsgp.InputError(f"{path} exists already. Choose another name, or add --overwrite.")


def write_result(result: Any, output: Path, overwrite: bool, crs: str | None = None) -> None:
    check_output(
        output, overwrite, (output.suffix.lower(),)
    )  # Another run may have taken the name meanwhile.
    wsgp.write(result, output, crs=crs)
    method = f", by the {result.attrs['method']} method" if "method" in result.attrs else ""
    show_text(f"Wrote {output}{method}.")


def write_figure(figure: Any, output: Path) -> None:
    import holoviews as hv

    live = output.suffix.lower() == ".html"
    options: dict[str, Any] = {"resources": "inline"} if live else {"backend": "matplotlib", "dpi": 150}
    try:
        hv.save(figure, output, **options)
    except OSError as error:
        raise wsgp.InputError(
            f"{output} cannot be written: {error.strerror}. Choose another place."
        ) from error
    show_text(f"Wrote {output}.")

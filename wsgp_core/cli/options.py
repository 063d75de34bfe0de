"""Groups of options that several commands share. Their docstrings are the help."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

import wsgp_core as wsgp

if TYPE_CHECKING:
    import xarray as xr

Pair = tuple[float, float]


@Parameter(name="*", group=Group("Reading", sort_key=1))
@dataclass(kw_only=True)
class Reading:
    variable: str | None = None
    "The variable or column of directions, or two components, as in u10,v10."
    convention: str | None = None
    "What the file's angles mean: from, to, cartesian, or a phrase such as 'going to, clockwise from east'."
    units: Literal["degrees", "radians"] | float | None = None
    "The unit of the file's angles: degrees, radians, or the degrees in one unit, such as 22.5."
    columns: dict[str, str] | None = None
    "The column for time, date, station, lon, lat, x, y, height or speed, as in --columns.time when."
    dayfirst: Annotated[bool | None, Parameter(negative="--no-dayfirst")] = None
    "Whether 05/04/2010 is in April."
    timezone: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    "The zone of times that have none, such as Europe/Rome or +01:00."
    encoding: str | None = None
    "The encoding of a text file."
    keep_flagged: bool = False
    "Keep the values that the file's quality flags call bad."

    def read(self, files: list[Path]) -> "xr.Dataset":
        return wsgp.read(files, **asdict(self))


@Parameter(name="*", group=Group("Selection", sort_key=2))
@dataclass(kw_only=True)
class Selection:
    start: str | None = None
    "The first time, such as 2010-04-05T06:00."
    end: str | None = None
    "The last time. A date alone stands for its whole day."
    stride: int = 1
    "Keep every so-manyth time."
    box: tuple[float, float, float, float] | None = None
    "West, south, east and north."
    times: int | Literal["auto", "all"] = "auto"
    "At most so many times. auto takes all between --start and --end, or else a stretch that is quick to fit."

    def of(self, data: "xr.Dataset", sites: int | Literal["all"], seed: int) -> "xr.Dataset":
        whole = self.times == "all" or (self.times == "auto" and self.start and self.end)
        steps: Any = None if whole else self.times
        most = None if sites == "all" else sites
        return wsgp.subset(data, most, self.start, self.end, self.stride, self.box, steps=steps, seed=seed)


@Parameter(name="*", group=Group("Model", sort_key=3))
@dataclass(kw_only=True)
class Model:
    """What is left as None is left to the defaults of `fit`."""

    first_step: Literal["free", "paper"] | None = None
    "free gives the first step its own scale; paper does not."
    correlation: Literal["exponential", "matern32", "matern52"] | None = None
    "The family of the spatial correlation."
    nugget: Annotated[bool | None, Parameter(negative="--no-nugget")] = None
    "Allow for noise that is independent from site to site."
    psi_x: Pair | None = None
    "The bounds of the prior on the decay of X's correlation, per km."
    psi_w: Pair | None = None
    "The same for W."
    chains: int | None = None
    "The number of chains."
    draws: int | None = None
    "Draws for each chain. By default it runs until the chains agree."
    warmup: int | None = None
    "Iterations before the draws."
    coast: Annotated[bool | None, Parameter(negative="--no-coast")] = None
    "Whether the local model uses the coastline."
    height: Annotated[bool | None, Parameter(negative="--no-height")] = None
    "Whether the local model weights sites by their height, or speed."
    seed: int = 0
    "The same seed gives the same result."

    def arguments(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return {
            "priors": wsgp.Priors(psi_x=given.pop("psi_x", None), psi_w=given.pop("psi_w", None)),
            **given,
        }


@Parameter(name="*", group=Group("Prediction", sort_key=0))
@dataclass(kw_only=True)
class Prediction:
    sites: Path | None = None
    "Where to predict: a table of lon and lat (or x and y), or any file of directions."
    at: list[Pair] | None = None
    "Where to predict: a longitude and a latitude (or x and y). Repeat it for more."
    data: list[Path] | None = None
    "Predict from all the sites of this file, at the fitted times, and not only from those fitted."
    method: Literal["auto", "exact", "vector", "local"] = "auto"
    "auto takes whichever predicts the data better."
    samples: bool = False
    "Keep the predictive draws too, in a NetCDF file."

    def prepare(self, path: Path, reading: Reading) -> tuple["wsgp.Fit", Any]:
        """The saved fit, and the sites to predict at: by default, those of its data."""
        if self.sites and self.at:
            raise wsgp.InputError("--sites and --at both say where to predict. Give one of them.")
        fit = wsgp.load(path)
        if self.data:
            data = reading.read(self.data)
            if not fit.data.indexes["time"].isin(data.indexes["time"]).any():
                raise wsgp.InputError(
                    f"{data.attrs['source']} has none of the times of {path}. Give the file that was fitted."
                )
            fit = fit.given(data.reindex(time=fit.data["time"]))
        if self.at:
            axes = ("lon", "lat") if "lon" in fit.data.coords else ("x", "y")
            return fit, dict(zip(axes, zip(*self.at, strict=True), strict=True))
        return fit, wsgp.read_sites(self.sites) if self.sites else fit.data


def check_output(path: Path, overwrite: bool, suffixes: tuple[str, ...] = (".nc", ".csv")) -> Path:
    """Refuse before the work, and not after it."""
    if path.suffix.lower() not in suffixes:
        raise wsgp.InputError(f"{path} has no known ending. End its name with {' or '.join(suffixes)}.")
    if path.is_dir() or not path.parent.is_dir():
        raise wsgp.InputError(f"{path} cannot be written. Name a file in a folder that exists.")
    if path.exists() and not overwrite:
        raise wsgp.InputError(f"{path} exists already. Choose another name, or add --overwrite.")
    return path

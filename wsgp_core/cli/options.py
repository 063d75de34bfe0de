"""Groups of options that several commands share. Their docstrings are the help."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from cyclopts import Group, Parameter

import wsgp_core as wsgp

if TYPE_CHECKING:
    import xarray as xr

Pair = tuple[float, float]
ModelName: TypeAlias = Literal[tuple(wsgp.MODELS)]  # type: ignore[valid-type]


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
    "The column for time, date, station, lon, lat, x, y, height, period or speed, as in --columns.time when."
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
    fixed: dict[str, float] | None = None
    "Hold a parameter at a value, as in --fixed.gamma 0.5."
    mean: list[str] | None = None
    "A variable of the data to enter in the mean. Repeat it for more."
    scale: list[str] | None = None
    "The same for the log of the scale."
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
        bounds = {name: given.pop(name) for name in ("psi_x", "psi_w") if name in given}
        return given | ({"priors": wsgp.Priors(**bounds)} if bounds else {})


@Parameter(name="*", group=Group("A model's field", sort_key=4))
@dataclass(kw_only=True)
class FieldReading:
    field_variable: str | None = None
    "As --variable, for the model's field."
    field_convention: str | None = None
    "As --convention, for the model's field."

    def open(self, files: list[Path]) -> "xr.Dataset":
        return wsgp.read(files, variable=self.field_variable, convention=self.field_convention)


@Parameter(name="*", group=Group("A model's field", sort_key=4))
@dataclass(kw_only=True)
class Field(FieldReading):
    background: list[Path] | None = None
    "A wave or weather model's file, which the data are to correct."

    def read(self) -> "xr.Dataset | None":
        if not self.background and (self.field_variable or self.field_convention):
            raise wsgp.InputError("--field-variable and --field-convention describe a --background. Add one.")
        return self.open(self.background) if self.background else None

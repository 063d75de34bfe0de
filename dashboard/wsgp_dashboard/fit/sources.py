"""The data on the page: where they come from, how they are read, and which part of them is in use."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

import wsgp_core as wsgp

from .uploads import Upload

EXAMPLES = {"simulated": "Simulated sea", "calm": "Adriatic calm", "storm": "Adriatic storm"}
MOST_SITES = 25_000  # More would slow every visitor's page, and add nothing that a map could show.
MAP_CELLS = 1600  # as in `Chart.grid`, so that the exported code gives the same map
GOING = {"waves": "the waves go", "wind": "the wind blows", "current": "the current goes"}


@dataclass(frozen=True)
class Source:
    """A visitor can name only an example or their own upload: never a path or a URL."""

    example: str | None = None
    upload: Upload | None = None
    overrides: dict[str, Any] = field(default_factory=dict)  # keywords of `wsgp.read`
    turned: bool = False  # by half a turn after reading, where no `convention` would do that

    @property
    def paths(self) -> list[Path]:
        return [] if self.upload is None else self.upload.paths

    @property
    def title(self) -> str:
        if self.example is not None:
            return EXAMPLES[self.example]
        first, *others = self.paths
        return first.name + (f" and {len(others)} more" if others else "")

    def read(self) -> "Contents":
        if self.example is not None:
            contents = Contents(self, wsgp.example(self.example), "example")
        elif (fit := _saved_fit(self.paths)) is not None:
            contents = Contents(self, fit.data, "fit", fit)
        else:
            try:
                contents = Contents(self, wsgp.read(self.paths, **self.overrides), "file")
            except wsgp.InputError as error:
                raise UnclearFile(error, self) from error
        return replace(contents, data=_turned(contents.data), fit=None) if self.turned else contents


@dataclass(frozen=True)
class Contents:
    """All that a source holds. A saved fit's data lose their `fit` when they are cut or turned round."""

    source: Source
    data: xr.Dataset
    kind: Literal["example", "file", "fit"]
    fit: wsgp.Fit | None = None

    @property
    def choices(self) -> "Choices":
        variables, columns = (self.data.attrs.get(name, "").splitlines() for name in ("variables", "columns"))
        return Choices(self.source, variables, columns)

    @property
    def read_as_from(self) -> bool:
        """Whether the source's own numbers were taken to say where things come from."""
        return (self.data.attrs.get("convention", "from") == "from") != self.source.turned

    def turned_round(self) -> Source:
        """The source of the same data, half a turn round."""
        source, attrs = self.source, self.data.attrs
        other = {"from": "to", "to": "from"}.get(attrs.get("convention", ""))
        if self.kind == "file" and other and attrs.get("units") != "vector components":
            return replace(source, overrides=source.overrides | {"convention": other})
        return replace(source, turned=not source.turned)


@dataclass(frozen=True)
class Choices:
    """What a source's overrides can be chosen from."""

    source: Source
    variables: list[str]
    columns: list[str]


class UnclearFile(wsgp.InputError):
    """A file that was refused, with the overrides that may mend that."""

    def __init__(self, error: wsgp.InputError, source: Source) -> None:
        super().__init__(str(error))
        self.choices = Choices(source, *(list(getattr(error, name, ())) for name in ("variables", "columns")))


@dataclass(frozen=True)
class Selection:
    """The arguments of `wsgp.subset`."""

    sites: int | None = None
    start: Any = None
    end: Any = None
    stride: int = 1
    box: tuple[float, ...] | None = None

    @classmethod
    def sensible(cls, data: xr.Dataset) -> "Selection":
        """All of the data if that is quick to fit, or else its fullest stretch of time."""
        if data.sizes["site"] == 1 or not _has_positions(data):
            return cls()
        sites = MOST_SITES if data.sizes["site"] > MOST_SITES else None
        times = wsgp.subset(data, steps="auto")["time"].values
        return cls(sites, *(() if len(times) == data.sizes["time"] else times[[0, -1]]))

    @property
    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value != getattr(Selection, name)}


class ActiveData:
    """A selection from a source, with its chart. It is built on a worker's thread, and never changes."""

    def __init__(self, contents: Contents, selection: Selection | None = None) -> None:
        self.contents, self.title = contents, contents.source.title
        self.selection = selection or (Selection() if contents.fit else Selection.sensible(contents.data))
        keywords = self.selection.keywords
        self.data = wsgp.subset(contents.data, **keywords) if keywords else contents.data
        self.description = wsgp.describe(self.data)
        self.why_no_map = ""
        if self.data.sizes["site"] == 1:
            self.why_no_map = f"{self.title} has a single site here, and a map needs two or more."
        elif not _has_positions(self.data):
            self.why_no_map = (
                f"{self.title} does not say where its stations are, so there is no map. Add lon and "
                "lat columns, or upload a table of station, lon and lat along with it."
            )
        else:
            self.chart = wsgp.plot.Chart(self.data)
            self.grid = self.chart.grid(MAP_CELLS)
            if not np.ptp(self.chart.points, axis=0).any():
                self.why_no_map = f"The sites of {self.title} are all at one place. A map needs two or more."

    @property
    def mappable(self) -> bool:
        """Only then is there a `chart`, and a `grid` of sites at which to krige."""
        return not self.why_no_map

    @cached_property
    def magnitude(self) -> str | None:
        """The name of the height or the speed, if the data have one."""
        known = (
            name for name in ("height", "speed") if name in self.data and self.data[name].notnull().any()
        )
        return next(known, None)

    @property
    def arrows_mean(self) -> str:
        return f"Arrows point where {GOING.get(self.data.attrs.get('medium', ''), 'the flow goes')}."

    def training(self, sites: int, seed: int) -> xr.Dataset:
        if sites >= self.data.sizes["site"]:
            return self.data
        return wsgp.subset(self.data, sites=sites, pick="random", seed=seed)


def _has_positions(data: xr.Dataset) -> bool:
    return {"lon", "lat"} <= set(data.coords) or {"x", "y"} <= set(data.coords)


def _saved_fit(paths: list[Path]) -> wsgp.Fit | None:
    try:
        fit = wsgp.load(paths[0])
    except wsgp.NotAFit:
        return None
    if len(paths) > 1:
        raise wsgp.InputError(f"{paths[0].name} is a saved fit. Upload it on its own.")
    return fit


def _turned(data: xr.Dataset) -> xr.Dataset:
    """Half a turn round. The old warnings, and a simulation's true μ, no longer hold."""
    turned = data.assign(direction=data["direction"].copy(data=(data["direction"].values + 180) % 360))
    turned.attrs = {name: value for name, value in data.attrs.items() if name not in ("warnings", "mu")}
    return turned.assign_attrs(warnings=wsgp.coast_warning(turned))

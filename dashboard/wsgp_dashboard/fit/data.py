"""From a request to the data on the page. These functions take a while, and run on a thread."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import wsgp_core as wsgp

from .request import EXAMPLE_FIELDS, Reading, Request, Selection
from .saving import Saved
from .uploads import Upload

MOST_SITES = 25_000  # More would slow every visitor's page, and add nothing that a map could show.


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a source holds. Examples and saved fits were read long since, and can only be `turned`."""

    data: xr.Dataset
    opposite: str | None  # the reading's convention that would turn them round
    field: xr.Dataset | None = None
    saved: Saved | None = None
    turned: bool = False

    @property
    def convention(self) -> str:
        return self.data.attrs.get("convention", "from")


def read(source: str | Upload, reading: Reading, saved: Saved | None) -> Contents:
    if isinstance(source, str):
        data, field = wsgp.example(source), None
        if source in EXAMPLE_FIELDS:
            field = wsgp.example(EXAMPLE_FIELDS[source])
    elif saved is not None:
        data, field = saved.data, saved.field
    else:
        data = wsgp.read(source.paths, **reading.keywords)
        # Turning back leaves the convention to the reader again, which matters for the next variable.
        opposite = data.attrs.get("opposite_convention")
        return Contents(data, None if opposite == data.attrs.get("file_convention") else opposite)
    own = data.attrs.get("convention", "from")
    if reading.convention in (None, own):
        return Contents(
            data, data.attrs.get("opposite_convention", "to" if own == "from" else "from"), field, saved
        )
    return Contents(_turned(data, reading.convention), None, field, saved, turned=True)


def _turned(data: xr.Dataset, convention: str) -> xr.Dataset:
    """The old warnings, and a simulation's true μ, no longer hold."""
    turned = data.assign(direction=data["direction"].copy(data=(data["direction"].values + 180) % 360))
    turned.attrs = {name: value for name, value in data.attrs.items() if name not in ("warnings", "mu")}
    conventions = {"convention": convention, "opposite_convention": data.attrs.get("convention", "from")}
    return turned.assign_attrs(conventions, warnings=wsgp.coast_warning(turned))


class Chosen:
    """The part of a source that a request selects, with the model's field and a chart. It never changes."""

    def __init__(self, request: Request, contents: Contents, field: xr.Dataset | None) -> None:
        whole, self.contents = contents.data, contents
        self.selection = request.selection or (Selection() if contents.saved else _quick_to_fit(whole))
        self.request = replace(request, selection=self.selection)
        self.keywords = self.selection.changes  # of `wsgp.subset`
        if whole.sizes["site"] > MOST_SITES:
            self.keywords["sites"] = MOST_SITES
        self.data = wsgp.subset(whole, **self.keywords) if self.keywords else whole
        self.field = contents.field if field is None else field
        self.description = wsgp.describe(self.data)
        self.why_no_map = ""
        if self.data.sizes["site"] == 1:
            self.why_no_map = f"{request.title} has a single site here, and a map needs two or more."
        elif not _has_positions(self.data):
            self.why_no_map = (
                f"{request.title} does not say where its stations are, so there is no map. Add lon and "
                "lat columns, or upload a table of station, lon and lat along with it."
            )
        else:
            self.chart = wsgp.plot.Chart(self.data)
            if not np.ptp(self.chart.points, axis=0).any():
                self.why_no_map = f"The sites of {request.title} are all at one place, so there is no map."

    @property
    def can_turn(self) -> bool:
        """False for joined files that differ in their conventions."""
        return self.contents.opposite != self.request.reading.convention

    @property
    def mappable(self) -> bool:
        """Only then is there a `chart`."""
        return not self.why_no_map

    @cached_property
    def window(self) -> NDArray:
        """The first and the last of the source's times that the selection's window holds."""
        whole, selection = self.contents.data, self.selection
        if (selection.start, selection.end) != (None, None):
            whole = wsgp.subset(whole[["direction"]], start=selection.start, end=selection.end)
        return whole["time"].values[[0, -1]]

    @cached_property
    def magnitude(self) -> str | None:
        """The name of the height or the speed, if the data have one."""
        names = [name for name in ("height", "speed") if name in self.data]
        return next((name for name in names if self.data[name].notnull().any()), None)

    @cached_property
    def opening_time(self) -> Any:
        """The time at which the sea is highest, or the first."""
        size = 0 if self.magnitude is None else self.data[self.magnitude].fillna(0).mean("site").values
        return self.data["time"].values[np.argmax(size)]

    @cached_property
    def central_site(self) -> int:
        """The index of a well observed site near the middle."""
        if not self.mappable:
            return 0
        counts, points = self.data["direction"].count("time").values, self.chart.points
        distance = np.hypot(*(points - np.median(points, axis=0)).T)
        return int(np.lexsort([distance, counts < counts.max() / 2])[0])

    def index_of(self, site: object) -> int | None:
        """Where the site with this label is in the data, if it is among them."""
        labels = self.data["site"].values.tolist()
        return labels.index(site) if site in labels else None

    def label_of(self, index: int) -> int | str:
        return self.data["site"].values[[index]].tolist()[0]


def window_end(time: Any) -> int | str:
    """One of the data's times as a `Selection` holds it."""
    if not isinstance(time, np.datetime64):
        return int(time)
    return str(np.datetime_as_string(time, "s" if time == time.astype("datetime64[s]") else None))


def _quick_to_fit(data: xr.Dataset) -> Selection:
    """All of the data if that is quick to fit, or else its fullest stretch of time."""
    if data.sizes["site"] == 1 or not _has_positions(data):
        return Selection()
    times = wsgp.subset(data, steps="auto")["time"].values
    start, end = map(window_end, times[[0, -1]])
    return Selection() if len(times) == data.sizes["time"] else Selection(start, end)


def _has_positions(data: xr.Dataset) -> bool:
    return {"lon", "lat"} <= set(data.coords) or {"x", "y"} <= set(data.coords)

"""`read`: any source in, the one Dataset out."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from .arrays.fields import from_arrays
from .arrays.grib import open_grib
from .arrays.netcdf import open_netcdf
from .coast import LEAVING_THE_SHORE, coast_warning, inland_note
from .context import Context, NoDirectionError, Options, Part, listing
from .conventions import named_convention
from .dataset import with_cf_attributes
from .files import name_of, unpacked
from .joining import join
from .limits import Usage
from .lock import no_warnings
from .tables.columns import from_table, station_list
from .tables.rdata import read_rdata
from .tables.table import Table, as_table
from .tables.text import open_text
from .tables.workbook import read_workbook
from .times import in_steps
from .zones import zone_named


def read(
    source: Any,
    variable: str | Sequence[str] | None = None,
    convention: str | None = None,
    *,
    units: str | float | None = None,
    columns: Mapping[str, str] | None = None,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    keep_flagged: bool = False,
) -> xr.Dataset:
    """Read directions from NetCDF, GRIB, a text table, a workbook or R data.

    The format is told from the content. What the file leaves open is assumed, and each assumption is
    stated. Every value of the chosen variable is in the result, or is counted there with the reason.

    Parameters
    ----------
    source
        A path, an open binary file, an xarray or pandas object, or a list of them to be joined.
    variable
        The variable or column of directions, or the two components of a vector. By default waves come
        before wind, and wind before currents.
    convention
        What the file's angles mean: "from", "to", "cartesian", or a phrase such as "coming from,
        counter-clockwise from east".
    units
        The unit of the file's angles: "degrees", "radians", or the degrees in one unit, such as 22.5.
    columns
        Which column or variable plays a role, as in {"time": "when"}. The roles are time, date,
        station, lon, lat, x, y, height, period and speed.
    dayfirst
        Whether 05/04/2010 is in April.
    timezone
        The zone of times that have none, such as "Europe/Rome" or "+01:00".
    encoding
        The encoding of a text file.
    keep_flagged
        Keep the values that the file's CF quality flags call bad.

    Returns
    -------
    xarray.Dataset
        `direction(time, site)` in compass degrees, coming from, with NaN for missing. Where the source
        has them: `height` of waves in metres and their `period` in seconds, or `speed` of a wind or current
        in metres per second; and the sites' `lon` and `lat`, or `x` and `y`. Among its attributes:

        - `assumptions` has one sentence a line, and `warnings` repeats those that could have changed the
          directions.
        - `period` says which period it is, such as "peak period".
        - `convention` is the one that was applied, `file_convention` the one that applies if none is
          given, and `opposite_convention` the one that turns every direction round. Files that differ
          in their conventions have neither of the last two.

    Raises
    ------
    InputError
        If the source is damaged, too large, or too unclear to read. The message gives the remedy.

    See Also
    --------
    describe : What was understood, in plain words.

    Examples
    --------
    >>> import pandas as pd
    >>> import wsgp_core as wsgp
    >>> table = pd.DataFrame({"time": ["2024-03-05 00:00Z", "2024-03-05 01:00Z"], "dir_to (deg)": [80, 999]})
    >>> data = wsgp.read(table)
    >>> data["direction"].values.ravel().tolist()
    [260.0, nan]
    >>> print(data.attrs["assumptions"])
    Taken as missing: 1 value of 999 in dir_to (deg).
    """
    if isinstance(variable, Iterable) and not isinstance(variable, str):
        variable = ", ".join(map(str, variable))
    columns = {} if columns is None else columns
    options = Options(variable, convention, units, columns, dayfirst, timezone, encoding, keep_flagged)
    # Refuse a wrong convention or zone before any work.
    if convention is not None:
        named_convention(convention)
    if timezone:
        zone_named(timezone, Context("the reading"))
    with no_warnings():
        return _finished(*_Reading(options).load(source, may_guess=not variable).joined())


def read_sites(source: Any) -> xr.Dataset:
    """Read the sites at which to predict.

    Parameters
    ----------
    source
        A table with the columns lon and lat in degrees (or x and y), and perhaps station; or anything
        that `read` takes, for its sites.

    Returns
    -------
    xarray.Dataset
        The coordinates `site`, and `lon` and `lat` or `x` and `y`, as `Fit.krige` takes them.

    Raises
    ------
    InputError
        If the source cannot be read, or gives no sites.

    Examples
    --------
    >>> import pandas as pd
    >>> import wsgp_core as wsgp
    >>> sites = wsgp.read_sites(pd.DataFrame({"Name": ["A", "B"], "Lat": [54, 55], "Lon": [3, 4]}))
    >>> sites["site"].values.tolist(), sites["lon"].values.tolist()
    (['A', 'B'], [3.0, 4.0])
    """
    with no_warnings():
        reading = _Reading(Options()).load(source)
        if reading.parts or not reading.station_lists:
            try:
                return with_cf_attributes(xr.Dataset(coords=reading.joined().data["site"].coords))
            except NoDirectionError as error:
                if not error.variables:  # It is no table at all.
                    raise
                raise InputError(
                    f"{listing(reading.names)} gives no sites. Use a table with the columns lon and lat, "
                    "or x and y, and no time; or a file of directions."
                ) from error
    sites = pd.concat(reading.station_lists)
    named = sites.index.is_unique and sites.index.dtype.kind == "O"
    labels = sites.index.to_numpy(str) if named else range(len(sites))
    return xr.Dataset(coords={"site": labels} | {axis: ("site", sites[axis].to_numpy()) for axis in sites})


def _finished(data: xr.Dataset, context: Context) -> xr.Dataset:
    """Do what had to wait until all the parts were joined, and attach the account of the reading."""
    time = data["time"].to_numpy()
    if time.dtype.kind != "M":
        if context.attrs.pop("calendar", None):
            time = in_steps(time)
        elif (time % 1 != 0).any():
            context.note("The times are no dates, so they were counted in their own smallest step.")
            time = in_steps(time)
        data = data.assign_coords(time=time.astype(np.int64))
    if "period" not in data:
        context.attrs.pop("period", None)
    data.attrs = {
        "title": context.name,
        "source": context.name,
        "variables": "",
        "columns": "",
    } | context.attrs
    if context.at_sea and "lon" in data.coords and (inland := inland_note(data)):
        context.note(inland)
    # Data that is read again may have been turned since it was checked.
    notes = {text: grave for text, grave in context.notes.items() if LEAVING_THE_SHORE not in text}
    warnings = list(filter(None, [coast_warning(data), *(text for text in notes if notes[text])]))
    assumptions = [*warnings, *(text for text in notes if not notes[text]), *context.losses()]
    data.attrs.update(assumptions="\n".join(assumptions), warnings="\n".join(warnings))
    return with_cf_attributes(data)


@dataclass
class _Reading:
    """What the sources of one reading have given so far."""

    options: Options
    usage: Usage = field(default_factory=Usage)
    names: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    station_lists: list[pd.DataFrame] = field(default_factory=list)
    # Why each file or sheet gave no directions. A list of stations is among them, but is not passed over.
    refusals: list[NoDirectionError] = field(default_factory=list)
    passed_over: dict[str, NoDirectionError] = field(default_factory=dict)

    def load(self, source: Any, may_guess: bool = False) -> "_Reading":
        """If no source has a direction by name, one may be guessed by its unit or its values."""
        with tempfile.TemporaryDirectory(prefix="wsgp-") as scratch:
            items = source if isinstance(source, list | tuple) else [source]
            files = [file for item in items for file in self._contents(item, Path(scratch))]
            self._load(files)
            if self.parts or not may_guess:
                return self
            return _Reading(replace(self.options, guess=True), names=self.names)._load(files)

    def _load(self, files: list[tuple[Any, str, str]]) -> "_Reading":
        """Open every file, which checks its size against the limits, and only then load them."""
        with ExitStack() as open_files:
            opened = []
            for content, name, kind in files:
                with _damage_explained(name, kind), self._attempt(name):
                    context = Context(name, self.options, self.usage)
                    opened.append((name, kind, self._open(content, kind, context, open_files)))
            for name, kind, parts in opened:
                with _damage_explained(name, kind), self._attempt(name):
                    self.parts += parts
        return self

    def joined(self) -> Part:
        context = Context(listing(self.names, 3), self.options)
        if not self.parts:
            errors = sorted(self.refusals, key=lambda error: -error.rows)
            if not errors:
                raise NoDirectionError(f"There is no table in {context.name}. Choose a file with directions.")
            raise NoDirectionError(" ".join(map(str, errors[:3])), errors[0].variables, errors[0].columns)
        if len(self.parts) == 1 and not self.station_lists and not self.passed_over:
            return self.parts[0]
        # A file that the user gave was meant to be read, whereas archives and workbooks often hold notes.
        for name in [name for name in self.passed_over if name in self.names]:
            context.warn(f"Not read: {self.passed_over.pop(name)}")
        if self.passed_over:
            context.note(
                f"Not read, for want of the direction or a named column: {listing(list(self.passed_over))}."
            )
        positions = pd.concat(self.station_lists).groupby(level=0).first() if self.station_lists else None
        return Part(join(self.parts, positions, context), context)

    def _contents(self, source: Any, scratch: Path) -> list[tuple[Any, str, str]]:
        """The object or path, the name and the format of each thing in a source."""
        if isinstance(source, xr.DataArray):
            source = source.to_dataset(name=source.name or "direction")
        if isinstance(source, pd.Series):
            source = source.to_frame(source.name or "direction")
        if isinstance(source, xr.Dataset | pd.DataFrame):
            kind = "Dataset" if isinstance(source, xr.Dataset) else "DataFrame"
            self.names.append(f"the {kind}")
            return [(source, f"the {kind}", kind)]
        if not (hasattr(source, "read") or hasattr(source, "__fspath__") or isinstance(source, str)):
            raise InputError(
                f"A {type(source).__name__} cannot be read. Give a path, or an xarray or pandas object."
            )
        self.names.append(name_of(source))
        with _damage_explained(self.names[-1], "an archive"):
            return list(unpacked(source, self.names[-1], scratch, self.usage))

    def _open(self, content: Any, kind: str, context: Context, open_files: ExitStack) -> Iterator[Part]:
        """The parts of one file, which are loaded as they are asked for."""
        match kind:
            case "Dataset":
                return from_arrays({"/": content}, context)
            case "NetCDF":
                return from_arrays(open_files.enter_context(open_netcdf(content)), context)
            case "GRIB":
                return open_grib(content, context)
            case "DataFrame":
                return self._from_tables([as_table(content)], context)
            case "xlsx":
                return self._from_tables(read_workbook(content, context), context)
            case "R data":
                return self._from_tables(read_rdata(content, context), context)
            case "document":
                raise NoDirectionError(
                    f"{context.name} is a document, or an old or a locked workbook, and cannot be read. "
                    "Save it as xlsx or CSV, with no password."
                )
        return self._from_tables(open_text(content, context), context)

    def _from_tables(self, tables: Iterable[Table], whole: Context) -> Iterator[Part]:
        tables = list(tables)
        for table in tables:
            context = whole.for_part(f"{whole.name}: {table.sheet}" if len(tables) > 1 else whole.name)
            with self._attempt(context.name):
                try:
                    yield Part(from_table(table, context), context)
                except NoDirectionError as error:
                    error.rows = len(table.frame)
                    if (positions := station_list(table, context)) is None:
                        raise
                    self.station_lists.append(positions)
                    self.refusals.append(error)

    @contextmanager
    def _attempt(self, name: str) -> Iterator[None]:
        """A sheet of notes, or a file of heights, is passed over if others have directions."""
        try:
            yield
        except NoDirectionError as error:
            self.passed_over[name] = error
            self.refusals.append(error)


@contextmanager
def _damage_explained(name: str, kind: str) -> Iterator[None]:
    """Each library has its own exceptions for a broken file, and none lists them."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = (
            getattr(error, "strerror", None) or str(error).partition("\n")[0][:120] or type(error).__name__
        )
        if kind in ("Dataset", "DataFrame"):
            raise InputError(f"{name} is not understood ({cause}). Check its types and shapes.") from error
        raise InputError(
            f"{name} cannot be read as {kind} ({cause}). "
            "It may be truncated or damaged: fetch or save it again."
        ) from error

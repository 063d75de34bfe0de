"""`read`: any source in, the one Dataset out."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from .arrays.fields import from_arrays
from .arrays.grib import open_grib
from .arrays.netcdf import open_netcdf
from .context import Context, NoDirectionError, Options, listing
from .files import name_of, unpacked
from .joining import join
from .limits import check_bytes
from .tables.columns import from_table, station_list
from .tables.rdata import read_rdata
from .tables.table import Table, as_table
from .tables.text import read_text
from .tables.workbook import read_workbook


def read(
    source: Any,
    variable: str | Sequence[str] | None = None,
    convention: str | None = None,
    *,
    units: str | None = None,
    columns: Mapping[str, str] | None = None,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read directions from NetCDF, GRIB, a text table, a workbook or R data.

    Parameters
    ----------
    source
        A path, an open binary file, an xarray or pandas object, or a list of them to be joined.
    variable
        The variable or column of directions, or the two components of a vector.
    convention
        What the file's angles mean: "from", "to" or "cartesian".
    units
        "degrees" or "radians".
    columns
        Which column or variable plays a role, as in {"time": "when"}. The roles are time, date,
        station, lon, lat, x, y, height and speed.
    dayfirst
        Whether 05/04/2010 is in April.
    timezone
        The zone of times that have none, such as "Europe/Rome" or "+01:00".
    encoding
        The encoding of a text file.

    Returns
    -------
    direction(time, site) in compass degrees, coming from, with NaN for missing. The sites have lon and
    lat, or x and y, if the source gives them. `describe` tells what was understood and assumed.
    """
    if variable is not None and not isinstance(variable, str):
        variable = ", ".join(variable)
    options = Options(variable, convention, units, dict(columns or {}), dayfirst, timezone, encoding)
    return _Found(options).add_all(source).joined()


def read_sites(source: Any) -> xr.Dataset:
    """Sites to predict at: a table of lon and lat (or x and y), or any source that `read` takes."""
    found = _Found(Options()).add_all(source)
    if found.parts or not found.station_lists:
        try:
            return xr.Dataset(coords=found.joined()["site"].coords)
        except NoDirectionError as error:
            raise InputError(
                f"{listing(found.names)} gives no sites. Use a table with the columns lon and lat, "
                "or x and y, and no time; or a file of directions."
            ) from error
    sites = pd.concat(found.station_lists)
    named = sites.index.is_unique and sites.index.dtype.kind == "O"
    labels = sites.index.to_numpy(str) if named else range(len(sites))
    return xr.Dataset(coords={"site": labels} | {axis: ("site", sites[axis].to_numpy()) for axis in sites})


@dataclass
class _Found:
    """What the sources have given so far."""

    options: Options
    names: list[str] = field(default_factory=list)
    parts: list[xr.Dataset] = field(default_factory=list)
    station_lists: list[pd.DataFrame] = field(default_factory=list)
    # Those of the last list of stations, which may be data whose direction has an unknown name.
    columns: list[str] = field(default_factory=list)
    passed_over: dict[str, NoDirectionError] = field(default_factory=dict)

    def add_all(self, source: Any) -> Self:
        with tempfile.TemporaryDirectory(prefix="wsgp-") as scratch:
            for item in source if isinstance(source, list | tuple) else [source]:
                self._add(item, Path(scratch))
        return self

    def _add(self, source: Any, scratch: Path) -> None:
        if isinstance(source, xr.DataArray):
            source = source.to_dataset(name=source.name or "direction")
        if isinstance(source, pd.Series):
            source = source.to_frame(source.name or "direction")
        if isinstance(source, xr.Dataset):
            self.names.append("the Dataset")
            with self._attempt("the Dataset"):
                self.parts.append(from_arrays([source], Context("the Dataset", self.options)))
        elif isinstance(source, pd.DataFrame):
            self.names.append("the DataFrame")
            self._add_tables([as_table(source)], Context("the DataFrame", self.options))
        elif hasattr(source, "read") or hasattr(source, "__fspath__") or isinstance(source, str):
            self.names.append(name_of(source))
            with _damage_explained(self.names[-1], "an archive"):
                for path, name, kind in unpacked(source, self.names[-1], scratch):
                    with _damage_explained(name, kind), self._attempt(name):
                        self._add_file(path, kind, Context(name, self.options))
        else:
            raise InputError(
                f"A {type(source).__name__} cannot be read. Give a path, or an xarray or pandas object."
            )

    def joined(self) -> xr.Dataset:
        context = Context(listing(self.names, 3), self.options)
        if not self.parts:
            held = f" It holds {listing(self.columns)}." if self.columns else ""
            message = (
                f"{context.name} has no direction variable.{held} Choose one with variable=, or another file."
            )
            nothing = NoDirectionError(message, self.columns, self.columns)
            raise max(self.passed_over.values(), key=lambda error: len(error.columns), default=nothing)
        if len(self.parts) == 1 and not self.station_lists and not self.passed_over:
            return self.parts[0]
        if self.passed_over:
            context.note(
                f"Not read, for want of the direction or a named column: {listing(list(self.passed_over))}."
            )
        positions = pd.concat(self.station_lists).groupby(level=0).first() if self.station_lists else None
        return join(self.parts, positions, context)

    def _add_file(self, path: Path, kind: str, context: Context) -> None:
        if kind in ("NetCDF", "GRIB"):
            with open_netcdf(path) if kind == "NetCDF" else open_grib(path, context) as groups:
                self.parts.append(from_arrays(groups, context))
            return
        check_bytes(path.stat().st_size, context.name)
        if kind == "text":
            tables = [read_text(path, context)]
        else:
            tables = read_workbook(path, context) if kind == "xlsx" else read_rdata(path)
        self._add_tables(tables, context)

    def _add_tables(self, tables: list[Table], whole: Context) -> None:
        for table in tables:
            name = f"{whole.name}: {table.sheet}" if len(tables) > 1 else whole.name
            context = Context(name, self.options, notes=list(whole.notes))
            with self._attempt(name):
                try:
                    self.parts.append(from_table(table, context))
                except NoDirectionError:
                    if (positions := station_list(table, context)) is None:
                        raise
                    self.station_lists.append(positions)
                    self.columns = list(table.frame)

    @contextmanager
    def _attempt(self, name: str) -> Iterator[None]:
        """A sheet of notes, or a file of heights, is passed over if others have directions."""
        try:
            yield
        except NoDirectionError as error:
            self.passed_over[name] = error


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
        raise InputError(
            f"{name} cannot be read as {kind} ({cause}). "
            "It may be truncated or damaged: fetch or save it again."
        ) from error

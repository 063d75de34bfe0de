"""GRIB 1 and 2, message by message, through the optional ecCodes."""

import os
import threading
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from ..context import Context, Part, listing
from ..limits import check_rows
from ..magnitudes import companions
from ..names import labelled
from ..roles import find_roles
from ..variables import Candidate, choose
from .fields import different_grids, from_field

Variables = dict[str, dict[str, Any]]  # the attributes of each, by name

_ECCODES = threading.Lock()  # Not every build of ecCodes is thread-safe.
_MISSING = 1e30  # what ecCodes is told to put where a field has no value
_SURFACES = ("surface", "meanSea", "oceanSurface")
# On these kinds of level a small number is near the surface, and on the next a large one is.
_COUNTED_FROM_THE_SURFACE = ("heightAbove", "depthBelow", "orderedSequence", "pressureFromGround")
_COUNTED_FROM_THE_TOP = ("isobaric", "sigma")
# On these grids ecCodes always takes the first point for the south-west corner.
_PROJECTED = ("lambert", "polar_stereographic", "mercator")
_EASTWARD_THEN_NORTHWARD = 64  # the usual scanning mode of those


class _Layer(NamedTuple):
    """What tells one variable's fields apart, besides grid and time. The first in order is read."""

    remoteness: tuple[int, float]  # from the surface
    is_statistic: bool
    member: int
    label: str


class _Message(NamedTuple):
    name: str
    layer: _Layer
    grid: str
    run: pd.Timestamp
    time: pd.Timestamp
    points: int
    values: int


def open_grib(path: Path, context: Context) -> Iterator[Part]:
    """Choose the messages by their headers. The result loads them, as one part for each grid."""
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"{context.name} is a GRIB file, and reading GRIB needs an extra. "
            "Install it with: pip install eccodes"
        ) from error
    messages, variables, spectra = _survey(eccodes, path)
    chosen, layers = _choose_fields(messages, variables, spectra, context)
    wanted = {i: m for i, m in enumerate(messages) if m.layer == layers.get(m.name)}
    if len({frozenset(m.grid for m in wanted.values() if m.name == name) for name in chosen.names}) > 1:
        raise different_grids(chosen, context)
    rows = _rows(wanted, chosen)
    points = {message.grid: message.points for message in wanted.values()}
    for grid, row_of in rows.items():
        check_rows(points[grid], f"One field of {context.name}")
        fields = len(set(row_of.values()))
        context.usage.add_values(fields * points[grid], f"{chosen} in {context.name}")

    def parts() -> Iterator[Part]:
        datasets = _load(eccodes, path, wanted, rows, {name: variables[name] for name in layers}, context)
        for number, grid in enumerate(rows):
            part = context.for_part(context.name).in_utc()
            if number == 0:
                _count_other_layers(messages, chosen, layers[chosen.names[0]], part)
            yield Part(from_field(datasets.pop(grid), chosen, part, is_forecast_grid=True), part)

    return parts()


def _survey(eccodes: Any, path: Path) -> tuple[list[_Message], Variables, list[str]]:
    """Every message's header, each variable's attributes, and which variables are spectra."""
    messages, variables, spectra = [], {}, set()
    with closing(_handles(eccodes, path)) as handles:
        for handle in handles:
            messages.append(message := _header(handle))
            if message.name not in variables:
                variables[message.name] = _attributes(handle)
            if handle.get("frequencyNumber") or handle.get("waveFrequencyNumber"):
                spectra.add(message.name)
    return messages, variables, sorted(spectra)


def _choose_fields(
    messages: list[_Message], variables: Variables, spectra: list[str], context: Context
) -> tuple[Candidate, dict[str, _Layer]]:
    """The direction, and the layer to read of each of its variables and of any magnitude."""
    best = {name: min(m.layer for m in messages if m.name == name) for name in variables}
    names = sorted(variables, key=lambda name: best[name].remoteness)
    labels = labelled({name: variables[name] for name in names})
    chosen = choose(labels, context, spectra=spectra)
    kept = companions(chosen, labels, find_roles(labels, context), context)
    magnitudes = {label.name: best[label.name] for label in kept.values()}
    return chosen, magnitudes | dict.fromkeys(chosen.names, best[chosen.names[0]])


def _count_other_layers(messages: list[_Message], chosen: Candidate, read: _Layer, context: Context) -> None:
    others = [m for m in messages if m.name == chosen.names[0] and m.layer != read]
    where = listing(list(dict.fromkeys(m.layer.label for m in others)), 3)
    reason = f"of {chosen} at {where}. Only {read.label} was read; grib_copy can select another"
    context.leave_out(sum(m.values for m in others), reason)


def _load(
    eccodes: Any,
    path: Path,
    messages: dict[int, _Message],
    rows: dict[str, dict[int, int]],
    variables: Variables,
    context: Context,
) -> dict[str, xr.Dataset]:
    """A Dataset for each grid. `messages` and `rows` go by a message's place in the file."""
    datasets: dict[str, xr.Dataset] = {}
    with closing(_handles(eccodes, path)) as handles:
        for i, handle in enumerate(handles):
            if i not in messages or i not in rows.get(messages[i].grid, ()):
                continue
            name, grid = messages[i].name, messages[i].grid
            if grid not in datasets:
                times = {row: messages[j].time for j, row in rows[grid].items()}
                datasets[grid] = _empty_dataset(handle, variables, times, context)
            datasets[grid].variables[name].values[rows[grid][i]] = _values(handle)
    return datasets


class _Handle(NamedTuple):
    """An open message."""

    eccodes: Any
    number: int

    def get(self, key: str, default: Any = None) -> Any:
        defined = self.eccodes.codes_is_defined(self.number, key)
        value = self.eccodes.codes_get(self.number, key) if defined else default
        return default if value in ("unknown", "~") else value

    def array(self, key: str) -> NDArray[np.float64]:
        return np.asarray(self.eccodes.codes_get_double_array(self.number, key))


def _handles(eccodes: Any, path: Path) -> Generator[_Handle, None, None]:
    """Each field in turn. NCEP puts the two components of a wind in one message."""
    with _ECCODES, _silenced(eccodes), path.open("rb") as whole, path.open("rb") as file:
        # With several fields to a message allowed, ecCodes would pass over one that is cut short.
        while (number := eccodes.codes_grib_new_from_file(whole, headers_only=True)) is not None:
            eccodes.codes_release(number)
        eccodes.codes_grib_multi_support_on()
        try:
            while (number := eccodes.codes_grib_new_from_file(file)) is not None:
                try:
                    yield _Handle(eccodes, number)
                finally:
                    eccodes.codes_release(number)
        finally:
            eccodes.codes_grib_multi_support_reset_file(file)
            eccodes.codes_grib_multi_support_off()


@contextmanager
def _silenced(eccodes: Any) -> Iterator[None]:
    """ecCodes prints what it also raises."""
    with Path(os.devnull).open("w") as nowhere:
        eccodes.codes_context_set_logging(nowhere)
        try:
            yield
        finally:
            eccodes.codes_context_set_logging(_standard_error())


@cache
def _standard_error() -> IO[str]:
    """Kept for good, since ecCodes holds on to it."""
    return os.fdopen(2, "w", closefd=False)


def _header(handle: _Handle) -> _Message:
    kind, level = handle.get("typeOfLevel", "level"), handle.get("level", 0)
    # A model's own levels are numbered from the top if the message gives their pressures, as ECMWF's do.
    if kind.startswith(_COUNTED_FROM_THE_TOP) or (kind == "hybrid" and handle.get("NV")):
        remoteness, label = (2, -level), f"{kind} {level}"
    elif kind in _SURFACES:
        remoteness, label = (0, 0), "the surface"
    else:
        remoteness, label = (1 if kind.startswith(_COUNTED_FROM_THE_SURFACE) else 3, level), f"{kind} {level}"
    member, statistic = handle.get("number", 0), handle.get("stepType", "instant")
    label += f" in member {member}" * bool(member) + f" ({statistic})" * (statistic != "instant")
    run, time = (
        pd.Timestamp(f"{handle.get(f'{key}Date'):08}T{handle.get(f'{key}Time'):04}")
        for key in ("data", "validity")
    )
    code = [
        handle.get(key)
        for key in ("indicatorOfParameter", "discipline", "parameterCategory", "parameterNumber")
    ]
    name = handle.get("cfVarName") or "parameter " + ".".join(str(part) for part in code if part is not None)
    layer = _Layer(remoteness, statistic != "instant", member, label)
    sizes = handle.get("numberOfPoints"), handle.get("numberOfValues")
    return _Message(name, layer, handle.get("md5GridSection"), run, time, *sizes)


def _attributes(handle: _Handle) -> dict[str, Any]:
    keys = {"long_name": "name", "standard_name": "cfName", "units": "units"}
    return {name: handle.get(key, "") for name, key in keys.items()}


def _rows(messages: dict[int, _Message], chosen: Candidate) -> dict[str, dict[int, int]]:
    """For each grid, the row in which each of its messages goes. The newest run comes last."""
    seen: Counter[tuple[Any, ...]] = Counter()
    keys: dict[str, dict[int, tuple[Any, ...]]] = {}
    for i, m in messages.items():
        seen[m.name, m.grid, m.run, m.time] += 1
        keys.setdefault(m.grid, {})[i] = m.run, m.time, seen[m.name, m.grid, m.run, m.time]
    rows = {}
    for grid, key_of in keys.items():
        with_direction = sorted({key for i, key in key_of.items() if messages[i].name in chosen.names})
        if row_of := {key: row for row, key in enumerate(with_direction)}:
            rows[grid] = {i: row_of[key] for i, key in key_of.items() if key in row_of}
    return rows


def _empty_dataset(
    handle: _Handle, variables: Variables, times: dict[int, pd.Timestamp], context: Context
) -> xr.Dataset:
    """The points of a message's grid, with room for each variable at these times."""
    kind = handle.get("gridType")
    if kind in _PROJECTED and (handle.get("iScansNegatively") or not handle.get("jScansPositively")):
        raise InputError(
            f"The {kind} grid of {context.name} does not start at its south-west corner, so ecCodes would "
            "misplace it. Convert it to NetCDF first, for instance with wgrib2."
        )
    coords: dict[str, Any] = {
        "time": ("field", [times[row] for row in range(len(times))]),
        "lon": ("point", handle.array("longitudes").round(8)),
        "lat": ("point", handle.array("latitudes").round(8)),
    }
    follows_grid = handle.get("uvRelativeToGrid", 0) and not kind.startswith(
        ("regular", "reduced", "mercator")
    )
    attrs: dict[str, Any] = {"GRIB_uvRelativeToGrid": int(follows_grid)}
    if follows_grid and (projection := _projection(handle)):
        coords["projection"], attrs["grid_mapping"] = ((), 0, projection), "projection"
    shape = len(times), handle.get("numberOfPoints")
    fields = {
        name: (("field", "point"), np.full(shape, np.nan, np.float32), {**own, **attrs})
        for name, own in variables.items()
    }
    return xr.Dataset(fields, coords)


def _projection(handle: _Handle) -> dict[str, Any]:
    """The attributes of a CF grid mapping, or none if it is not known."""
    if (latitude := handle.get("latitudeOfSouthernPoleInDegrees")) is not None and "rotated" in handle.get(
        "gridType"
    ):
        return {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": -latitude,
            "grid_north_pole_longitude": handle.get("longitudeOfSouthernPoleInDegrees") - 180,
        }
    try:
        return {"proj4": text} if (text := handle.get("projString")) else {}
    except handle.eccodes.CodesInternalError:
        return {}


def _values(handle: _Handle) -> NDArray[np.float64]:
    """A field's values, in the order of ecCodes' latitudes and longitudes."""
    handle.eccodes.codes_set(handle.number, "missingValue", _MISSING)
    if handle.get("gridType") in _PROJECTED and handle.get("scanningMode") != _EASTWARD_THEN_NORTHWARD:
        values = handle.array("latLonValues")[2::3]  # Here the iterator reorders the values, not the points.
    else:
        values = handle.array("values")
        if handle.get("alternativeRowScanning"):  # Elsewhere it takes no notice of rows that run to and fro.
            lines = values.reshape(-1, handle.get("Nj" if handle.get("jPointsAreConsecutive") else "Ni"))
            lines[1::2] = lines[1::2, ::-1]
    values[values == _MISSING] = np.nan
    return values

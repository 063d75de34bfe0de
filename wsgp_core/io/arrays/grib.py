"""GRIB 1 and 2, message by message, through the optional ecCodes."""

import os
import threading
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
from ..names import Labels, labelled
from ..roles import find_roles
from ..variables import choose
from .fields import different_grids, from_field

_ECCODES = threading.Lock()  # Not every build of ecCodes is thread-safe.
_MISSING = 1e30  # what ecCodes is told to put where a field has no value
_SURFACES = ("surface", "meanSea", "oceanSurface")
# On these kinds of level a small number is near the surface, and on the next a large one is.
_COUNTED_FROM_THE_SURFACE = ("heightAbove", "depthBelow", "orderedSequence", "pressureFromGround")
_COUNTED_FROM_THE_TOP = ("isobaric", "sigma")
# On these grids ecCodes always takes the first point for the south-west corner.
_PROJECTED = ("lambert", "polar_stereographic", "mercator")
_EASTWARD_THEN_NORTHWARD = 64  # the usual scanning mode of those
# What tells one variable's fields apart, besides grid and time. The first in this order is read.
_LAYER = ["remoteness", "is_statistic", "member", "layer"]
# What the variables that go together share. The newest run comes last.
_FIELD = ["run", "time", "repeat", "grid"]


def open_grib(path: Path, context: Context) -> Iterator[Part]:
    """Choose the messages by their headers. The result loads them, as one part for each grid."""
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"{context.name} is a GRIB file, and reading GRIB needs an extra. "
            "Install it with: pip install eccodes"
        ) from error
    with closing(_handles(eccodes, path)) as handles:
        messages = pd.DataFrame(map(_header, handles))
    best = messages.sort_values(_LAYER).drop_duplicates("name").sort_index().set_index("name")
    labels = labelled(best.sort_values("remoteness", kind="stable")["attrs"].to_dict())
    chosen = choose(labels, context, spectra=list(messages["name"][messages["is_spectrum"]].unique()))
    magnitudes = companions(chosen, labels, find_roles(labels, context), context)
    layer = best["layer"][chosen.names[0]]
    layers = {v.name: best["layer"][v.name] for v in magnitudes.values()} | dict.fromkeys(chosen.names, layer)
    wanted = messages[messages["layer"] == messages["name"].map(layers)]
    if len({frozenset(wanted["grid"][wanted["name"] == name]) for name in chosen.names}) > 1:
        raise different_grids(chosen, context)
    wanted = wanted.assign(repeat=wanted.groupby(["name", "grid", "run", "time"]).cumcount())
    fields = wanted[wanted["name"].isin(chosen.names)].drop_duplicates(_FIELD).sort_values(_FIELD)
    check_rows(fields["points"].max(), f"One field of {context.name}")
    context.usage.add_values(fields["points"].sum(), f"{chosen} in {context.name}")
    rows = fields.assign(row=fields.groupby("grid").cumcount()).set_index(_FIELD)["row"]
    wanted = wanted.join(rows, on=_FIELD, how="inner")

    def parts() -> Iterator[Part]:
        datasets = _load(eccodes, path, wanted, {name: labels[name] for name in layers}, context)
        others = messages[(messages["name"] == chosen.names[0]) & (messages["layer"] != layer)]
        where = listing(list(others["layer"].unique()), 3)
        for number, grid in enumerate(list(datasets)):
            part = context.for_part(context.name).in_utc()
            reason = f"of {chosen} at {where}. Only {layer} was read; grib_copy can select another"
            part.leave_out(0 if number else others["values"].sum(), reason)
            yield Part(from_field(datasets.pop(grid), chosen, part, is_forecast_grid=True), part)

    return parts()


def _load(
    eccodes: Any, path: Path, wanted: pd.DataFrame, labels: Labels, context: Context
) -> dict[str, xr.Dataset]:
    """A Dataset for each grid. The index of `wanted` is a message's place in the file."""
    datasets: dict[str, xr.Dataset] = {}
    with closing(_handles(eccodes, path)) as handles:
        for i, handle in enumerate(handles):
            if i in wanted.index:
                name, grid, row = wanted.loc[i, ["name", "grid", "row"]]
                if grid not in datasets:
                    times = wanted[wanted["grid"] == grid].groupby("row")["time"].first()
                    datasets[grid] = _empty_dataset(handle, labels, times, context)
                datasets[grid].variables[name].values[row] = _values(handle)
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


def _header(handle: _Handle) -> dict[str, Any]:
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
    code = map(handle.get, ("indicatorOfParameter", "discipline", "parameterCategory", "parameterNumber"))
    keys = {"long_name": "name", "standard_name": "cfName", "units": "units"}
    return {
        "name": handle.get("cfVarName") or "parameter " + ".".join(str(n) for n in code if n is not None),
        "attrs": {name: handle.get(key, "") for name, key in keys.items()},
        "is_spectrum": bool(handle.get("frequencyNumber") or handle.get("waveFrequencyNumber")),
        **dict(zip(_LAYER, (remoteness, statistic != "instant", member, label), strict=True)),
        "grid": handle.get("md5GridSection"),
        "run": pd.Timestamp(f"{handle.get('dataDate'):08}T{handle.get('dataTime'):04}"),
        "time": pd.Timestamp(f"{handle.get('validityDate'):08}T{handle.get('validityTime'):04}"),
        "points": handle.get("numberOfPoints"),
        "values": handle.get("numberOfValues"),
    }


def _empty_dataset(handle: _Handle, labels: Labels, times: pd.Series, context: Context) -> xr.Dataset:
    """The points of a message's grid, with room for each variable at these times."""
    kind = handle.get("gridType")
    if kind in _PROJECTED and (handle.get("iScansNegatively") or not handle.get("jScansPositively")):
        raise InputError(
            f"The {kind} grid of {context.name} does not start at its south-west corner, so ecCodes would "
            "misplace it. Convert it to NetCDF first, for instance with wgrib2."
        )
    coords: dict[str, Any] = {
        "time": ("field", times.to_numpy()),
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
        name: (("field", "point"), np.full(shape, np.nan, np.float32), {**label.attrs, **attrs})
        for name, label in labels.items()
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

"""Several files or sheets as one Dataset, joined in time or by station."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.errors import InputError

from .context import Context, Part, count, listing
from .dataset import FIELDS, as_reports, from_rectangle, from_reports
from .limits import check_rows
from .stations import axes_of


def join(parts: list[Part], positions: pd.DataFrame | None, context: Context) -> xr.Dataset:
    """`parts` are used up. `positions` gives coordinates by station name, to the parts that have none."""
    _check_alike(parts)
    _merge_accounts([part.context for part in parts], context)
    datasets = [part.data.assign_attrs(source=part.context.name) for part in parts]
    parts.clear()
    times = [data["time"].to_numpy() for data in datasets]
    if all(map(_is_snapshot, datasets)) and len(datasets) > 1 and _same_sites(datasets):
        context.note("The parts have no times, so they were taken as consecutive steps in the order given.")
        times = [np.array([step]) for step in range(len(datasets))]
    sites = _site_tables(datasets, positions, context)
    if len({tuple(axes_of(table)) for table in sites}) > 1:
        raise InputError(
            f"The parts of {context.name} do not give positions in the same way, so they cannot share a map. "
            "Give them all lon and lat, or add a table with the columns station, lon and lat."
        )
    names = [name for name in FIELDS if any(name in data for data in datasets)]
    fields = [{name: _values(data, name) for name in names} for data in datasets]
    del datasets
    if all(table.equals(sites[0]) for table in sites):
        stacked = {name: np.concatenate([part.pop(name) for part in fields]) for name in names}
        return from_rectangle(stacked, np.concatenate(times), sites[0], context)
    values = sum(np.isfinite(part["direction"]).sum() for part in fields)
    check_rows(values, f"{context.name}, whose parts have different sites,")
    return from_reports(pd.concat(map(as_reports, fields, times, sites), ignore_index=True), context)


def _values(data: xr.Dataset, name: str) -> np.ndarray:
    return data[name].to_numpy() if name in data else np.broadcast_to(np.nan, data["direction"].shape)


def _merge_accounts(parts: list[Context], whole: Context) -> None:
    """Gather what was assumed. A sentence that holds for only some parts starts with their names."""
    whole.attrs.update({key: value for key, value in parts[0].attrs.items() if key != "title"})
    whole.attrs["medium"] = max(part.attrs["medium"] for part in parts)
    whole.at_sea = any(part.at_sea for part in parts)
    for key in ("variable", "convention", "units", "period"):
        values = list(dict.fromkeys(part.attrs[key] for part in parts if key in part.attrs))
        if len(values) > 1:
            whole.note(f"The parts differ in their {key}: {listing(values)}. Each was read by its own.")
        if values and key == "period":
            whole.attrs[key] = values[0] if len(values) == 1 else "wave period"
    if len({part.attrs["file_convention"] for part in parts}) > 1:  # No one convention turns them all round.
        del whole.attrs["file_convention"], whole.attrs["opposite_convention"]
    for sentence, is_warning in {s: grave for part in parts for s, grave in part.notes.items()}.items():
        names = [part.name for part in parts if sentence in part.notes]
        sentence = sentence if len(names) == len(parts) else f"{listing(names, 3)}: {sentence}"
        (whole.warn if is_warning else whole.note)(sentence)
    for part in parts:
        whole.left_out.update(part.left_out)


def _check_alike(parts: list[Part]) -> None:
    def clock(part: Part) -> str:
        return "dates" if part.data["time"].dtype.kind == "M" else part.context.attrs.get("calendar", "steps")

    first = next((part for part in parts if part.context.attrs["medium"]), parts[0])
    for part in parts:
        pair = f"{first.context.name} and {part.context.name}"
        if clock(first) != clock(part):
            what = "dates" if "dates" in (clock(first), clock(part)) else "its calendar"
            raise InputError(
                f"Only one of {pair} has {what}, so they cannot be joined. Read them one at a time."
            )
        media = first.context.attrs["medium"], part.context.attrs["medium"]
        if all(media) and media[0] != media[1]:
            raise InputError(
                f"{pair} hold {listing(media)}. Read them one at a time, or choose with variable=."
            )


def _same_sites(parts: list[xr.Dataset]) -> bool:
    return all(part["site"].equals(parts[0]["site"]) for part in parts)


def _is_snapshot(part: xr.Dataset) -> bool:
    """A field with no time of its own, such as one SWAN table."""
    return (
        part["time"].dtype.kind != "M" and part["time"].to_numpy().tolist() == [0] and part.sizes["site"] > 1
    )


def _site_tables(
    parts: list[xr.Dataset], positions: pd.DataFrame | None, context: Context
) -> list[pd.DataFrame]:
    """Each part's sites, with any names. Numbers from 0 or 1 are no names: each file has its own."""
    tables = [pd.DataFrame({axis: part[axis].to_numpy() for axis in axes_of(part.coords)}) for part in parts]
    labels = [part["site"].to_numpy() for part in parts]
    unnamed = [
        label.dtype.kind == "i" and (label.min() == 0 or (len(t) > 0 and label.min() == 1))
        for label, t in zip(labels, tables, strict=True)
    ]
    if all(unnamed) and all(len(table) for table in tables):
        return tables
    lone = [i for i, label in enumerate(labels) if unnamed[i] and len(label) == 1]
    stations = dict(zip(lone, _station_names([parts[i] for i in lone], positions, context), strict=True))
    for i, table in enumerate(tables):
        if i in stations:
            table["station"] = [stations[i]]
        elif unnamed[i] and len(table):
            table["station"] = [f"{x:g}, {y:g}" for x, y in table.to_numpy()]
        else:
            table["station"] = labels[i].astype(str)
        if positions is not None and not axes_of(table):
            tables[i] = table.join(positions.set_axis(positions.index.astype(str)), on="station")
            if tables[i][axes_of(positions)].isna().all(axis=None):
                raise InputError(
                    f"The list of stations has no position for {listing(list(table['station']), 5)}. "
                    f"It holds {listing(list(positions.index), 5)}. Use the same names in both."
                )
    return tables


def _station_names(parts: list[xr.Dataset], positions: pd.DataFrame | None, context: Context) -> list[str]:
    """Names for parts that are one nameless station each, from the names of their files or sheets."""
    stems = [re.sub(r"^.*: |(\.[a-z][a-z\d]{1,4})+$", "", part.attrs["source"]) for part in parts]
    known = [] if positions is None else sorted(map(str, positions.index), key=len, reverse=True)
    # NDBC's files start with, or hold, a station number of five digits.
    pattern = "|".join(
        [*(rf"(?<![^\W_]){re.escape(name)}(?![^\W_h])" for name in known), r"(?<!\d)\d{5}(?!\d)"]
    )
    found = [re.search(pattern, stem) for stem in stems]
    names = [match[0] if match else stem for match, stem in zip(found, stems, strict=True)]
    if len(parts) > 1 and not any(found) and not any(axes_of(part.coords) for part in parts):
        values = pd.concat([part["direction"].isel(site=0).to_series().dropna() for part in parts])
        if values.groupby(level=0).nunique().max() == 1:
            context.note(
                f"The {count(len(parts), 'part')} name no station and never disagree, so are taken as one."
            )
            return stems[:1] * len(parts)
    if parts:
        context.note(
            f"Stations were named after their files or sheets: {listing(list(dict.fromkeys(names)), 5)}."
        )
    return names

"""How far a model's field is from what stations measured."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.angles import circular_mean, compass, signed
from wsgp_core.errors import InputError
from wsgp_core.fitting.entry import other_medium
from wsgp_core.models.background import MAGNITUDES, Background
from wsgp_core.models.observations import checked
from wsgp_core.spatial.sites import coordinates, positions
from wsgp_core.validation.baselines.datasets import magnitudes

ALL = "all"  # the label of the row that pools the stations
# Directions count as reversed if the mean cosine of their errors is below this. Unrelated ones give 0.
_REVERSED = -0.5
_FEWEST = 5  # Fewer values than this can be reversed by chance.
_NAMED = 5  # A warning names at most so many stations.


def compare(field: xr.Dataset, stations: xr.Dataset) -> pd.DataFrame:
    """Match a model's field to stations in place and time, and say how far off it is.

    The field is interpolated to each station and each of its times: directions as vectors, whose length is
    the height or speed. It reaches a cell or two beyond its own sites, and never beyond its own times.

    Parameters
    ----------
    field : xarray.Dataset
        The model's values, on a grid or at scattered sites, as `read` gives them.
    stations : xarray.Dataset
        The measured values, as `read` gives them.

    Returns
    -------
    pandas.DataFrame
        A row for each station, and a last row "all". `count` is the number of directions that were matched,
        and `unmatched` the number that were not. `bias` is the circular mean of the field less the station,
        in degrees clockwise, and `error` the mean absolute difference. `correlation` is Jammalamadaka and
        Sarma's circular one. If both have a height, `height_bias` and `height_error` are in its unit, and
        so for a period and a speed. `distance` is to the field's nearest site, in km or the unit of x and y.
        `attrs["warnings"]` holds the warnings, one to a line.

    Warns
    -----
    UserWarning
        If some values could not be matched, if the directions look reversed, if one is of waves and the other
        of wind, or if the periods differ in kind.

    Raises
    ------
    InputError
        If nothing can be matched.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> table = wsgp.compare(wsgp.example("model"), wsgp.example("buoys"))
    >>> list(table)
    ['count', 'unmatched', 'bias', 'error', 'correlation', 'height_bias', 'height_error', 'distance']
    >>> int(table.loc["all", "count"])
    1440
    """
    background, stations = Background(field), checked(stations)
    pairs = matched(background, stations)
    rows = [_summary(pairs.isel(site=[i])) for i in range(pairs.sizes["site"])]
    labels = [f"{ALL} (station)" if label == ALL else label for label in pairs["site"].values.tolist()]
    table = pd.DataFrame([*rows, _summary(pairs)], pd.Index([*labels, ALL], name="station"))
    table["distance"] = [*background.distances(positions(stations)), np.nan]

    sentences = [*_unmatched(background, stations, table), *_mismatched(pairs, background.field, stations)]
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=2)
    table.attrs["warnings"] = "\n".join(sentences)
    return table


def matched(background: Background, stations: xr.Dataset) -> xr.Dataset:
    """Checked stations' values, and the field's as `field_direction`, `field_height` and so on."""
    points, times = positions(stations), stations["time"].values
    found = background.at(points, times, strict=False)
    direction = stations["direction"].values.astype(float)
    direction[np.isinf(direction)] = np.nan
    values = {"direction": direction, "field_direction": compass(found.angles.T)}
    if np.isnan(direction + values["field_direction"]).all():
        # These name the cause, if it is that all the places, or all the times, lie outside.
        if not background.covers_points(points).any():
            background.require(points)
        background.require(points[background.covers_points(points)], times)
        raise InputError("The field is missing wherever the stations have a direction. Choose another field.")
    for name, measured in magnitudes(stations).items():
        if name in background.field:
            values |= {name: measured, f"field_{name}": getattr(found, name).T}
    variables = {name: (("time", "site"), each) for name, each in values.items()}
    return xr.Dataset(variables, {**coordinates(stations).coords, "time": times})


def _summary(pairs: xr.Dataset) -> dict[str, float]:
    values = {name: variable.values.ravel() for name, variable in pairs.variables.items()}
    measured, modelled = np.radians(values["direction"]), np.radians(values["field_direction"])
    both = np.isfinite(measured + modelled)
    row: dict[str, float] = {"count": both.sum(), "unmatched": np.isfinite(measured).sum() - both.sum()}
    row |= dict.fromkeys(("bias", "error", "correlation"), np.nan)
    if both.any():
        errors = signed(modelled - measured)[both]
        row["bias"] = float(np.degrees(signed(circular_mean(errors))))
        row["error"] = np.degrees(np.abs(errors).mean())
        a, b = (np.sin(angles[both] - circular_mean(angles[both])) for angles in (measured, modelled))
        if not (np.allclose(a, 0) or np.allclose(b, 0)):  # What never turns has no correlation.
            row["correlation"] = a @ b / np.sqrt((a @ a) * (b @ b))
    for name in MAGNITUDES:
        if name in values:
            differences = pd.Series(values[f"field_{name}"] - values[name])
            row |= {f"{name}_bias": differences.mean(), f"{name}_error": differences.abs().mean()}
    return row


def _unmatched(background: Background, stations: xr.Dataset, table: pd.DataFrame) -> Iterable[str]:
    """A sentence for each reason why some of the stations' directions have no partner."""
    seen = np.isfinite(stations["direction"].values)
    inside, during = (
        background.covers_points(positions(stations)),
        background.covers_times(stations["time"].values),
    )
    if not inside.all():
        yield f"Outside the field, and so left out: {_listed(table.index[:-1][~inside])}."
    if untimely := seen[np.ix_(~during, inside)].sum():
        own = background.field.get_index("time")
        yield (
            f"Left out for their times: {untimely:,} of {seen.sum():,} directions. The field runs from "
            f"{own[0]} to {own[-1]}, and is not interpolated across a long hole."
        )
    if missing := table.loc[ALL, "unmatched"] - untimely - seen[:, ~inside].sum():
        yield f"Left out because the field is missing there: {missing:,} of {seen.sum():,} directions."


def _mismatched(pairs: xr.Dataset, field: xr.Dataset, stations: xr.Dataset) -> Iterable[str]:
    """A sentence for each sign that the two do not mean the same."""
    yield from other_medium(field, stations)
    cosines = pd.DataFrame(np.cos(np.radians((pairs["field_direction"] - pairs["direction"]).to_pandas())))
    opposite = cosines.columns[(cosines.mean() < _REVERSED) & (cosines.count() >= _FEWEST)]
    overall = np.nanmean(cosines) < _REVERSED
    if overall or len(opposite):
        yield (
            f"The bias is near 180°{'' if overall else ' at ' + _listed(opposite)}. One of the two may give "
            "where it goes to, and not where it comes from. If so, read that one again with convention='to' "
            "or 'from'."
        )
    kinds = [each["period"].attrs.get("long_name") for each in (field, stations) if "period" in pairs]
    if all(kinds) and len(set(kinds)) > 1:
        yield f"The field has the {kinds[0]} and the stations the {kinds[1]}, which need not agree."


def _listed(labels: pd.Index) -> str:
    names = ", ".join(map(str, labels[:_NAMED]))
    rest = f" and {len(labels) - _NAMED:,} more" if len(labels) > _NAMED else ""
    return f"station{'s' * (len(labels) > 1)} {names}{rest}"

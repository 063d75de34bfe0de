"""Every value of the chosen variable is in the result, or is counted among the assumptions with a reason."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import wsgp_core as wsgp

START = np.datetime64("2020-01-01", "ns")
FLAG = {"flag_values": [1, 4], "flag_meanings": "good bad"}
ATTRS = {"standard_name": "sea_surface_wave_from_direction", "units": "degree", "ancillary_variables": "qc"}


def faulty_sea(seed, faults):
    """Four stations at eight times, with these faults."""
    rng = np.random.default_rng(seed)

    def somewhere(fault):
        return (rng.random((8, 4)) < 0.15) & (fault in faults)

    direction, height = rng.uniform(10, 350, (8, 4)).round(1), np.ones((8, 4))
    calm = somewhere("calms")
    direction[calm] = height[calm] = 0
    direction[somewhere("fills")] = 999
    direction[somewhere("gaps")] = np.nan
    time, lon = START + np.arange(8) * np.timedelta64(1, "h"), 3.0 + np.arange(4)
    if "a repeated time" in faults:
        time[3], direction[3, 1:] = time[2], direction[2, 1:]
    if "a missing time" in faults:
        time[6] = np.datetime64("NaT", "ns")
    if "a missing position" in faults:
        lon[1] = np.nan
    dims = ("time", "station")
    variables = {
        "mwd": (dims, direction, ATTRS),
        "swh": (dims, height),
        "qc": (dims, 1 + 3 * somewhere("flags"), FLAG),
    }
    return xr.Dataset(variables, {"time": time, "lon": ("station", lon), "lat": ("station", [54.0] * 4)})


def rows(sea):
    return sea.to_dataframe().reset_index()


def saved(path, write):
    write(path)
    return path


def with_levels(sea):
    deeper = sea.assign(mwd=sea["mwd"].shift(station=1))
    return xr.concat([deeper, sea], pd.Index([50.0, 1.0], name="depth"))


def as_runs(sea):
    """Two runs of four steps, which overlap."""
    runs = sea.drop_vars("time").coarsen(time=4).construct(time=("run", "step"))
    return runs.assign_coords(valid_time=(("run", "step"), sea["time"].values[[[0, 1, 2, 3], [2, 4, 5, 6]]]))


def as_ragged(sea):
    """The last two observations belong to no station."""
    flat = rows(sea).sort_values("station")
    observations = {
        name: ("obs", flat[name].values, sea[name].attrs) for name in ("mwd", "swh", "qc", "time")
    }
    counts = ("station", [8, 8, 8, 6], {"sample_dimension": "obs"})
    return xr.Dataset(observations | {"count": counts}, {axis: sea[axis].variable for axis in ("lon", "lat")})


def as_groups(sea):
    return xr.DataTree.from_dict({f"/buoy{i}": sea.isel(station=i) for i in (0, 2, 3)})


def at_odd_minutes(sea):
    table = rows(sea)
    return table.assign(
        time=table["time"] + pd.to_timedelta(7 * table["station"] - 55 * (table.index == 21), "min")
    )


def as_vector(sea):
    angle = np.radians(sea["mwd"].drop_attrs())
    u = (sea["swh"] * np.sin(angle)).where(sea["mwd"] != 999, 999)
    return xr.Dataset({"u10": u, "v10": (sea["swh"] * np.cos(angle)).where(sea["qc"] == 1)})


# Each gives what to read, and the variable's values in it.
LAYOUTS = {
    "stations": lambda sea, _: (sea, sea["mwd"]),
    "grid": lambda sea, _: (
        sea.drop_vars("lat").swap_dims(station="lon").expand_dims(lat=[54.0]),
        sea["mwd"],
    ),
    "levels": lambda sea, _: (levels := with_levels(sea), levels["mwd"]),
    "runs": lambda sea, _: (as_runs(sea), sea["mwd"]),
    "ragged": lambda sea, _: (as_ragged(sea), sea["mwd"]),
    "vector": lambda sea, _: (as_vector(sea), sea["mwd"]),
    "groups": lambda sea, path: (saved(path, as_groups(sea).to_netcdf), sea["mwd"][:, [0, 2, 3]]),
    "overlapping files": lambda sea, _: (
        [sea.isel(time=slice(5)), sea.isel(time=slice(4, 8))],
        sea["mwd"][[*range(8), 4]],
    ),
    "a file a region": lambda sea, _: ([sea.isel(station=[0, 1]), sea.isel(station=[2, 3])], sea["mwd"]),
    "CSV": lambda sea, path: (saved(path, rows(sea).to_csv), sea["mwd"]),
    "nameless rows": lambda sea, _: (rows(sea).drop(columns="station"), sea["mwd"]),
    "odd minutes": lambda sea, _: (at_odd_minutes(sea), sea["mwd"]),
    "one column a station": lambda sea, _: (sea["mwd"].to_pandas().add_prefix("buoy "), sea["mwd"]),
    "workbook": lambda sea, path: (saved(path.with_suffix(".xlsx"), rows(sea).to_excel), sea["mwd"]),
}
FAULTS = ["calms", "fills", "gaps", "flags", "a repeated time", "a missing time", "a missing position"]


def counted(data):
    lines = re.findall(
        r"(?m)^(?:Left out|Taken as missing|Duplicates that \w+): ([\d,]+) \w+ \w", data.attrs["assumptions"]
    )
    return sum(int(number.replace(",", "")) for number in lines)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=6)
@given(seed=st.integers(0, 999), absent=st.sets(st.sampled_from(FAULTS)))
def test_every_value_is_kept_or_counted(tmp_path_factory, layout, seed, absent):
    sea = faulty_sea(seed, set(FAULTS) - absent)
    source, values = LAYOUTS[layout](sea, tmp_path_factory.getbasetemp() / "accounting")
    data = wsgp.read(source)
    assert data["direction"].count() + counted(data) == values.count()


@settings(max_examples=10)
@given(st.lists(st.tuples(*[st.booleans()] * 4, st.sampled_from([0, 6, 12])), min_size=1, max_size=6))
def test_every_value_of_a_grib_file_is_kept_or_counted(grib, fields):
    assume(not all(aloft for aloft, *_ in fields))
    messages = [
        {
            "shortName": "wdir",
            "dataTime": 600 * later,
            "step": step,
            "values": [270] * 5 + [np.nan if gap else 260],
        }
        | ({"typeOfLevel": "isobaricInhPa", "level": 500} if aloft else {})
        | ({"longitudeOfFirstGridPointInDegrees": 5, "longitudeOfLastGridPointInDegrees": 7} if east else {})
        for aloft, east, later, gap, step in fields
    ]
    data = wsgp.read(grib(*messages))
    assert data["direction"].count() + counted(data) == sum(np.isfinite(m["values"]).sum() for m in messages)

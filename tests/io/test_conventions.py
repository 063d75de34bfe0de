"""Zero, sense of rotation and from or to, as files put them in words; and the check against the coast."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import wsgp_core as wsgp

POINTS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


def read(name="wave_dir", heading="", options=None, **attrs):
    """A stored angle of 30°."""
    source = xr.Dataset({name: ("time", [30.0], {"units": "degree", **attrs})}, attrs={"comment": heading})
    return wsgp.read(source, **options or {})


@given(
    st.sampled_from(list(POINTS)),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["comment", "option", "apart"]),
)
def test_any_three_facts_turn_the_angle_as_a_rotation_matrix_does(zero, clockwise, going_to, where):
    way, turning = (
        "going to" if going_to else "coming from",
        f"{'' if clockwise else 'anti'}clockwise from {zero}",
    )
    data = {
        "comment": lambda: read(comment=f"{way}, {turning}"),
        "option": lambda: read(options={"convention": f"{way}, {turning}"}),
        "apart": lambda: read(
            standard_name=f"sea_surface_wave_{way.split()[1]}_direction", units=f"deg {turning}"
        ),
    }[where]()
    angle = np.radians(-30 if clockwise else 30)
    vector = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ POINTS[zero]
    east, north = -vector if going_to else vector
    assert data["direction"].item() == pytest.approx(np.degrees(np.arctan2(east, north)) % 360)


@pytest.mark.parametrize(
    ("text", "direction", "warned"),
    [
        ("0 means coming from the north, 90 from the east", 30, False),
        ("0 deg indicates waves travelling towards north", 210, False),
        ("waves coming from the west are 270", 30, False),
        ("direction from which waves come, measured from north towards east", 30, False),
        ("nautical convention", 30, False),
        ("oceanographic", 210, False),
        ("outgoing", 210, False),
        ("the direction in which waves are travelling", 210, False),
        ("Cartesian convention", 240, False),
        ("direction of wave propagation, 0 to 360 degrees", 210, False),
        ("going to; 0=E, 90=N", 240, False),
        ("going to (N=0, E=90)", 210, False),
        ("going to, degrees north of east", 240, False),
        ("coming from, degrees east of north", 30, False),
        ("coming from, cartesian", 240 - 180, True),
        ("measured from the positive x axis", 240, True),
        ("counterclockwise", 240, True),
        ("0 is north, positive towards west", 330, True),
        ("direction from buoy 12 nautical miles out, every 2.0 s", 30, True),
        ("coming from, not going to", 30, True),
    ],
)
def test_prose_is_followed_and_what_it_leaves_open_is_a_warning(text, direction, warned):
    data = read(comment=text)
    assert (data["direction"].item(), bool(data.attrs["warnings"])) == (direction, warned)
    assert data.attrs["warnings"] in data.attrs["assumptions"]


def test_a_heading_counts_only_for_the_medium_that_it_speaks_of():
    heading = "Current directions are going to. Wind directions are coming from. "
    heading += "The ship was heading towards Bergen."
    directions = [read(name, heading)["direction"].item() for name in ("wind_dir", "current_dir", "wave_dir")]
    assert directions == [30, 210, 30]


@pytest.mark.parametrize("medium", ["sea_water", "wind_wave", "swell_wave"])
def test_the_direction_of_a_velocity_is_going_to(medium):
    assert read("d", standard_name=f"direction_of_{medium}_velocity")["direction"].item() == 210


@pytest.mark.parametrize(
    "table",
    [
        "time,Dir,Speed (cm/s)\n1,30,20\n",
        "time,Dir,current speed\n1,30,0.2\n",
        "# ADCP mooring\ntime,Dir,Speed\n1,30,0.2\n",
        "time,Current direction from ADCP\n1,30\n",
        "time,current_dir (nautical)\n1,30\n",
    ],
)
def test_a_current_is_known_by_its_company_and_is_going_to(read_text, table):
    data = read_text(table)
    assert (data.attrs["medium"], data["direction"].item()) == ("current", 210)


def off_portugal(name, direction, lon=-9.3):
    time = pd.date_range("2020-01-01", periods=24, freq="h", tz="UTC")
    return pd.DataFrame({"time": time, "lon": lon, "lat": 40.0, name: direction + np.arange(24.0)})


def test_waves_that_leave_the_shore_earn_a_warning_and_are_not_turned():
    data = wsgp.read(off_portugal("wave_from_direction", 90))
    assert data["direction"][0, 0] == 90
    assert data.attrs["warnings"] == wsgp.coast_warning(data) != ""
    assert wsgp.describe(data)["Assumptions"].startswith("Warning: As read, the waves mostly leave the shore")
    assert "shore" not in wsgp.read(data, convention="to").attrs["assumptions"]


@pytest.mark.parametrize("table", [("mwd", 270), ("wind_from_direction", 90), ("mwd", 90, -40.0)], ids=str)
def test_arriving_waves_an_offshore_wind_and_the_open_ocean_earn_none(table):
    assert wsgp.read(off_portugal(*table)).attrs["warnings"] == ""


@pytest.mark.parametrize(
    "name", ["era5_northsea.nc", "cdip_california.nc", "ncep_madagascar.grb", "ndbc_california_buoys.csv"]
)
def test_real_waves_earn_the_warning_only_when_read_the_wrong_way(shared, name):
    assert wsgp.read(shared / "data" / name).attrs["warnings"] == ""
    assert "leave the shore" in wsgp.read(shared / "data" / name, convention="to").attrs["warnings"]


@pytest.mark.parametrize(
    "content",
    [
        "time,mwd\n1,30\n",
        "time,dir_to\n1,30\n",
        "time,u,v\n1,1,2\n",
        "% SWAN version:41\nXp Yp Dir\n0 0 30\n",
    ],
)
def test_the_opposite_convention_turns_by_half_a_turn_and_back(read_text, content):
    data = read_text(content)
    turned = read_text(content, convention=data.attrs["opposite_convention"])
    assert (turned["direction"] - data["direction"]).item() % 360 == pytest.approx(180)
    assert turned.attrs["opposite_convention"] == turned.attrs["file_convention"] == data.attrs["convention"]


def test_a_convention_against_the_files_own_is_a_warning_but_one_that_settles_a_doubt_is_none():
    assert (
        "but the file gives it as going to"
        in read("dir_to", options={"convention": "from"}).attrs["warnings"]
    )
    assert read("dir", options={"convention": "to"}).attrs["warnings"] == ""

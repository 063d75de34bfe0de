"""Wave height, and the speed of a wind or current."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import wsgp_core as wsgp


@pytest.mark.parametrize(
    ("table", "speed"),
    [
        ("time,u10,v10\n1,3,4\n", 5),
        ("time,u (cm/s),v (cm/s)\n1,30,40\n", 0.5),
        ("time,wind_dir,wind_gust_speed,wind_speed (knots)\n1,90,20,10\n", 5.144),
        ("time,current_dir,wind_speed,current_speed\n1,90,20,0.3\n", 0.3),
        ("time,hs,wind_dir,wind speed 10m (km/h)\n1,2,90,36\n", 10),
    ],
)
def test_a_wind_or_current_keeps_its_own_speed_in_metres_per_second(read_text, table, speed):
    data = read_text(table)
    assert list(data.data_vars) == ["direction", "speed"]
    assert data["speed"].item() == pytest.approx(speed, rel=1e-3)


def test_waves_keep_their_height_and_not_the_speed_of_the_wind(read_text):
    data = read_text("time,mwd,wind_speed,hs (ft)\n1,90,20,10\n2,90,20,99\n")
    assert list(data.data_vars) == ["direction", "height"]
    assert_allclose(data["height"][:, 0], [3.048, np.nan])


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize(
    ("direction", "other", "role"), [("mwd", "swh", "height"), ("wdir", "wspd", "speed")]
)
def test_it_survives_joining_a_subset_and_export(grid, tmp_path, suffix, direction, other, role):
    angles = grid["waves"].drop_attrs()
    source = xr.Dataset({direction: angles, other: angles / 100})
    data = wsgp.read([source.isel(lon=[0]), source.isel(lon=[1, 2])])
    wsgp.write(wsgp.subset(data, sites=4, stride=2), tmp_path / f"part{suffix}")
    part = wsgp.read(tmp_path / f"part{suffix}")
    assert part[role].shape == (2, 4)
    assert_allclose(part[role], part["direction"] / 100)


@pytest.mark.parametrize(
    "name",
    ["SIGNIFICANTWAVEHEIGHT", "SignificantWaveHeight", "HS[M]", "Hs (Hm0)(m)", "Hs{m}", "H1/3", "hm0_m"],
)
def test_a_height_is_found_whatever_its_case_or_brackets(read_text, name):
    assert read_text(f"TIME,PEAKDIRECTION,HMAX,{name}\n1,90,4,2.5\n")["height"] == 2.5


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("time,mwd,Houle (m)\n1,90,2\n", "To keep Houle (m)"),
        ("time,mwd,hs\n1,90,150\n", "hs holds none that is plausible"),
        ("time,wdir,wind speed (Bft)\n1,90,5\n", "No speed was kept"),
        ("time,dir,Prędkość\n1,90,5\n", "If Prędkość is a height or a speed"),
    ],
)
def test_a_likely_height_or_speed_that_is_left_out_is_said(read_text, table, said):
    data = read_text(table)
    assert list(data) == ["direction"] and said in data.attrs["assumptions"]


def test_an_unknown_unit_is_said(read_text):
    assert "unknown unit 'furlongs'" in read_text("time,mwd,hs (furlongs)\n1,90,2\n").attrs["assumptions"]


def test_the_peak_period_is_preferred_and_each_kind_keeps_its_name(read_text, tmp_path):
    table = "time,mwd,Tmax,Tm02,Te,Tp\n1,90,14,5,7,9\n"
    for columns, seconds, kind in [({}, 9, "peak period"), ({"period": "Tm02"}, 5, "zero-crossing period")]:
        data = read_text(table, columns=columns)
        assert (data["period"].item(), data.attrs["period"]) == (seconds, kind)
        assert wsgp.describe(data)["Beside it"] == kind
        wsgp.write(data, tmp_path / "waves.nc")
        assert wsgp.read(tmp_path / "waves.nc")["period"].attrs["long_name"] == kind


def test_a_calm_keeps_its_speed_of_zero(read_text):
    data = read_text("time,station,wdir,wspd\n1,A,0,0\n1,B,90,3\n2,A,90,4\n2,B,calm,calm\n1,C,0,0\n")
    assert_allclose(data["direction"], [[np.nan, 90], [90, np.nan]])
    assert_allclose(data["speed"], [[0, 3], [4, 0]])


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize("roles", [["height", "period"], ["speed"]])
def test_a_written_prediction_reads_back_in_silence_with_its_own_magnitudes(tmp_path, suffix, roles):
    names = ["A\nB", 'two\n"lines", quoted', "C\n# not a comment"]
    fields = {"direction": 3.0, "concentration": 0.9, "lower": 1.0, "upper": 5.0}
    for role in roles:
        fields |= {f"{role}_lower": 1.0, role: 2.0, f"{role}_upper": 3.0, f"{role}_filled": False}
    original = xr.Dataset(
        {name: (("time", "site"), np.full((2, 3), value)) for name, value in fields.items()},
        {"time": [0, 1], "site": sorted(names)},
    )
    wsgp.write(original, tmp_path / f"map{suffix}")
    data = wsgp.read(tmp_path / f"map{suffix}")
    xr.testing.assert_equal(data, original[["direction", *roles]])
    assert data.attrs["assumptions"] == ""

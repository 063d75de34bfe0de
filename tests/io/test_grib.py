import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.io import limits

LAMBERT = {"gridType": "lambert", "Nx": 3, "Ny": 2, "shapeOfTheEarth": 6, "scanningMode": 64}
LAMBERT |= {"latitudeOfFirstGridPointInDegrees": 55, "longitudeOfFirstGridPointInDegrees": 30}
LAMBERT |= dict.fromkeys(["LaDInDegrees", "Latin1InDegrees", "Latin2InDegrees"], 55)
LAMBERT |= {"LoVInDegrees": 10, "DxInMetres": 5000, "DyInMetres": 5000}


def test_grib_2_is_read_and_nothing_is_left_beside_it(grib):
    path = grib(
        *(
            {"shortName": name, "step": step, "values": 5.0 * (name == "10u")}
            for step in (0, 6)
            for name in ("10u", "10v")
        )
    )
    data = wsgp.read(path, timezone="Europe/Rome")
    assert (data["direction"] == 270).all() and (data["speed"] == 5).all()
    assert list(data["time"].dt.hour) == [0, 6]
    assert list(path.parent.iterdir()) == [path]


def test_without_eccodes_the_message_says_how_to_get_it(grib, monkeypatch):
    path = grib({})
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(wsgp.InputError, match="pip install"):
        wsgp.read(path)


@pytest.mark.parametrize("westward", [0, 1])
@pytest.mark.parametrize("northward", [0, 1])
@pytest.mark.parametrize(
    ("edition", "order"), [(1, "rows"), (1, "columns"), (2, "rows"), (2, "columns"), (2, "to and fro")]
)
def test_values_land_on_their_points_however_the_grid_is_scanned(grib, edition, westward, northward, order):
    lon, lat = (
        np.array([358, 359, 0])[:: -1 if westward else 1],
        np.array([55, 54])[:: -1 if northward else 1],
    )
    values = 100 + 10 * signed(lon, 360) + (lat[:, None] - 54)
    if order == "to and fro":
        values[1] = values[1, ::-1].copy()
    keys = {"edition": edition, "iScansNegatively": westward, "jScansPositively": northward}
    keys |= {
        "rows": {},
        "columns": {"jPointsAreConsecutive": 1},
        "to and fro": {"alternativeRowScanning": 1},
    }[order]
    for end, i in (("First", 0), ("Last", -1)):
        keys |= {
            f"longitudeOf{end}GridPointInDegrees": int(lon[i]),
            f"latitudeOf{end}GridPointInDegrees": int(lat[i]),
        }
    data = wsgp.read(grib(keys | {"values": values.T if order == "columns" else values}))
    assert data.sizes["site"] == 6
    assert_allclose(data["direction"][0], 100 + 10 * data["lon"] + data["lat"] - 54)


def test_components_along_a_lambert_grid_are_rotated_by_the_convergence_of_the_meridians(grib):
    wind = [
        LAMBERT | {"uvRelativeToGrid": 1, "shortName": name, "values": v}
        for name, v in (("10u", 0), ("10v", 5))
    ]
    data = wsgp.read(grib(*wind, sample="GRIB2"))
    assert_allclose(data["direction"][0], 180 + np.sin(np.radians(55)) * (data["lon"] - 10), atol=0.01)


def test_components_along_a_rotated_grid_point_at_its_pole(grib):
    keys = {
        "latitudeOfSouthernPoleInDegrees": -40,
        "longitudeOfSouthernPoleInDegrees": 10,
        "uvRelativeToGrid": 1,
    }
    wind = [keys | {"shortName": name, "values": v} for name, v in (("10u", 0), ("10v", 5))]
    data = wsgp.read(grib(*wind, sample="rotated_ll_sfc_grib2"))
    lon, lat, pole = np.radians(190 - data["lon"].values), np.radians(data["lat"].values), np.radians(40)
    bearing = np.arctan2(np.sin(lon), np.cos(lat) * np.tan(pole) - np.sin(lat) * np.cos(lon))
    assert_allclose(signed(data["direction"][0] - 180 - np.degrees(bearing), 360), 0, atol=0.01)


def test_a_projected_grid_that_eccodes_would_misplace_is_refused(grib):
    with pytest.raises(wsgp.InputError, match="south-west corner"):
        wsgp.read(grib(LAMBERT | {"scanningMode": 0}, sample="GRIB2"))


def test_the_lowest_level_is_read_and_the_others_are_counted(grib):
    levels = [
        {"typeOfLevel": "isobaricInhPa", "level": level, "shortName": "wdir", "values": level / 10}
        for level in (250, 1000, 850)
    ]
    data = wsgp.read(grib(*levels))
    assert (data["direction"] == 100).all()
    assert "Left out: 12 values of wdir at isobaricInhPa 250 and" in data.attrs["assumptions"]


def test_the_newest_run_wins_wherever_it_stands_in_the_file(grib):
    data = wsgp.read(grib({"dataTime": 600, "values": [20] * 5 + [np.nan]}, {"step": 6, "values": 10}))
    assert sorted(data["direction"].values.ravel()) == [10] + [20] * 5


def test_fields_each_of_their_own_run_and_step_count_once_towards_the_limit(grib, monkeypatch):
    path = grib(*({"dataDate": 20200101 + i, "step": i} for i in range(8)))
    monkeypatch.setattr(limits, "MAX_VALUES", 48)
    assert wsgp.read(path)["direction"].count() == 48
    monkeypatch.setattr(limits, "MAX_VALUES", 47)
    with pytest.raises(wsgp.InputError, match="48 values"):
        wsgp.read(path)


def test_two_fields_in_one_message_are_both_read(grib):
    path = grib({"shortName": "10u", "values": 5}, {"shortName": "10v", "values": 0})
    content = path.read_bytes()
    first, second = content[: (size := int.from_bytes(content[8:16]))], content[size:]
    start = 16
    while second[start + 4] < 4:  # A second field repeats the sections from 4 on.
        start += int.from_bytes(second[start : start + 4])
    body = first[16:-4] + second[start:]
    path.write_bytes(first[:8] + (16 + len(body)).to_bytes(8) + body)
    assert (wsgp.read(path)["direction"] == 270).all()


def test_a_damaged_message_is_refused_and_eccodes_prints_nothing(grib, capfd):
    content = (path := grib({})).read_bytes()
    path.write_bytes(content[:50] + bytes(40) + content[90:])
    with pytest.raises(wsgp.InputError, match="damaged"):
        wsgp.read(path)
    assert capfd.readouterr().err == ""

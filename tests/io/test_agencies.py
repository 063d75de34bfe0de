"""The table of agencies' names, and simulated values in the layouts that agencies use."""

import io
import runpy
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import wsgp_core as wsgp
from wsgp_core.io.agencies import AGENCIES
from wsgp_core.io.names import labelled
from wsgp_core.io.words import dimension_of, size_within

TIMES = pd.date_range("2024-03-15 20:00", periods=6, freq="h")
COMING_FROM = np.arange(220, 280, 10)


def table(heading, row):
    """In `row`, t is the time, d the direction coming from, and to the one going to."""
    rows = (
        row.format(t=t, d=d, to=d - 180, before=t - pd.Timedelta("1h"), hour=t.hour or 24)
        for t, d in zip(TIMES, COMING_FROM, strict=True)
    )
    return "\n".join([heading, *rows, ""])


KNMI = """\
# STN      LON(east)   LAT(north)     ALT(m)  NAME
# 901:         4.750       52.900       1.20  SIMULATED A
# 902:         5.150       52.100       1.90  SIMULATED B
# DD = direction of the wind (in degrees; 360=north, 90=east, 0=calm)
# STN,YYYYMMDD,   HH,   DD,   FF,   FX,    Y"""
DWD = table("STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor", "  9001;{t:%Y%m%d%H};   10;   3.0; {d};eor")
WAVES = {"height": 2, "period": 11}
# Each has the heading, a row, and what is expected beside the times and the directions.
LAYOUTS = {
    "KNMI": (KNMI, "901,{before:%Y%m%d},{hour},{d},50,80,0", {"speed": 5, "lon": 4.75}),
    "synoptic": (
        "numer_sta;date;pmer;dd;ff;t;u",
        "07005;{t:%Y%m%d%H%M%S};101320;{d};4.5;283;80",
        {"speed": 4.5},
    ),
    "Candhis": ("DateHeure;H13D;HMAXD;HM0;TP;T02;THETAP;THETAM;SIGMAP", "{t};1.9;3;2;11;6;200;{d};20", WAVES),
    "NORA3": (
        "#LONGITUDE:1.33, LATITUDE:53.32\n#LONGITUDE:1.32, LATITUDE:53.33\n"
        "time,wind_direction_10m,Pdir,hs_sea,hs,thq_sea,thq,tm1,tp_sea,tp",
        "{t},286,330,1,2,94,{to},4,5,11",
        WAVES | {"lon": 1.33},
    ),
    "NORA10": (
        "YEAR M D H W10 D10 HS TP TM DIRP DIRM HS TP DIRP",
        "{t:%Y %m %d %H} 5 349. 2 11 7 317. {d}. 1 3 2.",
        WAVES,
    ),
    "MEDS": (
        "STN_ID,DATE,Q_FLAG,LATITUDE,LONGITUDE,VCAR,WDIR",
        "C1,{t:%m/%d/%Y %H:%M},1,44,58,2,{d}",
        {"lon": -58},
    ),
    "a deviation first": ("DateTimeStamp,MaxWSpd,WSpd,SDWDir,Wdir", "{t},9,4,6,{d}", {"speed": 4}),
    "an unknown statistic first": ("time,Richtung Streu,Richtung", "{t},6,{d}", {}),
    "a mast": (
        "Latitude = N 53.50\nLongitude = W 7.25\n\n"
        "Timestamp\tSpd80mNMax\tSpd80mN\tSpd80mS\tSpd60mS\tDir78mSStd\tDir78mS\tDir58mS",
        "{t}\t12\t9\t8\t7\t6\t{d}\t110",
        {"speed": 8, "lon": -7.25},
    ),
    "a mast in capitals": (
        "TIME,SPD80MN,SPD40MN,DIR38MSSTD,DIR38MSMAX,DIR38MS",
        "{t},9,6,5,300,{d}",
        {"speed": 6},
    ),
    "a mast's vanes alone": ("time,WD_78m_S,WD_38m_S", "{t},{d},200", {}),
    "a mast's channels": (
        "Timestamp,Ch1_Anem_80.00m_N_Avg_m/s,Ch2_Anem_60.00m_N_Avg_m/s,Ch3_Vane_58.00m_N_SD_Deg,Ch3_Vane_58.00m_N_Avg_Deg",
        "{t},8,7,9,{d}",
        {"speed": 7},
    ),
    "a logger": (
        "TIMESTAMP,WS_ms_S_WVT,WindDir_SD1_WVT,WindDir_D1_WVT\nTS,m/s,Deg,Deg\n,WVc,WVc,WVc",
        "{t},4,11,{d}",
        {"speed": 4},
    ),
    "a legend": (
        "# Vit = wind speed (in 0.1 m/s)\n# Cap = wind direction (deg)\ntime,Vit,Cap",
        "{t},50,{d}",
        {"speed": 5},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_its_times_directions_and_magnitudes(read_text, layout):
    heading, row, expected = LAYOUTS[layout]
    data = read_text(table(heading, row))
    assert_array_equal(data["time"], TIMES)
    assert_array_equal(data["direction"], COMING_FROM[:, None])
    assert set(data) - {"direction"} == expected.keys() - {"lon"}
    for name, value in expected.items():
        assert_allclose(data[name], value)


def test_every_row_of_the_table_is_found_and_understood():
    for row in AGENCIES:
        label = labelled([row.name, *filter(None, row.beside.split("; "))], row.beside)[row.name]
        assert label.row == row
        assert label.quantity == next(
            (q for q in ("direction", "height", "speed", "period") if q in row.quantity), ""
        )


def test_the_manual_lists_the_table():
    script = runpy.run_path(str(Path(__file__).parents[2] / "data/build_agencies_page.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"]()


def test_a_short_name_counts_only_in_its_company(read_text):
    data = read_text("YY,MM,DD,hh,WDIR\n24,3,15,20,220\n")
    assert data.attrs["variables"] == "WDIR"
    assert read_text("time,LONGITUDE,LATITUDE,mwd\n1,58,20,220\n")["lon"] == 58


def test_an_agencys_unit_and_convention_are_stated_and_yield_to_the_file(read_text):
    assert "0.1 m/s, KNMI's" in read_text("time,STN,DD,FF\n1,901,220,50\n").attrs["assumptions"]
    assert read_text("time,STN,DD,FF (m/s)\n1,901,220,5\n")["speed"] == 5
    assert "as MET Norway gives it" in read_text("time,thq\n1,40\n").attrs["assumptions"]
    data = read_text("time,thq (coming from)\n1,40\n")
    assert data["direction"] == 40 and "MET Norway" in data.attrs["warnings"]


def test_an_unknown_name_is_guessed_only_if_one_column_could_be_a_direction(read_text):
    for content in (table("Zaman;Hız;Nem (%);Yön", "{t};4;80;{d}"), "time,A,B (deg)\n1,100,220\n"):
        data = read_text(content)
        assert data["direction"][0, 0] == 220 and "was taken as the direction" in data.attrs["warnings"]
    for heading, row in {"time,h,A,B": "{t},1,{d},{d}", "time,t2m,msl": "{t},{d},101300"}.items():
        with pytest.raises(wsgp.InputError, match="variable="):
            read_text(table(heading, row))


def test_an_archive_is_read_past_its_notes_and_takes_positions_from_them():
    members = {
        "about.html": "<html>Simulated</html>",
        "about.pdf": "%PDF-1.4",
        "empty.txt": "",
        "ragged.txt": "a;b\n1;2\n1;2;3;4\n1;2\n",
        "places.txt": "Stations_id;Geogr.Breite;Geogr.Laenge;von_datum\n9001;54.0;8.0;19900101\n",
        "values.txt": DWD,
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    data = wsgp.read(file)
    assert_array_equal(data["direction"][:, 0], COMING_FROM)
    assert (data["lon"].item(), data.attrs["warnings"]) == (8, "")
    assert "about.pdf" in data.attrs["assumptions"]


def test_a_refusal_of_several_tables_offers_the_columns_of_the_longest():
    notes = pd.DataFrame({name: [1] for name in "abcde"})
    with pytest.raises(wsgp.InputError, match="It holds level") as caught:
        wsgp.read([notes, pd.DataFrame({"time": TIMES, "level": 1.0})])
    assert caught.value.columns == ("time", "level")


def adcirc(path, name, attrs, time_units):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        for dim, size in {"time": 3, "node": 2, "nvel": 2}.items():
            file.createDimension(dim, size)
        for key, dims, values, own in [
            ("nvel", (), 2, {}),
            ("nbvv", ("nvel",), 1, {}),
            ("time", ("time",), [0, 3600, 10800], {"units": time_units}),
            ("x", ("node",), [-40, -41], {"standard_name": "longitude"}),
            ("y", ("node",), [30, 31], {"standard_name": "latitude"}),
            (name, ("time", "node"), 90, attrs),
        ]:
            file.createVariable(key, "f8", dims).setncatts(own)
            file[key][...] = values
    return wsgp.read(path)


def test_adcirc_is_cartesian_against_its_label_and_its_undated_times_are_steps(tmp_path):
    attrs = {"standard_name": "sea_surface_wave_to_direction", "units": "degrees"}
    data = adcirc(tmp_path / "run.nc", "swan_DIR", attrs, "seconds since run7")
    assert (data["direction"] == 180).all() and "as ADCIRC gives it" in data.attrs["warnings"]
    assert list(data["time"]) == [0, 1, 3] and "gives no dates" in data.attrs["assumptions"]


@pytest.mark.parametrize(
    "attrs",
    [
        {"standard_name": "wind_from_direction number_of_observations"},
        {"standard_name": "wind_from_direction detection_minimum"},
        {"standard_name": "wind_from_direction", "cell_methods": "time: standard_deviation"},
    ],
)
def test_a_cf_statistic_is_not_the_direction(attrs):
    source = xr.Dataset({"a": ("time", [17.0], attrs), "wind_dir": ("time", [270.0])})
    assert wsgp.read(source).attrs["variables"] == "wind_dir"


def test_waves_far_inland_are_pointed_out(read_text):
    content = "time,lon,lat,hs,wind_dir\n1,{},46,2,220\n"
    assert "far inland" in read_text(content.format(66)).attrs["assumptions"]
    assert "inland" not in read_text(content.format(-56)).attrs["assumptions"]
    assert "inland" not in read_text(content.format(66).replace("hs", "rain")).attrs["assumptions"]


@pytest.mark.parametrize(
    ("dimension", "size", "spellings"),
    [
        ("length", 1, ["m", "M", "meters", "METRES", "metre"]),
        ("length", 0.01, ["cm", "centimeters"]),
        ("speed", 1, ["m/s", "ms-1", "m s**-1", "Metres/Second", "meters per second", "mps", "m/sec"]),
        ("speed", 1 / 3.6, ["km/h", "kmh", "km h-1", "kilometers per hour"]),
        ("time", 1, ["s", "sec", "SECONDS"]),
    ],
)
def test_spellings_of_a_unit(dimension, size, spellings):
    for unit in spellings:
        assert (dimension_of(unit), size_within(unit, dimension)) == (dimension, pytest.approx(size)), unit

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import rdata
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wsgp_core as wsgp

DIRECTION = "wave_from_direction"


@pytest.fixture(scope="module")
def clean(samples):
    return wsgp.read(samples / "simulated_buoys.csv")


@pytest.fixture(scope="module")
def rows(samples):
    return pd.read_csv(samples / "simulated_buoys.csv")


def csv(rows, **options):
    return rows.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def naive(rows):
    return pd.to_datetime(rows["time"]).dt.tz_localize(None)


def dated(rows, form):
    return rows.assign(time=naive(rows).dt.strftime(form))


def split(rows, **forms):
    return rows.drop(columns="time").assign(**{name: naive(rows).dt.strftime(f) for name, f in forms.items()})


def below_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


RESAVED = {
    "semicolons and decimal commas": lambda rows: csv(rows, sep=";", decimal=","),
    "quoted decimal commas": lambda rows: csv(rows, decimal=","),
    "tabs": lambda rows: csv(rows, sep="\t"),
    "bars": lambda rows: csv(rows, sep="|"),
    "spaces": lambda rows: csv(rows, sep=" ", na_rep="MM"),
    "aligned": lambda rows: dated(rows, "%Y-%m-%d %H:%M").to_string(index=False, col_space=22),
    "all quoted": lambda rows: csv(rows, quoting=1),
    "space after comma": lambda rows: csv(rows).replace(",", ", "),
    "trailing comma": lambda rows: csv(rows).replace("\n", ",\n"),
    "windows": lambda rows: csv(rows, lineterminator="\r\n").encode("utf-8-sig"),
    "old mac": lambda rows: csv(rows, lineterminator="\r"),
    "utf-16": lambda rows: csv(rows, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: csv(rows).encode("utf-16-be"),
    "cp1252": lambda rows: csv(rows.rename(columns={DIRECTION: "Dir (°)"})).encode("cp1252"),
    "gzip": lambda rows: gzip.compress(csv(rows).encode()),
    "capitals": lambda rows: csv(rows.rename(columns=str.upper)),
    "titles": lambda rows: "sep=,\nWave direction by station and time\nExported,2024-04-01\n\n" + csv(rows),
    "comments": lambda rows: "# buoys\n#" + csv(rows) + "#2024-03-07T00:00:00Z,Simulated 01,1,55,10\n",
    "units": lambda rows: below_header(csv(rows), "UTC,,degrees_east,degrees_north,degrees"),
    "empty rows": lambda rows: below_header(csv(rows), ",,,,\n") + "\n  \n,,,,\n",
    "footer": lambda rows: csv(rows) + "Mean,,3.1,55.2,300.4\nSource: simulated",
    "two files pasted": lambda rows: csv(rows[:100]) + csv(rows[100:]),
    "shuffled": lambda rows: csv(rows.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "with the index": lambda rows: csv(rows, index=True),
    "R's row names": lambda rows: csv(rows, index=True, index_label=False, sep="\t"),
    "fill value": lambda rows: csv(rows, na_rep="-999"),
    "going to": lambda rows: csv(rows.assign(dir_to=(rows[DIRECTION] + 180) % 360).drop(columns=DIRECTION)),
    "hemispheres": lambda rows: csv(rows.assign(lon=rows["lon"].map("{}°E".format))),
    "day first": lambda rows: csv(dated(rows, "%d/%m/%Y %H:%M")),
    "month first": lambda rows: csv(dated(rows, "%m/%d/%Y %I:%M:%S %p")),
    "dots": lambda rows: csv(dated(rows, "%d.%m.%y %H:%M")),
    "month name": lambda rows: csv(dated(rows, "%d-%b-%Y %H:%M")),
    "digits": lambda rows: csv(dated(rows, "%Y%m%d%H")),
    "SWAN's time": lambda rows: csv(dated(rows, "%Y%m%d.%H%M%S")),
    "date and time": lambda rows: csv(split(rows, Date="%d/%m/%Y", Time="%H:%M")),
    "date and hour": lambda rows: csv(split(rows, date="%Y-%m-%d", hour="%H")),
    "date and time as digits": lambda rows: csv(split(rows, date="%Y%m%d", time="%H%M")),
    "calendar columns": lambda rows: csv(split(rows, yy="%y", MM="%m", dd="%d", hh="%H", mm="%M")),
    "day of year": lambda rows: csv(split(rows, year="%Y", doy="%j", hour="%H")),
    "unix time": lambda rows: csv(rows.assign(time=(naive(rows) - pd.Timestamp(0)).dt.total_seconds())),
    "serial days": lambda rows: csv(
        rows.assign(time=(naive(rows) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1))
    ),
    "offset": lambda rows: csv(rows.assign(time=pd.to_datetime(rows["time"]).dt.tz_convert("Asia/Kolkata"))),
}


@pytest.mark.parametrize("way", RESAVED)
def test_sample_saved_another_way_is_the_same_data(rows, clean, read_text, way):
    xr.testing.assert_allclose(read_text(RESAVED[way](rows)), clean)


def test_sample_holds_what_pandas_finds_in_it(rows, clean):
    assert_array_equal(clean["direction"], rows.pivot(index="time", columns="station", values=DIRECTION))
    assert clean.attrs["assumptions"].startswith(f"{DIRECTION} has no known unit")


def test_sample_workbook_is_the_same_data(samples, clean):
    xr.testing.assert_equal(wsgp.read(samples / "simulated_buoys.xlsx"), clean)


def test_workbook_with_notes_a_title_and_a_sheet_of_positions(rows, clean, tmp_path):
    wide = rows.assign(time=naive(rows)).pivot(index="time", columns="station", values=DIRECTION)
    with pd.ExcelWriter(tmp_path / "waves.xlsx") as book:
        pd.DataFrame({"Notes": ["Simulated", "Do not use"]}).to_excel(book, sheet_name="Notes", index=False)
        wide.to_excel(book, sheet_name="Waves", startrow=2, startcol=1)
        book.sheets["Waves"]["A1"] = "Wave direction"
        rows[["station", "lon", "lat"]][:20].to_excel(book, sheet_name="Buoys", index=False)
    data = wsgp.read(tmp_path / "waves.xlsx")
    xr.testing.assert_equal(data, clean)
    assert "waves.xlsx: Notes" in data.attrs["assumptions"]


def test_one_column_a_station_with_rows_for_positions(rows, clean, read_text):
    wide = rows.pivot(index="time", columns="station", values=DIRECTION)
    places = rows[:20].set_index("station")[["lon", "lat"]].T
    xr.testing.assert_equal(read_text(pd.concat([places, wide]).to_csv(index_label="time")), clean)


def test_one_column_a_time(rows, clean, read_text):
    wide = rows.pivot(index=["station", "lon", "lat"], columns="time", values=DIRECTION)
    xr.testing.assert_equal(read_text(wide.to_csv()), clean)


def test_stations_may_be_numbers_or_have_the_direction_in_their_name(read_text):
    assert list(read_text("time,46097,46098\n1,10,20\n2,30,40\n")["site"].values) == [46097, 46098]
    assert read_text("time,dir_A,dir_B\n1,10,20\n2,30,40\n").sizes["site"] == 2
    assert read_text("time,mean_dir,peak_dir\n1,10,20\n2,30,40\n").sizes["site"] == 1


def test_other_measurements_are_not_taken_for_stations(read_text):
    with pytest.raises(wsgp.InputError, match="no direction variable"):
        read_text("time,Hs,Tp\n1,1.5,8\n2,1.6,9\n")


def test_pandas_and_r_data_frames(rows, clean, tmp_path):
    indexed = rows.assign(time=pd.to_datetime(rows["time"])).set_index(["time", "station"])
    xr.testing.assert_equal(wsgp.read(indexed), clean)
    rdata.write_rds(tmp_path / "waves.rds", rows.astype({"time": "string", "station": "string"}))
    xr.testing.assert_equal(wsgp.read(tmp_path / "waves.rds"), clean)


def test_columns_can_be_named(rows, clean, read_text):
    options = {"variable": "e", "columns": {"time": "a", "station": "b", "lon": "c", "lat": "d"}}
    xr.testing.assert_equal(read_text(csv(rows.set_axis(list("abcde"), axis=1)), **options), clean)
    numbered = {"time": "column 1", "station": "column 2", "lon": "column 3", "lat": "column 4"}
    xr.testing.assert_equal(read_text(csv(rows, header=False), variable="column 5", columns=numbered), clean)


def test_a_date_and_time_between_spaces_are_one_column(read_text):
    data = read_text("time dir\n2020-01-01 06:00 10\n2020-01-01 07:00 20\n")
    assert data["direction"].sel(time="2020-01-01 07:00") == 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time lon lat dir\n1 2 50 10\n2 2 20\n3 2 50 30\n", "'2 2 20"),
        ("time,lon,lat,dir\n1,2,50,10\n2,2,5,50,20\n3,2,50,30\n", "same cells"),
        ("time,lon,lat,dir\n1,2,50,10\n2,2,50,20\n3,2,5", "truncated"),
        ("time,lon,lat,dir\n1,52,120,10\n2,52,120,20\n", "not degrees of longitude"),
        ("time wave dir\n1 100\n2 200\n", "same cells"),
        ("time,dir\nsoon,10\nlater,20\n", "'soon'"),
        ("time,dir\n1,left\n2,right\n", "'left'"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(read_text, content, message):
    with pytest.raises(wsgp.InputError, match=message):
        read_text(content)


def test_an_unreadable_cell_is_missing_and_that_is_said(read_text):
    data = read_text("time,dir\n1,10\n2,about 20\n3,30\n")
    assert_array_equal(data["direction"][:, 0], [10, np.nan, 30])
    assert "'about 20'" in data.attrs["assumptions"]


def test_a_heading_that_gives_the_convention_outweighs_the_usual_meaning_of_a_name(read_text):
    data = read_text("# Directions are those the waves travel towards\ntime,MWD\n1,10\n2,20\n")
    assert_array_equal(data["direction"][:, 0], [190, 200])
    assert "'to' by the file's heading" in data.attrs["assumptions"]


def test_a_line_of_words_that_does_not_fit_is_left_out_and_that_is_said(read_text):
    data = read_text("time dir\n1 10\nbuoy was serviced\n2 20\n3 30\n")
    assert data["direction"].count() == 3
    assert "'buoy was serviced'" in data.attrs["assumptions"]


def test_spellings_of_positions(read_text):
    data = read_text("station;lon;lat;dir\nA;9°15'36\"W;53 30.0 N;10\nB;−9,5;S 12,25;20\n")
    assert_allclose([data["lon"], data["lat"]], [[-9.26, -9.5], [53.5, -12.25]])
    assert read_text("Longitude (°W),Latitude (°N),dir\n9.5,53,10\n")["lon"] == -9.5
    assert read_text("Latitude: 53.5 N, Longitude: 9.5 W\ntime,dir\n1,10\n2,20\n")["lon"] == -9.5


def test_marks_of_thousands_in_planar_coordinates(read_text):
    for content in ('x,y,dir\n"450,300","5,408,500.5",10.5\n', "x;y;dir\n450.300;5.408.500,5;10,5\n"):
        data = read_text(content)
        assert (data["x"], data["y"], data["direction"]) == (450300, 5408500.5, 10.5)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("<b>x</b>", "utf-8"),
        ("007", "utf-8"),
        ("NA", "utf-8"),
        ("#3", "utf-8"),
        ("Île d’Yeu", "cp1252"),
        ("Мурманск", "cp1251"),
    ],
)
def test_station_names_stay_as_written(read_text, name, encoding):
    data = read_text(f"station,time,dir\n{name},1,10\n{name},2,20\n".encode(encoding))
    assert list(data["site"].values) == [name]


@given(
    st.text('0123456789,;.-: \t\n"#NEdirtme', max_size=60),
    st.sampled_from(["", "time,dir\n", "lon lat dir\n"]),
)
def test_any_text_is_read_or_refused_with_its_own_reason(body, header):
    try:
        direction = wsgp.read(io.BytesIO((header + body).encode()))["direction"]
    except wsgp.InputError as error:
        assert "damaged" not in str(error)
    else:
        assert 0 <= direction.min() <= direction.max() < 360


def test_a_row_with_a_cell_too_few_is_said(tmp_path):
    rows = [f"2024-01-01 0{hour}:00,3,54,{100 + hour},2.5" for hour in range(6)]
    rows[3] = "2024-01-01 03:00,3,54,2.5"
    path = tmp_path / "short.csv"
    path.write_text("\n".join(["time,lon,lat,direction,height", *rows, ""]))
    assert "in 1 row, such as '2024-01-01 03:00,3,54,2.5'" in wsgp.read(path).attrs["assumptions"]


@pytest.mark.parametrize(
    "content",
    [
        "time,A (m),B (m)\n1,100,200\n2,110,210\n",
    ],
)
def test_columns_that_are_not_alike_are_not_taken_for_stations(read_text, content):
    with pytest.raises(wsgp.InputError, match="variable="):
        read_text(content)


@pytest.mark.parametrize(
    "content",
    [
        "time,0.05,0.10,0.15\n1,100,110,120\n2,100,110,120\n",
        "time,0.05 Hz,0.10 Hz\n1,100,110\n2,100,110\n",
        "time,frequency,dir\n"
        + "".join(f"{t},0.{f},{100 + 10 * f}\n" for t in range(3) for f in range(1, 4)),
        "SWAN   1    Swan standard spectral file\nLONLAT\n1\n",
    ],
)
def test_spectra_are_refused_as_spectra(read_text, content):
    with pytest.raises(wsgp.InputError, match=r"spectra.*wavespectra"):
        read_text(content)


def test_the_column_that_tells_conflicting_rows_apart_is_named(read_text):
    content = "time,sensor type,dir\n" + "".join(f"{t},{s},{d}\n" for t in range(5) for s, d in ("A1", "B2"))
    with pytest.raises(wsgp.InputError, match="They differ in sensor type"):
        read_text(content)
    assert read_text(content, columns={"station": "sensor type"}).sizes["site"] == 2


def test_a_table_above_the_header_gives_each_station_its_position_and_zone(read_text):
    above = "location_id,latitude,longitude,utc_offset_seconds\n0,34.5,139.5,32400\n1,54,3,3600\n\n"
    data = read_text(above + "location_id,time,mwd\n0,2024-03-06T09:00,10\n1,2024-03-06T01:00,20\n")
    assert_array_equal(data["direction"].sel(time="2024-03-06 00:00"), [10, 20])
    assert list(data["lon"]) == [139.5, 3]

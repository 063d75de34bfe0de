"""Bad files, limits, and several files at once."""

import gzip
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import wsgp_core as wsgp
from wsgp_core.io import limits

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"]


def upload(content, name):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \n\n", "is empty"),
        (b"time,dir\n", "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "no known format"),
        (np.random.default_rng(0).bytes(5000), "no known format"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as xlsx"),
        (b"CDF\x01", "truncated or damaged"),
        (b"\x89HDF\r\n\x1a\n" + bytes(100), "truncated or damaged"),
        (b"PK\x03\x04" + bytes(100), "truncated or damaged"),
        (b"Dear reader,\nthe waves were high.\nYours\n", "no direction variable|no rows"),
    ],
    ids=range(11),
)
def test_wrong_files_are_refused_by_name_and_not_by_folder(read_text, tmp_path, content, message):
    with pytest.raises(wsgp.InputError, match=message) as caught:
        read_text(content, "waves.nc")
    assert str(caught.value).startswith("waves.nc")
    assert str(tmp_path) not in str(caught.value)


@pytest.mark.parametrize("form", [*CLASSIC, "NETCDF4"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_truncated_netcdf_is_not_read_as_zeros(grid, tmp_path, read_text, form, unlimited):
    grid.to_netcdf(tmp_path / "whole.nc", format=form, engine="netcdf4", unlimited_dims=unlimited)
    content = (tmp_path / "whole.nc").read_bytes()
    assert read_text(content)["direction"].count() == 24
    with pytest.raises(wsgp.InputError, match="truncated"):
        read_text(content[:-4])


@pytest.mark.parametrize("source", ["absent.nc", ".", "https://127.0.0.1/waves.nc", 3, [], None])
def test_what_is_no_file_is_refused(source):
    with pytest.raises(wsgp.InputError, match=r"Give|Choose"):
        wsgp.read(source)


@given(
    st.integers(1, 4),
    st.sampled_from(["i2", "f4"]),
    st.text(max_size=20),
    st.booleans(),
    st.sampled_from(CLASSIC),
)
@pytest.mark.slow
def test_a_whole_classic_file_is_never_taken_for_truncated(
    tmp_path_factory, size, dtype, text, records, form
):
    path = tmp_path_factory.getbasetemp() / "classic.nc"
    field = xr.DataArray(
        np.full((size, size), 50, dtype), dims=["time", "site"], name="mwd", attrs={"note": text}
    )
    field.to_netcdf(path, format=form, engine="netcdf4", unlimited_dims=["time"] * records)
    assert wsgp.read(path)["direction"].count() == size**2


def test_an_upload_keeps_its_name_as_written():
    assert wsgp.describe(wsgp.read(upload("time,mwd\n1,10\n", "<b>x</b>.csv")))["Source"] == "<b>x</b>.csv"


def test_scattered_rows_that_would_make_a_huge_rectangle_are_refused():
    steps = np.arange(8000)
    with pytest.raises(wsgp.InputError, match="8,000 times at 8,000 sites"):
        wsgp.read(pd.DataFrame({"time": steps, "x": steps, "y": 0, "mwd": 10}))


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(a=content)])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(read_text, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(wsgp.InputError, match="more than the limit"):
        read_text(pack(b"time,mwd\n" + b"1,10\n" * 10_000))


def test_threads_read_and_write_netcdf_at_once(grid, tmp_path):
    data = wsgp.read(grid)

    def there_and_back(i):
        wsgp.write(data, tmp_path / f"{i}.nc")
        return wsgp.read(tmp_path / f"{i}.nc").equals(data)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(there_and_back, range(12)))


@pytest.mark.parametrize(
    "cuts", [{"time": ([2, 3], [0, 1])}, {"time": ([0, 1, 2], [2, 3])}, {"lon": ([0], [1, 2])}]
)
def test_pieces_of_a_grid_join_into_the_whole(grid, cuts):
    ((dim, pieces),) = cuts.items()
    xr.testing.assert_equal(wsgp.read([grid.isel({dim: piece}) for piece in pieces]), wsgp.read(grid))


def test_fields_with_no_time_are_steps_in_the_order_given(grid):
    data = wsgp.read([grid.isel(time=step, drop=True) for step in range(4)])
    assert_array_equal(data["direction"], wsgp.read(grid)["direction"])
    assert "in the order given" in data.attrs["assumptions"]


def test_a_zip_is_several_files_and_those_with_no_direction_are_named(read_text):
    data = read_text(zipped(a="time,mwd\n1,10\n", b="time,mwd\n2,20\n", c="time,hs\n1,2\n"))
    assert_array_equal(data["direction"], [[10], [20]])
    assert "named column: c" in data.attrs["assumptions"]


def test_a_file_for_each_station_and_a_list_of_their_positions():
    files = [
        upload("time,mwd\n2020-01-01 00:00,10\n2020-01-01 01:00,20\n", "46097h2020.txt"),
        upload("time,dir_to\n2020-01-01 00:10,210\n2020-01-01 01:10,220\n", "Galway.csv"),
        upload("station,lon,lat\n46097,-124.3,44.6\nGalway,-9.3,53.2\nOther,0,0\n", "stations.csv"),
    ]
    data = wsgp.read(files)
    assert_array_equal(data["direction"], [[10, 30], [20, 40]])
    assert (list(data["site"].values), list(data["lon"])) == (["46097", "Galway"], [-124.3, -9.3])
    assert "differ in their convention" in data.attrs["assumptions"]
    assert wsgp.read(files[:2]).sizes["site"] == 2


def test_sites_come_from_a_table_of_positions_or_from_data(grid):
    named = wsgp.read_sites(upload("Name;Latitude;Longitude\nB;50,5;1\nA;51;2\n", "sites.csv"))
    assert (list(named["site"].values), list(named["lat"])) == (["B", "A"], [50.5, 51])
    assert list(wsgp.read_sites(upload("x,y\n5,1\n3,2\n", "sites.csv"))["x"]) == [5, 3]
    assert dict(wsgp.read_sites(grid).sizes) == {"site": 6}
    with pytest.raises(wsgp.InputError, match="gives no sites"):
        wsgp.read_sites(upload("a,b\n5,1\n", "sites.csv"))


def test_positions_with_an_unknown_column_offer_that_column():
    with pytest.raises(wsgp.InputError, match="no direction variable") as caught:
        wsgp.read(upload("lon,lat,foo\n5,50,10\n", "waves.csv"))
    assert "foo" in caught.value.variables


def test_parts_that_do_not_belong_together_are_refused(grid):
    for other, message in {
        "time,lon,lat,wind_dir\n2020-01-01,1,50,10\n": "waves and wind",
        "time,lon,lat,mwd\n1,1,50,10\n": "has dates",
        "time,x,y,mwd\n2020-01-01,1,50,10\n": "positions in the same way",
    }.items():
        with pytest.raises(wsgp.InputError, match=message):
            wsgp.read([grid, upload(other, "other.csv")])


def test_an_empty_file_beside_a_good_one_is_a_warning():
    data = wsgp.read([upload("", "a.csv"), upload("time,mwd\n1,10\n", "b.csv")])
    assert data["direction"] == 10 and "a.csv is empty" in data.attrs["warnings"]


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "time"},
        {"columns": ["time"]},
        {"columns": {"time": 3}},
        {"variable": 3},
        {"convention": True},
        {"units": True},
        {"units": [1, 2]},
        {"dayfirst": "no"},
        {"timezone": 1},
        {"encoding": "klingon"},
        {"encoding": 8},
        {"keep_flagged": "no"},
    ],
    ids=str,
)
def test_a_wrong_argument_is_refused_by_its_name(grid, options):
    with pytest.raises(wsgp.InputError, match=f"^{next(iter(options))} cannot be"):
        wsgp.read(grid, **options)

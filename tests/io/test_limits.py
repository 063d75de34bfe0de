"""The limits hold for the whole input, before it is loaded."""

import io
import tracemalloc
import zipfile

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

import wsgp_core as wsgp
from wsgp_core.io import limits


def peak_bytes_of_refusing(source, message):
    tracemalloc.start()
    try:
        with pytest.raises(wsgp.InputError, match=message):
            wsgp.read(source)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def declared(path, **sizes):
    """A tiny NetCDF file that declares this shape."""
    with netCDF4.Dataset(path, "w") as file:
        for dim, size in sizes.items():
            file.createDimension(dim, size)
            file.createVariable(dim, "f8", [dim], zlib=True)
        file["time"].units = "hours since 2000-01-01"
        file.createVariable("mwd", "f4", list(sizes), zlib=True)
    return path


@pytest.mark.parametrize("shape", [(10**9, 1000, 1000), (1, 7000, 7000), (4 * 10**7, 1, 1)])
def test_a_small_file_with_a_huge_shape_is_refused_before_anything_is_loaded(tmp_path, shape):
    path = declared(tmp_path / "huge.nc", **dict(zip(("time", "lat", "lon"), shape, strict=True)))
    assert peak_bytes_of_refusing(path, "the limit is [15]0,000,000") < 50e6


def test_files_that_pass_the_limit_together_are_refused_before_the_first_is_loaded(tmp_path):
    path = declared(tmp_path / "one.nc", time=50, lat=1000, lon=1000)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for i in range(12):
            archive.write(path, f"{i}.nc")
    assert peak_bytes_of_refusing(tmp_path / "all.zip", "with the rest of the input") < 50e6


def test_tables_share_the_limits(tmp_path, monkeypatch):
    (path := tmp_path / "waves.csv").write_text("time,mwd\n" + "".join(f"{i},270\n" for i in range(100)))
    for limit, size in {"MAX_VALUES": 300, "MAX_FILE_BYTES": 1000}.items():
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, size)
            assert wsgp.read(path).sizes["time"] == 100
            with pytest.raises(wsgp.InputError, match="limit"):
                wsgp.read([path, path])


@pytest.mark.parametrize("station", [np.zeros(100), pd.array(["A"] * 100, "string")])
def test_r_data_is_held_to_the_limit_before_it_becomes_a_table(tmp_path, monkeypatch, station):
    frame = pd.DataFrame({"time": np.arange(100.0), "station": station, "mwd": 270.0})
    rdata.write_rds(tmp_path / "waves.rds", frame)
    assert wsgp.read(tmp_path / "waves.rds").sizes["time"] == 100
    monkeypatch.setattr(limits, "MAX_VALUES", 299)
    monkeypatch.delattr(rdata.conversion, "convert")
    with pytest.raises(wsgp.InputError, match="the limit is 299"):
        wsgp.read(tmp_path / "waves.rds")


@pytest.mark.parametrize("cell", ["XFD1", "XFD50", "XFD5000"])
def test_a_stray_cell_far_from_a_table_adds_only_one_column(cell):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("time", "mwd"), *((i, 270) for i in range(100))]:
        book.active.append(row)
    book.active[cell] = "checked"
    book.save(file)
    data = wsgp.read(file)
    assert (data["direction"].count(), len(data.attrs["columns"].splitlines())) == (100, 3)

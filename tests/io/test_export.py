import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.io.atomic import replacing

SAVED = Path(__file__).parents[1] / "saved"
NAMES = ["'quoted", "+1", "-2", "<b>x</b>", '=HYPERLINK("x")', "@A1", "Åland, north"]


def prediction(sites, axes=("lon", "lat"), time=None):
    shape = (3, len(sites))
    rng = np.random.default_rng(0)
    fields = {
        name: (("time", "site"), rng.uniform(0, 5, shape))
        for name in ("direction", "concentration", "lower", "upper")
    }
    fields["samples"] = (("sample", "time", "site"), rng.uniform(0, 360, (2, *shape)))
    time = pd.date_range("2020-01-01", periods=3, freq="h") if time is None else time
    coords = {"time": time, "site": sites} | {axis: ("site", rng.uniform(-9, 9, len(sites))) for axis in axes}
    return xr.Dataset(fields, coords, {"method": "exact", "nugget": False})


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize(
    "original", [prediction(NAMES), prediction([3, 8], ("x", "y"), [5, 6, 7]), prediction([0])]
)
def test_a_prediction_reads_back_even_when_its_degrees_could_be_radians(tmp_path, suffix, original):
    wsgp.write(original, tmp_path / f"map{suffix}")
    data = wsgp.read(tmp_path / f"map{suffix}")
    xr.testing.assert_allclose(data["direction"], original["direction"], rtol=1e-12)
    assert data.attrs["assumptions"] == ""


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_data_that_was_turned_round_is_not_turned_again(grid, tmp_path, suffix):
    grid["waves"][1] = np.nan
    data = wsgp.read(grid.assign(swh=grid["waves"].drop_attrs() / 100), convention="to")
    wsgp.write(data, tmp_path / f"data{suffix}")
    xr.testing.assert_allclose(wsgp.read(tmp_path / f"data{suffix}"), data)


def test_netcdf_follows_cf_and_leaves_the_original_alone(tmp_path):
    original = prediction(NAMES).assign_attrs(medium="waves")
    wsgp.write(original, tmp_path / "map.nc")
    saved = xr.load_dataset(tmp_path / "map.nc")
    assert saved.attrs["featureType"] == "timeSeries"
    assert saved["direction"].attrs["standard_name"] == "sea_surface_wave_from_direction"
    assert (saved["site_name"].attrs["cf_role"], saved["lat"].attrs["units"]) == (
        "timeseries_id",
        "degrees_north",
    )
    xr.testing.assert_equal(
        saved.assign_coords(site=saved["site_name"].values).drop_vars("site_name"), original
    )
    xr.testing.assert_identical(original, prediction(NAMES).assign_attrs(medium="waves"))


def test_no_text_in_a_csv_is_a_formula_and_numbers_stay_numbers(tmp_path):
    table = pd.DataFrame({"=sum": -1.5, "note": pd.Categorical(NAMES)}, pd.Index(NAMES, name="@site"))
    wsgp.write(table, tmp_path / "table.csv")
    rows = list(csv.reader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0] == ["'@site", "'=sum", "note"]
    assert {row[1] for row in rows[1:]} == {"-1.5"}
    assert not any(row[i].startswith(tuple("=+-@")) for row in rows for i in (0, 2))


@pytest.mark.parametrize("path", ["map.txt", "absent/map.csv"])
def test_a_bad_place_to_write_is_explained(tmp_path, path):
    with pytest.raises(wsgp.InputError, match="map"):
        wsgp.write(prediction([0]), tmp_path / path)


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("sites", [NAMES, [8, 3], [3, 8]])
@pytest.mark.parametrize("time", [None, [5, 6, 7]])
def test_netcdf_coordinate_variables_are_ordered_numbers_and_a_time_axis_has_a_date(tmp_path, sites, time):
    wsgp.write(prediction(sites, time=time), tmp_path / "map.nc")
    saved = xr.load_dataset(tmp_path / "map.nc", decode_times=False)
    for index in saved.indexes.values():
        assert index.dtype.kind in "if" and index.is_monotonic_increasing
    is_axis = "since" in saved["time"].attrs["units"]
    assert is_axis == (time is None) == ("axis" in saved["time"].attrs) == ("featureType" in saved.attrs)
    assert list(wsgp.read(tmp_path / "map.nc")["site"].values) == sites


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_what_the_first_release_exported_reads_whole(suffix):
    buoys, steps = (wsgp.read(SAVED / f"simulated_{name}_export_1{suffix}") for name in ("buoys", "steps"))
    for data, name in ((buoys, "buoys"), (steps, "steps")):
        rows = pd.read_csv(SAVED / f"simulated_{name}_export_1.csv")
        found = data.to_dataframe(["time", "site"]).reset_index()
        pd.testing.assert_frame_equal(found[rows.columns[1:]], rows.iloc[:, 1:])
    assert list(buoys["time"].dt.strftime("%Y-%m-%d %H").values) == [
        f"2024-03-05 0{hour}" for hour in range(4)
    ]
    assert list(steps["time"]) == [0, 1, 2, 3]

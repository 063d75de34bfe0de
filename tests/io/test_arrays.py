import warnings

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import wsgp_core as wsgp
from wsgp_core.angles import signed


def as_forecast(grid):
    start = grid["time"].values[0]
    return grid.assign_coords(time=grid["time"].values - start).rename(time="step").assign_coords(time=start)


def as_wrf(grid):
    lat, lon = (
        field.expand_dims(time=grid["time"]).variable for field in xr.broadcast(grid["lat"], grid["lon"])
    )
    return (
        grid.drop_vars(["lon", "lat"])
        .assign(XLONG=lon, XLAT=lat)
        .rename_dims(lon="west_east", lat="south_north")
    )


def as_cf_only(grid):
    grid = grid.rename(lon="a", lat="b", time="c")
    grid["a"].attrs["units"], grid["b"].attrs["standard_name"] = "degrees_east", "latitude"
    return grid


STORED = {
    "latitude descending": lambda grid: grid.isel(lat=[1, 0]),
    "time descending": lambda grid: grid.isel(time=[3, 2, 1, 0]),
    "time repeated": lambda grid: grid.isel(time=[0, 1, 1, 2, 3]),
    "longitudes from 0 to 360": lambda grid: grid.assign_coords(lon=grid["lon"] % 360).sortby("lon"),
    "transposed": lambda grid: grid.transpose("lon", "time", "lat"),
    "valid_time": lambda grid: grid.rename(time="valid_time"),
    "step": as_forecast,
    "step and valid_time": lambda grid: as_forecast(grid).assign_coords(
        valid_time=("step", grid["time"].values)
    ),
    "run of length one": lambda grid: as_forecast(grid).expand_dims("time"),
    "extra dimensions of length one": lambda grid: grid.expand_dims(number=[0], depth=[0.5]),
    "two experiment versions": lambda grid: xr.concat(
        [grid.isel(time=[0, 1]), grid.isel(time=[2, 3])], "expver", join="outer"
    ),
    "positions at every time": as_wrf,
    "known by metadata alone": as_cf_only,
    "a temperature called t": lambda grid: grid.assign(t=grid["waves"].drop_attrs()),
    "a spectrum beside it": lambda grid: grid.assign(
        mean_wave_dir=grid["waves"].expand_dims(frequency=3) + 1
    )[["mean_wave_dir", "waves"]],
    "a mesh": lambda grid: grid.stack(node=["lat", "lon"]).reset_index("node"),
    "points": lambda grid: grid.stack(row=["time", "lat", "lon"]).reset_index("row"),
    "going to": lambda grid: grid.assign(
        waves=((grid["waves"] + 180) % 360).assign_attrs(standard_name="sea_surface_wave_to_direction")
    ),
    "radians": lambda grid: grid.assign(
        waves=np.radians(grid["waves"]).assign_attrs(grid["waves"].attrs, units="rad")
    ),
}


@pytest.mark.parametrize("way", STORED)
def test_grid_stored_another_way_is_the_same_data(grid, read_saved, way):
    for data in (read_saved(STORED[way](grid)), wsgp.read(STORED[way](grid))):
        assert_allclose(data["direction"], grid["waves"].values.reshape(4, 6))
        assert_array_equal(data["time"], grid["time"])
        assert_array_equal([data["lon"], data["lat"]], [[-1, 0, 1] * 2, [50] * 3 + [51] * 3])


def test_classic_netcdf_a_data_array_and_the_result_itself(grid, read_saved):
    data = read_saved(grid, engine="scipy")
    xr.testing.assert_equal(wsgp.read(grid["waves"]), data)
    xr.testing.assert_equal(wsgp.read(data), data)
    assert data.attrs["assumptions"] == ""


def test_times_with_a_zone_are_converted(grid):
    local = grid.assign_coords(time=grid.indexes["time"].tz_localize("UTC").tz_convert("Asia/Tokyo"))
    xr.testing.assert_equal(wsgp.read(local), wsgp.read(grid))


def test_one_time_or_one_point(grid, read_saved):
    assert read_saved(grid.isel(time=0))["time"] == grid["time"][0].values
    assert read_saved(grid.isel(time=0, drop=True)).sizes == {"time": 1, "site": 6}
    assert_array_equal(read_saved(grid.isel(lon=0, lat=0))["direction"][:, 0], [10, 70, 130, 190])


def test_signs_of_the_convention_that_differ_are_pointed_out(grid):
    grid["waves"].attrs["long_name"] = "direction the waves are going to"
    data = wsgp.read(grid)
    assert data["direction"][0, 0] == 10
    assert "'from' by its standard name and 'to' by its description" in data.attrs["assumptions"]

    grid["waves"].attrs["standard_name"] = "sea_surface_wave_to_direction"
    assert wsgp.read(grid.assign_attrs(Directional_convention="cartesian"))["direction"][0, 0] == 260


def test_a_flag_with_no_meanings_is_said_not_to_be_applied(grid):
    grid["flag"], grid["waves"].attrs["ancillary_variables"] = grid["waves"].drop_attrs() * 0, "flag"
    assert "not applied (flag)" in wsgp.read(grid).attrs["assumptions"]


def test_land_is_dropped_and_gaps_are_kept(grid, read_saved):
    grid["waves"][:, 0, 0] = grid["waves"][1] = np.nan
    data = read_saved(grid)
    assert (dict(data.sizes), data["direction"].count()) == ({"time": 4, "site": 5}, 15)


def test_values_outside_the_valid_range_are_missing(grid, read_saved):
    grid["waves"][0, 0, 0], grid["waves"].attrs["valid_range"] = -1, [0, 360]
    assert read_saved(grid)["direction"].count() == 23


def test_packed_cells_that_were_never_written_are_missing(tmp_path):
    with netCDF4.Dataset(tmp_path / "waves.nc", "w") as file:
        file.createDimension("time", 3)
        variable = file.createVariable("mwd", "i2", ["time"])
        variable.scale_factor, variable.add_offset = 0.01, 180.0
        variable[:2] = [10, 20]
    assert_allclose(wsgp.read(tmp_path / "waves.nc")["direction"][:, 0], [10, 20, np.nan])


def test_the_level_nearest_the_surface_is_read_and_that_is_said(grid, read_saved):
    levels = xr.concat([grid + 1, grid], pd.Index([100, 10], name="height"))
    levels["waves"].attrs = grid["waves"].attrs
    data = read_saved(levels)
    assert data["direction"][0, 0] == 10
    assert "height = 10" in data.attrs["assumptions"]


def test_an_unknown_dimension_is_not_guessed_at(grid, read_saved):
    with pytest.raises(wsgp.InputError, match="band is not known as a time or a place"):
        read_saved(grid.expand_dims(band=2))


def test_a_model_calendar_gives_steps(grid, read_saved):
    time = ("time", [58, 59, 60, 62], {"units": "days since 2001-01-01", "calendar": "360_day"})
    assert list(read_saved(grid.assign_coords(time=time))["time"]) == [0, 1, 2, 4]


@pytest.mark.parametrize("layout", ["orthogonal", "contiguous", "indexed", "incomplete"])
def test_cf_stations(read_saved, layout):
    time = pd.to_datetime(
        ["2020-01-01 00:00", "2020-01-01 01:00", "2020-01-01 00:10", "2020-01-01 01:10"]
    ).values
    values = np.array([10.0, 20, 30, 40])
    variables = {
        "orthogonal": {
            "mwd": (("station", "time"), [[10, 20, np.nan, np.nan], [np.nan, np.nan, 30, 40]]),
            "time": time,
        },
        "contiguous": {
            "mwd": ("obs", values),
            "time": ("obs", time),
            "n": ("station", [2, 2], {"sample_dimension": "obs"}),
        },
        "indexed": {
            "mwd": ("obs", values),
            "time": ("obs", time),
            "i": ("obs", [0, 0, 1, 1], {"instance_dimension": "station"}),
        },
        "incomplete": {
            "mwd": (("station", "obs"), values.reshape(2, 2)),
            "time": (("station", "obs"), time.reshape(2, 2)),
        },
    }[layout]
    names = ("station", np.array([b"<b>x</b>", b"B"]), {"cf_role": "timeseries_id"})
    data = read_saved(
        xr.Dataset(variables, {"label": names, "lon": ("station", [1, 2]), "lat": ("station", [50, 51])})
    )
    assert_array_equal(data["direction"], [[10, 30], [20, 40]])
    assert (list(data["site"].values), list(data["lon"])) == (["<b>x</b>", "B"], [1, 2])


@pytest.mark.parametrize("flip", [{}, {"y": slice(None, None, -1)}, {"x": slice(None, None, -1)}])
@pytest.mark.parametrize("order", [("y", "x"), ("x", "y")])
def test_components_along_a_projected_grid_are_rotated_to_true_north(read_saved, flip, order):
    crs = pyproj.CRS("+proj=stere +lat_0=90 +lon_0=-45 +lat_ts=70 +datum=WGS84")
    coords = {
        "x": ("x", 1000.0 + 5 * np.arange(4), {"units": "km"}),
        "y": ("y", -1500.0 + 5 * np.arange(3), {"units": "km"}),
    }
    wind = xr.Dataset({"crs": ((), 0, crs.to_cf())}, coords)
    for name, speed in {"x_wind": 0.0, "y_wind": 5.0}.items():
        wind[name] = (("y", "x"), np.full((3, 4), speed), {"standard_name": name, "grid_mapping": "crs"})
    data = read_saved(wind.isel(flip).transpose(*order))
    # On this projection, grid north is as far east of true north as the place is east of 45° W.
    assert_allclose(signed(data["direction"][0] - (180 + data["lon"] + 45), 360), 0, atol=0.05)
    assert_allclose(data["lon"], -11.3, atol=0.7)

    points = wsgp.read(wind.isel(x=xr.Variable("point", [0, 3]), y=xr.Variable("point", [2, 1])))
    assert_allclose(signed(points["direction"][0] - (180 + points["lon"] + 45), 360), 0, atol=0.05)

    wind["x_wind"].attrs["standard_name"], wind["y_wind"].attrs["standard_name"] = (
        "eastward_wind",
        "northward_wind",
    )
    assert (read_saved(wind)["direction"] == 180).all()


def test_planar_coordinates_are_kept_in_their_own_unit(grid, read_saved):
    data = read_saved(grid.rename(lon="x", lat="y").assign_coords(x=[0, 5000, 10000]))
    assert list(data["x"][:3]) == [0, 5000, 10000]


@pytest.mark.parametrize(
    ("name", "surface_first", "attrs", "medium"),
    [
        ("k", [100000, 50000], {"units": "Pa"}, "wind"),
        ("level", [1000, 850], {}, "wind"),
        ("hybrid", [137, 60], {"positive": "down"}, "wind"),
        ("zu", [10, 500], {"positive": "up"}, "wind"),
        ("pres", [2, 500], {"units": "dbar"}, "current"),
        ("z", [-1, -50], {"positive": "up"}, "current"),
        ("bin", [30, 2], {"positive": "up"}, "current"),
    ],
)
@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_surface_is_found_by_the_axis_and_its_attributes(name, surface_first, attrs, medium, order):
    source = xr.Dataset(
        {f"{medium}_from_direction": (name, [270.0, 90])}, {name: (name, surface_first, attrs)}
    )
    data = wsgp.read(source.isel({name: order}))
    assert data["direction"].item() == 270
    assert ("which way is up" in data.attrs["warnings"]) == (not attrs)


@pytest.mark.parametrize(
    ("decoy", "attrs"),
    [
        ("theta", {"units": "degC"}),
        ("theta", {"units": "m3 m-3"}),
        ("dp", {"units": "Pa"}),
        ("angle", {"long_name": "solar zenith angle", "units": "degree"}),
        ("dir_mode", {"flag_meanings": "real_time delayed"}),
        ("wave_energy_flux_direction", {}),
        ("max_wind_direction", {}),
        ("wind_direction_100m", {}),
        ("gust_direction", {}),
    ],
)
def test_what_is_only_named_like_the_direction_gives_way(decoy, attrs):
    source = xr.Dataset({decoy: ("time", [10.0, 20], attrs), "wind_direction": ("time", [270.0, 280])})
    assert wsgp.read(source).attrs["variable"] == "wind_direction"


@pytest.mark.parametrize(
    "valid",
    [
        {"valid_range": np.int16([-18000, 18000])},
        {"valid_min": np.int16(-18000)},
        {"valid_range": np.float32([0, 360])},
        {"valid_range": np.int16([0, 360])},
    ],
)
def test_the_valid_range_of_packed_values_is_in_stored_units_unless_it_cannot_be(read_saved, valid):
    attrs = {"scale_factor": 0.01, "add_offset": 180.0, **valid}
    data = read_saved(xr.Dataset({"mwd": ("time", np.int16([-18000, -18050, 9000, 17000]), attrs)}))
    assert_allclose(data["direction"][:, 0], [0, np.nan, 270, 350])


@pytest.mark.parametrize(
    ("codes", "attrs"),
    [
        ([1, 3, 4, 9], {"flag_values": [1, 3, 4, 9], "flag_meanings": "PASS SUSPECT FAIL MISSING"}),
        (
            [0, 1, 3, 4],
            {"flag_values": "0, 1, 3, 4", "flag_meanings": "no_qc good_data probably_bad bad_data"},
        ),
        ([0, 1, 2, 7], {"flag_masks": [1, 2, 4], "flag_meanings": "not_bad sensor_failure do_not_use"}),
    ],
)
def test_values_flagged_as_bad_are_counted_and_can_be_kept(read_saved, codes, attrs):
    source = xr.Dataset({"mwd": ("time", [100.0, 110, 120, 130], {"ancillary_variables": "sd qc"})})
    source["qc"], source["sd"] = ("time", codes, attrs), ("time", [4.0] * 4)
    data = read_saved(source)
    assert_array_equal(data["direction"][:, 0], [100, 110, np.nan, np.nan])
    assert "2 values of mwd that qc marks as bad" in data.attrs["assumptions"]
    assert read_saved(source, keep_flagged=True)["direction"].count() == 4


def test_a_flag_for_each_time_applies_to_every_site_and_an_untied_one_to_none(grid):
    grid["flag"] = ("time", [1, 4, 1, 1], {"flag_values": [1, 4], "flag_meanings": "good bad"})
    assert wsgp.read(grid)["direction"].count() == 24
    grid["waves"].attrs["ancillary_variables"] = "flag"
    assert list(wsgp.read(grid)["direction"].count("site")) == [6, 0, 6, 6]


def test_a_librarys_warning_does_not_reach_the_user(grid, tmp_path):
    grid.to_netcdf(tmp_path / "waves.nc", encoding={"waves": {"_FillValue": -1.0}})
    with netCDF4.Dataset(tmp_path / "waves.nc", "a") as file:
        file["waves"].missing_value = 10.0
    with pytest.warns(xr.SerializationWarning):
        xr.load_dataset(tmp_path / "waves.nc")
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert wsgp.read(tmp_path / "waves.nc")["direction"].count() == 23
    assert not caught


def test_coordinates_are_found_in_a_group_beside_the_directions(grid, tmp_path):
    field = xr.Variable(("time", "j", "i"), grid["waves"].values)
    lat, lon = (xr.Variable(("j", "i"), v.values) for v in xr.broadcast(grid["lat"], grid["lon"]))
    groups = {"/": xr.Dataset(coords={"time": grid["time"]}), "/place": xr.Dataset({"lon": lon, "lat": lat})}
    xr.DataTree.from_dict(groups | {"/sea": xr.Dataset({"mwd": field})}).to_netcdf(tmp_path / "waves.nc")
    xr.testing.assert_equal(wsgp.read(tmp_path / "waves.nc"), wsgp.read(grid))


@pytest.mark.parametrize(("units", "metres"), [("m", 1), ("km", 1000)])
@pytest.mark.parametrize("described", ["cf", "proj4 in km"])
def test_coordinates_and_their_projection_may_differ_in_unit(units, metres, described):
    crs = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 9.0}
    crs |= {"scale_factor_at_central_meridian": 0.9996, "false_easting": 500_000 / metres}
    crs = crs if described == "cf" else {"proj4": "+proj=utm +zone=32 +units=km"}
    coords = {axis: (axis, [at / metres], {"units": units}) for axis, at in (("x", 500_000), ("y", 0))}
    data = wsgp.read(
        xr.Dataset({"mwd": (("y", "x"), [[270.0]], {"grid_mapping": "crs"}), "crs": ((), 0, crs)}, coords)
    )
    assert_allclose([data["lon"].item(), data["lat"].item()], [9, 0], atol=1e-6)


def test_rotated_coordinates_with_no_pole_are_not_taken_for_longitudes(grid):
    grid = grid.rename(lon="rlon", lat="rlat")
    for name, axis in (("rlon", "longitude"), ("rlat", "latitude")):
        grid[name].attrs = {"standard_name": f"grid_{axis}", "units": "degrees"}
    with pytest.raises(wsgp.InputError, match="rotated coordinates"):
        wsgp.read(grid)


@pytest.mark.parametrize(
    "attrs",
    [{"units": "days since 2001-01-01", "calendar": "360_day"}, {"units": "days since 0001-01-01"}, {}],
)
def test_files_whose_times_are_no_dates_join_on_one_count_of_steps(grid, attrs):
    grid = grid.assign_coords(time=("time", [0.5, 1, 1.5, 2.5], attrs))
    data = wsgp.read([grid.isel(time=[2, 3]), grid.isel(time=[0, 1])])
    assert (list(data["time"]), list(data["direction"][:, 0])) == ([0, 1, 2, 4], [10, 70, 130, 190])


def test_seconds_in_single_precision_are_rounded_to_their_clock(grid):
    seconds = grid["time"].values.astype("datetime64[s]").astype(float).astype("f4")
    data = wsgp.read(grid.assign_coords(time=("time", seconds, {"units": "seconds since 1970-01-01"})))
    assert_array_equal(data["time"], grid["time"])


def test_a_lead_is_added_to_the_start_of_the_run_but_not_to_the_valid_time(grid):
    start = grid["time"].values[0]
    run = {"reftime": start, "forecast_period": ((), 90, {"units": "min"})}
    field = grid.isel(time=0, drop=True).assign_coords(run)
    valid = start + np.timedelta64(90, "m")
    assert wsgp.read(field)["time"] == wsgp.read(field.assign_coords(time=valid))["time"] == valid


def test_a_wind_at_the_surface_and_an_angle_that_varies_are_preferred(grid):
    field = grid["waves"].drop_attrs()
    aloft = field.expand_dims(plev=[50000, 85000])
    assert (
        wsgp.read(xr.Dataset({"u": aloft, "v": aloft, "u10": field, "v10": field})).attrs["variable"]
        == "u10, v10"
    )
    fixed = field.isel(time=0, drop=True)
    assert wsgp.read(xr.Dataset({"coast_direction": fixed, "dir": field})).attrs["variable"] == "dir"


@pytest.mark.parametrize(("stored", "units"), [(70, "degrees_west"), (np.radians(-70), "radians")])
def test_a_longitude_in_another_unit_is_converted(stored, units):
    source = xr.Dataset({"mwd": ("time", [90.0])}, {"lon": ((), stored, {"units": units}), "lat": 40.0})
    assert wsgp.read(source)["lon"].item() == pytest.approx(-70)

"""What a GIS sees of a written map. GDAL reads it, through rasterio."""

import threading

import dask
import distributed
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import wsgp_core as wsgp

TIMES = pd.date_range("2024-03-05", periods=3, freq="h")
REGIONS = {  # the sites' box, a place at sea, and one on land
    "Cornwall": ((-6.5, 49.5, -4.0, 51.2), (-5.8, 50.6), (-4.8, 50.4)),
    "Fiji": ((177.0, -19.0, 182.0, -16.0), (181.0, -18.0), (178.0, -17.8)),
}


def painted(grid):
    """A field whose direction and height tell the place and the time."""
    rows, columns = (grid[name] for name in grid["sea"].dims)
    step = xr.DataArray(np.arange(3), {"time": TIMES})
    fields = {"direction": (step + 3 * rows + columns) % 360, "height": step + abs(rows) % 10 + 0 * columns}
    return grid.assign({name: each.where(grid["sea"]).drop_attrs() for name, each in fields.items()})


def over(region):
    (west, south, east, north), *_ = REGIONS[region]
    lon, lat = np.meshgrid(np.linspace(west, east, 2), np.linspace(south, north, 2))
    lon, lat = np.append(lon, REGIONS[region][1][0]), np.append(lat, REGIONS[region][1][1])
    return painted(wsgp.grid({"lon": (lon + 180) % 360 - 180, "lat": lat}, 0.1))


def opened(path):
    return rasterio.open(f"netcdf:{path}:direction" if path.suffix == ".nc" else path)


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
@pytest.mark.parametrize("region", REGIONS)
def test_gdal_finds_the_coordinate_system_a_known_value_and_nothing_on_land(tmp_path, region, suffix):
    (_, (lon, lat), land), field = REGIONS[region], over(region)
    lon = field["lon"].values[np.argmin(abs((field["lon"].values - lon + 180) % 360 - 180))]
    wsgp.write(field, path := tmp_path / f"map{suffix}")
    with opened(path) as file:
        assert file.crs.to_epsg() == 4326 and file.res == pytest.approx((0.1, 0.1))
        at_sea, ashore = file.sample(
            [(lon, lat), (lon + land[0] - REGIONS[region][1][0], land[1])], masked=True
        )
    np.testing.assert_allclose(at_sea[:3], (np.arange(3) + 3 * lat + lon) % 360, atol=1e-3)
    assert ashore.mask.all() and not at_sea.mask.any()


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
@pytest.mark.parametrize("crs", [None, 32631])
def test_a_planar_map_has_the_system_that_it_is_given_or_none(tmp_path, suffix, crs):
    field = painted(wsgp.grid({"x": [5e5, 5.1e5, 5.05e5], "y": [6e6, 6e6, 6.01e6]}, 500))
    wsgp.write(field, path := tmp_path / f"map{suffix}", crs=crs)
    with opened(path) as file:
        assert (file.crs and file.crs.to_epsg()) == crs
        assert next(file.sample([(505_000, 6_002_500)]))[0] == (3 * 6_002_500 + 505_000) % 360


def test_a_geotiffs_bands_are_named_for_their_variable_and_time(tmp_path):
    wsgp.write(over("Cornwall").isel(time=1), tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.descriptions == ("direction 2024-03-05T01:00:00Z", "height 2024-03-05T01:00:00Z")
        assert file.units == ("degree", "m")
        assert next(file.sample([(-5.8, 50.6)]))[1] == pytest.approx(1.6)


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize("region", REGIONS)
def test_a_written_map_reads_back_as_its_sea_cells(tmp_path, region, suffix):
    field = over(region).assign_attrs(medium="waves")
    wsgp.write(field, tmp_path / f"map{suffix}")
    data = wsgp.read(tmp_path / f"map{suffix}")
    assert data.sizes["site"] == field["sea"].sum()
    lon = data["lon"] + 360 * np.round((field["lon"].mean() - data["lon"]) / 360)
    same = field.sel(lon=lon, lat=data["lat"], method="nearest")
    np.testing.assert_allclose(data["direction"], same["direction"])
    np.testing.assert_allclose(data["height"], same["height"])


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
def test_a_lazy_map_is_written_alike_with_few_chunks_in_hand(tmp_path, suffix):
    field, computed, ahead, lock = over("Cornwall"), [], [], threading.Lock()

    def counted(block):
        with lock:
            computed.append(block.shape)
        return block

    lazy = field.chunk(lat=3, lon=20)
    lazy["direction"].data = lazy["direction"].data.map_blocks(counted, meta=np.empty(0))
    with dask.config.set(num_workers=2):
        wsgp.write(
            lazy, tmp_path / f"lazy{suffix}", progress=lambda done, _: ahead.append(len(computed) - done)
        )
    wsgp.write(field, tmp_path / f"eager{suffix}")
    assert len(computed) == lazy["direction"].data.npartitions > 10 and max(ahead) <= 2
    with opened(tmp_path / f"lazy{suffix}") as first, opened(tmp_path / f"eager{suffix}") as second:
        np.testing.assert_array_equal(first.read(), second.read())


@pytest.mark.slow
def test_a_lazy_prediction_is_written_from_a_cluster(tmp_path):
    data = wsgp.example("simulated").isel(time=slice(4), site=slice(None, None, 4))
    fit, grid = wsgp.fit(data, "local"), wsgp.grid(data, 0.5)
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.Client(n_workers=2, threads_per_worker=1, **options),
        distributed.get_task_stream() as ran,
    ):
        wsgp.write(fit.krige(grid.chunk(lat=4)), tmp_path / "map.nc")
    assert any("predict" in str(task["key"]) for task in ran.data)
    np.testing.assert_allclose(
        xr.load_dataset(tmp_path / "map.nc")["direction"], fit.krige(grid)["direction"]
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda field: field.isel(lon=[0, 1, 3]), {}, "evenly spaced values of lon"),
        (lambda field: wsgp.example("simulated"), {}, "these are sites"),
        (lambda field: field, {"crs": 32631}, "x and y"),
        (lambda field: field.rename(lon="x", lat="y"), {"crs": "nowhere"}, "no known coordinate system"),
    ],
)
def test_what_a_geotiff_cannot_hold_is_explained(tmp_path, change, options, message):
    with pytest.raises(wsgp.InputError, match=message):
        wsgp.write(change(over("Cornwall")), tmp_path / "map.tif", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".nc", ".tif", ".csv"])
def test_a_map_that_was_derived_from_a_prediction_is_written_too(tmp_path, suffix):
    wsgp.write(over("Cornwall")["height"].mean("time"), path := tmp_path / f"mean{suffix}")
    if suffix == ".csv":
        assert pd.read_csv(path).query("lon == -5.8 and lat == 50.6")["height"].item() == pytest.approx(1.6)
    else:
        with rasterio.open(path) as file:
            assert next(file.sample([(-5.8, 50.6)])) == pytest.approx([1.6]) and file.crs.to_epsg() == 4326


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
def test_a_projected_grid_with_longitudes_is_not_called_geographic_and_keeps_a_named_system(tmp_path, suffix):
    field = painted(wsgp.grid({"x": [5e5, 5.1e5, 5.05e5], "y": [6e6, 6e6, 6.01e6]}, 500))
    wsgp.write(field, tmp_path / "named.nc", crs=32631)
    wsgp.write(xr.load_dataset(tmp_path / "named.nc"), path := tmp_path / f"again{suffix}")
    with opened(path) as file:
        assert file.crs.to_epsg() == 32631
    lat, lon = xr.broadcast(field["y"] / 1.1e5, field["x"] / 1.7e5)
    wsgp.write(field.assign_coords(lon=lon.variable, lat=lat.variable), path)
    with opened(path) as file:
        assert not file.crs


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_one_cell_of_a_map_and_a_masked_map_are_written(tmp_path, suffix):
    field, path = over("Cornwall"), tmp_path / f"part{suffix}"
    wsgp.write(cell := field.sel(lon=-5.8, lat=50.6), path)
    back = wsgp.read(path)
    np.testing.assert_allclose(back["direction"][:, 0], cell["direction"])
    assert (back["lon"].item(), back["lat"].item()) == (-5.8, 50.6)
    wsgp.write(high := field.where(field["height"] > 2), path)
    assert wsgp.read(path)["direction"].count() == high["direction"].count()

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wsgp_core as wsgp


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[2] / "data"


@pytest.fixture
def read_text(tmp_path):
    """Read a file with this content."""

    def read(content, name="waves.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return wsgp.read(path, **options)

    return read


@pytest.fixture
def read_saved(tmp_path):
    """Read a Dataset by way of a NetCDF file."""

    def read(dataset, engine="netcdf4", **options):
        dataset.to_netcdf(tmp_path / "waves.nc", engine=engine)
        return wsgp.read(tmp_path / "waves.nc", **options)

    return read


@pytest.fixture
def grid():
    """A CF grid of 4 times × 2 latitudes × 3 longitudes, in which every direction is different."""
    values = 10.0 * np.arange(1, 25).reshape(4, 2, 3)
    attrs = {"standard_name": "sea_surface_wave_from_direction", "units": "degree"}
    return xr.Dataset(
        {"waves": (("time", "lat", "lon"), values, attrs)},
        {"time": pd.date_range("2020-01-01", periods=4, freq="h"), "lat": [50.0, 51], "lon": [-1.0, 0, 1]},
    )


@pytest.fixture(scope="session")
def grib(tmp_path_factory, require):
    """Writes a GRIB file. Each message is wave direction on 3 × 2 points, but for the keys that are given."""
    try:
        import eccodes
    except ImportError:
        require(False, "needs the grib extra")
    box = {"Ni": 3, "Nj": 2, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    box |= {"latitudeOfFirstGridPointInDegrees": 55, "latitudeOfLastGridPointInDegrees": 54}
    box |= {"longitudeOfFirstGridPointInDegrees": 3, "longitudeOfLastGridPointInDegrees": 5}

    def write(*messages, sample=None):
        path = tmp_path_factory.mktemp("grib") / "waves.grib"
        with path.open("wb") as file:
            for given in messages:
                keys = {"shortName": "mwd", "dataDate": 20200101, "dataTime": 0}
                keys |= ({} if "gridType" in given else box) | given
                values = np.resize(np.asarray(keys.pop("values", 270), float), 6)
                message = eccodes.codes_grib_new_from_samples(
                    sample or f"regular_ll_sfc_grib{keys.pop('edition', 2)}"
                )
                for key, value in (keys | {"bitmapPresent": 1}).items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, np.nan_to_num(values, nan=9999))
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
        return path

    return write

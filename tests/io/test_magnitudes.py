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

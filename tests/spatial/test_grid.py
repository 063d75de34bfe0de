import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import wsgp_core as wsgp
from wsgp_core.examples import adriatic_sites
from wsgp_core.spatial.coastline import land
from wsgp_core.spatial.grid import as_sites


def at(grid, lon, lat):
    return bool(grid["sea"].sel(lon=lon, lat=lat, method="nearest"))


def test_the_adriatics_grid_has_no_land_and_not_the_sea_across_a_peninsula():
    grid = wsgp.grid(adriatic_sites(), 0.05, box=(11, 39, 21, 46))
    cells = as_sites(grid)
    assert not shapely.contains_xy(land(10, 38, 22, 48), cells["lon"].values, cells["lat"].values).any()
    assert at(grid, 15, 43) and at(grid, 18.7, 40.3)
    assert not at(grid, 17.9, 40.15), "the Gulf of Taranto is 40 km from a site, but across land"
    assert not at(grid, 14, 40.5)


def test_the_sea_between_californias_buoys_has_no_hole(shared):
    grid = wsgp.grid(wsgp.read(shared / "data/ndbc_california_buoys.csv"), 0.05)
    bight = grid.sel(lon=slice(-120, -117.5), lat=slice(32.7, 34))
    lon, lat = np.meshgrid(bight["lon"], bight["lat"])
    assert (bight["sea"].values == ~shapely.contains_xy(land(-121, 32, -117, 35), lon, lat)).all()


def test_the_middle_of_three_buoys_and_of_a_ring_is_covered():
    turn = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    for sites in ({"x": [-5, 5, 0], "y": [-3, -3, 6]}, {"x": 5 * np.cos(turn), "y": 5 * np.sin(turn)}):
        assert wsgp.grid(sites, 0.25)["sea"].sel(x=0, y=0)


def test_a_box_across_180_degrees_gives_ascending_longitudes():
    grid = wsgp.grid({"lon": [178, -178, 180], "lat": [10, 10, 12]}, 0.5, box=(179, 10, -179, 11))
    assert grid["lon"].values.tolist() == [179, 179.5, 180, 180.5, 181] and grid["sea"].all()


def test_a_grid_round_the_globe_has_each_meridian_once():
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(0, 360, 10), [-62, -60, -58]))
    assert wsgp.grid({"lon": lon, "lat": lat}, 2).sizes["lon"] == 180


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(2, 80), st.integers(300, 3000), st.sampled_from([1e-3, 1, 1e5]))
def test_a_grid_is_even_has_about_the_cells_asked_for_and_covers_its_sites(seed, count, cells, unit):
    x, y = unit * np.random.default_rng(seed).uniform(0, 1, (2, count))
    grid = wsgp.grid({"x": x, "y": y}, cells=cells)
    steps = np.concatenate([np.diff(grid["x"]), np.diff(grid["y"])])
    np.testing.assert_allclose(steps, steps[0], rtol=1e-6)
    assert grid["sea"].sum() == pytest.approx(cells, rel=0.2)
    assert all(grid["sea"].sel(x=a, y=b, method="nearest") for a, b in zip(x, y, strict=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 0}, "above 0"),
        ({"spacing": "fine"}, "above 0"),
        ({"spacing": 1, "cells": 5}, "one of them"),
        ({"cells": 0}, "cells"),
        ({"spacing": 1e-7}, "GB of memory"),
        ({"box": (1, 2, 3)}, "four numbers"),
        ({"box": (12, 44, 16, 42)}, "order"),
        ({"box": (4, 50, 5, 51)}, "another box"),
    ],
)
def test_a_grid_that_cannot_be_made_is_explained(options, message):
    with pytest.raises(wsgp.InputError, match=message):
        wsgp.grid(adriatic_sites(), **options)

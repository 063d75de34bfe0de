import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.background import Background
from wsgp_core.spatial.sites import positions

HOURS = pd.date_range("2020-01-01", periods=4, freq="3h").values


def field(x, y, direction, times=None, names=("x", "y"), **sizes):
    variables = {name: (("time", "site"), np.array(v, float)) for name, v in sizes.items()}
    coords = {"time": np.arange(len(direction)) if times is None else times}
    coords |= {name: ("site", np.array(v, float)) for name, v in zip(names, (x, y), strict=True)}
    return xr.Dataset({"direction": (("time", "site"), np.array(direction, float)), **variables}, coords)


def smooth(x, y, hour=0.0):
    return 350 + 25 * np.sin(x / 3) + 4 * y + 2 * hour, 2 + np.cos(y / 4) + 0.1 * x


@pytest.fixture(scope="module")
def grid():
    """A smooth field across north, on cells of 1 by 1, every third hour."""
    y, x = np.indices((9, 11)).reshape(2, -1)
    direction, height = np.broadcast_arrays(*smooth(x, y, 3 * np.arange(4)[:, None]))
    return field(x, y, direction % 360, HOURS, height=height)


def test_between_350_and_10_is_north_in_place_and_in_time():
    background = Background(field([0, 2], [0, 0], [[350, 10], [10, 30]]))
    found = background.at(np.array([[1.0, 0], [0, 0]]), [0, 0.5]).angles
    np.testing.assert_allclose(signed(np.degrees(found), 360), [[0, 10], [-10, 0]], atol=1e-5)


def test_directions_weigh_by_their_speed_and_opposite_winds_keep_their_mean_speed():
    found = Background(field([0, 2], [0, 0], [[0, 90], [0, 180]], speed=[[1, 3], [4, 6]])).at(
        np.array([[1.0, 0]]), [0, 1]
    )
    np.testing.assert_allclose(found.angles, [[np.arctan2(3, 1), np.pi]])
    np.testing.assert_allclose(found.speed, [[2, 5]])
    assert found.height is None


def test_it_is_about_as_close_to_a_smooth_field_as_bilinear_interpolation(grid):
    points = np.random.default_rng(0).uniform(0, [10, 8], (300, 2))
    found = Background(grid).at(points, HOURS[:1] + np.timedelta64(1, "h"))
    direction, height = smooth(*points.T, 1)
    nodes = smooth(*np.indices((11, 9)), 1)
    bilinear = [RegularGridInterpolator((range(11), range(9)), each)(points) for each in nodes]
    miss = np.abs(signed(np.degrees(found.angles[:, 0]) - direction, 360)).mean()
    assert miss < 1.5 * np.abs(bilinear[0] - direction).mean()
    assert np.abs(found.height[:, 0] - height).mean() < 1.5 * np.abs(bilinear[1] - height).mean()


@given(st.integers(1, 30), st.integers(0, 99))
def test_own_sites_keep_their_values_and_others_stay_within_them_whatever_else_is_asked(sites, seed):
    rng = np.random.default_rng(seed)
    lon, lat, direction, height = *rng.uniform(-2, 2, (2, sites)), *rng.uniform(1, 359, (2, 2, sites))
    data = field(lon + 180, lat, direction, names=("lon", "lat"), height=height)
    background = pickle.loads(pickle.dumps(Background(data)))
    own = background.at(positions(data), [0, 1])
    np.testing.assert_allclose([np.degrees(own.angles.T), own.height.T], [direction, height], atol=1e-3)
    near = positions(data) + rng.normal(0, 3, (sites, 3))
    together = background.at(near, [0, 0.3, 1], strict=False)
    assert not ((together.height < height.min() - 1e-9) | (together.height > height.max() + 1e-9)).any()
    assert background.at(near[-1:], [0.3], strict=False).angles == pytest.approx(
        together.angles[-1, 1], abs=1e-12, nan_ok=True
    )


def test_a_missing_value_is_taken_from_its_neighbours_and_a_missing_field_is_missing(grid):
    gappy = grid.copy(deep=True)
    gappy["direction"][0, 49] = gappy["direction"][1] = np.nan
    found = np.degrees(Background(gappy).at(positions(grid)[[49]], HOURS[:2]).angles[0])
    assert abs(found[0] - grid["direction"].values[0, 49]) < 3 and np.isnan(found[1])


def test_a_place_outside_is_named_and_one_just_off_the_edge_is_covered(grid):
    background, points = Background(grid), np.array([[-0.9, 4], [20, 4]])
    assert list(background.covers_points(points)) == [True, False]
    assert list(np.isnan(background.at(points, HOURS[:1], strict=False).angles[:, 0])) == [False, True]
    with pytest.raises(wsgp.InputError, match=r"outside the background field.*x 20, y 4, is 10 from"):
        background.at(points, HOURS)


def test_times_before_after_and_in_a_hole_are_outside_but_a_coarser_step_is_not():
    times = [0, 1, 2, 26, 27, 28, 34, 40]
    background = Background(field([0], [0], np.zeros((8, 1)), times))
    asked = [-1, 0, 1.5, 2, 10, 26, 30, 40, 41]
    assert list(background.covers_times(asked)) == [0, 1, 1, 1, 0, 1, 1, 1, 0]
    with pytest.raises(wsgp.InputError, match=r"3 of the 9 times.*from 0 to 40"):
        background.at(np.zeros((1, 2)), asked)


def test_cropping_drops_only_earlier_times_and_changes_no_value(grid):
    whole, times = Background(grid), HOURS[2:] + np.array([1, 0], "m8[h]")
    cropped = Background(whole.cropped(times).field)
    assert dict(cropped.field.sizes) == {"time": 3, "site": 99}
    points = np.array([[2.5, 3.1]])
    np.testing.assert_allclose(cropped.at(points, times).angles, whole.at(points, times).angles, atol=1e-12)


def test_a_field_on_two_dimensions_is_the_same_as_its_sites(grid):
    square = grid.set_index(site=["y", "x"]).unstack("site").isel(time=slice(None, None, -1))
    points = np.array([[2.3, 3.1]])
    np.testing.assert_allclose(*(Background(each).at(points, HOURS).angles for each in (square, grid)))


def test_what_is_no_field_or_of_another_kind_is_refused(grid):
    for wrong, message in [
        ("field.nc", "must be a Dataset"),
        (grid.isel(time=[0, 0]), "repeated"),
        (grid.assign(direction=grid["direction"] * np.nan), "Every direction"),
    ]:
        with pytest.raises(wsgp.InputError, match=message):
            Background(wrong)
    with pytest.raises(wsgp.InputError, match="has x and y, but the sites have lon and lat"):
        Background(grid).at(positions({"lon": [0], "lat": [0]}), HOURS)
    with pytest.raises(wsgp.InputError, match="only one has dates"):
        Background(grid).at(np.zeros((1, 2)), [0])

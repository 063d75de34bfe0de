import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

from wsgp_core.angles import signed
from wsgp_core.errors import InputError
from wsgp_core.examples import adriatic_sites
from wsgp_core.plot import Chart
from wsgp_core.spatial.coastline import land


def chart(**coordinates):
    return Chart(
        xr.Dataset(coords={name: ("site", np.ravel(values)) for name, values in coordinates.items()})
    )


def test_sites_either_side_of_the_antimeridian_make_one_map():
    fiji = chart(lon=[179.9, -179.9, 179.0], lat=[-17.5, -17.5, -18.5])
    assert fiji.points[1, 0] - fiji.points[0, 0] == pytest.approx(0.2)
    assert fiji.extent[2] - fiji.extent[0] < 2
    west, _, east, _ = fiji.box(fiji.points[1:].copy())
    assert (west, east) == pytest.approx((179.0, -179.9))


@given(lon=st.floats(-180, 359), lat=st.floats(-80, 80))
def test_a_point_comes_back_from_the_chart(lon, lat):
    sheet = chart(lon=[lon, lon + 1], lat=[lat, lat])
    back = sheet.locate(sheet.points[0])
    assert signed(back["lon"] - lon, 360) == pytest.approx(0, abs=1e-8)
    assert back["lat"] == pytest.approx(lat, abs=1e-8)
    assert -180 <= back["lon"] < 180


def test_north_east_is_drawn_at_45_degrees_far_from_the_equator():
    east, north = np.diff(chart(lon=[0, 0.002], lat=[60, 60.001]).points, axis=0)[0]
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(45, abs=0.01)


def test_the_grid_covers_the_adriatic_and_neither_land_nor_the_next_sea():
    sheet = chart(**adriatic_sites())
    cells = sheet.grid(1000)
    points = sheet.project(cells["lon"], cells["lat"])
    assert 900 < len(points) < 1100
    assert not shapely.contains_xy(land(10, 38, 22, 48), cells["lon"], cells["lat"]).any()
    assert not ((cells["lon"] < 15) & (cells["lat"] < 41.3)).any()
    assert np.quantile(cdist(sheet.points, points).min(axis=1), 0.95) < pdist(points).min()


def test_no_cell_lies_in_the_gap_between_two_clusters():
    x, y = np.meshgrid([0, 1, 2, 3, 47, 48, 49, 50], [0, 1, 2, 3])
    cells = chart(x=x, y=y).grid(300)["x"]
    assert (np.abs(cells - 25) > 19).all()
    assert (cells < 25).any() and (cells > 25).any()


def test_a_field_observed_inland_is_mapped_over_land():
    lon, lat = np.meshgrid(np.linspace(0, 4, 9), np.linspace(46, 49, 7))
    assert len(chart(lon=lon, lat=lat).grid(300)["lon"]) > 250


def test_sites_on_one_line_get_a_grid():
    assert len(chart(x=[0.0, 1.0], y=[0.0, 0.0]).grid(300)["x"]) > 100


def test_a_view_gets_as_many_cells_as_the_whole_and_a_view_of_land_gets_none():
    sheet = chart(**adriatic_sites())
    at_sea, ashore = (sheet.project(lon, [42.6, 43]).ravel() for lon in ([15, 16], [12, 12.5]))
    cells = sheet.grid(400, tuple(at_sea))
    assert 350 < len(cells["lon"]) < 470 and 15 < cells["lon"].min() < cells["lon"].max() < 16.05
    assert len(sheet.grid(400, tuple(ashore))["lon"]) == 0


def test_sites_beyond_the_maps_last_parallel_get_a_warning():
    with pytest.warns(UserWarning, match="2 sites nearer to the pole"):
        chart(lon=[0, 0, 0], lat=[84, 86, 89.5])


def test_a_grid_of_no_cells_is_refused():
    with pytest.raises(InputError, match="cells"):
        chart(x=[0, 1], y=[0, 1]).grid(0)

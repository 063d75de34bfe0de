import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from wsgp_core.spatial.coastline import land
from wsgp_core.spatial.fetch import Coast


def walked(lon, lat, reach, bearings, step=0.25):
    """The fetch, from short steps along each bearing over the coastline's polygons."""
    km = np.arange(step, reach, step)[:, None]
    angle = 2 * np.pi * np.arange(bearings) / bearings
    lats = lat + km * np.cos(angle) / 111.195
    lons = lon + np.cumsum(step * np.sin(angle) / (111.195 * np.cos(np.radians(lats))), axis=0)
    polygons = land(lons.min() - 1, lats.min() - 1, lons.max() + 1, lats.max() + 1)
    shapely.prepare(polygons)
    return np.where(shapely.contains_xy(polygons, lons, lats), km, reach).min(axis=0)


@pytest.fixture(scope="module")
def adriatic():
    return Coast([13, 19], [41, 45], reach=200, cell=2)


@pytest.mark.parametrize(
    ("lon", "lat"),
    [(15.5, 42.6), (179.9, -17.2), (-179.9, 65.0), (51.0, 41.0), (10.0, 79.0)],
    ids=["Adriatic", "Fiji", "Bering Sea", "Caspian", "Svalbard"],
)
def test_fetch_agrees_on_most_bearings_with_a_walk_over_the_polygons(lon, lat):
    expected = walked(lon, lat, 200, 36)
    found = Coast([lon], [lat], reach=200, cell=0.8).fetch([lon], [lat])[0]
    assert (expected < 200).sum() > 5
    # A ray that grazes an islet may hit in one and miss in the other.
    assert np.mean(abs(found - expected) < 2) > 0.85


def test_fetch_is_the_same_alone_in_company_and_uncompiled(adriatic):
    lon, lat = np.random.default_rng(0).uniform([13, 41], [19, 45], (30, 2)).T
    together = adriatic.fetch(lon, lat)
    np.testing.assert_array_equal(adriatic.fetch(lon[7:9], lat[7:9]), together[7:9])
    np.testing.assert_allclose(adriatic.fetch(lon, lat, compiled=False), together, rtol=1e-5)


def test_a_site_just_ashore_sees_the_sea_on_one_side(adriatic):
    lon, lat = 13.86, 42.9  # The shore runs north to south here, with the sea to the east.
    assert shapely.contains_xy(land(13, 42, 15, 44), lon, lat)
    _, east, _, west = adriatic.fetch([lon], [lat], 4)[0]
    assert east > 100 and west == 0


@pytest.mark.parametrize(
    ("lon", "lat", "fetch"), [(-87.5, 47.5, 0), (-40, 30, 100), (0, 90, 100), (0, -90, 0)]
)
def test_lakes_open_sea_and_poles_look_alike_in_every_direction(lon, lat, fetch):
    assert (Coast([lon], [lat], reach=100, cell=5).fetch([lon], [lat]) == fetch).all()


def test_a_global_raster_sees_land_across_its_seam():
    lon, lat = np.meshgrid(np.arange(0, 360, 10), [-90, 0, 90])
    globe = Coast(lon, lat, reach=500, max_cells=500_000)
    for site in [(-179.0, 63.0), (179.9, 63.0), (181.0, 63.0)]:
        assert np.median(abs(globe.fetch(*site)[0] - walked(*site, 500, 36, step=2))) < 20


@given(lon=st.floats(-360, 720), lat=st.floats(-90, 90))
def test_fetch_lies_between_nothing_and_the_reach_anywhere(adriatic, lon, lat):
    for coast in (adriatic, Coast([lon], [lat], reach=200, max_cells=900)):
        fetch = coast.fetch([lon], [lat], 8)
        assert ((fetch >= 0) & (fetch <= 200)).all()

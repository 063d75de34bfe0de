import numpy as np
import pytest
import shapely

from wsgp_core.spatial.coastline import land, land_mask


@pytest.mark.parametrize(
    ("place", "lon", "lat", "ashore"),
    [
        ("Rome", 12.5, 41.9, True),
        ("mid Adriatic", 15.5, 43.0, False),
        ("the Caspian, a hole in Eurasia", 50.5, 42.0, False),
        ("Chukotka, east of the antimeridian", -175.0, 66.5, True),
        ("Chukotka, by longitudes to 360", 185.0, 66.5, True),
        ("the Norwegian Sea, on Chukotka's parallel", 0.0, 66.5, False),
        ("the Coral Sea, on Fiji's parallel", 155.0, -16.6, False),
        ("Antarctica", 100.0, -84.0, True),
    ],
)
def test_the_coastline_knows_land_from_sea(place, lon, lat, ashore):
    assert shapely.contains_xy(land(lon - 5, lat - 3, lon + 5, lat + 3), lon, lat) == ashore


@pytest.mark.parametrize(
    "box", [(10, 38, 22, 48), (170, 60, 195, 72), (-200, -85, -150, -70), (45, 35, 56, 48)]
)
def test_the_mask_agrees_with_the_polygons(box):
    lon, lat = np.linspace(box[0], box[2], 62)[1:-1], np.linspace(box[1], box[3], 51)[1:-1]
    expected = shapely.contains_xy(land(*box), *np.meshgrid(lon, lat))
    assert 0.1 < expected.mean() < 0.9
    assert (land_mask(lon, lat) != expected).mean() < 0.002  # a point may lie exactly on the shore

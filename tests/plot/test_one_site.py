"""The rose and the series."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import wsgp_core as wsgp
from wsgp_core.angles import signed


def area_between(outline, start, end):
    """The area of an outline that lies between two bearings, as they are drawn."""
    rim = np.radians(np.linspace(start, end, 50))
    wedge = shapely.Polygon([(0, 0), *(3 * np.c_[np.sin(rim), np.cos(rim)])])
    return shapely.make_valid(shapely.Polygon(outline)).intersection(wedge).area


def texts(rose):
    return list(rose.Labels.I["text"])


@pytest.fixture(scope="module")
def spot(fits):
    return fits["skew"].krige({"x": [5], "y": [5]}, "exact").isel(time=3)


def narrowed(spot, factor):
    """The same prediction, with every angle from its direction divided by `factor`."""
    ends = {
        end: (spot["direction"] + signed(spot[end] - spot["direction"], 360) / factor) % 360
        for end in ("lower", "upper")
    }
    return spot.assign(ends | {name: spot[name] / factor for name in ("density_shift", "density_scale")})


def test_a_sectors_area_is_its_share_and_359_is_north_with_1(field):
    outline = wsgp.plot.rose(field([[359], [1], [2], [90]])).Sectors.I.array()
    north, east = area_between(outline, -11.25, 11.25), area_between(outline, 78.75, 101.25)
    assert north / east == pytest.approx(3, rel=1e-3)
    assert north + east == pytest.approx(area_between(outline, 0, 359.999), rel=1e-3)


def test_classes_of_height_are_stacked_with_the_lowest_inside(field):
    data = field([[0], [0], [0], [0]]).assign(height=(("time", "site"), [[0.2], [0.3], [0.4], [3.9]]))
    whole, lowest = (area_between(layer.array(), -12, 12) for layer in wsgp.plot.rose(data).Sectors)
    assert lowest / whole == pytest.approx(0.75)


def test_a_laws_curve_encloses_as_much_area_as_the_sectors(field):
    law = wsgp.WrappedSkewNormal(mu=1, sigma2=0.5, skew=3)
    rose = wsgp.plot.rose(field(np.degrees(law.rvs(500, 0))[:, None]), laws={"law": law})
    areas = [area_between(layer.array(), 0, 359.999) for layer in (rose.Sectors.I, rose.Curve.Law)]
    assert areas[0] == pytest.approx(areas[1], rel=0.01)


@pytest.mark.parametrize("factor", [0.4, 30])
def test_a_predictions_90_percent_arc_holds_90_percent_of_the_petal_however_narrow(spot, factor):
    rose = wsgp.plot.rose(narrowed(spot, factor))
    outline, (x, y) = rose.Curve.Skew.array(), rose.Arc.I.array()[[0, -1]].T
    start, end = np.degrees(np.arctan2(x, y))
    drawn = (end - start) % 360
    assert area_between(outline, start, start + drawn) / area_between(outline, 0, 359.999) == pytest.approx(
        0.9, abs=0.025
    )
    assert drawn > 40
    true = (narrowed(spot, factor)["upper"] - narrowed(spot, factor)["lower"]).item() % 360
    assert f"angles\n× {drawn / true:.0f}" in texts(rose) if factor > 1 else "N" in texts(rose)


def test_a_magnified_rose_makes_room_for_the_value_observed(spot):
    narrow = narrowed(spot, 30)
    far = narrow[["direction"]] + 20
    tip = wsgp.plot.rose(narrow, observed=far).Scatter.Observed.array()[0]
    assert 20 < signed(np.degrees(np.arctan2(*tip)) - narrow["direction"].item(), 360) < 135


def test_a_predictions_sectors_hold_the_probabilities_of_its_density(spot):
    wide = narrowed(spot, 0.4)
    outline = wsgp.plot.rose(wide, sectors=8).Curve.Skew.array()
    shares = [area_between(outline, centre - 22.5, centre + 22.5) for centre in range(0, 360, 45)]
    expected = wsgp.density(wide, np.arange(-22, 338)).values.reshape(8, 45).sum(axis=1)
    np.testing.assert_allclose(shares / np.sum(shares), expected, atol=0.005)


@pytest.mark.parametrize("draw", ["rose", "series"])
def test_several_sites_are_refused_with_the_remedy(data, draw):
    with pytest.raises(wsgp.InputError, match=r"isel\(site="):
        getattr(wsgp.plot, draw)(data)


@given(start=st.floats(0, 359), turns=st.lists(st.floats(-40, 40), min_size=2, max_size=30))
def test_a_series_never_jumps_at_north(field, start, turns):
    path = (start + np.cumsum(turns))[:, None]
    series = wsgp.plot.series(
        {"skew": field(path, 20), "gaussian": field(path + 5, 30)}, observed=field(path - 8)
    )
    skew = series.Curve.Skew["direction"]
    np.testing.assert_allclose(np.diff(skew), turns[1:], atol=1e-6)
    np.testing.assert_allclose(signed(skew - path[:, 0], 360), 0, atol=1e-6)
    band = series.Arc.I
    others = [
        series.Scatter.Observed["direction"],
        series.Curve.Gaussian["direction"],
        band["direction"],
        band["upper"],
    ]
    np.testing.assert_allclose(others - skew - np.c_[[-8, 5, -20, 20]], 0, atol=1e-6)


def test_observations_either_side_of_north_stay_together(field):
    dots = wsgp.plot.series(field([[350], [10], [355], [np.nan]])).Scatter.Observed
    assert np.ptp(dots["direction"]) == pytest.approx(20)

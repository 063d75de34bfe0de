"""The rose and the series."""

import holoviews as hv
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


@pytest.mark.parametrize("direction", [0, 45, 90, 200, 270, 313.6])
def test_a_magnified_roses_labels_lie_whole_inside_a_small_frame(spot, direction):
    narrow = narrowed(spot, 100)
    turn = direction - narrow["direction"]
    narrow = narrow.assign({name: (narrow[name] + turn) % 360 for name in ("direction", "lower", "upper")})
    figure = hv.render(wsgp.plot.rose(narrow), backend="matplotlib")
    figure.set_size_inches(3, 3)
    axes = figure.axes[0]
    frame = axes.get_window_extent()
    assert max(len(text.get_text()) for text in axes.texts if "°" in text.get_text()) >= 5
    for text in axes.texts:
        box = text.get_window_extent()
        assert frame.contains(*box.min) and frame.contains(*box.max), text


def test_a_uniform_wind_in_steps_of_10_degrees_has_an_even_rose(field):
    outline = wsgp.plot.rose(field(np.tile(np.arange(0, 360, 10), 3)[:, None])).Sectors.I.array()
    assert area_between(outline, -11.25, 11.25) == pytest.approx(area_between(outline, 11.25, 33.75))


def test_times_with_no_height_have_a_class_of_their_own_and_calms_are_named(field):
    data = field([[0], [0], [90], [90], [0]]).assign(height=(("time", "site"), np.c_[[1, np.nan, 1, 1, 0]]))
    rose = wsgp.plot.rose(data)
    whole, unknown = (area_between(layer.array(), 0, 359.999) for layer in rose.Sectors)
    assert unknown / whole == pytest.approx(0.25, rel=1e-3)
    assert "calm 25.0%" in texts(rose)


def test_a_prediction_over_all_its_times_is_the_rose_of_its_climate(data):
    data = data.assign(height=1.5 + np.cos(np.radians(data["direction"])))
    held_out = data.isel(site=[0])
    prediction = wsgp.fit(data.isel(site=slice(1, None)), "local").krige(held_out[["x", "y"]], samples=40)
    table, total = wsgp.climate(prediction, 8, [0, 0.7]), wsgp.climate(prediction, 8).isel(site=0)
    rose = wsgp.plot.rose(prediction, sectors=8, heights=[0, 0.7], observed=held_out)

    def areas(layer):
        return np.array(
            [area_between(layer.array(), middle - 22.5, middle + 22.5) for middle in range(0, 360, 45)]
        )

    for drawn in (rose, wsgp.plot.rose(table)):
        whole, low = map(areas, drawn.Sectors)
        np.testing.assert_allclose([low, whole - low] / whole.sum(), table["share"][0], atol=1e-3)
    whole, seen = areas(rose.Sectors.I), areas(rose.Curve.Observed)
    np.testing.assert_allclose(seen / whole.sum(), wsgp.climate(held_out, 8)["share"][0], atol=1e-3)
    by_label = {layer.label: layer for layer in rose}
    ends = (by_label["90% interval"].array() ** 2).sum(axis=1).reshape(8, 3)[:, :2]
    np.testing.assert_allclose(ends.T * np.pi / 8 / whole.sum(), [total["lower"], total["upper"]], atol=0.01)
    assert {"0–0.7 m", "0.7 m or more"} <= by_label.keys()
    assert isinstance(wsgp.plot.rose(prediction, "all"), hv.Overlay)
    assert isinstance(wsgp.plot.rose(prediction), hv.DynamicMap)


def test_a_table_that_is_no_single_rose_is_refused_with_the_remedy(data):
    with pytest.raises(wsgp.InputError, match=r"isel\(site="):
        wsgp.plot.rose(wsgp.climate(data))
    with pytest.raises(wsgp.InputError, match="equal sectors"):
        wsgp.plot.rose(wsgp.climate(data.isel(site=0), [0, 10, 20, 30]))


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

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.plot.comparisons import comparison
from wsgp_core.validation.comparison import compare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def sea(x, y, hours):
    """Directions that pass through north, and heights, both linear in place and time."""
    x, y, hours = np.array(x, float), np.array(y, float), np.array(hours)
    variables = {
        "direction": (340 + x + y + 3 * hours[:, None]) % 360,
        "height": 2 + 0 * x + hours[:, None] / 100,
    }
    coords = {
        "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, "h"),
        "x": ("site", x),
        "y": ("site", y),
    }
    return xr.Dataset({name: (("time", "site"), values) for name, values in variables.items()}, coords)


FIELD = sea(*np.indices((6, 6)).reshape(2, -1), [0, 3, 6, 9, 12])
BUOYS = sea([1.5, 3.2], [2.5, 0.9], range(12)).assign_coords(site=["A", "B"])


@given(st.floats(-110, 110))
def test_a_field_that_is_turned_and_raised_has_that_bias_between_its_sites_and_times(turn):
    table = compare(FIELD.assign(direction=FIELD.direction + turn, height=FIELD.height + 0.3), BUOYS)
    assert list(table.index) == ["A", "B", "all"] and list(table["count"]) == [12, 12, 24]
    np.testing.assert_allclose(table[["bias", "error"]], [[turn, abs(turn)]] * 3, atol=0.1)
    np.testing.assert_allclose(
        table[["correlation", "height_bias", "height_error"]], [[1, 0.3, 0.3]] * 3, atol=1e-3
    )
    assert table.attrs["warnings"] == ""


def test_the_nordic_forecast_agrees_with_matching_by_name(shared):
    field, stations = (
        wsgp.read(shared / f"pairs/nordic_wind_{name}.nc") for name in ("forecast", "stations")
    )
    stations = stations.isel(site=slice(0, None, 20))
    table, named = compare(field, stations), field.sel(site=stations["site"])
    a, b = (np.radians(each["direction"].values.ravel()) for each in (stations, named))
    a, b = a[np.isfinite(a)], b[np.isfinite(a)]
    sines = [np.sin(each - np.angle(np.exp(1j * each).sum())) for each in (a, b)]
    expected = [len(a), np.degrees(np.abs(signed(b - a))).mean(), np.corrcoef(*sines)[0, 1]]
    assert list(table.loc["all", ["count", "error", "correlation"]]) == pytest.approx(expected, rel=0.01)
    assert table.loc["all", "speed_bias"] == pytest.approx(
        (named.speed - stations.speed).mean().item(), abs=0.02
    )


def test_it_says_what_it_could_not_match_and_why():
    buoys = sea([1.5, 40], [2.5, 0], range(15)).assign_coords(site=["all", "far"])
    field = FIELD.assign(direction=FIELD.direction.where(FIELD.time != FIELD.time[0]))
    with pytest.warns(UserWarning) as caught:
        table = compare(field, buoys)
    assert table[["count", "unmatched"]].values.tolist() == [[12, 3], [0, 15], [12, 18]]
    assert table.index.is_unique and table.loc["far", "distance"] == 35 and np.isnan(table.loc["far", "bias"])
    outside, late, missing = table.attrs["warnings"].splitlines()
    assert "station far" in outside and "times: 2 of 30" in late and "missing there: 1 of 30" in missing
    assert [str(each.message) for each in caught] == [outside, late, missing]


@pytest.mark.parametrize(("turns", "where"), [([180, 170], r"180°\. "), ([0, 180], "180° at station B")])
def test_a_bias_near_half_a_turn_is_called_from_and_to(turns, where):
    with pytest.warns(UserWarning, match=f"{where}.*goes to"):
        compare(FIELD, BUOYS.assign(direction=BUOYS.direction + np.array(turns)))


def test_periods_of_two_kinds_get_a_warning():
    field = FIELD.assign(period=FIELD.height.assign_attrs(long_name="mean period"))
    with pytest.warns(UserWarning, match="mean period and the stations the peak period"):
        compare(field, BUOYS.assign(period=BUOYS.height.assign_attrs(long_name="peak period")))


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        (sea([40], [0], [1]), "outside the background"),
        (sea([1], [1], [20]), "It runs from"),
        ("b.csv", "Dataset"),
    ],
)
def test_with_nothing_to_match_the_cause_is_named(stations, message):
    with pytest.raises(wsgp.InputError, match=message):
        compare(FIELD, stations)


def test_the_figure_has_each_stations_bias_and_keeps_a_cloud_across_north_whole():
    turned = BUOYS.assign(direction=BUOYS.direction - np.array([5, -20]))
    figure = comparison(FIELD, turned)
    by_station, directions, heights = figure
    np.testing.assert_allclose(by_station.Scatter.I["difference"], [5, -20], atol=0.1)
    assert np.ptp(directions.Scatter.I.array()) < 90 and len(heights.Scatter.I) == 24
    for backend in ("bokeh", "matplotlib"):
        hv.render(figure, backend=backend)

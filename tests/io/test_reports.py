"""Untidy reports: one clock, drifting buoys and duplicates."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wsgp_core as wsgp

START = pd.Timestamp("2020-01-01", tz="UTC")


def buoy(name, minutes, lon=3.0, lat=54.0):
    minutes = np.asarray(minutes)
    time = START + pd.to_timedelta(minutes, "min")
    return pd.DataFrame(
        {"time": time, "station": name, "lon": lon, "lat": lat, "mwd": 10.0 + np.arange(len(time))}
    )


def read(*buoys, names=True):
    rows = pd.concat(buoys)
    return wsgp.read(rows if names else rows.drop(columns="station"))


def steps(data):
    return set(np.diff(data["time"]) / np.timedelta64(1, "m"))


@given(st.lists(st.integers(0, 59), min_size=2, max_size=4), st.integers(0, 2))
def test_hourly_stations_at_any_minutes_share_one_clock_and_lose_nothing(offsets, jitter):
    rng = np.random.default_rng(0)
    buoys = [
        buoy(f"B{i}", offset + 60 * np.arange(24) + rng.integers(0, jitter + 1, 24), lon=i)
        for i, offset in enumerate(offsets)
    ]
    data = read(*buoys)
    assert steps(data) == {60}
    for i, reports in enumerate(buoys):
        series = data["direction"].isel(site=i).dropna("time")
        assert_array_equal(series, reports["mwd"])
        assert abs(series["time"].values - reports["time"].dt.tz_localize(None)).max() <= pd.Timedelta(
            "30min"
        )


def test_the_clock_is_that_of_the_faster_station():
    data = read(buoy("A", 30 * np.arange(20)), buoy("B", 8 + 60 * np.arange(10), lon=4))
    assert steps(data) == {30}
    assert data["direction"].count() == 30
    assert "one clock with a step of 30 minutes" in data.attrs["assumptions"]


def test_an_extra_report_gives_way_to_the_one_on_the_tick():
    data = read(buoy("A", [*range(0, 1200, 60), 590]), buoy("B", range(10, 1200, 60), lon=4))
    assert data["direction"].sel(site="A", time="2020-01-01 10:00") == 20
    assert "1 extra report" in data.attrs["assumptions"]


def test_uneven_times_that_the_sites_share_are_kept():
    minutes = [0, 60, 120, *range(180, 6000, 180)]
    data = read(buoy("A", minutes), buoy("B", minutes, lon=4))
    assert steps(data) == {60, 180}
    assert "usually 3 hours apart" in wsgp.describe(data)["Times"]


def test_a_time_with_no_direction_is_kept_as_a_gap_unless_directions_come_less_often():
    rows = buoy("A", 10 * np.arange(60))
    rows.loc[(rows.index % 6 != 0) | (rows.index == 12), "mwd"] = np.nan
    data = read(rows)
    assert steps(data) == {60}
    assert data["direction"].isnull().sum() == 1


@pytest.mark.parametrize("names", [True, False])
@pytest.mark.parametrize("anchor", [3.0, 180.0])
def test_a_drifting_buoy_with_a_bad_fix_is_one_site(names, anchor):
    rng = np.random.default_rng(0)
    lon, lat = (anchor + rng.normal(0, 0.003, 48) + 180) % 360 - 180, 54 + rng.normal(0, 0.003, 48)
    lon[7], lat[7], lat[9] = 0, 0, 999
    data = read(
        buoy("A", 60 * np.arange(48), lon, lat), buoy("B", 60 * np.arange(48), anchor - 1, 55), names=names
    )
    assert data["direction"].count() == data["direction"].size == 96
    assert_allclose([abs(data["lon"][0]), data["lat"][0]], [anchor, 54], atol=0.003)
    assert "median position" in data.attrs["assumptions"]


def test_neighbours_that_report_together_stay_apart():
    buoys = [buoy("", 60 * np.arange(i, i + 4), lon=3 + 0.001 * i) for i in range(12)]
    assert read(*buoys, names=False).sizes["site"] == 12


def test_a_track_is_pointed_out():
    assert "track" in read(buoy("", 60 * np.arange(20), lon=np.arange(20)), names=False).attrs["assumptions"]


def test_a_buoy_that_was_moved_is_pointed_out():
    data = read(buoy("A", 60 * np.arange(10), lon=[3] * 6 + [4] * 4))
    assert "Site A is often over 10 km" in data.attrs["assumptions"]


def test_a_name_shared_by_many_places_or_given_to_each_row_is_no_station():
    rows = pd.concat([buoy("North Sea", [0, 60], lon=lon) for lon in (1, 2, 3)])
    assert read(rows).sizes["site"] == read(rows.assign(station=range(6))).sizes["site"] == 3


def test_two_rows_for_one_place_and_time_are_merged_or_said():
    rows = buoy("A", [0, 60])
    assert "agree: 1 row merged" in read(rows, rows[:1]).attrs["assumptions"]
    data = read(rows, rows[:1].assign(mwd=200))
    assert_array_equal(data["direction"][:, 0], [10, 11])
    assert "disagree" in data.attrs["assumptions"]
    assert "10° and 200°" in data.attrs["assumptions"]


def test_a_table_of_mostly_conflicting_rows_is_refused():
    rows = buoy("A", 60 * np.arange(30))
    with pytest.raises(wsgp.InputError, match="30 rows with another direction"):
        read(rows, rows.assign(mwd=200))


def test_longitudes_from_0_to_360_and_across_the_antimeridian():
    data = read(*(buoy(name, [0], lon, 0) for name, lon in {"A": 179.9, "B": 180.1, "C": 180}.items()))
    assert_array_equal(data["lon"], [179.9, -179.9, -180])
    assert "lon 179.9 to -179.9" in wsgp.describe(data)["Sites"]


def test_a_nameless_buoy_with_wild_and_absent_fixes_is_one_site():
    lon, lat = np.full(40, -5.0), np.full(40, 50.0)
    lon[[7, 15]], lat[20:24], lon[25:30] = [-12, 5], 0, 9999
    data = read(buoy("", 30 * np.arange(40), lon, lat), names=False)
    assert (data["direction"].count(), list(data["lon"])) == (40, [-5])


@pytest.mark.parametrize("minutes", [[90, 390, 690, 990], [2400, 2460, 2520, 2580]])
def test_a_station_that_reports_between_or_after_anothers_times_is_no_bad_fix(minutes):
    assert read(buoy("", 60 * np.arange(40)), buoy("", minutes, lon=4), names=False).sizes["site"] == 2


@pytest.mark.parametrize("names", [True, False])
def test_a_drifter_that_sometimes_rests_is_a_track(names):
    lon = 80 + np.tile([0.1, 0.005, 0.005], 40).cumsum()
    assert "track" in read(buoy("A", 180 * np.arange(120), lon, 0), names=names).attrs["warnings"]

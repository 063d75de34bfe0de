import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsgp_core as wsgp
from wsgp_core.models.timeline import LONGEST_GAP, timeline


def test_a_short_gap_is_missing_steps_and_a_long_one_a_new_series():
    clock = timeline(np.array([0, 1, 2, 5, 6, 40, 41]))
    assert list(clock.index) == [0, 1, 2, 5, 6, 7, 8]
    assert list(np.flatnonzero(clock.starts)) == [0, 7]


def test_hourly_then_three_hourly_data_share_the_hourly_clock():
    hours = np.r_[0:20, 22:100:3]
    clock = timeline(np.datetime64("2020-01-01T00", "s") + hours * np.timedelta64(3600, "s"))
    assert clock.step == np.timedelta64(1, "h")
    assert list(clock.index) == list(hours)


def test_one_stray_time_does_not_change_the_clock():
    clock = timeline(np.sort(np.r_[0:6000:60, 3030]))
    assert clock.step == 60
    assert clock.starts.sum() == 3


@given(st.sets(st.integers(0, 300), min_size=2))
def test_linked_times_are_as_many_steps_apart_as_they_truly_are(times):
    times = np.array(sorted(times))
    clock = timeline(times)
    linked, steps = ~clock.starts[clock.index[1:]], np.diff(clock.index)
    assert linked.any()
    assert steps.max() <= LONGEST_GAP + 1
    np.testing.assert_allclose(np.diff(times)[linked] / clock.step, steps[linked], atol=0.1001)


@pytest.mark.parametrize("times", [[2, 1], [1, 1], ["a", "b"], [0, np.nan]])
def test_times_that_do_not_ascend_are_refused(times):
    with pytest.raises(wsgp.InputError, match="Times must"):
        timeline(np.array(times))


@pytest.mark.parametrize("frequency", ["MS", "ME", "3MS", "30D", "YS"])
def test_forecast_times_follow_the_calendar_as_the_record_does(frequency):
    times = pd.date_range("2015-01-01", periods=40, freq=frequency).to_numpy()
    np.testing.assert_array_equal(timeline(times[:34]).following(6), times[34:])


@given(st.integers(0, 1000))
def test_hourly_reports_with_minutes_of_jitter_are_due_about_on_the_hour(seed):
    due = pd.date_range("2020-01-01", periods=224, freq="h").to_numpy()
    jitter = np.random.default_rng(seed).integers(-3, 4, 200) * np.timedelta64(1, "m")
    following = timeline(due[:200] + jitter).following(24)
    assert (np.diff(following) == np.timedelta64(1, "h")).all()
    assert abs(following[0] - due[200]) <= np.timedelta64(3, "m")


def test_a_forecast_past_the_last_possible_date_is_refused():
    with pytest.raises(wsgp.InputError, match="last possible time"):
        timeline(pd.date_range("2020", periods=3, freq="h", unit="ns").to_numpy()).following(3_000_000)

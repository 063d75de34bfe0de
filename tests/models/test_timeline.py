import numpy as np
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

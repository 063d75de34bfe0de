import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wsgp_core.fitting.progress import TimeLeft


@given(st.lists(st.floats(1, 1.9), min_size=30, max_size=200))
def test_the_time_left_is_never_too_little_while_the_pace_falls_by_under_half(slowness):
    clock, time_left = 0.2 * np.cumsum(slowness), TimeLeft()
    promises = [time_left(now, done, len(clock)) for done, now in enumerate(clock, 1)]
    assert promises[0] is None and promises[10] is not None
    assert all(left >= clock[-1] - now for left, now in zip(promises, clock, strict=True) if left is not None)


def test_the_time_left_remembers_a_busy_spell():
    time_left = TimeLeft()
    for now, done in [(0, 0), (10, 10), (11, 20)]:
        left = time_left(now, done, 100)
    assert left >= 80


def test_one_pause_does_not_multiply_the_time_left():
    """A hundred units take a second, and the work pauses for four seconds after six."""
    time_left = TimeLeft()
    for done in range(10, 2001, 10):
        left = time_left(done / 100 + 4 * (done > 600), done, 10_000)
    assert 80 <= left <= 80 * 12

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from wsgp_dashboard.fit.one_site.pasted import read_pasted

import wsgp_core as wsgp


@pytest.mark.parametrize(
    ("text", "degrees", "assumption"),
    [
        ("350, 10,25", [350, 10, 25], "order"),
        ("[−10°; 360° 7.5]", [350, 0, 7.5], "order"),
        ("MWD\n295\n999\nMM\n291", [295, np.nan, np.nan, 291], "2 values marked as missing"),
        ("12,5 13,75 300", [12.5, 13.75, 300], "decimal marks"),
        ("N nne SW", [0, 22.5, 225], "order"),
        ("0.5 3.0 1", np.degrees([0.5, 3, 1]), "radians"),
        ("1 2 3 3 5 6", [1, 2, 3, 3, 5, 6], "sorted"),
    ],
)
def test_a_list_is_read_as_it_was_meant_and_says_what_was_assumed(text, degrees, assumption):
    data = read_pasted(text)
    assert_allclose(data["direction"].values[:, 0], degrees)
    assert assumption in data.attrs["assumptions"]


@pytest.mark.parametrize("text", ["10 20 400", "10 ten", "2020-01-01 10", "nan", ", ;", "1 inf"])
def test_what_is_no_list_of_angles_is_refused_with_a_remedy(text):
    with pytest.raises(wsgp.InputError, match="Paste"):
        read_pasted(text)


@given(st.lists(st.integers(0, 359), min_size=1), st.sampled_from([" ", ",", ", ", ";", "\t", "\r\n"]))
def test_whole_degrees_come_back_whatever_separates_them(degrees, separator):
    assert read_pasted(separator.join(map(str, degrees)))["direction"].values[:, 0].tolist() == degrees

"""Radians, degrees, and data as `read` gives them."""

import numpy as np
import pandas as pd
import pytest

import wsgp_core as wsgp

DEGREES = np.random.default_rng(0).normal(270, 12, 100)


def compared(theta):
    return wsgp.compare_distributions(theta).laws["wrapped skew normal"]


@pytest.fixture(params=[wsgp.WrappedSkewNormal.fit, compared])
def fit(request):
    return request.param


@pytest.mark.parametrize("degrees", [DEGREES, DEGREES - 270, pd.Series(DEGREES), [3, 8, 12, 5, 9]])
def test_plain_numbers_in_degrees_are_refused_with_the_remedy(fit, degrees):
    with pytest.raises(wsgp.InputError, match=r"look like degrees.*np\.radians"):
        fit(degrees)


def test_a_slow_series_that_may_be_unwrapped_radians_gets_a_warning(fit):
    with pytest.warns(UserWarning, match="look like degrees"):
        fit(np.sort(DEGREES)[10:-10])


def test_what_read_gives_is_taken_in_degrees_and_its_radians_are_not_converted_twice(fit):
    data = wsgp.read(pd.DataFrame({"time": range(100), "MWD": DEGREES}))
    expected = fit(np.radians(DEGREES))
    for given in (data, data["direction"], np.radians(data["direction"])):
        law = fit(given)
        assert (law.mu, law.sigma2) == pytest.approx((expected.mu, expected.sigma2), rel=1e-4)

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.prediction import as_dataset, from_mixture
from wsgp_core.validation.measures import coverage, measure

degrees = st.floats(0, 360, exclude_max=True)


def grid(values, **coords):
    values = np.atleast_2d(np.asarray(values, float))
    sites = np.arange(values.shape[1])
    coords = {
        "time": np.arange(len(values)),
        "site": sites,
        "x": ("site", sites),
        "y": ("site", 0 * sites),
    } | coords
    return xr.Dataset({"direction": (("time", "site"), values)}, coords)


def point(values, **coords):
    data = grid(values, **coords)
    return data.assign(concentration=xr.ones_like(data.direction))


@given(st.lists(degrees, min_size=1, max_size=20), degrees)
def test_crps_equals_the_double_sum_over_samples(samples, truth):
    draws = np.radians(samples)
    mean = np.exp(1j * draws).mean()
    prediction = point(np.degrees(np.angle(mean))).assign(concentration=(("time", "site"), [[abs(mean)]]))
    expected = (
        np.mean(1 - np.cos(draws - np.radians(truth))) - np.mean(1 - np.cos(draws - draws[:, None])) / 2
    )
    assert wsgp.crps(prediction, grid(truth)).item() == pytest.approx(expected, abs=1e-12)


def test_crps_is_nan_where_nothing_was_observed():
    score = wsgp.crps(point([[0, 90], [0, 90]]), grid([[np.nan, 270]]).direction)
    np.testing.assert_allclose(score, [[np.nan, 2], [np.nan, np.nan]])


def test_sites_are_matched_by_position_when_they_were_numbered_afresh():
    prediction = point([[30, 10]], x=("site", [2, 0]))
    np.testing.assert_allclose(wsgp.crps(prediction, grid([[10, 20, 30]])), 0, atol=1e-12)


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (grid([[0, 0]], time=[7]), "no time"),
        (grid([[0, 0]], x=("site", [0, 9])), "1 of the 2"),
        (np.zeros((1, 2)), "direction"),
    ],
)
def test_observations_of_something_else_are_refused(observed, message):
    with pytest.raises(wsgp.InputError, match=message):
        wsgp.crps(point([[0, 0]]), observed)


def test_errors_arcs_and_ranks_go_the_short_way_across_north():
    observed = grid([[350, 30, np.nan]])
    laws = ScaleMixture(np.zeros((3, 1)), np.radians(10))
    prediction = as_dataset(from_mixture(laws), observed.drop_dims("time"), observed["time"])
    result = {name: values[0] for name, values in measure(prediction, observed).items()}
    np.testing.assert_allclose(result["error"], [10, -30, np.nan])
    np.testing.assert_array_equal(result["covered"], [1, 0, np.nan])
    np.testing.assert_allclose(result["rank"], stats.norm.cdf([-1, 3, np.nan]), atol=1e-6)
    expected = -stats.norm.logpdf([-10, 30, np.nan], scale=10)
    np.testing.assert_allclose(result["log_score"], expected, rtol=1e-6)
    np.testing.assert_allclose(wsgp.log_score(prediction.transpose(), observed)[0], expected, rtol=1e-6)
    assert coverage(prediction, observed) == 0.5


def test_a_prediction_with_no_density_has_no_log_score():
    with pytest.raises(wsgp.InputError, match="no density"):
        wsgp.log_score(point([[0]]), grid([[0]]))

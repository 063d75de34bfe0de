"""Small inputs on which tools for directions go wrong."""

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.angles import signed

QUICK = {"warmup": 40, "draws": 40}
MIDPOINT = {"x": [0.5], "y": [0]}


def line(*degrees, steps=1):
    sites = {"x": ("site", np.arange(len(degrees))), "y": ("site", np.zeros(len(degrees)))}
    return xr.Dataset({"direction": (("time", "site"), np.tile(degrees, (steps, 1)))}, sites)


@pytest.mark.parametrize("steps", [1, 6])
@pytest.mark.parametrize("method", ["auto", "exact", "robust"])
def test_midway_between_350_and_10_is_north(method, steps):
    prediction = wsgp.fit(line(350, 10, steps=steps), **QUICK).krige(MIDPOINT, method)
    # Two values alone leave the exact prediction nearly uniform, and its mean has a Monte Carlo error of 13°.
    limit = 50 if (method, steps) == ("exact", 1) else 5
    assert np.abs(signed(prediction["direction"], 360)).max() < limit


@pytest.mark.parametrize("steps", [1, 6])
def test_midway_between_90_and_270_is_no_confident_arrow(steps):
    assert wsgp.fit(line(90, 270, steps=steps), **QUICK).krige(MIDPOINT)["concentration"].max() < 0.3


def test_0_and_360_and_minus_10_and_350_are_the_same(sea):
    fits = [wsgp.fit(line(*values), **QUICK) for values in ([0, 350, 20], [360, -10, 20])]
    xr.testing.assert_allclose(*(fit.krige(MIDPOINT) for fit in fits))


@pytest.mark.parametrize("method", ["exact", "vector", "robust"])
def test_data_that_are_all_45_give_45_with_a_narrow_arc(sea, method):
    fit = wsgp.fit(xr.full_like(sea(), 45.0), **QUICK)
    for prediction in (fit.krige({"x": [5], "y": [5]}, method), fit.forecast(3, method=method)):
        for name in ("direction", "lower", "upper"):
            np.testing.assert_allclose(prediction[name], 45, atol=1)


def test_two_sites_at_one_place_are_merged(sea):
    data = sea()
    twice = wsgp.fit(data.isel(site=[*range(20), 4]).drop_vars("site"), **QUICK)
    prediction = twice.krige(twice.data)
    assert prediction.sizes["site"] == 21
    np.testing.assert_allclose(prediction["direction"][:, 20], data["direction"][:, 4], atol=1e-3)


def test_a_sea_across_the_antimeridian_is_kriged_as_one_at_greenwich(sea):
    data = sea(sigma2=0.1)
    lat = data["y"].values / 10

    def kriged(shift):
        placed = data.drop_vars(["x", "y"]).assign_coords(
            lon=data["x"].variable / 10 + shift, lat=("site", lat)
        )
        return wsgp.fit(placed, "gaussian", **QUICK).krige({"lon": [shift + 0.5], "lat": [0.5]}, "vector")

    for shift in (179.5, 359.5):
        np.testing.assert_allclose(kriged(shift)["direction"], kriged(-0.5)["direction"], atol=0.5)


def test_metres_in_place_of_km_give_the_same_map_by_the_vector_method(sea):
    data = sea(sigma2=0.1)
    km = wsgp.fit(data, "gaussian", **QUICK).krige({"x": [5], "y": [5]}, "vector")
    stretched = data.assign_coords(x=1000 * data["x"], y=1000 * data["y"])
    metres = wsgp.fit(stretched, "gaussian", **QUICK).krige({"x": [5000], "y": [5000]}, "vector")
    np.testing.assert_allclose(metres["direction"], km["direction"], atol=0.01)
    np.testing.assert_allclose(metres["concentration"], km["concentration"], atol=1e-4)


def test_far_from_any_data_there_is_no_confident_arrow(sea):
    fit = wsgp.fit(sea(sigma2=0.05), **QUICK)
    near, far = fit.krige({"x": [5, 100], "y": [5, 100]}, "vector")["concentration"].values.T
    assert near.min() > 0.9 > 0.2 > far.max()


@pytest.mark.parametrize("method", ["exact", "vector", "robust"])
def test_a_time_with_no_values_and_a_site_with_none_are_both_predicted(sea, method):
    data = sea(sigma2=0.1)
    holed = data.copy(deep=True)
    holed["direction"][3] = holed["direction"][:, 5] = np.nan
    prediction = wsgp.fit(holed, **QUICK).krige(data, method)
    assert float(wsgp.crps(prediction, data).max(skipna=False)) < 0.3
    assert prediction["concentration"][3].max() < 0.999

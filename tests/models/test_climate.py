"""A sector's probability, and the table of a site's climate."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import wsgp_core as wsgp
from wsgp_core.io.climate_table import climate_rows

DIMS = ("time", "site")


def record(direction, every="D", **others):
    """One site's data. The variables are broadcast against the directions."""
    direction = np.asarray(direction, float)
    variables = {"direction": direction, **others}
    return xr.Dataset(
        {name: (DIMS, np.broadcast_to(each, direction.shape)[:, None]) for name, each in variables.items()},
        {"time": pd.date_range("2020-01-01", periods=direction.size, freq=every), "site": ["A"]},
    )


def normal_prediction(direction, sd, **others):
    """A wrapped normal law at each time. A standard deviation of 0 is an observed value."""
    laws = {"density_shift": 0.0, "density_scale": sd, "density_skew": 0.0, "density_tail": 0.0}
    return record(direction, concentration=np.exp(-(np.radians(sd) ** 2) / 2), **laws, **others)


def with_samples(prediction, **samples):
    return prediction.assign({name: (("sample", *DIMS), each[..., None]) for name, each in samples.items()})


@pytest.fixture(scope="module")
def data(sea):
    return sea(sites=12, steps=12, sigma2=0.5, skew=3)


@pytest.fixture(scope="module")
def fit(data):
    return wsgp.fit(data, "local")


@given(mean=st.floats(0, 359), sd=st.floats(0.01, 200), start=st.floats(-360, 360), width=st.floats(1, 359))
def test_a_sectors_probability_is_the_sum_over_turns_of_the_normal_law(mean, sd, start, width):
    starts = start + 360 * np.arange(-8, 9)
    expected = (stats.norm.cdf(starts + width, mean, sd) - stats.norm.cdf(starts, mean, sd)).sum()
    found = wsgp.probability(normal_prediction([mean], sd), (start, (start + width) % 360))
    assert found.item() == pytest.approx(expected, abs=1e-6)


def test_a_fitted_predictions_probability_is_the_integral_of_its_density(fit):
    spot, degrees = fit.krige({"x": [5.5], "y": [20]}), np.linspace(150, 200, 501)
    expected = wsgp.density(spot, degrees).integrate("degrees")
    assert expected.max() > 0.1
    assert_allclose(wsgp.probability(spot, (150, 200)), expected, atol=1e-4)
    assert_allclose(wsgp.probability(spot.isel(time=0, site=0), (0, 360)), 1)


@pytest.mark.parametrize(("model", "method"), [("local", "local"), ("gaussian", "exact")])
def test_an_observed_site_has_the_probabilities_and_the_climate_of_its_record(data, model, method):
    data = data.assign(direction=(data["direction"] / 10).round() * 10 % 360)
    options = {} if model == "local" else {"draws": 20, "warmup": 20}
    prediction = wsgp.fit(data, model, **options).krige(data, method, samples=20)
    inside = (data["direction"] >= 150) & (data["direction"] < 200)
    assert (data["direction"] == 150).any() and (data["direction"] == 200).any()
    assert_allclose(wsgp.probability(prediction, (150, 200)), inside)
    table = wsgp.climate(prediction)
    for name in ("share", "lower", "upper"):
        assert_allclose(table[name], wsgp.climate(data)["share"], atol=1e-9)


@pytest.mark.parametrize("sector", [200, (200, 200), (1, 2, 3), ("N", "E"), (0, np.nan), (0, np.inf), None])
def test_a_sector_must_be_two_different_directions(sector):
    with pytest.raises(wsgp.InputError, match="two different directions"):
        wsgp.probability(normal_prediction([0], 5), sector)


def test_a_prediction_that_has_lost_its_density_is_not_counted_as_if_it_were_measured():
    bare = normal_prediction([0], 5)[["direction", "concentration"]]
    for call in (wsgp.climate, lambda prediction: wsgp.probability(prediction, (0, 10))):
        with pytest.raises(wsgp.InputError, match="no density"):
            call(bare)


@given(seed=st.integers(0, 1000), sectors=st.integers(1, 40))
def test_a_records_table_is_its_histogram_in_each_season(seed, sectors):
    rng = np.random.default_rng(seed)
    direction, height = rng.uniform(0, 360, 400), rng.gamma(2, 1, 400).round(2) + 0.01
    direction[::7] = height[::11] = np.nan
    data = record(direction, height=height)
    table = wsgp.climate(data, sectors, [0, 1, 2.5], "season")
    assert table["share"].dims == ("site", "season", "height", "sector")
    for season in ("DJF", "MAM", "JJA", "SON"):
        kept = (data["time"].dt.season == season).values & np.isfinite(direction + height)
        turned = (direction[kept] + 180 / sectors) % 360
        counts, *_ = np.histogram2d(height[kept], turned, [[0, 1, 2.5, 99], np.linspace(0, 360, sectors + 1)])
        assert_allclose(table["share"].sel(season=season)[0], counts / kept.sum())
        assert table["count"].sel(season=season) == kept.sum()


def test_months_with_no_values_have_no_shares_and_no_rows():
    table = wsgp.climate(record([10, np.nan, 100], every="MS"), 4, by="month")
    assert table["month"].values.tolist() == [1, 2, 3]
    assert_allclose(table["share"][0], [[1, 0, 0, 0], [np.nan] * 4, [0, 1, 0, 0]])
    assert climate_rows(table)["month"].tolist() == [1] * 4 + [3] * 4


@pytest.mark.parametrize("sectors", [7, 16, 36, 72])
def test_a_uniform_wind_is_even_although_its_steps_change_from_16_points_to_10_degrees(sectors):
    points, tens = np.round(np.arange(16) * 22.5), np.arange(36) * 10
    table = wsgp.climate(record(np.r_[np.tile(points, 40), np.tile(tens, 40)]), sectors)
    assert_allclose(table["share"], 1 / sectors, atol=1 / 2080)  # One value may go with either stretch.


def test_a_sector_of_ones_own_takes_half_of_the_rounded_values_on_its_boundary():
    table = wsgp.climate(record([340, 350, 0, 10, 20] * 4), sectors=(350, 20))
    assert table["sector"].values.tolist() == [5, 185]
    assert_allclose(table["share"][0], [0.6, 0.4])


def test_calms_are_counted_apart():
    columns = {"time": range(5), "wind_direction": [0, 90, 90, 180, 270], "wind_speed": [0, 0.3, 4, 9, 9]}
    data = wsgp.read(pd.DataFrame(columns))
    table = wsgp.climate(data, 4).isel(site=0)
    assert (table["calm"], table["count"]) == (0.2, 4)
    assert_allclose(table["share"], [0, 0.5, 0.25, 0.25])
    table = wsgp.climate(data, 4, [0.5, 5]).isel(site=0)
    assert (table["calm"], table["count"]) == (0.4, 3)
    assert_allclose(table["share"] * 3, [[0, 1, 0, 0], [0, 0, 1, 1]])
    assert climate_rows(table).loc[1, ["speed_from", "speed_to", "sector"]].tolist() == [0.5, 5, 90]


def test_a_broken_vane_does_not_raise_the_share_of_calms():
    data = record([np.nan, 90, np.nan, np.nan], speed=[0, 5, 0, 5])
    assert wsgp.climate(data)["calm"] == 0.5


def test_a_height_in_single_precision_is_in_the_class_that_it_begins():
    table = wsgp.climate(record([0], height=np.float32(0.7)), 1, [0, 0.7])
    assert table["share"].values.ravel().tolist() == [0, 1]


def test_a_predictions_shares_are_those_of_many_draws_from_its_laws():
    rng, z = np.random.default_rng(0), stats.norm.ppf(0.95)
    mean, sd, root, error = np.array([[350, 20, 1, 0.15], [100, 50, 1.4, 0.2], [181, 0, 1, 0]]).T
    heights = {"height_lower": (root - z * error) ** 2, "height_upper": (root + z * error) ** 2}
    table = wsgp.climate(normal_prediction(mean, sd, height=root**2, **heights), 8, [0.8, 1, 2])
    direction, height = rng.normal(mean, sd, (50_000, 3)) % 360, rng.normal(root, error, (50_000, 3)) ** 2
    drawn = wsgp.climate(record(direction.ravel(), "min", height=height.ravel()), 8, [0.8, 1, 2])
    for name in ("share", "calm"):
        assert_allclose(table[name], drawn[name], atol=4 * np.sqrt(0.25 / direction.size))


def test_a_lasting_bias_in_the_samples_widens_the_interval_to_its_closed_form():
    rng, prediction = np.random.default_rng(0), normal_prediction(np.zeros(500), np.hypot(10, 10))
    samples = rng.normal(0, 10, (2000, 1)) + rng.normal(0, 10, (2000, 500))
    table = wsgp.climate(with_samples(prediction, samples=samples % 360), (0, 180)).isel(site=0, sector=0)
    # The share is Φ(bias / 10°), which is uniform.
    assert_allclose([table["lower"], table["share"], table["upper"]], [0.05, 0.5, 0.95], atol=0.02)


def test_the_intervals_count_each_samples_own_heights():
    prediction = normal_prediction([0, 0], 0, height=1.0, height_lower=0.5, height_upper=1.5)
    heights = np.repeat([[0.5, 0.5], [1.5, 1.5]], 20, axis=0)
    table = wsgp.climate(with_samples(prediction, samples=0 * heights, height_samples=heights), 1, [0, 1])
    assert_allclose(table[["lower", "share", "upper"]].to_array().squeeze().T, [[0, 0.5, 1]] * 2)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_grid_has_the_answers_of_its_cells_and_none_on_land(fit, lazy):
    x, y = np.meshgrid([2.0, 5, 8], [3.0, 6])
    sites = fit.krige({"x": x.ravel(), "y": y.ravel()}, samples=20)
    sites = sites.where(sites["x"] + sites["y"] > 5)
    grid = sites.drop_vars("site", errors="ignore").set_index(site=["y", "x"]).unstack("site")
    if lazy:
        pytest.importorskip("dask")
        grid = grid.chunk(y=1)
    chance, table = wsgp.probability(grid, (150, 200)), wsgp.climate(grid, 8)
    assert bool(chance.chunks) == lazy
    assert_allclose(chance.values.reshape(-1, 6), wsgp.probability(sites, (150, 200)))
    assert table["share"].dims == ("y", "x", "sector")
    for name in ("share", "lower", "upper"):
        assert_allclose(table[name].values.reshape(6, 8), wsgp.climate(sites, 8)[name])
        assert table[name][0, 0].isnull().all() and table[name][1].notnull().all()
    assert chance[:, 0, 0].isnull().all()
    assert len(climate_rows(table)) == 5 * 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sectors": 0}, "at least 1"),
        ({"sectors": 2.5}, "whole number"),
        ({"sectors": 10**9}, "too many"),
        ({"sectors": [0, 200, 100]}, "clockwise"),
        ({"sectors": [0, np.nan]}, "clockwise"),
        ({"heights": 2}, "list of numbers"),
        ({"heights": [2, 1]}, "rising"),
        ({"heights": [0, 1]}, "no height or speed"),
        ({"by": "year"}, "month, season"),
        ({"by": "month"}, "no dates"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused_with_its_cause(data, options, cause):
    with pytest.raises(wsgp.InputError, match=cause):
        wsgp.climate(data, **options)


def sheltered(window):
    """A sea that turns everywhere alike. Each site draws it towards a bearing of its own, by `window`."""
    rng = np.random.default_rng(0)
    offshore, bearing = rng.normal(250, 30, (120, 1)), rng.normal(250, 20, 100)
    pull = window * rng.random(100)
    direction = (1 - pull) * (offshore + rng.normal(0, 10, (120, 100))) + pull * bearing
    coords = {"time": range(120), "x": ("site", rng.random(100)), "y": ("site", rng.random(100))}
    return xr.Dataset({"direction": (DIMS, direction % 360)}, coords)


def test_intervals_are_widened_where_sites_have_roses_of_their_own_and_then_hold():
    factors = []
    for data in (sheltered(0), sheltered(1)):
        new = data.isel(site=slice(40, None))
        prediction = wsgp.fit(data.isel(site=slice(40)), "local").krige(new[["x", "y"]], samples=100)
        factors.append(prediction.attrs["climate_widening"])
    assert factors[0] < 1.3 < factors[1]

    def held(table):
        measured = wsgp.climate(new)["share"].values
        inside = (table["lower"] <= measured) & (measured <= table["upper"])
        return inside.values[table["share"] > 0.05].mean()

    assert held(wsgp.climate(prediction.drop_attrs())) < 0.8 <= held(wsgp.climate(prediction))


def test_the_widening_goes_with_a_grid_into_its_file(tmp_path):
    data = sheltered(1).isel(time=slice(30), site=slice(20))
    fit, grid = wsgp.fit(data, "local"), wsgp.grid(data, cells=9)
    wsgp.write(fit.krige(grid, samples=5), tmp_path / "field.nc")
    with xr.open_dataset(tmp_path / "field.nc") as field:
        assert field.attrs["climate_widening"] == fit.krige(data, samples=5).attrs["climate_widening"] > 1

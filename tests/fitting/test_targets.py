import warnings

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp


@pytest.fixture(scope="module")
def data():
    return wsgp.example("buoys").isel(time=slice(8))


@pytest.fixture(scope="module")
def fits(data):
    return {"local": wsgp.fit(data, "local"), "skew": wsgp.fit(data, draws=20, warmup=20)}


@pytest.fixture(scope="module")
def grid(data):
    return wsgp.grid(data, cells=60)


def test_five_by_five_positions_are_a_grid_and_each_cell_is_its_own_sites_prediction(sea):
    fit, axis = wsgp.fit(sea(), "local"), np.arange(5.0)
    field = fit.krige(xr.Dataset(coords={"x": axis, "y": 2 * axis[::-1]}))
    assert field["direction"].dims == ("time", "y", "x") and field["direction"].notnull().all()
    np.testing.assert_allclose(field["upper"].sel(x=3, y=2), fit.krige({"x": 3, "y": 2})["upper"][:, 0])


def test_a_models_own_grid_is_taken_with_its_names_and_loses_its_land(fits, data):
    lon, lat = float(data["lon"][0]), float(data["lat"][0])
    theirs = xr.Dataset({"depth": (("latitude", "longitude"), np.ones((2, 2)))})
    field = fits["local"].forecast(2, theirs.assign_coords(longitude=[lon, 4.35], latitude=[lat, 50.85]))
    assert field["direction"].dims == ("time", "lat", "lon")
    assert field["height"].notnull()[:, 0, 0].all() and field["height"].isnull()[:, 1, 1].all()


@pytest.mark.parametrize("ahead", [False, True])
@pytest.mark.parametrize(("model", "method"), [("local", "auto"), ("skew", "exact"), ("skew", "robust")])
def test_a_chunked_grid_gives_a_lazy_result_with_the_same_values(fits, grid, model, method, ahead):
    def predict(cells):
        return fits[model].forecast(2, cells, method) if ahead else fits[model].krige(cells, method)

    field, lazy = predict(grid), predict(grid.chunk(lat=5, lon=8))
    assert (field["direction"].notnull() == grid["sea"]).all()
    assert lazy["direction"].chunks[0] == (field.sizes["time"],) and lazy["direction"].chunks[1][0] == 5
    xr.testing.assert_allclose(lazy.compute(), field, atol=1e-3)


def test_samples_come_on_the_grid_but_not_in_chunks(fits, grid):
    assert fits["local"].krige(grid, samples=3)["samples"].shape == (3, 8, *grid["sea"].shape)
    with pytest.raises(wsgp.InputError, match="cannot be chunked"):
        fits["local"].krige(grid.chunk(lat=5), samples=3)


def test_a_site_in_brussels_gets_a_warning_and_the_datas_own_get_none(fits, data):
    with pytest.warns(UserWarning, match="on land.*4.35") as caught:
        fits["local"].krige({"lon": [4.35], "lat": [50.85]})
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error", category=UserWarning):
        fits["local"].krige(data)


@pytest.mark.parametrize("model", ["local", "skew"])
def test_filled_gaps_are_flagged_and_the_records_other_variables_stay(fits, data, model):
    record = data.assign(temperature=data["height"] + 10).copy(deep=True)
    record["direction"][3:5, 2] = record["height"][6, 1] = np.nan
    result = fits[model].given(record).krige(record.isel(site=[2, 1]), fits[model].methods[0])
    np.testing.assert_array_equal(result["filled"], record["direction"][:, [2, 1]].isnull())
    np.testing.assert_array_equal(result["temperature"], record["temperature"][:, [2, 1]])
    np.testing.assert_allclose(result["height"][:6], record["height"][:6, [2, 1]])
    assert (model == "local") == result["height"].notnull().all() == ("height_filled" in result)


def test_nothing_of_a_held_out_site_comes_back_with_its_prediction(fits, data):
    result = fits["skew"].given(data.isel(site=slice(1, None))).krige(data.isel(site=[0]), "exact")
    assert not {"height", "filled"} & set(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.krige(fit.data, samples=10**11), "GB of memory.*fewer samples"),
        (lambda fit: fit.forecast(10**11), "GB of memory"),
        (lambda fit: fit.krige(fit.data, samples=-1), "samples"),
        (lambda fit: fit.krige(fit.data, samples="many"), "samples"),
        (lambda fit: fit.krige(wsgp.grid(fit.data, cells=9).assign(sea=lambda g: g.sea & False)), "No cell"),
        (lambda fit: wsgp.fit(fit.data, stop=True), "threading.Event"),
        (lambda fit: wsgp.write("map.nc", fit.data), "name of a file, not a Dataset"),
        (lambda fit: wsgp.load(fit), "name of a file"),
        (lambda fit: fit.save(None), "name of a file"),
        (lambda fit: wsgp.correlogram(fit.data), "what wsgp.fit returns"),
    ],
)
def test_what_cannot_be_done_is_refused_at_once(fits, call, message):
    with pytest.raises(wsgp.InputError, match=message):
        call(fits["local"])


def test_a_model_warns_of_the_arguments_that_it_ignores(data):
    with pytest.warns(UserWarning, match="local model has no use for correlation, draws"):
        wsgp.fit(data, "local", correlation="bogus", draws=-5)


@pytest.mark.parametrize("options", [{"model": "local"}, {"model": "gaussian", "draws": 10, "warmup": 10}])
def test_a_saved_fit_keeps_its_background_and_a_target_outside_that_is_explained(data, tmp_path, options):
    field = wsgp.example("model")
    fit = wsgp.fit(data.isel(time=slice(4, None)), background=field, **options)
    fit.save(tmp_path / "fit.nc")
    spot, method = field.isel(site=[40]), fit.methods[0]
    xr.testing.assert_allclose(
        wsgp.load(tmp_path / "fit.nc").forecast(3, spot, method), fit.forecast(3, spot, method)
    )
    with pytest.raises(wsgp.InputError, match="outside the background"):
        fit.krige({"lon": [-30], "lat": [40]}, method)
    wide = xr.Dataset(coords={"lon": [-30, spot["lon"].item()], "lat": [40, spot["lat"].item()]})
    with pytest.warns(UserWarning, match="outside the background"):
        assert fit.krige(wide, method)["direction"][0].notnull().values.tolist() == [[0, 0], [0, 1]]


def test_auto_judges_the_local_models_forecasts_with_the_background_that_they_use(data):
    fit = wsgp.fit(data, "local", background=data)  # A perfect background makes the forecasts all but exact.
    points, origin, lead, law = fit._model.backtest()
    observations = fit._model.observations
    truth = observations.angles[fit._model.network.site_at(points), origin + lead]
    unguided = wsgp.fit(data, "local")._model.backtest().law
    assert np.abs(np.sin(law.mu - truth)).mean() < np.mean(unguided.scale) / 3


def test_a_background_of_another_medium_gets_a_warning(data):
    wind = wsgp.example("model").assign_attrs(medium="wind")
    with pytest.warns(UserWarning, match="field is of wind, and the stations are of waves"):
        wsgp.fit(data, "local", background=wind)
    with pytest.warns(UserWarning, match="field is of wind"):
        wsgp.compare(wind, data)


def test_a_height_that_was_fitted_is_not_scored_in_a_gap_of_the_directions(data):
    train = data.copy(deep=True)
    train["direction"][3, :2] = np.nan
    train["height"][3, 1] = np.nan
    errors = wsgp.score(wsgp.fit(train, "local"), data).errors.query("model == 'local'")
    assert errors["height_error"].notnull().tolist() == [False, True]


def test_times_with_a_zone_have_a_climate_and_a_map(data):
    zoned = data.assign_coords(time=data.indexes["time"].tz_localize("UTC").tz_convert("Europe/Oslo"))
    assert wsgp.climate(zoned, by="month").equals(wsgp.climate(data, by="month"))
    assert len(wsgp.plot.map(zoned, zoned["time"][0]).VectorField.I) == data["direction"][0].count()


def test_a_fit_to_a_prediction_does_not_pass_on_its_samples(fits, data):
    filled = fits["local"].krige(data, samples=2)
    assert "sample" not in fits["local"].given(filled).krige(filled).dims


def test_a_background_needs_the_sites_position(data):
    with pytest.raises(wsgp.InputError, match="position, which these data lack"):
        wsgp.fit(data.isel(site=[0]).drop_vars(["lon", "lat"]), "local", background=data)

"""The local model as users meet it."""

import pickle
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.local import estimation, space, threads
from wsgp_core.validation.baselines import uv_kriging
from wsgp_core.validation.measures import coverage

SPOTS = {"lon": [-6.2, -5.0, -4.5], "lat": [50.0, 50.8, 49.7]}


@pytest.fixture(scope="module")
def fit(coastal):
    return wsgp.fit(coastal, "local")


def error(prediction, observed):
    return float(
        np.nanmean(np.abs(signed(prediction["direction"].values - observed["direction"].values, 360)))
    )


def test_the_summary_gives_each_parameter_an_interval_and_a_meaning(fit):
    summary = fit.summary()
    assert set(summary.index) == set(fit.posterior)
    assert ((summary["lower"] < summary["mean"]) & (summary["mean"] < summary["upper"])).all()
    assert (summary["meaning"].str.len() > 20).all()
    assert "Without it the error here is" in summary.loc["coast_weight", "meaning"]
    assert summary.loc["range", "meaning"].endswith(" km")
    assert "not from chains" in fit.verdict()


@pytest.mark.parametrize(("option", "parameter"), [("coast", "coast_weight"), ("height", "height_power")])
def test_the_coast_and_the_height_can_each_be_left_out(fit, coastal, option, parameter):
    without = wsgp.fit(coastal, "local", **{option: False})
    assert parameter in fit.summary().index
    assert parameter not in without.summary().index
    assert error(without.krige(SPOTS), fit.krige(SPOTS)) > 0.01


def test_speed_stands_in_for_height_in_any_unit(fit, coastal):
    wind = coastal.assign(speed=7 * coastal["height"]).drop_vars("height")
    assert error(wsgp.fit(wind, "local").krige(SPOTS), fit.krige(SPOTS)) < 0.01


def test_a_held_out_sites_direction_and_height_change_nothing_in_its_prediction(fit, vector_sea):
    test = vector_sea(sites=5, seed=9, box=(-6.5, 49.5, -4, 51))
    xr.testing.assert_identical(fit.krige(test), fit.krige(test * 0 + 99))


def test_a_height_with_no_direction_changes_no_direction(fit, coastal):
    other = coastal.assign(height=coastal["height"].where(coastal["direction"].notnull(), 99))
    changed = wsgp.fit(other, "local")
    arcs = ["direction", "lower", "upper"]
    xr.testing.assert_identical(changed.krige(coastal)[arcs], fit.krige(coastal)[arcs])
    xr.testing.assert_identical(changed.forecast(2)[arcs], fit.forecast(2)[arcs])


def test_the_number_of_threads_does_not_change_the_result(coastal, monkeypatch):
    monkeypatch.setattr(space, "_BLOCK", 6)
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        results.append(wsgp.fit(coastal, "local").krige(SPOTS, samples=True))
    xr.testing.assert_identical(*results)


def test_the_vector_method_is_the_local_model_of_the_same_data(vector_sea):
    data, spot = vector_sea(sites=20), {"x": [0.5], "y": [0.5]}
    gaussian = wsgp.fit(data, "gaussian", warmup=5, draws=5, seed=3)
    by_vector = gaussian.krige(spot, "vector"), gaussian.forecast(2, method="vector")
    local = wsgp.fit(data, "local", seed=3)
    xr.testing.assert_equal(by_vector[0], local.krige(spot))
    xr.testing.assert_equal(by_vector[1], local.forecast(2))
    assert by_vector[0].attrs["method"] == "vector"


def test_a_saved_or_pickled_fit_is_the_same_fit(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    for other in (wsgp.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit))):
        xr.testing.assert_identical(
            other.forecast(2, SPOTS, samples=True), fit.forecast(2, SPOTS, samples=True)
        )
        assert other.summary().equals(fit.summary())


def test_a_fit_saved_in_format_2_still_predicts_what_it_did():
    """A saved score means a value only under its prior, so a change of priors needs a new format."""
    saved = Path(__file__).parents[2] / "saved"
    fit = wsgp.load(saved / "simulated_local_fit_format_2.nc")
    then = xr.load_dataset(saved / "simulated_local_forecast_2.nc")
    now = fit.forecast(2, SPOTS)
    for name in ("direction", "lower", "upper"):
        np.testing.assert_allclose(signed(now[name].values - then[name].values, 360), 0, atol=0.05)
    with xr.open_dataset(saved / "simulated_local_fit_format_2.nc", group="estimates") as estimates:
        assert fit.summary()["mean"].to_dict() == pytest.approx(estimates["value"].to_series().to_dict())
    assert np.isfinite(fit.krige(fit.data)["direction"]).all()


@pytest.mark.parametrize(
    "damage",
    [
        lambda g: g.isel(parameter=slice(1, None), other=slice(1, None)),
        lambda g: g.assign(score=g["score"] * np.nan),
    ],
    ids=["a parameter lost", "no numbers"],
)
def test_a_damaged_saved_fit_is_refused(fit, tmp_path, damage):
    fit.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        tree["estimates"] = damage(tree["estimates"].to_dataset())
        tree.to_netcdf(tmp_path / "edited.nc")
    with pytest.raises(wsgp.InputError, match="damaged"):
        wsgp.load(tmp_path / "edited.nc")


def test_given_more_sites_the_error_falls_even_without_their_heights(vector_sea):
    data = vector_sea(sites=300)
    fit, test = wsgp.fit(data.isel(site=slice(30)), "local"), data.isel(site=slice(200, None))
    more = fit.given(data.isel(site=slice(200)).drop_vars("height"))
    assert error(more.krige(test), test) < 0.8 * error(fit.krige(test), test)


def test_gaps_are_filled_and_observed_values_are_kept(fit, coastal, vector_sea):
    filled, missing = fit.krige(coastal), coastal["direction"].isnull()
    assert error(filled, coastal) < 1e-6
    truth = vector_sea(noise=0.05, box=(-6.5, 49.5, -4, 51)).where(missing)
    assert error(filled, truth) < 1.1 * error(uv_kriging(coastal, coastal), truth)
    assert 0.75 < coverage(filled, truth) < 1


def test_a_gap_off_the_clock_is_filled_by_its_distance_in_time():
    minutes = np.sort(np.append(180 * np.arange(40), 180 * 19 + 10))
    truth = minutes / 6 + np.random.default_rng(0).normal(0, 0.5, 41)
    times = np.datetime64("2024-01-01", "ns") + minutes.astype("timedelta64[m]")
    data = xr.Dataset({"direction": ("time", np.where(minutes % 180, np.nan, truth % 360))}, {"time": times})
    fit = wsgp.fit(data, "local")
    assert fit.krige(fit.data)["direction"][20].item() == pytest.approx(truth[20] % 360, abs=3)


@pytest.mark.parametrize("pole", [90, -90])
@pytest.mark.filterwarnings("ignore:.*on land")
def test_a_straight_flow_across_a_pole_is_kriged_straight(pole):
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, 60), pole * (1 - np.sqrt(rng.random(60)) / 9)
    # The flow is along the axis through 90° E. These are its east and north components.
    east, north = np.cos(np.radians(lon)), -np.sin(np.radians(lat)) * np.sin(np.radians(lon))
    degrees = np.degrees(np.arctan2(east, north)) + rng.normal(0, 1, (4, 60))
    places = {"time": np.arange(4), "lon": ("site", lon), "lat": ("site", lat)}
    data = xr.Dataset({"direction": (("time", "site"), degrees % 360)}, places)
    train, test = data.isel(site=slice(12)), data.isel(site=slice(12, None))
    assert error(wsgp.fit(train, "local", coast=False).krige(test), test) < 1.5


def test_a_very_smooth_grid_is_kriged_as_well_as_by_u_and_v(tmp_path):
    rng, (x, y) = np.random.default_rng(0), np.divmod(np.random.default_rng(1).permutation(121), 11)
    waves = np.exp(1j * rng.normal(0, 0.15, (20, 2)) @ [x, y])
    vectors = 1 + rng.normal(0, 0.05, (6, 20, 2)) @ [1, 1j] @ waves
    places = {"time": np.arange(6), "x": ("site", x), "y": ("site", y)}
    data = xr.Dataset({"direction": (("time", "site"), np.degrees(np.angle(vectors)) % 360)}, places)
    train, test = data.isel(site=slice(60)), data.isel(site=slice(60, None))
    fit = wsgp.fit(train, "local")
    assert fit.summary().loc["neighbour_count", "mean"] == 32
    assert error(fit.krige(test), test) < 1.05 * error(uv_kriging(train, test), test)
    fit.save(tmp_path / "fit.nc")
    xr.testing.assert_identical(wsgp.load(tmp_path / "fit.nc").krige(test), fit.krige(test))


def test_a_search_that_is_cut_short_is_not_called_converged(fit, coastal, monkeypatch):
    monkeypatch.setattr(estimation, "_MOST_ITERATIONS", 0)
    short = wsgp.fit(coastal, "local")
    assert (fit.status, short.status) == ("converged", "budget")
    assert "ended short" in short.verdict()
    assert "ended short" not in fit.verdict()


def moved(data, lon, lat):
    return data.drop_vars(["x", "y"]).assign_coords(lon=lon(data["x"]), lat=lat(data["y"]))


AWKWARD = {
    "one step": lambda d: d.isel(time=[0]),
    "two steps": lambda d: d.isel(time=[0, 1]),
    "uneven times": lambda d: d.assign_coords(time=[0, 1, 2, 5, 90, 91]),
    "a lone last time": lambda d: d.assign_coords(time=[0, 1, 2, 3, 4, 90]),
    "no values at the first and last times": lambda d: d.where(~d["time"].isin([0, 5])),
    "no two sites at once": lambda d: d.isel(site=slice(6)).where(lambda d: d["site"] == d["time"]),
    "two sites": lambda d: d.isel(site=[0, 1]),
    "three sites": lambda d: d.isel(site=[0, 1, 2]),
    "sites on a line": lambda d: d.assign_coords(y=0 * d["y"]),
    "sites that almost coincide": lambda d: d.assign_coords(x=d["x"] // 0.5 + 1e-4 * d["x"], y=d["y"] // 0.5),
    "missing heights": lambda d: d.assign(height=d["height"].where(d["x"] > 0.8)),
    "zero heights": lambda d: d.assign(height=d["height"] * (d["x"] > 0.8) * (d["time"] > 2)),
    "rounded directions": lambda d: d.assign(direction=d["direction"] // 90 * 90),
    "a lake": lambda d: moved(d, lambda x: 6.2 + 0.7 * x, lambda y: 46.3 + 0.2 * y),
    "the antimeridian": lambda d: moved(d, lambda x: 177 + 6 * x, lambda y: -19 + 4 * y),
    "the whole globe": lambda d: moved(d, lambda x: 360 * x // 30 * 30, lambda y: (6 * y).round() * 30 - 90),
}


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_data_give_predictions_near_their_own_directions(vector_sea, change):
    data = vector_sea(sites=24)
    data = change(data.assign(direction=signed(data["direction"], 360) / 10 + 350 + 0 * data["direction"]))
    fit = wsgp.fit(data, "local")
    furthest = np.nanmax(np.abs(signed(data["direction"].values - 350, 360)))
    names = ["lon", "lat"] if "lon" in data.coords else ["x", "y"]
    spots = {name: np.append(data[name][:2], data[name][:2].mean()) for name in names}
    for prediction in (fit.krige(spots), *([fit.forecast(3, spots)] if fit.can_forecast else [])):
        assert np.isfinite(prediction.to_dataarray()).all()
        assert np.abs(signed(prediction["direction"] - 350, 360)).max() < furthest + 15
        assert prediction["concentration"].median() > 0.5


def test_one_site_is_forecast_but_tells_nothing_of_other_places(vector_sea):
    data = vector_sea(sites=5, steps=30)
    fit = wsgp.fit(data.isel(site=[0]), "local")
    assert fit.forecast(3)["direction"].shape == (3, 1)
    assert "range" not in fit.summary().index
    for request, cause in [(lambda: fit.krige(data), "One site"), (lambda: fit.given(data), "one site")]:
        with pytest.raises(wsgp.InputError, match=cause):
            request()


def test_arcs_widen_away_from_the_data_until_they_say_nothing(fit):
    near, out, far = fit.krige({"lon": [-6, -8, 170], "lat": [50, 50, -50]})["concentration"].median("time")
    assert near > out > 0.05 > far


def test_impossible_requests_name_the_cause(fit, coastal):
    for request, cause in [
        (lambda: wsgp.fit(coastal, "local", coast="yes"), "True or False"),
        (lambda: wsgp.fit(coastal.isel(site=[0], time=[0]), "local"), "one value"),
        (lambda: wsgp.fit(coastal.isel(time=[0]), "local").forecast(), "consecutive"),
        (lambda: fit.krige(SPOTS, "exact"), "method"),
        (fit.extend, "no chains"),
    ]:
        with pytest.raises(wsgp.InputError, match=cause):
            request()


def test_a_fit_reports_its_progress_and_can_be_stopped(coastal):
    stop, stages = Event(), []

    def watch(progress):
        stages.append((progress.stage, progress.done))
        if progress.done:
            stop.set()

    with pytest.raises(wsgp.Stopped):
        wsgp.fit(coastal, "local", progress=watch, stop=stop)
    assert stages[-2:] == [("fitting", 0), ("fitting", 1)]

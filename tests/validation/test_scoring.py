import numpy as np
import pandas as pd
import pytest

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.local.model import LocalModel
from wsgp_core.validation import baselines, holdout


@pytest.fixture(scope="module")
def validation(fits, data):
    return wsgp.score(fits, data)


@pytest.fixture(scope="module")
def buoys():
    return wsgp.example("buoys").isel(time=slice(16))


def test_only_what_the_fits_have_not_seen_is_scored(validation):
    cases = validation.errors.groupby("held_out")[["site", "time"]].agg(["min", "max"])
    assert list(cases.loc["sites"]) == [40, 69, 0, 19]
    assert list(cases.loc["final steps"]) == [0, 39, 20, 23]


def test_the_table_agrees_with_scoring_by_hand(validation, fits, data):
    table = validation.table()
    kriged = fits["skew"].krige(data.isel(site=slice(40, None)), method="exact")
    row = table.loc["sites", "skew", "exact"]
    assert row["crps"] == pytest.approx(wsgp.crps(kriged, data).mean().item())
    assert row["log_score"] == pytest.approx(wsgp.log_score(kriged, data).mean().item())
    turns = signed(data.direction.values[20:, :40] - data.direction.values[19, :40], 360)
    assert table["error"]["final steps", "persistence", ""] == pytest.approx(np.abs(turns).mean())


def test_the_local_model_is_added_unless_it_is_there_or_unwanted(validation, fits, data):
    assert {"skew", "Gaussian", "local"} < set(validation.ranking().index)
    assert validation.table()["log_score"].drop("climatology", level="model").notnull().all()
    test, local = data.isel(site=slice(60, None)), wsgp.fit(fits["skew"].data, "local")
    assert list(wsgp.score(local, test).estimates.index.unique("model")) == ["local"]
    assert "local" not in wsgp.score(fits["gaussian"], test, add_models=()).ranking().index
    with pytest.raises(wsgp.InputError, match="no correlogram"):
        wsgp.correlogram(local)


@pytest.mark.parametrize("mapped_first", [False, True])
def test_the_local_model_is_fitted_once_for_itself_and_both_vector_methods(data, monkeypatch, mapped_first):
    calls, fit_local = [], LocalModel.fit
    monkeypatch.setattr(LocalModel, "fit", lambda *arguments: calls.append(1) or fit_local(*arguments))
    train, test = data.isel(site=slice(10 + mapped_first), time=[0, 1]), data.isel(time=[0, 1])
    fits = [wsgp.fit(train, model, warmup=5, draws=5) for model in ("skew", "gaussian")]
    if mapped_first:
        fits[0].krige(test, "vector")
    assert "local" in wsgp.score(fits, test).ranking().index
    assert len(calls) == 1


def test_own_methods_alone_give_the_same_ranking(validation, fits, data):
    own = wsgp.score(fits, data, add_models=(), methods="own")
    assert own.table()["own"].all()
    ranking = validation.ranking().drop(columns="auto")
    pd.testing.assert_frame_equal(own.ranking().drop(columns="auto"), ranking.loc[own.ranking().index])
    assert "exact kriging" in own.verdict()


def test_two_fits_of_one_model_are_told_apart_by_their_keys_or_by_numbers(fits, data):
    short, test = fits["gaussian"], data.isel(site=slice(60, None))
    options = {"add_models": (), "methods": "own"}
    scores = wsgp.score({"gaussian": short, "longer": short.extend(10)}, test, **options)
    gap = scores.compare("Gaussian", "longer")
    assert gap.first != gap.second and gap.first == pytest.approx(gap.second, rel=0.1)
    assert list(scores.estimates.index.unique("model")) == ["Gaussian", "longer"]
    assert {"Gaussian 1", "Gaussian 2"} < set(wsgp.score([short, short], test, **options).errors["model"])


def test_held_out_values_and_heights_change_no_prediction(buoys):
    train = buoys.isel(site=slice(12), time=slice(12))
    train = train.where((train["site"] != "B01") | (train["time"] != train["time"][5]))
    held_out = train.direction.reindex_like(buoys).isnull()
    raised = held_out * np.random.default_rng(0).uniform(1, 5, held_out.shape)
    changed = buoys.assign(direction=buoys.direction + 30 * held_out, height=buoys.height + raised)
    fit = wsgp.fit(train, "gaussian", warmup=20, draws=20)
    before, after = (wsgp.score(fit, each).errors for each in (buoys, changed))
    assert set(before["held_out"]) == {"sites", "final steps", "gaps"}
    np.testing.assert_allclose(signed(after["error"] + 30 - before["error"], 360), 0, atol=1e-9)
    lifts = raised.to_series()[list(zip(before["time"], before["site"], strict=True))].to_numpy()
    np.testing.assert_allclose(after["height_error"] + lifts, before["height_error"], atol=1e-9)

    # The control: heights that a method does see change its directions.
    reweighted = wsgp.fit(train.assign(height=train.height * np.arange(1, 13)), "local")
    moved = wsgp.score(reweighted, buoys).errors.query("model == 'local'")["error"].to_numpy()
    assert np.abs(moved - before.query("model == 'local'")["error"]).max() > 0.01


def test_heights_and_periods_are_scored_as_by_hand(buoys):
    buoys = buoys.assign(period=(4 * np.sqrt(buoys.height)).assign_attrs(units="s"))
    train, test = buoys.isel(site=slice(15)), buoys.isel(site=slice(15, None))
    fit = wsgp.fit(train, "local")
    scores, kriged, plain = wsgp.score(fit, buoys), fit.krige(test), baselines.ordinary_kriging(train, test)
    ranking = scores.ranking()
    for name in ("height", "period"):
        miss = kriged[name] - test[name]
        inside = (kriged[f"{name}_lower"] <= test[name]) & (test[name] <= kriged[f"{name}_upper"])
        row = ranking.loc["local", [f"{name}_error", f"{name}_bias", f"{name}_coverage"]]
        assert list(row) == pytest.approx([each.mean().item() for each in (abs(miss), miss, inside)])
        gap = scores.compare("local", "u/v kriging", loss=f"{name}_error")
        assert gap.second == pytest.approx(abs(plain[name] - test[name]).mean().item())
    assert f"{ranking['period_error']['local']:.3g} s in period" in scores.verdict()
    assert scores.compare("local", "nearest site", loss="height_error").sign == 0  # which gives no height


def test_a_corrected_field_stands_beside_each_source_alone_and_optimal_interpolation(buoys):
    field, train = wsgp.example("model"), buoys.isel(site=slice(0, None, 2), time=slice(12))
    test = buoys.isel(site=slice(1, None, 2), time=slice(12))
    scores = wsgp.score(wsgp.fit(train, "local", background=field), buoys)
    errors = scores.ranking()["error"]
    assert errors["background alone"] == pytest.approx(wsgp.compare(field, test).loc["all", "error"])
    alone = wsgp.fit(train, "local").krige(test)
    assert errors["stations alone"] == pytest.approx(
        abs(signed(alone.direction - test.direction, 360)).mean()
    )
    assert max(errors[["local", "optimal interpolation"]]) < min(errors[["background alone", "u/v kriging"]])
    assert {"background alone", "stations alone", "damped trend"} < set(scores.ranking("final steps").index)
    assert scores.best() == "local" and "better than the background alone" in scores.verdict()


def test_what_the_background_does_not_cover_is_left_out_and_the_note_says_so(buoys):
    field = wsgp.example("model").isel(time=slice(14))
    astray = buoys.assign_coords(lon=buoys.lon.where(buoys.site != "B30", -30))
    scores = wsgp.score(
        wsgp.fit(buoys.isel(site=slice(15), time=slice(12)), "local", background=field), astray
    )
    assert "14 sites that the model did not see (leaving out 1 outside" in scores.note
    assert "final 2 steps" in scores.note


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2020-01-01", periods=16, freq="MS"),
        pd.date_range("2020-01-01", periods=16, freq="h") + pd.to_timedelta([0, 2, -1, 1] * 4, "min"),
    ],
)
def test_forecasts_are_matched_on_the_records_own_clock(buoys, times):
    data = buoys.isel(site=slice(5)).assign_coords(time=times)
    errors = wsgp.score(wsgp.fit(data.isel(time=slice(12)), "local"), data).errors
    turns = signed(data.direction.values[11] - data.direction.values[12:], 360)
    np.testing.assert_allclose(errors.query("model == 'persistence'")["error"], turns.ravel(), atol=1e-9)


def test_a_fit_is_shown_the_covariates_that_it_names(buoys):
    data = buoys.assign(north=buoys.lat - 42, log_height=np.log(buoys.height))
    options = {"mean": ["north"], "scale": ["log_height"], "warmup": 20, "draws": 20}
    fit = wsgp.fit(data.isel(site=slice(15), time=slice(12)), "gaussian", **options)
    scores = wsgp.score(fit, data, add_models=(), methods="own")
    kriged = fit.krige(data.isel(site=slice(15, None)), "exact")
    assert scores.ranking()["crps"]["Gaussian"] == pytest.approx(wsgp.crps(kriged, data).mean().item())
    with pytest.raises(wsgp.InputError, match="north"):
        wsgp.score(fit, data.drop_vars("north"), add_models=(), methods="own")


def test_every_method_is_scored_and_the_model_is_ranked_by_the_one_that_it_picks(validation, fits, data):
    assert list(validation.table().loc["sites"].loc["skew"].index) == ["exact", "vector", "robust"]
    quick = wsgp.score(fits, data, add_models=(), methods="model")
    assert "vector" not in set(quick.errors["method"])
    picked = fits["skew"].krige(data, "model").attrs["method"]
    for scores in (validation, quick):
        row = scores.ranking(method="model").loc["skew"]
        assert (
            row["method"] == picked and row["error"] == validation.table()["error"]["sites", "skew", picked]
        )


def test_ranks_agree_with_the_arcs(validation):
    errors = validation.errors.dropna(subset="rank")
    assert errors["covered"][errors["rank"].between(0.15, 0.85)].mean() > 0.99
    assert errors["covered"][~errors["rank"].between(0.01, 0.99)].mean() < 0.1


def test_the_verdict_names_the_method_that_krige_uses(validation, fits, data):
    assert f"model ({fits['skew'].krige(data).attrs['method']} kriging)" in validation.verdict()


def test_of_many_sites_some_are_scored_and_the_note_says_so(fits, data, monkeypatch):
    monkeypatch.setattr(holdout, "MOST_SITES", 20)
    validation = wsgp.score(fits["gaussian"], data.isel(time=slice(20)))
    assert validation.errors["site"].nunique() == 20
    assert "a random 20 of the 30 sites" in validation.note
    assert "kewness" not in validation.verdict()


def test_of_a_long_record_only_the_stretches_that_are_scored_are_kriged(sea, monkeypatch):
    data, kriged, krige = sea(sites=8, steps=2500), [], LocalModel.krige
    fit = wsgp.fit(data.isel(site=slice(6)), "local")
    whole = (fit.krige(data.isel(site=[6, 7])).direction - data.direction + 180) % 360 - 180
    monkeypatch.setattr(LocalModel, "krige", lambda *given: kriged.append(given[2].size) or krige(*given))
    scores = wsgp.score(fit, data)
    assert kriged == [2000] and "at 2,000 of the 2,500 times" in scores.note
    same_times = abs(whole.sel(time=scores.errors["time"].unique())).mean().item()
    assert scores.ranking()["error"]["local"] == pytest.approx(same_times, rel=0.01)


def test_missing_values_and_missing_steps_are_left_out(fits, data):
    later = data.isel(site=slice(40), time=[20, 22]).copy(deep=True)
    later.direction[0, :5] = np.nan
    validation = wsgp.score(fits["gaussian"], later, add_models=())
    counts = validation.errors.groupby(["model", "method", "lead"], observed=True).size().unstack()
    ways = len(fits["gaussian"].methods) + 3  # and the baselines
    assert counts.to_dict("list") == {1: [35] * ways, 3: [40] * ways}
    assert "persistence" in validation.verdict()


def test_held_out_data_needs_no_site_labels(validation, fits, data):
    unlabelled = wsgp.score(fits, data.drop_vars("site").transpose("site", "time"))
    pd.testing.assert_frame_equal(unlabelled.table(), validation.table())


def test_what_cannot_be_scored_is_refused(fits, data):
    skew = fits["skew"]
    with pytest.raises(wsgp.InputError, match="Nothing is held out"):
        wsgp.score(fits, skew.data)
    with pytest.raises(wsgp.InputError, match="repeat a time"):
        wsgp.score(fits, data.isel(time=[0, 21, 21]), add_models=())
    with pytest.raises(wsgp.InputError, match="'persistence' is taken"):
        wsgp.score({"persistence": skew, "other": skew}, data)
    with pytest.raises(wsgp.InputError, match="a list or a dict of fits"):
        wsgp.score(data, data)
    with pytest.raises(wsgp.InputError, match="different data"):
        wsgp.score([skew.given(data), fits["gaussian"]], data)
    with pytest.raises(wsgp.InputError, match="x and y"):
        wsgp.score(fits, data.rename(x="lon", y="lat"))

import numpy as np
import pandas as pd
import pytest

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.local.model import LocalModel
from wsgp_core.validation import holdout


@pytest.fixture(scope="module")
def validation(fits, data):
    return wsgp.score(fits, data)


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


def test_held_out_values_and_heights_change_no_prediction(validation, fits, data):
    held_out = (data["site"] >= 40) | (data["time"] >= 20)
    changed = data.assign(direction=data.direction + 30 * held_out, height=data.direction * held_out)
    moved = wsgp.score(fits, changed).errors
    np.testing.assert_allclose(signed(moved["error"] + 30 - validation.errors["error"], 360), 0, atol=1e-9)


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


def test_missing_values_and_missing_steps_are_left_out(fits, data):
    later = data.isel(site=slice(40), time=[20, 22]).copy(deep=True)
    later.direction[0, :5] = np.nan
    validation = wsgp.score(fits["gaussian"], later, add_models=())
    counts = validation.errors.groupby(["model", "method", "lead"]).size().unstack()
    assert counts.to_dict("list") == {1: [35] * 4, 3: [40] * 4}
    assert "persistence" in validation.verdict()


def test_held_out_data_needs_no_site_labels(validation, fits, data):
    unlabelled = wsgp.score(fits, data.drop_vars("site").transpose("site", "time"))
    pd.testing.assert_frame_equal(unlabelled.table(), validation.table())


def test_what_cannot_be_scored_is_refused(fits, data):
    skew = fits["skew"]
    with pytest.raises(wsgp.InputError, match="Nothing is held out"):
        wsgp.score(fits, skew.data)
    with pytest.raises(wsgp.InputError, match="'persistence' is taken"):
        wsgp.score({"persistence": skew, "other": skew}, data)
    with pytest.raises(wsgp.InputError, match="a list or a dict of fits"):
        wsgp.score(data, data)
    with pytest.raises(wsgp.InputError, match="different data"):
        wsgp.score([skew.given(data), fits["gaussian"]], data)
    with pytest.raises(wsgp.InputError, match="x and y"):
        wsgp.score(fits, data.rename(x="lon", y="lat"))

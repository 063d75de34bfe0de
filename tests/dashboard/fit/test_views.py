"""The views, drawn with no browser."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bokeh.io import curdoc
from wsgp_dashboard.fit import data
from wsgp_dashboard.fit.code import script
from wsgp_dashboard.fit.spots import typed_spot
from wsgp_dashboard.fit.views import header, parameters
from wsgp_dashboard.fit.views.figure import Figure
from wsgp_dashboard.fit.views.panes import PANES
from wsgp_dashboard.fit.views.text import Text

import wsgp_core as wsgp


def columns(figure):
    return [dict(renderer.data_source.data) for renderer in figure.renderers]


def figure_named(visitor, name):
    panes = visitor.tab.view.select(lambda part: getattr(getattr(part, "object", None), "name", "") == name)
    return panes[0].object


def arrows(visitor):
    return figure_named(visitor, "map").select_one({"name": "Values.I"}).data_source.data


@pytest.mark.parametrize("draw", ["map", "rose"])
def test_a_figure_updated_in_place_holds_what_a_new_one_would_and_leaves_the_pages_theme(draw):
    sea, theme, updated, new = wsgp.example("simulated"), curdoc().theme, Figure(), Figure()
    first, second = (
        wsgp.plot.map(sea.isel(site=slice(50)), step)
        if draw == "map"
        else wsgp.plot.rose(sea.isel(site=step))
        for step in (0, 1)
    )
    updated.show(first, draw)
    model = updated.model
    for figure in (updated, new):
        figure.show(second, draw)
    assert updated.model is model and model.frame_width is None and curdoc().theme is theme
    np.testing.assert_equal(columns(model), columns(new.model))
    assert model.grid.grid_line_color == new.model.grid.grid_line_color


def test_a_map_that_fails_says_why_and_does_not_hold_back_the_rose(visitor, monkeypatch):
    def fail(*arguments, **keywords):
        raise wsgp.InputError("No map today.")

    monkeypatch.setattr(wsgp.plot, "map", fail)
    assert "No map today." in visitor.sees() and figure_named(visitor, "rose")


@pytest.mark.slow
def test_the_map_and_the_spot_show_predicted_heights_possible_seas_and_all_times(visitor):
    session = visitor.fit(visitor.local)
    session.choose_spot(typed_spot, "15.3, 42.6")
    page = visitor.sees(time=session.shown.times[-1])
    height = session.shown.estimate.informed.forecast(3, {"lon": [15.3], "lat": [42.6]})["height"][-1, 0]
    assert session.shown.shade == "height" and f"<br>{height:.2f} ±" in page

    mean, seas = np.array(arrows(visitor)["direction"]), []
    for number in "12":
        assert f"possible sea {number} of 5" in visitor.act("shades", "sea", number)
        seas.append(np.array(arrows(visitor)["direction"]))
    assert not np.array_equal(*seas) and not np.array_equal(mean, seas[0])
    session.look(all_times=True)
    visitor.do(visitor.tab.draw)
    assert "Working on it" in visitor.part("readings").object
    assert "± holds 90%" in visitor.act("readings", "times", "now") and figure_named(visitor, "rose")
    assert "90% interval" in visitor.act("readings", "times", "all")


@pytest.mark.slow
def test_the_observed_map_keeps_its_axes_in_a_forecast_and_a_known_spot_has_no_zero_arc(visitor):
    session = visitor.fit(replace(visitor.local, training=40))
    assert "±0.0" not in visitor.sees(layer="observed") and len(arrows(visitor)["direction"])
    figure = figure_named(visitor, "map")
    assert "No observations yet" in visitor.sees(time=session.shown.times[-1])
    assert figure_named(visitor, "map") is figure and not len(arrows(visitor)["direction"])


@pytest.mark.slow
def test_the_views_show_the_numbers_of_the_fit_and_the_simulated_truth_in_words(arrive):
    (visitor := arrive()).read(visitor.session.open, "simulated")
    visitor.select(start=0, end=7)
    results = visitor.fit(replace(visitor.quick, models=("local", "gaussian"))).results
    assert all(f"{crps:.4f}" in visitor.sees(pane="Scores") for crps in results.rankings["sites"]["crps"])
    gamma, page = results.estimates["gaussian"].summary.loc["gamma", "mean"], visitor.sees(pane="Parameters")
    assert (
        f">{wsgp.example().attrs['gamma']:.3g}</td>" in page
        and f"<b>{gamma:.4g}</b>".replace("-", "−") in page
    )
    assert "The evidence" in page and not re.search(r"sampling_error|<td[^>]*>(True|False)<|\de\+0", page)
    assert "30 draws a chain" in (page := visitor.sees(pane="Diagnostics")) and ">nan" not in page
    assert "Black is the data" in visitor.act("diagnostics", "part", "checks")


@pytest.mark.slow
def test_no_view_fails_on_one_time_step_with_nothing_held_out_and_empty_ones_say_why(visitor, caplog):
    visitor.select(start="2020-01-01T00:00:00", end="2020-01-01T00:00:00")
    session = visitor.fit(replace(visitor.local, training=40))
    pages = {name: visitor.sees(pane=name) for name in PANES}
    assert "No scores yet" in pages["Scores"] and "have chains and checks" in pages["Diagnostics"]
    assert not session.problems and "Traceback" not in caplog.text


@pytest.mark.parametrize(
    ("coverage", "doubts", "settled", "answer"),
    [
        (0.9, {}, True, "honest"),
        (0.98, {}, True, "cautious"),
        (0.82, {}, True, "too narrow"),
        (0.9, {}, False, "unsettled"),
        (0.9, {"error": "It is further off than the nearest site."}, True, "No:"),
    ],
)
def test_the_trust_card_says_yes_only_to_a_settled_fit_that_is_close_and_whose_arcs_hold(
    coverage, doubts, settled, answer
):
    rankings = {"sites": {"coverage": {"skew": coverage}}}
    results = SimpleNamespace(scored=["skew"], rankings=rankings, doubts={("sites", "skew"): doubts})
    estimate = SimpleNamespace(model="skew", fit=SimpleNamespace(label="skew"), settled=settled)
    shown = SimpleNamespace(results=results, estimate=estimate, in_forecast=False)
    card = header.trust(SimpleNamespace(results=results, shown=shown))
    assert answer in card.answer and (card.tone == "good") == (answer in ("honest", "cautious"))


def test_chains_on_opposite_signs_of_skew_get_a_column_each_and_no_pooled_one(visitor):
    def summary(skew):
        return pd.DataFrame({"mean": skew, "lower": skew - 0.5, "upper": skew + 0.5}, ["skew"])

    modes = {"positive": summary(1.25), "negative": summary(-1.75)}
    chains = {"skew": SimpleNamespace(modes=modes, summary=summary(-0.25))}
    table = parameters._process_table(SimpleNamespace(chosen=visitor.session.chosen, with_chains=chains))
    assert re.findall("<b>(.*?)</b>", table) == ["1.25", "−1.75"] and "λ &gt; 0" in table


@pytest.mark.slow
def test_one_site_keeps_its_site_and_its_pasted_list_through_a_fit_a_turn_and_a_window(visitor):
    def dots():
        return (
            figure_named(visitor, "one-site series").select_one({"name": "Scatter.Observed"}).data_source.data
        )

    visitor.sees(pane="One site")
    visitor.act("one-site-controls", "site", "3")
    visitor.read(visitor.fit(visitor.local).turn_round)
    session = visitor.select(stride=2)
    visitor.sees()
    np.testing.assert_allclose(dots()["direction"] % 360, session.chosen.data["direction"][:, 2], atol=1e-3)
    visitor.act("one-site-controls", "paste", "10 30 20")
    visitor.fit(visitor.local)
    assert 'value="10 30 20"' in visitor.sees() and list(dots()["direction"] % 360) == [10, 30, 20]


def test_how_it_was_read_stays_with_the_data_while_a_rejected_file_has_its_own_form(visitor, tmp_path):
    (odd := tmp_path / "odd.csv").write_text("lon,lat,p,q\n15,42,10,30\n16,42,20,40\n")
    visitor.sees()
    visitor.act("fold", "toggle")
    session = visitor.upload(odd)
    session.choose_spot(typed_spot, "15, 42.5")
    assert "Say how to read odd.csv" in visitor.sees() and "odd.csv" in session.problems["data"]
    assert "under Say how to read" in visitor.part("headline").object
    assert (
        "sea.nc" in visitor.part("understood").object and "odd.csv" not in visitor.part("understood").object
    )
    assert "Say how to read" not in visitor.act("unread", "variable", "q")
    visitor.act("understood", "convention", "to")
    assert session.chosen.data["direction"].values.tolist() == [[210, 220]]


@pytest.mark.filterwarnings("ignore:The bias is near 180")
def test_a_field_that_points_the_other_way_is_explained_and_mended_by_the_pages_own_controls(
    visitor, sea, monkeypatch
):
    session = visitor.read(visitor.session.use_field, visitor.files(sea))
    visitor.read(visitor.session.turn_round)
    assert "press Turn round if it is the data" in (page := visitor.sees()) and "convention=" not in page
    fold = next(text for text in visitor.tab.view.select(Text) if "▸ Correct a model" in text.object)
    visitor.do(fold.act, "toggle")
    assert "The bias is near 180" in page
    assert "The bias is near 180" not in visitor.act("model-field", "convention", "to")
    monkeypatch.chdir(sea.parent)
    exec(script(session.shown), names := {})
    np.testing.assert_allclose(names["background"]["direction"], session.chosen.data["direction"], atol=1e-3)
    assert visitor.upload(sea).request.field_reading.convention == "to"
    assert not visitor.read(session.use_field, visitor.files(sea)).request.field_reading.changes


def test_typed_numbers_stop_at_their_limits_and_train_on_survives_a_new_window(visitor):
    session = visitor.fit(visitor.local)
    visitor.sees(pane="Scores")
    visitor.act("scores", "splits", "99")
    visitor.act("models", "forecast", "200")
    visitor.act("models", "training", "10")
    visitor.select(stride=2)
    assert (session.view.splits, session.request.options.forecast) == (40, 48)
    assert '<option value="10" selected>' in visitor.sees()


def test_thinned_sites_are_not_blamed_on_a_control(arrive, sea, monkeypatch):
    for module in (data, header):
        monkeypatch.setattr(module, "MOST_SITES", 30)
    notice = header.notices(arrive().upload(sea))
    assert "30 of 40 sites" in notice and "drag a box" in notice and "Time window" not in notice

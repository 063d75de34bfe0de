"""The views, drawn with no browser."""

import re
from dataclasses import replace
from types import SimpleNamespace

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from wsgp_dashboard.fit import figures
from wsgp_dashboard.fit.sources import Source
from wsgp_dashboard.fit.views import header, parameters
from wsgp_dashboard.fit.views.figure import Figure
from wsgp_dashboard.fit.views.map import MapView
from wsgp_dashboard.fit.views.one_site import OneSiteView
from wsgp_dashboard.fit.views.panes import VIEWS, Panes
from wsgp_dashboard.fit.views.text import Text

import wsgp_core as wsgp


def words(panes, state, name):
    state.view.pane = name
    return " ".join(text.object for text in panes.body.objects[-1].select(Text))


def columns(figure):
    return [dict(renderer.data_source.data) for renderer in figure.renderers]


@pytest.mark.parametrize("draw", ["map", "rose"])
def test_a_figure_updated_in_place_holds_what_a_new_one_would(draw):
    data = wsgp.example("simulated")
    first, second = (
        wsgp.plot.map(data.isel(site=slice(50)), step)
        if draw == "map"
        else wsgp.plot.rose(data.isel(site=step))
        for step in (0, 1)
    )
    figure = Figure()
    figure.show(first)
    model = figure.model
    figure.show(second)
    assert figure.model is model
    np.testing.assert_equal(columns(model), columns(hv.render(second)))


def test_a_series_updated_in_place_moves_its_axis():
    data, figure = wsgp.example("simulated"), Figure()
    for turn in (0, 150):
        figure.show(series := wsgp.plot.series((data.isel(site=0) + turn) % 360))
    low, high = series.Scatter.Observed.range("direction", dimension_range=False)
    assert low - 20 < figure.model.y_range.start < low and high < figure.model.y_range.end < high + 20


@pytest.mark.slow
def test_later_models_take_their_place_in_the_figures_that_the_first_fit_drew(visitor):
    view, state = MapView(visitor.state), visitor.settle()
    state.view.param.watch(lambda *_: view.draw(), ["record", "chosen_layer"])
    state.fitting.param.watch(lambda *_: view.draw(), "results")
    rose, series = view._spot._rose, view._spot._series
    visitor.state.fitting.fit(visitor.quick)
    visitor.until(lambda: rose.model is not None and rose.model.select(name="Petal.I"))
    first = [rose.model, series.model]
    visitor.settle().view.chosen_layer = "gaussian"
    visitor.settle()
    assert [rose.model, series.model] == first
    petal, curve = (first[0].select_one({"name": name}) for name in ("Petal.I", "Curve.Gaussian"))
    assert petal.glyph.fill_color == wsgp.plot.colours.GAUSSIAN
    np.testing.assert_array_equal(
        np.ravel(petal.data_source.data["xs"])[:50], curve.data_source.data["x"][:50]
    )


def test_a_map_that_fails_says_so_and_does_not_hold_back_the_rose(visitor, monkeypatch):
    def fail(*arguments, **keywords):
        raise wsgp.InputError("No map today.")

    monkeypatch.setattr(figures.MapRequest, "figure", fail)
    view = MapView(visitor.settle())
    view.draw()
    assert visitor.settle().problem == "No map today."
    assert "could not be drawn" in view._caption.object
    assert view._spot._rose.model is not None


@pytest.mark.slow
def test_the_frames_made_ahead_are_those_of_the_next_time(visitor):
    view, state = MapView(visitor.state), visitor.fit(visitor.gaussian)
    for step in (0, 1, 2, 3):
        state.view.step = step
        view.draw()
        visitor.drain()
        visitor.settle()
    assert view._spot.rose_at.cache_info().hits == 2
    shown, expected = columns(view._spot._rose.model), figures.spot_predictions(state)
    afresh = figures.rose(state.view.record, expected, None, state.view.time)
    np.testing.assert_equal(shown, columns(hv.render(afresh)))


@pytest.mark.slow
def test_the_views_show_the_numbers_of_the_fit_and_the_simulated_truth(arrive):
    visitor = arrive()
    panes = Panes(state := visitor.state)
    state.data.open(Source(example="simulated"))
    visitor.settle().data.select(start=0, end=3)
    visitor.settle()
    results = visitor.fit(replace(visitor.quick, models=("local", "gaussian"))).fitting.results
    shown = {name: words(panes, state, name) for name in ("Scores", "Parameters", "Diagnostics")}
    assert all(f"{crps:.4f}" in shown["Scores"] for crps in results.ranking["crps"])
    gamma = results.estimates["gaussian"].summary.loc["gamma", "mean"]
    assert f">{wsgp.example().attrs['gamma']:.3g}</td>" in shown["Parameters"]
    assert f"<b>{gamma:.4g}</b>".replace("-", "−") in shown["Parameters"]
    assert "30 draws a chain" in shown["Diagnostics"]
    assert not any(">nan" in text for text in shown.values())


@pytest.mark.slow
def test_no_view_fails_on_one_time_step_with_nothing_held_out(visitor):
    panes = Panes(state := visitor.state)
    state.data.select(start=state.view.times[0], end=state.view.times[0])
    visitor.settle()
    visitor.fit(replace(visitor.quick, training=40))
    assert "No scores yet" in words(panes, state, "Scores")
    for name in VIEWS:
        state.view.pane = name
        assert not visitor.settle().problem


@pytest.mark.parametrize(
    ("coverage", "settled", "answer"),
    [(0.9, True, "honest"), (0.98, True, "cautious"), (0.7, True, "too narrow"), (0.9, False, "unsettled")],
)
def test_the_trust_card_says_yes_only_to_a_settled_fit_whose_arcs_hold(coverage, settled, answer):
    results = SimpleNamespace(scores={"skew": {"coverage": coverage}})
    view = SimpleNamespace(model="skew", estimate=SimpleNamespace(settled=settled))
    card = header.trust(SimpleNamespace(fitting=SimpleNamespace(results=results), view=view))
    assert answer in card.answer and card.answer.startswith("Yes") == (answer in ("honest", "cautious"))


def test_chains_on_opposite_signs_of_skew_get_a_column_each_and_no_pooled_one(visitor):
    def summary(skew):
        return pd.DataFrame({"mean": skew, "lower": skew - 0.5, "upper": skew + 0.5}, ["skew"])

    modes = {"positive": summary(1.25), "negative": summary(-1.75)}
    results = SimpleNamespace(with_chains={"skew": SimpleNamespace(modes=modes, summary=summary(-0.25))})
    table = parameters._process_table(visitor.state.data.active, results)
    assert re.findall("<b>(.*?)</b>", table) == ["1.25", "−1.75"] and "λ &gt; 0" in table


@pytest.mark.parametrize("side", ["clockwise", "anticlockwise", "either", "none", "unknown"])
def test_the_skewness_card_says_skewed_only_of_a_side(side):
    fitting = SimpleNamespace(results=SimpleNamespace(skewness=SimpleNamespace(side=side)), activity=None)
    answer = header.skewness(SimpleNamespace(fitting=fitting)).answer
    assert answer == f"Skewed {side}" if "wise" in side else "Skewed" not in answer


@pytest.mark.slow
def test_the_one_site_view_shows_the_site_that_was_chosen_there_or_on_the_map(visitor):
    state, view = visitor.settle(), OneSiteView(visitor.state)

    def shown():
        visitor.settle()
        return view.analysis.series.Scatter.Observed["direction"] % 360

    state.view.click(state.data.active.chart.points[9], snap=0.01)
    visitor.settle()
    view.draw()
    np.testing.assert_allclose(shown(), state.data.active.data["direction"][:, 9], atol=1e-3)
    view._choose("3")
    np.testing.assert_allclose(shown(), state.data.active.data["direction"][:, 2], atol=1e-3)
    assert len(view.analysis.forecast.Curve.Local) == 12
    view._choose("41")
    assert "no site 41" in state.problem

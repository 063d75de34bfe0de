"""The figures of fits and scores, and what all the figures promise."""

import subprocess
import sys

import holoviews as hv
import numpy as np
import pytest

import wsgp_core as wsgp


@pytest.fixture(scope="module")
def validation(fits, data):
    return wsgp.score(fits, data, methods="own", add_models=())


def test_a_posterior_is_a_density_round_the_draws_with_the_true_value_marked(fits):
    panel = wsgp.plot.posterior(fits).values()[2]
    x, density = panel.Curve.Gaussian.array().T
    assert density.max() == 1
    assert np.average(x, weights=density) == pytest.approx(
        fits["gaussian"].posterior["sigma2"].values.mean(), rel=0.02
    )
    assert set(panel.Curve.True_value["sigma2"]) == {0.2}


def test_chains_on_opposite_signs_of_skew_get_a_curve_each(fits, monkeypatch):
    draws = fits["skew"].posterior
    split = draws.assign(skew=(1 + np.abs(draws["skew"])) * [[1], [-1]])
    monkeypatch.setattr(wsgp.Fit, "posterior", split)
    monkeypatch.setattr(wsgp.Fit, "modes", lambda fit: {"positive": fit.summary(), "negative": fit.summary()})
    curves = {curve.label: curve.array() for curve in wsgp.plot.posterior(fits["skew"]).values()[0].Curve}
    peaks = {label: xy[xy[:, 1].argmax(), 0] for label, xy in curves.items()}
    assert peaks["Skew, λ > 0"] > 1 and peaks["Skew, λ < 0"] < -1 and "Skew" not in peaks


def test_a_fixed_parameter_has_no_panel_and_an_unsettled_one_is_marked(data):
    fit = wsgp.fit(data, "gaussian", fixed={"gamma": 0.3}, draws=10)
    assert len(wsgp.plot.posterior(fit)) == len(wsgp.plot.traces(fit)) == len(fit.posterior) - 1
    for each, caveat in [(fit, "not settled"), (fit.extend(), "")]:
        assert {hv.render(panel).xaxis.axis_label for panel in wsgp.plot.posterior(each)} == {caveat}


def test_traces_are_the_draws_of_each_chain(fits):
    chains = [curve["skew"] for curve in wsgp.plot.traces(fits["skew"]).values()[0]]
    np.testing.assert_array_equal(chains, fits["skew"].posterior["skew"])


def test_the_scores_show_the_errors_of_the_ranking(validation):
    bars, _, by_lead = wsgp.plot.scores(validation)
    np.testing.assert_allclose(bars.Labels.I["mean error"][::-1], validation.ranking()["error"])
    persistence = by_lead.Curve.Persistence
    assert list(persistence["lead"]) == [1, 2, 3]
    assert persistence["error"].mean() == pytest.approx(
        validation.ranking("final steps")["error"]["persistence"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("backend", "suffix"), [("bokeh", "html"), ("matplotlib", "png")])
def test_every_figure_saves_through_both_back_ends(fits, data, validation, backend, suffix, tmp_path, caplog):
    spot = fits["skew"].krige({"x": [5], "y": [5]}, "exact")
    figures = [
        wsgp.plot.map(wsgp.example().isel(time=0)) * hv.Points([(15, 47)]),
        wsgp.plot.rose(spot.isel(time=0)) + wsgp.plot.series(spot),
        wsgp.plot.posterior(fits["gaussian"]).values()[0] + wsgp.plot.traces(fits["gaussian"]).values()[0],
        wsgp.plot.checks(fits["gaussian"]),
        wsgp.plot.scores(validation),
    ]
    for number, figure in enumerate(figures):
        hv.save(figure, path := tmp_path / f"{number}.{suffix}", backend=backend)
        assert path.stat().st_size > 8000
    assert not [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def test_a_title_stays_text_in_both_back_ends(field):
    title = r"{label} $$a_{$$ \(b\) <b>"
    figure = wsgp.plot.series(field([[1], [2]]), title=title)
    shown = hv.render(figure).title.text
    assert shown.replace("\u200b", "") == title and "$$" not in shown and r"\(" not in shown
    printed = hv.render(figure, backend="matplotlib")
    printed.draw_without_rendering()  # This would fail on the broken formula.
    assert printed.axes[0].get_title().replace("\u200b", "") == title


def test_a_user_can_restyle_one_figure_without_changing_the_next(field):
    first, second = (wsgp.plot.series(field([[1], [2]])) for _ in range(2))
    first.opts(hv.opts.Scatter(color="red"))
    colours = [figure.Scatter.Observed.opts.get("style").kwargs["color"] for figure in (first, second)]
    assert colours == ["red", wsgp.plot.colours.INK]


def test_naming_the_package_of_figures_loads_no_plotting_library():
    code = "import sys, wsgp_core; wsgp_core.plot.colours.SKEW; "
    code += "print({'holoviews', 'bokeh', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_local_fits_posterior_shows_the_directions_parameters_alone():
    fit = wsgp.fit(wsgp.example("buoys").isel(time=slice(4), site=slice(10)), "local")
    of_heights = fit.summary()["part"].str.startswith("height")
    assert of_heights.any() and len(wsgp.plot.posterior(fit)) == (~of_heights).sum()

import itertools
import subprocess
import sys

import numpy as np
import pytest
from bokeh.document import Document
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy import stats
from wsgp_dashboard import theme
from wsgp_dashboard.teaching import sea, tabs
from wsgp_dashboard.teaching.plots.common import MAX_DENSITY, THETA, arrows
from wsgp_dashboard.teaching.plots.correlation import CorrelationPlots
from wsgp_dashboard.teaching.plots.distribution import TURN_COLOURS, DistributionPlots, turn_shares
from wsgp_dashboard.teaching.plots.time import TimePlots
from wsgp_dashboard.teaching.plots.two_sites import CELLS, CONTOUR_SHARES, TwoSitesPlots, contours
from wsgp_dashboard.teaching.state import Lesson

import wsgp_core as wsgp
from wsgp_core.angles import TURN, signed


def ends(*names):
    return itertools.product(*(Lesson.param[name].bounds for name in names))


def test_the_turns_add_up_to_a_density_inside_its_frame_at_the_sliders_ends():
    plots = DistributionPlots()
    for mu, sigma2, skew in ends("mu", "sigma2", "skew"):
        plots.show(mu, sigma2, skew, sample=False, seed=0)
        density = plots.curves.data["skew"]
        # The turns that are not drawn hold less than a pixel.
        assert_allclose(sum(plots.turns.data[f"turn {k}"] for k in TURN_COLOURS), density, atol=1e-3)
        assert density.max() < MAX_DENSITY


def test_a_narrow_density_stays_inside_its_frame():
    plots = DistributionPlots()
    for sigma2 in np.geomspace(*Lesson.param.narrow_sigma2.bounds, 12):
        plots.show(3, 1, 10, sample=False, seed=0, narrow=True, narrow_sigma2=sigma2)
        assert 0.45 < plots.curves.data["skew"].max() / plots.densities["circle"].end < 1


def test_the_turns_shares_are_exact_even_where_the_density_is_too_steep_for_its_curve():
    for mu, sigma2, skew in itertools.product([0, 0.05, 3], [0.005, 1, 10], [-10, 0, 10]):
        location = mu - stats.skewnorm.mean(skew, scale=np.sqrt(sigma2))
        below = stats.skewnorm(skew, location, np.sqrt(sigma2)).cdf
        cuts = TURN * np.array(list(TURN_COLOURS))
        assert_allclose(turn_shares(mu, sigma2, skew), below(cuts + TURN) - below(cuts), atol=1e-9)
    plots = DistributionPlots()
    plots.show(np.pi, 1, 10, sample=False, seed=0, narrow=True, narrow_sigma2=0.005)
    assert plots.shares.data["text"][0] == "k = 0\n100.0%"


def test_a_band_wider_than_the_compass_is_not_given_in_degrees():
    *_, (_, near, far) = TimePlots().show(gamma=0.95, sigma2=10, skew=0, origin=60, seed=0)
    assert (near, far) == ("≥ 360°", "10 steps on, ≥ 360°")


def test_the_loop_leaves_site_5_its_value():
    lesson = Lesson(tab="kriging", site5=300)
    tabs.kriging_tab(lesson)
    lesson.loop = True
    lesson.site1 = 10
    lesson.loop = False
    assert (lesson.site1, lesson.site5) == (10, 300)


def test_the_sliders_for_the_two_correlations_move_only_the_small_plots_as_the_hint_says():
    plots, drawn = CorrelationPlots(), []
    for rho in (0.2, 0.9):
        plots.show(**Lesson(tab="correlation", rho_x=rho, rho_w=rho).shown())
        drawn.append({name: source.data["circular"] for name, source in plots.curves.items()})
    assert [name for name in plots.curves if not np.allclose(drawn[0][name], drawn[1][name])] == [
        "rho_x",
        "rho_w",
    ]


def test_the_wrapped_normal_has_the_same_mean_and_concentration():
    plots = DistributionPlots()
    plots.show(mu=1, sigma2=5, skew=8, sample=False, seed=0)
    skew, normal = (
        np.trapezoid(plots.curves.data[k] * np.exp(1j * THETA), THETA) for k in ("skew", "normal")
    )
    assert normal == pytest.approx(skew)


def test_the_rose_and_the_curve_enclose_the_same_area():
    plots = DistributionPlots()
    plots.show(mu=1, sigma2=1, skew=3, sample=True, seed=0)
    rose, curve = plots.rose.data, plots.curves.data
    area = np.sum(rose["radius"] ** 2 * (rose["end"] - rose["start"]))
    assert area == pytest.approx(np.trapezoid(curve["x"] ** 2 + curve["y"] ** 2, THETA))


def test_contours_hold_their_share_of_a_sample():
    lines = contours(wsgp.BivariateWrappedSkewNormal(3, 0.5, 3, 0, 0).pdf(CELLS, CELLS[:, None]))
    sample = wsgp.WrappedSkewNormal(3, 0.5, 3).rvs((10_000, 2), random_state=0)
    for x, y, share in zip(lines["xs"], lines["ys"], CONTOUR_SHARES, strict=True):
        assert Path(np.column_stack([x, y])).contains_points(sample).mean() == pytest.approx(share, abs=0.02)


def test_the_conditional_is_a_density_inside_its_frame_at_the_sliders_ends():
    plots = TwoSitesPlots()
    for sigma2, skew, rho_x, rho_w in ends("sigma2", "skew", "rho_x", "rho_w"):
        plots.show(np.pi, sigma2, skew, rho_x, rho_w, given=np.pi - 0.05 * skew)
        conditional = plots.curves.data["conditional"]
        assert np.trapezoid(conditional, THETA) == pytest.approx(1, abs=1e-4)
        assert conditional.max() <= plots.densities.end


def test_an_impossible_first_direction_gets_no_prediction():
    plots = TwoSitesPlots()
    *_, prediction = plots.show(np.pi, 0.4, 10, 0.5, 0.5, given=1.5)
    assert "never occurs" in prediction[2]
    assert np.isnan(plots.curves.data["conditional"]).all()


def test_the_sea_has_the_plotted_law_and_correlation():
    theta = np.radians([sea.directions(1, 2, 3, 0.5, 0.1, seed)[[0, 2]] for seed in range(4000)])
    law, distance = wsgp.WrappedSkewNormal(1, 2, 3), sea.SIDE[2]
    sines = np.sin(theta - law.circular_mean())
    expected = wsgp.circular_correlation(2, 3, np.exp(-0.5 * distance), np.exp(-0.1 * distance))
    error = 3 / np.sqrt(len(theta))
    assert np.corrcoef(sines.T)[0, 1] == pytest.approx(expected, abs=error)
    assert np.exp(2j * theta[:, 1]).mean() == pytest.approx(law.moment(2), abs=error)


def test_the_sea_deforms_smoothly_until_a_new_one_is_drawn():
    before = sea.directions(3, 1, 3, 0.5, 0.2, seed=0)
    assert np.abs(signed(sea.directions(3, 1.05, 3.1, 0.52, 0.22, seed=0) - before, 360)).max() < 10
    assert np.abs(signed(sea.directions(3, 1, 3, 0.5, 0.2, seed=1) - before, 360)).mean() > 10


def test_waves_from_the_west_point_east():
    stroke = arrows(sea.SITES, np.full(sea.SITES["x"].size, 270.0), half_length=0.3)
    tail, tip = (np.array([stroke["x"][i], stroke["y"][i]]) for i in (0, 1))
    assert np.arctan2(*(tip - tail)) == pytest.approx(TURN / 4)


@pytest.mark.slow
def test_the_teaching_tabs_load_neither_numba_nor_holoviews():
    script = """
import sys
from wsgp_dashboard import app
from wsgp_dashboard.teaching import state, tabs
app.create_app()
tabs.two_sites_tab(state.Lesson(tab="two-sites"))
tabs.correlation_tab(state.Lesson(tab="correlation"))
tabs.time_tab(state.Lesson(tab="time"))
tabs.kriging_tab(state.Lesson(tab="kriging"))
print(sorted({"numba", "holoviews", "wsgp_core.distributions"} & set(sys.modules)))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.strip() == "['wsgp_core.distributions']"


def test_a_figure_keeps_its_style_when_the_documents_theme_is_replaced():
    def style():
        return [part.properties_with_values() for part in (plot, *plot.axis, *plot.grid)]

    plot, document = theme.figure(), Document(theme=theme.BOKEH)
    document.add_root(plot)
    before = style()
    document.theme = None
    assert style() == before

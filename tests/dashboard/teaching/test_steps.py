"""The lesson's words against its pictures: what each step changes, and what it claims."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, stats
from wsgp_dashboard.teaching import autoregression
from wsgp_dashboard.teaching.guides import GUIDES, SOURCE
from wsgp_dashboard.teaching.layout import open_step
from wsgp_dashboard.teaching.plots.common import THETA
from wsgp_dashboard.teaching.plots.correlation import DISTANCE, CorrelationPlots
from wsgp_dashboard.teaching.plots.distribution import DistributionPlots
from wsgp_dashboard.teaching.plots.kriging import ROSE_ANGLES, KrigingPlots
from wsgp_dashboard.teaching.plots.time import TimePlots
from wsgp_dashboard.teaching.plots.two_sites import TwoSitesPlots
from wsgp_dashboard.teaching.state import SITES, Lesson

import wsgp_core as wsgp
from wsgp_core.angles import TURN, signed

PLOTS = dict(
    zip(GUIDES, [DistributionPlots, TwoSitesPlots, CorrelationPlots, TimePlots, KrigingPlots], strict=True)
)
STEPS = [(tab, number) for tab, guide in GUIDES.items() for number in range(1, len(guide.steps))]
# How a text names a setting that it need not give as a number.
WORDS = {"sample": "rose", "figure": "thin lines", "loop": "loop"} | dict.fromkeys(SITES, "new directions")
CHECKED = set()


def settings(tab, number):
    lesson = Lesson()
    open_step(lesson, tab, number)
    return lesson.shown()


def stated(text, name):
    """The values that a text gives to a setting, as in "λ = −10" or "μ = 180°"."""
    symbol = Lesson.param[name].label.split(",")[0]
    found = re.findall(rf"{symbol} = (-?\d+(?:\.\d+)?)(°?)", text.replace("−", "-"))
    return [np.radians(float(number)) if degrees else float(number) for number, degrees in found]


@pytest.mark.parametrize(("tab", "number"), STEPS)
def test_a_step_changes_only_what_its_text_names_and_to_the_value_named(tab, number):
    step, before, after = GUIDES[tab].steps[number], settings(tab, number - 1), settings(tab, number)
    text = f"{step.title} {step.text}"
    assert before != after
    assert step.view.keys() <= after.keys()
    for name, value in after.items():
        if name != "narrow_sigma2":  # It shares its symbol with the wide scale.
            assert stated(text, name) == pytest.approx([value] * len(stated(text, name))), name
        if value != before[name]:
            assert WORDS[name] in text if name in WORDS else stated(text, name), name


def claims_of(tab, number):
    """Marks the test of a step. It gets `view`, which draws the step, with any of its settings changed."""

    def view(**changes):
        plots = PLOTS[tab]()
        plots.numbers = [number_in(value) for _, value, _ in plots.show(**settings(tab, number) | changes)]
        return plots

    CHECKED.add((tab, number))
    return pytest.mark.parametrize("view", [view], ids=[f"{tab}-{number}"])


def number_in(text):
    return float(text.replace("−", "-").strip("≥ °"))


def resultant(density, angles=THETA):
    return np.trapezoid(density * np.exp(1j * angles), angles)


def test_every_step_has_its_claims_checked():
    assert sorted(CHECKED) == sorted(STEPS)


@claims_of("distribution", 1)
def test_with_no_skew_the_curves_agree_and_a_wide_one_is_all_but_flat(view):
    curves = view().curves.data
    assert_allclose(curves["skew"], curves["normal"], atol=1e-9)
    assert_allclose(view(sigma2=10).curves.data["skew"], 1 / TURN, rtol=0.02)


@claims_of("distribution", 2)
def test_the_normal_has_too_much_beyond_the_steep_side_and_too_little_in_the_tail(view):
    skew, normal = (view().curves.data[name] for name in ("skew", "normal"))
    steep, tail = 180 - 65, 180 + 100  # in degrees, which index the curves
    assert skew[steep] < 0.01 * normal[steep]
    assert skew[tail] > 2 * normal[tail]


@claims_of("distribution", 3)
def test_30_degrees_most_likely_came_from_the_next_turn(view):
    plots = view()
    assert 0.95 < plots.turns.data["turn 1"][30] / plots.curves.data["skew"][30] < 1


@claims_of("distribution", 4)
def test_the_circular_mean_of_the_wide_law_is_as_stated(view):
    assert f"only {view().numbers[0]:.0f}°" in GUIDES["distribution"].steps[4].text


@claims_of("distribution", 5)
def test_the_rose_of_500_draws_follows_the_curve(view):
    plots = view()
    shares, edges = plots.rose.data["share"], TURN * (np.arange(17) - 0.5) / 16
    expected = np.diff(wsgp.WrappedSkewNormal(np.pi, 2, 10).cdf(edges))
    # Kolmogorov's bound on the cumulative shares, which 99 samples in 100 keep.
    assert np.abs(np.cumsum(shares - expected)).max() < 1.63 / np.sqrt(500)
    assert np.ptp(plots.rose.data["radius"][shares > 0] ** 2 / shares[shares > 0]) < 1e-9


@claims_of("two-sites", 1)
def test_independent_sites_keep_the_marginal(view):
    for given in (2.5, 4, 5):
        curves = view(given=given).curves.data
        assert_allclose(curves["conditional"], curves["marginal"], atol=1e-6)


@claims_of("two-sites", 2)
def test_the_prediction_follows_the_first_site_and_is_narrow_on_the_steep_side(view):
    tail, steep = (resultant(view(**to).curves.data["conditional"]) for to in ({}, {"given": 2.3}))
    assert np.angle([tail, steep]) % TURN == pytest.approx([4, 2.3], abs=0.25)
    assert -np.log(abs(steep)) < 0.6 * -np.log(abs(tail))  # Each is half of a variance.


@claims_of("two-sites", 3)
def test_opposed_sites_depart_from_the_mean_in_opposite_senses(view):
    departure = np.degrees(settings("two-sites", 3)["given"]) - 180
    assert departure > 0
    assert view().numbers[2] - 180 == pytest.approx(-0.9 * departure, abs=1)


@claims_of("two-sites", 4)
def test_opposing_x_turns_the_correlation_positive(view):
    assert min(view().numbers[:2]) > 0.5
    assert max(view(**settings("two-sites", 3)).numbers[:2]) < 0


@claims_of("two-sites", 5)
def test_the_four_corners_are_one_peak(view):
    (density,) = view().joint.data["image"]
    assert density[::127, ::127].min() > 0.1 * density.max() > 100 * density[64, 64]
    peaks = (density == ndimage.maximum_filter(density, 5, mode="wrap")) & (density > 0.01 * density.max())
    assert peaks.sum() == 1


@claims_of("correlation", 1)
def test_with_no_skew_only_the_decay_of_w_moves_anything(view):
    def drawn(plots):
        return np.r_[plots.curves["distance"].data["circular"], plots.field.data["image"][0].ravel()]

    assert_allclose(drawn(view(psi_x=2)), drawn(view()), atol=1e-9)
    assert not np.allclose(drawn(view(psi_w=2)), drawn(view()), atol=0.1)


@claims_of("correlation", 2)
def test_the_correlation_falls_faster_as_the_skew_grows(view):
    plots = view()
    for name in ("inline", "circular"):
        assert np.all(np.diff(plots.paper.data[name], axis=0)[:, 1:] < 0)
        assert_allclose(plots.paper.data[name][2], plots.curves["distance"].data[name])


@claims_of("correlation", 3)
def test_the_decay_of_x_matters_nearby_and_that_of_w_far_away(view):
    both_fast, slow_w, slow_x, _ = view().paper.data["circular"]
    near, far = np.searchsorted(DISTANCE, [1, 10])
    assert slow_x[near] - both_fast[near] > 3 * (slow_w[near] - both_fast[near])
    assert slow_w[far] - both_fast[far] > 2 * (slow_x[far] - both_fast[far])


@claims_of("correlation", 4)
def test_widening_leaves_the_inline_curve_and_lowers_the_circular_one(view):
    before, after = (view(**settings("correlation", n)).curves["distance"].data for n in (3, 4))
    assert_allclose(after["inline"], before["inline"])
    assert np.all((after["circular"] < 0.7 * before["circular"])[DISTANCE > 1])


@claims_of("correlation", 5)
def test_slow_decays_line_the_arrows_up_and_leave_the_sea_worth_few_buoys(view):
    seas = np.exp(1j * np.radians([view(seed=seed).field.data["image"][0].ravel() for seed in range(6)]))
    assert np.abs(seas.mean(axis=1)).mean() > 0.92 > wsgp.WrappedSkewNormal(0, 1, 3).concentration()
    # The mean of n values of average correlation r is worth about 1/r independent ones.
    assert 1 / view().curves["distance"].data["inline"][DISTANCE < 5.2][-1] < 1.6  # The mean distance is 5.2.


@claims_of("time", 1)
def test_with_no_memory_the_forecast_is_the_first_tabs_law_from_any_start(view):
    law = wsgp.WrappedSkewNormal(np.pi, 1, 0).pdf(THETA)
    for origin in (5, 60):
        outline = view(origin=origin).outlines.data
        for lead in ("near", "far"):
            area = outline[f"{lead} x"] ** 2 + outline[f"{lead} y"] ** 2
            assert_allclose(area / area.max(), law / law.max(), atol=1e-6)


@claims_of("time", 2)
def test_with_memory_the_path_wanders_across_north(view):
    assert view().numbers[1] > 3 >= view(gamma=0).numbers[1]


@claims_of("time", 3)
def test_the_sign_of_the_skew_sets_the_sense_of_the_swings_and_nearly_mirrors_the_path(view):
    paths = [view(skew=skew).paths["unwrapped"].data["z"] for skew in (10, -10)]
    chance = 2 * np.sqrt(6 / autoregression.STEPS)  # two standard errors of a normal sample's skewness
    assert stats.skew(np.diff(paths[0])) > chance > -chance > stats.skew(np.diff(paths[1]))
    assert view().numbers[0] >= 5 > 1 >= view(skew=-10).numbers[0]
    assert np.corrcoef(paths)[0, 1] < -0.9


@claims_of("time", 4)
def test_a_forecast_from_far_out_returns_widens_and_loses_its_skew(view):
    at = settings("time", 4)
    start, *_, end = view().medians["unwrapped"].data["z"] - np.pi
    assert abs(start) > 1.5 > 0.3 > abs(end)
    forecast = autoregression.Forecast(np.pi + start, at["gamma"], at["sigma2"], at["skew"])
    low, median, high = forecast.quantiles((0.05, 0.5, 0.95))
    lopsided = (high + low - 2 * median) / (high - low)
    assert (high - low)[9] > 1.5 * (high - low)[0]
    assert 0 < lopsided[9] < 0.6 * lopsided[0]


def spread(plots, model):
    """The circular standard deviation at the chosen point."""
    return np.sqrt(-2 * np.log(abs(resultant(plots.rose.data[model], ROSE_ANGLES))))


@claims_of("kriging", 1)
def test_only_the_skew_band_is_narrower_on_the_steep_side(view):
    steep, tail = view(at=1), view(at=7)
    assert spread(steep, "skew") < 0.7 * spread(tail, "skew")
    assert spread(steep, "gaussian") == pytest.approx(spread(tail, "gaussian"), rel=0.01)


@claims_of("kriging", 2)
def test_a_short_correlation_pulls_towards_the_drawn_mean_with_nearly_the_whole_spread(view):
    short, long = view(), view(psi=0.2)
    (mu,) = short.mu.data["theta"]
    assert mu == pytest.approx(stats.circmean(short.sites.data["theta"], high=360))
    assert np.all(mu < np.array(short.numbers[:2]))
    assert np.all(np.array(short.numbers[:2]) < np.array(long.numbers[:2]) - 10)
    whole = np.sqrt(-2 * np.log(wsgp.WrappedSkewNormal(0, 1, 10).concentration()))
    assert min(spread(short, "skew"), spread(short, "gaussian")) > 0.85 * whole


@claims_of("kriging", 3)
def test_350_and_10_give_north_where_their_average_is_south(view):
    *models, average = view().numbers
    assert abs(signed(models, 360)).max() < 5
    assert average == 180


@claims_of("kriging", 4)
def test_on_an_open_line_the_vortex_climbs_a_whole_turn_and_crosses_north_in_the_last_gap(view):
    plots = view()
    changes = signed(np.diff(plots.sites.data["theta"]), 360)
    assert changes.min() > 0
    assert changes.sum() == 360
    assert abs(signed(plots.numbers[:2], 360)).max() < 15


@claims_of("kriging", 5)
def test_closing_the_loop_round_the_vortex_turns_the_prediction_backwards(view):
    torn, whole = view().numbers[:2], view(loop=False).numbers[:2]
    assert abs(signed(np.subtract(torn, whole), 360)).min() > 170


def test_the_exercises_answers_hold_the_right_numbers():
    half = 2 * np.log(2)
    north, west = (part(np.exp(-1j * np.radians([340, 350, 30])).sum()) for part in (np.real, np.imag))
    numbers = [
        [north, west],
        [half, wsgp.WrappedSkewNormal(0, half, 10).concentration()],
        [np.log(2) / 0.2, *(wsgp.circular_correlation(sigma2, 0, 0.5, 0.5) for sigma2 in (1, 6))],
        [0.9**6, 0.9**7],
    ]
    for exercise, values in zip(SOURCE["exercises"], numbers, strict=False):
        assert [value for value in values if f"{value:.2f}" not in exercise["answer"]] == []

import pytest
from hypothesis import given
from hypothesis import strategies as st
from wsgp_dashboard.teaching.state import Lesson

texts = st.one_of(st.text(), st.floats().map(str), st.floats(-10, 10).map(str), st.integers().map(str))


def settings(lesson):
    return {name: getattr(lesson, name) for name in Lesson.settings()}


@pytest.mark.parametrize("text", ["", "abc", "nan", "-inf", "1e999", "[1]", "<b>x</b>", "null"])
def test_nonsense_in_a_link_is_the_default(text):
    assert settings(Lesson.from_query(dict.fromkeys(Lesson.param, text))) == Lesson.defaults()


def test_a_number_past_a_sliders_end_stops_there():
    lesson = Lesson.from_query({"skew": "-1e9", "sigma2": "0", "rho_x": "1"})
    assert (lesson.skew, lesson.sigma2, lesson.rho_x) == (-10, 0.4, 0.95)


@given(st.dictionaries(st.sampled_from(Lesson.settings()), texts))
def test_any_link_opens_and_the_link_it_then_shows_reproduces_it(query):
    lesson = Lesson.from_query(query)
    link = {name: text for name, text in lesson.query().items() if text is not None}
    assert settings(Lesson.from_query(link)) == pytest.approx(settings(lesson), rel=1e-9)


def test_each_tab_keeps_its_own_step():
    lesson = Lesson.from_query({"step": "3"})
    steps = []
    for tab in ("time", "kriging", "time"):
        lesson.open(tab)
        steps.append(lesson.step)
    assert steps == [3, 0, 3]


def test_a_tab_at_its_introduction_shares_the_settings_and_a_step_restores_only_its_own():
    lesson = Lesson(tab="distribution", step=2, skew=10)
    lesson.open("time")
    assert lesson.skew == 10
    lesson.param.update(skew=-1, gamma=0.5)
    lesson.open("distribution")
    assert (lesson.skew, lesson.gamma) == (10, 0.5)


def test_a_fitted_law_narrower_than_the_slider_opens_on_the_narrow_one():
    lesson = Lesson(tab="fit")
    lesson.open_distribution(mu=5.0361, sigma2=0.0739, skew=-1e6)
    assert (lesson.tab, lesson.mu, lesson.skew) == ("distribution", 5.036, -10)
    assert (lesson.narrow, lesson.narrow_sigma2, lesson.sigma2) == (True, 0.074, 1)

import itertools
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from wsgp_dashboard.app import TABS
from wsgp_dashboard.teaching import handout
from wsgp_dashboard.teaching.formulas import typeset
from wsgp_dashboard.teaching.guides import GUIDES
from wsgp_dashboard.teaching.layout import open_step, take_step
from wsgp_dashboard.teaching.state import Lesson

MANUAL_PAGE = Path(__file__).parents[3] / "docs" / "lesson.md"


def settings(lesson):
    return {name: getattr(lesson, name) for name in Lesson.settings()}


def test_the_manuals_page_is_the_one_that_the_source_gives():
    assert MANUAL_PAGE.read_text("utf-8") == handout.manual_page(), "Run the command in handout.py."


def test_next_goes_through_the_views_of_the_handouts_links_and_ends_on_the_fit_tab():
    links = [dict(parse_qsl(urlsplit(link).query)) for link in re.findall(r"\]\((.*?)\)", handout.lesson())]
    linked = [(link["tab"], settings(Lesson.from_query(link))) for link in links if "step" in link]
    lesson, visited = Lesson(tab="distribution", mu=1), []
    while lesson.tab != "fit":
        take_step(lesson, 1)
        if lesson.step:
            visited.append((lesson.tab, settings(lesson)))
    assert visited == linked
    assert {tab for tab, _ in visited} == set(TABS) - {"fit"}


def test_back_crosses_to_the_last_step_of_the_tab_before_and_stops_at_the_start():
    lesson = Lesson(tab="two-sites")
    take_step(lesson, -1)
    assert (lesson.tab, lesson.step) == ("distribution", len(GUIDES["distribution"].steps) - 1)
    lesson.param.update(step=0, mu=1)
    take_step(lesson, -1)
    assert (lesson.tab, lesson.step, lesson.mu) == ("distribution", 0, 1)


@pytest.mark.parametrize(("tab", "other"), list(itertools.permutations(GUIDES, 2)))
def test_a_step_that_is_returned_to_has_the_settings_that_its_text_describes(tab, other):
    lesson, last = Lesson(), len(GUIDES[tab].steps) - 1
    open_step(lesson, tab, last)
    left = lesson.shown()
    open_step(lesson, other, 1)
    lesson.open(tab)
    assert (lesson.step, lesson.shown()) == (last, left)


@pytest.mark.parametrize("address", ["", "https://example.org/class/"])
def test_every_link_of_the_lesson_leads_to_the_address_asked_for(address):
    links = re.findall(r"\]\((.*?)\)", handout.lesson(address))
    assert links
    assert all(link.startswith(f"{address}?tab=") for link in links)


@pytest.mark.parametrize("guide", GUIDES.values(), ids=GUIDES)
def test_every_preset_and_step_is_within_the_sliders(guide):
    for values in [*guide.presets.values(), *(step.view for step in guide.steps)]:
        assert settings(Lesson.from_query(values)) == Lesson.defaults() | values


def test_a_formula_is_an_image_that_needs_no_network():
    assert re.fullmatch(r'<img alt="a&lt;b" src="data:image/svg\+xml;base64,[\w+/=]+">', typeset("a<b"))

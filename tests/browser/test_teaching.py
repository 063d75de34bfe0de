import json
import re
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from wsgp_dashboard.teaching import autoregression, sea
from wsgp_dashboard.teaching.guides import GUIDES
from wsgp_dashboard.teaching.plots.two_sites import CELLS
from wsgp_dashboard.teaching.state import Lesson

import wsgp_core as wsgp
from wsgp_core.angles import TURN

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("server")]

PHONE, TABLET = {"width": 390, "height": 844}, {"width": 1024, "height": 768}


def plotted(page, source, column):
    # Playwright would take far longer to pass an image number by number.
    script = """([source, column]) => JSON.stringify(
        [...Bokeh.documents[0].get_model_by_name(source).data[column]]
            .map((value) => value.length ? [...value] : value)
    )"""
    return np.array(json.loads(page.evaluate(script, [source, column])), float)


def wait_for(page, source, column, expected):
    deadline = time.monotonic() + 20
    while not np.allclose(shown := plotted(page, source, column), expected, rtol=1e-6, atol=1e-9):
        if time.monotonic() > deadline:
            break
        page.wait_for_timeout(100)
    assert_allclose(shown, expected, rtol=1e-6, atol=1e-9)


def slider(page, name):
    return page.get_by_role("slider", name=Lesson.param[name].label)


def on_screen(page, plot, x, y):
    script = """([name, x, y]) => {
        const {el, frame} = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
        const box = el.getBoundingClientRect()
        return [box.x + frame.x_scale.compute(x), box.y + frame.y_scale.compute(y)]
    }"""
    return page.evaluate(script, [plot, x, y])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=5)
    page.mouse.up()


def swipe(page, start, right=0, down=0):
    """A finger's stroke, which the browser may take as scrolling."""
    touch = page.context.new_cdp_session(page)
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    for kind, share in [("touchStart", 0), *(("touchMove", step / 10) for step in range(1, 11))]:
        point = {"x": start[0] + share * right, "y": start[1] + share * down}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        page.wait_for_timeout(20)
    page.wait_for_timeout(200)  # A finger that rests before it lifts does not fling the page on.
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    touch.detach()


def slider_values(page):
    return page.get_by_role("slider").evaluate_all("(inputs) => inputs.map((input) => input.value)")


def moves(page, **values):
    """Move each slider in turn, and yield the settings so far."""
    lesson = Lesson()
    expect(page.get_by_role("slider")).to_have_count(len(values))
    for name, value in values.items():
        slider(page, name).fill(str(value))
        lesson.param.update({name: value})
        yield lesson


def settled_boxes(page):
    """The boxes of the visible parts, once the page is drawn and keeps still, so that a pointer can aim."""
    expect(page.get_by_role("slider").first).to_be_visible()
    page.wait_for_function("Bokeh.documents[0].is_idle", polling=100)
    parts = page.locator("input[type=range], button, canvas, img, output, p > *")
    measure = "(parts) => parts.map((part) => part.getBoundingClientRect().toJSON())"
    before = None
    while (boxes := parts.evaluate_all(measure)) != before:
        before = boxes
        page.wait_for_timeout(300)
    boxes = [box for box in boxes if box["width"] > 0]
    assert len(boxes) > 10
    return boxes


def assert_needs_no_scrolling(page):
    assert all(box["bottom"] <= 720 and box["right"] <= 1280 for box in settled_boxes(page))


def test_distribution_follows_its_sliders_and_buttons(page, server):
    page.goto(server)
    for s in moves(page, mu=5.5, sigma2=3, skew=-6):
        law, theta = wsgp.WrappedSkewNormal(s.mu, s.sigma2, s.skew), plotted(page, "density", "theta")
        wait_for(page, "density", "skew", law.pdf(theta))
        wait_for(page, "circular mean", "theta", [law.circular_mean()])
        expect(page.locator("output").nth(1)).to_have_text(f"{law.concentration():.2f}")
    assert_needs_no_scrolling(page)

    page.get_by_label("random draws").click()
    page.wait_for_url("**sample=1**")
    assert plotted(page, "sample", "share").sum() == pytest.approx(1)
    page.get_by_role("button", name="1b").click()
    wait_for(page, "density", "skew", wsgp.WrappedSkewNormal(np.pi, 1, 10).pdf(theta))
    expect(slider(page, "skew")).to_have_value("10")
    slider(page, "skew").press("ArrowLeft")
    wait_for(page, "density", "skew", wsgp.WrappedSkewNormal(np.pi, 1, 9.9).pdf(theta))
    page.get_by_role("button", name="Reset").click()
    page.wait_for_url(f"{server}?tab=distribution")


def test_two_sites_follows_its_sliders_a_click_and_a_drag(page, server):
    page.goto(f"{server}?tab=two-sites")
    for s in moves(page, mu=2.5, sigma2=2, skew=5, rho_x=-0.6, rho_w=-0.8, given=1.5):
        law = wsgp.BivariateWrappedSkewNormal(s.mu, s.sigma2, s.skew, s.rho_x, s.rho_w)
        theta = plotted(page, "slice", "theta")
        wait_for(page, "slice", "conditional", law.pdf(s.given, theta) / law.marginals[0].pdf(s.given))
        wait_for(page, "joint", "image", law.pdf(CELLS, CELLS[:, None]).reshape(1, -1))
    circular = wsgp.circular_correlation(s.sigma2, s.skew, s.rho_x, s.rho_w)
    expect(page.locator("output").nth(1)).to_have_text(f"{circular:.2f}")
    assert_needs_no_scrolling(page)

    page.mouse.click(*on_screen(page, "square", 0.75 * TURN, 3))
    page.wait_for_url("**given=4.**")
    assert plotted(page, "given", "theta") == pytest.approx([0.75 * TURN], abs=0.03)
    drag(page, on_screen(page, "square", 0.75 * TURN, 3), on_screen(page, "square", 2.5, 3))
    page.wait_for_url("**given=2.**")


def test_correlation_follows_its_sliders_and_buttons(page, server):
    page.goto(f"{server}?tab=correlation")
    for s in moves(page, mu=1, sigma2=4, skew=1.5, psi_x=1.2, psi_w=0.1, rho_x=0.3, rho_w=-0.4):
        h = plotted(page, "by distance", "at")
        rhos = np.exp(-s.psi_x * h), np.exp(-s.psi_w * h)
        wait_for(page, "by distance", "circular", wsgp.circular_correlation(s.sigma2, s.skew, *rhos))
        wait_for(page, "by distance", "inline", wsgp.inline_correlation(s.skew, *rhos))
        wait_for(page, "point", "circular", wsgp.circular_correlation(s.sigma2, s.skew, [s.rho_x], s.rho_w))
        wait_for(page, "field", "image", [sea.directions(s.mu, s.sigma2, s.skew, s.psi_x, s.psi_w, 0)])
    rho = plotted(page, "by rho_x", "at")
    wait_for(page, "by rho_x", "circular", wsgp.circular_correlation(s.sigma2, s.skew, rho, s.rho_w))
    wait_for(page, "by rho_w", "circular", wsgp.circular_correlation(s.sigma2, s.skew, s.rho_x, rho))
    assert_needs_no_scrolling(page)

    page.get_by_role("button", name="Draw a new sea").click()
    wait_for(page, "field", "image", [sea.directions(s.mu, s.sigma2, s.skew, s.psi_x, s.psi_w, 1)])
    page.get_by_role("button", name="Figure 4").click()
    page.wait_for_url("**figure=4**")
    skews = [[0], [1.5], [3], [10]]
    wait_for(page, "paper", "inline", wsgp.inline_correlation(skews, np.exp(-0.5 * h), np.exp(-0.2 * h)))


def test_time_follows_its_sliders_and_a_click(page, server):
    page.goto(f"{server}?tab=time")
    for s in moves(page, gamma=0.5, skew=-4, sigma2=2, origin=10):
        z = autoregression.path(s.gamma, s.sigma2, s.skew, 0)
        wait_for(page, "unwrapped path", "z", z)
        wait_for(page, "origin", "z", z[[s.origin]])
    assert_needs_no_scrolling(page)
    page.mouse.click(*on_screen(page, "path", 42, 3))
    wait_for(page, "origin", "z", z[[42]])
    page.wait_for_url("**origin=42**")


def test_a_site_is_dragged_and_the_lesson_is_stepped_through_by_keyboard(page, server):
    page.goto(f"{server}?tab=kriging")
    expect(page.locator("output").last).to_have_text("145°")
    assert_needs_no_scrolling(page)
    drag(page, on_screen(page, "bands", 2, 140), on_screen(page, "bands", 2.5, 50))
    expect(page.locator("output").last).to_have_text(re.compile("(99|100|101)°"))
    assert plotted(page, "sites", "theta") == pytest.approx([150, 50, 165, 260, 225], abs=2)

    page.get_by_role("button", name="350° and 10°").press("Enter")
    step = GUIDES["kriging"].steps[3]
    expect(page.get_by_text(step.question)).to_be_visible()
    expect(page.get_by_text(step.answer)).to_be_hidden()
    page.get_by_role("button", name="Show the answer").press("Enter")
    expect(page.get_by_text(step.answer)).to_be_visible()
    for number in (4, 5):
        page.get_by_role("button", name="Next").press("Enter")
        page.wait_for_url(f"**step={number}**")
    slider(page, "site1").press("ArrowRight")
    wait_for(page, "sites", "theta", [51, 135, 220, 300, 51])
    page.get_by_label("Close the line").click()
    wait_for(page, "sites", "theta", [51, 135, 220, 300, 50])

    page.get_by_role("button", name="Whole lesson").press("Enter")
    page.get_by_role("link", name="Add memory.").press("Enter")
    expect(slider(page, "gamma")).to_have_value("0.9")
    assert page.url.startswith(f"{server}?tab=time&step=2")


def test_a_link_is_checked_and_its_values_hold_across_tabs(page, server):
    page.goto(f"{server}?tab=nowhere&mu=%3Cb%3E&sigma2=nan&skew=-7&rho_x=99&seed=%FF")
    page.wait_for_url(f"{server}?tab=distribution&skew=-7&rho_x=0.95")
    theta = plotted(page, "density", "theta")
    wait_for(page, "density", "skew", wsgp.WrappedSkewNormal(np.pi, 1, -7).pdf(theta))

    page.get_by_role("tab", name="Two sites").click()
    expect(slider(page, "rho_x")).to_have_value("0.95")
    expect(slider(page, "skew")).to_have_value("-7")
    slider(page, "sigma2").fill("2")
    page.wait_for_url(f"{server}?tab=two-sites&skew=-7&rho_x=0.95&sigma2=2")
    page.get_by_role("tab", name="Distribution").click()
    wait_for(page, "density", "skew", wsgp.WrappedSkewNormal(np.pi, 2, -7).pdf(theta))


def test_a_drag_that_outruns_the_server_sends_only_its_first_and_last_positions(page, server):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(str(frame))))
    page.goto(server)
    slider(page, "skew").evaluate("""(input) => {
        for (let step = -50; step <= 50; step++) {
            input.value = step / 10
            input.dispatchEvent(new Event("input"))
        }
    }""")
    wait_for(
        page, "density", "skew", wsgp.WrappedSkewNormal(np.pi, 1, 5).pdf(plotted(page, "density", "theta"))
    )
    assert sum('"skew"' in frame for frame in sent) == 2


def test_a_click_beside_the_marks_of_kriging_moves_no_site(page, server):
    page.goto(f"{server}?tab=kriging")
    settled_boxes(page)
    before = slider_values(page)
    page.get_by_text("Predictions and their 90% bands").click()
    page.mouse.click(*on_screen(page, "bands", 2, -25))  # the axis, under site 2
    drag(page, on_screen(page, "bands", 2, 300), on_screen(page, "bands", 2, 220))
    assert slider_values(page) == before
    page.mouse.click(*on_screen(page, "bands", 6, 60))  # under site 4
    expect(slider(page, "at")).to_have_value("6")
    assert slider_values(page)[:5] == before[:5]


@pytest.mark.parametrize(
    ("tab", "plot", "point", "along"),
    [
        ("two-sites", "square", (2, 3), "given"),
        ("time", "path", (30, 3), "origin"),
        ("kriging", "bands", (2, 300), "at"),
    ],
)
def test_on_a_phone_a_stroke_upwards_scrolls_and_a_stroke_sideways_drags(
    page, server, tab, plot, point, along
):
    page.set_viewport_size(PHONE)
    page.goto(f"{server}?tab={tab}")
    settled_boxes(page)
    page.locator("canvas").first.evaluate("(canvas) => canvas.scrollIntoView({block: 'center'})")
    before, start = slider_values(page), on_screen(page, plot, *point)
    swipe(page, start, right=5, down=-100)
    assert on_screen(page, plot, *point)[1] < start[1] - 50
    assert slider_values(page) == before

    value = slider(page, along).input_value()
    swipe(page, on_screen(page, plot, *point), right=40)
    expect(slider(page, along)).not_to_have_value(value)
    if tab == "kriging":
        swipe(page, on_screen(page, plot, 2, 140), down=50)
        assert float(slider(page, "site2").input_value()) < 100


@pytest.mark.parametrize("size", [PHONE, TABLET], ids=["phone", "tablet"])
def test_nothing_is_cut_off_or_drawn_over_a_caption_on_a_narrow_screen(page, server, size):
    page.set_viewport_size(size)
    page.goto(f"{server}?figure=3")  # It has the longest legend.
    for name, guide in GUIDES.items():
        page.get_by_role("tab", name=guide.title).click()
        expect(page.get_by_text(guide.steps[0].title)).to_be_visible()
        boxes = settled_boxes(page)
        assert [box for box in boxes if box["left"] < 0 or box["right"] > size["width"]] == [], name
        plots, words = (
            [part.bounding_box() for part in page.locator(selector).all()]
            for selector in ("canvas:visible", "p > :visible, img:visible")
        )
        assert [box for box in words if any(overlap(box, plot) for plot in plots)] == [], name


def overlap(a, b):
    """Whether two boxes share more than a pixel each way."""
    return all(
        min(a[start] + a[size], b[start] + b[size]) - max(a[start], b[start]) > 1
        for start, size in (("x", "width"), ("y", "height"))
    )


def test_the_focus_follows_next_and_back_to_another_tab_and_a_step_comes_back_as_it_was_left(page, server):
    page.goto(f"{server}?tab=distribution&step=4")
    page.get_by_role("button", name="Next").press("Enter")
    page.wait_for_url("**sample=1**")
    page.keyboard.press("Enter")
    expect(page.get_by_text(GUIDES["two-sites"].steps[0].title)).to_be_visible()
    expect(page.get_by_role("button", name="Next")).to_be_focused()
    page.keyboard.press("Enter")
    expect(slider(page, "rho_x")).to_have_value("0")

    page.get_by_role("tab", name="Distribution").click()
    expect(page.get_by_text(GUIDES["distribution"].steps[5].text)).to_be_visible()
    expect(slider(page, "skew")).to_have_value("10")
    page.wait_for_url("**sample=1**")
    assert plotted(page, "sample", "share").sum() == pytest.approx(1)


def test_the_lesson_ends_on_the_fit_tab_and_its_plots_keep_their_style(page, server):
    style = """(name) => {
        const {below: [axis], outline_line_color} = Bokeh.documents[0].get_model_by_name(name)
        const {axis_line_color, major_label_text_font_size, axis_label_standoff} = axis
        return [outline_line_color, axis_line_color, major_label_text_font_size, axis_label_standoff]
    }"""
    page.goto(f"{server}?tab=kriging&step=5")
    settled_boxes(page)
    before = page.evaluate(style, "bands")
    page.get_by_role("button", name="Next").press("Enter")
    expect(page.get_by_role("tab", name="Fit")).to_be_focused()
    expect(page.get_by_role("button", name="Fit", exact=True)).to_be_enabled()
    expect(page.locator("canvas:visible").first).to_be_visible()
    page.get_by_role("tab", name="Time").click()
    expect(page.get_by_text("what a buoy records")).to_be_visible()
    assert page.evaluate(style, "bands") == page.evaluate(style, "path") == before

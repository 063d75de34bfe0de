"""The Fit tab, as a visitor uses it."""

import re
import time

import numpy as np
import pytest
from playwright.sync_api import expect

import wsgp_core as wsgp

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("server")]

FIGURE = "(name) => [...Bokeh.index.all_views()].find((view) => view.model.name == name && view.frame)"
COLUMN = f"""([figure, layer, column]) => [
  ...({FIGURE})(figure)?.model.renderers.find((each) => each.name == layer)?.data_source.data[column] ?? []
]"""
ON_SCREEN = f"""([lon, lat]) => {{
  const map = ({FIGURE})("map"), box = map.el.getBoundingClientRect()
  const y = Math.asinh(Math.tan(lat * Math.PI / 180)) * 180 / Math.PI
  return [box.x + map.frame.x_scale.compute(lon), box.y + map.frame.y_scale.compute(y)]
}}"""
UNSTRETCHED = f"""() => {{
  const {{x_scale: x, y_scale: y}} = ({FIGURE})("map").frame
  return Math.abs((x.compute(1) - x.compute(0)) / (y.compute(0) - y.compute(1)) - 1) < 0.01
}}"""
# Whether this many figures show, each large enough to read, and wholly inside the window.
FIGURES_INSIDE = """(count) => {
  const figures = [...Bokeh.index.all_views()].filter((view) => view.frame && view.el.checkVisibility())
  return figures.length == count && figures.map((view) => view.el.getBoundingClientRect()).every(
    (box) => box.width > 150 && box.height > 90 && box.left >= 0 && box.top >= 0
      && box.right <= innerWidth + 1 && box.bottom <= innerHeight + 1
  )
}"""
# The share of a figure's pixels that have a colour, as opposed to white or grey.
COLOURED = f"""(name) => {{
  const canvas = ({FIGURE})(name)?.export().canvas
  if (!canvas?.width || !canvas.height) return 0
  const {{data}} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
  let coloured = 0
  for (let i = 0; i < data.length; i += 4) coloured += Math.abs(data[i] - data[i + 1]) > 20
  return 4 * coloured / data.length
}}"""
ARROWS, PETAL = ("map", "Values.I", "direction"), ("rose", "Curve.Local", "x")
# Each view's number of figures, and a part of it that must show too.
VIEWS = {
    "Scores": (2, ".scores table"),
    "Parameters": (7, ".parameters > .text > table"),
    "Diagnostics": (7, ".diagnostics"),
    "Export": (0, ".downloads .row:last-child"),
    "One site": (3, ".findings p"),
    "Map": (3, ".clock"),
}


class Tab:
    def __init__(self, page, server, query="", title="Simulated sea"):
        self.page = page
        page.goto(f"{server}?{query}")
        page.get_by_role("tab", name="Fit", exact=True).click()
        self.says("headline", title)

    def says(self, pane, text):
        expect(self.page.locator(f".{pane}")).to_contain_text(text)

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(f"^(. )?{name}( closest)?$")).first

    def open(self, view):
        self.page.locator(".views").get_by_role("tab", name=view).click()

    def choose(self, menu, option):
        self.page.get_by_role("combobox", name=menu).first.select_option(label=option)

    def type(self, field, text):
        self.page.get_by_label(field).fill(text)
        self.page.get_by_label(field).press("Enter")

    def download(self, name, folder):
        with self.page.expect_download() as download:
            self.button(name).click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def upload(self, *paths):
        self.page.get_by_label("Upload or drop files").set_input_files(paths)

    def fit_the_local_model(self):
        for model in ("Skew", "Gaussian"):
            self.page.get_by_role("checkbox", name=f"{model}:").uncheck()
        self.button("Fit").click()
        self.says("map-caption", "Local model, kriged")

    def wait_until(self, script, argument=None):
        """Playwright would by default look at every frame, and slow down the page that it waits for."""
        self.page.wait_for_function(script, arg=argument, polling=100)

    def changed(self, column, before=()):
        """The values of a (figure, layer, column), once there are some and they differ from `before`."""
        self.wait_until(
            f"([column, before]) => !['', String(before)].includes(String(({COLUMN})(column)))",
            [column, list(before)],
        )
        return self.page.evaluate(COLUMN, column)

    def arrows(self):
        """Each arrow's direction, by its longitude and latitude."""
        columns = [("map", "Values.I", name) for name in ("site_lon", "site_lat", "direction")]
        *place, direction = self.page.evaluate(f"(columns) => columns.map({COLUMN})", columns)
        return dict(zip(zip(*place, strict=True), direction, strict=True))

    def is_painted(self, figure, share=0.05):
        self.page.wait_for_function(f"(name) => ({COLOURED})(name) > {share}", arg=figure, polling=500)

    def at(self, lon, lat):
        return self.page.evaluate(ON_SCREEN, [lon, lat])


@pytest.fixture(scope="module", autouse=True)
def _closed_tabs_leave_no_uploads(uploads):
    """The server forgets a closed tab after 15 s. To save that wait, the last test uploads nothing."""
    yield
    deadline = time.monotonic() + 90
    while list(uploads.glob("wsgp-*")) and time.monotonic() < deadline:
        time.sleep(0.5)
    assert not list(uploads.glob("wsgp-*"))


@pytest.fixture
def tab(page, server):
    return Tab(page, server)


def test_a_click_on_the_front_pages_fit_tab_gives_a_painted_map(tab):
    tab.is_painted("map")
    tab.wait_until(FIGURES_INSIDE, 3)


def test_the_simulated_sea_from_fit_through_every_view(tab, page):
    tab.button("Fit").click()
    tab.says("cards", re.compile(r"\d\.\d° off on average.*Skewed clockwise.*Yes"))
    expect(tab.button("Run longer")).to_be_enabled()
    tab.says("map-caption", "Skew model (exact), kriged")

    for view, (figures, part) in VIEWS.items():
        tab.open(view)
        tab.wait_until(FIGURES_INSIDE, figures)
        expect(page.locator(part).first).to_be_in_viewport(ratio=0.99)
    for width, height in [(900, 1300), (1920, 1080), (1280, 720)]:
        page.set_viewport_size({"width": width, "height": height})
        tab.wait_until(FIGURES_INSIDE, 3)
        tab.wait_until(UNSTRETCHED)

    skew = tab.changed(ARROWS)
    tab.button("Local").click()
    tab.says("map-caption", "Local model, kriged")
    tab.changed(ARROWS, skew)

    page.get_by_role("button", name="Is the sea skewed?").click()
    expect(page.locator(".parameters").get_by_text("This sea is skewed clockwise")).to_be_in_viewport()


def test_an_upload_is_fitted_and_its_saved_fit_brings_back_the_same_page(
    shared, tab, page, uploads, tmp_path
):
    tab.upload(shared / "data/ndbc_california_buoys.csv")
    tab.says("headline", "ndbc_california_buoys.csv")
    tab.button("How it was read").click()  # It is taller than the window, and must cover nothing below it.
    tab.says("understood", "Assumptions")
    tab.button("Time window and region").click()
    for stride in ("2", "3"):
        tab.type("Use every n-th time", stride)
    tab.button("Advanced").click()
    tab.type("Steps to forecast", "200")
    expect(page.get_by_label("Steps to forecast")).to_have_value("48")
    expect(page.get_by_label("Use every n-th time")).to_have_value("3")
    tab.choose("Train on", "10 random sites")
    for model in ("Skew", "Gaussian"):
        page.get_by_role("checkbox", name=f"{model}:").uncheck()
    page.get_by_label("Use every n-th time").fill("4")
    tab.button("Fit").click()
    tab.says("cards", "off on average")
    tab.is_painted("map")
    arrows, petal = tab.arrows(), tab.changed(PETAL)
    before = {
        part: page.locator(f".{part} .text").inner_text() for part in ("cards", "map-caption", "readings")
    }

    tab.open("Export")
    tab.says("code", "stride=4")
    assert "crps" in tab.download("Scores", tmp_path).read_text()
    for _ in range(2):
        saved = tab.download("Saved fit", tmp_path)
    assert wsgp.load(saved).settings.model == "local"

    (bad := tmp_path / "bad.csv").write_text("lon,lat,depth\n15,42,9\n16,42,8\n")
    tab.upload(bad)
    tab.says("problem", "bad.csv")
    tab.says("cards", "off on average")

    with page.expect_event("dialog") as warning:
        page.reload()
    assert warning.value.type == "beforeunload"
    tab.says("problem", "upload ndbc_california_buoys.csv again")
    tab.upload(saved)
    tab.says("headline", saved.name)
    assert list(uploads.glob(f"wsgp-*/*/{saved.name}"))
    for part, words in before.items():
        expect(page.locator(f".{part} .text")).to_have_text(words, use_inner_text=True)
    again = tab.arrows()  # Which cells get an arrow depends on the frame's size at that moment.
    common = arrows.keys() & again.keys()
    assert len(common) > 10 and all(arrows[place] == again[place] for place in common)
    assert tab.changed(PETAL) == petal


def test_one_buoy_and_a_pasted_list_get_their_fits_and_lead_to_the_distribution_tab(shared, tab, page):
    tab.upload(shared / "data/ndbc_46097_historical.txt")
    tab.says("findings", re.compile(r"the 744 count as about \d\d\b.*Mean direction289°"))
    tab.wait_until(FIGURES_INSIDE, 3)
    expect(tab.button("Fit")).to_be_disabled()

    theta = wsgp.WrappedSkewNormal(mu=1, sigma2=1, skew=4).rvs(size=400, random_state=0)
    field = page.get_by_label("Paste angles")
    field.fill(", ".join(f"{value:.1f}" for value in np.degrees(theta)))
    field.press("Enter")
    tab.says("findings", re.compile(r"wrapped skew normal.*\bclockwise.*400 values"))
    page.get_by_role("button", name="Open the skew fit").click()
    page.wait_for_url(re.compile("tab=distribution"))
    fitted = wsgp.WrappedSkewNormal.fit(theta)
    assert float(re.search(r"skew=([-\d.]+)", page.url)[1]) == pytest.approx(fitted.skew, abs=0.1)


def test_names_stay_text_and_overrides_a_box_and_the_upload_limit_work(tab, page, tmp_path):
    rows = [f"2020-01-0{day},<b>x</b>{i},{15 + i / 4},42.5,{10 * i}" for i in range(1, 5) for day in (1, 2)]
    files = [
        {
            "name": name,
            "mimeType": "text/csv",
            "buffer": "\n".join(["time,station,lon,lat,<b>x</b>", *part]).encode(),
        }
        for name, part in [("<b>x<b>.csv", rows[:4]), ("b.csv", rows[4:])]
    ]
    tab.upload(*files)
    tab.says("problem", "<b>x</b>")
    tab.choose("Variable", "<b>x</b>")
    tab.says("headline", "_b_x_b_.csv and 1 more")
    tab.button("How it was read").click()
    expect(page.get_by_label("Spot")).to_have_value(re.compile("^<b>x</b>"))
    tab.says("understood", "<b>x</b>")
    tab.says("map-caption", "Observations")
    expect(page.locator("b", has_text=re.compile("^x"))).to_have_count(0)
    assert tab.changed(ARROWS) == [10, 20, 30, 40]
    tab.choose("Convention", "Going to")
    tab.says("headline", "read as going to")
    assert tab.changed(ARROWS, [10, 20, 30, 40]) == [190, 200, 210, 220]

    tab.wait_until(UNSTRETCHED)
    page.get_by_title("Drag a box").click()
    page.mouse.move(*tab.at(15.4, 42.55))
    page.mouse.down()
    page.mouse.move(*tab.at(16.05, 42.45), steps=3)
    page.mouse.up()
    tab.says("headline", "3 sites")
    tab.button("Undo").click()
    tab.says("headline", "4 sites")

    # Larger than any one message that a plain `panel serve` accepts.
    data = wsgp.simulate({"x": [0, 1, 2], "y": [0, 1, 0]}, steps=3)
    data["direction"].attrs["ancillary_variables"] = "quality"
    flags = {"flag_values": [0, 1], "flag_meanings": "good bad"}
    data["quality"] = (("time", "site"), np.eye(3, dtype="int8"), flags)
    data.assign(ballast=("other", np.zeros(3_000_000))).to_netcdf(large := tmp_path / "large.nc")
    tab.upload(large)
    page.get_by_role("checkbox", name="Skew:").uncheck()  # while the chunks are on their way
    tab.says("understood", "Keep them under How it was read")
    tab.choose("Values flagged as bad", "Keep them")
    tab.says("understood", "Kept as asked: 3 values")

    (too_large := tmp_path / "too-large.csv").write_bytes(bytes(32_000_000))
    tab.upload(too_large)
    tab.says("problem", "An upload may hold 30 MB")


def test_the_real_storm_follows_time_clicks_and_zoom_and_warns_when_turned_round(shared, page, server):
    tab = Tab(page, server, "example=storm", "Adriatic storm")
    expect(tab.button("Wave height")).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".warning")).to_have_count(0)
    tab.fit_the_local_model()

    arrows, petal = tab.changed(ARROWS), tab.changed(PETAL)
    page.get_by_role("slider", name="Time").fill("10")
    tab.says("clock", "5 Apr 2010, 10:00")
    assert len(tab.changed(ARROWS, arrows)) > 80
    petal = tab.changed(PETAL, petal)

    spot = page.get_by_label("Spot")
    page.mouse.click(*tab.at(18.5, 41.0))
    expect(spot).to_have_value(re.compile(r"4[01]\.\d\d°N 18\.\d\d°E"))
    petal = tab.changed(PETAL, petal)
    spot.fill("15.25, 43.05")
    spot.press("Enter")
    expect(spot).to_have_value("43.05°N 15.25°E")
    tab.changed(PETAL, petal)

    def gap():
        longitudes = np.unique(np.round(tab.changed(("map", "Values.I", "site_lon")), 4))
        return np.diff(longitudes).min(initial=np.inf)

    storm = wsgp.read(shared / "data/april.rda")
    coarse = np.diff(wsgp.grid(storm)["lon"]).min()
    page.mouse.move(*tab.at(16.5, 42.3))
    page.mouse.wheel(0, -1500)
    deadline = time.monotonic() + 60
    while gap() > 0.9 * coarse:
        assert time.monotonic() < deadline, "Zooming in did not krige a finer grid."
        page.wait_for_timeout(200)

    page.get_by_role("slider", name="Time").fill("50")
    tab.says("clock", "forecast +3")
    tab.says("map-caption", "forecast from")
    tab.says("cards", "The forecast is not tested")

    tab.button("Turn round").click()
    tab.says("headline", re.compile("read as coming from.*leave the shore.*press Turn round"))
    expect(page.locator(".warning")).to_be_in_viewport(ratio=1)
    page.wait_for_url(re.compile("fit_convention=from"))
    tab.says("map-caption", "Observations.")
    tab.is_painted("map")
    page.wait_for_timeout(3000)  # Bokeh logs an error for each message that a reload cuts off.
    page.reload()
    tab.says("headline", re.compile("Adriatic storm.*read as coming from"))


def test_a_lost_connection_is_announced(page, server):
    page.add_init_script(
        "{const Socket = WebSocket; window.WebSocket = class extends Socket {"
        "constructor(...all) { super(...all); window.socket = this }}}"
    )
    Tab(page, server)
    page.evaluate("socket.close()")
    expect(page.get_by_text("The connection to the server is lost")).to_be_in_viewport()

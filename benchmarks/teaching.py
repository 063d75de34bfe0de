"""How quickly the teaching tabs follow a slider.

    python benchmarks/teaching.py [--repeats 15]

First the bivariate density's grid over the sliders' range. Then, in Chromium, the time from a slider's move
to the last repaint on each tab, against a stock slider driving a bare Bokeh line on the same server. One more
page redraws three of `wsgp.plot`'s HoloViews figures instead, as each tab has at least three.
"""

import argparse
import itertools
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright
from record import record
from threadpoolctl import threadpool_limits
from wsgp_dashboard.teaching.guides import GUIDES
from wsgp_dashboard.teaching.plots.two_sites import CELLS
from wsgp_dashboard.teaching.state import Lesson

import wsgp_core as wsgp

BARE = """
import numpy as np, panel as pn, panel_material_ui as pmui
from bokeh.plotting import figure

x = np.linspace(0, 6.28, 361)
plot = figure(x_range=(0, 6.28), y_range=(-1, 1))
source = plot.line(x, np.sin(x)).data_source
slider = pmui.FloatSlider(label="λ, skewness", start=-10, end=10, step=0.1)
slider.param.watch(lambda event: source.data.update(y=np.sin(x + event.new)), "value")
pn.Column(slider, plot).servable()
"""

HOLOVIEWS = """
import holoviews as hv, panel as pn, panel_material_ui as pmui
import wsgp_core as wsgp

slider = pmui.FloatSlider(label="λ, skewness", start=-10, end=10, step=0.1)
figures = [
    lambda skew: wsgp.plot.density(wsgp.WrappedSkewNormal(3, 1, skew)),
    lambda skew: wsgp.plot.joint(wsgp.BivariateWrappedSkewNormal(3, 1, skew, 0.8, 0.5)),
    lambda skew: wsgp.plot.correlation(1, skew),
]
wsgp.plot.density  # loads the back ends
maps = [hv.DynamicMap(figure, streams={"skew": slider.param.value}, cache_size=1) for figure in figures]
pn.Column(slider, pn.Row(*maps)).servable()
"""

# Gives the slider each value, a frame apart. Returns the milliseconds from the last one to the last repaint.
MOVE = """async (slider, values) => {
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
  const set = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set
  const plots = [...Bokeh.index.all_views()].filter((view) => view.repainted)
  let moved, painted = 0
  const note = () => { painted = performance.now() }
  plots.forEach((plot) => plot.repainted.connect(note))
  for (const value of values) {
    await sleep(16)
    moved = performance.now()
    set.call(slider, value)
    slider.dispatchEvent(new Event("input", {bubbles: true}))
  }
  while (painted < moved || performance.now() - painted < 500) await sleep(20)
  plots.forEach((plot) => plot.repainted.disconnect(note))
  return painted - moved
}"""


def grid_time(*parameters: float) -> float:
    """Milliseconds, the best of three."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        wsgp.BivariateWrappedSkewNormal(np.pi, *parameters).pdf(CELLS, CELLS[:, None])
        times.append(1000 * (time.perf_counter() - start))
    return min(times)


def grids() -> None:
    # The signs of λ and ρx change nothing in the work done.
    skew, rho = Lesson.param.skew.bounds[1], Lesson.param.rho_w.bounds[1]
    scales = np.geomspace(*Lesson.param.sigma2.bounds, num=9)
    settings = list(itertools.product(scales, np.linspace(0, skew, 6), (0, rho), (-rho, 0, 0.8, rho)))
    times = [grid_time(*setting) for setting in settings]
    row = {"settings": len(settings), "median, ms": np.median(times), "slowest, ms": max(times)}
    record("teaching_grid", pd.DataFrame([row]))


def paints(origin: str, repeats: int) -> None:
    paths = {"bare line": "bare"} | {guide.title: f"dashboard?tab={tab}" for tab, guide in GUIDES.items()}
    paths |= {"HoloViews, three figures": "views"}
    steps: dict[str, list[float]] = {name: [] for name in paths}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        sliders = {}
        for name, path in paths.items():
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(f"{origin}/{path}")
            sliders[name] = page.get_by_role("slider", name="λ")
            sliders[name].wait_for(state="attached")
            page.wait_for_timeout(2000)
        # The pages take turns, so that a busy moment on the machine falls on all of them.
        for value in np.linspace(-9, 9, repeats).round(1).tolist():
            for name, slider in sliders.items():
                steps[name].append(slider.evaluate(MOVE, [value]))
        rows = []
        for name, slider in sliders.items():
            step = np.median(steps[name])
            row = {"page": name, "one move, ms": step, "ratio": step / np.median(steps["bare line"])}
            if "HoloViews" not in name:  # A backlog would make the lag grow with the length of the drag.
                for moves in (20, 200):
                    values = np.linspace(-10, 10, moves).round(1).tolist()
                    row[f"lag after {moves} moves, ms"] = slider.evaluate(MOVE, values)
            rows.append(row)
    record("teaching_paint", pd.DataFrame(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15, help="moves of the slider on each page")
    repeats = parser.parse_args().repeats
    with threadpool_limits(1):  # as on the page
        grids()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        bare, views, log = (Path(folder, name) for name in ("bare.py", "views.py", "log.txt"))
        views.write_text(HOLOVIEWS, "utf-8")
        bare.write_text(BARE, "utf-8")
        command = [
            sys.executable,
            "-m",
            "panel",
            "serve",
            str(Path(__file__).parents[1] / "dashboard"),
            str(bare),
            str(views),
        ]
        command += ["--address=127.0.0.1", f"--port={port}", f"--allow-websocket-origin=127.0.0.1:{port}"]
        with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as server:
            try:
                while "app running at" not in log.read_text():
                    if server.poll() is not None:
                        sys.exit(log.read_text())
                    time.sleep(0.1)
                paints(f"http://127.0.0.1:{port}", repeats)
            finally:
                server.kill()


if __name__ == "__main__":
    main()

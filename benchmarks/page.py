"""What a user of the Fit tab waits for, in Chromium, with the default settings.

    python benchmarks/page.py [--against path/to/another/checkout] [--repeats 25]

The Adriatic comes from the folder that WSGP_DATA names, or is downloaded once.
"""

import argparse
import re
import time
from pathlib import Path

import numpy as np
import pandas as pd
from driving import dashboard, fit_tab
from playwright.sync_api import Page
from record import ROOT, record

# Arms a promise for the milliseconds from the next key or click to the last repaint, once the rose has its
# new data.
STOPWATCH = """() => {
  const plots = [...Bokeh.index.all_views()].filter((view) => view.repainted)
  const rose = () => Bokeh.index.query_one((view) => view.model.name == "rose" && view.frame)
    ?.model.renderers.find((each) => each.name == "Curve.Local")?.data_source.data
  const before = rose()
  let started, painted = 0
  const note = () => { if (rose() !== before) painted = performance.now() }
  plots.forEach((plot) => plot.repainted.connect(note))
  for (const kind of ["keydown", "pointerup"])
    document.addEventListener(kind, () => { started ??= performance.now() }, {once: true, capture: true})
  window.lap = (async () => {
    for (let waits = 0; waits < 500 && (!painted || performance.now() - painted < 500); waits++)
      await new Promise((resolve) => setTimeout(resolve, 20))
    plots.forEach((plot) => plot.repainted.disconnect(note))
    return painted ? painted - started : NaN
  })()
}"""
ARROWS = """() => {
  const map = Bokeh.index.query_one((view) => view.model.name == "map" && view.frame)
  const arrows = map.model.renderers.find((each) => each.name == "Values.I")
  const {x, y} = arrows.data_source.data
  const box = map.el.getBoundingClientRect(), {x_scale, y_scale} = map.frame
  return [...x].map((_, i) => [box.x + x_scale.compute(x[i]), box.y + y_scale.compute(y[i])])
}"""
ANSWERED = re.compile("Skewed|Not to one side|No sign of skew|No side shows")


def fit(page: Page) -> dict[str, float]:
    """Seconds from pressing Fit."""
    signs = {
        "first map": page.locator(".map-caption", has_text="kriged"),
        "the answer on skewness": page.locator(".cards", has_text=ANSWERED),
        "every model and the scores": page.get_by_role(
            "button", name="Run longer", exact=True, disabled=False
        ),
    }
    page.get_by_role("button", name="Fit", exact=True).click()
    start, seconds = time.perf_counter(), {}
    while waiting := signs.keys() - seconds:  # Playwright's own waiting looks only every half second.
        seconds |= {name: time.perf_counter() - start for name in waiting if signs[name].count()}
        page.wait_for_timeout(200)
    return {f"{name}, s": seconds[name] for name in signs}


def repaints(page: Page, repeats: int) -> dict[str, float]:
    """Median milliseconds to the last repaint."""
    page.wait_for_timeout(3000)
    player, arrows = page.get_by_role("slider", name="Time"), page.evaluate(ARROWS)
    places = iter(np.random.default_rng(0).permutation(arrows).tolist())
    actions = {
        "moving the time by a step, ms": lambda: player.press("ArrowRight"),
        "clicking the sea, ms": lambda: page.mouse.click(*next(places)),
    }
    medians = {}
    for name, action in actions.items():
        laps = []
        for _ in range(repeats):
            page.evaluate(STOPWATCH)
            action()
            laps.append(page.evaluate("window.lap"))
        medians[name] = np.nanmedian(laps)  # An arrow may stand on the shore, where a click draws nothing.
    return medians


def measure(checkout: Path, repeats: int) -> pd.Series:
    found = {}
    with dashboard(checkout) as (port, _):
        with fit_tab(port) as page:
            found["Simulated sea"] = pd.Series(fit(page))
        with fit_tab(port, "storm") as page:
            found["Adriatic storm"] = pd.Series(fit(page) | repaints(page, repeats))
    return pd.concat(found, names=["example", "wait"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, help="another checkout, to measure in the same run")
    parser.add_argument("--repeats", type=int, default=25, help="moves of the time, and clicks")
    options = parser.parse_args()
    table = measure(ROOT, options.repeats).to_frame("now")
    if options.against:
        table["other"] = measure(options.against.resolve(), options.repeats)
        table["ratio"] = table["now"] / table["other"]
    record("page", table)


if __name__ == "__main__":
    main()

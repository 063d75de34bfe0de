"""What a user of the Fit tab waits for, in Chromium, with the default settings.

    python benchmarks/page.py [--against path/to/a/checkout/of/0.1.0] [--repeats 25] [--seeds 10]

The Adriatic comes from the folder that WSGP_DATA names, or is downloaded once.
"""

import argparse
import itertools
import re
import time
from pathlib import Path

import numpy as np
import pandas as pd
from driving import dashboard, fit_tab
from playwright.sync_api import Page
from record import ROOT, record

# Arms a promise for the milliseconds from the next key or click to the last repaint, once the rose has its
# new data. The second name of each pair, here and below, is that of 0.1.0.
STOPWATCH = """() => {
  const plots = [...Bokeh.index.all_views()].filter((view) => view.repainted)
  const rose = () => (
    Bokeh.index.query_one((view) => view.model.name == "rose" && view.frame)?.model.renderers
      .find((each) => each.name == "Curve.Local")?.data_source
    ?? Bokeh.documents[0].get_model_by_name("rose skew")
  )?.data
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
  const arrows = map.model.renderers.find((each) => ["Values.I", "arrows"].includes(each.name))
  const {x, y} = arrows.data_source.data
  const box = map.el.getBoundingClientRect(), {x_scale, y_scale} = map.frame
  return [...x].map((_, i) => [box.x + x_scale.compute(x[i]), box.y + y_scale.compute(y[i])])
}"""
ANSWERED = re.compile("Skewed|Not to one side|No sign of skew|At held-out sites")
SETTLING = 1000  # milliseconds, in which the old map's caption goes


def fit(page: Page) -> dict[str, float]:
    """Seconds from pressing Fit."""
    kriged = page.locator(".map-caption", has_text=re.compile("kriged", re.IGNORECASE))
    signs = {
        "first map": kriged,
        "every model, the scores and the answer": page.locator(".cards, .verdict", has_text=ANSWERED),
        "the closest model's map": kriged,
    }
    page.get_by_role("button", name="Fit", exact=True).click()
    start, seconds = time.perf_counter(), {}
    for name, sign in signs.items():
        while not sign.count():  # Playwright's own waiting looks only every half second.
            page.wait_for_timeout(100)
        seconds[f"{name}, s"] = time.perf_counter() - start
        page.wait_for_timeout(SETTLING)
    return seconds


def repaints(page: Page, repeats: int) -> dict[str, float]:
    """Median milliseconds to the last repaint."""
    page.wait_for_timeout(3000)
    player, arrows = page.get_by_role("slider", name="Time"), page.evaluate(ARROWS)
    places = iter(np.random.default_rng(0).permutation(arrows).tolist())
    # Each goes on by a tenth, so that no time comes again while the page still remembers it.
    jumps = itertools.cycle(["Home", *["PageUp"] * 7])
    actions = {
        "moving the time by a step, ms": lambda: player.press("ArrowRight"),
        "jumping to another time, ms": lambda: player.press(next(jumps)),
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
        with fit_tab(port, "Adriatic storm") as page:
            found["Adriatic storm"] = pd.Series(fit(page) | repaints(page, repeats))
    return pd.concat(found, names=["example", "wait"])


def by_seed(seeds: int) -> pd.DataFrame:
    """The default sea, each time on a new page and with another seed for the split and the chains."""
    rows = {}
    with dashboard() as (port, _):
        for seed in range(seeds):
            with fit_tab(port) as page:
                page.get_by_text("Advanced").click()
                page.get_by_label("Seed").fill(str(seed))
                page.get_by_label("Seed").press("Enter")
                page.wait_for_timeout(SETTLING)
                seconds, cards = fit(page), page.locator(".cards strong").all_inner_texts()
                rows[seed] = seconds | {"is it skewed?": cards[1], "can I trust it?": cards[2]}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("seed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, help="a checkout of release 0.1.0")
    parser.add_argument("--repeats", type=int, default=25, help="moves of the time, and clicks")
    parser.add_argument(
        "--seeds", type=int, default=0, help="measure only the default sea, with so many seeds"
    )
    options = parser.parse_args()
    if options.seeds:
        record("page-seeds", by_seed(options.seeds))
        return
    table = measure(ROOT, options.repeats).to_frame("now")
    if options.against:
        table["0.1.0"] = measure(options.against.resolve(), options.repeats)
        table["ratio"] = table["now"] / table["0.1.0"]
    record("page", table)


if __name__ == "__main__":
    main()

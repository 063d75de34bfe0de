"""Make the manual's pictures afresh.

    python benchmarks/pictures.py [page] [tear]

The page is photographed in Chromium. The Adriatic comes from the folder that WSGP_DATA names, or is
downloaded once.
"""

import sys
from pathlib import Path

import holoviews as hv
import numpy as np
import xarray as xr
from driving import dashboard, fit_tab
from playwright.sync_api import Page, expect
from record import ROOT

import wsgp_core as wsgp

PICTURES = ROOT / "docs" / "pictures"
DRAWING = 3000  # milliseconds, ample for a view to be drawn


def photograph(page: Page, path: Path) -> None:
    page.mouse.move(0, 0)
    expect(page.get_by_text("the map…")).to_have_count(0)
    page.wait_for_timeout(DRAWING)
    page.screenshot(path=path)


def fit(page: Page) -> None:
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.get_by_role("button", name="Run longer", exact=True)).to_be_enabled()


def of_the_page() -> None:
    with dashboard() as (port, _):
        with fit_tab(port) as page:
            page.get_by_label("Upload or drop files").set_input_files(ROOT / "data" / "simulated_buoys.csv")
            expect(page.locator(".headline")).to_contain_text("20 sites")
            fit(page)
            photograph(page, PICTURES / "tutorial-map.png")
            page.get_by_role("tab", name="Export").click()
            photograph(page, PICTURES / "tutorial-export.png")
        with fit_tab(port, "storm") as page:
            fit(page)
            photograph(page, ROOT / "docs" / "screenshot.png")


def vortex(points_a_side: int) -> xr.Dataset:
    """Simulated directions that circle the middle of a square, at one time."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-5, 5, points_a_side)] * 2))
    direction = np.degrees(-np.arctan2(y, x)) % 360
    return xr.Dataset(
        {"direction": (("time", "site"), direction[None])},
        {"time": [0], "site": np.arange(len(x)), "x": ("site", x), "y": ("site", y)},
    )


def of_a_tear() -> None:
    data, everywhere = vortex(10), vortex(80)
    fitted = wsgp.fit(data, "gaussian", draws=200)
    panels = [
        wsgp.plot.map(fitted.krige(everywhere, method), 0, "direction", tears=tears, title=title)
        for method, tears, title in [
            ("exact", fitted.tears(), "Exact kriging, with its tear marked"),
            ("vector", None, "The local model"),
        ]
    ]
    layout = hv.Layout(panels).opts(sublabel_format="", hspace=0.45, backend="matplotlib")
    hv.save(layout, PICTURES / "tear.png", backend="matplotlib", dpi=100)


if __name__ == "__main__":
    makers = {"page": of_the_page, "tear": of_a_tear}
    for name in sys.argv[1:] or makers:
        makers[name]()

"""A dashboard on this machine, for the benchmarks that drive the page."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright
from record import ROOT

PATIENCE = 180  # seconds
DEFAULT_EXAMPLE = "Simulated sea"


@contextmanager
def dashboard(checkout: Path = ROOT) -> Iterator[tuple[int, int]]:
    """Run a checkout's server on a free loopback port, with its kernels compiled. Gives its port and pid."""
    options = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout / "dashboard")}}
    subprocess.run([sys.executable, "-c", "import wsgp_core; wsgp_core.warm_up()"], check=True, **options)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    code = f"from wsgp_dashboard.server import serve; serve({port}, '127.0.0.1', show=False)"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.DEVNULL, **options) as server:
        try:
            for _ in range(10 * PATIENCE):
                with socket.socket() as probe:
                    if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield port, server.pid
        finally:
            server.terminate()


@contextmanager
def fit_tab(port: int, example: str = DEFAULT_EXAMPLE) -> Iterator[Page]:
    """The Fit tab at 1280 × 720 in Chromium, showing an example that has not been fitted yet."""
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(f"http://127.0.0.1:{port}/?tab=fit")
        expect(page.locator(".headline")).to_contain_text("Simulated")
        if example != DEFAULT_EXAMPLE:
            page.get_by_role("combobox", name="Example").click()
            page.get_by_text(example).last.click()
            expect(page.locator(".headline")).to_contain_text(example)
        expect(page.get_by_text("Compiling")).to_have_count(0)
        page.wait_for_timeout(3000)  # A user looks at the data first.
        yield page

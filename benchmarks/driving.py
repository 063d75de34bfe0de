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

import psutil
from playwright.sync_api import Page, expect, sync_playwright
from record import ROOT

PATIENCE = 180  # seconds


@contextmanager
def dashboard(checkout: Path = ROOT) -> Iterator[tuple[int, int]]:
    """Run a checkout's server on a free loopback port, with its kernels compiled. Gives its port and pid."""
    folders = filter(None, [str(checkout), str(checkout / "dashboard"), os.environ.get("PYTHONPATH")])
    options = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": os.pathsep.join(folders)}}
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
            _wait_until_idle(psutil.Process(server.pid))
            yield port, server.pid
        finally:
            server.terminate()


def _wait_until_idle(server: psutil.Process) -> None:
    """The server and its workers load the models as they start."""
    before = -1.0
    while (spent := sum(each.cpu_times().user for each in [server, *server.children()])) > before + 0.05:
        before = spent
        time.sleep(2)


@contextmanager
def fit_tab(port: int, example: str = "simulated") -> Iterator[Page]:
    """The Fit tab at 1280 × 720 in Chromium, showing an example that has not been fitted yet."""
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(f"http://127.0.0.1:{port}/?tab=fit&example={example}")
        expect(page.locator(".map-caption")).to_contain_text("Observations")
        page.wait_for_timeout(3000)  # A user looks at the data first.
        yield page

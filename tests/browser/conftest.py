"""A real server and a real browser, both on this machine."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
PATIENCE = 120  # seconds; generous, as a busy machine is not a fault


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def uploads(tmp_path_factory):
    """The server's temporary folder."""
    return tmp_path_factory.mktemp("uploads")


@pytest.fixture(scope="session")
def server(chromium, server_log, uploads):
    """Runs `panel serve dashboard` on a free port, with uploads of up to 30 MB. Gives the page's address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    variables = os.environ | {"TMPDIR": str(uploads), "WSGP_UPLOAD_MB": "30"}
    if (data := Path(os.environ.get("WSGP_SHARED", ROOT.parent / "shared")) / "data").is_dir():
        variables["WSGP_DATA"] = str(data)
    command = [sys.executable, "-m", "panel", "serve", "dashboard", "--address=127.0.0.1", f"--port={port}"]
    command += [f"--allow-websocket-origin=127.0.0.1:{port}", "--check-unused-sessions=1000"]
    with server_log.open("w") as output:
        process = subprocess.Popen(command, cwd=ROOT, env=variables, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while "app running at" not in server_log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, server_log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/dashboard"
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def chromium(require):
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    require(path, "needs Chromium on the PATH")
    return path


@pytest.fixture(scope="module")
def browser_tab(chromium):
    """A tab that can reach only this machine. The tests share it, so that it compiles the scripts once.

    There is one for each module: Playwright holds the thread's event loop, which other tests need.
    """
    expect.set_options(timeout=PATIENCE * 1000)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        page = browser.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("dialog", lambda dialog: dialog.accept())  # A page with an upload warns before it is left.
        yield page


@pytest.fixture
def faults():
    """The page's errors so far. A test that expects one takes it out."""
    return []


@pytest.fixture
def page(browser_tab, faults, server, server_log):
    """A blank page of 1280 × 720.

    The test fails on a console error, on a request that would leave this machine's server (which is
    blocked), and on a traceback in the server's log.
    """
    page, logged = browser_tab, len(server_log.read_text())

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "about:")):
            faults.append(f"request to another origin: {request.url}")

    listeners = {
        "request": on_request,
        "console": lambda message: faults.append(message.text) if message.type == "error" else None,
        "pageerror": lambda error: faults.append(str(error)),
    }
    page.set_viewport_size({"width": 1280, "height": 720})
    for event, listener in listeners.items():
        page.on(event, listener)
    yield page
    log = server_log.read_text()[logged:]
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    page.goto("about:blank")
    assert not faults
    # Tornado logs one of its own if an earlier test's page closed while an update was on its way.
    hung_up = re.findall(r"^tornado\.\w+\.(?:WebSocket|Stream)ClosedError", log, re.MULTILINE)
    assert log.count("Traceback (most recent call last)") <= len(hung_up), log

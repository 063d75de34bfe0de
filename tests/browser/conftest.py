"""A real server and a real browser, both on this machine."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
PATIENCE = 120  # seconds; generous, as a busy machine is not a fault


@contextmanager
def serving(log, **environment):
    """Run `panel serve dashboard` on a free port, and give the page's address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    data = Path(os.environ.get("WSGP_SHARED", ROOT.parent / "shared")) / "data"
    variables = os.environ | ({"WSGP_DATA": str(data)} if data.is_dir() else {}) | environment
    command = [sys.executable, "-m", "panel", "serve", "dashboard", "--address=127.0.0.1", f"--port={port}"]
    command += [f"--allow-websocket-origin=127.0.0.1:{port}", "--check-unused-sessions=1000"]
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=ROOT, env=variables, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while "app running at" not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/dashboard"
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def server(chromium, server_log):
    """The address of the server that the tests share."""
    with serving(server_log) as url:
        yield url


@pytest.fixture
def start_server(tmp_path):
    """`start_server(NAME="value")` starts another server, with these environment variables, for one test."""
    with ExitStack() as stack:
        yield lambda **environment: stack.enter_context(serving(tmp_path / "server.txt", **environment))


@pytest.fixture(scope="session")
def chromium(require):
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    require(path, "needs Chromium on the PATH")
    return path


@pytest.fixture(scope="module")
def context(chromium):
    """A browser that can reach only this machine, and whose cache the tests share.

    There is one for each module: Playwright holds the thread's event loop, which other tests need.
    """
    expect.set_options(timeout=PATIENCE * 1000)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        context.set_default_timeout(PATIENCE * 1000)
        yield context


@pytest.fixture
def faults():
    """The page's errors so far. A test that expects one takes it out."""
    return []


@pytest.fixture
def page(context, faults, server, server_log):
    """A blank page of 1280 × 720.

    The test fails on a console error, on a request that would leave this machine's server (which is
    blocked), and on a traceback in the shared server's log.
    """
    page, logged = context.new_page(), len(server_log.read_text())

    def note(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "about:")):
            faults.append(f"request to another origin: {request.url}")

    page.on("request", note)
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    log = server_log.read_text()[logged:]
    page.close()
    assert not faults
    # Tornado logs one of its own if an earlier test's page closed while an update was on its way.
    hung_up = re.findall(r"^tornado\.\w+\.(?:WebSocket|Stream)ClosedError", log, re.MULTILINE)
    assert log.count("Traceback (most recent call last)") <= len(hung_up), log

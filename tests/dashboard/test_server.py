import http.client
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from bokeh.server.util import check_allowlist
from wsgp_dashboard.server import allowed_hosts, serve

import wsgp_core as wsgp


@contextmanager
def served(options=""):
    """A server on a free port. Gives the addresses it listens on, and a function that requests a page."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    def request(*arguments, **keywords):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        connection.request(*arguments, **keywords)
        return connection.getresponse()

    code = "from wsgp_dashboard import server; server.prepare_process = lambda: None\n"
    code += f"server.serve({port}, show=False, {options})"
    with psutil.Popen([sys.executable, "-c", code], stdout=subprocess.DEVNULL) as server:
        try:
            deadline = time.monotonic() + 120
            while not (listening := [c.laddr.ip for c in server.net_connections() if c.status == "LISTEN"]):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            yield listening, request
        finally:
            server.kill()


@pytest.mark.slow
def test_the_server_is_local_by_default_and_takes_panels_password():
    with served("basic_auth='tide', cookie_secret='secret'") as (listening, request):
        assert set(listening) <= {"127.0.0.1", "::1"}
        assert "login" in request("GET", "/").getheader("Location")
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        cookies = request("POST", "/login", "username=ada&password=tide", form).headers.get_all("Set-Cookie")
        page = request("GET", "/", headers={"Cookie": "; ".join(cookie.split(";")[0] for cookie in cookies)})
        assert page.status == 200 and b"<title>wsgp" in page.read()


@pytest.mark.slow
def test_the_very_first_page_tells_its_browser_of_the_fit_tabs_components():
    code = """
from bokeh.document import Document
from wsgp_dashboard import startup

async def never_ready(): ...

startup._get_ready = never_ready
startup.prepare_process()
print(*(model["name"] for model in Document().to_json(deferred=False)["defs"]))
"""
    names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"Text", "Browser", "Player", "Uploader"} <= {name.rstrip("0123456789") for name in names}


def test_a_port_in_use_is_explained():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(wsgp.InputError, match="another port"),
    ):
        serve(taken.getsockname()[1], "127.0.0.1", show=False)


@pytest.mark.parametrize(
    ("typed", "browser"),
    [
        ("https://waves.example.edu", "waves.example.edu"),
        ("https://Waves.Example.edu:443/wsgp/", "waves.example.edu"),
        ("host:5006/", "host:5006"),
        ("host", "host:5006"),
        ("host", "host"),
        ("http://[::1]:8080", "[::1]:8080"),
        ("::1", "[::1]:5006"),
        ("*.example.edu:5006", "waves.example.edu:5006"),
    ],
)
def test_an_origin_as_people_type_it_admits_their_browser_and_no_other(typed, browser):
    assert check_allowlist(browser, allowed_hosts(typed, 5006))
    assert not check_allowlist("example.org:5006", allowed_hosts(typed, 5006))


@pytest.mark.parametrize(
    "origin", ["", ":5006", "host:port", "host:99999", "a b", "ftp://host", "http://[::1"]
)
def test_an_origin_that_is_none_is_explained(origin):
    with pytest.raises(wsgp.InputError, match="what visitors type"):
        serve(show=False, origins=[origin])


@pytest.mark.parametrize("address", ["http://localhost", "localhost:5006", "[::1]:5006", "a..b"])
def test_an_address_that_is_none_is_explained(address):
    with pytest.raises(wsgp.InputError, match="a name or a number alone"):
        serve(address=address, show=False)

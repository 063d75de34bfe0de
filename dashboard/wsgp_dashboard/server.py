"""The server behind `wsgp serve`."""

import errno
import ipaddress
import re
import webbrowser
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

import panel as pn
from bokeh.settings import settings

import wsgp_core as wsgp
from wsgp_dashboard.app import create_app
from wsgp_dashboard.startup import prepare_process

_HOST = re.compile(r"[\w*-]{1,63}(\.[\w*-]{1,63})*\.?", re.ASCII)  # a name or an IPv4 address


def serve(
    port: int = 5006,
    address: str = "localhost",
    show: bool = True,
    origins: Sequence[str] = (),
    **options: Any,
) -> None:
    """Serve the dashboard until interrupted.

    Only this machine can reach it, unless `address` says otherwise. `origins` are the other names under
    which visitors open it, as URLs or as host:port. `options` go to `panel.serve`, such as `basic_auth`.
    """
    address = _listening_address(address)
    host = f"[{address}]" if ":" in address else address
    allowed = [f"{name.lower()}:{port}" for name in ("localhost", "127.0.0.1", host) if name]
    allowed += [name for origin in origins for name in allowed_hosts(origin, port)]
    # Bokeh checks an IPv6 origin rightly, but refuses one as an argument, and writes a wrong URL for it.
    ipv6 = {name for name in allowed if name.startswith("[")}
    try:
        server = pn.serve(
            create_app,
            port=port,
            address=address,
            websocket_origin=[name for name in allowed if name not in ipv6],
            title="wsgp",
            show=show and host == address,
            start=False,
            check_unused_sessions_milliseconds=2000,  # A closed tab should not keep its place in the queue.
            **{"verbose": host == address} | options,
        )
    except OSError as error:
        remedy = (
            "Choose another port." if error.errno == errno.EADDRINUSE else "Check the address and the port."
        )
        raise wsgp.InputError(
            f"Cannot listen on {host}:{port}: {error.strerror or error}. {remedy}"
        ) from error
    if host != address:
        url = f"http://{'[::1]' if address == '::' else host}:{port}"
        print(f"Launching server at {url}", flush=True)
        if show:
            server.io_loop.add_callback(webbrowser.open, url)
    if ipv6:
        settings.allowed_ws_origin.set_value(allowed)
    prepare_process()
    server.start()
    server.run_until_shutdown()


def allowed_hosts(origin: str, port: int) -> list[str]:
    """An origin as people type it, in the form in which Bokeh compares it with a browser's."""
    origin = origin.strip()
    if origin == "*":
        return [origin]
    try:
        url = urlsplit(origin if "//" in origin else f"//{f'[{origin}]' if _is_ipv6(origin) else origin}")
        host, stated = (url.hostname or "").encode("idna").decode(), url.port
    except ValueError:
        host = ""
    if not (_is_ipv6(host) or _HOST.fullmatch(host)) or url.scheme not in ("", "http", "https"):
        raise wsgp.InputError(
            f"The origin {origin!r} is not understood. Give what visitors type in their browser, such as "
            "https://waves.example.edu or waves.example.edu:5006."
        )
    # A browser leaves out the usual port of http or https, and Bokeh then puts in 80, but not for IPv6.
    host, usual = (f"[{host}]", f"[{host}]") if ":" in host else (host, f"{host}:80")
    if stated in (80, 443):
        return [usual, f"{host}:{stated}"]
    if stated:
        return [f"{host}:{stated}"]
    return [usual] if url.scheme else [usual, f"{host}:{port}"]


def _listening_address(address: str) -> str:
    bare = address.strip().removeprefix("[").removesuffix("]")
    if bare and not _is_ipv6(bare) and not _HOST.fullmatch(bare):
        raise wsgp.InputError(
            f"The address {address!r} is not understood. Give a name or a number alone, such as localhost, "
            "0.0.0.0 or ::1. The port has an option of its own."
        )
    return bare


def _is_ipv6(text: str) -> bool:
    try:
        return ipaddress.ip_address(text).version == 6
    except ValueError:
        return False

"""The `wsgp` command: the core's commands, and `serve`."""

from typing import Annotated

from cyclopts import Parameter

import wsgp_core as wsgp
from wsgp_core.cli import app, main

__all__ = ["main"]


@app.command(sort_key=0)
def serve(
    *,
    port: int = 5006,
    address: str = "localhost",
    origin: list[str] | None = None,
    show: Annotated[bool, Parameter(negative="--no-show")] = True,
) -> None:
    """Open the dashboard.

    ```
    wsgp serve
    wsgp serve --address 0.0.0.0 --origin waves.example.edu:5006 --no-show
    ```

    Args:
        port: The port to listen on.
        address: The address to listen on. By default only this computer can connect.
        origin: Another name under which visitors open the page, as a URL or as host:port.
        show: Open a browser.
    """
    from wsgp_dashboard import server  # Panel takes seconds to import, and only this command needs it.

    if not 0 < port < 65536:
        raise wsgp.InputError(f"There is no port {port}. Choose one from 1 to 65535.")
    server.serve(port, address, show, origin or ())

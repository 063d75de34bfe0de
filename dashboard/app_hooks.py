"""What `panel serve dashboard` calls as it starts."""

from wsgp_dashboard.startup import prepare_process


def on_server_loaded(server_context: object) -> None:
    prepare_process()

"""What only the browser can do: say that the tab is drawn, save a file, and warn before an upload is lost."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from wsgp_dashboard.fit import downloads
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.uploads import Upload


class Browser(JSComponent):
    """An invisible component. It calls `on_arrival` once, when the browser has drawn it and its neighbours.

    Bokeh builds a new container's children first, which takes a while, and only then listens for changes to
    them. A figure that is put into the container meanwhile is never drawn. `panel.state.onload` is no guard,
    because it runs at once in a page that has already loaded.
    """

    has_upload = param.Boolean(doc="Whether leaving the page would lose one.")
    file = param.Dict(doc="The `name` and the `bytes` of a download, until the browser has saved it.")

    _esm = """
    export function render({model}) {
      window.onbeforeunload = (event) => { if (model.has_upload) event.preventDefault() }
      model.on("file", () => {
        if (!model.file?.name) return
        const href = URL.createObjectURL(new Blob([model.file.bytes]))
        Object.assign(document.createElement("a"), {href, download: model.file.name}).click()
        setTimeout(() => URL.revokeObjectURL(href), 60000)
        model.send_msg("saved")
      })
      model.send_msg("drawn")
    }
    """

    def __init__(self, session: Session) -> None:
        super().__init__(file={}, width=0, height=0, margin=0, styles={"position": "absolute"})
        self._session = session
        self.on_arrival: Callable[[], None] | None = None
        self.preparing = ""  # the name of the download that is being written
        self.on_msg(self._receive)

    def draw(self) -> None:
        request = self._session.request
        self.has_upload = isinstance(request.source, Upload) or request.field is not None

    def download(self, name: str) -> None:
        async def prepare() -> None:
            try:
                contents = await downloads.contents(shown, name)
                self.file = {"name": downloads.file_name(shown, name), "bytes": contents}
            finally:
                self.preparing = ""

        if not self.preparing:
            self.preparing, shown = name, self._session.shown
            self._session.start(prepare(), "download")

    def _receive(self, event: Any) -> None:
        if event.data == "saved":
            self.file = {}
        elif self.on_arrival is not None:
            arrive, self.on_arrival = self.on_arrival, None
            arrive()

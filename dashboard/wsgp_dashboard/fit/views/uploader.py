"""The button that takes files."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

import wsgp_core as wsgp
from wsgp_dashboard import theme
from wsgp_dashboard.fit.recent import explain
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.uploads import Upload

_STYLE = f"""
label {{
  position: relative; display: flex; align-items: center; justify-content: center; gap: 8px; height: 31px;
  border: 1px solid #8ab2df; border-radius: 8px; cursor: pointer;
  color: {theme.SKEW}; font: 500 12px {theme.FONT};
}}
label:hover {{ background: #eaf1fb; }}
label:has(:focus-visible) {{ outline: 2px solid; }}
svg {{ width: 20px; fill: currentColor; }}
input {{ position: absolute; width: 1px; height: 1px; opacity: 0; }}
"""


class Uploader(JSComponent):
    """Streams files to disk, and gives `use` each complete upload.

    Panel's own widgets keep every file in memory, check sizes only in the browser, and send chunks that can
    arrive in any order.
    """

    label = param.String()
    reply = param.List([0, True], doc="The number of the browser's last message, and whether to go on.")

    _esm = "uploader.js"

    def __init__(self, label: str, session: Session, use: Callable[[Upload], None]) -> None:
        super().__init__(label=label, sizing_mode="stretch_width", margin=(6, 0), stylesheets=[_STYLE])
        self._session, self._use = session, use
        self._arriving: Upload | None = None
        self.on_msg(lambda event: self.receive(event.data))

    def receive(self, message: dict[str, Any]) -> None:
        upload, self._arriving = self._arriving, None
        try:
            if "files" in message:
                upload = Upload([(str(name), int(size)) for name, size in message["files"]])
            elif upload is None or "failed" in message:
                raise wsgp.InputError("The browser could not read that. Upload files, and not a folder.")
            else:
                upload.append(message["file"], message["offset"], bytes(message["chunk"]))
            if upload.is_complete:
                self._use(upload)
            else:
                self._arriving = upload
        except (wsgp.InputError, OSError) as error:
            self._session.dismiss("data")
            self._session.report("data", explain(error))
        self.reply = [message["number"], self._arriving is not None]

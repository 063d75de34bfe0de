"""The Export view: downloads, and the code that reproduces the page."""

import asyncio
from functools import partial
from io import BytesIO

import panel as pn
import panel_material_ui as pmui

from wsgp_dashboard.fit.background import explain
from wsgp_dashboard.fit.code import script
from wsgp_dashboard.fit.downloads import contents, writers
from wsgp_dashboard.fit.labels import model_name
from wsgp_dashboard.fit.state import TabState

from .text import box, coloured, markup, pane

GROUPS = {
    ("Predictions", "The whole map, at every time."): {"predictions.nc": "NetCDF", "predictions.csv": "CSV"},
    ("Map", "At the chosen time, for print."): {"map.png": "PNG", "map.pdf": "PDF"},
    ("Rose", "At the chosen spot and time."): {"rose.png": "PNG", "rose.pdf": "PDF"},
    ("Tables", "Of all the models."): {"parameters.csv": "Parameters", "scores.csv": "Scores"},
    ("The fit", "It holds the training sites, and reopens here or in Python."): {"fit.nc": "Saved fit"},
}


class ExportView:
    def __init__(self, state: TabState) -> None:
        self.state, self._caption, self._code = state, pane(), pane(name="code")
        self._buttons: dict[str, pmui.FileDownload] = {}
        groups = [
            pn.Row(
                pane(f"<h3>{group}</h3><small>{hint}</small>", align="center"),
                *(self._button(*file) for file in files.items()),
                sizing_mode="stretch_width",
                margin=(8, 0),
            )
            for (group, hint), files in GROUPS.items()
        ]
        self.view = box("view beside", box("scrolling", self._caption, *groups), box("scrolling", self._code))

    def draw(self) -> None:
        model, available = str(self.state.view.model), writers(self.state)
        name = coloured(model, f"{model_name(model)} model")
        self._caption.object = f"<p><b>{name}</b> <small>Choose another above.</small></p>"
        for name, button in self._buttons.items():
            prefix = "wsgp" if name.startswith(("rose", "parameters", "scores")) else f"wsgp-{model}"
            button.param.update(disabled=name not in available, filename=f"{prefix}-{name}")
        self._code.object = markup("<h3>The same in Python</h3><pre>{}</pre>", script(self.state))

    def _button(self, name: str, label: str) -> pmui.FileDownload:
        button = pmui.FileDownload(
            label=label, filename=name, variant="outlined", size="small", margin=(0, 0, 0, 6), align="center"
        )
        button.css_classes = [f"download-{name.replace('.', '-')}"]
        button.callback = partial(self._download, name)
        self._buttons[name] = button
        return button

    async def _download(self, name: str) -> BytesIO:
        button, writer = self._buttons[name], writers(self.state)[name]
        # The browser saves when `data` changes, so the same file twice needs it cleared in between.
        button.param.update(data=None, loading=True)
        try:
            return await asyncio.to_thread(contents, name, writer)
        except Exception as error:
            self.state.schedule(partial(self.state.show_error, explain(error)))
            raise
        finally:
            button.loading = False

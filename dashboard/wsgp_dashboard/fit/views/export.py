"""The Export view: downloads, and the code that reproduces the page."""

from wsgp_dashboard.fit.code import script
from wsgp_dashboard.fit.labels import model_name
from wsgp_dashboard.fit.session import Session

from .browser import Browser
from .text import Text, box, button, coloured, markup

GROUPS = {
    ("Predictions", "The whole map at every time, for a GIS."): {
        "predictions.nc": "NetCDF",
        "predictions.tif": "GeoTIFF",
        "predictions.csv": "CSV",
    },
    ("Map", "As on the screen, for print."): {"map.png": "PNG", "map.pdf": "PDF"},
    ("Rose", "At the chosen spot."): {"rose.png": "PNG", "rose.pdf": "PDF", "climate.csv": "Climate table"},
    ("Tables", "Of all the models."): {"parameters.csv": "Parameters", "scores.csv": "Scores"},
    ("The fit", "It reopens here as this page, or in Python."): {"fit.nc": "Saved fit"},
}
NAMES = [name for files in GROUPS.values() for name in files]


class ExportView:
    def __init__(self, session: Session, browser: Browser) -> None:
        self.session, self._browser = session, browser
        self._files = Text(
            "downloads", {"download": lambda name: browser.download(name) if name in NAMES else None}
        )
        self._code = Text("code")
        self.view = box("view beside", box("scrolling", self._files), box("scrolling", self._code))

    def draw(self) -> None:
        shown, preparing = self.session.shown, self._browser.preparing
        assert shown.results is not None and shown.estimate is not None
        model, missing = shown.estimate.model, ["scores.csv"] * (shown.results.validation is None)
        name = coloured(model, f"{model_name(model)} model")
        html = f"<p><b>{name}</b> <small>Choose another above.</small></p>"
        for (group, hint), files in GROUPS.items():
            html += f'<div class="row"><div><h3>{group}</h3><small>{hint}</small></div>'
            for name, label in files.items():
                off = bool(preparing) or name in missing
                html += button("download", "Writing…" if name == preparing else label, name, "outlined", off)
            html += "</div>"
        self._files.show(html)
        self._code.show(markup("<h3>The same in Python</h3><pre>{}</pre>", script(shown)))

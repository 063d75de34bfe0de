"""The files that a visitor can take away."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

import holoviews as hv
import pandas as pd
from matplotlib.figure import Figure

import wsgp_core as wsgp
from wsgp_dashboard import workers

from . import figures, saving
from .labels import moment
from .view import Shown

DOTS_PER_INCH = 300
_drawing = Lock()  # Matplotlib is not safe on two threads at once.


def file_name(shown: Shown, name: str) -> str:
    """A download's name, after the layer or the model that it holds."""
    if name.startswith("map"):
        return f"wsgp-{shown.layer}-{name}"
    if shown.estimate is not None and name.startswith(("predictions", "climate", "fit")):
        return f"wsgp-{shown.estimate.model}-{name}"
    return f"wsgp-{name}"


async def contents(shown: Shown, name: str) -> bytes:
    """The file of this name, such as "map.png", for what is shown."""
    with TemporaryDirectory(prefix="wsgp-") as folder:
        path = Path(folder, name)
        if path.stem == "fit":
            await workers.call(saving.save, _saved(shown), path)
        else:
            await asyncio.to_thread(_WRITERS[path.stem], shown, path)
        return path.read_bytes()


def _saved(shown: Shown) -> saving.Saved:
    assert shown.results is not None and shown.estimate is not None
    chosen, results, front = shown.chosen, shown.results, shown.estimate
    fits = {front.model: front.fit} | results.fits
    return saving.Saved(fits, chosen.data, results.options, shown.notes, results.repeats, chosen.field)


def _write_predictions(shown: Shown, path: Path) -> None:
    """With `forecast`, which is 1 at the forecast's times and 0 at the kriged ones."""
    assert shown.estimate is not None
    field = shown.estimate.field
    ahead = field["time"] > shown.chosen.data["time"].values[-1]
    flag = ahead.astype("float32").where(field["direction"].notnull())
    wsgp.write(field if path.suffix == ".tif" else field.assign(forecast=flag), path)


def _write_parameters(shown: Shown, path: Path) -> None:
    """Chains on opposite signs of λ have their own rows, since neither would support the pooled numbers."""
    assert shown.results is not None
    summaries = {
        f"{model}, {sign} skew" if sign else model: summary
        for model, estimate in shown.results.estimates.items()
        for sign, summary in (estimate.modes or {"": estimate.summary}).items()
    }
    wsgp.write(pd.concat(summaries, names=["model", "parameter"]), path)


def _write_scores(shown: Shown, path: Path) -> None:
    assert shown.results is not None and shown.results.validation is not None
    wsgp.write(shown.results.validation.table(), path)


def _write_climate(shown: Shown, path: Path) -> None:
    record = figures.record_of(shown, figures.at_once).value
    assert record is not None and shown.estimate is not None
    spot = figures.spot_samples(shown.chosen, record, shown.estimate)
    wsgp.write(wsgp.climate(spot, shown.view.sectors or 16, figures.classes(shown.chosen.data, spot)), path)


def _write_site_climate(shown: Shown, path: Path) -> None:
    site = shown.chosen.data.isel(site=[shown.site])
    wsgp.write(wsgp.climate(site, heights=figures.classes(site, site)), path)


def _print_map(shown: Shown, path: Path) -> None:
    title = "\n".join([f"{shown.chosen.request.title}, {moment(shown.time)}", *figures.map_caption(shown)])
    frames = figures.map_frames(shown, figures.at_once, title).value
    assert frames is not None
    _print(frames.at(shown.step), (7, 7), path)


def _print_rose(shown: Shown, path: Path) -> None:
    record = figures.record_of(shown, figures.at_once).value
    assert record is not None
    when = "all times" if shown.view.all_times else moment(shown.time)
    heading = f"{shown.chosen.request.title}, {when}, {record.spot.place(shown.chosen)}"
    title = f"{heading}\n{record.basis}\nComing from; area shows probability."
    _print(figures.rose(shown, record, figures.at_once, title).value, (4.5, 4.5), path)


def _print(overlay: hv.Overlay, inches: tuple[float, float], path: Path) -> None:
    with _drawing:
        # A figure of our own keeps pyplot, and the windows that it may open, out of the server.
        figure = Figure(inches)
        hv.renderer("matplotlib").get_plot(overlay, fig=figure, axis=figure.add_subplot())
        figure.savefig(path, dpi=DOTS_PER_INCH, bbox_inches="tight")


_WRITERS = {
    "predictions": _write_predictions,
    "parameters": _write_parameters,
    "scores": _write_scores,
    "climate": _write_climate,
    "site-climate": _write_site_climate,
    "map": _print_map,
    "rose": _print_rose,
}

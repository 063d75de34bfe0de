"""The files that a visitor can take away."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

import holoviews as hv
import pandas as pd
from matplotlib.figure import Figure

import wsgp_core as wsgp

from . import figures
from .labels import moment
from .results import Estimate
from .state import TabState

Writer = Callable[[Path], object]
DOTS_PER_INCH = 300
_drawing = Lock()  # Matplotlib is not safe on two threads at once.


def writers(state: TabState) -> dict[str, Writer]:
    """For each file name, what writes that file from the page as it is now. They can run on any thread."""
    active, results, view = state.data.active, state.fitting.results, state.view
    assert active is not None and results is not None and view.estimate is not None
    heading, request = f"{active.title}, {moment(view.time)}", figures.MapRequest.of(state)
    if view.in_forecast:  # There are no observations to draw.
        request = replace(
            request,
            estimate=view.estimate,
            shade="uncertainty" if request.estimate is None else request.shade,
        )
    dots = " Dots are training sites." * (request.estimate is not None)
    title = f"{heading}\n{request.caption(view.in_forecast)}\n{active.arrows_mean}{dots}"
    chart = partial(request.figure, time=view.time, title=title, arrows=28)

    files: dict[str, Writer] = {"fit.nc": view.estimate.fit.save}
    files |= dict.fromkeys(["predictions.nc", "predictions.csv"], partial(_write_field, view.estimate))
    files["parameters.csv"] = partial(wsgp.write, _parameters(results.estimates))
    files |= dict.fromkeys(["map.png", "map.pdf"], partial(_print, chart, (7, 7)))
    if results.validation is not None:
        files["scores.csv"] = partial(wsgp.write, results.validation.table())
    if view.record is not None:
        key = "Coming from; area shows probability."
        title = f"{heading}, {view.record.place}\n{figures.spot_basis(state)}\n{key}"
        rose = partial(
            figures.rose, view.record, figures.spot_predictions(state), view.sectors, view.time, title
        )
        files |= dict.fromkeys(["rose.png", "rose.pdf"], partial(_print, rose, (4.5, 4.5)))
    return files


def contents(name: str, writer: Writer) -> BytesIO:
    with TemporaryDirectory(prefix="wsgp-") as folder:
        writer(path := Path(folder, name))
        return BytesIO(path.read_bytes())


def _parameters(estimates: dict[str, Estimate]) -> pd.DataFrame:
    """Chains on opposite signs of λ have their own rows, since neither would support the pooled numbers."""
    summaries = {
        f"{model}, {sign} skew" if sign else model: summary
        for model, estimate in estimates.items()
        for sign, summary in (estimate.modes or {"": estimate.summary}).items()
    }
    return pd.concat(summaries, names=["model", "parameter"])


def _write_field(estimate: Estimate, path: Path) -> None:
    """With a column that is 1 for a forecast, and 0 for a kriged value."""
    field = estimate.field()
    ahead = (field["time"] > estimate.informed.data["time"].values[-1]).astype("int8")
    wsgp.write(field.assign(forecast=ahead.broadcast_like(field["direction"])), path)


def _print(overlay: Callable[[], Any], inches: tuple[float, float], path: Path) -> None:
    drawn = overlay()
    with _drawing:
        # A figure of our own keeps pyplot, and the windows that it may open, out of the server.
        figure = Figure(inches)
        hv.renderer("matplotlib").get_plot(drawn, fig=figure, axis=figure.add_subplot())
        figure.savefig(path, dpi=DOTS_PER_INCH, bbox_inches="tight")

"""The model's settings, and the buttons that run it."""

import threading
from typing import Any

import panel as pn
import panel_material_ui as pmui

import wsgp_core as wsgp
from wsgp_dashboard import theme
from wsgp_dashboard.fit.background import Publish
from wsgp_dashboard.fit.jobs import Activity, compiling_text
from wsgp_dashboard.fit.labels import count, model_name
from wsgp_dashboard.fit.results import Options, default_training
from wsgp_dashboard.fit.state import TabState
from wsgp_dashboard.startup import MODELS, is_compiling

from .text import markup, pane, progress_bar
from .widgets import COMPACT, Fold, choice, follow, number, on_edit, side_by_side

PURPOSES = {"local": "made for real seas", "skew": "the paper's model", "gaussian": "that, with no skew"}
CORRELATIONS = {
    "Exponential (the paper's)": "exponential",
    "Matérn 3/2": "matern32",
    "Matérn 5/2": "matern52",
}
FIRST_STEPS = {"Has its own scale": "free", "Like the others (the paper's)": "paper"}
# The bounds keep one visitor from holding a shared server for hours.
DRAWS = {"Until the chains agree": 0, **{f"{draws:,}": draws for draws in (100, 300, 1000, 3000)}}
TRAINING = (10, 20, 50, 100, 200, 400, 800, 1600, 3200, 6400, 12800)
# With no graphics card, a ripple takes half a second of a core that the first map needs.
_NO_RIPPLE = {
    "& .MuiTouchRipple-root": {"display": "none"},
    "&.Mui-focusVisible": {"outline": f"2px solid {theme.INK}", "outlineOffset": "2px"},
}


class ModelControls:
    def __init__(self, state: TabState) -> None:
        self.state, default = state, Options()
        self._models = {model: _checkbox(model) for model in MODELS}
        self._settings = settings = {
            "training": choice(
                "Train on", {f"{default.training} random sites": default.training}, margin=(10, 0, 4, 0)
            ),
            "correlation": choice("Correlation", CORRELATIONS, value=default.correlation),
            "first_step": choice("The first time step", FIRST_STEPS, value=default.first_step),
            "nugget": pmui.Checkbox(label="Nugget, for noisy buoys", value=default.nugget, **COMPACT),
            "draws": choice("Draws in each chain", DRAWS, value=0),
            "chains": number("Chains", default.chains, 1, 4),
            "seed": number("Seed", default.seed, 0, 2**31 - 1),
            "forecast": number("Steps to forecast", default.forecast, 0, 48),
        }
        training, *advanced, chains, seed, forecast = settings.values()
        self.view = pn.Column(
            pane("<h2>Models</h2>", margin=(8, 0, 2, 0)),
            *self._models.values(),
            training,
            Fold("Advanced", *advanced, side_by_side(chains, seed), forecast).view,
            sizing_mode="stretch_width",
        )

        self._fit = pmui.Button(label="Fit", sizing_mode="stretch_width", margin=0, sx=_NO_RIPPLE)
        # One button is Stop and Run longer in turn. Hiding one of two would lay out every figure anew.
        self._other = pmui.Button(label="Run longer", variant="outlined", margin=0, width=108)
        self._fit.on_click(lambda _: state.fitting.fit(self.options))
        self._other.on_click(
            lambda _: state.fitting.stop() if state.fitting.activity else state.fitting.run_longer()
        )
        self._status = pane(name="status", margin=(0, 0, 6, 0))
        row = side_by_side(self._fit, self._other)
        styles = {"padding": "6px 14px 12px", "border-top": f"1px solid {theme.GRID}"}
        self.buttons = pn.Column(self._status, row, sizing_mode="stretch_width", styles=styles)

        state.data.param.watch(self._on_new_data, "active")
        state.data.param.watch(self._update, ["active", "loading"])
        state.fitting.param.watch(self._update, ["results", "activity"])
        state.worker().start(self._watch_compiler)
        for widget in (*self._models.values(), *settings.values()):
            on_edit(widget, self._update)
        self._update()

    @property
    def options(self) -> Options:
        """A number that was left empty takes its default."""
        chosen = {name: widget.value for name, widget in self._settings.items() if widget.value is not None}
        chosen["draws"] = chosen["draws"] or None
        return Options(models=tuple(model for model, box in self._models.items() if box.value), **chosen)

    def _on_new_data(self, event: Any) -> None:
        sites = event.new.data.sizes["site"]
        usual = default_training(sites)
        sizes = sorted({usual, sites, *(size for size in TRAINING if size < sites)})
        labels = {
            f"all {count(size, 'site')}" if size == sites else f"{size:,} random sites": size
            for size in sizes
        }
        follow(self._settings["training"], options=labels, value=usual)

    def _watch_compiler(self, stop: threading.Event, publish: Publish) -> None:
        for model in filter(is_compiling, MODELS):
            while is_compiling(model) and not stop.wait(0.3):
                pass
            publish(self._update)

    def _update(self, *_: Any) -> None:
        data, results, activity = self.state.data, self.state.fitting.results, self.state.fitting.activity
        idle, options = activity is None and not data.loading, self.options
        self._fit.disabled = not (
            idle and data.active is not None and data.active.mappable and options.models
        )
        unfinished = results is not None and (
            results.with_chains or len(results.fits) < len(results.options.models)
        )
        if activity is None:
            self._other.param.update(label="Run longer", disabled=not (idle and unfinished))
        else:
            self._other.param.update(label="Stop", disabled=False)
        if not idle:
            activity = activity or Activity("Reading the data")
            self._status.object = progress_bar(activity.fraction) + markup("<small>{}</small>", activity.text)
        elif compiling := next(filter(is_compiling, MODELS), None):
            self._status.object = f"<small>{compiling_text(compiling)}. Fit can be pressed already.</small>"
        elif results is not None and results.options != options and not results.saved:
            self._status.object = (
                "<small>The settings differ from the fit on the page. Fit uses them.</small>"
            )
        else:
            self._status.object = ""


def _checkbox(model: str) -> pmui.Checkbox:
    colour = wsgp.plot.colours.of(model)
    style = {
        "& .MuiCheckbox-root": {"padding": "4px 6px 4px 9px"},
        "& .Mui-checked .MuiSvgIcon-root": {"color": colour},
    }
    label = ": ".join(filter(None, [model_name(model), PURPOSES.get(model)]))
    return pmui.Checkbox(label=label, value=True, sx=style, **(COMPACT | {"margin": 0}))

"""The few lines of Python that reproduce what is on the page."""

from typing import Any

import numpy as np

from .results import SCORING, Results
from .sources import ActiveData
from .state import TabState


def script(state: TabState) -> str:
    active, results, view = state.data.active, state.fitting.results, state.view
    assert active is not None and results is not None and view.estimate is not None
    lines = ["import wsgp_core as wsgp", "", *_data(active), "", *_fits(active, results), ""]
    if results.repeats is not None:
        lines.append(f"scores = {_call('wsgp.validate', 'data', **results.repeats)}")
    elif results.validation is not None:
        lines.append(f"scores = {_call('wsgp.score', 'fits, data', **SCORING)}")
    lines += ["print(scores.ranking())"] * (results.validation is not None)
    lines += [
        f"print(fits[{model!r}].skewness())" for model, fit in results.fits.items() if fit.can_tell_skewness
    ]

    lines += [f"fit = fits[{view.model!r}]", "print(fit.summary())", ""]
    lines.append("grid = wsgp.plot.Chart(data).grid()  # or any other sites")
    mapper, method = "informed" if results.held_out.any() else "fit", view.estimate.method
    lines += ["informed = fit.given(data)  # The map uses every site."] * (mapper == "informed")
    lines.append(f"field = {mapper}.krige(grid, {method!r})")
    if view.estimate.steps:
        lines.append(f"forecast = {mapper}.forecast({view.estimate.steps}, grid, {method!r})")
    shade = f", shade=data[{view.shade!r}]" if view.shade == active.magnitude else ""
    lines.append(f"chart = wsgp.plot.map(field{shade})")
    if (record := view.record) is not None:
        spot = {name: values.tolist() for name, values in record.spot.as_sites(active).items()}
        lines.append(f"spot = {'fit' if record.held_out else mapper}.krige({spot}, {method!r})")
        lines.append("rose = wsgp.plot.rose(spot)")
    return "\n".join(lines)


def _data(active: ActiveData) -> list[str]:
    source = active.contents.source
    # Uploads go by their names alone: the folder is the server's business.
    names = [path.name for path in source.paths]
    if source.example is not None:
        lines = [f"data = wsgp.example({source.example!r})"]
    elif active.contents.kind == "fit":
        lines = [f"saved = wsgp.load({names[0]!r})", "data = saved.data.copy()"]
    else:
        files = repr(names if len(names) > 1 else names[0])
        lines = [f"data = {_call('wsgp.read', files, **source.overrides)}"]
    lines += ['data["direction"] = (data["direction"] + 180) % 360'] * source.turned
    if keywords := active.selection.keywords:
        lines.append(f"data = {_call('wsgp.subset', 'data', **keywords)}")
    return lines


def _fits(active: ActiveData, results: Results) -> list[str]:
    options, lines = results.options, ["fits = {}"]
    if held_back := results.held_out.any():
        split = _call("wsgp.subset", "data", sites=options.training, pick="random", seed=options.seed)
        lines.insert(0, f"train = {split}")
    for model, fit in results.fits.items():
        if results.saved:
            call, done = "saved", active.contents.fit
            more = 0 if done is None else fit.posterior.sizes["draw"] - done.posterior.sizes["draw"]
            call += f".extend({more})" if more else ""
        else:
            # A run that was stopped, or run longer, is repeated by giving its length.
            length = {"draws": fit.posterior.sizes["draw"]} if results.steered and fit.has_chains else {}
            call = _call(
                "wsgp.fit", "train" if held_back else "data", model=model, **options.keywords | length
            )
        lines.append(f"fits[{model!r}] = {call}")
    return lines


def _call(function: str, first: str, **keywords: Any) -> str:
    arguments = (f"{name}={_plain(value)!r}" for name, value in keywords.items())
    return f"{function}({', '.join([first, *arguments])})"


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, "s" if value == value.astype("datetime64[s]") else None))
    return value.item() if isinstance(value, np.generic) else value

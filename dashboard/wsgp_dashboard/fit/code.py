"""The few lines of Python that reproduce what is on the page."""

from typing import Any

from .data import Chosen
from .figures import CLIMATE_SAMPLES, classes
from .request import EXAMPLE_FIELDS
from .results import MAP_CELLS, METHOD, SCORING, Results
from .saving import GROUP
from .view import Shown


def script(shown: Shown) -> str:
    chosen, results, estimate = shown.chosen, shown.results, shown.estimate
    lines = ["import wsgp_core as wsgp", "", *_data(chosen)]
    if chosen.contents.saved is not None and chosen.contents.saved.is_page:
        lines.insert(0, "import xarray as xr")
    if results is None or estimate is None:
        return "\n".join(lines)
    lines += ["print(wsgp.skewness(data))", "", *_fits(results), *_scores(results), ""]
    lines += [f"fit = fits[{estimate.model!r}]", "print(fit.summary())"]
    mapper = "informed" if results.held_out.any() else "fit"
    lines += ["informed = fit.given(data)  # The map uses every site."] * (mapper == "informed")
    lines += [f"grid = wsgp.grid(data, cells={MAP_CELLS})", f"field = {mapper}.krige(grid, {METHOD!r})"]
    if estimate.steps:
        lines.append(f"forecast = {mapper}.forecast({estimate.steps}, grid, {estimate.method!r})")
    shade = "" if shown.shade == "error" else f", shade={shown.shade!r}"
    if shown.shade == chosen.magnitude and shown.shade not in estimate.field:
        shade = f", shade=data[{shown.shade!r}]"
    lines += [f"chart = wsgp.plot.map(field{shade})", ""]

    index = chosen.index_of(shown.spot.site)
    predictor = "fit" if index is not None and results.held_out[index] else mapper
    sites = shown.spot.as_sites(chosen)
    lines.append(f"spot = {predictor}.krige({sites}, {METHOD!r}, samples={CLIMATE_SAMPLES})")
    heights = classes(chosen.data, estimate.field)
    lines.append(f"climate = {_call('wsgp.climate', 'spot', shown.view.sectors or 16, heights=heights)}")
    return "\n".join([*lines, "rose = wsgp.plot.rose(spot" + ', "all"' * shown.view.all_times + ")"])


def _data(chosen: Chosen) -> list[str]:
    """Uploads go by their names alone: the folder is the server's business."""
    request, saved = chosen.request, chosen.contents.saved
    if isinstance(request.source, str):
        data = f"wsgp.example({request.source!r})"
        field = f"wsgp.example({EXAMPLE_FIELDS.get(request.source)!r})"
    elif saved is None:
        data = field = _call("wsgp.read", repr(_names(request.source.paths)), **request.reading.keywords)
    elif saved.is_page:
        name = request.title
        data, field = (f"xr.load_dataset({name!r}, group='{GROUP}/{part}')" for part in ("data", "field"))
    else:
        data, field = (f"wsgp.load({request.title!r}).{part}" for part in ("data", "background"))
    lines = [f"data = {data}"]
    lines += ['data["direction"] = (data["direction"] + 180) % 360'] * chosen.contents.turned
    if chosen.keywords:
        lines.append(f"data = {_call('wsgp.subset', 'data', **chosen.keywords)}")
    if request.field is not None:
        field = _call("wsgp.read", repr(_names(request.field.paths)), **request.field_reading.keywords)
    return lines + [f"background = {field}"] * (chosen.field is not None)


def _fits(results: Results) -> list[str]:
    chosen, options, lines, data = results.chosen, results.options, ["fits = {}"], "data"
    if results.held_out.any() and not results.saved:
        sites, data = results.training.sizes["site"], "train"
        lines.insert(
            0, f"train = {_call('wsgp.subset', 'data', sites=sites, pick='random', seed=options.seed)}"
        )
    saved = chosen.contents.saved.fits if chosen.contents.saved and results.saved else {}
    for model, fit in results.fits.items():
        draws = fit.posterior.sizes["draw"]
        if model in saved:
            group = None if model == next(iter(saved)) else f"{GROUP}/{model}"
            more = draws - saved[model].posterior.sizes["draw"]
            call = _call("wsgp.load", repr(chosen.request.title), group=group) + f".extend({more})" * (
                more > 0
            )
        else:
            # A run that was stopped, or run longer, is repeated by giving its length.
            length = {"draws": draws} if results.steered and fit.has_chains else {}
            training = f"wsgp.load({chosen.request.title!r}).data" if saved else data
            call = _call(
                "wsgp.fit", training + _background(chosen, f", {model!r}"), **options.keywords(model) | length
            )
        lines.append(f"fits[{model!r}] = {call}")
    return lines


def _scores(results: Results) -> list[str]:
    if results.repeats is not None:
        keywords = results.validate_keywords(*results.repeats)
        call = _call("wsgp.validate", "data" + _background(results.chosen), **keywords)
    elif results.validation is not None:
        call = _call("wsgp.score", "fits, data", **SCORING)
    else:
        return []
    return [f"scores = {call}", f"print(scores.ranking(method={METHOD!r}))"]


def _background(chosen: Chosen, before: str = "") -> str:
    return before + ", background=background" * (chosen.field is not None)


def _names(paths: list[Any]) -> str | list[str]:
    return paths[0].name if len(paths) == 1 else [path.name for path in paths]


def _call(function: str, *code: object, **keywords: Any) -> str:
    """The positional arguments are code already. A keyword whose value is None is left out."""
    named = (f"{name}={value!r}" for name, value in keywords.items() if value is not None)
    return f"{function}({', '.join([*map(str, code), *named])})"

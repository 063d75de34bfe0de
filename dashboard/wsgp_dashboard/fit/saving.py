"""The page's saved file: an ordinary saved fit, with the rest of the page in its group `page`.

That group has the options and the view in its attributes. Under it are all the chosen `data`, the model's
`field` if there is one, and a saved fit for each other model. The scores and the maps follow from those.
NetCDF's library is not safe on threads, so `save` and `load` run in a worker.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import xarray as xr

import wsgp_core as wsgp

from .request import Options, as_text

GROUP = "page"


@dataclass(frozen=True, eq=False)
class Saved:
    fits: dict[str, wsgp.Fit]  # The first is the one that `wsgp.load` gives.
    data: xr.Dataset
    options: Options
    view: dict[str, Any]
    repeats: tuple[int, bool] | None = None  # the splits that were scored, and whether in blocks
    field: xr.Dataset | None = None
    is_page: bool = True  # and not a fit alone, as `Fit.save` and earlier releases write it


def save(saved: Saved, path: Path) -> None:
    first, *others = saved.fits
    notes = {
        "options": {name: as_text(value) for name, value in asdict(saved.options).items()},
        "view": saved.view,
        "repeats": saved.repeats,
    }
    groups = {"/": xr.Dataset(attrs={"notes": json.dumps(notes), "models": " ".join(others)})}
    for name, dataset in {"data": saved.data, "field": saved.field}.items():
        if dataset is not None:
            groups[name] = dataset.drop_encoding()
    for model in others:
        saved.fits[model].save(path)
        with xr.open_datatree(path) as tree:
            groups |= {f"{model}{name}": part.load() for name, part in tree.to_dict().items()}
    saved.fits[first].save(path)
    for name, dataset in groups.items():
        dataset.to_netcdf(path, "a", group=f"{GROUP}/{name.strip('/')}".rstrip("/"))


def is_fit(path: Path) -> bool:
    """Whether a file is a saved fit, and not data. This one is safe on any thread."""
    try:
        wsgp.load(path)
    except wsgp.NotAFit:
        return False
    return True


def load(paths: list[Path]) -> Saved:
    fit = wsgp.load(path := paths[0])
    if len(paths) > 1:
        raise wsgp.InputError(f"{path.name} is a saved fit. Upload it on its own.")
    fits = {fit.settings.model: fit}
    with xr.open_datatree(path) as tree:
        if GROUP not in tree:
            texts = {name: as_text(value) for name, value in asdict(fit.settings).items() if name != "draws"}
            options = Options(tuple(fits), fit.data.sizes["site"]).with_texts(texts)
            return Saved(fits, fit.data, options, {}, field=fit.background, is_page=False)
        attrs, parts = dict(tree[GROUP].attrs), tree[GROUP].children
        datasets = {name: parts[name].to_dataset().load() for name in ("data", "field") if name in parts}
    try:
        fits |= {model: wsgp.load(path, group=f"{GROUP}/{model}") for model in attrs["models"].split()}
        notes = json.loads(attrs["notes"])
        options, repeats = (
            Options().with_texts(notes["options"]),
            notes["repeats"] and tuple(notes["repeats"]),
        )
        return Saved(fits, datasets["data"], options, dict(notes["view"]), repeats, datasets.get("field"))
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
        raise wsgp.InputError(f"{path.name} is a saved page, but is damaged. Save it again.") from error

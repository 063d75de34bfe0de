"""A fit in one NetCDF file, with no pickle: the data in `observed_data`, and the model's own groups."""

import json
from dataclasses import asdict
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wsgp_core.errors import InputError, NotAFit
from wsgp_core.io.atomic import replacing
from wsgp_core.io.lock import NETCDF, write_netcdf
from wsgp_core.models.background import Background
from wsgp_core.models.interface import Model
from wsgp_core.models.observations import checked, observe
from wsgp_core.models.registry import model_class

# Format 1 had only the skew and the Gaussian model. Format 2 had no background, covariates or fitted heights.
FORMAT = 3
_MOST_BYTES = 4e9  # decoded; no fit is this large, and a file that claims to be would exhaust the memory


def write_fit(path: str | PathLike[str], data: xr.Dataset, model: Model) -> None:
    """Write the file whole, or not at all."""
    attrs = {
        "title": "A fit of the wrapped skew Gaussian process",
        "wsgp_format": FORMAT,
        "wsgp_version": version("wsgp"),
        "settings": json.dumps(asdict(model.settings), default=lambda number: number.item()),
        "status": model.status,
    }
    groups = {"/": xr.Dataset(attrs=attrs), "observed_data": _storable(data), **model.to_groups()}
    if (background := model.observations.background) is not None:
        groups["background"] = _storable(background.cropped(data["time"].values).field)
    with replacing(path) as temporary:
        write_netcdf(lambda: xr.DataTree.from_dict(groups).to_netcdf(temporary, engine="netcdf4"))


def read_fit(path: Path, group: str | None = None) -> tuple[xr.Dataset, Model]:
    """The data and the model of a saved fit."""
    if not path.is_file():
        raise InputError(f"There is no file called {path.name}. Check the path.")
    attrs: dict[Any, Any] = {}
    try:
        with NETCDF, xr.open_datatree(path, engine="netcdf4", create_default_indexes=False) as whole:
            if group is not None and f"/{group.strip('/')}" not in whole.groups:
                raise InputError(f"{path.name} has no group called {group!r}. Leave the group out.")
            tree = whole[group] if group else whole
            attrs = dict(tree.attrs)
            _check_header(path.name, attrs, tree.nbytes)
            groups = {name: child.to_dataset().load() for name, child in tree.children.items()}
        options, data = json.loads(attrs["settings"]), checked(groups["observed_data"])
        kind = model_class(options["model"])
        settings = kind.settings_class.from_saved(options)
        background = Background(groups["background"].set_xindex("time")) if "background" in groups else None
        observations = observe(data, settings.covariates, background)
        return data, kind.from_groups(groups, observations, settings, str(attrs["status"]))
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        if "wsgp_format" in attrs:
            raise InputError(
                f"{path.name} is a saved fit, but is damaged ({cause}). Save it again."
            ) from error
        raise NotAFit(f"{path.name} is damaged, or is not a saved fit ({cause}). Save it again.") from error


def _check_header(name: str, attrs: dict[Any, Any], size: int) -> None:
    """Refuse a file before its contents are loaded."""
    if "wsgp_format" not in attrs:
        raise NotAFit(f"{name} is not a saved fit. To open it as data, use read.")
    if attrs["wsgp_format"] > FORMAT:
        raise InputError(
            f"{name} has format {attrs['wsgp_format']}, from a newer wsgp than this one, "
            f"which reads up to format {FORMAT}. Upgrade wsgp."
        )
    if size > _MOST_BYTES:
        raise InputError(f"{name} would take {size / 1e9:.0f} GB, too much for a saved fit.")


def _storable(data: xr.Dataset) -> xr.Dataset:
    """The data with no packing left over from its source, and attributes that NetCDF can hold."""
    data = data.drop_encoding()
    parts: list[Any] = [data, *data.variables.values()]
    for part in parts:
        part.attrs = {
            str(name): value if np.asarray(value).dtype.kind in "iufU" and np.ndim(value) < 2 else str(value)
            for name, value in part.attrs.items()
        }
    return data

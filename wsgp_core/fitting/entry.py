"""The ways to get a Fit: from data, or from a saved file."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from os import PathLike
from threading import Event
from typing import Any

import xarray as xr

from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError, checked_path
from wsgp_core.fitting.progress import Progress, monitoring
from wsgp_core.fitting.result import Fit
from wsgp_core.fitting.storage import read_fit
from wsgp_core.fitting.targets import has_positions
from wsgp_core.models.background import Background
from wsgp_core.models.observations import checked, observe
from wsgp_core.models.registry import MODELS, model_class
from wsgp_core.models.wrapped.settings import Priors
from wsgp_core.models.wrapped.simulation import simulate

_FOR_EVERY_MODEL = ("data", "model", "background", "progress", "stop")


@single_threaded()
def fit(
    data: xr.Dataset,
    model: str = "skew",
    first_step: str = "free",
    *,
    background: xr.Dataset | None = None,
    correlation: str = "exponential",
    nugget: bool = False,
    priors: Priors | None = None,
    fixed: Mapping[str, float] | None = None,
    mean: Sequence[str] | None = None,
    scale: Sequence[str] | None = None,
    chains: int = 2,
    draws: int | None = None,
    warmup: int | None = None,
    coast: bool = True,
    height: bool = True,
    seed: int = 0,
    progress: Callable[[Progress], object] | bool | None = None,
    stop: Event | None = None,
) -> Fit:
    """Fit a model to directions in space and time.

    A model passes over an argument that does not apply to it, with a warning.

    Parameters
    ----------
    data : xarray.Dataset
        `direction(time, site)` in compass degrees, coming from, with `lon` and `lat` or `x` and `y`, as
        `read` and `simulate` give it. Missing values and uneven times are fine.
    model : str
        "skew" for the wrapped skew Gaussian process, "gaussian" for the same with λ = 0, or "local" for
        the model that draws real seas from the nearest sites, their heights and the coast.
    first_step : str
        "free" gives the first step of a series its own scale κ. "paper" has κ = 1.
    background : xarray.Dataset, optional
        A wave or weather model's field, as `read` gives it, which the data are to correct. It must cover
        their sites and times, and those of every prediction. Forecasts use its later times.
    correlation : str
        How correlation falls with distance: "exponential" (the paper's), "matern32" or "matern52".
    nugget : bool
        Whether a share of W is independent from site to site, as for noisy buoys.
    priors : Priors, optional
        By default wide, with bounds for the ranges from the distances between the sites.
    fixed : mapping, optional
        Parameters of the paper's models that are held at a value, as in {"gamma": 0.5}.
    mean, scale : sequence of str, optional
        Variables of the data that enter the paper's models as covariates: in the mean, and in the log of the
        innovations' scale. The posterior gains `mean_<name>` and `scale_<name>`.
    chains : int
        The number of Markov chains. They run on threads, and start on the side to which the data are
        clearly skewed, or else on the two signs of λ in turn.
    draws : int, optional
        The draws of each chain. By default they run until they agree, or until a budget is spent.
    warmup : int, optional
        The iterations before the draws, in which the proposals adapt. By default 120, or 480 if the chains
        are then on opposite signs of λ.
    coast : bool
        Whether the local model uses the coastline. With `x` and `y` there is none.
    height : bool
        Whether the local model weights each direction by its `height`, or else by its `speed`. Both are
        predicted in any case.
    seed : int
        The same seed gives the same result, whatever the number of threads.
    progress : callable or bool, optional
        Called with a `Progress` a few times a second. True shows a bar on a terminal.
    stop : threading.Event, optional
        Once it is set, the fit returns what it has.

    Returns
    -------
    Fit
        The fitted model, which summarises, kriges, forecasts and saves.

    Raises
    ------
    InputError
        If the data or an argument cannot be used. The message names the cause and the remedy.
    Stopped
        If `stop` was set before there was anything to return.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0, 2], "y": [0, 1, 0, 2, 2]}, steps=8)
    >>> fit = wsgp.fit(data, model="gaussian", draws=50)
    >>> list(fit.summary().index)
    ['mu', 'sigma2', 'gamma', 'psi_w', 'kappa']
    """
    options = dict(locals())
    data, kind = checked(data), model_class(model)
    settings = kind.settings_class.from_options(options)
    defaults, used = inspect.signature(fit).parameters, arguments_of(model, options)
    if ignored := [name for name in options if name not in used and _differs(options[name], defaults[name])]:
        message = f"The {MODELS[model]} model has no use for {', '.join(ignored)}, which it ignores."
        warnings.warn(message, stacklevel=3)  # The level above is the decorator's.
    observations = observe(data, settings.covariates, None if background is None else Background(background))
    if observations.background is not None:
        if not has_positions(data):
            raise InputError(
                "A background needs the site's position, which these data lack. Add lon and lat."
            )
        observations.background.require(observations.points, data["time"].values)
        for sentence in other_medium(observations.background.field, data):
            warnings.warn(sentence, stacklevel=3)
    with monitoring(progress, stop, partial(Fit, data)) as monitor:
        return Fit(data, kind.fit(observations, settings, monitor))


def arguments_of(model: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `fit`'s arguments that this model uses."""
    names = {*_FOR_EVERY_MODEL, *(field.name for field in fields(model_class(model).settings_class))}
    return {name: value for name, value in options.items() if name in names}


def other_medium(field: xr.Dataset, stations: xr.Dataset) -> Iterator[str]:
    """A sentence if, say, the field is of waves and the stations of wind, as a file of both is read."""
    theirs, own = (each.attrs.get("medium") for each in (field, stations))
    if theirs and own and theirs != own:
        yield (
            f"The model's field is of {theirs}, and the stations are of {own}. If a file holds both, read it "
            "again and name the variable."
        )


def _differs(value: object, parameter: inspect.Parameter) -> bool:
    return value is not None and repr(value) not in (repr(parameter.default), repr(Priors()))


@single_threaded()
def load(path: str | PathLike[str], group: str | None = None) -> Fit:
    """Open a saved fit. It kriges, forecasts and runs on as the original would.

    Parameters
    ----------
    path : str or path
        A file that `Fit.save` wrote, in this release or an earlier one.
    group : str, optional
        The NetCDF group that holds the fit. A file saved by the page has its other models in groups.

    Returns
    -------
    Fit
        The fit, with its data and settings.

    Raises
    ------
    NotAFit
        If the file is something else, such as data.
    InputError
        If it is absent, damaged, or from a newer release.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2], "y": [0, 1, 0]}, steps=4)
    >>> wsgp.fit(data, draws=10).save("fit.nc")
    >>> wsgp.load("fit.nc").status
    'fixed'
    """
    return Fit(*read_fit(checked_path(path), group))


def warm_up(model: str | None = None) -> None:
    """Compile the models, or load them from the cache, so that the first fit does not wait for that.

    Compiling takes about a minute, once for each install.

    Parameters
    ----------
    model : str, optional
        One of `MODELS`. By default all of them, in turn.

    Raises
    ------
    InputError
        If there is no such model.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.warm_up()
    """
    # The sites are off Cornwall, so that the code for the coast is compiled too.
    data = simulate({"lon": [-6, -5.9, -6, -5.8, -5.8], "lat": [50, 50, 50.1, 50.2, 49.9]}, steps=6)
    # The last to be listed are the quickest to compile.
    for name in reversed(MODELS) if model is None else [model]:
        tiny = fit(data, name, **arguments_of(name, {"chains": 1, "draws": 5}))
        if tiny.can_tell_skewness:
            tiny.skewness()
        for method in tiny.methods:
            tiny.forecast(1, {"lon": [-5.9], "lat": [50.1]}, method=method)

"""Score fitted models, and the baselines, on what they have not seen."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from loky import cpu_count

from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError, check_choice
from wsgp_core.fitting.entry import fit as fit_model
from wsgp_core.fitting.methods import share_local
from wsgp_core.fitting.result import Fit
from wsgp_core.models.background import Background
from wsgp_core.models.observations import MAGNITUDES, checked
from wsgp_core.spatial.sites import coordinates, positions
from wsgp_core.validation import rivals
from wsgp_core.validation.holdout import (
    BLOCKS,
    FINAL_STEPS,
    SITES,
    STRETCH,
    STRETCHES,
    HeldOut,
    spatial_blocks,
    unseen,
)
from wsgp_core.validation.measures import POSITIONS, measure
from wsgp_core.validation.results import Validation
from wsgp_core.validation.wording import joined

METHODS = ("all", "own", "model")
PERIODS = 8  # The times are cut into so many stretches, within which errors count as dependent.


class Split(NamedTuple):
    """One split's share of a `Validation`, with a few words on what it held out."""

    errors: pd.DataFrame
    estimates: pd.DataFrame
    held_out: str
    units: dict[str, str]


def score(
    fits: Fit | Iterable[Fit] | Mapping[str, Fit],
    held_out: xr.Dataset,
    *,
    add_models: Sequence[str] = ("local",),
    methods: str = "all",
) -> Validation:
    """Score fits of one set of training data on what they have not seen, beside the baselines.

    Heights, periods and speeds are scored too, where they are predicted. If a fit has a background, the
    baselines gain the background alone, the stations alone (the local model without it), and optimal
    interpolation.

    Parameters
    ----------
    fits : Fit, or a list or mapping of them
        Each is labelled by its model, as "skew" or "Gaussian". If two are of one model, all are labelled by
        the mapping's keys instead, or in a list those two are numbered.
    held_out : xarray.Dataset
        It may be the whole data set. Only what the fits have not seen counts: other sites at the fitted
        times, the fitted sites at up to 48 later steps, and values that the fitted data lack. Of many, 300
        sites and 2,000 times at most are scored, at random. A fit is shown nothing of them but their
        positions and the covariates that it names.
    add_models : sequence of str
        Models to fit to the same training data and score too, unless `fits` holds one already.
        By default the local model.
    methods : str
        "all" scores every method of each fit. "own" scores only each model's first, and "model" that and the
        one that ``method="model"`` picks. Both are quicker.

    Returns
    -------
    Validation
        The errors, with a `table` and a `verdict`.

    Raises
    ------
    InputError
        If the fits were made on different data, or nothing is held out.

    Examples
    --------
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 30))
    >>> data = wsgp.simulate({"x": x, "y": y}, steps=8)
    >>> train = data.isel(site=slice(20))
    >>> fits = {name: wsgp.fit(train, correlation=name, draws=50) for name in ("exponential", "matern52")}
    >>> scores = wsgp.score(fits, data, add_models=(), methods="own")
    >>> sorted(scores.ranking().index)
    ['exponential', 'matern52', 'nearest site', 'u/v kriging']
    """
    check_choice("methods", methods, METHODS)
    labelled = _labelled(fits)
    first = next(iter(labelled.values()))
    if not all(fit.data["direction"].equals(first.data["direction"]) for fit in labelled.values()):
        raise InputError("The fits were made on different data. Fit every model to the same training data.")
    held_out = checked(held_out)
    for model in [add_models] if isinstance(add_models, str) else add_models:
        if all(fit.settings.model != model for fit in labelled.values()):
            added = _fit_like(first, model)
            labelled.setdefault(added.label, added)
    split = score_split(labelled, held_out, methods, seed=0)
    return collect([split], f"Held out: {split.held_out}.")


@single_threaded()
def score_split(fits: Mapping[str, Fit], data: xr.Dataset, methods: str, seed: int) -> Split:
    """Score labelled fits and the baselines on what they have not seen of the data, each on a thread."""
    first = next(iter(fits.values()))
    background = next(filter(None, (fit._model.observations.background for fit in fits.values())), None)
    covariates = {name for fit in fits.values() for name in fit.settings.covariates}
    parts = unseen(first.data, data, seed, covariates, background)
    if methods == "all":
        share_local([fit._methods for fit in fits.values()])
    alone = _stations_alone(list(fits.values())) if background else None

    # Each task is a generator, whose work begins only when a thread lists it.
    with ThreadPoolExecutor(cpu_count()) as pool:
        frames: list[pd.DataFrame] = []
        for part in parts:
            tasks = [_fit_rows(label, fit, part, methods) for label, fit in fits.items()]
            frames += chain(*pool.map(list, [*tasks, _baseline_rows(first.data, part, background, alone)]))
    return Split(
        pd.concat(frames, ignore_index=True),
        pd.concat({label: fit.summary() for label, fit in fits.items()}),
        joined([part.description for part in parts]),
        {name: data[name].attrs.get("units", "") for name in MAGNITUDES if name in data},
    )


def collect(splits: Sequence[Split], note: str) -> Validation:
    """Join the splits' errors, and put each value in the block and period that its neighbours are in."""
    errors = pd.concat([each.errors.assign(split=i) for i, each in enumerate(splits)], ignore_index=True)
    errors = errors.astype(dict.fromkeys(["held_out", "model", "method"], "category"))

    names = [name for name in POSITIONS if name in errors]
    places = errors[names].drop_duplicates().assign(block=0).reset_index(drop=True)
    for i, members in enumerate(spatial_blocks(positions(places.to_dict("list")), BLOCKS)):
        places.loc[members, "block"] = i
    errors = errors.merge(places, on=names, how="left")

    # Forecasts all start from one moment, so their steps are no replicates: they make one period.
    kriged = errors["held_out"] != FINAL_STEPS
    step, times = pd.factorize(errors["time"].where(kriged), sort=True)
    errors["period"] = np.where(kriged, step * PERIODS // max(len(times), 1), 0)
    estimates = pd.concat({i: each.estimates for i, each in enumerate(splits)})
    return Validation(errors, estimates.rename_axis(["split", "model", "parameter"]), note, splits[0].units)


@single_threaded()
def _fit_like(other: Fit, model: str) -> Fit:
    """A default fit to the same data and background. The other fit may have the local one already."""
    if model == "local" and other._origin is None:
        return other._with_model(other._methods._local)
    return fit_model(other.data, model, background=other.background, seed=other.settings.seed)


def _stations_alone(fits: Sequence[Fit]) -> Fit:
    """The local model with no background: one of these fits, or else a default one."""
    plain = (fit for fit in fits if fit.settings.model == "local" and fit.background is None)
    return next(plain, None) or fit_model(fits[0].data, "local", seed=fits[0].settings.seed)


def _labelled(fits: Fit | Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    """The fits under the labels that `score` describes."""
    listed = list(
        fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else [fits]
    )
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise InputError("score takes what wsgp.fit returns: one fit, or a list or a dict of fits.")
    labels = [fit.label for fit in listed]
    counts = Counter(labels)
    if isinstance(fits, Mapping) and len(counts) < len(listed):
        labels = [fit.label if key == fit.settings.model else str(key) for key, fit in fits.items()]
    else:
        labels = [
            f"{own} {labels[: i + 1].count(own)}" if counts[own] > 1 else own for i, own in enumerate(labels)
        ]
    if clashes := [label for label, count in Counter([*labels, *rivals.LABELS]).items() if count > 1]:
        raise InputError(
            f"The label {clashes[0]!r} is taken, by another fit or a baseline. Choose another key."
        )
    return dict(zip(labels, listed, strict=True))


def _fit_rows(label: str, fit: Fit, part: HeldOut, methods: str) -> Iterator[pd.DataFrame]:
    ahead, own = part.kind == FINAL_STEPS, fit.methods[0]
    auto = fit._methods.resolved("auto", ahead) if methods == "all" else None
    preferred = own if methods == "own" else fit._methods.resolved("model", ahead)
    for method in fit.methods if methods == "all" else dict.fromkeys([own, preferred]):
        marks = {"auto": method == auto, "own": method == own, "preferred": method == preferred}
        yield _rows(part, _predict(fit, part, method)).assign(model=label, method=method, **marks)


def _baseline_rows(
    train: xr.Dataset, part: HeldOut, background: Background | None, alone: Fit | None
) -> Iterator[pd.DataFrame]:
    by_stations = [(rivals.STATIONS, _predict(alone, part, "local"))] if alone else []
    for label, prediction in chain(rivals.predictions(train, part, background), by_stations):
        yield _rows(part, prediction).assign(model=label, method="", auto=True, own=True, preferred=True)


def _predict(fit: Fit, part: HeldOut, method: str) -> xr.Dataset:
    named = {name: part.targets[name] for name in fit.settings.covariates if name in part.targets}
    # They are sites of directions, which need no warning about land, but their values are withheld.
    sites = coordinates(part.targets).assign(named).assign(direction=np.nan)
    if part.kind == FINAL_STEPS:
        return fit.forecast(part.observed.sizes["time"], sites, method)
    if part.kind == SITES and (times := fit.data.sizes["time"]) > STRETCHES * STRETCH:
        # Most of the cost would go on times that are not scored.
        stretch, scored = np.arange(times) // STRETCH, fit.data["time"].isin(part.observed["time"]).values
        fit = fit.given(fit.data.isel(time=np.isin(stretch, stretch[scored])))
    return fit.krige(sites, method)


def _rows(part: HeldOut, prediction: xr.Dataset) -> pd.DataFrame:
    """A row of `Validation.errors` for each direction that was both observed and predicted."""
    observed, times = part.observed.variables, part.observed["time"].values
    measures = measure(prediction.sel(time=times), part.observed)
    case = np.flatnonzero(np.isfinite(measures["error"]))
    time, site = np.unravel_index(case, measures["error"].shape)
    columns = {"case": case, "time": times[time]}
    columns["lead"] = time + 1 if part.kind == FINAL_STEPS else np.full(len(case), np.nan)
    columns |= {name: observed[name].values[site] for name in ("site", *POSITIONS) if name in observed}
    columns |= {name: values[time, site] for name, values in measures.items()}
    return pd.DataFrame(columns | {"held_out": part.kind})

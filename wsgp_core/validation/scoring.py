"""Score fitted models, and the baselines, on what they have not seen."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError, check_choice
from wsgp_core.fitting.entry import fit as fit_model
from wsgp_core.fitting.result import Fit
from wsgp_core.models.observations import checked
from wsgp_core.spatial.sites import positions
from wsgp_core.validation import baselines
from wsgp_core.validation.holdout import BLOCKS, SITES, HeldOut, spatial_blocks, unseen
from wsgp_core.validation.measures import POSITIONS, measure
from wsgp_core.validation.results import BASELINES, CLIMATOLOGY, NEAREST, PERSISTENCE, UV, Validation

PERIODS = 8  # The times are cut into so many stretches, within which errors count as dependent.


class Split(NamedTuple):
    """One split's share of a `Validation`, with a few words on what it held out."""

    errors: pd.DataFrame
    estimates: pd.DataFrame
    held_out: str


def score(
    fits: Fit | Iterable[Fit] | Mapping[str, Fit],
    held_out: xr.Dataset,
    *,
    add_models: Sequence[str] = ("local",),
    methods: str = "all",
) -> Validation:
    """Score fits of one set of training data on what they have not seen, beside the baselines.

    Parameters
    ----------
    fits : Fit, or a list or mapping of them
        Each is labelled by its model, as "skew" or "Gaussian". If two are of one model, all are labelled by
        the mapping's keys instead, or in a list those two are numbered.
    held_out : xarray.Dataset
        It may be the whole data set. Only what the fits have not seen counts: other sites at the fitted
        times, and the fitted sites at up to 48 later steps. Of many sites, 300 at most are scored, at random.
    add_models : sequence of str
        Models to fit to the same training data and score too, unless `fits` holds one already.
        By default the local model.
    methods : str
        "all" scores every method of each fit. "own" scores only each model's own, which is quicker.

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
    check_choice("methods", methods, ("all", "own"))
    labelled = _labelled(fits)
    first = next(iter(labelled.values()))
    if not all(fit.data["direction"].equals(first.data["direction"]) for fit in labelled.values()):
        raise InputError("The fits were made on different data. Fit every model to the same training data.")
    parts = unseen(first.data, checked(held_out), seed=0)
    for model in [add_models] if isinstance(add_models, str) else add_models:
        if all(fit.settings.model != model for fit in labelled.values()):
            added = _fit_like(first, model)
            labelled.setdefault(added.label, added)
    split = score_split(labelled, parts, methods == "own")
    return collect([split], f"Held out: {split.held_out}.")


@single_threaded()
def score_split(fits: Mapping[str, Fit], parts: Sequence[HeldOut], own_only: bool = False) -> Split:
    """Score labelled fits and the baselines, each on a thread."""
    train = next(iter(fits.values())).data
    # Each task is a generator, whose work begins only when a thread lists it.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        frames: list[pd.DataFrame] = []
        for part in parts:
            tasks = [_fit_rows(label, fit, part, own_only) for label, fit in fits.items()]
            frames += chain(*pool.map(list, [*tasks, _baseline_rows(train, part)]))
    estimates = pd.concat({label: fit.summary() for label, fit in fits.items()})
    return Split(
        pd.concat(frames, ignore_index=True), estimates, ", and ".join(part.description for part in parts)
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
    kriged = errors["held_out"] == SITES
    step, times = pd.factorize(errors["time"].where(kriged), sort=True)
    errors["period"] = np.where(kriged, step * PERIODS // max(len(times), 1), 0)
    estimates = pd.concat({i: each.estimates for i, each in enumerate(splits)})
    return Validation(errors, estimates.rename_axis(["split", "model", "parameter"]), note)


@single_threaded()
def _fit_like(other: Fit, model: str) -> Fit:
    """A default fit to the same data."""
    return fit_model(other.data, model, seed=other.settings.seed)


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
    taken = [label for pair in BASELINES.values() for label in pair]
    if clashes := [label for label, count in Counter(labels + taken).items() if count > 1]:
        raise InputError(
            f"The label {clashes[0]!r} is taken, by another fit or a baseline. Choose another key."
        )
    return dict(zip(labels, listed, strict=True))


def _fit_rows(label: str, fit: Fit, part: HeldOut, own_only: bool) -> Iterator[pd.DataFrame]:
    sites = part.observed.drop_vars("direction")
    predict = (
        partial(fit.krige, sites) if part.kind == SITES else partial(fit.forecast, sites.sizes["time"], sites)
    )
    own = fit.methods[0]
    if own_only:
        yield _rows(part, predict(method=own), label, own, own=True, auto=False)
        return
    default = predict(method="auto")
    for method in fit.methods:
        auto = method == default.attrs["method"]
        yield _rows(part, default if auto else predict(method=method), label, method, method == own, auto)


def _baseline_rows(train: xr.Dataset, part: HeldOut) -> Iterator[pd.DataFrame]:
    sites = part.observed.drop_vars("direction")
    if part.kind == SITES:
        yield _rows(part, baselines.nearest_site(train, sites, spread=True), NEAREST)
        yield _rows(part, baselines.uv_kriging(train, sites, spread=True), UV)
    else:
        train = train.isel(site=KDTree(positions(train)).query(positions(sites))[1])
        yield _rows(part, baselines.persistence(train, sites["time"], spread=True), PERSISTENCE)
        yield _rows(part, baselines.climatology(train, sites["time"]), CLIMATOLOGY)


def _rows(
    part: HeldOut, prediction: xr.Dataset, label: str, method: str = "", own: bool = True, auto: bool = True
) -> pd.DataFrame:
    """A row of `Validation.errors` for each value that was both observed and predicted."""
    observed = part.observed.variables
    truth = part.observed["direction"].reindex(time=prediction["time"]).values.astype(float)
    measures = {name: values.ravel() for name, values in measure(prediction, truth).items()}
    case = np.flatnonzero(np.isfinite(measures["error"]))
    time, site = np.unravel_index(case, truth.shape)
    columns = {"case": case, "time": prediction["time"].values[time]}
    columns["lead"] = np.full(len(case), np.nan) if part.kind == SITES else time + 1
    columns |= {name: observed[name].values[site] for name in ("site", *POSITIONS) if name in observed}
    columns |= {name: values[case] for name, values in measures.items()}
    return pd.DataFrame(
        columns | {"held_out": part.kind, "model": label, "method": method, "auto": auto, "own": own}
    )

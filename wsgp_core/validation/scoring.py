"""Score fitted models, and the baselines, on what they have not seen."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from wsgp_core.errors import InputError
from wsgp_core.fitting.result import Fit
from wsgp_core.models.observations import checked
from wsgp_core.models.timeline import timeline
from wsgp_core.spatial.sites import coordinates, positions, tolerance
from wsgp_core.validation import baselines, results
from wsgp_core.validation.blocks import spatial_blocks
from wsgp_core.validation.measures import POSITIONS, measure
from wsgp_core.validation.results import SITES, TIMES, Validation

# These keep a score to a second or two. More sites add little, since neighbours err alike.
MOST_SITES, FEWEST_SITES, MOST_VALUES, MOST_STEPS = 300, 20, 10_000, 48
BLOCKS, PERIODS = 16, 8
MODELS = {"skew": results.SKEW, "gaussian": results.GAUSSIAN}

Labelled = Iterator[tuple[str, str, bool, xr.Dataset]]  # model, method, whether it is the default, prediction


class Split(NamedTuple):
    """One split's share of a `Validation`, with a few words on what it held out."""

    errors: pd.DataFrame
    estimates: pd.DataFrame
    held_out: str


def score(fits: Fit | Iterable[Fit] | Mapping[str, Fit], held_out: xr.Dataset) -> Validation:
    """Score one fit, or a skew and a Gaussian fit of the same data, beside the baselines.

    `held_out` may be the whole data set. Only what the fits have not seen counts: other sites at the fitted
    times, and the fitted sites at up to 48 later steps. Of many sites, 300 at most are scored, at random.
    """
    fits = [fits] if isinstance(fits, Fit) else list(fits.values() if isinstance(fits, Mapping) else fits)
    if not fits or len({fit.settings.model for fit in fits}) < len(fits):
        raise InputError("score takes one fit of each model. Pass one fit, or a skew and a Gaussian one.")
    if not all(fit.data["direction"].equals(fits[0].data["direction"]) for fit in fits):
        raise InputError("The fits were made on different data. Fit both models to the same training data.")
    split = score_split(fits, checked(held_out))
    return collect([split], f"Held out: {split.held_out}.")


def score_split(fits: Sequence[Fit], data: xr.Dataset, seed: int = 0) -> Split:
    """Score the fits and the baselines on the part of `data` that the fits have not seen."""
    train = fits[0].data
    if data["time"].dtype.kind != train["time"].dtype.kind:
        raise InputError("The held-out times need to be of the fit's kind: both dates, or both integers.")
    points = positions(train)
    fitted = KDTree(points).query(positions(coordinates(data, like=train)))[0] <= tolerance(points)
    elsewhere = data.isel(site=~fitted, time=data["time"].isin(train["time"]).values)
    later = data.isel(site=fitted).reindex(time=_steps_ahead(train["time"].values, data["time"].values))

    frames: list[pd.DataFrame] = []
    notes = []
    if elsewhere["direction"].notnull().any():
        observed, note = _some_sites(elsewhere, seed)
        frames += _rows(SITES, _kriged(fits, observed), observed)
        notes.append(f"{note} that the model did not see")
    if later["direction"].notnull().any():
        observed, note = _some_sites(later, seed)
        frames += _rows(TIMES, _forecast(fits, observed), observed)
        notes.append(f"the final {observed.sizes['time']} steps at {note} that it did")
    if not frames:
        raise InputError(
            "Nothing is held out to score on. Pass data with other sites at the fitted times, "
            "or with the steps that follow them."
        )
    estimates = pd.concat({MODELS[fit.settings.model]: fit.summary() for fit in fits})
    return Split(pd.concat(frames, ignore_index=True), estimates, ", and ".join(notes))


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


def _steps_ahead(fitted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The times of a forecast, as far as the last one that can be scored."""
    step = timeline(fitted).step
    ahead = fitted[:0] if step is None else fitted[-1] + step * np.arange(1, MOST_STEPS + 1)
    return ahead[: np.flatnonzero(np.isin(ahead, known)).max(initial=-1) + 1]


def _some_sites(data: xr.Dataset, seed: int) -> tuple[xr.Dataset, str]:
    data = data.dropna("site", how="all", subset=["direction"])
    count = data.sizes["site"]
    most = int(np.clip(MOST_VALUES // data.sizes["time"], FEWEST_SITES, MOST_SITES))
    if count <= most:
        return data, f"{count:,} site{'s' * (count > 1)}"
    chosen = np.sort(np.random.default_rng(seed).choice(count, most, replace=False))
    return data.isel(site=chosen), f"a random {most} of the {count:,} sites"


def _kriged(fits: Sequence[Fit], sites: xr.Dataset) -> Labelled:
    for fit in fits:
        yield from _both_methods(fit, partial(fit.krige, sites))
    yield results.NEAREST, "", True, baselines.nearest_site(fits[0].data, sites)
    yield results.UV, "", True, baselines.uv_kriging(fits[0].data, sites)


def _forecast(fits: Sequence[Fit], later: xr.Dataset) -> Labelled:
    for fit in fits:
        yield from _both_methods(fit, partial(fit.forecast, later.sizes["time"], later))
    train = fits[0].data
    train = train.isel(site=KDTree(positions(train)).query(positions(later))[1])
    train = train.assign_coords(later["site"].coords)
    yield results.PERSISTENCE, "", True, baselines.persistence(train, later["time"])
    yield results.CLIMATOLOGY, "", True, baselines.climatology(train, later["time"])


def _both_methods(fit: Fit, predict: Callable[..., xr.Dataset]) -> Labelled:
    model = MODELS[fit.settings.model]
    default = predict(method="auto", samples=True)
    for method in ("exact", "vector"):
        auto = method == default.attrs["method"]
        yield model, method, auto, default if auto else predict(method=method)


def _rows(held_out: str, predictions: Labelled, observed: xr.Dataset) -> Iterator[pd.DataFrame]:
    for model, method, auto, prediction in predictions:
        measures = measure(prediction, observed)
        if held_out == TIMES:
            measures["lead"] = "time", np.arange(1, measures.sizes["time"] + 1)
        frame = measures.to_dataframe(["time", "site"]).reset_index().rename_axis("case").reset_index()
        columns = ["case", "time", "lead", "site", *(name for name in POSITIONS if name in frame)]
        frame = frame.reindex(columns=[*columns, "error", "crps", "covered", "rank"]).dropna(subset="error")
        yield frame.assign(held_out=held_out, model=model, method=method, auto=auto)

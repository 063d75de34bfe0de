"""Repeat the fit and the score over splits of one data set."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from wsgp_core.errors import InputError, Stopped, check_choice, check_count
from wsgp_core.fitting.entry import arguments_of, fit
from wsgp_core.models.observations import checked
from wsgp_core.models.registry import MODELS
from wsgp_core.spatial.sites import positions
from wsgp_core.validation.holdout import split_sites, unseen
from wsgp_core.validation.results import Validation
from wsgp_core.validation.scoring import Split, collect, score_split

# The defaults keep a split's fits to seconds, and leave most of a series to train on.
TRAINING_SITES, HELD_OUT_STEPS = 200, 10
_POLL_SECONDS = 0.25  # how soon `stop` is noticed


def validate(
    data: xr.Dataset,
    splits: int = 5,
    *,
    train: int | None = None,
    blocks: bool = False,
    steps: int | None = None,
    models: Sequence[str] = tuple(MODELS),
    seed: int = 0,
    executor: Executor | str | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Validation:
    """Fit each model on part of the data and score it on the rest, several times over.

    Parameters
    ----------
    data : xarray.Dataset
        As for `fit`. Heights and speeds are used at the training sites and times only.
    splits : int
        How many times to split, fit and score.
    train : int, optional
        The number of training sites, drawn at random. By default 200, or half of a small data set.
    blocks : bool
        Whether to hold out a quarter of the region in compact blocks, which tests predictions far from any
        data. Otherwise every site that is not trained on is held out.
    steps : int, optional
        The final time steps to hold out and forecast. By default 10, or a quarter of a short series.
    models : sequence of str
        Names from `MODELS`. By default all of them.
    seed : int
        It decides each split's sites and the seed of its fits.
    executor : concurrent.futures.Executor or str, optional
        Where the splits run: an executor, or a Dask scheduler's address. By default in local processes.
        The numbers are the same wherever they run.
    workers : int, optional
        The number of local processes. By default one for each core.
    progress : callable, optional
        Called with the number of splits that are done, and their total.
    stop : threading.Event, optional
        Once it is set, the splits that are done are returned.
    **options
        Passed to `fit`, such as `draws` or `correlation`.

    Returns
    -------
    Validation
        The errors of all the splits, with a `table` and a `verdict`.

    Raises
    ------
    InputError
        If the split would leave nothing to train on or to hold out, or an argument cannot be used.
    Stopped
        If `stop` was set before any split was done.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 20))
    >>> data = wsgp.simulate({"x": x, "y": y}, steps=8)
    >>> with ThreadPoolExecutor() as threads:  # which suit so small a job better than processes
    ...     scores = wsgp.validate(data, splits=2, models=["gaussian"], draws=50, executor=threads)
    >>> scores.note
    '2 splits at random, trained on 10 sites. Held out in each: 10 sites that the model did not see, ...'
    """
    data = checked(data)
    times = data.sizes["time"]
    train = min(TRAINING_SITES, max((len(positions(data)) + 1) // 2, 2)) if train is None else train
    steps = min(HELD_OUT_STEPS, times // 4) if steps is None else steps
    models = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    workers = (os.cpu_count() or 1) if workers is None else workers
    check_count("splits", splits, 1)
    check_count("seed", seed, 0)
    check_count("workers", workers, 1)
    _check_design(data, train, steps, models)

    futures: list[Future] = []
    try:
        with _executor(executor, min(workers, splits)) as pool:
            for rng in np.random.default_rng(seed).spawn(splits):
                training, held_out = split_sites(data, train, blocks, rng)
                seen = data.isel(site=training, time=slice(times - steps))
                directions = data[["direction"]].isel(site=np.concatenate([training, held_out]))
                settings = {**options, "seed": int(rng.integers(2**31))}
                futures.append(pool.submit(_run_split, seen, directions, models, settings))
            done = _gather(futures, progress, stop)
    finally:
        # For an executor that lives on. Not sooner: loky cannot kill its workers once a future is cancelled.
        for future in futures:
            future.cancel()

    if not done:
        raise Stopped("Stopped before the first split was done.")
    how = "in spatial blocks" if blocks else "at random"
    note = f"{len(done)} split{'s' * (len(done) > 1)} {how}, trained on {len(training):,} sites."
    return collect(done, f"{note} Held out in each: {done[0].held_out}.")


def _check_design(data: xr.Dataset, train: int, steps: int, models: list[str]) -> None:
    check_count("train", train, 2)
    check_count("steps", steps, 0)
    for model in models or [""]:
        check_choice("model", model, tuple(MODELS))
    if train >= data.sizes["site"]:
        raise InputError(
            f"Training on {train} of {data.sizes['site']} sites leaves none to hold out. "
            "Train on fewer, but on two at least."
        )
    if steps and steps > data.sizes["time"] - 2:
        raise InputError(
            f"Holding out {steps} of {data.sizes['time']} steps leaves too few to fit. Give fewer, or 0."
        )


def _run_split(training: xr.Dataset, data: xr.Dataset, models: list[str], settings: dict[str, Any]) -> Split:
    parts = unseen(training, data, settings["seed"])
    return score_split(
        {MODELS[model]: fit(training, model, **arguments_of(model, settings)) for model in models}, parts
    )


def _gather(
    futures: list[Future], progress: Callable[[int, int], None] | None, stop: threading.Event | None
) -> list[Split]:
    """The results of the futures that finish before `stop` is set, in order."""
    pending = set(futures)
    while True:
        if progress:
            progress(len(futures) - len(pending), len(futures))
        if not pending or (stop and stop.is_set()):
            return [future.result() for future in futures if future not in pending]
        finished, pending = wait(pending, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED)
        for future in finished:
            future.result()  # a failed split fails the whole at once


@contextmanager
def _executor(executor: Executor | str | None, workers: int) -> Iterator[Executor]:
    if executor is None:
        # Unlike multiprocessing's, loky's workers neither fork a threaded server nor rerun the user's script.
        from loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(workers)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)
    elif isinstance(executor, str):
        with _dask_client(executor) as client:
            yield client.get_executor(pure=False)
    else:
        yield executor


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Running on a Dask cluster needs Dask. Install it: pip install distributed"
        ) from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check its address and that it runs."
        ) from error

"""Repeat the fit and the score over splits of one data set."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.errors import InputError, check_choice, check_count
from wsgp_core.models.observations import checked
from wsgp_core.spatial.sites import positions
from wsgp_core.validation.blocks import spatial_blocks
from wsgp_core.validation.results import Validation
from wsgp_core.validation.scoring import BLOCKS, MODELS, Split, collect, score_split


def validate(
    data: xr.Dataset,
    splits: int = 5,
    *,
    train: int | None = None,
    blocks: bool = False,
    steps: int | None = None,
    models: Sequence[str] = ("skew", "gaussian"),
    seed: int = 0,
    executor: Executor | str | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Validation:
    """Fit each model on part of the data and score it on the rest, `splits` times over.

    Each split trains on `train` random sites (by default 200, or half of a small data set) and holds out the
    others. With `blocks`, it holds out a quarter of the region in compact blocks instead, which tests
    predictions far from any data. It also holds out the final `steps` (by default 10, or a quarter of a short
    series). `options` go to `fit`.

    Splits run in `workers` local processes, on the Dask scheduler whose address is `executor`, or on any
    `concurrent.futures` executor, with the same numbers. `progress(done, total)` counts splits.
    Setting `stop` returns the splits that are done, or raises `Stopped` if none is.
    """
    data = checked(data)
    times = data.sizes["time"]
    train = min(200, max((len(positions(data)) + 1) // 2, 2)) if train is None else train
    steps = min(10, times // 4) if steps is None else steps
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
                part = data[["direction"]].isel(site=np.concatenate([training, held_out]))
                settings = {**options, "seed": int(rng.integers(2**31))}
                futures.append(pool.submit(_run_split, part, len(training), times - steps, models, settings))
            done = _gather(futures, progress, stop)
    finally:
        # For an executor that lives on. Not sooner: loky cannot kill its workers once a future is cancelled.
        for future in futures:
            future.cancel()

    if not done:
        raise wsgp.Stopped("Stopped before the first split was done.")
    how = "in spatial blocks" if blocks else "at random"
    note = f"{len(done)} split{'s' * (len(done) > 1)} {how}, trained on {len(training):,} sites."
    return collect(done, f"{note} Held out in each: {done[0].held_out}.")


def split_sites(
    data: xr.Dataset, train: int, blocks: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the training sites, and of the held-out ones."""
    order = rng.permutation(data.sizes["site"])
    if blocks:
        groups = spatial_blocks(positions(data), BLOCKS)
        chosen = rng.choice(len(groups), max(len(groups) // 4, 1), replace=False)
        inside = np.isin(order, np.concatenate([groups[i] for i in chosen]))
        return np.sort(order[~inside][:train]), np.sort(order[inside])
    return np.sort(order[:train]), np.sort(order[train:])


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


def _run_split(
    data: xr.Dataset, sites: int, times: int, models: list[str], settings: dict[str, Any]
) -> Split:
    training = data.isel(site=slice(sites), time=slice(times))
    fits = [wsgp.fit(training, model=model, **settings) for model in models]
    return score_split(fits, data, settings["seed"])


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
        finished, pending = wait(pending, timeout=0.25, return_when=FIRST_COMPLETED)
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

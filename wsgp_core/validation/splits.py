"""Repeat the fit and the score over splits of one data set."""

import inspect
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from loky import ProcessPoolExecutor, cpu_count
from numpy.typing import NDArray

from wsgp_core.errors import InputError, Stopped, check_choice, check_count
from wsgp_core.fitting.entry import arguments_of, fit
from wsgp_core.models.background import Background
from wsgp_core.models.observations import checked
from wsgp_core.models.registry import MODELS
from wsgp_core.spatial.sites import positions
from wsgp_core.validation.holdout import split_sites, with_gaps
from wsgp_core.validation.results import Validation
from wsgp_core.validation.scoring import METHODS, Split, collect, score_split

# The defaults keep a split's fits to seconds, and leave most of a series to train on.
TRAINING_SITES, HELD_OUT_STEPS = 200, 10
_POLL_SECONDS = 0.25  # how soon `stop` is noticed
_FIT_ARGUMENTS = set(inspect.signature(fit).parameters)
_KILLED = (
    "A process that ran a split was killed, most likely for lack of memory. Use fewer workers, fewer "
    "training sites or a shorter record."
)


class _Design(NamedTuple):
    """One split. Its worker cuts the data, so that the waiting splits hold no copies of them."""

    training: NDArray[np.intp]
    held_out: NDArray[np.intp]
    times: int  # to train on
    gaps: int
    rng: np.random.Generator


def validate(
    data: xr.Dataset,
    splits: int = 5,
    *,
    train: int | None = None,
    blocks: bool = False,
    steps: int | None = None,
    gaps: int = 0,
    models: Sequence[str] = tuple(MODELS),
    methods: str = "all",
    background: xr.Dataset | None = None,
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
        As for `fit`. Heights, periods and speeds are held out with their directions, and scored too.
    splits : int
        How many times to split, fit and score.
    train : int, optional
        The number of training sites, drawn at random. By default 200, or half of a small data set.
        With `gaps` it is all of a small one.
    blocks : bool
        Whether to hold out a quarter of the region in compact blocks, which tests predictions far from any
        data. Otherwise every site that is not trained on is held out.
    steps : int, optional
        The final time steps to hold out and forecast. By default 10, or a quarter of a short series.
    gaps : int
        The length, in time steps, of made-up gaps at the training sites. They hide a tenth of the values, and
        their filling is set beside a straight line. By default there are none.
    models : sequence of str
        Names from `MODELS`. By default all of them.
    methods : str
        As for `score`.
    background : xarray.Dataset, optional
        A model's field, as for `fit`. The fits are then set beside the background alone, the stations alone,
        and optimal interpolation.
    seed : int
        It decides each split's sites and the seed of its fits.
    executor : concurrent.futures.Executor or str, optional
        Where the splits run: an executor, or a Dask scheduler's address. By default in local processes.
        The numbers are the same wherever they run.
    workers : int, optional
        The number of local processes. By default one for each core that this process may use.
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
        If the split would leave nothing to train on or to hold out, if an argument cannot be used, or if a
        worker was killed.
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
    times, sites = data["direction"].shape
    if sites == 1 and not {"lon", "x"} & set(data.variables):  # A lone buoy's file need not say where it is.
        data = data.assign_coords(x=("site", [0.0]), y=("site", [0.0]))
    check_count("gaps", gaps, 0)
    train = min(TRAINING_SITES, sites if gaps else max((sites + 1) // 2, 2)) if train is None else train
    steps = min(HELD_OUT_STEPS, times // 4) if steps is None else steps
    models = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    workers = cpu_count() if workers is None else workers
    check_count("splits", splits, 1)
    check_count("seed", seed, 0)
    check_count("workers", workers, 1)
    check_choice("methods", methods, METHODS)
    _check_design(data, train, steps, gaps, blocks)
    for model in models or [""]:
        check_choice("model", model, tuple(MODELS))
    if unknown := options.keys() - _FIT_ARGUMENTS:
        raise InputError(f"Neither validate nor fit has an argument {min(unknown)}. Check its spelling.")
    if background is not None:
        Background(background).require(positions(data), data["time"].values[: times - steps])
        options["background"] = background

    futures: list[Future] = []
    try:
        with _executor(executor, min(workers, splits)) as pool:
            for rng in np.random.default_rng(seed).spawn(splits):
                training, held_out = split_sites(data, train, blocks, rng)
                settings = {**options, "seed": int(rng.integers(2**31))}
                design = _Design(training, held_out, times - steps, gaps, rng)
                futures.append(pool.submit(_run_split, data, design, models, methods, settings))
            done = _gather(futures, progress, stop)
    except BrokenExecutor:
        raise InputError(_KILLED) from None
    finally:
        # For an executor that lives on. Not sooner: loky cannot kill its workers once a future is cancelled.
        for future in futures:
            future.cancel()

    if not done:
        raise Stopped("Stopped before the first split was done.")
    how = "in spatial blocks" if blocks else "at random"
    sizes = f"{len(training):,} site{'s' * (len(training) > 1)}" + f" with gaps of {gaps} steps" * bool(gaps)
    note = f"{len(done)} split{'s' * (len(done) > 1)} {how}, trained on {sizes}."
    return collect(done, f"{note} Held out in each: {done[0].held_out}.")


def _check_design(data: xr.Dataset, train: int, steps: int, gaps: int, blocks: bool) -> None:
    times, sites = data["direction"].shape
    check_count("train", train, 1 if gaps and train == sites else 2)
    check_count("steps", steps, 0)
    if blocks and sites < 3:
        raise InputError("Holding out blocks needs three sites or more. Leave blocks out.")
    if train > sites or (train == sites and not gaps):
        raise InputError(
            f"Training on {min(train, sites)} of the {sites} site{'s' * (sites > 1)} leaves none to hold "
            "out. Train on fewer, but on two at least. Or test made-up gaps, with gaps=12 for instance."
        )
    if steps and steps > times - 2:
        raise InputError(f"Holding out {steps} of {times} steps leaves too few to fit. Give fewer, or 0.")
    if gaps and gaps > times - steps - 2:
        raise InputError(
            f"A gap of {gaps} steps does not fit within the {times - steps} to train on. Give a shorter one."
        )


def _run_split(
    data: xr.Dataset, design: _Design, models: list[str], methods: str, settings: dict[str, Any]
) -> Split:
    seen = data.isel(site=design.training, time=slice(design.times))
    seen = with_gaps(seen, design.gaps, design.rng) if design.gaps else seen
    fits = {MODELS[model]: fit(seen, model, **arguments_of(model, settings)) for model in models}
    scored = data.isel(site=np.concatenate([design.training, design.held_out]))
    return score_split(fits, scored, methods, settings["seed"])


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
        pool = ProcessPoolExecutor(workers)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)
    elif isinstance(executor, str):
        with _dask_client(executor) as client:
            from distributed import KilledWorker

            try:
                yield client.get_executor(pure=False)
            except KilledWorker:
                raise InputError(_KILLED) from None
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

"""The processes in which the server compiles and fits the models.

On a thread of the server, that work would hold Python's interpreter lock for long stretches, and every
visitor's sliders would wait for it.
"""

import asyncio
import math
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, MutableMapping
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing.managers import SyncManager
from typing import Any, TypeVar

import loky
import psutil

import wsgp_core as wsgp

Result = TypeVar("Result")

# A fit runs two chains, each on a core.
RUNNING = int(os.environ.get("WSGP_RUNNING_FITS", max(2, loky.cpu_count() // 2)))
NICENESS = 5  # The pages get three quarters of a core that they share with a chain.
# Seconds between reports, and between those that carry the chains. Each costs the pages a few milliseconds.
PROGRESS_EVERY, CHAINS_EVERY = 0.4, 1.5
PICKLING_RETRIES = 20  # more than the things that a fit works out and keeps

# Until `start` is called, as in tests, the work runs on threads.
_executor: Executor = ThreadPoolExecutor(RUNNING)
_manager: SyncManager | None = None


def start() -> None:
    """From now on, work goes to other processes. Each is started when it is first needed."""
    global _executor, _manager
    # Unlike multiprocessing's, loky's processes neither fork a threaded server nor rerun a user's script.
    context = loky.backend.get_context("loky")
    if _manager is None:
        _manager = SyncManager(ctx=context)
        _manager.start(_end_with, [os.getpid()])
    # One more than the fits, so that saving or opening a fit does not wait for them.
    _executor = ProcessPoolExecutor(RUNNING + 1, context, _prepare_worker, (os.getpid(),))


async def call(function: Callable[..., Result], *arguments: Any, **keywords: Any) -> Result:
    """Call a function in a worker. It, its arguments and its result or error are pickled."""
    task = partial(function, *arguments, **keywords)
    if _manager is not None:
        task = partial(_unpickle_and_call, await asyncio.to_thread(_pickled, task))
    executor = _executor
    try:
        return await asyncio.wrap_future(executor.submit(task))
    except BrokenExecutor as error:
        if executor is _executor:
            start()
        raise wsgp.InputError(
            "The process that fits the models has ended, perhaps for want of memory. Try again, "
            "if need be with fewer sites or a shorter time window."
        ) from error


async def follow(
    function: Callable[..., Result], stop: threading.Event, on_progress: Callable[[wsgp.Progress], None]
) -> Result:
    """As `call`, for a function that takes `progress` and `stop` as `wsgp.fit` does. Cancelling stops it."""
    latest, shared_stop = await asyncio.to_thread(_shared)
    result = asyncio.create_task(call(partial(_reporting, function, latest, shared_stop)))
    try:
        while not (await asyncio.wait([result], timeout=PROGRESS_EVERY))[0]:
            if stop.is_set():
                shared_stop.set()
            if report := latest.pop("progress", None):
                on_progress(pickle.loads(report))
        return result.result()
    finally:
        shared_stop.set()
        result.cancel()


def _pickled(task: Callable[[], object]) -> bytes:
    """A fit keeps what it works out. If a prediction on another thread adds to that, pickling starts anew."""
    for _ in range(PICKLING_RETRIES):
        with suppress(RuntimeError):
            return pickle.dumps(task)
    return pickle.dumps(task)


def _unpickle_and_call(task: bytes) -> Any:
    return pickle.loads(task)()


def _shared() -> tuple[MutableMapping[str, bytes], threading.Event]:
    """A dictionary and an event that both the server and a worker see."""
    return ({}, threading.Event()) if _manager is None else (_manager.dict(), _manager.Event())


def _reporting(
    function: Callable[..., Result], latest: MutableMapping[str, bytes], stop: threading.Event
) -> Result:
    reported, chains_reported = -math.inf, time.monotonic()

    def report(progress: wsgp.Progress) -> None:
        nonlocal reported, chains_reported
        if (now := time.monotonic()) - reported < PROGRESS_EVERY:
            return
        reported = now
        if now - chains_reported < CHAINS_EVERY:
            progress = replace(progress, fit=None)
        else:
            chains_reported = now
        latest["progress"] = pickle.dumps(progress)  # As bytes, the manager need not import the models.

    return function(progress=report, stop=stop)


def _prepare_worker(server: int) -> None:
    _end_with(server)
    if sys.platform != "win32":
        os.nice(NICENESS)


def _end_with(server: int) -> None:
    """End this process quietly at Ctrl-C, and when the server ends, however that comes about."""

    def watch() -> None:
        psutil.Process(server).wait()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()

"""What a server does once, as it starts: settings of the whole process, and getting the models ready."""

import asyncio
import atexit
import gc
import importlib
import inspect
import sys
import threading
import warnings
from contextlib import ExitStack, suppress
from functools import cache

from bokeh.server.views.ws import WSHandler

import wsgp_core as wsgp
from wsgp_dashboard import workers

# The page compiles, fits and lists the models in this order, so that a map comes early.
MODELS = tuple(name for name in dict.fromkeys(["local", *wsgp.MODELS]) if name in wsgp.MODELS)

# A page's answer gives up the interpreter's lock many times, and must not wait the usual 5 ms each time.
SWITCH_INTERVAL = 0.0005
# New objects between garbage collections. With Python's own 700, one figure sets off dozens.
COLLECT_AFTER = 20_000

_for_ever = ExitStack()
_compiling: set[str] = set()


@cache
def prepare_process() -> None:
    """Call this when the server starts. The models get ready in the background."""
    # The pages' matrices are small, and spare BLAS threads would spin on the cores that other visitors need.
    _for_ever.enter_context(wsgp.single_threaded())
    atexit.register(_for_ever.close)
    sys.setswitchinterval(SWITCH_INTERVAL)
    gc.set_threshold(COLLECT_AFTER)
    _send_without_delay()
    # A browser's first message about a new component repeats all of it. Bokeh keeps its own copy, but warns.
    warnings.filterwarnings("ignore", "reference already known")
    # A browser learns of custom components only as its page loads, so the Fit tab's must exist by then.
    importlib.import_module("wsgp_dashboard.fit.tab")
    _compiling.update(MODELS)
    threading.Thread(target=asyncio.run, args=[_get_ready()], daemon=True).start()


def is_compiling(model: str) -> bool:
    """Whether a fit of this model would have to wait for the server's start."""
    return model in _compiling


def _send_without_delay() -> None:
    """Bokeh writes an answer in many pieces, and by default TCP holds the last ones back for 40 ms.

    That would be most of a slider's lag, and Bokeh has no setting for it.
    """
    open_socket = WSHandler.open

    def open_without_delay(handler: WSHandler) -> None:
        handler.set_nodelay(True)
        return open_socket(handler)

    WSHandler.open = open_without_delay


async def _get_ready() -> None:
    try:
        workers.start()
        figures = asyncio.create_task(asyncio.to_thread(_load_figures))
        for model in MODELS:
            with suppress(wsgp.InputError):  # If the worker has ended, this process compiles.
                await workers.call(_warm_up, model)
            await figures
            wsgp.warm_up(model)  # This finds the kernels in Numba's cache. A clicked spot is predicted here.
            _compiling.discard(model)
    finally:
        _compiling.clear()


def _load_figures() -> None:
    from holoviews.core.data import disable_pipeline

    inspect.getmodule(wsgp.plot.map)  # The figures load when they are first named.
    # HoloViews would record every call on an element, for linked selections, which slows each frame.
    _for_ever.enter_context(disable_pipeline())


def _warm_up(model: str) -> None:
    importlib.import_module("wsgp_dashboard.fit.results")
    wsgp.warm_up(model)
    inspect.getmodule(wsgp.score)

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# With Python's own 700 new objects between collections, each import and each figure sets off dozens.
gc.set_threshold(20_000)

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """On small matrices, BLAS's spare threads only spin, on the cores that the other tests need."""
    import wsgp_core as wsgp

    with wsgp.single_threaded():
        yield


@pytest.fixture(scope="session")
def require():
    """Skip for want of something on a user's machine; in CI its absence is a failure."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def shared(require):
    """The folder of real files (`data/`) and independent values (`reference/`)."""
    folder = Path(os.environ.get("WSGP_SHARED", Path(__file__).parents[2] / "shared"))
    require(folder.is_dir(), "needs the real files: set WSGP_SHARED to the folder of data/ and reference/")
    return folder


@pytest.fixture(scope="session")
def sea():
    """Makes a simulated sea of the paper's design."""
    import numpy as np

    import wsgp_core as wsgp

    def make(sites=20, steps=8, seed=0, **parameters):
        x, y = np.random.default_rng(seed).uniform(0, 10, (2, sites))
        return wsgp.simulate({"x": x, "y": y}, steps, seed=seed, **parameters)

    return make

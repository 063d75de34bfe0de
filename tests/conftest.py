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
def mixture_draws():
    """Draws from each law of a `ScaleMixture` by its definition, along a new first axis, unwrapped."""
    import numpy as np

    from wsgp_core.distributions.mixture import NODE_WEIGHTS, NODES
    from wsgp_core.distributions.parameters import MEAN_ABS, weights

    def draw(law, rng, count):
        shape = (count, *np.broadcast(*law).shape)
        mu, scale, tail, a, b = (
            np.asarray(each, np.float32) for each in (law.mu, law.scale, law.tail, *weights(1, law.skew))
        )
        x, w = rng.standard_normal((2, *shape), np.float32)
        node = rng.choice(NODES.astype(np.float32), shape, p=NODE_WEIGHTS)
        return mu + scale * np.exp(tail * node) * (a * (np.abs(x) - np.float32(MEAN_ABS)) + b * w)

    return draw


@pytest.fixture(scope="session")
def sea():
    """Makes a simulated sea of the paper's design."""
    import numpy as np

    import wsgp_core as wsgp

    def make(sites=20, steps=8, seed=0, **parameters):
        x, y = np.random.default_rng(seed).uniform(0, 10, (2, sites))
        return wsgp.simulate({"x": x, "y": y}, steps, seed=seed, **parameters)

    return make

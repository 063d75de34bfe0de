import numpy as np
import pytest
from scipy.spatial.distance import cdist


@pytest.fixture(scope="session")
def heavy_tailed(sea):
    """Makes a symmetric sea whose innovations have a scale that varies, in space and slowly in time."""

    def make(sites=80, steps=30, seed=0):
        data, rng = sea(sites, steps, seed), np.random.default_rng(seed)
        points = np.column_stack([data["x"], data["y"]])
        z, v = np.linalg.cholesky(np.exp(-0.3 * cdist(points, points))) @ rng.normal(size=(2, sites, steps))
        for t in range(1, steps):
            v[:, t] = 0.8 * v[:, t - 1] + 0.6 * v[:, t]
        z *= 0.25 * np.exp(0.6 * v)
        for t in range(1, steps):
            z[:, t] += 0.5 * z[:, t - 1]
        return data.assign(direction=(("time", "site"), np.degrees(np.pi + z.T) % 360))

    return make

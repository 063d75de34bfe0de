import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist


@pytest.fixture(scope="session")
def vector_sea():
    """Makes a simulated sea of vectors, a Matérn 3/2 field about a mean, whose length is the height."""

    def make(sites=60, steps=6, seed=0, noise=0.01, stretch=0.0, box=None):
        rng = np.random.default_rng(seed)
        x, y = rng.random((2, sites))
        points = np.column_stack([x * np.exp(stretch), y * np.exp(-stretch)])
        h = cdist(points, points) / 0.3
        factor = np.linalg.cholesky(np.exp(-h) * (1 + h) + noise * np.eye(sites))
        vectors = 1.5 + (factor @ rng.normal(size=(2, sites, steps))).T @ [1, 1j]
        places = {"x": x, "y": y}
        if box:
            west, south, east, north = box
            places = {"lon": west + (east - west) * x, "lat": south + (north - south) * y}
        variables = {"direction": np.degrees(np.angle(vectors)) % 360, "height": np.abs(vectors)}
        return xr.Dataset(
            {name: (("time", "site"), values) for name, values in variables.items()},
            {
                "time": np.arange(steps),
                "site": np.arange(sites),
                **{k: ("site", v) for k, v in places.items()},
            },
        )

    return make


@pytest.fixture(scope="session")
def coastal(vector_sea):
    """A simulated sea around Cornwall, with gaps. Some of its sites are ashore."""
    data = vector_sea(noise=0.05, box=(-6.5, 49.5, -4, 51))
    data["direction"].values[np.random.default_rng(1).random((6, 60)) < 0.15] = np.nan
    return data

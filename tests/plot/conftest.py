import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp


@pytest.fixture(scope="session")
def field():
    """Makes data or, with `half`, a prediction with no density, from directions on (time, site)."""

    def make(direction, half=None, **coordinates):
        direction = np.atleast_2d(np.asarray(direction, float))
        values = {"direction": direction} | (
            {} if half is None else {"lower": direction - half, "upper": direction + half}
        )
        sites = {name: ("site", np.ravel(along)) for name, along in coordinates.items()}
        variables = {name: (("time", "site"), degrees % 360) for name, degrees in values.items()}
        return xr.Dataset(variables, {"time": np.arange(len(direction)), **sites})

    return make


@pytest.fixture(scope="session")
def data(sea):
    return sea(sites=30, steps=12, sigma2=0.2, skew=6)


@pytest.fixture(scope="session")
def fits(data):
    train = data.isel(site=slice(18), time=slice(9))
    return {model: wsgp.fit(train, model, draws=30, warmup=30) for model in ("skew", "gaussian")}

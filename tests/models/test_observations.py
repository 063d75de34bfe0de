import numpy as np
import pytest

import wsgp_core as wsgp
from wsgp_core.models.observations import observe


@pytest.mark.parametrize("name", ["height", "speed"])
def test_heights_and_speeds_stay_with_their_sites_and_times(sea, name):
    data = sea(6, 4)
    data[name] = data["direction"] / 100
    observations = observe(data).take(np.array([4, 0, 2]))
    np.testing.assert_allclose(getattr(observations, name), np.degrees(observations.angles) / 100)
    assert wsgp.fit(data, "gaussian", warmup=5, draws=5).data[name].equals(data[name])

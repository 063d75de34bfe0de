from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from wsgp_core.spatial.fields import Field
from wsgp_core.spatial.matern import correlations


@pytest.mark.parametrize(("order", "tolerance"), [(0, 0.06), (1, 0.15)])
@pytest.mark.parametrize("count", [0, 3, 60])
def test_draws_have_the_correlation_of_dense_conditioning_and_unit_variance(count, order, tolerance):
    known, targets = np.split(np.random.default_rng(0).uniform(0, 10, (count + 700, 2)), [count])
    correlation, field = partial(correlations, order, 0.4, 0.0), Field(targets, known)
    responses = field.sampler(correlation)(np.eye(field.size))

    points = np.concatenate([known, targets])
    whole = correlation(cdist(points, points).ravel()).reshape(len(points), -1) + 1e-6 * np.eye(len(points))
    wanted = np.linalg.inv(np.linalg.inv(whole)[count:, count:])
    sd, found = np.sqrt(wanted.diagonal()), responses @ responses.T
    np.testing.assert_allclose(found, wanted / sd / sd[:, None], atol=tolerance)
    assert np.quantile(abs(found.diagonal() - 1), 0.99) < 0.02

"""What joint samples need to know of the local model."""

import numpy as np
from numpy.typing import NDArray

from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.joint import Copula
from wsgp_core.models.local.forecast import HISTORY, Origins, recent
from wsgp_core.models.local.quantity import Quantity
from wsgp_core.models.timeline import Timeline

# In spacings. What the fit takes for a site's own noise is shared by points much closer together than this.
_NUGGET_RANGE = 0.2
_JITTER = 1e-11  # It keeps the matrices regular, and is far below a very smooth field's kriging variance.


class LocalCopula(Copula):
    """The copula of one quantity. Its correlation is the fitted one, without the coast and the fronts."""

    def __init__(self, quantity: Quantity, clock: Timeline) -> None:
        super().__init__(quantity.network.points, quantity.network.observed, clock)
        self._quantity, self._has_neighbours = quantity, "centre" in quantity.estimates

    def correlation(self, distances: NDArray) -> NDArray:
        if not self._has_neighbours:
            return np.zeros(distances.shape)
        values, spacings = self._quantity.values, distances / self._quantity.network.spacing
        h, rough, nugget = spacings / values["range"], values["rough_share"], values["nugget"]
        covariance = np.exp(-h) * (1 + rough + h + values["smoothness"] * h**2 / 3)
        return (
            (1 - _JITTER) * (covariance + nugget * np.exp(-spacings / _NUGGET_RANGE)) / (1 + rough + nugget)
        )

    def leave_one_out(self, sites: NDArray, steps: NDArray) -> ScaleMixture:
        if not self._has_neighbours or len(self.points) < 2:
            return ScaleMixture(np.nan, 1.0)
        return self._quantity.leave_one_out(self.points[sites], steps)

    def backtest(self, site: NDArray, origin: NDArray, leads: NDArray) -> ScaleMixture:
        network = self._quantity.network
        history = recent(network, self.observed, site, origin, HISTORY)
        return Origins(network, self.points[site], origin, history).law(self._quantity.values, leads)

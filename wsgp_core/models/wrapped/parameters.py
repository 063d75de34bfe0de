"""The parameters of the paper's models, declared once.

Every array of them has this order, and then the coefficients of any covariates.
"""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray

from wsgp_core.jit import kernel

C = math.sqrt(2 / math.pi)  # E|X|

# A parameter's prior, and how the sampler's unbounded η stands for it.
CIRCLE = 0  # uniform on the circle; η itself
SINH = 1  # normal; sinh η
LOG_NORMAL = 2  # its log is normal; exp η
LINEAR = 3  # uniform; η, bent into the bounds
LOG = 4  # uniform; exp η, bent into the bounds
SHARE = 5  # uniform; bent over the whole interval, since it ranges over decades near 0

_REAL = (-math.inf, math.inf)


class Declaration(NamedTuple):
    """One row of the table of parameters."""

    symbol: str
    scale: int
    neutral: float  # its value in a model that lacks it
    needs: str = ""  # the feature that a model must have for it to be estimated
    support: tuple[float, float] = (0, math.inf)  # of its values, and so of the bounds of a uniform prior
    units: str = "1"


class Parameters(NamedTuple):
    """The parameters on their own scales, in radians, and then a and b, which follow from σ² and λ."""

    mu: Annotated[float, Declaration("μ", CIRCLE, 0, support=_REAL, units="radian")]
    sigma2: Annotated[float, Declaration("σ²", LOG, 1, units="radian2")]
    skew: Annotated[float, Declaration("λ", SINH, 0, needs="skewness", support=_REAL)]
    gamma: Annotated[float, Declaration("γ", LINEAR, 0, needs="dynamics", support=(-1, 1))]
    psi_x: Annotated[float, Declaration("ψx", LOG, 1, needs="skewness", units="km-1")]
    psi_w: Annotated[float, Declaration("ψw", LOG, 1, units="km-1")]
    kappa: Annotated[float, Declaration("κ", LOG_NORMAL, 1, needs="free first step")]
    nugget: Annotated[float, Declaration("the nugget", SHARE, 0, needs="nugget", support=(0, 1))]
    a: float
    b: float


TABLE: dict[str, Declaration] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Parameters, include_extras=True).items()
    if hint is not float
}
NAMES = tuple(TABLE)
SCALES = np.array([row.scale for row in TABLE.values()])

COUNT = len(NAMES)
MU, SIGMA2, SKEW = map(NAMES.index, ("mu", "sigma2", "skew"))
PSI_X, PSI_W, KAPPA, NUGGET = map(NAMES.index, ("psi_x", "psi_w", "kappa", "nugget"))


def as_values(named: Mapping[str, float]) -> NDArray[np.float64]:
    """Named values in the table's order. Those that are left out are neutral."""
    return np.array([named.get(name, row.neutral) for name, row in TABLE.items()], dtype=float)


@kernel
def from_values(values: NDArray) -> Parameters:
    """The parameters, from their values in the table's order."""
    mu, sigma2, skew, gamma, psi_x, psi_w, kappa, nugget = values[:COUNT]
    b = math.sqrt(sigma2 / (1 + skew**2))
    return Parameters(mu, sigma2, skew, gamma, psi_x, psi_w, kappa, nugget, skew * b, b)

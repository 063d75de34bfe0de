"""What people use today. Each gives a prediction Dataset that can be scored as a model's is.

By itself each but climatology gives one direction, with a concentration of 1. With `spread`, it also has an
arc and a density, which are calibrated on the training data alone.
"""

from wsgp_core.validation.baselines.space import background_alone, nearest_site, ordinary_kriging, uv_kriging
from wsgp_core.validation.baselines.time import climatology, damped_trend, persistence, straight_line

__all__ = [
    "background_alone",
    "climatology",
    "damped_trend",
    "nearest_site",
    "ordinary_kriging",
    "persistence",
    "straight_line",
    "uv_kriging",
]

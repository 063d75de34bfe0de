"""The local model's parameters, each declared once with its prior and its meaning."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from wsgp_core.distributions.parameters import MEAN_ABS

Values = dict[str, float]


class Link(NamedTuple):
    """A scale on which a parameter is unbounded, and its prior is normal."""

    to_free: Callable[..., NDArray]
    to_value: Callable[..., NDArray]


def _skew_from_free(free: NDArray) -> NDArray:
    """λ from the inverse tanh of the skewness. In λ itself the likelihood is flat at 0, whatever the data."""
    r = np.cbrt(2 * _MOST_SKEWNESS * np.tanh(free) / (4 - np.pi))
    delta = r / np.hypot(1, r) / MEAN_ABS
    return delta / np.sqrt(1 - delta**2)


def _tail_to_free(tail: NDArray) -> NDArray:
    return logit(tail / _MOST_TAIL)


def _tail_from_free(free: NDArray) -> NDArray:
    return _MOST_TAIL * expit(free)


_MOST_SKEWNESS = 0.99  # A skew normal's cannot pass 0.9953.
_MOST_TAIL = 1.5  # Rounded data have many errors of exactly 0, which would drive the tail up without end.

LINEAR = Link(np.asarray, np.asarray)
LOG = Link(np.log, np.exp)
LOGIT = Link(logit, expit)
TAIL = Link(_tail_to_free, _tail_from_free)
SKEWNESS = Link(np.zeros_like, _skew_from_free)  # for priors that are centred on λ = 0


class Parameter(NamedTuple):
    """A prior, by its median and its standard deviation on the link's scale."""

    median: float
    sd: float
    link: Link
    meaning: str  # {length} stands for the value times the sites' spacing
    needs: str = ""  # one of `Network.offers`: without that, the parameter is left out
    off: float | None = None  # the value that switches its term off, and that it has when it is left out

    def value_at(self, score: NDArray | float) -> NDArray:
        """Its value at a score, which counts the prior's standard deviations from the prior's median."""
        return self.link.to_value(self.link.to_free(float(self.median)) + self.sd * score)


Table = dict[str, Parameter]

CENTRE: Table = {
    "range": Parameter(2.5, 1, LOG, "The length over which values stay alike, in spacings: {length}"),
    "smoothness": Parameter(0.25, 1.5, LOGIT, "From 0 for a Matérn 3/2 field to 1 for a smoother Matérn 5/2"),
    "rough_share": Parameter(0.01, 2, LOG, "The variance of a rough field, over the smooth one's"),
    "nugget": Parameter(1e-3, 4, LOG, "The variance of each site's own noise, over the smooth field's"),
    "stretch_north": Parameter(0, 0.15, LINEAR, "Above 0, likeness reaches further north than east"),
    "stretch_northwest": Parameter(0, 0.15, LINEAR, "Above 0, it reaches further north-west than north-east"),
    "steering": Parameter(0.5, 0.5, LINEAR, "How much further it reaches along a front than across", off=0),
    "agreement": Parameter(0.7, 0.7, LINEAR, "How much less a site counts if it is the odd one", off=0),
    "median_pull": Parameter(0.6, 0.4, LINEAR, "How far the centre moves towards the majority", off=0),
    "height_power": Parameter(
        0.6, 0.4, LINEAR, "A site counts by its height, or speed, to this power", "height", off=0
    ),
    "coast_weight": Parameter(
        3, 1.5, LOG, "How much the coast matters: from shelter to open sea, in spacings²", "coast", 0
    ),
    "half_fetch": Parameter(
        0.7, 1, LOG, "The fetch at which a bearing is half open, in spacings: {length}", "coast"
    ),
    "coast_turn": Parameter(0.6, 0.5, LINEAR, "How far waves bend round to the open side", "coast", off=0),
    "coast_focus": Parameter(2.5, 0.5, LOG, "How narrow the fan of bearings is that bends them", "coast"),
    "coast_leak": Parameter(0.1, 1, LOG, "How open a closed bearing still is, for that bend", "coast"),
    "background_weight": Parameter(
        0.7, 0.5, LINEAR, "The share of the background's pattern that is believed", "background", off=0
    ),
    "background_turn": Parameter(
        0, 0.1, LINEAR, "The clockwise turn that it is given, in radians", "background", off=0
    ),
    "background_bias": Parameter(
        1, 2, LOG, "The variance of its error over a whole region, over the smooth field's", "background"
    ),
    "neighbour_count": Parameter(32, 0, LINEAR, "The sites used, since plain kriging suits best", "smooth"),
}  # fmt: skip

# The medians and standard deviations that replace those above, where the data offer these.
_OTHER_PRIORS: dict[str, dict[str, tuple[float, float]]] = {
    # Much of a background's error may belong to one site alone, so a correction needs evidence.
    "background": {"nugget": (2, 4)},
    # A field with no noise and no fronts is best kriged by a plain Matérn 5/2, far from the usual priors.
    "smooth": {
        "range": (8, 0.7),
        "smoothness": (0.995, 2),
        "rough_share": (1e-7, 2),
        "nugget": (1e-7, 3),
        "steering": (0, 0.2),
        "agreement": (0, 0.7),
        "median_pull": (0, 0.1),
        "height_power": (1, 0.6),
    },
}

# The centre of a height, period or speed. A coast lowers it, where it turns a direction.
MAGNITUDE_CENTRE: Table = {
    name: row
    for name, row in CENTRE.items()
    if name not in ("agreement", "height_power", "coast_turn", "background_turn")
} | {
    "coast_focus": Parameter(3, 0.5, LOG, "How narrow the fan of bearings is that exposes a site", "coast"),
    "coast_leak": Parameter(0.03, 1, LOG, "The exposure of a site that land encloses", "coast"),
    "exposure_power": Parameter(0.25, 0.25, LINEAR, "It grows as this power of the exposure", "coast", off=0),
    "exposure_fetch": Parameter(
        1, 1, LOG, "The fetch at which a bearing is half exposed, in spacings: {length}", "coast"
    ),
}  # fmt: skip

GAPS: Table = {
    "gap_memory": Parameter(0.8, 2, LOGIT, "How much of a site's departure from its neighbours lasts a step"),
    "gap_share": Parameter(0.9, 2, LOGIT, "The share of that departure which is not passing noise"),
    "gap_line": Parameter(0.3, 1.5, LOGIT, "The weight of a straight line across a gap of one step"),
    "gap_line_fading": Parameter(0.3, 1.5, LOGIT, "How fast that weight falls in longer gaps", off=1),
    "gap_smoothing": Parameter(
        0.3, 1.5, LOGIT, "At a gap's ends, the weight of a value over that of the next one in", off=0
    ),
}

FORECAST: Table = {
    "momentum": Parameter(0, 0.5, LINEAR, "The share of a site's last turn that goes on"),
    "acceleration": Parameter(0, 0.5, LINEAR, "The same for the change in its rate of turning"),
    "growth": Parameter(0, 0.2, LINEAR, "Further momentum while the height rises", "height", off=0),
    "near_momentum": Parameter(0, 0.5, LINEAR, "The share of its neighbours' last turn", "neighbours"),
    "upwave_momentum": Parameter(0, 0.5, LINEAR, "The same for those upwave", "neighbours"),
    "upwave_acceleration": Parameter(0, 0.5, LINEAR, "The same for the change in their rate", "neighbours"),
    "momentum_memory": Parameter(0.75, 1, LOGIT, "The share of such a turn that lasts one more step"),
    "swing_limit": Parameter(0.25, 0.5, LOG, "The most that a turn counts for, in radians a step"),
    "acceleration_limit": Parameter(0.04, 0.5, LOG, "The most that a change of rate counts for"),
    "near_pull": Parameter(0, 0.1, LINEAR, "The pull towards the neighbours, in a step", "neighbours"),
    "upwave_pull": Parameter(0, 0.1, LINEAR, "The pull towards those upwave", "neighbours"),
    "upwave_focus": Parameter(2, 0.5, LOG, "How narrow the fan of upwave bearings is", "neighbours"),
    "past_pull": Parameter(0, 0.3, LINEAR, "The pull back to the site's own recent mean"),
    "past_memory": Parameter(0.7, 1, LOGIT, "The weight in that mean of each step, over the next one's"),
    "pull_memory": Parameter(0.6, 1, LOGIT, "The share of a pull that lasts one more step"),
}

GUIDED: Table = {
    "guided_weight": Parameter(0.5, 1.5, LOGIT, "The weight of the corrected background, one step ahead"),
    "guided_growth": Parameter(0.7, 0.7, LINEAR, "The odds of that weight grow as this power of the steps"),
    "guided_bias": Parameter(0.6, 1, LOGIT, "The share of the background's recent mean error that stays"),
    "guided_memory": Parameter(0.75, 1, LOGIT, "The share of the rest of its last error that lasts a step"),
}


def spread_table(prefix: str, size: float, tail: float, slopes: dict[str, tuple[float, str]]) -> Table:
    """A regression of the log of an error's size on the logs of some features, and the error's shape."""
    table = {"size": Parameter(size, 0.7, LOG, "The error's size, where each feature below is 1")}
    for name, (slope, feature) in slopes.items():
        # Errors grow as the lead to the power 0 in noise, and 2 in a smooth swing, so its prior is wider.
        sd = 0.6 if name == "lead" else 0.3
        table[name] = Parameter(slope, sd, LINEAR, f"The error grows as this power of {feature}")
    table["tail"] = Parameter(tail, 0.6, TAIL, "τ, the weight of the error's tails: 0 for a skew normal's")
    table["skew"] = Parameter(0, 0.3, SKEWNESS, "λ: above 0, the error has a longer clockwise tail")
    return {f"{prefix}_{name}": parameter for name, parameter in table.items()}


SPREAD = spread_table(
    "spread",
    1.3,
    0.5,
    {
        "kriging": (1.0, "the kriging standard deviation"),
        "roughness": (0.5, "the neighbours' own errors"),
        "scatter": (0.2, "the neighbours' scatter"),
        "usual_roughness": (0.2, "the neighbours' errors over all times"),
        "usual_scatter": (0, "their scatter over all times"),
        "distance": (0, "1 + the distance to the nearest site, in spacings"),
        "shelter": (0.2, "exp(the share of bearings that the coast closes)"),
        "height": (0, "the magnitude nearby, over its usual value"),
    },
)

GAP_SPREAD = spread_table(
    "gap",
    0.8,
    0.5,
    {
        "kriging": (0.3, "the error of the neighbours' guess"),
        "change": (0.7, "the usual change in a step of the site's departure"),
        "length": (0.5, "the steps to the site's nearest values"),
    },
)

FORECAST_SPREAD = spread_table(
    "forecast",
    0.6,
    0.75,
    {
        "lead": (1.1, "the steps ahead"),
        "turning": (0.1, "the site's recent turns"),
        "unsteadiness": (0.1, "the recent changes in its rate of turning"),
        "near_turning": (0.2, "its neighbours' last turns"),
        "near_unsteadiness": (0.2, "the last changes in their rates"),
        "scatter": (0.2, "its neighbours' scatter about it"),
        "all_unsteadiness": (0.1, "those changes at all sites"),
    },
)

GUIDED_SPREAD = spread_table(
    "guided",
    0.8,
    0.6,
    {
        "blend": (0.9, "the errors of the forecast and of the background, weighted"),
        "lead": (0, "the steps ahead"),
    },
)

# By the part of the model that they belong to. Each part is estimated after those before it.
_PARTS = {
    "centre": CENTRE,
    "spread": SPREAD,
    "gaps": GAPS,
    "gap spread": GAP_SPREAD,
    "forecast": FORECAST,
    "forecast spread": FORECAST_SPREAD,
    "guided forecast": GUIDED,
    "guided spread": GUIDED_SPREAD,
}
# A root's error is symmetric, which makes the centre its median.
_MAGNITUDE_PARTS = {
    part: {name: row for name, row in table.items() if row.link is not SKEWNESS}
    for part, table in (_PARTS | {"centre": MAGNITUDE_CENTRE}).items()
}
TABLES = {"direction": _PARTS} | dict.fromkeys(("height", "period", "speed"), _MAGNITUDE_PARTS)

# The values of the parameters that a fit has left out, and of those that its data could not inform.
DEFAULTS = {name: row.off for table in _PARTS.values() for name, row in table.items() if row.off is not None}
DEFAULTS |= {"spread_skew": 0, "gap_skew": 0}
DEFAULTS["background_bias"] = 10  # With no background the mean is unknown. 1,000 predicts no differently.
DEFAULTS["neighbour_count"] = 16  # 12 were a little worse, and 24 no better at twice the cost


def usable(table: Table, available: set[str]) -> Table:
    """The parameters whose needs the data meet, with the priors for such data."""
    kept = {name: row for name, row in table.items() if not row.needs or row.needs in available}
    for need, priors in _OTHER_PRIORS.items():
        for name in priors.keys() & kept.keys() if need in available else ():
            kept[name] = kept[name]._replace(median=priors[name][0], sd=priors[name][1])
    return kept


def values_of(table: Table, scores: NDArray) -> Values:
    """The values of a table's parameters, from their scores."""
    return {name: float(table[name].value_at(score)) for name, score in zip(table, scores, strict=True)}

"""The answer to "is this sea skewed?", from each time step's evidence."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

FEWEST_STEPS = 5  # whose scatter gives a standard error that means something
_LEVEL = 0.99  # of a margin. A fit may ask twice, and a side that is named wrongly misleads.
_MOST_CORRELATION = 0.9  # between steps; beyond it no number of them would do
_UNIFORM_REACH = 3**0.5  # standard deviations from the middle of a uniform to its bounds

AGAINST_GAUSSIAN, SIDES, TAILS = "skew over Gaussian", "clockwise over anticlockwise", "excess kurtosis"
_HEADLINES = {
    "clockwise": "Skewed clockwise",
    "anticlockwise": "Skewed anticlockwise",
    "either": "Not Gaussian, but no side",
    "none": "The Gaussian is enough",
    "unknown": "Too few steps to tell",
}


class Evidence(NamedTuple):
    """One row of the table."""

    estimate: float
    sampling_error: float
    numerical_error: float
    margin: float

    @property
    def clear(self) -> bool:
        """Whether the estimate is further from 0 than its errors allow."""
        return bool(abs(self.estimate) > self.margin)

    def __str__(self) -> str:
        return f"{abs(self.estimate):,.0f} ± {np.hypot(self.sampling_error, self.numerical_error):,.0f}"


def summed(by_step: NDArray[np.float64], numerical_error: float) -> Evidence:
    """The sum of the steps' log likelihood ratios, with the standard error of Vuong's (1989) test.

    The steps are taken as an autoregression with correlation ρ, so that n of them are worth
    n(1 − ρ)/(1 + ρ) independent ones. That number also sets the degrees of freedom of the margin.
    The numerical error is that of a uniform between two bounds, and the margin reaches to them.
    """
    n, centred = by_step.size, by_step - by_step.mean()
    if n < FEWEST_STEPS:
        return Evidence(by_step.sum(), np.nan, numerical_error, np.nan)
    rho = centred[1:] @ centred[:-1] / (centred @ centred + np.finfo(float).tiny)
    rho = np.clip(rho + (1 + 3 * rho) / n, 0, _MOST_CORRELATION)  # less its bias in a short series
    independent = n * (1 - rho) / (1 + rho)
    error = float(n * by_step.std(ddof=1) / np.sqrt(independent))
    sampling_margin = special.stdtrit(max(independent - 1, 1), (1 + _LEVEL) / 2) * error  # Student's t
    margin = np.hypot(sampling_margin, _UNIFORM_REACH * numerical_error)
    return Evidence(by_step.sum(), error, numerical_error, margin)


@dataclass(frozen=True, eq=False)
class Skewness:
    """Whether a sea is skewed, as `Fit.skewness` gives it. `str()` says so in one sentence.

    Attributes
    ----------
    side : str
        "clockwise" or "anticlockwise" for the side of the longer tail; "either" if the sea is not Gaussian
        but prefers no side; "none" if the Gaussian is enough. It is "unknown" if the steps are too few.
    steps : int
        The number of time steps on which the answer rests.

    Examples
    --------
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 40))
    >>> answer = wsgp.fit(wsgp.simulate({"x": x, "y": y}, steps=30, skew=-5), draws=20).skewness()
    >>> answer.side, answer.headline
    ('anticlockwise', 'Skewed anticlockwise')
    >>> list(answer.table.index)
    ['skew over Gaussian', 'clockwise over anticlockwise', 'excess kurtosis']
    """

    side: str
    steps: int
    _rows: dict[str, Evidence] = field(repr=False)

    @property
    def headline(self) -> str:
        """The answer in a few words."""
        return _HEADLINES[self.side]

    @property
    def table(self) -> pd.DataFrame:
        """The evidence, with its errors.

        The first two rows are log likelihood ratios: of the better sign of λ over a Gaussian with the same
        covariance, and of positive over negative λ. The third is how much heavier the tails are than a
        Gaussian's. `sampling_error` and `numerical_error` are standard errors, from the scatter between the
        time steps and from the integration over X. An `estimate` further from 0 than `margin` is `clear`.
        """
        rows = {name: {**row._asdict(), "clear": row.clear} for name, row in self._rows.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("evidence")

    def __str__(self) -> str:
        sides = self._rows[SIDES]
        if self.side == "unknown":
            return (
                f"There are too few time steps to tell whether this sea is skewed: it has {self.steps} "
                f"that can be used, and {FEWEST_STEPS} are needed."
            )
        if self.side == "none":
            return (
                "The Gaussian is enough: skew does not fit clearly better, and the tails are not clearly "
                "heavy. Few sites or steps can hide a real skew."
            )
        if self.side == "either":
            return (
                "This sea is not Gaussian, but it has no preferred side: clockwise and anticlockwise skew "
                f"fit about equally well (their log likelihoods differ by {sides})."
            )
        return (
            f"This sea is skewed {self.side}: its large swings go that way more often than the other "
            f"(the log likelihood is higher by {sides})."
        )


def decide(against_gaussian: Evidence, sides: Evidence, tails: Evidence, steps: int) -> Skewness:
    """The answer. Only a sea that is not Gaussian gets a side, since near λ = 0 the signs are one model."""
    gains = against_gaussian.estimate > 0
    if steps < FEWEST_STEPS:
        side = "unknown"
    elif not ((against_gaussian.clear and gains) or (tails.clear and tails.estimate > 0)):
        side = "none"
    elif sides.clear and gains:
        side = "clockwise" if sides.estimate > 0 else "anticlockwise"
    else:
        side = "either"
    return Skewness(side, steps, {AGAINST_GAUSSIAN: against_gaussian, SIDES: sides, TAILS: tails})

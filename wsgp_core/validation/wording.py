"""The sentences in which a `Validation` says what it found. A row is one of its table's."""

from collections.abc import Mapping, Sequence

import pandas as pd

from wsgp_core.validation.differences import Difference
from wsgp_core.validation.holdout import FINAL_STEPS, GAPS, SITES
from wsgp_core.validation.rivals import BACKGROUND, LINE, NEAREST, STATIONS, TREND

LEAST_COVERAGE = 0.8  # Below this, the truth is outside a 90% arc over twice as often as it should be.
# A bias counts if it is this share of the mean error, and no smaller than a compass can be read.
BIAS_SHARE, LEAST_BIAS = 2 / 3, 1.0

_WHERE = {SITES: "At held-out sites", FINAL_STEPS: "Over the final steps", GAPS: "In the gaps"}
_TASK = {SITES: "kriging", FINAL_STEPS: "forecast", GAPS: "filling"}
_COMPARED = {-1: "better than", 0: "no clear difference from", 1: "worse than"}


def doubts(kind: str, row: Mapping[str, float], untuned: Mapping[str, Difference]) -> dict[str, str]:
    """As `Validation.doubts` gives them, from a fit's row and its errors against the untuned baselines."""
    found = {}
    if lost := {rival: gap for rival, gap in untuned.items() if round(gap.first, 1) > round(gap.second, 1)}:
        rival, gap = min(lost.items(), key=lambda pair: pair[1].second)
        doubtful = ", though not clearly" * (gap.sign == 0)
        found["error"] = f"It is further off ({gap.first:.1f}°) than {_named(rival, gap)}{doubtful}."
    if row["coverage"] < LEAST_COVERAGE:
        found["coverage"] = (
            f"Its 90% arcs are too narrow: they hold only {row['coverage']:.0%} of the values."
        )
    # Forecasts start from one moment, so any turn of the sea is a bias. The arcs are there to allow for it.
    excused = kind == FINAL_STEPS and not found
    if not excused and abs(row["bias"]) >= max(BIAS_SHARE * row["error"], LEAST_BIAS):
        found["bias"] = f"It has a bias of {abs(row['bias']):.1f}° {'anti' * int(row['bias'] < 0)}clockwise."
    return found


def finding(
    kind: str, label: str, row: pd.Series, doubts: Mapping[str, str], gaps: Mapping[str, Difference]
) -> str:
    """How a fit did on one kind of value: first its doubts, then its error against these baselines'."""
    how = "" if row["method"] == label else f" ({row['method']} {_TASK[kind]})"
    subject = f"{_WHERE[kind]} the {label} model{how}"
    if doubts:
        subject = " ".join([f"{subject} falls short.", *doubts.values(), "It"])
    against = [
        f"{_COMPARED[gap.sign if round(gap.first, 1) != round(gap.second, 1) else 0]} {_named(rival, gap)}"
        for rival, gap in gaps.items()
    ]
    held = "" if "coverage" in doubts else f" Its 90% arcs hold {row['coverage']:.0%}."
    return f"{subject} is off by {row['error']:.1f}° on average: {joined(against)}.{held}"


def magnitudes(row: pd.Series, baselines: pd.DataFrame, units: Mapping[str, str]) -> str:
    """A fit's errors in height, period and speed beside the least of the baselines', if it has any."""
    clauses = []
    for name, unit in units.items():
        if pd.notna(error := row.get(f"{name}_error")):
            own, least = (f"{each:.3g} {unit}".strip() for each in (error, baselines[f"{name}_error"].min()))
            clauses.append(f"{own} in {name} (the best baseline: {least})")
    return f"Its error is {joined(clauses)}." if clauses else ""


def skewness(gap: Difference) -> str:
    """From the skew model's log score against the Gaussian's."""
    if gap.sign == 0:
        return "Skewness makes no clear difference to the log score."
    effect = "helps: it lowers" if gap.sign < 0 else "does not help: it raises"
    return f"Skewness {effect} the Gaussian model's log score by {abs(gap.first - gap.second):.2f}."


def _named(rival: str, gap: Difference) -> str:
    article = "the " if rival in (NEAREST, TREND, LINE, BACKGROUND, STATIONS) else ""
    return f"{article}{rival} ({gap.second:.1f}°)"


def joined(clauses: Sequence[str]) -> str:
    """As in "a, b, and c"."""
    return ", ".join([*clauses[:-1], f"and {clauses[-1]}"]) if len(clauses) > 1 else "".join(clauses)

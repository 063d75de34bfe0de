"""What is kept beside a direction: the height and period of waves, or the speed of a wind or current."""

import re
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .context import Context, UnclearError, listing
from .names import Label, Labels
from .variables import PARTITION, Candidate, is_derived
from .words import size_within, words


class _Scale(NamedTuple):
    dimension: str
    unit: str
    typical: tuple[float, float]  # A record that lies mostly outside this is in another unit.
    impossible: float  # A value this large is a code for "missing".


_SCALES = {
    "height": _Scale("length", "metres", (0, 20), 50),
    "period": _Scale("time", "seconds", (0.5, 30), 50),
    "speed": _Scale("speed", "metres per second", (0, 50), 150),
}
MAGNITUDES = tuple(_SCALES)

_MEAN_PERIOD = "sea_surface_wave_mean_period"
# Each kind of period, the preferred first, with the words that tell it and its CF standard name.
PERIODS = {
    "peak period": (
        r"peak|\bpico?\b|picco|dominant|density maximum",
        "sea_surface_wave_period_at_variance_spectral_density_maximum",
    ),
    "energy period": (
        r"energy|inverse frequency|\btm ?1 ?0",
        f"{_MEAN_PERIOD}_from_variance_spectral_density_inverse_frequency_moment",
    ),
    "zero-crossing period": (r"zero|second (frequency )?moment", "sea_surface_wave_zero_upcrossing_period"),
    "significant period": (r"\bsig", "sea_surface_wave_significant_period"),
    "mean period": (r"mean|average|medio|moyen|mittl", _MEAN_PERIOD),
    "wave period": (r"wave|swell|^period[eo]?( s| secs?)?( \||$)", ""),
}
# Of the right kind, but of single waves or gusts, of one component, or of something else altogether.
_NOT_THE_MAGNITUDE = re.compile(
    r"(?<!density )max|(?<!\d )\bmin(imum)?\b|[a-z]min\b|gust|\bgst\b|highest wave|crest|trough"
    r"|tenth(?!s)|highest 1 10|\b(lower|upper)\b"
    r"|sound|ship|friction|vertical|(east|north|up)ward|zonal|meridional|component|^[uvw]\b(?! ?sp)"
)


def companions(direction: Candidate, labels: Labels, given: dict[str, str], context: Context) -> Labels:
    """By role, those of `labels` to keep beside this direction. `given` are those that the user named."""
    for role in _SCALES.keys() & given.keys():
        if given[role] not in labels:
            raise UnclearError(
                f"{given[role]} does not have one value for each direction, so it cannot be the {role}."
            )
    medium = direction.label.medium
    others = [v for name, v in labels.items() if name not in direction.names and not v.is_statistic]
    found = {
        role: [labels[given[role]]] if role in given else _ranked(role, direction, others) for role in _SCALES
    }
    if "speed" in given:
        roles = [role for role in _SCALES if role in given]
    elif (
        medium == "waves"
        or given.keys() & _SCALES
        or (not medium and not direction.partner and found["height"])
    ):
        roles = ["height", "period"]
    elif direction.partner:  # Its length is its speed.
        return {}
    else:
        roles = ["speed"] if found["speed"] or medium else ["period"]
    kept = {role: found[role][0] for role in roles if found[role]}
    for role, scale in _SCALES.items():
        likely = [
            v.name for v in others if v.quantity == role or (role in roles and v.dimension == scale.dimension)
        ]
        if likely and role not in kept and (role in roles or role != "period"):
            context.note(
                f"No {role} was kept beside {direction}. To keep {listing(likely, 3, 'or')}, use columns=."
            )
    if "period" in kept:
        context.attrs["period"] = kind = period_kind(kept["period"]) or "wave period"
        if rivals := [label.name for label in found["period"][1:]]:
            context.note(
                f"The period is the {kind} {kept['period'].name}, and not {listing(rivals, 3, 'or')}. "
                "Choose another with columns=."
            )
    return kept


def period_kind(label: Label) -> str:
    """Which period it is, or nothing if it is no period of waves."""
    return next((kind for kind, (pattern, _) in PERIODS.items() if re.search(pattern, label.text)), "")


def _ranked(role: str, direction: Candidate, others: list[Label]) -> list[Label]:
    """Those that could play a role beside this direction, the best first."""
    speeds = [label.name for label in others if label.quantity == "speed"]

    def fits(label: Label) -> bool:
        if _NOT_THE_MAGNITUDE.search(label.text):
            return False
        if role == "speed":  # Only a speed has such a unit, whatever it is called.
            media = {label.medium, direction.label.medium} - {""}
            by_unit = label.dimension == role and "wave" not in label.text
            return bool(label.quantity == role or by_unit) and len(media) < 2
        return label.quantity == role and (role == "height" or bool(period_kind(label)))

    def rank(label: Label) -> tuple[float, ...]:
        if role == "speed":  # Of a mast's or a profiler's channels, the nearest, and then the most alike.
            own, name = direction.label.level, label.name
            apart = abs(label.level - own) if label.level and own else 0
            likeness = SequenceMatcher(None, words(name), words(direction)).ratio()
            return label.quantity != role, apart, is_derived(name, speeds), -likeness
        order = list(PERIODS).index(period_kind(label)) if role == "period" else "sig" not in label.text
        return bool(PARTITION.search(label.text)), order, "standard_name" not in label.attrs, len(label.name)

    return sorted(filter(fits, others), key=rank)


def unit_sizes(role: str, label: Label) -> tuple[float | None, float | None]:
    """The size of the unit that the file gives, and of the one that the table of agencies gives."""
    dimension = _SCALES[role].dimension
    stated = size_within(label.units, dimension) or size_within(label.name, dimension)
    return stated, None if label.units else size_within(label.row.unit, dimension)


def to_si_units(
    values: NDArray[np.float64], role: str, label: Label, context: Context
) -> NDArray[np.float64]:
    """Convert heights, periods or speeds in place, and take out codes such as 99.00 and −9."""
    scale, row, (stated, by_agency) = _SCALES[role], label.row, unit_sizes(role, label)
    size = stated or by_agency or 1
    values[(values <= 0) if role == "period" else (values < 0)] = np.nan
    for code in (99, 99.9, 99.99, 999, 999.9, 9999) if size > 0.1 else (9999,):
        values[values == code] = np.nan
    values *= size
    untypical = (values < scale.typical[0]) | (values > scale.typical[1])
    if not stated and np.count_nonzero(untypical) > np.count_nonzero(np.isfinite(values)) / 2:
        values[:] = np.nan
    values[values >= scale.impossible] = np.nan
    if np.isnan(values).all():
        context.note(
            f"No {role} was kept: {label.name} holds none that is plausible in {scale.unit}. "
            "If it is in another unit, write that in its label."
        )
    elif stated and size != 1:
        context.note(f"{label.name} was converted from {label.units or 'its own unit'} to {scale.unit}.")
    elif not stated and by_agency and row.agency != "wsgp":
        context.note(
            f"{label.name} has no unit, and was read in {row.unit}, {row.agency}'s unit for that name."
        )
    elif not stated and not by_agency:
        unknown = f"the unknown unit {label.units!r}" if label.units else "no unit"
        context.note(f"{label.name} has {unknown}, and was taken as a {role} in {scale.unit}.")
    return values

"""Which variable holds the direction."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from .agencies import key_of
from .context import Context, NoDirectionError, listing
from .names import Label, Labels, lookup, named
from .words import words

REDUCE_SPECTRA = "Reduce them to a mean or peak direction first, for instance with the package wavespectra."
PARTITION = re.compile(r"^(?!.*combined).*(swell|wind ?(wave|sea)|partition|secondary|\b(ww|sw\d)\b)")

# These may be any angle, and some angles are plainly no direction of travel.
_ANGLE = re.compile(r"\b(theta\w?|bearing|azimuth|heading|angle)\b")
_OTHER_ANGLE = re.compile(
    r"\b(axis|grid|rotation|stretching|zenith|solar|sun|incidence|slope|tilt|phase|pitch|roll)\b"
)
_EXTREME = re.compile(
    r"peak|\bmax|max\b|(?<!\d )\bmin\b|dominant|\b(pk? ?dir|dirp|thetap|pico?|lower|upper)\b"
)
# Directions of something other than the waves, wind or current.
_SIDE_QUANTITY = re.compile(
    r"gust|\bgst\b|flux|transport|stress|stokes|drift|apparent|neutral|\b(ice|bottom|tdir|ship|platform)\b"
)
# Other measurements, whose values may well lie between 0 and 360.
OTHER_MEASUREMENT = re.compile(
    r"height|period|speed|temp|press|salin|depth|humid|level|spread|gust|rain|power|energy|price|value|count"
    r"|elevation|altitude|\b(sst|rh|t2m|tm\d*|t0\d|column \d+)\b"
)
_PARTNERS = [("eastward", "northward"), ("east", "north"), ("zonal", "meridional"), ("u", "v"), ("x", "y")]
_VECTOR = re.compile(
    r"wind|curr|vel|water|stokes|^[uv] ?(\d+ ?m?|grd|wnd|as|o|cur|comp\w*)?\b|^(east|north)ward\b"
)
_SURFACE_WIND_METRES = 10
_MOST_RIVALS = 20  # Names are compared in pairs, and a table may have thousands.


@dataclass(frozen=True)
class Candidate:
    """One variable of angles, or the two components of a vector."""

    label: Label  # of the angles, or of the first component
    partner: str = ""  # the second component

    def __str__(self) -> str:
        return ", ".join(self.names)

    @property
    def names(self) -> tuple[str, ...]:
        return (self.label.name, self.partner) if self.partner else (self.label.name,)

    @property
    def doubtful(self) -> bool:
        """An angle, but not by its name the direction of waves, wind or a current."""
        label = self.label
        is_named = self.partner or label.quantity == "direction" or label.medium == "waves"
        return not is_named or bool(_SIDE_QUANTITY.search(label.text))

    @property
    def rank(self) -> tuple[int, ...]:
        """Waves before wind before currents, the total sea before a part, the mean before the peak."""
        label, vector = self.label, bool(self.partner)
        return (
            self.doubtful,
            {"waves": 3 * vector, "": 3 * vector, "wind": 1, "current": 2}[label.medium],
            bool(PARTITION.search(label.text)),
            label.medium == "wind" and label.level > _SURFACE_WIND_METRES,
            vector,
            bool(_EXTREME.search(label.text)),
            not label.medium,
        )


def candidates(labels: Labels) -> list[Candidate]:
    """All that by their names could give a direction, the best first."""
    found = []
    for label in labels.values():
        if label.is_statistic:
            continue
        some_angle = _ANGLE.search(label.text) and not _OTHER_ANGLE.search(label.text)
        if label.quantity == "direction" or (some_angle and label.dimension in ("", "angle")):
            found.append(Candidate(label))
        elif _VECTOR.search(label.text) and (partner := _partner(label, labels)):
            found.append(Candidate(label, partner))
    return sorted(found, key=lambda candidate: candidate.rank)


def is_derived(name: str, others: Collection[str]) -> bool:
    """Whether a name is another with letters put before or after it, as a statistic's often is."""
    key = key_of(name)
    rests = (key.removeprefix(other).removesuffix(other) for other in map(key_of, others))
    return any(rest != key and rest.isalpha() for rest in rests)


def choose(
    labels: Labels,
    context: Context,
    unfit: Collection[str] = (),
    spectra: Collection[str] = (),
    angular: Collection[str] = (),
) -> Candidate:
    """The variable that the user asked for, or else the best. The first listed wins a tie.

    `unfit` cannot be directions whatever their names, and `spectra` vary with frequency. `angular` have
    the values of directions, which settles a tie, and stands in for a name if the reading may guess.
    """
    fit = {name: label for name, label in labels.items() if name not in unfit and name not in spectra}
    found = candidates(fit) or (_unnamed(fit, angular) if context.options.guess and not spectra else [])
    rivals = [candidate.label.name for candidate in found[:_MOST_RIVALS]]
    found.sort(key=lambda c: (c.rank, c.label.name not in angular, is_derived(c.label.name, rivals)))
    names, offered = list(labels), [str(candidate) for candidate in found]
    chosen = found[0] if found else None
    if wanted := context.options.variable:
        parts = [wanted] if lookup(wanted, names) else wanted.split(",")
        matches = list(filter(None, (lookup(part.strip(), names) for part in parts)))
        if len(matches) != len(parts) or len(parts) > 2:
            message = f"{context.name} has no variable {wanted}. It holds {listing(names)}."
            raise NoDirectionError(f"{message} Choose one of those.", offered or names)
        # One component alone is no angle: it stands for its vector.
        as_given = Candidate(labels[matches[0]], *matches[1:])
        chosen = next((c for c in found if set(matches) <= set(c.names)), as_given)
    if spectra and (chosen is None or chosen.label.name in spectra):
        message = f"{context.name} holds wave spectra ({listing(list(spectra), 3)}), not directions."
        raise NoDirectionError(f"{message} {REDUCE_SPECTRA}", offered or names)
    if chosen is None:
        message = f"{context.name} has no direction variable. It holds {listing(names)}."
        raise NoDirectionError(f"{message} Choose one with variable=.", names)
    if not wanted:
        _explain_choice(chosen, offered[1:], list(spectra), context)
    variables = "\n".join(dict.fromkeys([*offered, str(chosen)]))
    context.attrs.update(variable=str(chosen), medium=chosen.label.medium, variables=variables)
    context.at_sea = any(v.medium == "waves" and v.quantity in ("direction", "height") for v in fit.values())
    return chosen


def _unnamed(labels: Labels, angular: Collection[str]) -> list[Candidate]:
    """The variable that has the unit or the values of a direction, if just one has."""
    others = [name for role in ("lon", "lat", "x", "y", "station") for name in named(role, labels)]
    found = [
        Candidate(label)
        for name, label in labels.items()
        if (label.dimension == "angle" or (name in angular and not label.dimension))
        and not (name in others or label.quantity or label.is_statistic)
        and not (_OTHER_ANGLE.search(label.text) or OTHER_MEASUREMENT.search(label.text))
    ]
    return found if len(found) == 1 else []


def _explain_choice(chosen: Candidate, others: list[str], spectra: list[str], context: Context) -> None:
    if chosen.doubtful:
        context.warn(
            f"{chosen} was taken as the direction, for want of a better name. "
            "Check that, or choose another with variable=."
        )
    if others:
        context.note(f"{chosen} was chosen over {listing(others, 6)}. Choose another with variable=.")
    if spectra and chosen.label.medium != "waves":
        context.warn(f"{chosen} was read, and not the wave spectra ({listing(spectra, 3)}). {REDUCE_SPECTRA}")


def _partner(label: Label, labels: Labels) -> str | None:
    """The second component, if this is a first: by name, or else by CF's or an agency's words for it."""
    for spell in (lambda v: v.name, lambda v: v.attrs.get("standard_name", v.row.quantity)):
        own = words(spell(label))
        for first, second in _PARTNERS:
            wanted = re.sub(rf"\b{first}|{first}\b", second, own, count=1)
            if wanted != own and (found := [n for n, v in labels.items() if words(spell(v)) == wanted]):
                return found[0]
    return None

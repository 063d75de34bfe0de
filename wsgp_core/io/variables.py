"""Which variable holds the direction."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .context import Context, NoDirectionError, listing
from .names import agency_of, lookup, medium_of, split_unit, words

Variables = Mapping[str, Mapping[Any, Any]]  # name → attributes

REDUCE_SPECTRA = "Reduce them to a mean or peak direction first, for instance with the package wavespectra."

_DIRECTION = re.compile(
    r"(dir[npm]?|direc+t?|direction|richtung|richting|retning|riktning|direzione|direccion|direcao)s?\d*\b"
    r"|\b(thq|th0|th1m|dp|dmean|dpeak|dwave|pwd|rumbo)\b"
)
# These may be any angle, and some angles are plainly no direction of travel.
_ANGLE = re.compile(r"\b(theta\w?|bearing|azimuth|heading|angle)\b")
_OTHER_ANGLE = re.compile(r"\b(axis|grid|rotation|stretching|zenith|solar|sun|incidence|slope|tilt|phase)\b")
_NOT_DIRECTION = re.compile(
    r"spread|temperature|\b(spr|width|std|stdev|sd|deviation|error|uncertainty|accuracy|flags?|qc|quality"
    r"|status|count|bounds|bnds|radiation|irradiance|shear)\b"
)
# Units of length, time, speed, temperature, pressure, power and mass.
_NOT_ANGULAR = re.compile(
    r"(([kcm]?m|\w*met(er|re)s?|ft|feet|sec|seconds?|hz|kelvin|h? ?pa|mb|mbar|kg|knots?|kts?|mph|percent)\d?"
    r"( .*)?|s|k|w m.*|(deg(rees?)? ?)?(c|f|k|celsius|kelvin|fahrenheit))"
)
_PARTITION = re.compile(r"swell|wind ?(wave|sea)|partition|secondary")
_PEAK = re.compile(r"peak|\bmax|dominant|\b(pk? ?dir|dirp|dp|pwd|dpeak|pico?)\b")
# Directions of something other than the waves, wind or current. TDir is SWAN's energy transport.
_SIDE_QUANTITY = re.compile(
    r"gust|\bgst\b|flux|transport|stress|stokes|drift|apparent|neutral|\b(ice|bottom|tdir|ship|platform)\b"
)
_WIND_HEIGHT = re.compile(r"\b[uv]a? ?(\d+)|(\d+) ?(?:m|met(?:re|er)s?|h ?pa|mb)\b")
_PARTNERS = [("eastward", "northward"), ("east", "north"), ("zonal", "meridional"), ("u", "v"), ("x", "y")]
_VECTOR = re.compile(
    r"wind|curr|vel|water|stokes|^[uv] ?(\d+ ?m?|grd|wnd|as|o|cur|comp\w*)?\b|^(east|north)ward$"
)


@dataclass(frozen=True)
class Candidate:
    """One variable of angles, or the two components of a vector."""

    names: tuple[str, ...]
    text: str  # its names in plain words

    @property
    def label(self) -> str:
        return ", ".join(self.names)

    @property
    def medium(self) -> str:
        return medium_of(self.text)

    @property
    def doubtful(self) -> bool:
        """An angle, but not by its name the direction of waves, wind or a current."""
        unnamed = _ANGLE.search(self.text) and "dir" not in self.text and self.medium != "waves"
        return bool(unnamed or _SIDE_QUANTITY.search(self.text))

    @property
    def rank(self) -> tuple[int, ...]:
        """Waves before wind before currents, the total sea before a part, the mean before the peak."""
        vector = len(self.names) == 2
        level = _WIND_HEIGHT.search(self.text) if self.medium == "wind" else None
        return (
            self.doubtful,
            {"waves": 3 * vector, "": 3 * vector, "wind": 1, "current": 2}[self.medium],
            bool(_PARTITION.search(self.text)),
            level is not None and int(level[1] or level[2]) > 10,  # The surface wind is that at 10 m.
            vector,
            bool(_PEAK.search(self.text)),
            not self.medium,
        )


def candidates(variables: Variables) -> list[Candidate]:
    """All that could give a direction, the best first."""
    found = []
    for name, attrs in variables.items():
        angle = _candidate((name,), variables)
        if _NOT_DIRECTION.search(angle.text) or "flag_meanings" in attrs:
            continue
        angular = is_angular(str(attrs.get("units", "")))
        some_angle = _ANGLE.search(angle.text) and not _OTHER_ANGLE.search(angle.text)
        if angular and (agency_of(name) or _DIRECTION.search(angle.text) or some_angle):
            found.append(angle)
        elif _VECTOR.search(angle.text) and (partner := _partner(name, variables)):
            found.append(_candidate((name, partner), variables))
    return sorted(found, key=lambda candidate: candidate.rank)


def is_angular(units: str) -> bool:
    """False for a unit that is known to be of something else."""
    return units != "%" and not _NOT_ANGULAR.fullmatch(words(units))


def choose(
    variables: Variables, context: Context, unfit: Collection[str] = (), spectra: Collection[str] = ()
) -> Candidate:
    """The variable that the user asked for, or else the best. The first listed wins a tie.

    `unfit` cannot be directions whatever their names, and `spectra` vary with frequency.
    """
    names = list(variables)
    found = candidates({name: variables[name] for name in names if name not in unfit and name not in spectra})
    labels = [candidate.label for candidate in found]
    chosen = found[0] if found else None
    if wanted := context.options.variable:
        parts = [wanted] if lookup(wanted, names) else wanted.split(",")
        matches = tuple(filter(None, (lookup(part.strip(), names) for part in parts)))
        if len(matches) != len(parts) or len(parts) > 2:
            message = (
                f"{context.name} has no variable {wanted}. It holds {listing(names)}. Choose one of those."
            )
            raise NoDirectionError(message, labels or names)
        # One component alone is no angle: it stands for its vector.
        chosen = next((c for c in found if set(matches) <= set(c.names)), _candidate(matches, variables))
    if spectra and (chosen is None or chosen.names[0] in spectra):
        message = f"{context.name} holds wave spectra ({listing(list(spectra), 3)}), not directions."
        raise NoDirectionError(f"{message} {REDUCE_SPECTRA}", labels or names)
    if chosen is None:
        message = (
            f"{context.name} has no direction variable. It holds {listing(names)}. Choose one with variable=."
        )
        raise NoDirectionError(message, names)
    if not wanted:
        _explain_choice(chosen, labels[1:], list(spectra), context)
    offered = dict.fromkeys([*labels, chosen.label])
    context.attrs.update(variable=chosen.label, medium=chosen.medium, variables="\n".join(offered))
    return chosen


def _explain_choice(chosen: Candidate, others: list[str], spectra: list[str], context: Context) -> None:
    if chosen.doubtful:
        context.warn(f"{chosen.label} was taken as the direction, for want of a better name. Check that.")
    if others:
        context.note(f"{chosen.label} was chosen over {listing(others, 6)}. Choose another with variable=.")
    if spectra and chosen.medium != "waves":
        context.warn(
            f"{chosen.label} was read, and not the wave spectra ({listing(spectra, 3)}). {REDUCE_SPECTRA}"
        )


def _candidate(names: tuple[str, ...], variables: Variables) -> Candidate:
    attrs = variables[names[0]]
    parts = [
        split_unit(names[0])[0],
        attrs.get("standard_name", ""),
        attrs.get("long_name", ""),
        agency_of(names[0]),
    ]
    return Candidate(names, " ".join(filter(None, map(words, parts))))


def _partner(name: str, variables: Variables) -> str | None:
    """The second component, if `name` is a first: by name, or else by CF standard name."""
    for spell in (words, lambda key: words(variables[key].get("standard_name", ""))):
        for first, second in _PARTNERS:
            other = re.sub(rf"\b{first}|{first}\b", second, spell(name), count=1)
            if other != spell(name) and (
                match := next((key for key in variables if spell(key) == other), None)
            ):
                return match
    return None

"""Which variable holds the direction, and what the file says about its convention."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .context import Context, NoDirectionError, listing
from .names import lookup, split_unit, words

Variables = Mapping[str, Mapping[Any, Any]]  # name → attributes

# Names whose producers define them as "coming from": ECMWF, Copernicus, NCEP, NDBC and CDIP.
_AGENCY_NAMES = {
    "mdts|mdww|swdir|wvdir|sw ?d|wwd|dirsw|mwd[123]|vmdr (ww|sw[12])": "swell",
    "mwd|vmdr|dm": "wave",
    "dirpw|mdps|vped": "peak wave",
    "wdir|wd|dwi|wdir10|drct": "wind",
}
_DIRECTION = re.compile(
    r"(dir[npm]?|direction|richtung|richting|retning|direzione|direccion|direcao)s?\d*\b"
    r"|\b(theta\w?|thq|th0|th1m|dp|dmean|dpeak|dwave|pwd|bearing|azimuth|heading|angle)\b"
)
_NOT_DIRECTION = re.compile(
    r"spread|temperature|\b(spr|width|std|stdev|sd|deviation|error|flags?|qc|quality|status|count|bounds|bnds|radiation)\b"
)
_MEDIA = {
    "waves": r"wave|swell|wind ?sea|welle|houle|\bond[ae]|oleaje",
    "wind": r"wind|\bwnd|\bwspd|\bvent|viento|\b[uv] ?(10|100|grd|wnd|as)",
    "current": r"curr|\bcur\b|water|\b[uv](o|cur)\b",
}
_PARTITION = re.compile(r"swell|wind ?(wave|sea)|partition")
_PEAK = re.compile(r"peak|maximum|dominant|\b(pk? ?dir|dirp|dp|pwd|dpeak)\b")
_PARTNERS = [("eastward", "northward"), ("east", "north"), ("zonal", "meridional"), ("u", "v"), ("x", "y")]
_VECTOR = re.compile(
    r"wind|curr|vel|water|stokes|^[uv] ?(\d+ ?m?|grd|wnd|as|o|cur|comp\w*)?\b|^(east|north)ward$"
)

# "Clockwise from north" and "relative to north" say where zero is, and nothing of coming or going.
_ZERO = re.compile(r"\b(from|to) (the )?((true|magnetic|geographic|grid) )?(north|east|n)\b|\d+ to \d+")
_SIGNS = {
    "cartesian": r"cartesian(?! (coord|grid|system))|(counter|anti) ?clockwise|\bccw\b",
    "to": r"\btowards?\b|\b(going|travell?ing|propagating|heading|moving|dir|direction|deg|degrees) to\b"
    r"|\bto (dir|direction|which)\b|\bto$|(direction of|dir of) (\w+ )?(propagation|travel)|propagation dir"
    r"|oceanographic convention",
    "from": r"\b(coming|comes?|dir|direction|deg|degrees) from\b|\bfrom (dir|direction|which|where)\b|\bfrom$"
    r"|nautical|meteorological convention",
}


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
        """An angle, but not by its name that of waves, wind or a current."""
        return bool(re.search(r"\b(bearing|azimuth|heading|angle)\b", self.text)) and "dir" not in self.text

    @property
    def rank(self) -> tuple[int, ...]:
        """Waves before wind before currents, the total sea before a part, the mean before the peak."""
        vector = len(self.names) == 2
        return (
            self.doubtful,
            {"waves": 3 * vector, "": 3 * vector, "wind": 1, "current": 2}[self.medium],
            bool(_PARTITION.search(self.text)),
            vector,
            bool(_PEAK.search(self.text)),
            not self.medium,
            self.text == "tdir",  # SWAN's direction of energy transport
        )


def candidates(variables: Variables) -> list[Candidate]:
    """All that could give a direction, the best first."""
    found = []
    for name, attrs in variables.items():
        angle = _candidate((name,), variables)
        units = words(attrs.get("units", ""))
        if _NOT_DIRECTION.search(angle.text):
            continue
        angular = not re.fullmatch(r"k?m|m s( 1)?|s|sec|k|(deg(rees?)? ?)?(c|f|celsius)|h ?pa", units)
        if angular and (agency_of(name) or _DIRECTION.search(angle.text)):
            found.append(angle)
        elif _VECTOR.search(angle.text) and (partner := _partner(name, variables)):
            found.append(_candidate((name, partner), variables))
    return sorted(found, key=lambda candidate: candidate.rank)


def choose(variables: Variables, context: Context) -> Candidate:
    """The variable that the user asked for, or else the best."""
    found, names = candidates(variables), list(variables)
    labels = [candidate.label for candidate in found]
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
    elif found:
        chosen = found[0]
        if chosen.doubtful:
            context.note(f"{chosen.label} was taken as the direction, for want of a better name. Check that.")
        if len(found) > 1:
            context.note(
                f"{chosen.label} was chosen over {listing(labels[1:], 6)}. Choose another with variable=."
            )
    else:
        message = (
            f"{context.name} has no direction variable. It holds {listing(names)}. Choose one with variable=."
        )
        raise NoDirectionError(message, names)
    offered = dict.fromkeys([*labels, chosen.label])
    context.attrs.update(variable=chosen.label, medium=chosen.medium, variables="\n".join(offered))
    return chosen


def medium_of(name: str) -> str:
    """Whether a name speaks of waves, wind or a current, if of any."""
    return next((medium for medium, pattern in _MEDIA.items() if re.search(pattern, words(name))), "")


def sign_in(text: object) -> str | None:
    """The convention that a piece of text names, if it names just one."""
    plain = _ZERO.sub("zero", words(text))
    found = [sign for sign, pattern in _SIGNS.items() if re.search(pattern, plain)]
    return found[0] if len(found) == 1 or found == ["cartesian", "to"] else None


def agency_of(name: str) -> str:
    """The kind of direction that an agency means by this name, if any."""
    plain = words(split_unit(name)[0])
    return next(
        (kind for pattern, kind in _AGENCY_NAMES.items() if re.search(rf"\b({pattern})\b", plain)), ""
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

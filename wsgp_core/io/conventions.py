"""What an angle means: where zero is, which way it turns, and whether it is coming from or going to.

Each piece of text in a file rules some conventions out. The most usual of those that remain is taken.
"""

import re
from itertools import product
from typing import NamedTuple

from wsgp_core.errors import InputError

from .agencies import COMMON_USE
from .context import Context, listing
from .names import Label, media_in
from .words import words

_BEARINGS = {"north": 0, "east": 90, "south": 180, "west": 270}


class Convention(NamedTuple):
    zero: str  # the compass point at which the angle is 0
    clockwise: bool
    going_to: bool

    def __str__(self) -> str:
        way = "going to" if self.going_to else "coming from"
        return f"{way}, {'' if self.clockwise else 'counter-'}clockwise from {self.zero}"

    @property
    def name(self) -> str:
        """What `convention=` calls it."""
        return next((name for name, convention in NAMED.items() if convention == self), str(self))

    @property
    def sign(self) -> int:
        return 1 if self.clockwise else -1

    @property
    def offset(self) -> int:
        """The compass direction, coming from, is offset + sign × angle."""
        return (_BEARINGS[self.zero] + 180 * self.going_to) % 360

    @property
    def opposite(self) -> "Convention":
        """The convention that reads every angle as half a turn from this one's."""
        return self._replace(going_to=not self.going_to)

    def puts(self, point: str, angle: int) -> bool:
        return (_BEARINGS[self.zero] + self.sign * angle) % 360 == _BEARINGS[point]


NAMED = {
    "from": Convention("north", True, False),
    "to": Convention("north", True, True),
    "cartesian": Convention("east", False, True),
}
_ALL = frozenset(Convention(*facts) for facts in product(_BEARINGS, (True, False), (False, True)))

# The patterns are for plain words, with " | " in place of punctuation.
_POINT = r"(?:the )?(?:(?:true|magnetic|geographic|grid|due) )?(north|east|south|west)(?:wards?|erly)?\b"
_END = r"(?= \||$)"
# "0 is north", "90 degrees means from the east".
_EXAMPLE = (
    r"(?<!\d )\b(0|zero|90|180|270|360)(?: deg\w*)?+ (?!\w*wise|c?cw|counter|anti)"
    rf"((?:[a-z]+ ){{1,6}}?){_POINT}"
)
_OFF_A_POINT = rf"\b(north|east|south|west) of {_POINT}"
_ZERO = (
    r"(?:(?<=wise )from|(?<=cw )from|\b(?:deg\w*|rad\w*|measured|angles?) from|(?:relative|respect) to"
    rf"|\bwrt) {_POINT}"
)
# "Increasing towards east" is a sense of rotation, but "travelling towards east" is not.
_QUARTER_TURN = (
    rf"\b(?:increas\w+|positive|turning|rotating|\w*wise|zero) (?:\| )?(?:towards?|to|through) {_POINT}"
)
_COUNTER_CLOCKWISE = r"(counter|anti) ?clockwise|\b(ccw|acw)\b|trigonometric|mathematical (conv|angle|dir)"
_CLOCKWISE = r"(?<!counter )(?<!anti )\bclockwise|\bcw\b"
_GOING_TO = (
    r"\b(going|travell?ing|propagating|heading|moving|flowing|blowing|dir|direction|deg|degrees) to\b"
    rf"|\btowards?\b|\bto (dir|direction|which)\b|\bto{_END}|propagation dir|dir\w* (de|di) propaga"
    r"|\b(direction|dir) of (\w+ ){0,3}(propagation|travel|velocity)|\boutgoing\b|propagating dir"
    rf"|\b(is|are) (going|travell?ing|propagating|heading|moving){_END}"
)
_COMING_FROM = (
    rf"\b(coming|comes?|blowing|blows?|arriv\w+) from\b|\bfrom (dir|direction|which|where)\b|\bfrom{_END}"
    r"|\b(dir|direction|deg|degrees) from (deg|rad|\d|clock|cw|true)|\bproced(encia)?\b|\bproven[ai]|herkunft"
    r"|\bincoming\b"
)
# The name of a convention says whether it is going to, unless the same text says otherwise.
_CARTESIAN = r"cartesian(?! (coord|grid|system))"
_NAUTICAL = r"nautical(?! (mile|chart|almanac))"
_AS_CONVENTION = rf"( conv| sense| dir|{_END})"
_CALLED = {
    _CARTESIAN: NAMED["cartesian"],
    rf"{_NAUTICAL}|meteorological{_AS_CONVENTION}": NAMED["from"],
    rf"oceanographic{_AS_CONVENTION}": NAMED["to"],
}
_DESCRIBING_KEY = re.compile(r"(?i)long_name|dir|unit|conv|comment|descr|note|reference|positive|defin")


def named_convention(text: str) -> Convention:
    """The convention that `convention=` gives: a name, or a phrase with all three facts."""
    allowed = {NAMED[text]} if text in NAMED else allowed_by(text)
    if len(allowed) != 1:
        raise InputError(
            f"convention cannot be {text!r}. Choose from {listing(list(NAMED))}, or give a phrase such as "
            "'coming from, counter-clockwise from east'."
        )
    return next(iter(allowed))


def allowed_by(text: object) -> frozenset[Convention]:
    """The conventions that a piece of text leaves possible: all if it is silent, none if it conflicts."""
    plain, allowed, going_to = _plain(str(text)), set(_ALL), set()
    for number, between, point in re.findall(_EXAMPLE, plain):
        allowed &= {c for c in _ALL if c.puts(point, int(number.replace("zero", "0")))}
        if way := re.search(r"\b(from)\b|\b(towards?|going|flow\w*|travel\w*|blow\w*)\b(?!.*from)", between):
            going_to.add(not way[1])
    plain = re.sub(_EXAMPLE, "zero", plain)
    for quarter, zero in re.findall(_OFF_A_POINT, plain):
        allowed &= {c for c in _ALL if c.zero == zero and c.puts(quarter, 90)} or _ALL
    for zero in re.findall(_ZERO, plain):
        allowed &= {c for c in _ALL if c.zero == zero}
    plain = re.sub(_ZERO, "zero", plain)
    for quarter in re.findall(_QUARTER_TURN, plain):
        allowed &= {c for c in _ALL if c.puts(quarter, 90)}
    plain = re.sub(_QUARTER_TURN, "", plain)
    for pattern, clockwise in ((_CLOCKWISE, True), (_COUNTER_CLOCKWISE, False)):
        if re.search(pattern, plain):
            allowed &= {c for c in _ALL if c.clockwise == clockwise}
    going_to |= {
        to for pattern, to in ((_GOING_TO, True), (_COMING_FROM, False)) if re.search(pattern, plain)
    }
    called = [convention for pattern, convention in _CALLED.items() if re.search(pattern, plain)]
    for convention in called:
        allowed &= {convention, convention.opposite}
    for to in going_to or {convention.going_to for convention in called}:
        allowed &= {c for c in _ALL if c.going_to == to}
    return frozenset(allowed)


def find_convention(label: Label, remarks: str, context: Context) -> Convention:
    """What the file says, the surest evidence first. Custom settles what it leaves open, with a warning."""
    name, row, medium = label.name, label.row, context.attrs.get("medium", "")
    if row.caveat:
        custom, whose = NAMED[row.convention], f"in {row.agency}"
    else:
        custom, whose = (
            (NAMED["to"], "for currents") if medium == "current" else (NAMED["from"], "for waves and wind")
        )

    def likeliest(allowed: frozenset[Convention]) -> Convention:
        def rarity(c: Convention) -> tuple[int, ...]:
            unusual = c not in NAMED.values()
            return c != custom, unusual, _BEARINGS[c.zero], not c.clockwise, c.going_to != custom.going_to

        return min(allowed, key=rarity)

    allowed, overruled = _ALL, False
    evidence = _evidence(label, remarks, medium)
    for _, possible in evidence:
        overruled |= not allowed & possible
        allowed = allowed & possible or allowed
    convention, sources = likeliest(allowed), [source for source, _ in evidence]
    # Only in compass degrees is the other reading simply the opposite one.
    is_compass = convention in (NAMED["from"], NAMED["to"])
    remedy = "Change that with convention=." if is_compass else "Choose another with convention=."
    way_is_open = len({c.going_to for c in allowed}) > 1
    if overruled or sources == ["the file's heading"]:
        said = [f"{repr(likeliest(p).name) if p else 'unclear'} by {source}" for source, p in evidence]
        context.warn(f"{name} is {' and '.join(dict.fromkeys(said))}. It was read as {convention}. {remedy}")
    elif convention == custom and way_is_open:
        context.warn(
            f"{name} does not state its convention. The custom {whose} is '{custom.name}' ({custom}), "
            f"which was assumed. {row.caveat or remedy}"
        )
    elif way_is_open or convention not in NAMED.values() or (convention.zero != "north" and len(allowed) > 1):
        doubt = "states only part of its convention" if len(allowed) > 1 else "states an unusual convention"
        context.warn(f"{name} {doubt}. It was read as {convention}. {remedy}")
    elif convention != NAMED["from"] and f"its name at {row.agency}" in sources:
        (context.warn if row.convention.startswith("always") else context.note)(
            f"{name} was read as '{convention.name}' ({convention}), as {row.agency} gives it. {remedy}"
        )
    return convention


def _evidence(label: Label, remarks: str, medium: str) -> list[tuple[str, frozenset[Convention]]]:
    """Each source that says anything, and what it allows."""
    descriptions = [text for key, text in label.attrs.items() if _DESCRIBING_KEY.search(str(key))]
    texts = [
        ("its standard name", label.attrs.get("standard_name", "")),
        *(("its description", text) for text in [*descriptions, label.name]),
        ("the file's heading", _about_directions(remarks, medium)),
    ]
    if medium == "current":  # A nautical current is named for where it goes, and a nautical wind is not.
        texts = [(source, re.sub(f"(?i){_NAUTICAL}", "clockwise from north ", str(t))) for source, t in texts]
    evidence = [(source, allowed) for source, text in texts if (allowed := allowed_by(text)) != _ALL]
    row = label.row
    if row.convention and not row.caveat and not (evidence and row.agency == COMMON_USE):
        always, _, name = row.convention.rpartition(" ")
        evidence.insert(
            0 if always else len(evidence), (f"its name at {row.agency}", frozenset({NAMED[name]}))
        )
    return evidence


def _about_directions(remarks: str, medium: str) -> str:
    """The sentences of a file's heading that may be about these directions, and not another medium's."""

    def is_caption(sentence: str) -> bool:  # "Nautical", or "Waves are given as going to"
        return len(sentence.split()) <= (8 if media_in(sentence) else 4)

    return "; ".join(
        sentence
        for sentence in re.split(r"\n|[.;]\s", remarks)
        if (re.search(r"\bdir|convention|\bangles\b", words(sentence)) or is_caption(sentence))
        and (not medium or medium in (media_in(sentence) or [medium]))
    )


def _plain(text: str) -> str:
    """Plain words, with 'N=0' and '0°=N' both as '0 is north', and with no range such as '0 to 360'."""
    points = {point[0].upper(): point for point in _BEARINGS}
    degrees, point = r"(\d+)\s*(?:°|º|deg\w*)?", r"([NESW]|(?i:north|east|south|west))"
    text = re.sub(rf"{degrees}\s*=\s*{point}\b", lambda m: f"{m[1]} is {points[m[2][0].upper()]}", text)
    text = re.sub(
        rf"\b{point}\s*(?:=|\b(?:is|are|at)\b)\s*(\d+)",
        lambda m: f"{m[2]} is {points[m[1][0].upper()]}",
        text,
    )
    text = re.sub(r"(?<=wise from )N\b|(?<=CW from )N\b", "north", text)
    text = re.sub(r"(?i)(?<=from )(the )?(positive |\+)?x[ -]axis", "east", text)
    plain = " | ".join(filter(None, map(words, re.split(r"[,;()\[\]]", text))))
    return re.sub(r"\b(from )?(\d+ to \d+|0 360)\b", "|", plain)

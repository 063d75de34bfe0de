"""Names as plain words, and units by their dimension and size."""

import math
import re
import unicodedata

_LAST_BRACKET = re.compile(r"\s*[(\[{（［]([^()\[\]{}（［]*)[)\]}）］]\s*$")
_PER_SECOND, _PER_HOUR = r" ?(per |p)?(s|secs?|seconds?)( ?1)?", r" ?(per |p)?(h|hrs?|hours?)( ?1)?"
_METRE = r"met(er|re)s?\b"  # The s of "metres" is no second.
# By dimension, each unit's plain words and its size in metres per second, metres or seconds.
_UNITS: dict[str, dict[str, float]] = {
    "speed": {
        f"(m|{_METRE}){_PER_SECOND}": 1,
        f"(cm|centi{_METRE}){_PER_SECOND}": 0.01,
        f"(mm|milli{_METRE}){_PER_SECOND}": 0.001,
        f"(ft|feet){_PER_SECOND}": 0.3048,
        f"kph|(km|kilo{_METRE}){_PER_HOUR}": 1000 / 3600,
        f"mph|(mi|miles?){_PER_HOUR}": 1609.344 / 3600,
        "kn|kts?|knots?": 1852 / 3600,
        "bft|beaufort": math.nan,  # a scale, which no factor converts
    },
    "length": {
        f"m|{_METRE}": 1,
        f"km|kilo{_METRE}": 1000,
        f"dm|deci{_METRE}": 0.1,
        f"cm|centi{_METRE}": 0.01,
        f"mm|milli{_METRE}": 0.001,
        "ft|feet|foot": 0.3048,
    },
    "time": {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600, "d|days?": 86400},
}
# Units of temperature, pressure, power, mass, frequency, area and volume.
_OTHER = (
    r"(deg(rees?)? ?)?(c|f|k|celsius|kelvin|fahrenheit)"
    r"|([kcm]?m\d|hz|[hk]? ?pa|mb|[md]bar|kg|k? ?w m|percent)\d?( .*)?"
)


def words(name: object) -> str:
    """A name as plain lower-case words: 'meanWave_Dir' is 'mean wave dir'."""
    text = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def split_unit(heading: str) -> tuple[str, str]:
    """'Dir (deg)' as ('Dir', 'deg')."""
    match = _LAST_BRACKET.search(heading)
    return (heading[: match.start()], match[1]) if match and match.start() else (heading, "")


def unit_words(units: object) -> str:
    """A unit as plain words, with its signs spelled out: '°C' is 'deg c'."""
    return words(re.sub("[°º]", " deg ", str(units)).replace("%", " percent "))


def dimension_of(units: object) -> str:
    """Whether this is a unit of "speed", "length", "time", "angle" or "other". Empty if it is not known."""
    if not (plain := unit_words(units)):
        return ""
    patterns = {dimension: "|".join(sizes) for dimension, sizes in _UNITS.items()}
    patterns |= {"other": _OTHER, "angle": r"(deg|rad|gra+d[eio]).*"}
    return next((dimension for dimension, pattern in patterns.items() if re.fullmatch(pattern, plain)), "")


def size_within(text: object, dimension: str) -> float | None:
    """The size of a unit of this dimension among other words, as in 'mean, in 0.1 m/s' or 'hs_cm'."""
    plain = unit_words(text)
    for pattern, size in _UNITS[dimension].items():
        if match := re.search(rf"\b({pattern})\b", plain):
            before = plain[: match.start()]
            if part := re.search(r"\b(0 (0*)1|1 10(0*)|tenths?( of( an?)?)?) $", before):
                return size / 10 ** (1 + len(part[2] or part[3] or ""))
            # After another number it is no unit, but the level or the span of the measurement: 'at 10 m'.
            if dimension == "speed" or not re.search(r"\b\d+ $", before):
                return size
    return None

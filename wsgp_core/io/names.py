"""The names that people and agencies give to coordinates and variables."""

import re
import unicodedata

_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_DEGREES = r"( (dd|deg|degrees?|decimal|wgs ?84))*"

# Each pattern must match the whole of `words(name)`. Earlier patterns of a role are preferred.
_ROLES = {
    "lon": [
        rf"(\w+ )?(lon|longitude|lng){_DEGREES}( (e|east|w|west|rho))?",
        rf"(x ?)?long{_DEGREES}( [ew])?|longitud(ine)?|lange(ngrad)?",
    ],
    "lat": [
        rf"(\w+ )?(lat|latitude){_DEGREES}( (n|north|s|south|rho))?",
        r"xlat|latitud(ine)?|breite(ngrad)?",
    ],
    "x": [r"(utm ?)?(x|xp|xc|easting)( ?(utm|coord|coordinate|pos))?( k?m)?|utm ?e"],
    "y": [r"(utm ?)?(y|yp|yc|northing)( ?(utm|coord|coordinate|pos))?( k?m)?|utm ?n"],
    "time": [
        r"valid ?time|(date ?(and )?time|time ?stamp)( \w+)?",
        r"time( (utc|gmt|local|iso|z|of day|[a-z]{1,3}t))?|times|xtime",
        r"(obs\w*|sample|measurement|local|utc|gmt|iso|unix|epoch|posix|start|wave|ocean) ?time\w*( \w+)?",
        r"zeit(stempel)?|uhrzeit|heure|hora|ora|tijd|tid|tiempo",
        r"t|(time ?)?step|(unix )?epoch( \w+)?|hh ?mm",
    ],
    "date": [r"(\w+ )?date( (utc|gmt|local))?|datum|fecha|yyyy ?mm ?dd"],
    "station": [
        r"(station|site|buoy|platform|location) ?name",
        r"(station|site)( ?id)?",
        r"(station|stn|site|buoy|platform|location|point|node|sensor|wmo)s? ?(id|code|no|nr|number)?",
        r"name|id|stazione|estacion|boa|boya|bouee|boje",
    ],
    "speed": [
        r"(?!.*\b(gusts?|max\w*|std|sd|qc|flags?|sound|ship)\b)"
        r"(wspd|ws|ff|sknt|hcsp|si10|(\w+ ){0,3}?(wind|wnd|cur)?(speed|spd)\d*( \w+){0,3})"
    ],
    "height": [
        r"hs|hm0|h m0|hsig|hsign|swh|vhm0|wvht|htsgw( surface)?|wave hs|hwave",
        r"(sea surface )?(sig(nificant)? )?wave (significant )?height( m)?|(hs|hm0) m|height",
        r"(altura|altezza|hauteur) signif.*|(signifikante )?wellenhohe",
    ],
}

# Names whose producers define them as "coming from": ECMWF, Copernicus, NCEP, NDBC and CDIP.
_AGENCY_NAMES = {
    "mdts|mdww|swdir|wvdir|sw ?d|wwd|dirsw|mwd[123]|vmdr (ww|sw[12])": "swell",
    "mwd|vmdr|^dm|wave dm": "wave",
    "dirpw|mdps|vped": "peak wave",
    "wdir|wd|dwi|wdir10|drct": "wind",
}
_MEDIA = {
    "waves": r"wave|swell|wind ?sea|welle|houle|\bond[ae]|oleaje",
    "wind": r"wind(?! ?(wave|sea))|\bwnd|\bwspd|\bvent|viento|\b[uv] ?(10|100|grd|wnd|as)",
    "current": r"curr(?!ently)|\bcur\b|water|\b[uv](o|cur)\b|\bhc(sp|dt)\b|courant|corr[i]?ente|stromung",
}


def split_unit(heading: str) -> tuple[str, str]:
    """'Dir (deg)' as ('Dir', 'deg')."""
    match = _UNIT.search(heading.translate(str.maketrans("（）［］", "()[]")))
    return (heading[: match.start()], match[1]) if match and match.start() else (heading, "")


def words(name: object) -> str:
    """A name as plain lower-case words: 'meanWave_Dir' is 'mean wave dir'."""
    text = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def named(role: str, names: list[str]) -> list[str]:
    """Those of `names` that suggest `role`, the likeliest first."""
    plain = {name: words(split_unit(name)[0]) for name in names}
    found = [name for pattern in _ROLES[role] for name in names if re.fullmatch(pattern, plain[name])]
    return list(dict.fromkeys(found))


def lookup(wanted: str, names: list[str]) -> str | None:
    """The name that the user means, whatever the letter case and with or without its unit."""
    if wanted in names:
        return wanted
    return next((name for name in names if words(split_unit(name)[0]) == words(split_unit(wanted)[0])), None)


def agency_of(name: str) -> str:
    """The kind of direction that an agency means by this name, if any."""
    plain = words(split_unit(name)[0])
    return next(
        (kind for pattern, kind in _AGENCY_NAMES.items() if re.search(rf"\b({pattern})\b", plain)), ""
    )


def media_in(text: str) -> list[str]:
    """Which of waves, wind and a current a piece of text speaks of."""
    plain = words(text)
    return [medium for medium, pattern in _MEDIA.items() if re.search(pattern, plain)]


def medium_of(name: str) -> str:
    """What a variable is of, if its name says."""
    return next(iter(media_in(name)), "")

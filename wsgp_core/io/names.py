"""What a variable or column is, by its words and its unit. An agency's row lends words to a short name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .agencies import Row, key_of, rows_for
from .words import dimension_of, split_unit, words

_DEGREES = r"( (dd|deg|degrees?|decimal|wgs ?84))*"
# Each pattern must match the whole of a name's words. Earlier patterns of a role are preferred.
_ROLES = {
    "lon": [
        rf"(\w+ )?(lon|longitude|lng){_DEGREES}( (e|east|w|west|rho))?",
        rf"(x ?)?long{_DEGREES}( [ew])?|longitud(ine)?|la(e?)nge(ngrad)?",
    ],
    "lat": [
        rf"(\w+ )?(lat|latitude){_DEGREES}( (n|north|s|south|rho))?",
        r"xlat|latitud(ine)?|breite(ngrad)?",
    ],
    "x": [r"(utm ?)?(x|xp|xc|easting)( ?(utm|coord|coordinate|pos))?( k?m)?|utm ?e"],
    "y": [r"(utm ?)?(y|yp|yc|northing)( ?(utm|coord|coordinate|pos))?( k?m)?|utm ?n"],
    "station": [
        r"(station|site|buoy|platform|location) ?name",
        r"(station|site)( ?id)?",
        r"(station|stn|site|buoy|platform|location|point|node|sensor|wmo)s? ?(id|code|no|nr|number)?",
        r"name|id|stazione|estacion|boa|boya|bouee|boje",
    ],
    "time": [
        r"valid ?time|(date ?(and )?time|time ?stamp)( \w+)?",
        r"time( (utc|gmt|local|iso|z|of day|[a-z]{1,3}t))?|times|xtime",
        r"(obs\w*|sample|measurement|local|utc|gmt|iso|unix|epoch|posix|start|wave|ocean) ?time\w*( \w+)?",
        r"zeit(stempel)?|uhrzeit|heure|hora|ora|tijd|tid|tiempo",
        r"t|(time ?)?step|(unix )?epoch( \w+)?|hh ?mm",
    ],
    "date": [r"(\w+ )?date( (utc|gmt|local))?|datum|fecha|yyyy ?mm ?dd"],
    "year": ["year|yy|yyyy|yr|aa|ann?o|annee|jahr"],
    "month": ["month|mm|mo|mon|mese?|mois|monat"],
    "day": ["day|dd|dy|dia|giorno|jour|tag"],
    "ordinal": ["doy|day of year|julian day|jday"],
    "hour": ["hour|hh|hr|hora|ora|heure|stunde"],
    "minute": ["minute|min|mm|mn|mi"],
    "second": ["second|sec|ss"],
}
# CF's attributes for a role, which come before any name.
_CF = {
    "lon": {"standard_name": "longitude", "units": r"degrees?[_ ]?e(ast)?"},
    "lat": {"standard_name": "latitude", "units": r"degrees?[_ ]?n(orth)?"},
    "x": {"standard_name": "projection_x_coordinate|grid_longitude", "axis": "x"},
    "y": {"standard_name": "projection_y_coordinate|grid_latitude", "axis": "y"},
    "time": {"standard_name": "time", "axis": "t", "units": r"\w+ since .*"},
    "station": {"cf_role": "timeseries_id|trajectory_id", "standard_name": "platform_name|platform_id"},
}
# What is measured: the dimension of its unit, and the words that may stand anywhere in its label.
# A met mast runs them into the level and the boom, as in Dir78mS, and capitals run all words together.
_QUANTITIES = {
    "direction": (
        "angle",
        r"(dir[npm]?|direc+t?|direction|richtung|richting|retning|riktning|direzione|direccion|direcao)s?"
        r"(avg|mean|deg|true|to|from)?(?![a-z])|(wind|wave|peak|mean)direction|\b(rumbo|vane)\b",
    ),
    "height": (
        "length",
        r"(wave|swell|\bsig)[^|]*(height|hgt|\bht\b)|height[^|]*(wave|swell|\bsig)|^height( [a-z]+)?( \||$)"
        r"|(altura|altezza|hauteur)[^|]*(signif|\bol[ae]|\bond[ae]|houle|vague)|wellenho|golfhoogte",
    ),
    "speed": (
        "speed",
        r"speed|spd|velocity|velocidad|velocita|vitesse|geschwindigkeit|snelheid|hastighe[dt]|\banem",
    ),
    "period": ("time", r"period"),
}
# A statistic of a quantity is not the quantity. In a name, its abbreviation may be run into other words.
_STATISTIC = re.compile(
    r"spread|temperature|deviation|\b(spr|width|std|stdev|sd|error|uncertainty|accuracy|flags?|qc|quality"
    r"|status|filled|count|bounds|bnds|draws|radiation|irradiance|shear|number of|variance$)\b"
    r"|^[^|]*(\bsd(?!ir)|\bstd|(sd|std|stde?v|stddev|sprd?|dev|disp|err|qc|flag|\bvar)\d?\b"
    r"|sigma|\bsig ?w? ?dir|dir\w* ?range|ecart|desvia|abweichung)"
)
_MEDIA = {
    "waves": r"wave|swell|wind ?sea|welle|houle|\bond[ae]|oleaje|\bgolf(richt|hoog|per)",
    "wind": r"wind(?! ?(wave|sea))|\b(wnd|vent|vind|vane\b|anem)|viento|\b[uv] ?(10|100|grd|wnd|as)",
    "current": r"curr(?!ently)|\bcur\b|water|\b[uv](o|cur)\b|courant|corr[i]?ente|stromung",
}
_LEVEL = re.compile(r"(?i)(\d+(?:\.\d+)?)[ _]?(?:m(?!in|ean|ax)|h ?pa)|\b[uv]a?[ _]?(\d+)")


@dataclass(frozen=True)
class Label:
    """All that a file, and the table of agencies, say of one variable or column."""

    name: str
    attrs: Mapping[Any, Any]
    row: Row

    @property
    def units(self) -> str:
        """As the file gives them."""
        return str(self.attrs.get("units", ""))

    @cached_property
    def titles(self) -> tuple[str, str]:
        """Its name and its agency's word for it, either of which may give it a role."""
        return words(split_unit(self.name)[0]), words(self.row.quantity)

    @cached_property
    def text(self) -> str:
        """Its names in plain words, parted by " | ". A CF standard name leaves the agency nothing to add."""
        standard, long = (self.attrs.get(key, "") for key in ("standard_name", "long_name"))
        name = self.titles[0] if self.dimension else self.name
        lent = "" if "_" in str(standard) else self.row.quantity
        return " | ".join(filter(None, map(words, [name, standard, long, lent])))

    @cached_property
    def dimension(self) -> str:
        return dimension_of(self.units)

    @cached_property
    def quantity(self) -> str:
        """Which of direction, height, speed and period it is, by its words, if its unit allows."""
        for quantity, (dimension, pattern) in _QUANTITIES.items():
            if self.dimension in ("", dimension) and re.search(pattern, self.text):
                return quantity
        return ""

    @cached_property
    def is_statistic(self) -> bool:
        """Whether it is a deviation, count, flag or error of something, by its words or in CF's ways."""
        modified = re.fullmatch(r"\w+_\w+ +\w+", str(self.attrs.get("standard_name")))
        spread = re.search("standard_deviation|variance", str(self.attrs.get("cell_methods")))
        return bool(_STATISTIC.search(self.text) or modified or spread or "flag_meanings" in self.attrs)

    @cached_property
    def medium(self) -> str:
        return next(iter(media_in(self.text)), "")

    @property
    def level(self) -> float:
        """The height or pressure at which it was measured, or 0."""
        match = _LEVEL.search(f"{self.name} {self.attrs.get('long_name', '')}")
        return float(match[1] or match[2]) if match else 0


Labels = dict[str, Label]


def labelled(variables: Mapping[Any, Mapping[Any, Any]] | Iterable[Any], heading: str = "") -> Labels:
    """The label of each of a file's variables, from their names, or from a mapping to their attributes."""
    attrs = variables if isinstance(variables, Mapping) else {name: {} for name in variables}
    rows = rows_for(list(map(str, attrs)), heading)
    return {str(name): Label(str(name), attrs[name], rows[str(name)]) for name in attrs}


def by_cf(role: str, labels: Labels) -> list[str]:
    """The variables to which CF's attributes give a role. A direction in "degrees_north" is no latitude."""
    return [
        name
        for key, pattern in _CF.get(role, {}).items()
        for name, label in labels.items()
        if re.fullmatch(pattern, str(label.attrs.get(key, "")), re.IGNORECASE)
        and label.quantity != "direction"
    ]


def named(role: str, labels: Labels | Iterable[Any]) -> list[str]:
    """The names that suggest a station, a coordinate or a part of the time, the likeliest first."""
    labels = labels if isinstance(labels, dict) else labelled(labels)
    found = [
        name
        for pattern in _ROLES[role]
        for name, label in labels.items()
        if any(re.fullmatch(pattern, title) for title in label.titles)
    ]
    return list(dict.fromkeys(by_cf(role, labels) + found))


def lookup(wanted: str, names: Iterable[str]) -> str | None:
    """The name that the user means, whatever the letter case and with or without its unit."""
    alike = [name for name in names if key_of(name) == key_of(wanted)]
    return wanted if wanted in alike else next(iter(alike), None)


def media_in(text: str) -> list[str]:
    """Which of waves, wind and a current a piece of text speaks of."""
    plain = words(text)
    return [medium for medium, pattern in _MEDIA.items() if re.search(pattern, plain)]

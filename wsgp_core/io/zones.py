"""Time zones."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import pandas as pd
from numpy.typing import NDArray

from wsgp_core.errors import InputError

from .context import Context

OFFSET = r"[+-]\d\d?(?::?\d\d)?"
ZONE = rf"(?:UTC|GMT)?\s?{OFFSET}|Z|UTC|[A-Z]{{1,4}}T|MES?Z"

# Hours east of Greenwich. CST, IST, BST and AST are left out: each means several zones.
_HOURS = {
    **{"Z": 0, "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "AWST": 8, "JST": 9, "KST": 9, "ACST": 9.5, "AEST": 10, "AEDT": 11, "NZST": 12},
    **{"NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8},
    **{"AKST": -9, "HST": -10},
}
_IN_HEADING = rf"\b(?:(?:UTC|GMT) ?{OFFSET}|(?:{'|'.join(_HOURS.keys() - {'WEST', 'WET', 'Z'})})\b)"
_REGION = r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[A-Z]\w+"


def zone_in(heading: str) -> str | None:
    """The zone that a column's name or unit gives, as in 'Time (UTC+1)'."""
    match = re.search(_REGION, heading) or re.search(_IN_HEADING, heading.upper().replace("_", " "))
    return match[0] if match else None


def offset_of(zone: str, context: Context) -> float:
    """Minutes east of Greenwich, for '+05:30', 'UTC-3' or 'CET'."""
    if match := re.fullmatch(r"(?:UTC|GMT)?\s?([+-])(\d\d?):?(\d\d)?", zone):
        return (60 * int(match[2]) + int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    if zone in _HOURS:
        return 60 * _HOURS[zone]
    raise InputError(
        f"The time zone {zone} of {context.name} is unknown, or has several meanings. Write it as an offset "
        "such as +01:00, or leave it out of the file and give a name such as timezone='Europe/Rome'."
    )


def zone_named(zone: str, context: Context) -> tzinfo:
    try:
        return ZoneInfo(zone) if "/" in zone else timezone(timedelta(minutes=offset_of(zone, context)))
    except (KeyError, ValueError, OSError) as error:
        raise InputError(
            f"{zone} is not a time zone. Give a name such as Europe/Rome, or an offset such as +01:00."
        ) from error


def to_utc(local: pd.Series, stated: str | None, context: Context) -> NDArray:
    """Times with no zone of their own, which are in the zone that the user or else the heading gives."""
    zone = context.options.timezone or stated
    if zone is None:
        context.note("The times have no zone, so UTC was assumed. Change that with timezone=.")
        return local.to_numpy()
    aware = local.dt.tz_localize(zone_named(zone, context), ambiguous="NaT", nonexistent="NaT")
    if (unclear := aware.isna() & local.notna()).any():
        context.note(
            f"The clocks of {zone} skip or repeat the hour of {local[unclear].iloc[0]}, so it is unknown."
        )
    utc = aware.dt.tz_convert(None)
    if (utc != local)[utc.notna()].any():
        context.note(f"Times were converted to UTC from {zone}.")
    return utc.to_numpy()

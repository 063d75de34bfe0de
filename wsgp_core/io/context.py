"""What the user asked of a reading, and what the reading had to assume."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wsgp_core.errors import InputError

CONVENTIONS = {
    "from": "coming from, clockwise from north",
    "to": "going to, clockwise from north",
    "cartesian": "going to, counter-clockwise from east",
}
UNITS = ("degrees", "radians")
ROLES = ("time", "date", "station", "lon", "lat", "x", "y", "height", "speed")


class UnclearError(InputError):
    """The user must choose. The error carries what there is to choose from, so that a form can offer it."""

    def __init__(self, message: str, variables: Iterable[str] = (), columns: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.variables = tuple(variables)
        self.columns = tuple(columns)


class NoDirectionError(UnclearError):
    """A file or sheet holds no directions, which is no fault if it came with others that do."""


@dataclass(frozen=True)
class Options:
    """The arguments of `read`. None leaves the matter to the file."""

    variable: str | None = None
    convention: str | None = None
    units: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    dayfirst: bool | None = None
    timezone: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        checks = [("convention", self.convention, CONVENTIONS), ("units", self.units, UNITS)]
        for option, value, allowed in checks + [("A role in columns", role, ROLES) for role in self.columns]:
            if value is not None and value not in allowed:
                raise InputError(f"{option} cannot be {value!r}. Choose from {listing(list(allowed))}.")


@dataclass
class Context:
    """One source being read. `attrs` and `notes` end up as the attributes of the Dataset."""

    name: str
    options: Options = field(default_factory=Options)
    attrs: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        sentence = " ".join(sentence.split())
        if sentence not in self.notes:
            self.notes.append(sentence)

    def in_utc(self) -> "Context":
        """The same reading, with times left as they are written."""
        return replace(self, options=replace(self.options, timezone="UTC"))


def listing(items: Sequence[object], most: int = 12) -> str:
    """'a, b and c', cut short if there are many."""
    words = [str(item)[:60] for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or "nothing"


def count(number: Any, noun: str) -> str:
    """'1 site', '1,494 sites'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

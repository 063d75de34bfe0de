"""What the user asked of a reading, and what the reading had to assume."""

import codecs
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import xarray as xr

from wsgp_core.errors import InputError

from .limits import Usage

ROLES = ("time", "date", "station", "lon", "lat", "x", "y", "height", "period", "speed")


class UnclearError(InputError):
    """The user must choose. The error carries what there is to choose from, so that a form can offer it."""

    def __init__(self, message: str, variables: Iterable[str] = (), columns: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.variables = tuple(variables)
        self.columns = tuple(columns)


class NoDirectionError(UnclearError):
    """A file or sheet holds no directions, which is no fault if it came with others that do."""

    rows = 0  # Of several such tables, the longest is the likeliest to be the data.


@dataclass(frozen=True)
class Options:
    """The arguments of `read`. None leaves the matter to the file."""

    variable: str | None = None
    convention: str | None = None
    units: str | float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    dayfirst: bool | None = None
    timezone: str | None = None
    encoding: str | None = None
    keep_flagged: bool = False
    guess: bool = False  # whether a unit or values may stand in for the direction's name

    def __post_init__(self) -> None:
        def is_unit(units: Any) -> bool:
            if isinstance(units, str):
                return units in ("degrees", "radians")
            return isinstance(units, numbers.Real) and not isinstance(units, bool) and 0 < float(units) <= 360

        def is_choice(columns: Any) -> bool:
            return isinstance(columns, Mapping) and all(
                role in ROLES and isinstance(name, str) for role, name in columns.items()
            )

        checks: dict[str, tuple[Callable[[Any], object], str]] = {
            "variable": (lambda name: isinstance(name, str), "a name, or the names of two components"),
            "convention": (lambda name: isinstance(name, str), "from, to, cartesian or a phrase"),
            "units": (is_unit, "degrees, radians, or the number of degrees in one unit, such as 22.5"),
            "columns": (is_choice, f"a dict such as {{'time': 'when'}}. The roles are {listing(ROLES)}"),
            "dayfirst": (lambda answer: answer in (True, False), "True or False"),
            "timezone": (lambda name: isinstance(name, str), "a name such as Europe/Rome, or +01:00"),
            "encoding": (codecs.lookup, "a name such as utf-8 or cp1252"),
            "keep_flagged": (lambda answer: answer in (True, False), "True or False"),
        }
        for option, (is_valid, remedy) in checks.items():
            with suppress(LookupError, TypeError, ValueError):
                if (value := getattr(self, option)) is None or is_valid(value):
                    continue
            raise InputError(f"{option} cannot be {value!r}. Give {remedy}.")


@dataclass
class Context:
    """One source being read, and the account of it that ends up in the attributes of the Dataset."""

    name: str
    options: Options = field(default_factory=Options)
    usage: Usage = field(default_factory=Usage)
    attrs: dict[str, str] = field(default_factory=dict)
    notes: dict[str, bool] = field(default_factory=dict)  # each sentence, and whether it is a warning
    left_out: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # by heading, noun and reason
    at_sea: bool = False  # whether the source has waves, so that its sites should be on water

    def note(self, sentence: str) -> None:
        """State an assumption."""
        self.notes.setdefault(" ".join(sentence.split()), False)

    def warn(self, sentence: str) -> None:
        """State an assumption that could have changed the directions."""
        self.notes[" ".join(sentence.split())] = True

    def leave_out(self, number: Any, reason: str, noun: str = "value", heading: str = "Left out") -> None:
        """Account for values of the chosen variable that are not in the result. Each is counted once."""
        if number:
            self.left_out[heading, noun, " ".join(reason.split())] += int(number)

    def losses(self) -> list[str]:
        """A sentence for each reason for which values were left out."""
        return [f"{head}: {count(n, noun)} {reason}." for (head, noun, reason), n in self.left_out.items()]

    def for_part(self, name: str) -> "Context":
        """A new account for a sheet, group or grid of this source, starting from what is assumed of all."""
        return replace(self, name=name, attrs=dict(self.attrs), notes=dict(self.notes), left_out=Counter())

    def in_utc(self) -> "Context":
        """The same reading, for times that `timezone=` must not move."""
        return replace(self, options=replace(self.options, timezone="UTC"))


class Part(NamedTuple):
    """What one file, sheet, group or grid gave."""

    data: xr.Dataset
    context: Context


def listing(items: Sequence[object], most: int = 12, joint: str = "and") -> str:
    """'a, b and c', cut short if there are many."""
    words = [str(item)[:60] for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or "nothing"


def count(number: Any, noun: str) -> str:
    """'1 site', '1,494 sites'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

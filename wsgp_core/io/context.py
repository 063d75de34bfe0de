"""What the user asked of a reading, and what the reading had to assume."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import xarray as xr

from wsgp_core.errors import InputError

from .limits import Usage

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
    units: str | float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    dayfirst: bool | None = None
    timezone: str | None = None
    encoding: str | None = None
    keep_flagged: bool = False

    def __post_init__(self) -> None:
        numeric = isinstance(self.units, int | float) and 0 < self.units <= 360
        if not numeric and self.units not in (None, "degrees", "radians"):
            raise InputError(
                f"units cannot be {self.units!r}. Choose degrees, radians, or the number of degrees in one "
                "unit, such as 22.5."
            )
        for role in self.columns.keys() - set(ROLES):
            raise InputError(f"A role in columns cannot be {role!r}. Choose from {listing(ROLES)}.")


@dataclass
class Context:
    """One source being read, and the account of it that ends up in the attributes of the Dataset."""

    name: str
    options: Options = field(default_factory=Options)
    usage: Usage = field(default_factory=Usage)
    attrs: dict[str, str] = field(default_factory=dict)
    notes: dict[str, bool] = field(default_factory=dict)  # each sentence, and whether it is a warning
    left_out: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # by heading, noun and reason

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
        return Context(name, self.options, self.usage, dict(self.attrs), dict(self.notes))

    def in_utc(self) -> "Context":
        """The same reading, for times that `timezone=` must not move."""
        return replace(self, options=replace(self.options, timezone="UTC"))


class Part(NamedTuple):
    """What one file, sheet, group or grid gave."""

    data: xr.Dataset
    context: Context


def listing(items: Sequence[object], most: int = 12) -> str:
    """'a, b and c', cut short if there are many."""
    words = [str(item)[:60] for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or "nothing"


def count(number: Any, noun: str) -> str:
    """'1 site', '1,494 sites'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

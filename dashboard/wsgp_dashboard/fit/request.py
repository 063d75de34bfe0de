"""What a visitor has asked for. The data, fits, script, saved file and address all follow from it.

A control, the address and a saved file all give a field's value as text, which `with_text` checks.
"""

import inspect
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, ClassVar, Self

import wsgp_core as wsgp
from wsgp_dashboard.startup import MODELS

from .uploads import Upload

EXAMPLES = {
    "simulated": "Simulated sea",
    "calm": "Adriatic calm",
    "storm": "Adriatic storm",
    "buoys": "Simulated buoys and model",
}
EXAMPLE_FIELDS = {"buoys": "model"}  # the examples that come with a model's field, and its name

_FIT = {name: argument.default for name, argument in inspect.signature(wsgp.fit).parameters.items()}


def as_text(value: Any) -> str:
    """A field's value as `with_text` takes it."""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Part:
    """A part of a request. A field with `BOUNDS` is a whole number, and one with `CHOICES` is one of them."""

    BOUNDS: ClassVar[dict[str, tuple[int, int]]] = {}
    CHOICES: ClassVar[dict[str, dict[Any, str]]] = {}  # each with its label

    @property
    def changes(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        return {name: value for name, value in asdict(self).items() if value != getattr(type(self), name)}

    def with_text(self, name: str, text: str) -> Self:
        """With one field replaced. A number past a bound stops there, and nonsense is the default."""
        try:
            return replace(self, **{name: self._parsed(name, text.strip())})
        except (ValueError, KeyError, OverflowError):
            return replace(self, **{name: getattr(type(self), name)})

    def with_texts(self, texts: Mapping[str, str]) -> Self:
        part = self
        for name in texts.keys() & {field.name for field in fields(self)}:
            part = part.with_text(name, texts[name])
        return part

    def _parsed(self, name: str, text: str) -> Any:
        if name in self.BOUNDS:
            low, high = self.BOUNDS[name]
            return min(max(round(float(text)), low), high)
        if name in self.CHOICES:
            return {as_text(choice): choice for choice in self.CHOICES[name]}[text]
        return text or None


@dataclass(frozen=True)
class Reading(Part):
    """The arguments of `wsgp.read`. None leaves one to the reader."""

    variable: str | None = None
    convention: str | None = None
    units: str | None = None
    timezone: str | None = None
    dayfirst: bool | None = None
    keep_flagged: bool | None = None
    columns: tuple[tuple[str, str], ...] = ()  # pairs of a role and a column

    CHOICES: ClassVar = {
        "units": {"degrees": "Degrees", "radians": "Radians"},
        "dayfirst": {True: "5 April", False: "May 4"},
        "keep_flagged": {True: "Keep them"},
    }

    @property
    def keywords(self) -> dict[str, Any]:
        return self.changes | ({"columns": dict(self.columns)} if self.columns else {})

    def with_column(self, role: str, column: str) -> "Reading":
        columns = dict(self.columns) | {role: column}
        return replace(self, columns=tuple(sorted(pair for pair in columns.items() if pair[1])))


@dataclass(frozen=True)
class Selection(Part):
    """The arguments of `wsgp.subset`. The times are step numbers, or dates as text."""

    start: int | str | None = None
    end: int | str | None = None
    stride: int = 1
    box: tuple[float, ...] | None = None

    BOUNDS: ClassVar = {"stride": (1, 10_000)}

    def _parsed(self, name: str, text: str) -> Any:
        if name == "box":
            west, south, east, north = map(float, text.split(","))
            return (west, south, east, north) if math.isfinite(west + south + east + north) else None
        if name in ("start", "end") and text.removeprefix("-").isdecimal():
            return int(text)
        return super()._parsed(name, text)


@dataclass(frozen=True)
class Options(Part):
    """The models and their options. All but the first three go to `wsgp.fit`, whose defaults they have."""

    models: tuple[str, ...] = MODELS
    training: int | None = None  # the number of sites, or None to suit it to the data
    forecast: int = 10
    correlation: str = _FIT["correlation"]
    nugget: bool = _FIT["nugget"]
    first_step: str = _FIT["first_step"]
    chains: int = _FIT["chains"]
    draws: int | None = _FIT["draws"]
    seed: int = _FIT["seed"]

    # These keep one visitor from holding a shared server for hours.
    BOUNDS: ClassVar = {
        "training": (2, 25_000),
        "forecast": (0, 48),
        "chains": (1, 4),
        "draws": (10, 3000),
        "seed": (0, 2**31 - 1),
    }
    CHOICES: ClassVar = {
        "correlation": {
            "exponential": "Exponential (the paper's)",
            "matern32": "Matérn 3/2",
            "matern52": "Matérn 5/2",
        },
        "first_step": {"free": "Has its own scale", "paper": "Like the others (the paper's)"},
        "nugget": {False: "No", True: "Yes"},
    }

    def keywords(self, model: str | None = None) -> dict[str, Any]:
        """The arguments of `wsgp.fit` that are not its defaults, and that this model uses."""
        names = ["seed"] if model == "local" else _FIT
        return {name: value for name, value in self.changes.items() if name in names}

    def training_sites(self, sites: int) -> int:
        """By default, at least half of the sites are left to score on, unless they are too few to spare."""
        return min(self.training or (sites if sites < 20 else min(200, (sites + 1) // 2)), sites)

    def _parsed(self, name: str, text: str) -> Any:
        if name == "models":
            return tuple(model for model in MODELS if model in text.split(","))
        return super()._parsed(name, text)


@dataclass(frozen=True)
class Request:
    """The source is an example's name or the visitor's own upload: never a path or a URL."""

    source: str | Upload = "simulated"
    reading: Reading = Reading()
    selection: Selection | None = None  # None until the data have been read, and one that suits them is known
    field: Upload | None = None  # a model's field, which the data are to correct
    field_reading: Reading = Reading()
    options: Options = Options()

    @property
    def title(self) -> str:
        return EXAMPLES[self.source] if isinstance(self.source, str) else self.source.title

    def has_data_of(self, other: "Request") -> bool:
        return replace(other, options=self.options) == self

    def with_field(self, field: Upload | None) -> "Request":
        """A reading belongs to its file, so another field starts with none."""
        return replace(self, field=field, field_reading=Reading())

    def query(self) -> dict[str, str | None]:
        """The request as text for the address, with None for what is at its default.

        A link cannot hold an upload. It has the name, so that a reloaded page can say what it lacks.
        """
        example = self.source if isinstance(self.source, str) else None
        changes = self.options.changes
        if example:
            changes |= self.reading.changes | (self.selection or Selection()).changes
        names = ["convention", *(field.name for part in (Selection, Options) for field in fields(part))]
        return {
            "example": None if example == Request.source else example,
            "upload": None if example else self.title,
            **{f"fit_{name}": as_text(changes[name]) if name in changes else None for name in names},
        }

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "Request":
        texts = {name.removeprefix("fit_"): text for name, text in query.items() if name.startswith("fit_")}
        return cls(
            query["example"] if query.get("example") in EXAMPLES else cls.source,
            Reading(convention=texts["convention"] if texts.get("convention") in ("from", "to") else None),
            Selection().with_texts(texts),
            options=Options().with_texts(texts),
        )

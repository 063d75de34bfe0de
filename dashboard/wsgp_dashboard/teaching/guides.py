"""The lesson, as read from `lesson.toml`: the one source of the page's steps and of `docs/lesson.md`."""

import tomllib
from dataclasses import dataclass, field
from importlib.resources import files

Settings = dict[str, float]


@dataclass(frozen=True)
class Step:
    """A set view, a sentence about it, and a question. What `view` leaves out takes its default."""

    title: str
    text: str
    question: str = ""
    answer: str = ""
    view: Settings = field(default_factory=dict)


@dataclass(frozen=True)
class Guide:
    """All that one tab says. Its first step introduces it."""

    title: str
    steps: list[Step]
    formulas: list[str]  # LaTeX
    presets_title: str
    presets: dict[str, Settings]
    notes: str  # Markdown, for the handout


SOURCE = tomllib.loads(files("wsgp_dashboard.teaching").joinpath("lesson.toml").read_text("utf-8"))
GUIDES = {
    name: Guide(**tab | {"steps": [Step(**step) for step in tab["steps"]]})
    for name, tab in SOURCE["tabs"].items()
}

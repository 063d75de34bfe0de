"""The whole lesson as one Markdown page.

python -m wsgp_dashboard.teaching.handout > docs/lesson.md
python -m wsgp_dashboard.teaching.handout https://example.org/wsgp/     (links to another server)
"""

import sys
import textwrap
from urllib.parse import urlencode

from wsgp_dashboard.teaching.guides import GUIDES, SOURCE, Step

DEFAULT_ADDRESS = "http://localhost:5006/"  # that of `wsgp serve`


def lesson(address: str = "") -> str:
    """The aims, the steps and the exercises. With no `address` the links are relative, for the page."""
    parts = ["## Aims", SOURCE["aims"]]
    for tab, guide in GUIDES.items():
        introduction, *steps = guide.steps
        parts += [f"## {guide.title}", _filled(f"**{introduction.title}** {introduction.text}")]
        for number, step in enumerate(steps, 1):
            link = f"[{step.title}]({address}?{urlencode({'tab': tab, 'step': number} | step.view)})"
            parts.append(f"**{number}.** {link}\n{_question(step)}")
        parts.append(guide.notes.replace("{address}", address))
    parts.append("## Exercises")
    for number, exercise in enumerate(SOURCE["exercises"], 1):
        parts.append(f"**{number}.** {_question(Step(**exercise, title=''))}")
    return "\n\n".join(part.strip() for part in parts) + "\n"


def manual_page(address: str = DEFAULT_ADDRESS) -> str:
    """The lesson, between advice on running it and the same ideas in Python."""
    origin = "<!-- Made from dashboard/wsgp_dashboard/teaching/lesson.toml by handout.py beside it. -->"
    return "\n".join([SOURCE["opening"], origin + "\n", lesson(address), SOURCE["closing"]])


def _question(step: Step) -> str:
    answer = f"<details><summary>Answer</summary>\n{_filled(step.answer)}\n</details>"
    return f"{_filled(f'{step.text} *{step.question}*')}\n\n{answer}"


def _filled(text: str) -> str:
    return textwrap.fill(text, 118, break_on_hyphens=False)


if __name__ == "__main__":
    sys.stdout.buffer.write(manual_page(*sys.argv[1:2]).encode())

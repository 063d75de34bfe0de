"""Keep a benchmark's tables in `benchmarks/results/`, and make the manual's page of results from them.

Each script has a section there, `<script>.md`, with its command, method and caveats. A line
`<!-- table: name -->` in a section stands for the table that the script passed to `record(name, table)`.
Links are written as from `docs/`. Run this file to join the sections into `docs/results.md`.
"""

import csv
import re
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks" / "results"
PAGE = ROOT / "docs" / "results.md"
TABLE = re.compile(r"^<!-- table: ([\w-]+) -->$", re.MULTILINE)
# Accuracy first, then the paper, then speed. The sections of other scripts follow these.
ORDER = [
    "accuracy",
    "scores",
    "correction",
    "joint",
    "climate",
    "one_site",
    "skewness",
    "robust",
    "covariates",
    "paper_simulation",
    "paper_adriatic",
    "sampler",
    "nuts",
    "scale",
    "large_map",
    "reading",
    "real_files",
    "page",
    "teaching",
    "classroom",
]
OPENING = """\
<!-- Made by benchmarks/record.py from benchmarks/results/. Edit the sections there. -->
# Results

The project's measured figures stand here, each with the command that repeats it from a checkout.
Other pages explain [the data](real-files.md), and [the measures and baselines](trust.md).
Times come from two shared cores of an AMD EPYC, so trust their ratios more than their sizes.
"""


def record(name: str, table: pd.DataFrame) -> None:
    """Print and keep a table. An index with a name becomes the first column."""
    table = table.reset_index() if any(table.index.names) else table
    RESULTS.mkdir(exist_ok=True)
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format=_rounded)
    print(as_markdown(name), flush=True)


def _rounded(number: float) -> str:
    """Three significant figures, which is all that a rerun repeats, and never an exponent for a large one."""
    return f"{number:.0f}" if abs(number) >= 100 else f"{number:.3g}"


def as_markdown(name: str) -> str:
    """The kept results as a Markdown table."""
    with (RESULTS / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def results_page() -> str:
    """The text of the page of results: every section, with its tables filled in."""
    sections = {path.stem: path.read_text("utf-8") for path in sorted(RESULTS.glob("*.md"))}
    scripts = [script for script in dict.fromkeys([*ORDER, *sections]) if script in sections]
    text = "\n".join([OPENING, *(sections[script] for script in scripts)])
    text = TABLE.sub(lambda table: f"\n{as_markdown(table[1])}\n", text)
    return re.sub(r"\n{3,}", "\n\n", text).rstrip() + "\n"


if __name__ == "__main__":
    PAGE.write_text(results_page(), "utf-8")

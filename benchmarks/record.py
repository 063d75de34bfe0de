"""Keep a benchmark's results in `benchmarks/results/`, and make the manual's tables from them.

A page asks for the results called `name` with a line `<!-- table: name -->`, and a later line
`<!-- end of table -->`. What lies between is replaced. Run this file to refresh every table.
"""

import csv
import re
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks" / "results"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TABLE = re.compile(r"(<!-- table: ([\w-]+) -->\n).*?(<!-- end of table -->)", re.DOTALL)


def record(name: str, table: pd.DataFrame) -> None:
    """Print and keep a table, and refresh the manual. An index with a name becomes the first column."""
    table = table.reset_index() if any(table.index.names) else table
    RESULTS.mkdir(exist_ok=True)
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format=_rounded)
    print(as_markdown(name), flush=True)
    refresh()


def _rounded(number: float) -> str:
    """Three significant figures, which is all that a rerun repeats, and never an exponent for a large one."""
    return f"{number:.0f}" if abs(number) >= 100 else f"{number:.3g}"


def as_markdown(name: str) -> str:
    """The kept results as a Markdown table."""
    with (RESULTS / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def with_tables(text: str) -> str:
    """A page's text with its tables made afresh. A table with no results yet is left as it is."""

    def replacement(match: re.Match[str]) -> str:
        opening, name, closing = match.groups()
        return (
            f"{opening}\n{as_markdown(name)}\n{closing}" if (RESULTS / f"{name}.csv").exists() else match[0]
        )

    return TABLE.sub(replacement, text)


def refresh() -> None:
    """Bring every page's tables in step with the kept results."""
    for page in PAGES:
        page.write_text(with_tables(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    refresh()

"""Make the manual's list of agencies from the reader's table: python data/build_agencies_page.py"""

from pathlib import Path

from wsgp_core.io.agencies import AGENCIES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "agencies.md"
OPENING = """\
<!-- Made by data/build_agencies_page.py from wsgp_core/io/agencies.csv. Edit the rows there. -->
# Agencies' names

`read` knows these names, in any letter case. A unit here applies if the file gives none. A convention
yields to what the file says, unless it is marked "always". Only the names in
[the real files](real-files.md) are tested on an agency's own data.

To add an agency, add its rows to `wsgp_core/io/agencies.csv`, and run `python data/build_agencies_page.py`.

| agency | name | quantity | unit | convention | only in a file that also has |
| --- | --- | --- | --- | --- | --- |
"""


def page() -> str:
    """One line for each row of the table."""
    rows = (
        [row.agency, f"`{row.name}`", row.quantity, row.unit, row.convention, row.beside] for row in AGENCIES
    )
    return OPENING + "".join(f"| {' | '.join(cells)} |\n" for cells in rows)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")

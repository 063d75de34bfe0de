"""What agencies call things. To add an agency, add its rows to `agencies.csv`."""

import csv
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from .words import dimension_of, split_unit, words

COMMON_USE = "Common use"  # Its names are nobody's own, so they yield to whatever a file says.


class Row(NamedTuple):
    """What an agency means by a name."""

    agency: str = ""
    name: str = ""
    quantity: str = ""  # in plain words, as a file's own description would put it
    unit: str = ""  # for a file that gives none
    convention: str = ""  # as `convention=` takes it; after "always", it overrules the file's own label
    beside: str = ""  # the names, or phrases of its heading, that a file must have too, parted by ";"
    caveat: str = ""  # a sentence to warn with, if the convention is only the agency's default


def key_of(name: str) -> str:
    """A name without its unit, letter case or punctuation."""
    return words(split_unit(name)[0]).replace(" ", "")


with Path(__file__).with_name("agencies.csv").open(encoding="utf-8") as _file:
    AGENCIES = [Row(**row) for row in csv.DictReader(_file)]
# Of the rows for one name, that which asks the most of a file is tried first.
_ROWS: dict[str, list[Row]] = {}
for _row in sorted(AGENCIES, key=lambda row: -len(row.beside)):
    _ROWS.setdefault(key_of(_row.name), []).append(_row)


def rows_for(names: Collection[str], heading: str) -> dict[str, Row]:
    """The row for each of a file's names. An empty one stands for a name that the table lacks."""
    company = set(map(key_of, names))

    def applies(row: Row) -> bool:
        needed = [name.strip() for name in row.beside.split(";") if name]
        return all(key_of(name) in company or (" " in name and name in heading) for name in needed)

    def row_for(name: str) -> Row:
        # The name of a measurement, if it needs no company, may be part of a longer one.
        within = [row for part in _parts(name) for row in _ROWS.get(part, ()) if not row.beside]
        measured = [row for row in within if re.search("direction|height|period|speed", row.quantity)]
        return next(filter(applies, [*_ROWS.get(key_of(name), ()), *measured]), Row())

    return {name: row_for(name) for name in names}


def _parts(name: str) -> list[str]:
    """Each word, with and without its level: 'WD80m_avg' has wd80m, wd and avg. Units such as dm are none."""
    first, *rest = words(name).split() or [""]
    parts = [first, *(word for word in rest if not dimension_of(word))]
    return [key for word in parts for key in (word, re.sub(r"\d.*", "", word))]

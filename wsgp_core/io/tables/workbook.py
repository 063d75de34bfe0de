"""Excel workbooks."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..context import Context
from .table import HEAD_ROWS, Table, find_header

# Empty columns are dropped, but not among A to Z, so that "column 3" of a sheet with no header is C.
_NUMBERED_COLUMNS = 26


def read_workbook(path: Path, context: Context) -> list[Table]:
    """One table for each visible sheet that holds anything."""
    import openpyxl

    tables = []
    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state != "visible":
                context.note(f"The hidden sheet {sheet.title} was not read.")
            elif len(rows := _rows(sheet, context)) > 1:
                header = find_header(
                    [["" if cell is None else str(cell) for cell in row] for row in rows[:HEAD_ROWS]]
                )
                frame = pd.DataFrame(rows[header.rows :], columns=header.names)
                tables.append(Table(frame, header.units, header.remarks, sheet.title, header.positions))
    return tables


def _rows(sheet: Any, context: Context) -> list[Any]:
    """The rows that are not empty, all of one length. A stray cell far to the right adds one column."""
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    rows: list[Any] = []
    used: set[int] = set()
    for row in sheet.iter_rows(values_only=True):
        if cells := {column: cell for column, cell in enumerate(row) if cell is not None}:
            rows.append(cells)
            used.update(cells)
            context.usage.check_values(len(rows) * len(used), context.name)
    context.usage.add_values(len(rows) * len(used), context.name)
    columns = sorted(used.union(range(max((c for c in used if c < _NUMBERED_COLUMNS), default=0))))
    for i, cells in enumerate(rows):
        rows[i] = tuple(map(cells.get, columns))
    return rows

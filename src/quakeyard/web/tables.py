"""A study's CSV files as the cells of a grid, row for row, so that a problem's row is the grid's."""

import csv
import io
import re

from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.reading import decode
from quakeyard.files.tables.cells import DELIMITERS
from quakeyard.files.tables.table_reading import separator_of

MOST_ROWS = 20_000
_FORMULA = re.compile(r"\s*(?:[=@]|[+-]+(?![\d.,\s]*(?:[eE][+-]?\d+)?[\s\w/%°]*$))")


def _parsed(content: bytes, name: str) -> tuple[list[list[str]], str]:
    with collect_warnings():
        text = decode(content, name)
    rows = "\n".join(line for line in text.splitlines()[:200] if not line.startswith("#"))
    separator = separator_of(rows, name, among=DELIMITERS)
    separator = separator if separator in rows else ","
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator)), separator
    except csv.Error as error:
        raise InputError(f"{name}: cannot be shown as a grid ({error}).") from error


def cells_of(content: bytes, name: str) -> list[list[str]]:
    rows, _ = _parsed(content, name)
    if len(rows) > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS:,} rows. Edit it elsewhere, and add it again.")
    return rows


def with_cells(content: bytes, name: str, rows: list[list[str]]) -> bytes:
    """With the file's own separator. A new cell that Excel would run is marked as text."""
    (old, separator) = _parsed(content, name)
    buffer = io.StringIO()
    known = {cell for row in old for cell in row}
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell), default=0)
    for row in rows:
        cells = [("'" if cell not in known and _FORMULA.match(cell) else "") + cell for cell in row[:width]]
        while cells and not cells[-1] and (cells[0].startswith("#") or not any(cells)):
            cells.pop()
        csv.writer(buffer, delimiter=separator, lineterminator="\n").writerow(cells)
    return (buffer.getvalue().rstrip("\n") + "\n").encode("utf-8-sig")

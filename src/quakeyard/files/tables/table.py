"""A table that has been read: its cells as text or as numbers in Quakeyard's units."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from quakeyard.files import units
from quakeyard.files.arrays import Array
from quakeyard.files.errors import Cell, InputError, raise_all
from quakeyard.files.numbers import currency_of, decimal_marks, one_currency, parse_money, parse_number
from quakeyard.files.tables.cells import ALIGNED, UNCOMPUTED, Stored
from quakeyard.files.tables.columns import ANY, MONEY, TEXT, Column, Heading

BLANKS = frozenset({"", "-", "–", "—", "na", "n/a", "null", "none"})
_HEMISPHERES = {"N": 1, "E": 1, "S": -1, "W": -1}


@dataclass
class Table:
    """Bad cells are gathered as they are met, and `check` reports them all at once."""

    name: str
    separator: str
    preamble: str
    header: list[str]
    headings: dict[str, Heading]
    columns: dict[str, Column]
    rows: list[list[str]]
    row_numbers: list[int]
    currency: str = ""
    problems: dict[tuple[int, str], str] = field(default_factory=dict)
    row_word: str = "row"
    objects: dict[str, Any] = field(default_factory=dict)  # of Python, such as curves, by their cells' text

    shapes: dict[int, Any] = field(default_factory=dict)  # by row, where a map gives them

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.headings

    def place(self, row: int, column: str | None = None) -> str:
        where = f"{self.name}, {self.row_word} {self.row_numbers[row]}"
        if column is None:
            return where
        return f'{where}, column "{self.headings[column].text if column in self else column}"'

    def flag(self, row: int, column: str | None, problem: str) -> None:
        """Note a problem, unless that cell already has one."""
        self.problems.setdefault((row, column or ""), problem)

    def cell(self, row: int, column: str | None, cause: str) -> Cell:
        index = self.headings[column].index if column and column in self else -1
        return Cell(self.name, self.row_numbers[row], index, cause)

    def flag_where(self, bad: Array, column: str, problem: str) -> None:
        """Note a problem for each marked row. The message follows the cell's text."""
        for row in np.flatnonzero(bad).tolist():
            cell = self.rows[row][self.headings[column].index]
            self.flag(row, column, _lacking(cell) if cell.casefold() in BLANKS else f"{cell} {problem}")

    def check(self) -> None:
        faults = [(row, column or None, cause) for (row, column), cause in sorted(self.problems.items())]
        lines = [f"{self.place(row, column)}: {cause}".replace("\n", " ") for row, column, cause in faults]
        raise_all(lines, cells=[self.cell(*fault) for fault in faults])

    def text(self, column: str) -> list[str]:
        """A column as typed, with "" for blanks. A no-break space is a space, so that equal names match."""
        texts = [cell.replace("\u00a0", " ") for cell in self._cells(column)]
        if self.columns[column].required:
            for row in [row for row, text in enumerate(texts) if not text]:
                self.flag(row, column, "is empty.")
        return texts

    def numbers(self, column: str) -> Array:
        """A column in Quakeyard's units, with NaN for blanks and for cells that were flagged."""
        if column not in self:
            return np.full(len(self), np.nan)
        spec, cells = self.columns[column], self._cells(column)
        scale = self._scale(column)
        if scale is not None and (plain := self._plain(cells, spec.kind)) is not None:
            return plain * scale
        decimal, confirmed = self._decimal(cells)
        values = np.full(len(self), np.nan)
        for row, cell in enumerate(cells):
            if cell.casefold() in BLANKS:
                if spec.required:
                    self.flag(row, column, _lacking(cell))
                continue
            try:
                if spec.kind == MONEY:
                    values[row] = self._money(cell, decimal if confirmed else None)
                    continue
                number, unit = (cell, "") if isinstance(cell, Stored) else units.split_quantity(cell)
                if not (confirmed and decimal == ","):
                    number = units.ungrouped(number, unit or self.headings[column].unit)
                value = cell.value if isinstance(cell, Stored) else parse_number(number, decimal, confirmed)
                values[row] = value * (self._cell_scale(cell, unit, spec.kind) if unit else scale or np.nan)
            except InputError as error:
                self.flag(row, column, str(error))
                continue
            if np.isnan(values[row]):
                raise InputError(
                    f"{self.place(row, column)}: no unit is given. Add one ({units.examples(spec.kind)}) "
                    f'to the header, as in "{self.headings[column].text} '
                    f'({units.examples(spec.kind).split(",")[0]})".'
                )
        return values

    def records(self, check: bool = True) -> list[dict[str, Any]]:
        """Each row's filled cells by column name, with its "place"."""
        present = [column for column in self.columns.values() if column.name in self]
        cells = {
            c.name: self.text(c.name) if c.kind == TEXT else self.numbers(c.name).tolist() for c in present
        }
        if check:
            self.check()
        return [
            {"place": self.place(row)}
            | {key: values[row] for key, values in cells.items() if _is_filled(values[row])}
            for row in range(len(self))
        ]

    def numbers_at(self, index: int) -> Array:
        """The plain numbers of a column that is known by its position."""
        key = f"@{index}"
        self.headings[key] = Heading(index, self.header[index], "", 0)
        self.columns[key] = Column(key)
        return self.numbers(key)

    def _cells(self, column: str) -> list[str]:
        if column not in self:
            return [""] * len(self)
        index = self.headings[column].index
        cells = [row[index] for row in self.rows]
        if UNCOMPUTED in cells:
            for row in [row for row, cell in enumerate(cells) if cell == UNCOMPUTED]:
                self.flag(
                    row, column, "its formula was never calculated. Open the workbook and save it again."
                )
        return cells

    def _scale(self, column: str) -> float | None:
        """The factor for cells without a unit of their own, or None if they need one."""
        spec, heading = self.columns[column], self.headings[column]
        if spec.kind == ANY:
            return 1.0
        try:
            if spec.kind == MONEY:
                currency = currency_of(heading.unit.upper()) if heading.unit else ""
                if currency is None:
                    raise InputError(f'"{heading.unit}" is not a currency. Give costs in full.')
                self.currency = one_currency([self.currency, currency])
                return 1.0
            if heading.unit and spec.unit and spec.kind in ("acceleration", "velocity"):
                require_agreement(heading.unit, spec.unit, spec.kind)
            if unit := heading.unit or spec.unit:
                return units.factor(unit, spec.kind)
        except InputError as error:
            raise InputError(f'{self.name}, column "{heading.text}": {error}') from error
        return None if spec.kind in units.NEEDS_UNIT else 1.0

    def _plain(self, cells: list[str], kind: str) -> Array | None:
        """The quick way, for a column with nothing in it that could be read two ways."""
        joined = " ".join(cells)
        if "_" in joined or (kind == MONEY and re.search(r"\.\d{3}\b", joined)):
            return None
        try:
            values = np.array([float(cell) for cell in cells])
        except ValueError:
            return None
        if "." in joined and self._decimal(cells)[0] != ".":
            return None
        return values if np.isfinite(values).all() else None

    def _decimal(self, cells: list[str]) -> tuple[str | None, bool]:
        """The decimal mark of a column, and whether its values (or else the table's) confirm it."""
        marks = _typed_marks(cells[:200]) if "," not in "".join(cells) else set()
        marks = marks or _typed_marks(cells) or self._table_marks
        if marks:
            return (next(iter(marks)), True) if len(marks) == 1 else (None, False)
        return ("." if self.separator in (",", ALIGNED) else None), False

    @cached_property
    def _table_marks(self) -> set[str]:
        texts = {heading.index for key, heading in self.headings.items() if self.columns[key].kind == TEXT}
        return _typed_marks(
            [
                cell
                for row in self.rows[:2000]
                for index, cell in enumerate(row)
                if index not in texts and re.fullmatch(r"\W{0,2}[\d.,]+(?:[eE][-+]?\d+)?\s?\D{0,6}", cell)
            ]
        )

    def _money(self, cell: str, decimal: str | None) -> float:
        if isinstance(cell, Stored):
            value, currency = cell.value, currency_of(cell.rpartition(" ")[0]) or ""
        else:
            value, currency = parse_money(cell, decimal)
        self.currency = one_currency([self.currency, currency])
        return value

    @staticmethod
    def _cell_scale(cell: str, unit: str, kind: str) -> float:
        hemisphere = _HEMISPHERES.get(unit.lstrip("°º ").upper()) if kind == "degrees" else None
        if hemisphere and not cell.startswith(("-", "−")):
            return hemisphere
        if kind == ANY:
            raise InputError(f'"{cell}" has a unit. Put it in the header.')
        if kind == "number" and units.find_factor(unit, kind) is None:
            raise InputError(f'"{cell}" is not a number.')
        return units.factor(unit, kind)


def require_agreement(stated: str, given: str, dimension: str) -> None:
    """Refuse a unit from the user that contradicts the file's own."""
    if units.factor(stated, dimension) != units.factor(given, dimension):
        raise InputError(f'the file says "{stated}", but the unit "{given}" was given.')


def _lacking(cell: str) -> str:
    return f'"{cell}" stands where a number is needed.' if cell else "is empty."


def _typed_marks(cells: list[str]) -> set[str]:
    return decimal_marks(cell for cell in cells if not isinstance(cell, Stored))


def _is_filled(value: str | float) -> bool:
    return bool(value) if isinstance(value, str) else not math.isnan(value)

"""What a report is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from quakeyard.display.chart import Drawable
from quakeyard.report import words

Saved = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """A column: its heading for a reader, its name in the CSV, and how a value is shown.

    No heading means CSV only.
    """

    heading: str
    key: str
    show: Callable[[Any], str] = words.number

    @property
    def is_text(self) -> bool:
        return self.show is words.text


def text_field(heading: str, key: str | None = None) -> Field:
    return Field(heading, key or heading.lower().replace(" ", "_"), words.text)


@dataclass(frozen=True)
class Table:
    """Shown in the report up to `most` rows, and written whole to `key`.csv."""

    key: str
    title: str
    fields: Sequence[Field]
    rows: Sequence[Sequence[Any]]
    most: int = 40

    def shown(self) -> tuple[list[Field], list[list[str]]]:
        """The columns that have a heading and something in them, and their cells as text."""
        rows = self.rows[: self.most]
        kept = [
            (i, f)
            for i, f in enumerate(self.fields)
            if f.heading and any(row[i] not in (None, "") for row in rows)
        ]
        return [each for _, each in kept], [[each.show(row[index]) for index, each in kept] for row in rows]


def column_table(key: str, title: str, columns: dict[Field, Sequence[Any]], most: int = 0) -> Table:
    """A table from its columns. By default it goes only to a CSV."""
    return Table(key, title, list(columns), list(zip(*columns.values(), strict=True)), most)


@dataclass
class Section:
    """The first table is the one that goes with the answer."""

    title: str
    answers: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Drawable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

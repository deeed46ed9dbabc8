"""The columns of a list of entries, and the cells of the files in which a study's faults lie."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any

from quakeyard.files.errors import Cell, InputError, collect_warnings
from quakeyard.files.reading import confined_to, resolve_path
from quakeyard.files.tables.columns import Column, match_header
from quakeyard.files.tables.table import Table
from quakeyard.files.tables.table_reading import read_table
from quakeyard.risk.sites.site_files import COLUMNS as SITE_COLUMNS
from quakeyard.sections.table import SECTIONS
from quakeyard.studies.keys import keys_at, table_columns
from quakeyard.studies.settings import study_model
from quakeyard.systems.contents.inventory_files import COLUMNS as ITEM_COLUMNS

Steps = Sequence[str | int]
# Tables that have readers of their own, by the keys that lead to them.
_READERS: dict[tuple[str, ...], list[Column]] = {
    ("inventories", "items"): ITEM_COLUMNS,
    ("portfolios", "assets"): SITE_COLUMNS,
    ("scenarios", "sites"): SITE_COLUMNS,
}


def columns_at(steps: Steps) -> list[Column]:
    """With every header that an uploaded table may have for them."""
    keys = tuple(step for step in steps if isinstance(step, str))
    synonyms = {column.name: column.synonyms for column in _READERS.get(keys, ())}
    columns = table_columns(keys_at(study_model(SECTIONS), keys))[0]
    return [
        replace(column, synonyms=(*column.synonyms, *synonyms.get(column.name, ()))) for column in columns
    ]


def matched(steps: Steps, header: Sequence[str]) -> list[tuple[str, str] | None]:
    """For each header, its key and its unit. Of two headers for one key, the further one gets none."""
    found: list[tuple[str, str] | None] = [None] * len(header)
    for key, (closest, *_) in match_header(header, columns_at(steps)).items():
        found[closest.index] = key, closest.unit
    return found


def cells_of(error: InputError, document: Any, folder: Path) -> list[Cell]:
    """Those that the error names itself, and those of its faults in entries that come from a table."""

    @cache
    def table_at(steps: tuple[str | int, ...], name: str) -> Table:
        with confined_to(folder), collect_warnings():
            return read_table(resolve_path(folder, name), columns_at(steps))

    def of_faults() -> Iterator[Cell]:
        for steps, cause in getattr(error, "faults", ()):
            with suppress(InputError, LookupError, TypeError):  # it does not lie in a table
                outer, row, key = steps[:-2], steps[-2], steps[-1]
                if isinstance(name := reduce(getitem, outer, document), str):
                    yield table_at(tuple(outer), name).cell(row, key, cause)

    cells = [*error.cells, *of_faults()]
    return [
        cell._replace(file=Path(cell.file).relative_to(folder).as_posix())
        for cell in cells
        if Path(cell.file).is_relative_to(folder)
    ]

"""A text file or a worksheet as rows of cells, before any meaning is given to them."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from typing import Any

from quakeyard.files import limits
from quakeyard.files.archives import zip_members
from quakeyard.files.errors import InputError

ALIGNED = " "
WORKBOOK = "workbook"
UNCOMPUTED = "=(formula never calculated)"
DELIMITERS = ("\t", ";", ",", "|")
SEPARATORS = (*DELIMITERS, ALIGNED)
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
# As spreadsheets write them in several languages.
_FAILED = re.compile(r"#(?:N/?[ABDV]|N\.A\.|[НH]/Д|I/T|YOK|[¡¿]?[^\W\d_][\w/]*[!?])")


class Stored(str):
    """A number that a workbook stores as a number: its text as shown, and its exact value."""

    value: float


@dataclass(frozen=True)
class Sheet:
    """Rows that are not blank, each with the row number that a user sees."""

    name: str
    separator: str
    rows: list[list[str]]
    row_numbers: list[int]


def is_failed_formula(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error, such as #N/A or #DIV/0!, which only looks like a comment."""
    return cell.isupper() and _FAILED.fullmatch(cell) is not None


def require_row_limit(text: str, name: str, limit: int = limits.ROWS) -> None:
    if text.count("\n") > limit + 1000:
        raise InputError(f"{name}: more than the limit of {limit:,} rows.")
    if max(map(text.count, DELIMITERS)) > limits.CELLS:
        raise InputError(f"{name}: more than the limit of {limits.CELLS:,} cells.")


def split_text(text: str, separator: str, name: str) -> Sheet:
    """Cut text into cells at one separator."""
    if separator == ALIGNED:
        numbered = list(enumerate(map(_split_aligned, text.split("\n")), 1))
    else:
        # A quote in a comment must not swallow the rows below it.
        text = re.sub(r"(?m)^#[ \t].*", lambda line: line[0].replace('"', "'"), text) if '"' in text else text
        text = re.sub(rf'"[ ]+(?={re.escape(separator)}|\n|\Z)', '"', text) if '" ' in text else text
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            numbered = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(
                f"{name}, row {reader.line_num}: a quote is not closed, or a cell is too long."
            ) from error
    return _sheet(name, separator, numbered)


def _sheet(name: str, separator: str, numbered: list[tuple[int, list[str]]]) -> Sheet:
    kept = [(number, row) for number, row in numbered if any(row)]
    if max((len(row) for _, row in kept), default=0) > limits.COLUMNS:
        raise InputError(f"{name}: more than the limit of {limits.COLUMNS:,} columns.")
    return Sheet(name, separator, [row for _, row in kept], [number for number, _ in kept])


def _split_aligned(line: str) -> list[str]:
    """Cells set apart by wide gaps. `words_of` cuts those set apart by single spaces."""
    line = line.strip()
    return [] if re.fullmatch(r"[-=+_ ]*", line) else re.split(r"\s{2,}|\t", line)


def words_of(cells: list[str]) -> list[str]:
    """Cut aligned cells at every space, keeping quoted text whole and a "(unit)" with its name."""
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s?[(\[][^)\]]*[)\]])*|\S+', " ".join(cells))
    return [word.strip('"') for word in words]


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    """The visible worksheets of an xlsx file."""
    from openpyxl import load_workbook

    uncomputed = _screen_workbook(data, name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [
                _read_sheet(sheet, uncomputed.get(sheet._worksheet_path, set()))
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise InputError(f"{name}: not a workbook that can be read. Save it as xlsx or CSV.") from error


def _screen_workbook(data: bytes, name: str) -> dict[str, set[str]]:
    """Apply our limits before the slow reader starts, and find the formulas that have no value."""
    uncomputed = {}
    for member, content in zip_members(data, name):
        if b"<!ENTITY" in content or b"<\x00!\x00E\x00N" in content:
            raise InputError(f"{name}: XML entities in a workbook are not read.")
        if content.count(b"<row") > limits.ROWS + 1000:
            raise InputError(f"{name}: more than the limit of {limits.ROWS:,} rows.")
        if b"<f" in content and "worksheets/" in member:
            found = _UNCOMPUTED.finditer(content)
            uncomputed[member] = {match[1].decode() for match in found if b't="str"' not in match[0]}
    return uncomputed


def _read_sheet(sheet: Any, uncomputed: set[str]) -> Sheet:
    sheet.reset_dimensions()
    numbered, cells = [], 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if number > 1_048_576 or cells > limits.CELLS:
            raise InputError(f"more than the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells.")
        texts = [_cell_text(cell, uncomputed) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        numbered.append((number, texts))
    return _sheet(sheet.title, WORKBOOK, numbered)


def _cell_text(cell: Any, uncomputed: set[str]) -> str:
    value = cell.value
    if value is None:
        return UNCOMPUTED if uncomputed and getattr(cell, "coordinate", "") in uncomputed else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    shown = cell.number_format or ""
    text = f"{value:.15g}"
    if re.fullmatch(r"00+", shown):
        text = text.zfill(len(shown))
    elif "%" in shown and '"%"' not in shown:
        return f"{value * 100:.15e}%"
    elif sign := re.search(r"\[\$([^-\]]+)|(?<!\[)([$€£¥])", shown):
        text = f"{sign[1] or sign[2]} {text}"
    stored = Stored(text)
    stored.value = float(value)
    return stored

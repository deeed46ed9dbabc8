"""Accelerations alone, written several to a line or under a line of their count and their step."""

import re
from dataclasses import replace

import numpy as np

from quakeyard.motion.formats.source import Source

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_ROW = re.compile(rf"\s*(?:{_NUMBER}(?:\s+|,\s+|(?=-)|,?$))+")
_HEAD_LINES = 300


def unwrapped(source: Source) -> Source:
    """The same record with one value to a line, or the source itself if it is not of this kind."""
    head = source.text[:100_000].split("\n")[:_HEAD_LINES]
    start = next((index for index, line in enumerate(head) if _ROW.fullmatch(line)), None)
    if start is None:
        return source
    rows = [_values(line) for line in head[start:-1] if _ROW.fullmatch(line)]
    stated = _count_and_step(rows)
    if not stated and not _runs_across(rows):
        return source
    values = replace(source, text=source.text.replace(",", " ")).numbers(start + bool(stated))
    notes = head[:start]
    if stated:
        values = source.counted(values, stated[0])
        notes.append(f"dt = {stated[1]!r}")
    return replace(source, text="\n".join([*notes, *(f"{value:.12e}" for value in values)]))


def _values(line: str) -> list[float]:
    return [float(each.upper().replace("D", "E")) for each in re.findall(_NUMBER, line)]


def _count_and_step(rows: list[list[float]]) -> tuple[int, float] | None:
    """A first row of two that the rows below do not continue, as time and acceleration would."""
    if len(rows) < 3 or len(rows[0]) != 2 or len(rows[1]) == 2:
        return None
    step, count = sorted(rows[0])
    return (int(count), step) if count.is_integer() and count > 1 and 0 < step < 1 else None


def _runs_across(rows: list[list[float]]) -> bool:
    """Whether neighbours in a row are nearer than neighbours in a column, as they are in one motion."""
    full = [row for row in rows if len(row) == len(rows[0])]
    if len(full) < 3 or len(full[0]) < 3 or len(full) < len(rows) - 1:
        return False
    table = np.array(full)
    if (np.diff(table[:, 0]) > 0).all():
        return False
    return bool(np.abs(np.diff(table.ravel())).mean() < 0.9 * np.abs(np.diff(table, axis=0)).mean())

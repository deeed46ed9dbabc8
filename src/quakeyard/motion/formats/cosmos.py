"""The COSMOS strong-motion format, v1.20. A file may hold several channels and quantities."""

import math
import re

from quakeyard.files.arrays import Array
from quakeyard.motion.formats.source import NotAccelerationError, Source
from quakeyard.motion.record import Record

NAME = "COSMOS"
_OPENING = re.compile(r"\(Format v[\d.]+ with\s+(\d+) text lines\)", re.I)
_VERTICAL_AZIMUTHS = (400, 401, 402)
_AZIMUTH, _STEP_MS = 53, 61  # positions in the integer and real headers


def matches(head: str) -> bool:
    return _OPENING.search(head.partition("\n")[0]) is not None


def read(source: Source) -> list[Record]:
    records: list[Record] = []
    other: NotAccelerationError | None = None
    for start, line in enumerate(source.lines):
        if "ormat v" in line and (opening := _OPENING.search(line)):
            try:
                source.require_acceleration(line)
                records.append(_channel(source, start + int(opening[1]), len(records) + 1))
            except NotAccelerationError as error:
                other = error
    if other is not None and not records:
        raise other
    if not source.lines[-1].lower().startswith("end-of-data"):
        raise source.error("the last channel has no end: the file is truncated.")
    return records


def _block(source: Source, line: int) -> tuple[Array, int]:
    """The values that a line such as "100 values follow, Format=(10I8)" announces, and the line after
    them.
    """
    count = source.require_count(int(source.lines[line].split()[0]))
    per_line, width = re.findall(r"Format\s*=\s*\((\d*)[IFEG](\d+)", source.lines[line], re.I)[0]
    end = line + 1 + math.ceil(count / int(per_line or 1))
    return source.counted(source.numbers(line + 1, end, int(width)), count), end


def _channel(source: Source, line: int, number: int) -> Record:
    integers, line = _block(source, line)
    reals, line = _block(source, line)
    line += 1 + int(source.lines[line].split()[0])
    unit = re.findall(r"units\s*=\s*([^(,]+)", source.lines[line], re.I)[0].strip()
    source.require_acceleration(unit)
    values, end = _block(source, line)
    closing = source.lines[end] if end < len(source.lines) else ""
    if not closing.lower().startswith("end-of-data"):
        raise source.error(
            "the channel does not end where its header says: it is truncated or miscounted.", end
        )
    vertical = integers[_AZIMUTH] in _VERTICAL_AZIMUTHS or re.search(r"Chan\s*\w\wZ\b", closing) is not None
    name = source.file_name.stem + (f"/{number}" if number > 1 else "")
    return source.record(values, unit, reals[_STEP_MS] / 1000, name, vertical)

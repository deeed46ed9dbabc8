"""Uncorrected records in Caltech's Volume 1 layout, as CSMIP, USC, Iran's BHRC and Chile's RENADIC write it.

A channel has 13 lines of text, 7 of integers and 7 of reals. Then come samples, or pairs of time and sample.
"""

import math
import re

from quakeyard.motion.formats.source import Source, is_vertical
from quakeyard.motion.record import Record

NAME = "an uncorrected Volume 1 record"
_COUNT = re.compile(r"\s*no\. of points\s*=\s*(\d+).*?(?:length|duration)\s*=\s*([\d.]+)", re.I)
_COMPONENT = re.compile(r"\s*(?:chan\s*(\d+):|comp)\s+(\w+)", re.I)
_UNIT = re.compile(r"\s*units.*?\b(?:and|is|are)\s+(?!sec\b|seconds)([a-z][\w/*^]*)", re.I)
_STEP = re.compile(r"at\s+([\d.]+)\s*(pts/)?sec", re.I)
_TO_COMPONENT, _TO_RATE, _TO_DATA = -4, 11, 17  # in lines, from the one with the count


def matches(head: str) -> bool:
    lines = head.split("\n")[:16]
    is_named = re.search(r"uncorrected accelerogram|vol1ds file", "\n".join(lines[:3]), re.I)
    return is_named is not None and any(map(_COUNT.match, lines))


def read(source: Source) -> list[Record]:
    source.warn_uncorrected()
    records, end = [], 0
    for line, text in enumerate(source.lines):
        if "=" in text and _COUNT.match(text):
            record, end = _channel(source, line)
            records.append(record)
    if any(re.search(r"\d\.\d", text) for text in source.lines[end + 1 :]):
        raise source.error("the last channel has no data: the file is truncated.")
    return records


def _channel(source: Source, line: int) -> tuple[Record, int]:
    count, duration = _COUNT.findall(source.lines[line])[0]
    count, start = source.require_count(int(count)), line + _TO_DATA
    if start >= len(source.lines):
        raise source.error("a channel has no data: the file is truncated.")
    first, unit = source.lines[start], _UNIT.findall(source.lines[line + 1])[0]
    if stated := _STEP.search(first):
        layout = re.search(r"\((\d+)[fe](\d+)", first, re.I)
        per_line, width = (int(layout[1]), int(layout[2])) if layout else (8, 9)
        start, dt = start + 1, 1 / float(stated[1]) if stated[2] else float(stated[1])
    elif "E" in first:
        per_line = 10
        width = 13
        dt = 1 / float(source.lines[line + _TO_RATE][:13])
    else:
        per_line, width, dt, count = 10, 7, 0.0, 2 * count
    end = start + math.ceil(count / per_line)
    margin = len(source.lines[start].rstrip()) % width  # USC leaves a column for the printer
    values = source.counted(source.numbers(start, end, width, margin), count)
    if end < len(source.lines) and re.fullmatch(r"[-+.\dE ]*\.[-+.\dE ]*", source.lines[end]):
        raise source.error("there are more samples than the header declares.", end)
    if not dt:
        values, dt = source.timed(values[::2], values[1::2])
    elif abs(count * dt - float(duration)) > 0.02 * float(duration) + 2 * dt:
        raise source.error(f"{count:,} samples at {dt:g} s do not make the header's {duration} s.", line)
    number, direction = _COMPONENT.findall(source.lines[line + _TO_COMPONENT])[0]
    name = f"{source.file_name.stem}/{'-'.join(filter(None, (number, direction)))}"
    return source.record(values, unit, dt, name, is_vertical(direction)), end

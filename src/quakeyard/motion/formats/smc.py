"""The SMC format of the U.S. Geological Survey."""

import re

from quakeyard.motion.formats.source import Source, is_vertical
from quakeyard.motion.record import Record

NAME = "USGS SMC"
_UNDEFINED = 1e30


def matches(head: str) -> bool:
    return (
        re.match(r"\d (UN)?CORRECTED ACCELEROGRAM|\d (VELOCITY|DISPLACEMENT|RESPONSE SP|FOURIER AMP)", head)
        is not None
    )


def read(source: Source) -> list[Record]:
    start = source.first_line
    source.require_acceleration(source.lines[start])
    integers = source.numbers(start + 11, start + 17, width=10)
    reals = source.numbers(start + 17, start + 27, width=15)
    tilt, comments, count, rate = integers[12], int(integers[15]), int(integers[16]), float(reals[1])
    if not 0 < rate < _UNDEFINED:
        raise source.error("the header gives no sampling rate. Use the corrected record.")
    values = source.counted(source.numbers(start + 27 + max(comments, 0), width=10), count)
    component = source.lines[start + 5].partition("component=")[2]
    vertical = tilt in (0, 180) or is_vertical(component)
    return [source.record(values, "cm/s2", 1 / rate, source.file_name.stem, vertical)]

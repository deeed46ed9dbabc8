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
    tilt = integers[12]
    comments = int(integers[15])
    count = int(integers[16])
    rate = float(reals[1])
    first = start + 27 + max(comments, 0)
    if 0 < rate < _UNDEFINED:
        values, dt = source.counted(source.numbers(first, width=10), count), 1 / rate
    else:  # pairs of time and value, as digitized from film
        pairs = source.counted(source.numbers(first, width=10), count)
        values, dt = source.timed(pairs[:-1:2], pairs[1::2])
    if "UNCORRECTED" in source.lines[start]:
        source.warn_uncorrected()
    component = source.lines[start + 5].partition("component=")[2]
    vertical = tilt in (0, 180) or is_vertical(component)
    return [source.record(values, "cm/s2", dt, source.file_name.stem, vertical)]

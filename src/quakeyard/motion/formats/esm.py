"""The ASCII format of the Engineering Strong Motion database (DYNA 1.2)."""

from itertools import takewhile

from quakeyard.motion.formats.source import Source, is_vertical
from quakeyard.motion.record import Record

NAME = "ESM"


def matches(head: str) -> bool:
    return head.startswith("EVENT_NAME:")


def read(source: Source) -> list[Record]:
    lines = list(takewhile(lambda line: ":" in line or not line.strip(), source.lines))
    header = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    source.require_acceleration(f"{header['DATA_TYPE']} {header['UNITS']}")
    count = source.require_count(int(header["NDATA"]))
    values = source.counted(source.numbers(len(lines)), count)
    dt, peak = float(header["SAMPLING_INTERVAL_S"]), float(header.get("PGA_CM/S^2") or 0)
    return [
        source.record(values, header["UNITS"], dt, source.file_name.stem, is_vertical(header["STREAM"]), peak)
    ]

"""The text files of Taiwan's Central Weather Bureau: a column of time, and three components."""

import re
from itertools import takewhile

from quakeyard.motion.formats.source import Source
from quakeyard.motion.record import Record

NAME = "Taiwan's CWB"


def matches(head: str) -> bool:
    return head.startswith("#Earthquake Information")


def read(source: Source) -> list[Record]:
    source.warn_uncorrected()
    top = list(takewhile(lambda line: line.startswith("#") or not line.strip(), source.lines))
    header = {key.strip("# "): value.strip() for key, _, value in (line.partition(":") for line in top)}
    rate = float(header["SampleRate(Hz)"])
    names = re.findall(r"(\w)\([+-]\)", header["DataSequence"])
    count = source.require_count(round(float(header["RecordLength(sec)"]) * rate))
    times, *columns = source.counted(source.rows(len(top), len(names) + 1, 10), count).T
    if abs(times[-1] - times[0] - (count - 1) / rate) > 0.5 / rate:
        raise source.error(f"the times do not run at the header's {rate:g} samples a second.")
    unit, records = re.findall(r"[\w/]+", header["AmplitudeUnit"])[0], []
    for name, values in zip(names, columns, strict=True):
        peak = max(abs(float(each)) for each in header.get(f"AmplitudeMAX. {name}", "0").split("~"))
        records.append(
            source.record(values, unit, 1 / rate, f"{source.file_name.stem}/{name}", name == "U", peak)
        )
    return records

"""miniSEED and SAC, through ObsPy. Neither states its unit, so the user does."""

import io
import re
import warnings
from dataclasses import replace

from quakeyard.files import units
from quakeyard.files.errors import import_extra, located
from quakeyard.motion.formats.source import Source, is_vertical
from quakeyard.motion.record import Record

_SAC_VERSIONS = {bytes([6, 0, 0, 0]), bytes([0, 0, 0, 6]), bytes([7, 0, 0, 0]), bytes([0, 0, 0, 7])}
_SAC_QUANTITIES = {6: "displacement", 7: "velocity"}


def _is_miniseed(data: bytes) -> bool:
    return re.match(rb"[\d \x00]{6}[DRQM][ \x00]", data) is not None and b"\x00" in data[:64]


def matches(data: bytes) -> bool:
    return _is_miniseed(data) or data[304:308] in _SAC_VERSIONS


def read(data: bytes, source: Source) -> list[Record]:
    """`source.unit` is a unit, or for counts the size of one count, as in "2.4e-6 m/s2"."""
    obspy = import_extra("obspy", "obspy", f"{source.name}: reading miniSEED or SAC")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # ObsPy only warns of a cut or damaged block
            warnings.filterwarnings("ignore", ".*Sample spacing")
            traces = obspy.read(io.BytesIO(data), format="MSEED" if _is_miniseed(data) else "SAC")
    except Exception as error:  # ObsPy raises many kinds
        raise source.error("this miniSEED or SAC file is truncated or damaged.") from error
    if _is_miniseed(data) and len(data) % traces[0].stats.mseed.record_length:
        raise source.error("this miniSEED file is truncated.")
    if source.unit is None:
        raise source.error(
            'the file does not state its unit. Give one, or the size of a count as in "2.4e-6 m/s2".'
        )
    if len({trace.id for trace in traces}) < len(traces):
        raise source.error("a channel has gaps or overlaps. Merge or trim it first.")
    has_scale = re.match(r"[\d.]", source.unit) is not None
    with located(source.name):
        scale = (
            units.quantity(source.unit, "acceleration")
            if has_scale
            else units.factor(source.unit, "acceleration")
        )
    records = []
    for trace in traces:
        source.require_acceleration(_SAC_QUANTITIES.get(trace.stats.get("sac", {}).get("idep"), ""))
        if trace.data.dtype.kind in "iu" and not has_scale:
            raise source.error('this file holds raw counts. Give the size of one count, as in "2.4e-6 m/s2".')
        values = trace.data.astype(float)
        if has_scale:
            values -= values.mean()  # a digitizer's offset
        vertical = is_vertical(trace.stats.channel[-1:])
        records.append(
            replace(source, unit=None).record(values * scale, "g", trace.stats.delta, trace.id, vertical)
        )
    return records

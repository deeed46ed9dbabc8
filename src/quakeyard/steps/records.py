"""Finding, choosing and measuring one record."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from quakeyard.files.errors import InputError, listing, unknown, warn
from quakeyard.motion.intensity import arias_intensity, drifts, significant_duration
from quakeyard.motion.p695 import SUITES, load_suite
from quakeyard.motion.processing import processed, processing_note
from quakeyard.motion.reading import read_records
from quakeyard.motion.record import Record
from quakeyard.motion.recordings import upward
from quakeyard.steps.results import Fourier, RecordMeasures, RequiredSpectrum, Spectrum

PERIODS = np.geomspace(0.02, 10, 100)
_FOURIER_BANDS = 200


def find_records(source: str, unit: str | None = None, dt: float | None = None) -> list[Record]:
    """The components of a file, or the FEMA P695 record of that name, such as "NORTHR/MUL009"."""
    if (
        Path(source).exists()
        or Path(source).suffix
        or source.count("/") != 1
        or not source.partition("/")[0].isupper()
    ):
        return read_records(source, unit=unit, dt=dt)
    named = {record.name: record for suite in SUITES for record in load_suite(suite)}
    if source not in named:
        raise unknown("file or FEMA P695 record", source, named)
    return [named[source]]


def pick_record(records: Sequence[Record], component: int | None, pga: float | None) -> Record:
    """A component by its number from 1, or else the strongest horizontal one, scaled if asked."""
    if component is not None and not 1 <= component <= len(records):
        raise InputError(
            f"there is no component {component}. The file holds: "
            f"{listing(f'{i} {r.name}' for i, r in enumerate(records, 1))}."
        )
    choices = [records[component - 1]] if component else [record for record in records if not record.vertical]
    if not choices:
        raise InputError("the file holds only vertical motion, which neither rocks nor slides a block.")
    record = max(choices, key=lambda each: each.pga)
    if record.vertical:
        warn(f"{record.name} is vertical, and is applied as if horizontal.")
    elif len(choices) > 1:
        warn(f"{record.name} is used, as the strongest horizontal component.")
    return record if pga is None else record.scaled_to(pga)


def vertical_for(
    record: Record, source: str, file: str | None, unit: str | None, dt: float | None
) -> Record | None:
    """The vertical component of `file`, or else of the record's own source, scaled as the record was."""
    in_source = find_records(source, unit, dt)
    found = find_records(file, unit, dt) if file else in_source
    upright = [each for each in found if each.vertical or (file and len(found) == 1)]
    if len(upright) != 1:
        if file:
            raise InputError(f"{file}: it holds {len(upright)} vertical components, and one is needed.")
        warn("There is no vertical component, so the block is shaken without one.")
        return None
    scale = record.pga / (next(each.pga for each in in_source if each.name == record.name) or 1.0)
    return replace(upright[0], acceleration=scale * upward(upright[0]).acceleration)


def process_records(
    records: Iterable[Record], baseline: bool, band: tuple[float, float] | None
) -> list[Record]:
    if note := processing_note(baseline, band):
        warn(f"Processed as asked: {note}.")
    return [processed(record, baseline, band) for record in records]


def measure_record(record: Record, damping: float) -> RecordMeasures:
    """A record's measures and spectra."""
    from quakeyard.motion.spectra import fourier_spectrum, response_spectrum

    if drifts(record):
        warn(
            f"The velocity of {record.name} drifts, so its PGV is not reliable. Correct its baseline, "
            "or filter it."
        )
    frequencies, amplitudes = fourier_spectrum(record)
    _, band, counts = np.unique(
        np.floor(np.log(frequencies / frequencies[0]) / np.log(frequencies.size + 1) * _FOURIER_BANDS),
        return_inverse=True,
        return_counts=True,
    )
    return RecordMeasures(
        name=record.name,
        vertical=record.vertical,
        samples=record.acceleration.size,
        dt=record.dt,
        duration=record.duration,
        pga=record.pga,
        pgv=record.pgv,
        arias_intensity=arias_intensity(record),
        significant_duration=significant_duration(record) if record.pga else 0.0,
        spectrum=Spectrum(
            damping=damping, periods=PERIODS, accelerations=response_spectrum(record, PERIODS, damping)
        ),
        fourier=Fourier(
            frequencies=np.bincount(band, frequencies) / counts,
            amplitudes=np.sqrt(np.bincount(band, amplitudes**2) / counts),
        ),
    )


def required_spectrum(level: str, damping: float) -> RequiredSpectrum:
    from quakeyard.motion.spectra import ieee_693_spectrum

    return RequiredSpectrum(
        level=level, periods=PERIODS, accelerations=ieee_693_spectrum(PERIODS, level, damping)
    )

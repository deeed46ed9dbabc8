"""Baseline correction and filtering. Neither is applied unless asked for, and both leave a note."""

from dataclasses import replace

import numpy as np

from quakeyard.files.errors import InputError
from quakeyard.motion.record import Record


def processed(record: Record, baseline: bool, band: tuple[float, float] | None) -> Record:
    """A record less its best straight line, and through a zero-phase fourth-order Butterworth filter."""
    values = record.acceleration
    if baseline:
        values = values - np.polynomial.Polynomial.fit(record.time, values, 1)(record.time)
    if band is not None:
        from scipy.signal import butter, sosfiltfilt

        nyquist = 0.5 / record.dt
        if not 0.001 <= band[0] < band[1] < nyquist:
            raise InputError(
                f"the band must rise from 0.001 Hz or more and stay below {nyquist:g} Hz for "
                f'"{record.name}", '
                f"not {band[0]:g} to {band[1]:g} Hz."
            )
        padding = round(6 / band[0] / record.dt)  # room for the filter's own ringing
        sections = butter(4, band, "bandpass", fs=1 / record.dt, output="sos")
        values = sosfiltfilt(sections, np.pad(values, padding), padtype=None)[padding:-padding]
    return replace(record, acceleration=values)


def processing_note(baseline: bool, band: tuple[float, float] | None) -> str:
    steps = ["linear baseline removed"] if baseline else []
    if band is not None:
        steps.append(f"filtered to {band[0]:g}–{band[1]:g} Hz (Butterworth, order 4, zero phase)")
    return ", ".join(steps)

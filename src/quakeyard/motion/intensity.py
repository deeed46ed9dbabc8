"""How strong a record is, and the factors that scale a suite to given levels."""

import math
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, warn
from quakeyard.files.measures import PGV, period_of
from quakeyard.files.units import G
from quakeyard.motion.record import Record, Suite, running_integral

LARGE_SCALE = 10.0
_known: WeakKeyDictionary[Suite, dict[str, Array]] = WeakKeyDictionary()


def intensity(record: Record, measure: str) -> float:
    """A record's PGA, PGV or 5%-damped Sa(T)."""
    if (period := period_of(measure)) is not None:
        from quakeyard.motion.spectra import response_spectrum

        return float(response_spectrum(record, [period])[0])
    return record.pgv if measure == PGV else record.pga


def arias_intensity(record: Record) -> float:
    """In m/s."""
    return float(math.pi * G / 2 * running_integral(record.acceleration**2, record.dt)[-1])


def significant_duration(record: Record) -> float:
    """The seconds in which Arias intensity goes from 5% to 95% of its total."""
    energy = running_integral(record.acceleration**2, record.dt)
    start, end = np.interp([0.05 * energy[-1], 0.95 * energy[-1]], energy, record.time)
    return float(end - start)


def scale_factors(suite: Suite, levels: Array, measure: str) -> Array:
    """The factor (records × levels) that brings each record's ground motion to each level."""
    known = _known.setdefault(suite, {})
    if measure not in known:
        known[measure] = np.array([intensity(record, measure) for record in suite.ground or suite])
    if silent := [
        f'"{record.name}"' for record, value in zip(suite, known[measure], strict=True) if value == 0
    ]:
        raise InputError(f"a record of zeros cannot be scaled: {listing(silent)}.")
    intensities = np.sqrt(known[measure] * known[measure][suite._mates]) if suite.by_pairs else known[measure]
    return levels[None, :] / intensities[:, None]


def warn_of_scaling(suite: Suite, levels: Array, measure: str) -> None:
    """Say where a suite is stretched, or too small, for what is asked of it."""
    largest = scale_factors(suite, levels, measure).max(axis=1)
    if not suite.synthetic and (stretched := int((largest > LARGE_SCALE).sum())):
        warn(
            f"{stretched} of {len(suite)} records {'is' if stretched == 1 else 'are'} scaled by more than "
            f"{LARGE_SCALE:g} (up to {np.ceil(10 * largest.max()) / 10:g}). "
            "A weak record scaled that far may not resemble strong shaking."
        )
    if measure == PGV:
        warn_of_drift(suite)


def warn_of_drift(suite: Suite) -> None:
    if drifting := [record.name for record in suite.ground or suite if drifts(record)]:
        warn(
            f"The velocity of {listing(drifting, 3)} drifts, so its PGV is not reliable. "
            "Correct its baseline."
        )


@lru_cache(maxsize=1024)  # every surface asks it of the same records
def drifts(record: Record) -> bool:
    """Whether the velocity ends far from rest."""
    return abs(running_integral(record.acceleration * G, record.dt)[-1]) > 0.5 * record.pgv

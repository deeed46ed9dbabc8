"""Response and Fourier spectra, and the IEEE 693 required response spectrum."""

import math

import numpy as np
from numpy.typing import ArrayLike

from quakeyard.files.arrays import Array, positive_vector
from quakeyard.files.errors import require_range, unknown
from quakeyard.files.units import G
from quakeyard.motion.oscillators import peak_displacements
from quakeyard.motion.record import Record

IEEE_693_LEVELS = {"high": 1.0, "moderate": 0.5}


def response_spectrum(record: Record, periods: ArrayLike, damping: float = 0.05) -> Array:
    """Pseudo-spectral acceleration, in g, at each period. The free vibration after the record counts.

    >>> from quakeyard import load_suite
    >>> record = load_suite("p695-far-field")[0]
    >>> round(float(response_spectrum(record, [0.01])[0] / record.pga), 1)  # a rigid item feels the PGA
    1.0
    """
    require_range("damping", damping, 0, 0.9)
    periods = positive_vector("periods", np.atleast_1d(periods))
    for period in (periods.min(), periods.max()):
        require_range("period", period, 1e-4, 100)
    return peak_displacements(record, periods, damping) * (2 * math.pi / periods) ** 2 / G


def fourier_spectrum(record: Record) -> tuple[Array, Array]:
    """Frequencies in Hz, and Fourier amplitudes of acceleration in m/s."""
    amplitudes = np.abs(np.fft.rfft(record.acceleration * G)) * record.dt
    return np.fft.rfftfreq(record.acceleration.size, record.dt)[1:], amplitudes[1:]


def ieee_693_spectrum(periods: Array, level: str, damping: float) -> Array:
    """The required response spectrum of IEEE 693, in g.

    >>> ieee_693_spectrum(np.array([0.5, 0.02]), "high", 0.02).round(2).tolist()
    [1.62, 0.5]
    """
    if level not in IEEE_693_LEVELS:
        raise unknown("IEEE 693 level", level, IEEE_693_LEVELS)
    require_range("damping for IEEE 693", damping, 0.001, 0.5)
    f = 1 / periods
    k = (3.21 - 0.68 * math.log(100 * damping)) / 2.1156
    branches: list[ArrayLike] = [1.144 * k * f, 1.25 * k, (13.2 * k - 5.28) / f - 0.4 * k + 0.66]
    return IEEE_693_LEVELS[level] * np.select([f <= 1.1, f <= 8, f <= 33], branches, 0.5)

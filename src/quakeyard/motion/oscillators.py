"""Linear oscillators under a record, solved exactly for ground motion that is linear between samples."""

import math

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.units import G
from quakeyard.motion.record import Record
from quakeyard.work.compiling import kernel

SAMPLES_PER_PERIOD = 48  # so that a peak between samples is missed by at most 0.2%


@kernel
def _march(ground: Array, dt: float, omegas: Array, dampings: Array) -> Array:
    """Complex q for each oscillator, from q̇ = λq − üg with λ = −ζω + iωd. Then u = Im(q)/ωd."""
    states = np.zeros((ground.size, omegas.size), np.complex128)
    roots = omegas * (-dampings + 1j * np.sqrt(1 - dampings**2))
    decay = np.exp(roots * dt)
    constant = (decay - 1) / roots
    ramp = (constant / dt - 1) / roots
    for i in range(1, ground.size):
        start, rise = ground[i - 1], ground[i] - ground[i - 1]
        for j in range(omegas.size):
            states[i, j] = decay[j] * states[i - 1, j] - constant[j] * start - ramp[j] * rise
    return states


@kernel
def _peaks(ground: Array, dt: float, omegas: Array, damping: float) -> Array:
    """As `_march`, keeping only the largest |u|. Real and imaginary parts lie apart, to vectorise."""
    roots = omegas * (-damping + 1j * math.sqrt(1 - damping**2))
    decay = np.exp(roots * dt)
    constant = (decay - 1) / roots
    ramp = (constant / dt - 1) / roots
    a, b, c, d = decay.real.copy(), decay.imag.copy(), constant.real.copy(), constant.imag.copy()
    e, f = ramp.real.copy(), ramp.imag.copy()
    real, imaginary, peaks = np.zeros(omegas.size), np.zeros(omegas.size), np.zeros(omegas.size)
    for i in range(1, ground.size):
        start, rise = ground[i - 1], ground[i] - ground[i - 1]
        for j in range(omegas.size):
            x, y = real[j], imaginary[j]
            real[j] = a[j] * x - b[j] * y - c[j] * start - e[j] * rise
            imaginary[j] = y = a[j] * y + b[j] * x - d[j] * start - f[j] * rise
            peaks[j] = abs(y) if abs(y) > peaks[j] else peaks[j]
    return peaks / roots.imag


def peak_displacements(record: Record, periods: Array, damping: float) -> Array:
    """Each oscillator's largest relative displacement, in m, with the free vibration after the record."""
    peaks = np.zeros(periods.size)
    parts = np.array([parts_for(record.dt, period) for period in periods])
    for is_alike in parts == np.unique(parts)[:, None]:
        ground, dt = refined(record, periods[is_alike].min(), silence=periods[is_alike].max())
        peaks[is_alike] = _peaks(ground, dt, 2 * math.pi / periods[is_alike], float(damping))
    return peaks


def parts_for(dt: float, period: float) -> int:
    """Into how many steps a sample is cut, to catch the peaks of that period."""
    return min(math.ceil(SAMPLES_PER_PERIOD * dt / period - 1e-9), 24)


def oscillate(ground: Array, dt: float, omegas: Array, damping: float | Array) -> tuple[Array, Array]:
    """Relative displacement and velocity (samples × oscillators), in the units of `ground` times s² and s."""
    omegas = np.array(omegas, dtype=float)
    dampings = np.zeros_like(omegas) + damping
    states = _march(np.array(ground), dt, omegas, dampings)
    displacement = states.imag / (omegas * np.sqrt(1 - dampings**2))
    return displacement, states.real - dampings * omegas * displacement


def refined(record: Record, shortest_period: float, silence: float = 0.0) -> tuple[Array, float]:
    """A record's samples in m/s² and their step, fine enough to catch a peak, followed by `silence`
    seconds.
    """
    parts = parts_for(record.dt, shortest_period)
    ground = np.concatenate([record.acceleration * G, np.zeros(math.ceil(silence / record.dt))])
    if parts > 1:
        ground = np.interp(np.arange((ground.size - 1) * parts + 1) / parts, np.arange(ground.size), ground)
    return ground, record.dt / max(parts, 1)

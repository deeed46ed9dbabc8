"""Many lognormal curves at once, from a table of Φ. It is eight times as quick as the error function."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import kernel

_REACH, _STEPS = 38.0, 256.0  # of the table: its range of z to either side, and its points to a unit


@cache
def _normal_table() -> Array:
    """Φ(z) and φ(z), side by side."""
    z = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 1) / _STEPS
    return np.column_stack([ndtr(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)])


@kernel
def _from_table(table: Array, logs: Array, log_medians: Array, betas: Array) -> Array:
    """By Taylor's series about the nearest point, which is good to a millionth of Φ down to z = −9."""
    chances = np.empty((betas.size, logs.size))
    for row in range(betas.size):
        slope = 1 / betas[row]
        for column in range(logs.size):
            z = min(max((logs[column] - log_medians[row]) * slope, -_REACH), _REACH)
            index = np.uint64((z + _REACH) * _STEPS + 0.5)
            nearest = index / _STEPS - _REACH
            step = z - nearest
            chances[row, column] = table[index, 0] + table[index, 1] * step * (1 - nearest * step / 2)
    return chances


def many_lognormals(intensities: Array, medians: Array, betas: Array) -> Array:
    """Curves × intensities.

    >>> many_lognormals(np.array([0, 0.3]), np.array([0.3, 1]), np.array([0.4, 0.2])).round(13).tolist()
    [[0.0, 0.5], [0.0, 8.728e-10]]
    """
    with np.errstate(divide="ignore"):
        return _from_table(_normal_table(), np.log(intensities), np.log(medians), betas)

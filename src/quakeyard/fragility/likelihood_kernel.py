"""The probit line z = a + b·x of greatest binomial likelihood, by Newton's method."""

import math
from functools import cache

import numpy as np
from scipy.special import log_ndtr

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import inlined, kernel

_REACH, _STEPS = 64.0, 256.0  # of the table: its range of z to either side, and its points to a unit
_FEW_ROUNDS, _MOST_ROUNDS = 12, 100
_SETTLED = 1e-4  # a last step, whose square is about the error


@cache
def mills_ratios() -> Array:
    """A table of φ(z)/Φ(z)."""
    z = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 1) / _STEPS
    return np.exp(-z * z / 2 - math.log(2 * math.pi) / 2 - log_ndtr(z))


@inlined
def _ratio(table: Array, z: float) -> float:
    """By Taylor's series about the nearest point, which is good to 1e-9, and past the table by its limits."""
    if not abs(z) < _REACH:
        return 0.0 if z > 0 else -z - 1 / z + 2 / z**3
    index = int((z + _REACH) * _STEPS + 0.5)
    at, value = index / _STEPS - _REACH, table[np.uint64(index)]
    slope = -value * (at + value)
    return value + (z - at) * (slope - (z - at) * (slope * (at + 2 * value) + value) / 2)


@inlined
def _newton(table: Array, x: Array, trials: Array, failures: Array, b: float, rounds: int) -> tuple:
    """From the line z = b·x. NaN if it has not settled."""
    a = 0.0
    for _ in range(rounds):
        s0 = s1 = w0 = w1 = w2 = 0.0  # sums of the scores and the weights, times powers of x
        for level in range(x.size):
            z = a + b * x[level]
            failed, stood = failures[level], trials[level] - failures[level]
            up = _ratio(table, z) if failed else 0.0
            down = _ratio(table, -z) if stood else 0.0
            score = failed * up - stood * down
            weight = failed * up * (z + up) + stood * down * (down - z)
            s0, s1 = s0 + score, s1 + score * x[level]
            w0, w1, w2 = w0 + weight, w1 + weight * x[level], w2 + weight * x[level] ** 2
        shift = (w2 * s0 - w1 * s1) / (w0 * w2 - w1 * w1)
        turn = (w0 * s1 - w1 * s0) / (w0 * w2 - w1 * w1)
        a, b = a + shift, b + turn
        if abs(shift) + abs(turn) < _SETTLED:
            return a, b
    return math.nan, math.nan


@kernel
def best_lines(table: Array, x: Array, trials: Array, failures: Array, slope: float) -> Array:
    """The a and b for each row of `failures`, at rising `x`. NaN where failures and survivals do not overlap.

    A start from a near `slope` saves rounds. Where that strays, the flat line is a start that does not.
    """
    lines = np.full((len(failures), 2), np.nan)
    for row in range(len(failures)):
        first_failure, last_survival = x.size, -1
        for level in range(x.size):
            first_failure = min(first_failure, level) if failures[row, level] > 0 else first_failure
            last_survival = level if failures[row, level] < trials[level] else last_survival
        if first_failure < last_survival:
            a, b = _newton(table, x, trials, failures[row], slope, _FEW_ROUNDS)
            if math.isnan(b):
                a, b = _newton(table, x, trials, failures[row], 0.0, _MOST_ROUNDS)
            lines[row, 0], lines[row, 1] = a, b
    return lines

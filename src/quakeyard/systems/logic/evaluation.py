"""A diagram's probability, and its derivatives, for many sets of component probabilities at once."""

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.logic.diagram import FIRST_COMPONENT, TRUE, Diagram
from quakeyard.work.compiling import kernel

_MOST_VALUES = 8_000_000  # slots × points held at once


@kernel
def _sweep(decisions: Array, root: int, rows: Array, table: Array, width: int, with_slopes: bool) -> Array:
    """Row 0 is the probability. With slopes, row 1 + i is its derivative by that of component i."""
    first, points = FIRST_COMPONENT + rows.size, table.shape[1]
    result = np.zeros((1 + rows.size * with_slopes, points))
    values = np.zeros((first + len(decisions), width))
    slopes = np.zeros((len(values) * with_slopes, width))
    values[TRUE] = 1.0
    for start in range(0, points, width):
        count = min(width, points - start)
        for part in range(rows.size):
            for j in range(count):
                values[FIRST_COMPONENT + part, j] = table[rows[part], start + j]
        for i in range(len(decisions)):
            test = values[decisions[i, 0]]
            high = values[decisions[i, 1]]
            low = values[decisions[i, 2]]
            outcome = values[first + i]
            for j in range(count):
                outcome[j] = test[j] * high[j] + (1 - test[j]) * low[j]
        for j in range(count):
            result[0, start + j] = values[root, j]
        if with_slopes:
            slopes[:] = 0.0
            slopes[root] = 1.0
            for i in range(len(decisions) - 1, -1, -1):
                a, b, c = decisions[i, 0], decisions[i, 1], decisions[i, 2]
                for j in range(count):
                    slopes[a, j] += slopes[first + i, j] * (values[b, j] - values[c, j])
                    slopes[b, j] += slopes[first + i, j] * values[a, j]
                    slopes[c, j] += slopes[first + i, j] * (1 - values[a, j])
            for part in range(rows.size):
                for j in range(count):
                    result[1 + part, start + j] = slopes[FIRST_COMPONENT + part, j]
    return result


def evaluate(diagram: Diagram, rows: Array, table: Array, with_slopes: bool = False) -> Array:
    """Component i fails with the probabilities `table[rows[i]]`. See `_sweep` for the result."""
    slots = len(diagram.decisions) + diagram.components
    width = max(min(_MOST_VALUES // slots, 32, table.shape[1]), 1)
    return _sweep(diagram.decisions, diagram.root, rows, np.ascontiguousarray(table), width, with_slopes)

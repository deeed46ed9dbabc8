"""What a system's diagram says of each part and cut set, summed over shaking that comes at given rates."""

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.logic.cut_sets import leading_cut_sets
from quakeyard.systems.logic.evaluation import evaluate
from quakeyard.systems.logic.system_curve import SystemCurve

_MOST_POINTS = 160


def is_exact(curve: SystemCurve) -> bool:
    return curve._is_exact


def sensitivities(curve: SystemCurve, intensities: Array) -> tuple[Array, Array, Array]:
    """The system's probability. Then for each part (parts × intensities), its slope with that part's,
    and how much of it would go if the part never failed.
    """
    diagram, rows = curve._diagram, curve._kinds.of_parts
    assert diagram is not None

    def with_slopes(table: Array) -> Array:
        values = evaluate(diagram, rows, table, with_slopes=True)
        return np.vstack([values, values[1:] * table[rows]])

    pieces = np.array_split(intensities, intensities.size // _MOST_POINTS + 1)
    values = np.hstack(
        [curve._factors.expect(with_slopes, curve._table(each)).mean(axis=0) for each in pieces]
    )
    slopes, removed = np.split(values[1:], 2)
    return values[0], slopes, removed


def likeliest_cut_sets(curve: SystemCurve, intensities: Array, count: int) -> list[tuple[int, ...]]:
    """So many at each intensity, as numbers of components."""
    assert curve._diagram is not None
    tables = curve._table(intensities)[curve._kinds.of_parts].T
    return list(
        dict.fromkeys(each for table in tables for each in leading_cut_sets(curve._diagram, table, count))
    )


def cut_set_chances(curve: SystemCurve, cut_sets: list[tuple[int, ...]], intensities: Array) -> Array:
    """Cut sets × intensities."""
    rows = curve._kinds.of_parts

    def products(table: Array) -> Array:
        return np.array([table[rows[list(members)]].prod(axis=0) for members in cut_sets])

    return curve._factors.expect(products, curve._table(intensities)).mean(axis=0)

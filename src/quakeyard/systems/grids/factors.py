"""DC flows by sparse LDLᵀ factors. Their order and pattern are found once, and serve every damaged state."""

from typing import NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import inlined


class Pattern(NamedTuple):
    """Buses are numbered in their order of elimination. Indices are unsigned, which makes loops faster."""

    first: Array  # each branch's buses
    second: Array
    slots: Array  # each branch's place in L
    starts: Array  # of the columns of L
    rows: Array
    columns: Array


def pattern_of(count: int, ends: Array) -> tuple[Array, Pattern]:
    """Each bus's new number, and the pattern. A branch from a bus to itself has the slot after the last."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), (count, count))
    matrix = sparse.csc_array(links + links.T + sparse.eye_array(count) * 4 * (len(ends) + 1))
    numbers = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).perm_c
    renumbered = numbers[ends].astype(np.int64)
    low = renumbered.min(axis=1)
    high = renumbered.max(axis=1)
    below: list[set[int]] = [set() for _ in range(count)]
    for column, row in zip(low[low < high].tolist(), high[low < high].tolist(), strict=True):
        below[column].add(row)
    for rows in filter(None, below):
        below[min(rows)] |= rows - {min(rows)}
    sizes = list(map(len, below))
    filled = np.array([row for each in below for row in sorted(each)], np.int64)
    columns = np.repeat(np.arange(count), sizes)
    slots = np.where(low < high, np.searchsorted(columns * count + filled, low * count + high), filled.size)
    parts = renumbered[:, 0], renumbered[:, 1], slots, np.cumsum([0, *sizes]), filled, columns
    return numbers, Pattern(*(each.astype(np.uint32) for each in parts))


@inlined
def find_islands(pattern: Pattern, susceptances: Array, island: Array) -> None:
    """An island is named after its last bus, which is also its slack."""
    for bus in range(island.size):
        island[bus] = bus
    for branch in range(susceptances.size):
        if susceptances[branch]:
            a, b = pattern.first[branch], pattern.second[branch]
            while island[a] != island[b]:  # Rem's union, with splicing
                if island[a] > island[b]:
                    a, b = b, a
                above, island[a] = island[a], island[b]
                a = above
    for bus in range(island.size - 1, -1, -1):
        island[bus] = island[island[bus]]


@inlined
def factorize(pattern: Pattern, susceptances: Array, island: Array, lower: Array, pivots: Array) -> None:
    """Fills L, and the inverse of D, which is zero at each slack."""
    for slot in range(lower.size):
        lower[slot] = 0.0
    for bus in range(pivots.size):
        pivots[bus] = 0.0
    for branch in range(susceptances.size):
        if pattern.first[branch] != pattern.second[branch]:
            lower[pattern.slots[branch]] -= susceptances[branch]
            pivots[pattern.first[branch]] += susceptances[branch]
            pivots[pattern.second[branch]] += susceptances[branch]
    one = np.uint64(1)
    for column in range(pivots.size):
        pivots[column] = inverse = 0.0 if island[column] == column else 1 / pivots[column]
        entry, end = np.uint64(pattern.starts[column]), np.uint64(pattern.starts[column + 1])
        while entry < end:
            row, share = pattern.rows[entry], lower[entry] * inverse
            pivots[row] -= share * lower[entry]
            target, other = np.uint64(pattern.starts[row]), entry + one
            while other < end:
                while pattern.rows[target] != pattern.rows[other]:
                    target += one
                lower[target] -= share * lower[other]
                other += one
            lower[entry] = share
            entry += one


@inlined
def solve_angles(pattern: Pattern, lower: Array, pivots: Array, values: Array) -> None:
    """Turns injections into angles."""
    for entry in range(pattern.rows.size):
        values[pattern.rows[entry]] -= lower[entry] * values[pattern.columns[entry]]
    for bus in range(values.size):
        values[bus] *= pivots[bus]
    for back in range(pattern.rows.size):
        slot = np.uint64(pattern.rows.size - 1 - back)
        values[pattern.columns[slot]] -= lower[slot] * values[pattern.rows[slot]]

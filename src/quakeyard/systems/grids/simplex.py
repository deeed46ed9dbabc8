"""A dual simplex method for a few dense rows over many bounded moves, to which rows can be added.

    minimize Σ cost·x,    0 ≤ x ≤ room,    low ≤ Σ row[bus of x]·sign·x ≤ high for each row

Every cost is above zero, so x = 0 is the optimum without rows. Each row has a variable of its own, after
the moves, that holds its sum. The basis is kept as its inverse, and bounds flip in the ratio test.
"""

from typing import NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import inlined

FEASIBLE = 1e-7  # MW
_LEAST_PIVOT = 1e-9


class Program(NamedTuple):
    rows: Array  # rows × buses
    inverse: Array
    basic: Array  # the variable that each row of the inverse gives
    column: Array  # working space, by row
    mixed: Array  # and by bus
    bus: Array  # the rest is by variable
    sign: Array
    low: Array
    high: Array
    value: Array
    reduced: Array  # cost
    side: Array  # 1 at its lower bound, −1 at its upper, and 0 in the basis
    slope: Array  # in the pivot's row
    ratio: Array
    heap: Array


@inlined
def _entry(lp: Program, moves: int, row: int, variable: int) -> float:
    if variable < moves:
        return lp.rows[row, lp.bus[variable]] * lp.sign[variable]
    return -1.0 if variable - moves == row else 0.0


@inlined
def add_row(lp: Program, moves: int, count: int, value: float, low: float, high: float) -> None:
    """Take in `lp.rows[count]`, whose sum is now `value`."""
    for row in range(count + 1):
        lp.inverse[count, row] = lp.inverse[row, count] = 0.0
    for row in range(count):
        entry = _entry(lp, moves, count, lp.basic[row])
        if entry:
            for other in range(count):
                lp.inverse[count, other] += entry * lp.inverse[row, other]
    variable = moves + count
    lp.inverse[count, count], lp.basic[count] = -1.0, variable
    lp.value[variable] = value
    lp.low[variable] = low
    lp.high[variable] = high
    lp.reduced[variable] = 0.0
    lp.side[variable] = 0.0


@inlined
def _leaving(lp: Program, count: int) -> int:
    """The row whose variable is furthest out of bounds, by the steepest edge, or −1."""
    found, worst = -1, 0.0
    for row in range(count):
        variable = lp.basic[row]
        excess = max(lp.low[variable] - lp.value[variable], lp.value[variable] - lp.high[variable])
        if excess > FEASIBLE:
            length = 0.0
            for other in range(count):
                length += lp.inverse[row, other] ** 2
            if excess * excess > worst * length:
                found, worst = row, excess * excess / length
    return found


@inlined
def mix_rows(lp: Program, buses: int, count: int, weights: Array) -> None:
    for bus in range(buses):
        lp.mixed[bus] = 0.0
    for row in range(count):
        weight = weights[row]
        if weight:
            for bus in range(buses):
                lp.mixed[bus] += weight * lp.rows[row, bus]


@inlined
def _sift(lp: Program, at: int, size: int) -> None:
    ratio, variable = lp.ratio[at], lp.heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and lp.ratio[child + 1] < lp.ratio[child]
        if lp.ratio[child] >= ratio:
            break
        lp.ratio[at], lp.heap[at], at = lp.ratio[child], lp.heap[child], child
    lp.ratio[at], lp.heap[at] = ratio, variable


@inlined
def _entering(lp: Program, moves: int, count: int, direction: float, excess: float) -> int:
    """The cheapest variable that can take up the excess, or −1. Cheaper ones flip, and add to `column`."""
    size = 0
    for variable in range(moves + count):
        gain = lp.slope[variable] * lp.side[variable] * direction
        lp.ratio[size], lp.heap[size] = lp.reduced[variable] * lp.side[variable] / gain, variable
        size += gain > _LEAST_PIVOT
    for at in range(size // 2 - 1, -1, -1):
        _sift(lp, at, size)
    for row in range(count):
        lp.column[row] = 0.0
    while size:
        variable = lp.heap[0]
        room = lp.high[variable] - lp.low[variable]
        excess -= abs(lp.slope[variable]) * room
        if excess <= FEASIBLE / 2:
            return variable
        for row in range(count):
            lp.column[row] += _entry(lp, moves, row, variable) * room * lp.side[variable]
        lp.value[variable] = lp.high[variable] if lp.side[variable] > 0 else lp.low[variable]
        lp.side[variable] = -lp.side[variable]
        size -= 1
        lp.ratio[0], lp.heap[0] = lp.ratio[size], lp.heap[size]
        _sift(lp, 0, size)
    return -1


@inlined
def _pivot(lp: Program, moves: int, count: int, row: int, entering: int, target: float) -> None:
    leaving = lp.basic[row]
    for other in range(count):
        lp.mixed[other] = _entry(lp, moves, other, entering)
    for each in range(count):
        flipped = entered = 0.0
        for other in range(count):
            flipped += lp.inverse[each, other] * lp.column[other]
            entered += lp.inverse[each, other] * lp.mixed[other]
        lp.value[lp.basic[each]] -= flipped
        lp.ratio[each] = entered
    step, pivot = (lp.value[leaving] - target) / lp.ratio[row], lp.ratio[row]
    for other in range(count):
        lp.column[other] = lp.inverse[row, other] / pivot
    for each in range(count):
        share = lp.ratio[each]
        lp.value[lp.basic[each]] -= step * share
        for other in range(count):
            lp.inverse[each, other] -= share * lp.column[other]
    for other in range(count):
        lp.inverse[row, other] = lp.column[other]
    lp.value[leaving], lp.basic[row] = target, entering
    lp.value[entering] += step


@inlined
def optimize(lp: Program, buses: int, moves: int, count: int) -> bool:
    """False if it finds no optimum."""
    for _ in range(200 + 10 * count):
        row = _leaving(lp, count)
        if row < 0:
            return True
        leaving = lp.basic[row]
        target = min(max(lp.value[leaving], lp.low[leaving]), lp.high[leaving])
        direction = 1.0 if lp.value[leaving] > target else -1.0
        mix_rows(lp, buses, count, lp.inverse[row])
        for variable in range(moves):
            lp.slope[variable] = lp.mixed[lp.bus[variable]] * lp.sign[variable]
        for other in range(count):
            lp.slope[moves + other] = -lp.inverse[row, other]
        entering = _entering(lp, moves, count, direction, abs(lp.value[leaving] - target))
        if entering < 0:
            return False
        price = lp.reduced[entering] / lp.slope[entering]
        for variable in range(moves + count):
            lp.reduced[variable] -= price * lp.slope[variable] * (lp.side[variable] != 0)
        _pivot(lp, moves, count, row, entering, target)
        lp.reduced[leaving], lp.reduced[entering], lp.side[entering] = -price, 0.0, 0.0
        lp.side[leaving] = (
            -direction if lp.low[leaving] < lp.high[leaving] else 1e-300
        )  # fixed: it never enters
    return False


def empty_program(buses: int, rows: int) -> Program:
    """Room for three moves at each bus."""
    variables = 3 * buses + rows
    arrays: dict[str, Array] = {name: np.zeros(variables) for name in Program._fields}
    arrays |= {
        "rows": np.empty((rows, buses)),
        "inverse": np.empty((rows, rows)),
        "basic": np.zeros(rows, np.int64),
    }
    arrays |= {"bus": np.zeros(variables, np.uint32), "heap": np.zeros(variables, np.int64)}
    return Program(**arrays)

"""Thousands of histories of free blocks, taken through one record together, step by step.

A history has a column in the table only while its block rocks, so no time goes to one that rests or lies.
All columns take each step as if nothing happened in it, in a loop that the compiler puts in vectors.
The few in which something did are then taken through it again: side by side if they only bounce, and
otherwise one by one. The equations and their rounding are those of `rocking_kernel`, so a block topples
in a fleet exactly where it does alone.
"""

import math

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.response.lanes import WIDTH, above, aligned_table, load, lowest_lane, store
from quakeyard.response.rocking_events import (
    LONGEST_SILENCE,
    bouncing_step,
    eventful_step,
    free_state,
    is_safe,
)
from quakeyard.response.rocking_physics import Model, advance, free_model, ground_in_part
from quakeyard.work.compiling import inlined, kernel

FREE_CONSTANTS = ("alpha", "p2", "sin_alpha", "cos_alpha", "restitution", "rest_speed", "liftoff")
# The rows of the table. What a history brings comes first: its block's constants, its scale and its number.
ALPHA, P2, SIN, COS, RESTITUTION, REST_SPEED, LIFTOFF, SCALE, HISTORY = range(9)
SIDE, TILT, SPEED, PULL = range(9, 13)
OLD_TILT, OLD_SPEED, OLD_PULL = range(13, 16)  # before the step
ROWS = 16
_FEWEST_IN_LANES = 5  # fewer eventful columns are quicker one by one
_BITS = 64  # histories or columns to a word, where each has one bit


@inlined
def _model(table: Array, column: int, step: float) -> Model:
    return free_model(
        alpha=table[ALPHA, column],
        p2=table[P2, column],
        sin=table[SIN, column],
        cos=table[COS, column],
        restitution=table[RESTITUTION, column],
        rest_speed=table[REST_SPEED, column],
        liftoff=table[LIFTOFF, column],
        step=step,
    )


@inlined
def _state(table: Array, column: int, first: int) -> tuple:
    """The state now if `first` is TILT, or before the step if it is OLD_TILT."""
    tilt, speed, pull = table[first, column], table[first + 1, column], table[first + 2, column]
    return free_state(table[SIDE, column], tilt, speed, pull)


@inlined
def _set_state(table: Array, column: int, first: int, state: tuple) -> None:
    table[first, column], table[first + 1, column], table[first + 2, column] = state[1:4]


@inlined
def _mark(bits: Array, history: int) -> None:
    bits[history // _BITS] |= 1 << history % _BITS


@inlined
def _lift(histories: Array, resting: Array, peak: float, table: Array, count: int) -> int:
    """Give a column to each resting history that a ground of `peak` may lift. Returns the new count."""
    for word in range(resting.size):
        while resting[word]:
            history = word * _BITS + lowest_lane(resting[word])
            if peak * histories[history, SCALE] < histories[history, LIFTOFF] * (1 - 1e-12):
                return count  # and the later ones are harder to lift
            resting[word] &= resting[word] - 1
            for row in range(ROWS):
                table[row, count] = histories[history, row] if row < HISTORY else 0.0
            table[HISTORY, count] = history
            count += 1
    return count


@inlined
def _drop(table: Array, column: int, count: int) -> int:
    """Give a column's place to the last one. Returns the new count."""
    for row in range(OLD_TILT):
        table[row, column] = table[row, count - 1]
    return count - 1


@inlined
def _step_smoothly(table: Array, count: int, ramp: tuple, part: int, parts: int, h: float) -> None:
    for column in range(count):
        before = _state(table, column, TILT)
        start, end = ground_in_part(table[SCALE, column], ramp, 0, part, parts)
        _set_state(table, column, OLD_TILT, before)
        _set_state(table, column, TILT, advance(_model(table, column, h), before, start, end, h))


@inlined
def _list_eventful(table: Array, count: int, columns: Array) -> int:
    """Put in `columns` those that have come upright or lie flat, in rising order. Returns how many."""
    found = 0
    for first in range(0, count, _BITS):
        rocking = 0
        for offset in range(0, _BITS, WIDTH):
            tilt = load(table[TILT], (first + offset) // WIDTH)
            rocking |= (above(tilt, 0.0) & ~above(tilt, math.pi / 2)) << offset
        eventful = ~rocking
        while eventful and first + lowest_lane(eventful) < count:
            columns[found] = first + lowest_lane(eventful)
            found += 1
            eventful &= eventful - 1
    return found


@inlined
def _bounce(table: Array, columns: Array, lanes: Array, ramp: tuple, part: int, parts: int, h: float) -> None:
    """Take a vector's width of eventful columns through the step again, and keep those that only bounce."""
    store(lanes, OLD_TILT, load(lanes, SIDE) * 0.0)  # so that a lane with no landing is left alone
    for lane in range(columns.size):
        if table[TILT, columns[lane]] <= 0:
            for row in range(ROWS):
                lanes[row, lane] = table[row, columns[lane]]
    model = free_model(
        alpha=load(lanes, ALPHA),
        p2=load(lanes, P2),
        sin=load(lanes, SIN),
        cos=load(lanes, COS),
        restitution=load(lanes, RESTITUTION),
        rest_speed=load(lanes, REST_SPEED),
        liftoff=load(lanes, LIFTOFF),
        step=h,
    )
    tilt, speed, pull = load(lanes, OLD_TILT), load(lanes, OLD_SPEED), load(lanes, OLD_PULL)
    before = free_state(load(lanes, SIDE), tilt, speed, pull)
    start, end = ground_in_part(load(lanes, SCALE), ramp, 0, part, parts)
    after = bouncing_step(model, before, load(lanes, PULL), start, end, h)
    store(lanes, SIDE, after[0])
    store(lanes, TILT, after[1])
    store(lanes, SPEED, after[2])
    store(lanes, PULL, after[3])
    for lane in range(columns.size):
        if lanes[TILT, lane] > 0:
            for row in range(SIDE, OLD_TILT):
                table[row, columns[lane]] = lanes[row, lane]


@kernel
def topple_together(histories: Array, step: float, ground: Array, dt: float) -> Array:
    """Whether each history ends in toppling.

    Each is a row of its block's FREE_CONSTANTS and then its scale, and those that lift most easily come
    first. All share one `step`.
    """
    words = len(histories) // _BITS + 1
    table = np.zeros((ROWS, words * _BITS + 8))  # the 8 keep its rows from sharing places in the cache
    lanes = aligned_table(ROWS)
    columns = np.zeros(len(histories), np.uint64)
    toppled = np.zeros(len(histories), np.bool_)
    resting = np.zeros(words, np.int64)
    for history in range(len(histories)):
        _mark(resting, history)

    parts = math.ceil(dt / step - 1e-9)
    shaken = (ground.size - 1) * parts
    count = 0
    for now in range(shaken + math.ceil(LONGEST_SILENCE / step)):
        sample, part = divmod(now, parts)
        ramp, h = ((ground[sample], ground[sample + 1]), dt / parts) if now < shaken else ((0.0, 0.0), step)
        start, end = ground_in_part(1.0, ramp, 0, part, parts)
        count = _lift(histories, resting, max(abs(start), abs(end)), table, count)
        _step_smoothly(table, count, ramp, part, parts, h)

        eventful = _list_eventful(table, count, columns)
        for first in range(0, eventful - _FEWEST_IN_LANES + 1, WIDTH):
            _bounce(table, columns[first : min(first + WIDTH, eventful)], lanes, ramp, part, parts, h)
        # From the last column down, so that one which takes another's place has had its turn.
        for index in range(eventful - 1, -1, -1):
            column = int(columns[index])
            if 0 < table[TILT, column] <= math.pi / 2:
                continue
            start, end = ground_in_part(table[SCALE, column], ramp, 0, part, parts)
            before = _state(table, column, OLD_TILT)
            after, _ = eventful_step(_model(table, column, step), before, False, start, end, h)
            table[SIDE, column] = after[0]
            _set_state(table, column, TILT, after)
            if table[TILT, column] > math.pi / 2:
                toppled[int(table[HISTORY, column])] = True
                count = _drop(table, column, count)
            elif table[SIDE, column] == 0:
                _mark(resting, int(table[HISTORY, column]))
                count = _drop(table, column, count)

        if now >= shaken:
            for column in range(count - 1, -1, -1):
                if is_safe(_model(table, column, step), _state(table, column, TILT), False):
                    count = _drop(table, column, count)
            if not count:
                break
    return toppled

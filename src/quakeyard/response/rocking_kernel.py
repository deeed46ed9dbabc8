"""The one loop that serves every support: many scalings of a record, side by side in vector lanes.

All lanes take each step together as if nothing happened in it. The few in which something did are
then taken through it again, one by one.
"""

import math

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.response.lanes import WIDTH, above, fma, load, lowest_lane, magnitude, store
from quakeyard.response.rocking_events import anchor_bias, eventful_step, is_safe, liftoff_limit
from quakeyard.response.rocking_physics import Model, advance
from quakeyard.work.compiling import inlined, kernel

SILENCE = 10.0  # s of history after the record
LONGEST_SILENCE = 60.0  # s; for a block that is still not safe by then
SIDE, TILT, SPEED, PULL, DISPLACEMENT, VELOCITY, HYSTERESIS, BASE = range(8)
STATE = 8  # rows of state; the state before the step is kept in the next as many
SCALE, BIAS, START, END = range(16, 20)
ROWS = 20


@inlined
def _load_state(table: Array) -> tuple:
    return (
        load(table, SIDE),
        load(table, TILT),
        load(table, SPEED),
        load(table, PULL),
        load(table, DISPLACEMENT),
        load(table, VELOCITY),
        load(table, HYSTERESIS),
        load(table, BASE),
    )


@inlined
def _store_state(table: Array, first: int, state: tuple, isolated: bool) -> None:
    store(table, first + TILT, state[TILT])
    store(table, first + SPEED, state[SPEED])
    store(table, first + PULL, state[PULL])
    if isolated:
        store(table, first + DISPLACEMENT, state[DISPLACEMENT])
        store(table, first + VELOCITY, state[VELOCITY])
        store(table, first + HYSTERESIS, state[HYSTERESIS])
        store(table, first + BASE, state[BASE])


@inlined
def _lane_state(table: Array, first: int, lane: int, isolated: bool) -> tuple:
    """One lane of what `_store_state` wrote, with the rows that only events change."""
    rest = first if isolated else 0
    return (
        table[SIDE, lane],
        table[first + TILT, lane],
        table[first + SPEED, lane],
        table[first + PULL, lane],
        table[rest + DISPLACEMENT, lane],
        table[rest + VELOCITY, lane],
        table[rest + HYSTERESIS, lane],
        table[rest + BASE, lane],
    )


@inlined
def _quiet_below(model: Model, table: Array) -> float:
    """The unscaled acceleration under which no lane at rest on a fixed base can lift."""
    quiet = math.inf
    for lane in range(WIDTH):
        if table[SCALE, lane] != 0:
            quiet = min(quiet, (liftoff_limit(model) - abs(table[BIAS, lane])) / table[SCALE, lane])
    return quiet * (1 - 1e-12)


@inlined
def _run_lanes(model: Model, ground: Array, dt: float, table: Array, history: Array) -> tuple[int, int]:
    """One bit per lane that toppled, and the number of rows of `history` (of lane 0) that were reached."""
    parts = math.ceil(dt / model.step - 1e-9)
    shaken = (ground.size - 1) * parts
    last = shaken + math.ceil(LONGEST_SILENCE / model.step)
    recording, limit = history.shape[0] > 0, liftoff_limit(model)
    running = above(load(table, SCALE), 0.0)
    anchored = running if model.anchor_strength > 0 else 0
    toppled, moving, step, sample, part = 0, 0, 0, 0, 0
    quiet = math.nan  # to be worked out again after any event
    while running and step < last:
        if not (moving or model.isolated or part) and step < shaken:
            quiet = _quiet_below(model, table) if math.isnan(quiet) else quiet
            while step < shaken and max(abs(ground[sample]), abs(ground[sample + 1])) < quiet:
                step, sample = step + parts, sample + 1
        scale = load(table, SCALE)
        h, start, end = model.step, scale * 0.0, scale * 0.0
        if step < shaken:
            h, start, end = dt / parts, scale * ground[sample], scale * ground[sample + 1]
            if parts > 1:
                start, end = (
                    fma(end - start, part / parts, start),
                    fma(end - start, (part + 1) / parts, start),
                )
            sample, part = (sample + 1, 0) if part + 1 == parts else (sample, part + 1)

        before = _load_state(table)
        after = advance(model, before, start, end, h)
        _store_state(table, 0, after, model.isolated)
        bias = load(table, BIAS)
        lifts = above(magnitude(after[BASE] + bias), limit)
        if not model.isolated:
            lifts |= above(magnitude(start + bias), limit)
        eventful = running & ((lifts & ~moving) | (moving & (anchored | ~above(after[TILT], 0.0))))
        if eventful:
            quiet = math.nan
            _store_state(table, STATE, before, model.isolated)
            store(table, START, start)
            store(table, END, end)
        while eventful:
            lane = lowest_lane(eventful)
            bit = 1 << lane
            eventful ^= bit
            state = _lane_state(table, STATE, lane, model.isolated)
            state, holds = eventful_step(
                model, state, anchored & bit != 0, table[START, lane], table[END, lane], h
            )
            for row in range(STATE):
                table[row, lane] = state[row]
            table[BIAS, lane] = anchor_bias(model, holds, state[HYSTERESIS])
            anchored = anchored if holds else anchored & ~bit
            moving = moving | bit if state[SIDE] != 0 else moving & ~bit
        step += 1

        if recording:
            history[step, 0] = table[SIDE, 0] * table[TILT, 0]
            history[step, 1] = table[SIDE, 0] * table[SPEED, 0]
            history[step, 2] = table[DISPLACEMENT, 0]
        finished = running & above(load(table, TILT), math.pi / 2)
        toppled |= finished
        if step > shaken and step % 8 == 0:
            may_stop = not recording or (step - shaken) * h >= SILENCE or not (moving or model.isolated)
            for lane in range(WIDTH if may_stop else 0):
                bit = 1 << lane
                if running & bit and is_safe(model, _lane_state(table, 0, lane, True), anchored & bit != 0):
                    finished |= bit
        running, moving = running & ~finished, moving & ~finished
        while finished:
            for row in range(ROWS):
                table[row, lowest_lane(finished)] = 0.0
            finished &= finished - 1
    return toppled, step + 1


@kernel
def solve(constants: tuple, ground: Array, dt: float, scales: Array, history: Array) -> tuple[Array, int]:
    """Whether the block topples at each scale of a record, and how many rows of `history` were filled.

    `constants` is a Model as a plain tuple, which is much quicker to pass in from Python.
    `history` has no rows, or enough for the rotation, its rate and the base's displacement at every step.
    """
    model = Model(*constants)
    memory = np.zeros((ROWS + 1) * WIDTH)
    aligned = 8 - np.int64(memory.ctypes.data) // 8 % 8  # so that no vector straddles a cache line
    table = memory[aligned : aligned + ROWS * WIDTH].reshape(ROWS, WIDTH)
    peak = 0.0
    for value in ground:
        peak = max(peak, abs(value))
    toppled, rows = np.zeros(scales.size, np.bool_), 0
    # The strongest scalings go together, and those that cannot lift the block take no lane.
    members = np.zeros(WIDTH, np.int64)
    index = scales.size
    while index:
        count = 0
        table[:] = 0.0
        while index and count < WIDTH:
            index -= 1
            if model.isolated or scales[index] * peak > liftoff_limit(model):
                members[count], table[SCALE, count] = index, scales[index]
                count += 1
        fallen, rows = _run_lanes(model, ground, dt, table, history)
        for lane in range(count):
            toppled[members[lane]] = fallen >> lane & 1
    return toppled, rows

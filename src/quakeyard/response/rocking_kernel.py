"""The one loop that serves every support: many histories in one record, side by side in vector lanes.

The lanes are scalings of one block. All take each step together as if nothing happened in it. The few
in which something did are then taken through it again, one by one.
"""

import math

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.response.lanes import (
    WIDTH,
    Real,
    above,
    aligned_table,
    fma,
    greater,
    if_positive,
    load,
    lowest_lane,
    magnitude,
    store,
)
from quakeyard.response.rocking_events import LONGEST_SILENCE, eventful_step, is_safe
from quakeyard.response.rocking_physics import (
    Model,
    advance,
    anchored_state,
    anchored_tilt,
    free_model,
    ground_in_part,
    hysteresis_after,
)
from quakeyard.work.compiling import inlined, kernel

SILENCE = 10.0  # s of history after the record
SIDE, TILT, SPEED, PULL, DISPLACEMENT, VELOCITY, HYSTERESIS, BASE = range(8)
STATE = 8  # rows of state; the state before the step is kept in the next as many
SCALE, BIAS, HELD, START, END = range(16, 21)  # HELD is 1 while a lane rocks on intact anchors
PEAKS = 21  # three rows: of the tilt, and of the displacements of the base and the top
ROWS = 24
_MAGNITUDE = 2**63 - 1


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
        table[first + HYSTERESIS, lane],
        table[rest + BASE, lane],
    )


@inlined
def _with_anchors(
    model: Model, state: tuple, free: tuple, held: Real, start: Real, end: Real, h: float
) -> tuple:
    """The step in the `held` lanes, in the shorter parts that anchors need, and those that land or break
    in it.

    The other lanes keep every bit of their `free` step.
    """
    parts, eventful = math.ceil(h / model.anchor_step), 0
    for part in range(parts):
        after = advance(model, state, start, fma(start - end, (parts - 1 - part) / parts, end), h / parts)
        tilt = anchored_tilt(model, state, after, h / parts)
        z = hysteresis_after(model, state[HYSTERESIS], state[SIDE] * (tilt - state[TILT]))
        state = anchored_state(model, after, tilt, z, h / parts)
        eventful |= ~above(tilt, 0.0) | above(tilt, model.break_at)
    return eventful, (
        free[SIDE],
        if_positive(held, state[TILT], free[TILT]),
        if_positive(held, state[SPEED], free[SPEED]),
        if_positive(held, state[PULL], free[PULL]),
        free[DISPLACEMENT],
        free[VELOCITY],
        if_positive(held, state[HYSTERESIS], free[HYSTERESIS]),
        free[BASE],
    )


@inlined
def _quiet_below(model: Model, table: Array) -> float:
    """The unscaled acceleration under which no lane at rest on a fixed base can lift."""
    quiet = math.inf
    for lane in range(WIDTH):
        if table[SCALE, lane] != 0:
            room = model.liftoff - abs(table[BIAS, lane])
            quiet = min(quiet, room / table[SCALE, lane])
    return quiet * (1 - 1e-12)


@inlined
def _lifting(model: Model, table: Array, start: Real, end: Real) -> int:
    """One bit for each lane whose base passes its lift-off in a step."""
    bias = load(table, BIAS)
    lifts = above(magnitude(end + bias), model.liftoff)
    if not model.isolated:
        lifts |= above(magnitude(start + bias), model.liftoff)
    return lifts


@inlined
def _raise_peak(table: Array, row: int, values: Real) -> None:
    store(table, row, greater(magnitude(values), load(table, row)))


@inlined
def _run_lanes(
    model: Model,
    ground: Array,
    dt: float,
    table: Array,
    history: Array,
    recording: bool,
    top: float,
    peaks: Array,
) -> tuple[int, int]:
    """One bit per lane that toppled, and the number of rows of `history` (of lane 0) that were reached."""
    parts = math.ceil(dt / model.step - 1e-9)
    shaken = (ground.size - 1) * parts
    last = shaken + math.ceil(LONGEST_SILENCE / model.step)
    running = above(load(table, SCALE), 0.0)
    anchored = running if model.anchor_strength > 0 else 0
    toppled, moving, step, sample, part = 0, 0, 0, 0, 0
    quiet = math.nan  # to be worked out again once a lane ends, or its anchors may have shifted its lift-off
    while running and step < last:
        if not (moving or model.isolated or part) and step < shaken:
            quiet = _quiet_below(model, table) if math.isnan(quiet) else quiet
            while step < shaken and max(abs(ground[sample]), abs(ground[sample + 1])) < quiet:
                step, sample = step + parts, sample + 1
        scale = load(table, SCALE)
        h, start, end = model.step, scale * 0.0, scale * 0.0
        is_quiet = False
        if step < shaken:
            h = dt / parts
            start, end = ground_in_part(scale, ground, sample, part, parts)
            is_quiet = max(abs(ground[sample]), abs(ground[sample + 1])) < quiet
            sample, part = (sample + 1, 0) if part + 1 == parts else (sample, part + 1)

        before = _load_state(table)
        after = advance(model, before, start, end, h)
        redone = moving & anchored  # all of them if the anchors soften, which has no vector form
        if redone and not model.anchor_softening:
            upset, after = _with_anchors(model, before, after, load(table, HELD), start, end, h)
            redone &= upset
            store(table, HYSTERESIS, after[HYSTERESIS])
        _store_state(table, 0, after, model.isolated)
        lifts = 0 if is_quiet else _lifting(model, table, start, after[BASE])
        eventful = running & ((lifts & ~moving) | (moving & ~above(after[TILT], 0.0)) | redone)
        if eventful:
            quiet = math.nan if anchored else quiet
            _store_state(table, STATE, before, model.isolated)
            store(table, STATE + HYSTERESIS, before[HYSTERESIS])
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
            table[BIAS, lane] = model.anchor_bias * state[HYSTERESIS] * holds
            table[HELD, lane] = holds and state[SIDE] != 0
            anchored = anchored if holds else anchored & ~bit
            moving = moving | bit if state[SIDE] != 0 else moving & ~bit
        step += 1

        if recording:
            history[step, 0] = table[SIDE, 0] * table[TILT, 0]
            history[step, 1] = table[SIDE, 0] * table[SPEED, 0]
            history[step, 2] = table[DISPLACEMENT, 0]
        if top:
            tilt, shift = load(table, TILT), load(table, DISPLACEMENT)
            _raise_peak(table, PEAKS, tilt)
            _raise_peak(table, PEAKS + 1, shift)
            _raise_peak(table, PEAKS + 2, fma(load(table, SIDE) * top, tilt, shift))
        finished = running & above(load(table, TILT), math.pi / 2)
        toppled |= finished
        if step > shaken and step % 8 == 0:
            may_stop = not recording or (step - shaken) * h >= SILENCE or not (moving or model.isolated)
            for lane in range(WIDTH if may_stop else 0):
                bit = 1 << lane
                state = _lane_state(table, 0, lane, True)
                if running & bit and is_safe(model, state, anchored & bit != 0):
                    finished |= bit
        running, moving = running & ~finished, moving & ~finished
        while finished:
            quiet = math.nan
            for row in range(3):
                peaks[row, lowest_lane(finished)] = table[PEAKS + row, lowest_lane(finished)]
            for row in range(ROWS):
                table[row, lowest_lane(finished)] = 0.0
            finished &= finished - 1
    while running:
        for row in range(3):
            peaks[row, lowest_lane(running)] = table[PEAKS + row, lowest_lane(running)]
        running &= running - 1
    return toppled, step + 1


@inlined
def _free(model: Model) -> Model:
    return free_model(
        model.alpha,
        model.p2,
        model.sin_alpha,
        model.cos_alpha,
        model.restitution,
        model.rest_speed,
        model.step,
        model.liftoff,
    )


@kernel
def solve(
    constants: tuple, ground: Array, dt: float, scales: Array, history: Array, top: float
) -> tuple[Array, int, Array]:
    """Whether the block topples at each scale of a record, and how many rows of `history` were filled.

    With the height of the `top` above zero, the three peaks at each scale follow.
    `constants` is a Model as a plain tuple, which is much quicker to pass in from Python.
    `history` has no rows, or enough for the rotation, its rate and the base's displacement at every step.
    """
    model = Model(*constants)
    table = aligned_table(ROWS)
    bits, largest = ground.view(np.int64), 0
    for sample in range(ground.size):  # as integers, which compare alike and can go in vectors
        largest = max(largest, bits[sample] & _MAGNITUDE)
    peak = np.int64(largest).view(np.float64)
    is_plain = model.nonlinear and not (model.isolated or model.anchor_strength or len(history) or top)
    toppled, rows = np.zeros(scales.size, np.bool_), 0
    # The strongest scalings go together, and those that cannot lift the block take no lane.
    members, lane_peaks, peaks = np.zeros(WIDTH, np.int64), np.zeros((3, WIDTH)), np.zeros((3, scales.size))
    index = scales.size
    while index:
        count = 0
        table[:] = 0.0
        while index and count < WIDTH:
            index -= 1
            if model.isolated or scales[index] * peak > model.liftoff:
                members[count], table[SCALE, count] = index, scales[index]
                count += 1
        if is_plain:
            fallen, rows = _run_lanes(_free(model), ground, dt, table, history, False, 0.0, lane_peaks)
        else:
            fallen, rows = _run_lanes(model, ground, dt, table, history, len(history) > 0, top, lane_peaks)
        for lane in range(count):
            toppled[members[lane]] = fallen >> lane & 1
            for row in range(3):
                peaks[row, members[lane]] = lane_peaks[row, lane]
    return toppled, rows, peaks

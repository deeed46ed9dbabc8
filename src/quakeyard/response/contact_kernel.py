"""Takes a block that may slide, rock and leave the floor through a record, from one event to the next.

Between events it steps by the linear-acceleration method, and is put back on its contacts after each step.
"""

import math

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.units import G
from quakeyard.response.contact_physics import (
    AIR,
    WALL_FREQUENCY,
    Body,
    accelerations,
    corner,
    land,
    land_flat,
    loads,
    margin,
    next_mode,
    wall_clearance,
)
from quakeyard.response.lanes import fma
from quakeyard.response.rocking_events import LONGEST_SILENCE
from quakeyard.response.rocking_physics import (
    ANCHOR_RADIANS_PER_STEP,
    Model,
    hysteresis_after,
    sin_cos,
    softening_after,
)
from quakeyard.work.compiling import inlined, kernel

TOPPLED_AT = 1.4  # rad
TOPPLED, ROTATION, BASE, TOP, BROKEN = range(5)  # what is kept of a history: verdicts as 0 or 1, and peaks
IN_TENSION, IN_SHEAR = 1.0, 2.0  # how anchors broke
_NOTHING, _FORCES, _STOP, _LEVEL, _RIGHT, _LEFT, _BREAK = range(7)
_SHORTEST = 1e-6  # s
_LEVEL_ENOUGH = 1e-6  # rad
# On anchors this stiff, shaking is calm while it is under a share of their strength, and short of its own
# peak.
_STIFF, _CALM = 20.0, 0.5  # the first is in Hz
_SLACK = 0.1  # of that: where two pieces of a record can be joined
_PERIODS_AROUND = 8  # of the anchors, that are followed before and after shaking that is not calm


@inlined
def _anchors_after(model: Model, z: float, turned: float) -> float:
    if turned == 0:
        return z
    return softening_after(model, z, turned) if model.anchor_softening else hysteresis_after(model, z, turned)


@inlined
def _advance(body: Body, model: Model, mode: tuple, now: tuple, ground: tuple, h: float) -> tuple:
    """`now`, which is (state, accelerations, sin θ, cos θ), after h seconds that end with that `ground`."""
    (x, z, angle, vx, vz, spin, anchor), before, old_sin, old_cos = now
    guess = angle + h * (spin + h / 2 * before[2])
    sin, cos = sin_cos(model, guess)
    anchor = _anchors_after(model, now[0][6], guess - angle) if body.moment else 0.0
    state = x + h * (vx + h / 2 * before[0]), z, guess, vx + h * before[0], vz, spin + h * before[2], anchor
    after = accelerations(body, mode, state[5], sin, cos, loads(body, state, sin, cos, ground[0], ground[1]))
    late = h * h / 6 * (after[2] - before[2])
    sin, cos = sin + late * cos, cos - late * sin
    anchor = _anchors_after(model, now[0][6], guess + late - angle) if body.moment else 0.0
    new_x, vx = state[0] + h * h / 6 * (after[0] - before[0]), vx + h / 2 * (before[0] + after[0])
    spin += h / 2 * (before[2] + after[2])
    if mode[0] == AIR:
        z, vz = z + h * (vz + h / 6 * (2 * before[1] + after[1])), vz + h / 2 * (before[1] + after[1])
    elif mode[0] != 0:
        rx, rz = corner(body, mode[0], sin, cos)
        z, vz = -rz, spin * rx
        if mode[1] == 0:
            new_x, vx = x + corner(body, mode[0], old_sin, old_cos)[0] - rx, -spin * rz
    return (new_x, z, guess + late, vx, vz, spin, anchor), after, sin, cos


@inlined
def _sooner(first: tuple, kind: int, start: float, rate: float, end: float, h: float) -> tuple:
    """`first`, or when a parabola that leaves `start` at `rate`, and is at `end` after h, passes zero."""
    if not end < 0:
        return first
    start = max(start, 0.0)
    bend = (end - start - rate * h) / (h * h)
    root = math.sqrt(max(rate * rate - 4 * bend * start, 0.0))
    when = 2 * start / (root - rate) if rate < 0 else -(rate + root) / (2 * bend)
    return (when, kind) if when <= first[0] else first


@inlined
def _slip_speed(body: Body, mode: tuple, now: tuple) -> tuple[float, float]:
    """Along the direction of slip, and its rate of change."""
    state, forces, sin, cos = now
    rx, rz = corner(body, mode[0], sin, cos)
    return mode[1] * (state[3] + state[5] * rz), mode[1] * (forces[0] + forces[2] * rz - state[5] ** 2 * rx)


@inlined
def _first_event(
    body: Body, model: Model, mode: tuple, now: tuple, then: tuple, h: float, is_held: bool
) -> tuple:
    """Which event comes first within a step, and when."""
    side, first = mode[0], (h, _NOTHING)
    end = margin(body, mode, then[1], is_held)
    if not end >= 0 or then[1][4] == math.inf:
        # Forces are continuous, so it does no harm to be a little late, and the next mode is then clear.
        start = margin(body, mode, now[1], is_held)
        first = h * (min(start / (start - end) + 0.02, 1.0) if start > 0 > end > -math.inf else 0.25), _FORCES
    if mode[1]:
        speed, rate = _slip_speed(body, mode, now)
        first = _sooner(first, _STOP, speed, rate, _slip_speed(body, mode, then)[0], h)
    if side == AIR:
        for kind, each in ((_RIGHT, 1.0), (_LEFT, -1.0)):
            rx, rz = corner(body, each, now[2], now[3])
            end = then[0][1] + corner(body, each, then[2], then[3])[1]
            first = _sooner(first, kind, now[0][1] + rz, now[0][4] - now[0][5] * rx, end, h)
    elif side != 0:
        tilt, rate, end = side * now[0][2], side * now[0][5], side * then[0][2]
        first = _sooner(first, _LEVEL, tilt, rate, end, h)
        if body.moment:
            first = _sooner(first, _BREAK, model.break_at - tilt, -rate, model.break_at - end, h)
    return min(max(first[0], _SHORTEST), h), first[1]


@inlined
def _after_event(body: Body, model: Model, kind: int, mode: tuple, now: tuple, is_held: bool) -> tuple:
    state, _, sin, cos = now
    side = -mode[0] if kind == _LEVEL else 1.0 if kind == _RIGHT else -1.0
    if kind == _LEVEL or (kind in (_RIGHT, _LEFT) and side * state[2] < _LEVEL_ENOUGH):
        state, mode = land_flat(body, state, side, model.rest_speed, is_held)
        return state, mode, 0.0, 1.0
    if kind in (_RIGHT, _LEFT):
        state, mode = land(body, state, side, sin, cos, False)
    elif kind == _STOP:
        state, mode = _stuck(body, state, mode[0], sin, cos), (mode[0], 0.0)
    return state, mode, sin, cos


@inlined
def _stuck(body: Body, state: tuple, side: float, sin: float, cos: float) -> tuple:
    if side == 0:
        return state[0], state[1], 0.0, 0.0, 0.0, 0.0, state[6]
    return land(body, state, side, sin, cos, True)[0]


@inlined
def _unbolted(body: Body) -> Body:
    left, right, height, top, per_inertia, kinetic, static, kept, _, _, wall = body
    return Body(left, right, height, top, per_inertia, kinetic, static, kept, 0.0, math.inf, wall)


@inlined
def _longest_step(body: Body, model: Model, mode: tuple, now: tuple, anchor_step: float) -> float:
    step = min(model.step, anchor_step) if body.moment and mode[0] != 0 else model.step
    if body.wall > -math.inf:
        reach = step * (abs(now[0][3]) + abs(now[0][5]) * (body.top + body.height) + 2 * G * step)
        if wall_clearance(body, now[0], now[2], now[3]) < reach:
            return min(step, 0.2 / WALL_FREQUENCY)
    return step


@inlined
def _next_stir(body: Body, state: tuple, along: Array, up: Array, scale: float, sample: int) -> int:
    """The sample from which a block at rest might move."""
    if wall_clearance(body, state, 0.0, 1.0) < 0:
        return sample
    grip = body.static if body.static < math.inf else 0.0
    slips_at = grip + body.shear / G if body.shear < math.inf else body.static
    least = min(min(body.left, body.right) / body.height, slips_at)
    bias, start = abs(body.moment * state[6]) / (G * body.height), sample
    if up.size:
        while sample < along.size and scale * abs(along[sample]) + bias < least * (1 + scale * up[sample]):
            sample += 1
    else:
        quiet = (least - bias) / scale
        while sample < along.size and abs(along[sample]) < quiet:
            sample += 1
    return max(sample - 1, start)


@inlined
def _pull(body: Body, along: Array, up: Array, sample: int) -> float:
    """The unscaled ground, as a horizontal acceleration that would pull as hard on the anchors."""
    return abs(along[sample]) + (
        abs(up[sample]) * max(body.left, body.right) / body.height if up.size else 0.0
    )


@inlined
def _calm_below(body: Body, along: Array, up: Array, scale: float) -> float:
    peak = 0.0
    for sample in range(along.size):
        peak = max(peak, _pull(body, along, up, sample))
    strength = min(body.moment / body.height, body.shear) / G
    return min(_CALM * strength / scale, peak)


@inlined
def _past_calm(body: Body, along: Array, up: Array, calm: float, sample: int, around: int) -> tuple[int, int]:
    """From a sample near zero: a later one from which to go on, and the next sample that is not calm."""
    strong = sample
    while strong < along.size - 1 and _pull(body, along, up, strong) < calm:
        strong += 1
    start = strong if strong == along.size - 1 else max(strong - around, sample)
    while sample < start < along.size - 1 and abs(along[start]) > _SLACK * calm:
        start -= 1
    return start, strong


@inlined
def _rock_on(
    body: Body, model: Model, side: float, now: tuple, motion: tuple, sample: int, history: Array
) -> tuple:
    """The same steps, made quick for where most time goes: on a corner that sticks, with nothing else acting.

    It stops before the first sample with an event, and gives it, the corner's x, θ and θ̇, and θ's extremes.
    """
    along, up, h, scale = motion
    (x, _, angle, _, _, spin, _), forces, sin, cos = now
    rx, rz = corner(body, side, sin, cos)
    pivot, turn, per_inertia = x + rx, forces[2], 1 / (1 / body.per_inertia + rx * rx + rz * rz)
    reach, middle = body.right if side > 0 else -body.left, (body.right - body.left) / 2
    least = most = angle
    while sample < along.size - 1 and abs(angle) < TOPPLED_AT:
        push, weight = -G * scale * along[sample + 1], -G * (1 + scale * up[sample + 1]) if up.size else -G
        guess, rate = fma(turn, h * h / 2, fma(spin, h, angle)), fma(turn, h, spin)
        new_sin, new_cos = sin_cos(model, guess)
        by_sin, by_cos = push * reach - weight * body.height, push * body.height + weight * reach
        new_turn = fma(by_sin * per_inertia, new_sin, by_cos * per_inertia * new_cos)
        rx, rz = corner(body, side, new_sin, new_cos)
        grip, normal = rate * rate * rx - new_turn * rz - push, rate * rate * rz + new_turn * rx - weight
        new_angle = fma(new_turn - turn, h * h / 6, guess)
        if side * new_angle < 0 or (body.static < math.inf and abs(grip) > body.static * normal):
            break
        angle = new_angle
        spin = fma(turn + new_turn, h / 2, spin)
        turn = new_turn
        sample = sample + 1
        least = min(least, angle)
        most = max(most, angle)
        if sample < len(history):
            history[sample, 0], history[sample, 1] = angle, spin
            history[sample, 2] = pivot + (middle - reach) * math.cos(angle)
    return sample, pivot, angle, spin, least, most


@inlined
def _slide_on(body: Body, slip: float, now: tuple, motion: tuple, sample: int, history: Array) -> tuple:
    """The same for a block that slides level. It gives the sample, x and ẋ."""
    along, up, h, scale = motion
    x, speed, pull = now[0][0], now[0][3], now[1][0]
    while sample < along.size - 1:
        weight = G * (1 + scale * up[sample + 1]) if up.size else G
        new_pull = -G * scale * along[sample + 1] - slip * body.kinetic * weight
        new_speed = speed + h / 2 * (pull + new_pull)
        if slip * new_speed < 0 or weight < 0:
            break
        x = x + h * (speed + h / 6 * (2 * pull + new_pull))
        speed = new_speed
        pull = new_pull
        sample = sample + 1
        if sample < len(history):
            history[sample, 2] = x + (body.right - body.left) / 2
    return sample, x, speed


@inlined
def _about(body: Body, model: Model, side: float, pivot: float, angle: float, spin: float) -> tuple:
    """`now`, less its accelerations, for a block on a corner that sticks at `pivot`."""
    sin, cos = sin_cos(model, angle)
    rx, rz = corner(body, side, sin, cos)
    return (
        (pivot - rx, -rz, angle, -spin * rz, spin * rx, spin, 0.0),
        (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        sin,
        cos,
    )


@inlined
def _peaks_with(body: Body, peaks: tuple, now: tuple) -> tuple:
    """Of the rotation, and of the displacements of the base and of the top."""
    shift, sin = now[0][0] + (body.right - body.left) / 2 * now[3], now[2]
    base, top = abs(shift - body.height * sin), abs(shift + body.top * sin)
    return max(peaks[0], abs(now[0][2])), max(peaks[1], base), max(peaks[2], top)


@inlined
def _follow(
    body: Body, model: Model, along: Array, up: Array, dt: float, scale: float, history: Array
) -> tuple:
    """What is kept of one history, and the last row of `history` that it reached."""
    middle, broken = (body.right - body.left) / 2, 0.0
    state, mode = (-middle, body.height, 0.0, 0.0, 0.0, 0.0, 0.0), (0.0, 0.0)
    now, is_new = (state, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 1.0), True
    peaks, is_plain = (0.0, 0.0, 0.0), body.wall == -math.inf and dt <= model.step * (1 + 1e-9)
    sample, last, late_impacts = 0, along.size - 1, 0
    # Stiff anchors follow calm shaking without harm, in very short steps. Where only peaks count, it is cut
    # out.
    period = 2 * math.pi * model.anchor_step / ANCHOR_RADIANS_PER_STEP
    is_cut = body.moment > 0 and period < 1 / _STIFF and not len(history)
    calm, around = (
        _calm_below(body, along, up, scale) if is_cut else 0.0,
        math.ceil(_PERIODS_AROUND * period / dt),
    )
    strong, anchor_step = -around, model.anchor_step if is_cut else model.anchor_step / 2
    while (sample - last) * dt < LONGEST_SILENCE and peaks[0] < TOPPLED_AT:
        if is_cut and body.moment:
            if sample >= last:
                if sample > last + around:
                    break
            elif _pull(body, along, up, sample) >= calm:
                strong = sample
            elif sample > strong + around and abs(along[sample]) <= _SLACK * calm:
                sample, strong = _past_calm(body, along, up, calm, sample, around)
                is_new = True
        if mode[0] == 0 and mode[1] == 0:
            stir = _next_stir(body, now[0], along, up, scale, sample) if sample < last else sample
            for row in range(sample + 1, min(stir + 1, len(history))):
                history[row, 2] = history[sample, 2]
            sample, is_new = stir, True
            if sample >= last:
                break
        elif late_impacts > 1 and mode[1] == 0:  # from here each swing is smaller than the one before last
            break
        elif is_plain and abs(mode[0]) == 1 and not (mode[1] or is_new or body.moment):
            later, pivot, angle, spin, least, most = _rock_on(
                body, model, mode[0], now, (along, up, dt, scale), sample, history
            )
            if later > sample:
                for each in (least, most):
                    peaks = _peaks_with(body, peaks, _about(body, model, mode[0], pivot, each, 0.0))
                sample = later
                now = _about(body, model, mode[0], pivot, angle, spin)
                is_new = True
                continue
        elif body.wall == -math.inf and mode[0] == 0 and not is_new:
            later, x, speed = _slide_on(body, mode[1], now, (along, up, dt, scale), sample, history)
            sample, is_new, now = later, True, ((x, body.height, 0.0, speed, 0.0, 0.0, 0.0), now[1], 0.0, 1.0)
            peaks = _peaks_with(body, peaks, now)
        first, second, lift, rise = 0.0, 0.0, 0.0, 0.0
        if sample < last:
            first, second = scale * along[sample], scale * (along[sample + 1] - along[sample]) / dt
            if up.size:
                lift, rise = scale * up[sample], scale * (up[sample + 1] - up[sample]) / dt
        time, is_new = 0.0, is_new or sample == last
        while time < dt * (1 - 1e-9):
            is_held = body.moment > 0 or body.kinetic == math.inf
            if is_new:
                state, _, sin, cos = now
                load = loads(body, state, sin, cos, first + second * time, lift + rise * time)
                was_slipping, mode = mode[1] != 0, next_mode(body, mode, state[5], sin, cos, load, is_held)
                if was_slipping and mode[1] == 0 and mode[0] != AIR:
                    state = _stuck(body, state, mode[0], sin, cos)
                now = state, accelerations(body, mode, state[5], sin, cos, load), sin, cos
            h, longest = dt - time, _longest_step(body, model, mode, now, anchor_step)
            if h > longest * (1 + 1e-9):
                h /= math.ceil(h / longest)
            then = _advance(
                body, model, mode, now, (first + second * (time + h), lift + rise * (time + h)), h
            )
            when, kind = _first_event(body, model, mode, now, then, h, is_held)
            if when < h:
                then = _advance(
                    body,
                    model,
                    mode,
                    now,
                    (first + second * (time + when), lift + rise * (time + when)),
                    when,
                )
            time, is_new = time + when, kind != _NOTHING
            now = then if abs(then[1][4]) < math.inf else now  # a jam is met where it starts
            grip = body.shear + (body.static * max(now[1][4], 0.0) if body.static < math.inf else 0.0)
            if kind == _BREAK or (body.moment and abs(now[1][3]) > grip):
                broken = IN_TENSION if kind == _BREAK else IN_SHEAR
                body, is_new = _unbolted(body), True
            elif is_new:
                state, mode, sin, cos = _after_event(body, model, kind, mode, now, is_held)
                now = (state, now[1], sin, cos)
                late_impacts = late_impacts + (kind == _LEVEL and sample >= last)
            peaks = _peaks_with(body, peaks, now)
        sample += 1
        if sample < len(history):
            history[sample, 0], history[sample, 1] = now[0][2], now[0][5]
            history[sample, 2] = now[0][0] + middle * now[3] - body.height * now[2]
            history[sample, 3] = now[0][1] + corner(body, now[0][2], now[2], now[3])[1]
    return (1.0 * (peaks[0] >= TOPPLED_AT), *peaks, broken), sample


@kernel
def solve_contact(
    body: tuple, constants: tuple, along: Array, up: Array, dt: float, scales: Array, history: Array
) -> tuple[Array, int]:
    """What is kept of the history at each scale, and the last row of `history` that was reached.

    `up` may be empty. `history` has no rows, or one for each sample and for the silence after: the rotation,
    its rate, the displacement of the middle of the base, and the gap under the lower corner.
    """
    kept, rows = np.zeros((scales.size, 5)), 0
    for index in range(scales.size):
        values, rows = _follow(Body(*body), Model(*constants), along, up, dt, scales[index], history)
        for column in range(5):
            kept[index, column] = values[column]
    return kept, rows

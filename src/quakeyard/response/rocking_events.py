"""One history through a step in which something happens: a lift-off, an impact, or anchors at work."""

import math

from quakeyard.files.units import G
from quakeyard.response.rocking_physics import (
    Model,
    advance,
    anchor_pull,
    anchored_state,
    anchored_tilt,
    base_acceleration,
    hysteresis_after,
    sin_cos,
    softening_after,
    tilting,
)
from quakeyard.work.compiling import inlined

LONGEST_SILENCE = 60.0  # s after the record, for a block that is still not safe by then
MOST_EVENTS = 200  # in one step; beyond that the block is only chattering


@inlined
def _advance_with_anchors(
    model: Model, state: tuple, anchored: bool, start: float, end: float, h: float
) -> tuple:
    after = advance(model, state, start, end, h)
    if not anchored or state[0] == 0:
        return after
    tilt = anchored_tilt(model, state, after, h)
    turned = state[0] * (tilt - state[1])
    z = (
        softening_after(model, state[6], turned)
        if model.anchor_softening
        else hysteresis_after(model, state[6], turned)
    )
    return anchored_state(model, after, tilt, z, h)


@inlined
def _upright(model: Model, state: tuple, anchored: bool, side: float, speed: float, ground: float) -> tuple:
    """The state of an upright block that leaves about the corner on `side`, or stays if that is 0."""
    u, velocity, z = state[4], state[5], state[6]
    sin, cos = model.sin_alpha, model.cos_alpha
    base = base_acceleration(model, side, speed, sin, cos, u, z) if model.isolated else ground
    pull = tilting(model, side, sin, cos, base) + (anchor_pull(model, side, 0.0, z) if anchored else 0.0)
    return side, 0.0, speed, pull, u, velocity + model.recoil * (state[0] * state[2] - side * speed), z, base


@inlined
def _time_to(gap: float, speed: float, pull: float, jerk: float, h: float) -> float:
    """When gap + speed·t + pull·t²/2 + jerk·t³/6 reaches zero, given that it has by `h`."""
    if gap <= 0:  # leaving zero: divide by t
        root = math.sqrt(max(pull * pull / 4 - 2 * jerk * speed / 3, 0.0))
        time = 2 * speed / (root - pull / 2) if pull < 0 else -3 * (pull / 2 + root) / jerk
        return time if 0 <= time <= h else h
    low, high = 0.0, h
    time = 2 * gap / (math.sqrt(max(speed * speed - 2 * pull * gap, 0.0)) - speed)
    for _ in range(40):
        if not low <= time <= high:
            time = (low + high) / 2
        left = gap + time * (speed + time * (pull / 2 + time * jerk / 6))
        low, high = (time, high) if left > 0 else (low, time)
        change = left / (speed + time * (pull + time * jerk / 2))
        time -= change
        if abs(change) < 1e-3 * h:  # Newton's next correction would be about 1e-6·h
            break
    return min(max(time, low), high)


@inlined
def eventful_step(model: Model, state: tuple, anchored: bool, start: float, end: float, h: float) -> tuple:
    """The state and whether the anchors still hold after a step, with each event located inside it."""
    left, slope, limit, events = h, (end - start) / h, model.liftoff, 0
    while left > 0:
        side, ground = state[0], end - slope * left
        is_stiff = anchored and side != 0 and left > model.anchor_step
        span = left / math.ceil(left / model.anchor_step) if is_stiff else left
        trial = _advance_with_anchors(model, state, anchored, ground, end - slope * (left - span), span)
        bias = model.anchor_bias * state[6] * anchored
        before, after = (state[7] if model.isolated else ground) + bias, trial[7] + bias
        lifts = side == 0 and events < MOST_EVENTS and max(abs(before), abs(after)) > limit
        lands = side != 0 and trial[1] <= 0
        breaks = anchored and trial[1] >= model.break_at
        if not (lifts or lands or breaks):
            state, left = trial, left - span
            continue
        events += 1
        jerk = (trial[3] - state[3]) / span
        if lifts:
            drive = before if abs(before) > limit else after
            time = (
                0.0
                if abs(before) > limit
                else span * (math.copysign(limit, after) - before) / (after - before)
            )
        elif lands:
            drive, time = 0.0, _time_to(state[1], state[2], state[3], jerk, span)
        else:
            drive, time = 0.0, _time_to(model.break_at - state[1], -state[2], -state[3], -jerk, span)
        left -= time
        now = end - slope * left
        state = _advance_with_anchors(model, state, anchored, ground, now, time)
        if lifts:
            state = _upright(model, state, anchored, -math.copysign(1.0, drive), 0.0, now)
        elif lands:
            speed = -model.restitution * state[2]
            bounces = speed > model.rest_speed and events < MOST_EVENTS
            state = _upright(
                model, state, anchored, -side if bounces else 0.0, speed if bounces else 0.0, now
            )
        else:
            anchored = False
            sin, cos = sin_cos(model, model.alpha - state[1])
            state = (side, state[1], state[2], tilting(model, side, sin, cos, now), 0.0, 0.0, 0.0, now)
    return state, anchored


@inlined
def is_safe(model: Model, state: tuple, anchored: bool) -> bool:
    """Whether a block can no longer topple, once the ground is still."""
    side, tilt, speed, _, u, velocity, z, _ = state
    if model.isolated:
        stored = velocity * velocity + G * (model.spring * u * u + 2 * model.friction * model.yield_at)
        return side == 0 and math.sqrt(stored * model.spring / G) + model.friction < model.liftoff
    angle = model.alpha - tilt
    barrier = model.p2 * (1 - math.cos(angle) if model.nonlinear else angle * angle / 2)
    spring = model.anchor_strength * model.yield_at * 2 * abs(z) if anchored else 0.0
    return angle > 0 and speed * speed / 2 + spring < 0.99 * barrier

"""One history through a step in which something happens: a lift-off, an impact, or anchors at work."""

import math

from quakeyard.files.units import G
from quakeyard.response.crossings import time_back, time_to, time_to_close
from quakeyard.response.lanes import Real, above, if_positive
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
_MOST_BOUNCES = 8  # in one step of lanes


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
            drive, time = 0.0, time_to(state[1], state[2], state[3], jerk, span)
        else:
            drive, time = 0.0, time_to(model.break_at - state[1], -state[2], -state[3], -jerk, span)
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
def free_state(side: Real, tilt: Real, speed: Real, pull: Real) -> tuple:
    zero = side * 0.0
    return side, tilt, speed, pull, zero, zero, zero, zero


@inlined
def bouncing_step(model: Model, state: tuple, last_pull: Real, start: Real, end: Real, h: float) -> tuple:
    """`eventful_step` for lanes of free blocks that land in it and only bounce, which is most events.

    `last_pull` is where the step would have ended with no impact. A lane that starts upright, comes to rest
    or goes on bouncing ends with no tilt, and is left to `eventful_step`.
    """
    side, tilt, speed, pull = state[:4]
    side = if_positive(tilt, side, 0.0)
    slope, left = (end - start) / h, side * 0.0 + h
    time = time_to_close(tilt, speed, pull, (last_pull - pull) / h, left)
    lands, upright = side * 0.0 + 1.0, side * 0.0
    for _ in range(_MOST_BOUNCES):
        left = if_positive(lands, left - time, left)
        now = end - slope * left
        rebound = advance(model, state, start, now, time)[2] * model.restitution * -1.0
        bounces = if_positive(rebound - model.rest_speed, side * side, 0.0)
        side = if_positive(lands, side * bounces * -1.0, side)
        speed = if_positive(lands, rebound * bounces, speed)
        pull = if_positive(lands, tilting(model, side, model.sin_alpha, model.cos_alpha, now), pull)
        state = free_state(side, upright, speed, pull)
        trial = advance(model, state, start, end, left)
        lands = if_positive(trial[1], 0.0, side * side)
        if not above(lands, 0.0):
            break
        time = time_back(speed, pull, (trial[3] - pull) / left, left)
    return trial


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

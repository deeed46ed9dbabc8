"""One history through a step in which something happens: a lift-off, an impact, or anchors at work."""

import math

from quakeyard.files.units import G
from quakeyard.response.rocking_physics import (
    Model,
    advance,
    anchor_after,
    base_acceleration,
    sin_cos,
    tilting,
)
from quakeyard.work.compiling import inlined

MOST_EVENTS = 200  # in one step; beyond that the block is only chattering


@inlined
def liftoff_limit(model: Model) -> float:
    return model.sin_alpha / model.cos_alpha


@inlined
def anchor_bias(model: Model, anchored: bool, z: float) -> float:
    """What the anchors' residual force adds to the base's acceleration, as seen by a block at rest."""
    return model.anchor_strength * z / (model.p2 * model.cos_alpha) if anchored else 0.0


@inlined
def _anchor_pull(model: Model, side: float, tilt: float, z: float) -> float:
    half = tilt / 2
    return -model.anchor_strength * side * z * (1 - model.nonlinear * half * half * (0.5 - half * half / 24))


@inlined
def _advance_with_anchors(
    model: Model, state: tuple, anchored: bool, start: float, end: float, h: float
) -> tuple:
    side, tilt, speed, pull, u, velocity, z, base = advance(model, state, start, end, h)
    if anchored and side != 0:
        # `advance` saw the anchors' force at the start of the step only.
        held = _anchor_pull(model, side, tilt, state[6])
        tilt += held * h * h / 6
        z = anchor_after(model, state[6], side * (tilt - state[1]))
        force = _anchor_pull(model, side, tilt, z)
        speed, pull = speed + force * h / 2, pull + force
    return side, tilt, speed, pull, u, velocity, z, base


@inlined
def _upright(model: Model, state: tuple, anchored: bool, side: float, speed: float, ground: float) -> tuple:
    """The state of an upright block that leaves about the corner on `side`, or stays if that is 0."""
    u, velocity, z = state[4], state[5], state[6]
    sin, cos = model.sin_alpha, model.cos_alpha
    base = base_acceleration(model, side, speed, sin, cos, u, z) if model.isolated else ground
    pull = tilting(model, side, sin, cos, base) + (_anchor_pull(model, side, 0.0, z) if anchored else 0.0)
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
    left, slope, limit, events = h, (end - start) / h, liftoff_limit(model), 0
    while left > 0:
        side, ground = state[0], end - slope * left
        span = left / math.ceil(left / model.anchor_step) if anchored and side != 0 else left
        trial = _advance_with_anchors(model, state, anchored, ground, end - slope * (left - span), span)
        bias = anchor_bias(model, anchored, state[6])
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
        return side == 0 and math.sqrt(stored * model.spring / G) + model.friction < liftoff_limit(model)
    angle = model.alpha - tilt
    barrier = model.p2 * (1 - math.cos(angle) if model.nonlinear else angle * angle / 2)
    spring = model.anchor_strength * model.yield_at * 2 * abs(z) if anchored else 0.0
    return angle > 0 and speed * speed / 2 + spring < 0.99 * barrier

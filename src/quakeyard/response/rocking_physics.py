"""The equations of a rocking block, and one smooth step of them. They take one history or lanes of them.

The block tilts by φ ≥ 0 about the corner on `side` (±1, or 0 in full contact), so θ = side·φ. With
B = α − φ, and a the absolute acceleration of what it stands on, in g:

    φ̈ = −p²(sin B + side·a·cos B) − 2p²(Fu/W) sin α · side·Z · cos(φ/2)

On a fixed base a is the ground's. On an isolator, whose base has moved by u:

    a = (−ωb²u/g − μz + side·γ sin B (¾ cos B − Rφ̇²/g)) / (1 − ¾γ cos²B)

Z and z are Bouc-Wen variables with n = 1, which have a closed form in the increment of φ or u.
"""

import math
from typing import NamedTuple

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.units import G
from quakeyard.response.lanes import Real, fma, if_positive, magnitude, with_sign
from quakeyard.response.supports import Anchors, Block, Isolator, Support, restitution_limit
from quakeyard.work.compiling import inlined

_MOST_STEPS = 50_000_000
LONGEST_STEP = 0.01  # s
ROCKING_RADIANS_PER_STEP = 0.04
ISOLATOR_RADIANS_PER_STEP = 0.25
ANCHOR_RADIANS_PER_STEP = 0.16
SHORTEST_BOUNCE = 0.004  # times 1/p; a block whose next bounce is shorter is at rest


class Model(NamedTuple):
    """A block and its support, as the constants that the equations need."""

    alpha: float
    p2: float
    nonlinear: float  # 1, or 0 to drop all but the first term of sin and cos
    sin_alpha: float
    cos_alpha: float
    restitution: float
    rest_speed: float
    step: float
    limit: float  # where a Bouc-Wen variable levels off: 1/(β + ζ)
    yield_at: float
    per_yield: float
    liftoff: float  # tan α
    anchor_strength: float = 0.0  # 2p²(Fu/W) sin α
    anchor_bias: float = 0.0  # what a Z of 1 adds to the base's acceleration, as felt by a block at rest
    anchor_softening: float = 0.0  # β − ζ
    anchor_step: float = LONGEST_STEP
    break_at: float = 0.0
    isolated: bool = False
    mass_ratio: float = 0.0
    spring: float = 0.0  # ωb²/g
    friction: float = 0.0
    size: float = 0.0  # R/g
    recoil: float = 0.0  # γh


def build_model(block: Block, support: Support, linearized: bool) -> Model:
    alpha, p = block.slenderness, block.frequency_parameter
    sin_alpha, cos_alpha = (alpha, 1.0) if linearized else (math.sin(alpha), math.cos(alpha))
    most = restitution_limit(block, support.mass_ratio if isinstance(support, Isolator) else 0.0)
    restitution = most if block.restitution is None else min(most, float(block.restitution))
    step = min(LONGEST_STEP, ROCKING_RADIANS_PER_STEP / p)
    rest_speed = SHORTEST_BOUNCE * p * sin_alpha / 2
    model = Model(
        alpha,
        p * p,
        float(not linearized),
        sin_alpha,
        cos_alpha,
        restitution,
        rest_speed,
        step,
        1.0,
        1.0,
        1.0,
        sin_alpha / cos_alpha,
    )
    if isinstance(support, Anchors) and support.strength_ratio > 0:
        beta, zeta = (1.0, 0.1) if support.hysteresis == "paper" else (0.5, 0.5)
        strength = 2 * p * p * support.strength_ratio * sin_alpha
        return model._replace(
            limit=1 / (beta + zeta),
            yield_at=float(support.yield_rotation),
            per_yield=1 / support.yield_rotation,
            anchor_strength=strength,
            anchor_bias=strength / (p * p * cos_alpha),
            anchor_softening=beta - zeta,
            anchor_step=ANCHOR_RADIANS_PER_STEP / math.sqrt(strength / support.yield_rotation),
            break_at=float(support.ductility * support.yield_rotation),
        )
    if isinstance(support, Isolator):
        spring = (2 * math.pi / support.period) ** 2 / G
        stiffest = (
            G * (spring + support.friction / support.yield_displacement) / (1 - 0.75 * support.mass_ratio)
        )
        return model._replace(
            step=min(step / 2, ISOLATOR_RADIANS_PER_STEP / math.sqrt(stiffest), support.period / 200),
            limit=0.5 if support.hysteresis == "paper" else 1.0,
            yield_at=float(support.yield_displacement),
            per_yield=1 / support.yield_displacement,
            isolated=True,
            mass_ratio=float(support.mass_ratio),
            spring=spring,
            friction=float(support.friction),
            size=block.size / G,
            recoil=support.mass_ratio * block.half_height,
        )
    return model


def checked_model(block: Block, support: Support, linearized: bool, duration: float) -> Model:
    if not isinstance(block, Block) or not isinstance(support, Anchors | Isolator | None):
        raise InputError("rocking takes a Block, and as its support None, Anchors or an Isolator.")
    model = build_model(block, support, linearized)
    if duration / model.step > _MOST_STEPS:
        raise InputError(
            f"{duration:g} s at the step of {model.step:.1g} s that this block needs is too long."
        )
    return model


def read_only(values: Array) -> Array:
    """Numba compiles anew for each kind of array, so the kernel only ever sees this kind."""
    values = values.view()
    values.flags.writeable = False
    return values


@inlined
def free_model(
    alpha: Real,
    p2: Real,
    sin: Real,
    cos: Real,
    restitution: Real,
    rest_speed: Real,
    step: float,
    liftoff: Real,
) -> Model:
    """A free block, with the rest as constants, so that the compiler drops all that it has no use for."""
    return Model(
        alpha, p2, 1.0, sin, cos, restitution, rest_speed, step, 1.0, 1.0, 1.0, liftoff,
        0.0, 0.0, 0.0, LONGEST_STEP, 0.0, False, 0.0, 0.0, 0.0, 0.0, 0.0,
    )  # fmt: skip


@inlined
def ground_in_part(scale: Real, ground: Array, sample: int, part: int, parts: int) -> tuple[Real, Real]:
    """The scaled ground at the start and the end of one of the equal parts of a sample's step."""
    start, end = scale * ground[sample], scale * ground[sample + 1]
    if parts > 1:
        return fma(end - start, part / parts, start), fma(end - start, (part + 1) / parts, start)
    return start, end


@inlined
def sin_cos(model: Model, angle: Real) -> tuple[Real, Real]:
    """Taylor polynomials, good to 6e-8 up to π/2 and far better where blocks spend their time."""
    x2 = angle * angle
    x4 = x2 * x2
    odd = fma(x4, fma(x4, -1 / 39916800, fma(x2, 1 / 362880, -1 / 5040)), fma(x2, 1 / 120, -1 / 6))
    high = fma(x4, fma(x2, 1 / 479001600, -1 / 3628800), fma(x2, 1 / 40320, -1 / 720))
    even = fma(x4, high, fma(x2, 1 / 24, -1 / 2))
    x2 = x2 * model.nonlinear
    return fma(angle * x2, odd, angle), fma(x2, even, 1.0)


@inlined
def hysteresis_after(model: Model, z: Real, moved: Real) -> Real:
    """A Bouc-Wen variable after a movement. With β = ζ it unloads linearly and loads exponentially."""
    direction = with_sign(1.0, moved)
    along = z * direction
    distance = magnitude(moved) * model.per_yield
    loading = if_positive(along, distance, along + distance)
    x = if_positive(loading, loading, 0.0) * (0.25 / model.limit)
    growth = fma(x, fma(x, fma(x, fma(x, 1 / 24, 1 / 6), 0.5), 1.0), 1.0)
    growth = growth * growth
    loaded = model.limit - (model.limit - if_positive(along, along, 0.0)) / (growth * growth)
    return direction * if_positive(loading, loaded, loading)


@inlined
def softening_after(model: Model, z: float, turned: float) -> float:
    """The same for anchors with β > ζ, which unload exponentially too. It takes one history only."""
    direction = math.copysign(1.0, turned)
    along = z * direction
    distance = abs(turned) / model.yield_at
    k = model.anchor_softening
    if along < 0:
        to_zero = -math.log1p(k * along) / k
        if distance <= to_zero:
            return direction * (along + (along + 1 / k) * math.expm1(k * distance))
        along, distance = 0.0, distance - to_zero
    return direction * (model.limit - (model.limit - along) * math.exp(-distance / model.limit))


@inlined
def base_acceleration(model: Model, side: Real, speed: Real, sin: Real, cos: Real, u: Real, z: Real) -> Real:
    """The isolated base's absolute acceleration, in g."""
    force = fma(u, -model.spring, z * -model.friction)
    lever = side * model.mass_ratio
    push = lever * sin * fma(speed * speed, -model.size, cos * 0.75)
    return (force + push) / fma(lever * side * -0.75, cos * cos, 1.0)


@inlined
def tilting(model: Model, side: Real, sin: Real, cos: Real, base: Real) -> Real:
    """φ̈ under gravity and the base's acceleration, or zero in full contact."""
    return fma(side * base, cos, sin) * (side * side * (model.p2 * -1.0))


@inlined
def advance(model: Model, state: tuple, start: Real, end: Real, h: float) -> tuple:
    """The state after `h` seconds in which the ground goes from `start` to `end`, with no event and no
    anchors.

    This is the linear-acceleration method with one evaluation at the predicted position. It is exact for
    the record's own ramps, which is why the step can be as long as the record's.
    """
    side, tilt, speed, pull, u, velocity, z, base = state
    predicted = fma(pull, h * h / 2, fma(speed, h, tilt))
    sin, cos = sin_cos(model, model.alpha - predicted)
    new_base = end
    if model.isolated:
        slip, rise = base - start, end - start
        moved = fma(fma(rise, -1 / 3, slip), G * h * h / 2, velocity * h)
        z = hysteresis_after(model, z, moved)
        new_base = base_acceleration(model, side, fma(pull, h, speed), sin, cos, u + moved, z)
        u = fma(new_base - base, G * h * h / 6, u + moved)
        velocity = fma(slip + (new_base - end), G * h / 2, velocity)
    new_pull = tilting(model, side, sin, cos, new_base)
    tilt = fma(new_pull - pull, h * h / 6, predicted)
    return side, tilt, fma(pull + new_pull, h / 2, speed), new_pull, u, velocity, z, new_base


@inlined
def anchor_pull(model: Model, side: Real, tilt: Real, z: Real) -> Real:
    """What intact anchors add to φ̈."""
    quarter = tilt * tilt * (0.25 * model.nonlinear)
    return side * z * -model.anchor_strength * fma(quarter, fma(quarter, 1 / 24, -0.5), 1.0)


@inlined
def anchored_tilt(model: Model, before: tuple, after: tuple, h: float) -> Real:
    """The tilt after a step of `advance`, which saw the anchors' force at its start only."""
    return fma(anchor_pull(model, before[0], after[1], before[6]), h * h / 6, after[1])


@inlined
def anchored_state(model: Model, after: tuple, tilt: Real, z: Real, h: float) -> tuple:
    """The rest of that state, given the anchors' new Z."""
    side, _, speed, pull, u, velocity, _, base = after
    force = anchor_pull(model, side, tilt, z)
    return side, tilt, fma(force, h / 2, speed), pull + force, u, velocity, z, base

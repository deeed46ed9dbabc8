"""A rigid block, and what it stands on."""

import math
from dataclasses import dataclass, field
from numbers import Real

from quakeyard.files.errors import InputError, require_positive, require_range, unknown
from quakeyard.files.units import G

HYSTERESES = ("standard", "paper")
ANCHOR_KEYS = ("strength_ratio", "yield_rotation", "ductility")


@dataclass(frozen=True)
class Block:
    """A rigid rectangular block, measured in metres from its centre of mass.

    With an `offset`, that centre lies so far toward +x from the middle of a base 2 × `half_width` wide.

    `restitution` is the share of its angular velocity that it keeps at an impact. By default it is
    Housner's, which is also the most that momentum allows.

    >>> Block(half_width=0.5, half_height=2.0).liftoff_acceleration
    0.25
    """

    half_width: float
    half_height: float
    offset: float = field(default=0.0, repr=False)
    restitution: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("half_width", "half_height"):
            require_positive(name, getattr(self, name))
            require_range(f"{name}, in m,", getattr(self, name), 1e-4, 1000)
        require_range(
            "the size of the offset", abs(self.offset) if isinstance(self.offset, Real) else None, 0
        )
        if abs(self.offset) > self.half_width - 1e-4 and self.offset:
            raise InputError(
                f"an offset of {self.offset:g} m puts the centre of mass outside the base, "
                f"whose half width is {self.half_width:g} m."
            )
        if self.restitution is not None:
            require_range("restitution", self.restitution, 0, 1)
            if self.restitution > (most := restitution_limit(self)) + 1e-12:
                raise InputError(
                    f"restitution cannot exceed {most:.4f} for this shape, not {self.restitution:g}."
                )

    @property
    def liftoff_acceleration(self) -> float:
        """Ground acceleration, in g, at which a free block starts to rock.

        >>> Block(half_width=0.5, half_height=2.0).liftoff_acceleration
        0.25
        """
        return (self.half_width - abs(self.offset)) / self.half_height

    @property
    def slenderness(self) -> float:
        """The rotation α, in rad, at which the centre of mass is above its nearer corner."""
        return math.atan2(self.half_width - abs(self.offset), self.half_height)

    @property
    def size(self) -> float:
        """The distance R, in m, from the centre of mass to a corner."""
        return math.hypot(self.half_width, self.half_height)

    @property
    def frequency_parameter(self) -> float:
        """Housner's p, in rad/s."""
        return math.sqrt(3 * G / (4 * self.size))


def restitution_limit(block: Block, mass_ratio: float = 0.0) -> float:
    """What momentum leaves of the angular velocity at an impact. On a fixed base it is 1 − 1.5 sin²α."""
    term = (4 - 3 * mass_ratio) / (block.half_width / block.half_height) ** 2
    return max((term - 2) / (term + 4), 0.0)


def _require_hysteresis(name: str) -> None:
    if name not in HYSTERESES:
        raise unknown("hysteresis", name, HYSTERESES)


@dataclass(frozen=True)
class Anchors:
    """Ductile anchors on both sides, which break for good at `ductility` times `yield_rotation`.

    `strength_ratio` is one side's strength over the block's weight. With `hysteresis="paper"` they
    take the Bouc-Wen values of Jaimes and Candia, under which they reach only 91% of that strength.
    With a `shear_ratio` they also break when the shear that friction leaves is that share of the weight.

    >>> Anchors(strength_ratio=0.4, yield_rotation=0.00133, ductility=2).ductility
    2
    """

    strength_ratio: float
    yield_rotation: float
    ductility: float
    hysteresis: str = field(default="standard", kw_only=True)
    shear_ratio: float | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        require_range("shear_ratio", self.shear_ratio or 0.0, 0)
        require_range("strength_ratio", self.strength_ratio, 0, 100)
        require_range("yield_rotation, in rad,", self.yield_rotation, 1e-6, 0.5)
        require_range("ductility", self.ductility, 1)
        _require_hysteresis(self.hysteresis)


@dataclass(frozen=True)
class Isolator:
    """A base that slides in a spherical dish. `mass_ratio` is the block's share of block plus base.

    With `hysteresis="paper"` it takes the Bouc-Wen values of Jaimes and Candia, which halve the friction.

    >>> Isolator(mass_ratio=0.1, period=1.0, friction=0.05, yield_displacement=0.00025).period
    1.0
    """

    mass_ratio: float
    period: float
    friction: float
    yield_displacement: float
    hysteresis: str = field(default="standard", kw_only=True)

    def __post_init__(self) -> None:
        require_range("mass_ratio", self.mass_ratio, 0, 1)
        if self.mass_ratio in (0, 1):
            raise InputError(f"mass_ratio must lie between 0 and 1, not at {self.mass_ratio:g}.")
        require_range("period, in s,", self.period, 0.01, 1000)
        require_range("friction", self.friction, 0, 2)
        require_range("yield_displacement, in m,", self.yield_displacement, 1e-6, 1)
        _require_hysteresis(self.hysteresis)


Support = Anchors | Isolator | None

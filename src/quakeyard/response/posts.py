"""Posts on stands, and the conductors that tie their tops: the parts of a switchyard that are brittle."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_positive, require_range
from quakeyard.files.units import G
from quakeyard.response.flexing import Flexing, displacement_gauge
from quakeyard.response.frames import Beam, Frame, Node, tube_section

STRENGTH_BETA = 0.2
TOP = "top"
_STRESSES = (0.5e6, 1000e6)  # no insulator breaks outside these, in Pa
_STIFF = 1e3  # a stand's area for each unit of inertia, so that it does not shorten
_CANTILEVER_ROOT = 3.516  # ω·√(mL³/EI) of a uniform cantilever


@dataclass(frozen=True)
class Stand:
    """A uniform column under a post: its height in m, its whole mass in kg, and its EI in N·m².

    >>> Post(2.6, 420, 0.3, 0.03, 7e10, 3e4, stand=Stand(2.5, 150, 8e6)).frequency < 10
    True
    """

    height: float
    mass: float
    rigidity: float

    def __post_init__(self) -> None:
        require_range("the stand's height, in m,", self.height, 0.01, 50)
        require_range("the stand's mass, in kg,", self.mass, 0)
        require_range("the stand's rigidity, in N·m²,", self.rigidity, 1e3, 1e15)


def tank_stand(height: float, mass: float, frequency: float) -> Stand:
    """A transformer's tank, as the column that has its height, its mass and its first frequency."""
    require_range("the tank's frequency, in Hz,", frequency, 1, 100)
    return Stand(height, mass, (2 * math.pi * frequency / _CANTILEVER_ROOT) ** 2 * mass * height**3)


@dataclass(frozen=True)
class Conductor:
    """A massless tie between two tops. It pulls with `stiffness`, in N/m, once they part by `slack` metres.

    A flexible one never pushes. A rigid bus pushes once they close by `gap`, which is 0 with no sliding
    joint.

    >>> cable, rigid_bus = Conductor(slack=0.05), Conductor(slack=0, gap=0)
    >>> cable.stiffness
    1000000.0
    """

    slack: float
    stiffness: float = 1e6
    gap: float = field(default=math.inf, kw_only=True)

    def __post_init__(self) -> None:
        require_range("slack, in m,", self.slack, 0, 100)
        require_range("a conductor's stiffness, in N/m,", self.stiffness, 1, 1e10)
        if self.gap != math.inf:
            require_range("gap, in m,", self.gap, 0)


@dataclass(frozen=True)
class Post:
    """A uniform tube on a flange, with a mass on top, in m, kg, Pa and N·m.

    It breaks when the moment in its flange passes a lognormal strength, with the median `strength` and
    `beta`. `flange_stiffness` is in N·m/rad, and by default rigid. A post of equal stacked units has the
    strengths of those above the first in `upper_strengths`. A bushing leans by `tilt` rad along the shaking.

    >>> round(Post(2.6, 420, 0.3, 0.03, 7e10, 3e4, 6e6, 20, Stand(2.5, 150, 8e6)).frequency, 2)
    4.39
    """

    length: float
    mass: float
    diameter: float
    thickness: float
    modulus: float
    strength: float
    flange_stiffness: float | None = None
    top_mass: float = 0.0
    stand: Stand | None = None
    damping: float = 0.02
    beta: float = field(default=STRENGTH_BETA, kw_only=True, repr=False)
    upper_strengths: tuple[float, ...] = field(default=(), kw_only=True, repr=False)
    tilt: float = field(default=0.0, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "upper_strengths", tuple(self.upper_strengths))
        require_range("length, in m,", self.length, 0.05, 30)
        require_range("diameter, in m,", self.diameter, 0.005, 5)
        for name in ("mass", "thickness"):
            require_positive(name, getattr(self, name))
        if self.thickness > self.diameter / 2 * (1 + 1e-9):
            raise InputError(
                f"a wall of {self.thickness:g} m is thicker than the radius, {self.diameter / 2:g} m."
            )
        require_range("modulus, in Pa,", self.modulus, 1e8, 1e12)
        require_range("top_mass, in kg,", self.top_mass, 0)
        require_range("damping", self.damping, 0, 0.5)
        require_range("beta", self.beta, 0.01, 2)
        require_range("tilt, in rad,", self.tilt, -1.2, 1.2)
        if self.flange_stiffness is not None:
            require_range("flange_stiffness, in N·m/rad,", self.flange_stiffness, 1e3, 1e15)
        if not isinstance(self.stand, Stand | None):
            raise InputError(f"the stand must be a Stand, not {type(self.stand).__name__}.")
        for strength in (self.strength, *self.upper_strengths):
            require_positive("strength", strength)
            stress = strength / section_modulus(self.diameter, self.thickness)
            if not _STRESSES[0] <= stress <= _STRESSES[1]:
                raise InputError(
                    f"a strength of {strength:g} N·m is a stress of {stress / 1e6:.2g} MPa in this section, "
                    "at which no insulator breaks. Is its unit right?"
                )
        if any(
            weight >= strength
            for weight, strength in zip(weight_moments(self), strengths_of(self), strict=True)
        ):
            raise InputError("at that tilt it breaks under its own weight.")

    @property
    def frequency(self) -> float:
        """Its first, standing alone, in Hz."""
        return float(1 / self._alone.modes.periods[0])

    @cached_property
    def _alone(self) -> Flexing:
        frame = _frame(self)
        moments = frame.assembly.root_moments
        gauges: dict[str, Array] = {TOP: displacement_gauge(frame, frame.nodes[-1].name)}
        return Flexing(frame, gauges | {name: moments[name] for name in flanges_of(self)})


def alone(post: Post) -> Flexing:
    """Its model with no conductor. The demands are its top's displacement, and the moment at each flange."""
    return post._alone


def section_modulus(diameter: float, thickness: float) -> float:
    return tube_section(diameter, min(thickness, diameter / 2))["inertia"] / (diameter / 2)


def strengths_of(post: Post) -> tuple[float, ...]:
    return (post.strength, *post.upper_strengths)


def flanges_of(post: Post) -> list[str]:
    """From the root up."""
    return [f"flange {number}" for number in range(1, len(post.upper_strengths) + 2)]


def weight_moments(post: Post) -> list[float]:
    """What a tilted post's own weight puts on each flange."""
    units = 1 + len(post.upper_strengths)
    above = [1 - unit / units for unit in range(units)]
    lean = G * post.length * abs(math.sin(post.tilt))
    return [lean * share * (post.mass * share / 2 + post.top_mass) for share in above]


def _frame(post: Post) -> Frame:
    flanges = flanges_of(post)
    base = post.stand.height if post.stand else 0.0
    section = tube_section(post.diameter, min(post.thickness, post.diameter / 2))
    nodes, beams = [Node("0", 0.0, base, fixed=post.stand is None)], []
    for unit, name in enumerate(flanges, 1):
        reach = post.length * unit / len(flanges)
        mass = post.top_mass if unit == len(flanges) else 0.0
        nodes.append(
            Node(str(unit), reach * math.sin(post.tilt), base + reach * math.cos(post.tilt), mass=mass)
        )
        spring = post.flange_stiffness if unit == 1 else None
        beams.append(
            Beam(
                name,
                str(unit - 1),
                str(unit),
                post.modulus,
                mass=post.mass / len(flanges),
                spring=spring,
                **section,
            )
        )
    if post.stand:
        nodes.insert(0, Node("ground", 0.0, 0.0, fixed=True))
        beams.append(Beam("stand", "ground", "0", post.stand.rigidity, _STIFF, 1.0, 1.0, post.stand.mass))
    return Frame(tuple(nodes), tuple(beams), post.damping)


def calibrated(post: Post, frequency: float) -> Post:
    """With the flange, or the tank's cover, as stiff as gives a measured first frequency."""
    from scipy.optimize import brentq

    rigid = replace(post, flange_stiffness=None)
    softest = replace(post, flange_stiffness=1e3)
    least = max(softest.frequency, rigid.frequency / 20)
    if not least < frequency <= rigid.frequency * 1.005:
        raise InputError(
            f"these sizes cannot give a frequency of {frequency:g} Hz. With a rigid flange they give "
            f"{rigid.frequency:.3g} Hz, which is the most, and under {least:.2g} Hz is no post. "
            "Check the masses, the wall and the stand."
        )
    if frequency >= replace(post, flange_stiffness=1e11).frequency:
        return rigid

    def excess(log_stiffness: float) -> float:
        return replace(post, flange_stiffness=10**log_stiffness).frequency - frequency

    return replace(post, flange_stiffness=10 ** brentq(excess, 3, 11, xtol=1e-6))

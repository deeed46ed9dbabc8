"""What the user may write."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from quakeyard.files.errors import InputError
from quakeyard.response.post_tables import STAND_KEYS, STRENGTH_KEYS
from quakeyard.sections.shared.qualified import Qualified
from quakeyard.studies.keys import (
    Angle,
    Force,
    Frequency,
    Intensity,
    Length,
    Mass,
    Moment,
    Number,
    Positive,
    RecordsNames,
    Rigidity,
    Sited,
    Stress,
)

TANK_KEYS = ("tank_height", "tank_mass", "tank_frequency")
_RIVALS = (STRENGTH_KEYS, ("frequency", "flange_stiffness"), ("stand_rigidity", "stand_section"))


class Post(Qualified, Sited):
    """A tall, brittle item on a stand, or a bushing on a tank. It gives a curve under its name."""

    SYNONYMS: ClassVar = {
        "name": ("post", "item", "id"),
        "height": ("length",),
        "mass": ("weight",),
        "wall": ("thickness", "wall thickness"),
    }

    typical: str | None = None
    """An illustrative post that fills what is left out, such as `230 kV arrester`."""
    height: Length | None = None
    """From its flange to its terminal."""
    mass: Mass | None = None
    """Spread along that height."""
    diameter: Length | None = None
    """Of its core, without the sheds."""
    wall: Length | None = None
    """Its thickness. By default it is solid."""
    top_mass: Mass | None = None
    """Of a head, a blade or a terminal."""
    material: Literal["porcelain", "composite"] = "porcelain"
    """It gives the modulus and the strength that are left out."""
    modulus: Stress | None = None
    """Young's modulus."""
    strength: Moment | None = None
    """The median moment at its flange that breaks it."""
    cantilever_load: Force | None = None
    """The force at its top that breaks it, in place of `strength`."""
    breaking_stress: Stress | None = None
    """The bending stress that breaks it, in place of `strength`."""
    rated_strength: Moment | None = None
    """The least moment that its maker guarantees. A code check allows half of it. With no median, the risk
    takes one 2β above it.
    """
    beta: Number = 0.2
    """The scatter of its strength."""
    units: Annotated[int, Field(ge=1, le=8)] = 1
    """How many equal units are stacked. Each one's flange is checked."""
    upper_strength: Moment | None = None
    """Of the units above the first. By default the same."""
    flange_stiffness: Positive | None = None
    """Of its flange, or of a tank's cover, in N·m/rad. By default rigid."""
    frequency: Frequency | None = None
    """Its measured first frequency, as installed and untied, which sets the flange's stiffness."""
    damping: Number = 0.02
    """The share of critical damping in every mode."""
    stand_height: Length | None = None
    """With none, it stands on the ground."""
    stand_mass: Mass | None = None
    """By default that of its section."""
    stand_rigidity: Rigidity | None = None
    """Its EI, such as `8 MN m2`."""
    stand_section: str | None = None
    """Its stand as a steel tube: `SHS 200x8`, `CHS 219.1x8`, `HSS8x8x3/8` or `HSS8.625x0.322`."""
    tilt: Angle = 0.0
    """How far it leans along the shaking, such as `20 deg`."""
    tank_height: Length | None = None
    """For a bushing: the height of the tank's cover."""
    tank_mass: Mass | None = None
    """The transformer's mass."""
    tank_frequency: Frequency | None = None
    """The tank's own first frequency."""
    leaking_moment: Moment | None = None
    """The median moment at which its gasket opens. It adds the state `leaking`."""
    slipping_moment: Moment | None = None
    """The moment at which its porcelain slides on the flange. It adds `slipping`."""
    tank_curve: str | None = None
    """The curve of the tank's own failure. Its bushings join it, in the curve `<that name>/with bushings`."""
    records: RecordsNames | None = None
    """Which suites to use. By default all. Posts of one line must agree."""
    record: str | None = None
    """One record by its name, such as `NORTHR/MUL009`, in which to give the peaks of its whole line."""
    pga: Intensity | None = None
    """The PGA to which that record is scaled. By default it is as recorded."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        if self.typical is None:
            self.require_one_form("height mass diameter")
        for rivals in _RIVALS:
            if len(both := self.given(*rivals)) > 1:
                raise InputError(f"give {both[0]} or {both[1]}, not both.")
        if self.given(*TANK_KEYS):
            self.require_one_form(" ".join(TANK_KEYS))
            if stand := self.given(*STAND_KEYS):
                raise InputError(f"a bushing on a tank has no {stand[0]}.")
        elif self.given(*STAND_KEYS) and self.typical is None:
            self.require_one_form(
                "stand_height stand_rigidity stand_mass", "stand_height stand_section stand_mass?"
            )
        if self.pga is not None and not self.record:
            raise InputError("a pga needs a record to scale.")
        if self.upper_strength and self.units == 1:
            raise InputError("an upper_strength needs units of 2 or more.")
        return self


KEYS = Post

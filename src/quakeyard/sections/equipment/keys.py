"""What the user may write."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from quakeyard.files.errors import InputError
from quakeyard.sections.shared.bolts import Fixed
from quakeyard.studies.keys import (
    Angle,
    Coordinate,
    Length,
    Mass,
    Names,
    NotNegative,
    Number,
    Positive,
    RecordsNames,
    Sited,
)


class Equipment(Fixed, Sited):
    """A rigid item. It gives the curve `name/support` of toppling, and one for each of its other limits."""

    SYNONYMS: ClassVar = {
        "name": ("equipment", "item", "id"),
        "strength_ratio": ("anchor strength ratio",),
        "yield_rotation": ("anchor yield rotation",),
        "ductility": ("anchor ductility",),
        "centre_height": ("center height", "cg height"),
        "mass": ("weight",),
        "bolts": ("bolt count", "number of bolts"),
    }

    half_width: Length | None = None
    """From the centre of mass to the nearest edge of the base."""
    half_height: Length | None = None
    """The height of the centre of mass."""
    width: Length | None = None
    """The whole width of its base, in place of `half_width`."""
    height: Length | None = None
    """Its whole height, at which a conductor is attached."""
    depth: Length | None = None
    """The other side of its base. With it, the item meets both horizontal components."""
    centre_height: Length | None = None
    """The height of its centre of mass. By default half its height."""
    offset_width: Coordinate = 0.0
    """How far its centre of mass is from the middle of the base, along the width."""
    offset_depth: Coordinate = 0.0
    """How far its centre of mass is from the middle along the depth, away from any wall."""
    mass: Mass | None = None
    """Its mass or its weight, which only bolts need."""
    wall_gap: Coordinate | None = None
    """The gap to a wall behind it: across its depth, or else its width."""
    slack: Length | None = None
    """How far its top may move before its conductor pulls."""
    restitution: Number | None = None
    """The share of angular velocity kept at an impact, if less than momentum allows."""
    strength_ratio: NotNegative | None = None
    """Its own anchors' strength, for supports that give none."""
    yield_rotation: Angle | None = None
    """Its own anchors' yield rotation, likewise."""
    ductility: Annotated[Number, Field(ge=1)] | None = None
    """Its own anchors' ductility, likewise."""
    friction: NotNegative | None = None
    """Kinetic friction on its base. With it, the item may slide as it rocks. Without it, bolts take all the
    shear.
    """
    static_friction: Positive | None = None
    """Static friction, by default the same."""
    edge_distance: Length | None = None
    """How far it may slide before it fails."""
    supports: Names | None = None
    """Which supports to try. By default all."""
    records: RecordsNames | None = None
    """Which suites to use. By default all."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("half_width half_height", "width height depth? centre_height? offset_width?")
        if self.offset_depth and not self.depth:
            raise InputError("an offset_depth needs a depth.")
        if (self.centre_height or 0) > (self.height or 0):
            raise InputError("the centre_height is above the item's height.")
        if self.given("edge_distance", "static_friction"):
            self.require_one_form("friction")
        return self


KEYS = Equipment

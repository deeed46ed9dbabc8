"""What the user may write."""

from typing import Literal

from quakeyard.sections.shared.bolts import Bolted
from quakeyard.studies.keys import (
    Angle,
    Coordinate,
    File,
    Length,
    Mass,
    Money,
    Named,
    Names,
    Number,
    RecordsName,
)


class Item(Bolted):
    """One kind of thing in an inventory. With no modes it is unbreakable."""

    cost: Money
    """The value of one."""
    count: Number = 1
    """How many."""
    modes: Names | None = None
    """Any of `overturning`, `sliding`, `tiles`, `grid` and `hvac`.

    By default those that have a damage ratio.
    """
    width: Length | None = None
    """Its whole width."""
    depth: Length | None = None
    """Its whole depth. With no friction, only the more slender side counts."""
    height: Length | None = None
    """Its whole height."""
    offset_width: Coordinate | None = None
    """How far its centre of mass is off centre, across the width."""
    offset_depth: Coordinate | None = None
    """How far its centre of mass is from the middle, across the depth."""
    centre_height: Length | None = None
    """The height of its centre of mass. By default half its height."""
    friction: Number | None = None
    """Kinetic friction on its shelf. With it, the item may slide as it rocks."""
    static_friction: Number | None = None
    """Static friction, by default the same."""
    edge_distance: Length | None = None
    """How far it may slide before it falls."""
    wall_gap: Coordinate | None = None
    """The gap to a wall behind it: across its depth, or else its width."""
    strength_ratio: Number | None = None
    """Anchors: one side's strength over the weight."""
    yield_rotation: Angle | None = None
    """Anchors: the rotation at which they yield."""
    ductility: Number | None = None
    """Anchors: they break at this multiple of that."""
    mass: Mass | None = None
    """Its mass, which only bolts need."""
    overturning_damage: Number | None = None
    """The share of its value lost if it overturns."""
    sliding_damage: Number | None = None
    """If it slides off."""
    tiles_damage: Number | None = None
    """If ceiling tiles fall on it. By default 0.3."""
    grid_damage: Number | None = None
    """If the ceiling grid falls on it. By default 0.5."""
    hvac_damage: Number | None = None
    """If ducts fall on it. By default 0.8."""


class Inventory(Named):
    """The contents of a room. Each item that can overturn or slide gives the curve `room/item`."""

    items: File | list[Item]
    """What is in it."""
    order: Literal["severity", "probability"] = "severity"
    """Which of an item's modes counts first: the most damaging, or the likeliest as in the paper."""
    records: RecordsName | None = None
    """The suite, if the study has several."""


KEYS = Inventory

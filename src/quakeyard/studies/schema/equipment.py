"""Sections about single items: rigid equipment, supports, curves, flexible structures and inventories."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from quakeyard.files.measures import PGA
from quakeyard.fragility.demand import BETA_CAPACITY
from quakeyard.fragility.evidence import KOBE_BETA_R
from quakeyard.studies.schema.base import (
    Angle,
    Coordinate,
    Intensity,
    Length,
    Levels,
    Mass,
    Measure,
    Money,
    Named,
    Names,
    Number,
    Positive,
    Seconds,
    Section,
    Stress,
    as_list,
    or_table,
)

_SWEEP = BeforeValidator(as_list, json_schema_input_type=list[float | str] | float | str)
_SOME = Field(min_length=1, max_length=100)


class Analysis(Section):
    """How records are scaled."""

    measure: Measure = PGA
    """`PGA`, `PGV`, `Sa(T)` with T in s, or `PFA` for floor records that have no ground records."""
    levels: Levels = Field(default_factory=lambda: [step / 20 for step in range(1, 31)])
    """A list, or `first`, `last` and `step`. By default 0.05 to 1.5 in steps of 0.05."""


class Equipment(Named):
    """A rigid item. It gives the curves `name/support`, and `name/sliding` if it has an `edge_distance`."""

    SYNONYMS: ClassVar = {
        "name": ("equipment", "item", "id"),
        "strength_ratio": ("anchor strength ratio",),
        "yield_rotation": ("anchor yield rotation",),
        "ductility": ("anchor ductility",),
    }

    half_width: Length | None = None
    """From the centre of mass to the nearest edge of the base."""
    half_height: Length | None = None
    """The height of the centre of mass."""
    width: Length | None = None
    """Or the whole width of a uniform block."""
    height: Length | None = None
    """And its whole height."""
    restitution: Number | None = None
    """The share of angular velocity kept at an impact, if less than momentum allows."""
    strength_ratio: Number | None = None
    """Its own anchors' strength, for supports that give none."""
    yield_rotation: Angle | None = None
    """Its own anchors' yield rotation, likewise."""
    ductility: Number | None = None
    """Its own anchors' ductility, likewise."""
    friction: Positive | None = None
    """Kinetic friction on its base."""
    static_friction: Positive | None = None
    """Static friction, by default the same."""
    edge_distance: Length | None = None
    """How far it may slide before it fails."""
    supports: Names | None = None
    """Which supports to try. By default all."""
    records: Names | None = None
    """Which suites to use. By default all."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("half_width half_height", "width height")
        if self.given("edge_distance", "static_friction"):
            self.require_one_form("friction")
        return self


class Support(Named):
    """What equipment stands on.

    A list in place of a number is a sweep. With no supports, equipment stands `free`.
    """

    kind: Literal["free", "anchors", "isolator"]
    """The kind of support."""
    strength_ratio: Annotated[list[Number], _SOME, _SWEEP] | None = None
    """Anchors: one side's strength over the weight."""
    yield_rotation: Annotated[list[Angle], _SOME, _SWEEP] | None = None
    """Anchors: the rotation at which they yield."""
    ductility: Annotated[list[Number], _SOME, _SWEEP] | None = None
    """Anchors: they break at this multiple of that."""
    mass_ratio: Annotated[list[Number], _SOME, _SWEEP] | None = None
    """Isolator: the item's share of item plus base."""
    period: Annotated[list[Seconds], _SOME, _SWEEP] | None = None
    """Isolator: its period while sliding."""
    friction: Annotated[list[Number], _SOME, _SWEEP] | None = None
    """Isolator: its friction."""
    yield_displacement: Annotated[list[Length], _SOME, _SWEEP] | None = None
    """Isolator: how far it gives before it slides."""
    hysteresis: Literal["standard", "paper"] = "standard"
    """`paper` takes the Bouc-Wen values of Jaimes and Candia."""


class Curve(Named):
    """A curve that is given, looked up, fitted or combined."""

    use: str | None = None
    """A catalog id, a template, or another curve of the study."""
    median: Intensity | None = None
    """A lognormal's median."""
    beta: Positive | None = None
    """Its log standard deviation."""
    beta_r: Positive | None = None
    """Or its randomness. For the Kobe method, by default 0.29."""
    beta_u: Number | None = None
    """And its uncertainty."""
    minimum: Intensity | None = None
    """A two-piece normal: zero below this."""
    p16: Intensity | None = None
    """Its 16th percentile."""
    p50: Intensity | None = None
    """Its median."""
    p84: Intensity | None = None
    """Its 84th percentile."""
    intensities: list[Intensity] | None = None
    """A tabulated curve's levels."""
    probabilities: list[Number] | None = None
    """Its probability at each."""
    file: str | None = None
    """An NRML fragility model or a pelicun table."""
    id: str | None = None
    """Which curve in that file."""
    fit: str | None = None
    """A table of damage, stripes, capacities or demands to fit."""
    method: Literal["binomial", "kobe", "capacities", "demand"] | None = None
    """How to fit it. By default its columns decide."""
    limits: dict[str, float | str] | None = None
    """For demands: the limit of each damage state, mildest first."""
    beta_capacity: Number = BETA_CAPACITY
    """For demands: the scatter of those limits."""
    states: dict[str, str] | None = None
    """Damage states, mildest first, each naming a curve."""
    modes: Names | None = None
    """Curves of the ways in which one item can fail."""
    nested: list[list[str]] = Field(default_factory=list)
    """Lists of those modes that are degrees of one, mildest first."""
    measure: Measure = PGA
    """The intensity measure of a given or fitted curve."""
    source: str = ""
    """Where a given curve comes from."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        given = "measure? source?"
        self.require_one_form(
            "use",
            f"median beta {given}",
            f"median beta_r beta_u {given}",
            f"minimum p16 p50 p84 {given}",
            f"intensities probabilities {given}",
            "file id?",
            f"fit method? beta_r? limits? beta_capacity? {given}",
            "states",
            "modes nested?",
        )
        return self

    @property
    def kobe_beta_r(self) -> float:
        return self.beta_r or KOBE_BETA_R


class Node(Named):
    """A joint of a flexible structure."""

    x: Coordinate
    """Along the shaking."""
    z: Coordinate
    """Upward."""
    fixed: bool = False
    """Held by the ground."""
    mass: Mass = 0.0
    """A lumped mass."""
    rotary_inertia: Number = 0.0
    """Its rotary inertia, in kg·m²."""


class Beam(Named):
    """A straight, uniform member."""

    start: str
    """The node at its root."""
    end: str
    """The node at its other end."""
    modulus: Stress
    """Young's modulus."""
    diameter: Length | None = None
    """A round section's outer diameter."""
    thickness: Length | None = None
    """Its wall, if it is hollow."""
    area: Positive | None = None
    """Or any section's area, in m²."""
    inertia: Positive | None = None
    """Its second moment of area, in m⁴."""
    depth: Length | None = None
    """Twice the distance to its extreme fibre."""
    mass: Mass = 0.0
    """Its whole mass, spread evenly."""
    spring: Positive | None = None
    """A rotational spring at its root, in N·m/rad."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("diameter thickness?", "area inertia depth")
        return self


class Demand(Named):
    """A response that can damage the structure."""

    displacement: str | None = None
    """The node whose horizontal displacement it is."""
    relative_to: str | None = None
    """The node that it is measured from. By default the ground."""
    stress: str | None = None
    """Or the beam at whose root it is the bending stress."""
    limit: float | str
    """Its value at complete damage, such as `600 mm` or `40 MPa`."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("displacement relative_to?", "stress")
        return self


class Structure(Named):
    """Flexible equipment as a linear plane frame. It gives damage states under its name."""

    nodes: Annotated[list[Node], or_table(Node)]
    """Its joints."""
    beams: Annotated[list[Beam], or_table(Beam)]
    """Its members."""
    demands: Annotated[list[Demand], Field(min_length=1), or_table(Demand)]
    """What can damage it."""
    damping: Number = 0.02
    """The share of critical damping in every mode."""
    states: dict[str, Positive] = Field(
        default_factory=lambda: {"slight": 0.2, "moderate": 0.4, "extensive": 0.7, "complete": 1.0},
        min_length=1,
    )
    """Each state's share of the limits. By default slight 0.2, moderate 0.4, extensive 0.7 and complete 1."""
    beta_capacity: Number = BETA_CAPACITY
    """The scatter of the limits."""
    records: str | None = None
    """The suite, if the study has several."""


class Item(Named):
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
    """Its whole depth. The more slender side counts."""
    height: Length | None = None
    """Its whole height."""
    offset_width: Coordinate | None = None
    """How far its centre of mass is off centre, across the width."""
    offset_depth: Coordinate | None = None
    """And across the depth."""
    centre_height: Length | None = None
    """The height of its centre of mass. By default half its height."""
    friction: Number | None = None
    """Kinetic friction on its shelf."""
    static_friction: Number | None = None
    """Static friction, by default the same."""
    edge_distance: Length | None = None
    """How far it may slide before it falls."""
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
    """The contents of a room."""

    items: str | list[Item]
    """What is in it."""
    order: Literal["severity", "probability"] = "severity"
    """Which of an item's modes counts first: the most damaging, or the likeliest as in the paper."""
    records: str | None = None
    """The suite, if the study has several."""


class Design(Named):
    """The least anchor strength, or base width, that meets the target."""

    equipment: str
    """The item."""
    support: str | None = None
    """Its support, if the study has several."""
    vary: Literal["strength_ratio", "half_width"]
    """What to vary."""
    first: float | str
    """The least value to try."""
    last: float | str
    """The greatest."""
    count: Annotated[int, Field(ge=2, le=500)] = 21
    """How many values, evenly spaced."""
    hazard: str | None = None
    """The site, if the study has several."""
    records: str | None = None
    """The suite, if the study has several."""

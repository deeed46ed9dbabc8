"""The study file as a whole."""

from typing import Annotated, Literal

from pydantic import Field

from quakeyard.studies.schema.base import Names, Number, Section, Years, or_table
from quakeyard.studies.schema.equipment import (
    Analysis,
    Curve,
    Design,
    Equipment,
    Inventory,
    Structure,
    Support,
)
from quakeyard.studies.schema.shaking import Attenuation, Hazard, Records, Scenario, Seismicity, Source
from quakeyard.studies.schema.systems import Component, Facility, Grid, Plan, Substation, System

FORMAT = 1


class Target(Section):
    """The risk that is accepted."""

    probability: Number = 0.01
    """The most probability of failure ..."""
    years: Years = 50.0
    """... in this many years."""


class Study(Section):
    """A Quakeyard study. Every section that is present gets computed."""

    format: Literal[1]
    """The version of this layout."""
    title: str = "Quakeyard study"
    """The report's title."""
    note: str = ""
    """Shown among the report's assumptions."""
    illustrative: str = ""
    """What in the study is invented. It becomes a warning."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Fixes every random number."""
    catalogs: Names = Field(default_factory=list)
    """Catalog files of your own."""
    target: Target = Field(default_factory=Target)
    analysis: Analysis = Field(default_factory=Analysis)
    records: Annotated[list[Records], or_table(Records)] = Field(default_factory=list)
    hazard: Annotated[list[Hazard], or_table(Hazard)] = Field(default_factory=list)
    equipment: Annotated[list[Equipment], or_table(Equipment)] = Field(default_factory=list)
    supports: Annotated[list[Support], or_table(Support)] = Field(default_factory=list)
    curves: Annotated[list[Curve], or_table(Curve)] = Field(default_factory=list)
    structures: Annotated[list[Structure], or_table(Structure)] = Field(default_factory=list)
    inventories: Annotated[list[Inventory], or_table(Inventory)] = Field(default_factory=list)
    components: Annotated[list[Component], or_table(Component)] = Field(default_factory=list)
    systems: Annotated[list[System], or_table(System)] = Field(default_factory=list)
    substations: Annotated[list[Substation], or_table(Substation)] = Field(default_factory=list)
    facilities: Annotated[list[Facility], or_table(Facility)] = Field(default_factory=list)
    seismicity: Annotated[list[Seismicity], or_table(Seismicity)] = Field(default_factory=list)
    attenuation: Annotated[list[Attenuation], or_table(Attenuation)] = Field(default_factory=list)
    sources: Annotated[list[Source], or_table(Source)] = Field(default_factory=list)
    scenarios: Annotated[list[Scenario], or_table(Scenario)] = Field(default_factory=list)
    grids: Annotated[list[Grid], or_table(Grid)] = Field(default_factory=list)
    plans: Annotated[list[Plan], or_table(Plan)] = Field(default_factory=list)
    designs: Annotated[list[Design], or_table(Design)] = Field(default_factory=list)

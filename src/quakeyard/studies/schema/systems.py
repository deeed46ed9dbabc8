"""Sections about many parts: systems, substations, facilities, grids, and plans to improve them."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from quakeyard.files.units import HOUR
from quakeyard.studies.schema.base import (
    Count,
    Distance,
    Duration,
    Intensity,
    Levels,
    Money,
    Named,
    Names,
    Number,
    Positive,
    Power,
    Section,
    as_list,
    or_table,
)

Samples = Annotated[int, Field(ge=10, le=10_000_000)]


class Component(Named):
    """A part of a system. Wherever it is named, it is the same part."""

    curve: str | None = None
    """A catalog id, a template, or any curve of the study."""
    probability: Number | None = None
    """Or a probability of failing that has nothing to do with the shaking."""
    copies: Count | None = None
    """Makes this many separate parts, `name 1` and so on. The name alone then stands for all of them."""
    groups: Names = Field(default_factory=list)
    """What it has in common with other parts, for `correlation`."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("curve", "probability")
        return self


class System(Named):
    """Components and other systems, joined by logic. It gives a curve under its name."""

    series: Names | None = None
    """Works while all of these work."""
    parallel: Names | None = None
    """Works while any of these works."""
    k: Count | None = None
    """Works while this many ..."""
    of: Names | None = None
    """... of these work."""
    links: list[Annotated[list[str], Field(min_length=2)]] | None = None
    """Chains of connected parts. Works while a path joins `source` to `sink`."""
    junctions: Names = Field(default_factory=list)
    """Points in the links that never fail."""
    source: str | None = None
    """Where a path starts."""
    sink: str | None = None
    """Where it ends."""
    directed: bool = False
    """Links go one way only."""
    fault_tree: Names | None = None
    """Open-PSA files."""
    top: str | None = None
    """The tree's top gate, if it has several."""
    events: dict[str, str] = Field(default_factory=dict)
    """Basic events (or patterns of them), each naming a curve, a component or a system."""
    correlation: float | dict[str, Number] = 0.0
    """Between all capacities, or a table by group in which `all` is every part."""
    monte_carlo: Samples | None = None
    """Cross-check the curve with this many samples."""
    report: bool = True
    """`false` for a system that is only a part of others."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "series", "parallel", "k of", "links source sink junctions? directed?", "fault_tree top? events?"
        )
        return self


class Category(Named):
    """A category of a weighted substation. It replaces a template's category of the same name."""

    weight: Positive | None = None
    """Its importance. Weights are scaled to add to 1."""
    curves: Names | None = None
    """Its parts. It is as damaged as the worst."""


class Substation(Named):
    """A substation as a weighted sum of categories. It gives damage states under its name."""

    template: str | None = None
    """`110 kV`, `220 kV` or `750 kV`."""
    categories: Annotated[list[Category], or_table(Category)] = Field(default_factory=list)
    """Its own categories."""


class Restoration(Section):
    """How repairs are made."""

    crews: Count | None = None
    """How many repairs go on at once. By default all."""
    spares: Annotated[int, Field(ge=0)] = 0
    """Spare transformers in stock."""
    spare_time: Duration = 72 * HOUR
    """How long a spare takes to fit."""
    spares_for: Names | None = None
    """The parts that a spare can replace.

    By default those of the kind `transformer` or `power transformer`.
    """
    order: str | list[str] = "importance"
    """`importance`, `quickest`, or a list of parts to repair first."""
    target: Duration = 72 * HOUR
    """The time within which all service should be back."""
    value_of_lost_load: Money = 0.0
    """The cost of each MWh not served."""


class Facility(Named):
    """A flow network. It gives a curve under its name: that of losing more than half the output."""

    file: str
    """A SIRA workbook or JSON file, or a folder or workbook of the tables components, links and states."""
    joint_flow: bool = True
    """`false` solves each output alone, as SIRA does."""
    levels: Levels | None = None
    """The intensities to evaluate. By default 40, from 0.01 to 3."""
    samples: Samples = 20_000
    """Samples at each intensity. Restoration and plans use a fifth as many in all."""
    value: Money | None = None
    """What it would cost to replace."""
    output: Power | None = None
    """Its full output."""
    intensity: Intensity | None = None
    """The shaking for which to show importance and recovery. By default that which halves its mean output."""
    restoration: Restoration | None = None
    """How it is repaired."""


class AssetRule(Section):
    """What some elements of a grid are. A later rule overrides an earlier one."""

    kind: Literal["bus", "line", "transformer", "plant"] | None = None
    """All elements of this kind ..."""
    parts: Names | None = None
    """... or those with these names or patterns."""
    curve: str | None = None
    """A catalog id, a template, a facility, or any curve of the study."""
    indestructible: Literal[True] | None = None
    """Says that they need no curve."""
    fails_at: str | None = None
    """The damage state that puts them out of service. By default `moderate`, or else the first."""
    repair_times: (
        Annotated[list[Duration], BeforeValidator(as_list, json_schema_input_type=list[str] | str)] | None
    ) = None
    """The mean for each damage state."""
    repair_spread: Number = 0.3
    """The coefficient of variation of those times."""
    repair_costs: (
        Annotated[
            list[Money], BeforeValidator(as_list, json_schema_input_type=list[float | str] | float | str)
        ]
        | None
    ) = None
    """The cost for each damage state."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("kind parts?", "parts")
        self.require_one_form("curve fails_at? repair_times? repair_spread? repair_costs?", "indestructible")
        return self


class Grid(Named):
    """A power network, in a scenario, and year by year if the study has sources."""

    file: str
    """A pandapower JSON file, a MATPOWER case, or a folder of the tables buses, lines and plants."""
    locations: str | None = None
    """A table of bus, latitude and longitude, in place of the network's own."""
    assets: Annotated[list[AssetRule], or_table(AssetRule)]
    """The curves of its elements."""
    scenario: str | None = None
    """The earthquake. By default the study's only one, if it has one."""
    method: Literal["power-flow", "connectivity"] = "power-flow"
    """How the load lost is found."""
    samples: Samples = 2000
    """Earthquakes to sample, for the scenario and again for the sources."""
    between_event_share: Number = 0.25
    """The share of the shaking's variance that all sites have in common."""
    correlation_range: Distance = 25.0
    """The distance at which the rest is 5% correlated."""
    restoration: Restoration | None = None
    """How it is repaired."""


class Option(Named):
    """Something that money can buy. Two options on one part exclude each other."""

    cost: Money
    """Its price."""
    parts: Names | None = None
    """The parts that it changes, by name or pattern."""
    curve: str | None = None
    """Their curve afterwards."""
    factor: Positive | None = None
    """Or what their capacity is multiplied by."""
    spares: Count | None = None
    """Or how many spare transformers it adds."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("parts curve", "parts factor", "spares")
        return self


class Plan(Named):
    """Options ranked, and the best set within a budget."""

    subject: str
    """The system, facility or grid to improve."""
    budget: Money
    """The most to spend."""
    options: Annotated[list[Option], Field(min_length=1, max_length=200), or_table(Option)]
    """What could be done."""
    loss: Money | None = None
    """For a system: the cost of one failure."""
    hazard: str | None = None
    """For a system or a facility: the site, if the study has several."""

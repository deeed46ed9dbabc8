"""What the user may write."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from quakeyard.display.symbols import Symbol
from quakeyard.files.units import HOUR
from quakeyard.studies.keys import (
    Count,
    Duration,
    Intensity,
    Keys,
    Money,
    Named,
    Names,
    NotNegative,
    Number,
    PartNames,
    Power,
    Samples,
    Sited,
    SpareKind,
    naming,
    or_table,
)
from quakeyard.systems.yards.one_line import Stage

_OF_LINKS = "junctions? sinks_needed? symbols? positions? cleared_by? normally_open? control? recovery?"


class Load(Named):
    """A feeder, named after the node of the links at which it leaves the yard."""

    power: Power
    """Its load, such as `30 MW`."""
    customers: Annotated[int, Field(ge=0)] = 0
    """How many it serves."""


class Recovery(Keys):
    """How a yard's load comes back. The default times are illustrative."""

    inspection_time: Duration = 2 * HOUR
    """Until operators have come and looked."""
    switching_time: Duration = 2 * HOUR
    """The time from the operators' inspection until they have switched."""
    cutting_time: Duration = 4 * HOUR
    """A crew's time to cut loose or bypass one part."""
    crews: Count = 2
    """How many parts are worked on at once."""
    bypass: Names = Field(default_factory=list)
    """The parts, by name or pattern, that crews may jumper around."""
    spares: dict[SpareKind, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    """How many of each kind are in stock, such as `{ transformer = 1, breaker = 2 }`."""
    mobile_rating: Power | None = None
    """Of a mobile transformer, if there is one."""
    mobile_time: Duration = 48 * HOUR
    """How long it takes to bring and connect, once the broken parts are cut loose."""
    repair_spread: NotNegative = 0.3
    """The coefficient of variation of repair times."""
    target: Duration = 72 * HOUR
    """The time within which all load should be back."""
    value_of_lost_load: Money = 0.0
    """The cost of each MWh not served."""
    customer_hour_cost: Money = 0.0
    """The cost of each customer's hour without power."""
    intensity: Intensity | None = None
    """The shaking for which to show the recovery. By default that with a return period of 475 years."""
    samples: Samples = 4000
    """Earthquakes to sample, at that shaking and again under each hazard."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        if self.given("mobile_time"):
            self.require_one_form("mobile_rating")
        return self


class System(Sited):
    """Components and other systems, joined by logic. It gives a curve under its name."""

    FOLLOWS_SITE: ClassVar = True

    series: PartNames | None = None
    """Works while all of these work."""
    parallel: PartNames | None = None
    """Works while any of these works."""
    k: Count | None = None
    """It works while this many of the parts in `of` work."""
    of: PartNames | None = None
    """The parts of which `k` must work."""
    links: list[Annotated[list[str], Field(min_length=2), naming("components", "systems")]] | None = None
    """Chains of connected parts. Works while a path joins `source` to `sink`."""
    junctions: Names = Field(default_factory=list)
    """Points in the links that never fail."""
    source: Names | None = None
    """Where a path starts. Any of several will do."""
    sink: Names | None = None
    """Where it ends."""
    sinks_needed: Count | None = None
    """How many of several sinks must be reached. By default all."""
    symbols: dict[str, Symbol] = Field(default_factory=dict)
    """How the diagram draws each part. By default its name or its curve tells."""
    positions: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    """Each part's x and y in the diagram, with y down and 1 the room of a symbol. By default automatic."""
    cleared_by: Stage = "crews"
    """What stops a fault: `breakers` in the first seconds, `switches` in hours, or `crews` who cut it loose.
    """
    normally_open: Names = Field(default_factory=list)
    """Ties that carry nothing until operators close them."""
    control: Names = Field(default_factory=list)
    """Batteries, chargers and panels. If any fails, no breaker opens, and a fault takes out the whole yard.
    """
    loads: Annotated[list[Load], or_table(Load)] = Field(default_factory=list)
    """Its feeders, the most important first. They are the `sink` unless that is given."""
    ratings: dict[str, Power] = Field(default_factory=dict)
    """The most that each transformer or line carries, by name or pattern. By default there is no limit."""
    recovery: Recovery = Field(default_factory=Recovery)
    """Crews, spares and times, for a yard that has loads or stands in a grid."""
    directed: bool = False
    """Links go one way only."""
    fault_tree: Names | None = None
    """Open-PSA files."""
    top: str | None = None
    """The tree's top gate, if it has several."""
    sequence: str | None = None
    """A sequence of the file's event tree, whose occurrence is this system's failure."""
    initiating_event: str | None = None
    """Which event tree that is in, if there are several."""
    mission_time: Duration | None = None
    """The time over which its events that have rates may fail. By default 8,760 h."""
    phase: str | None = None
    """One of its phases. By default their mean over time."""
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
            "series",
            "parallel",
            "k of",
            f"links source sink {_OF_LINKS} directed?",
            f"links source loads sink? ratings? {_OF_LINKS}",
            "fault_tree top? events? mission_time? phase?",
            "fault_tree sequence initiating_event? events? mission_time? phase?",
        )
        return self

    @property
    def sinks(self) -> list[str]:
        return list(dict.fromkeys(self.sink or [load.name for load in self.loads]))


KEYS = System

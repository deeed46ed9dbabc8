"""What the user may write."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from quakeyard.files.errors import InputError
from quakeyard.sections.shared.restoration import Restoration
from quakeyard.studies.keys import (
    CurveName,
    Distance,
    Duration,
    File,
    Keys,
    Money,
    Named,
    Number,
    Parts,
    Positive,
    Samples,
    SystemName,
    as_list,
    or_table,
)


class AssetRule(Keys):
    """What some elements of a grid are. A later rule overrides an earlier one."""

    kind: Literal["bus", "line", "transformer", "plant"] | None = None
    """The rule is for all elements of this kind."""
    parts: Parts | None = None
    """The rule is for the elements with these names or patterns."""
    curve: CurveName | None = None
    """A catalog id, a template, a facility, or any curve of the study."""
    indestructible: Literal[True] | None = None
    """Says that they need no curve."""
    fails_at: str | None = None
    """The damage state that puts them out of service. By default `moderate`, or else the first."""
    repair_times: (
        Annotated[list[Duration], BeforeValidator(as_list, json_schema_input_type=list[str] | str)] | None
    ) = None
    """The mean for each damage state."""
    lead_times: (
        Annotated[list[Duration], BeforeValidator(as_list, json_schema_input_type=list[str] | str)] | None
    ) = None
    """For each damage state, how long its new part takes to arrive. A spare saves that wait."""
    spare_kind: str = ""
    """The kind of spare that mends them. By default their kind of element."""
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
        self.require_one_form(
            "curve fails_at? repair_times? lead_times? spare_kind? repair_spread? repair_costs?",
            "indestructible",
        )
        return self


class Yard(Keys):
    """A drawn yard in place of one of the grid's buses."""

    bus: Annotated[str, BeforeValidator(str, json_schema_input_type=str | int)]
    """The bus."""
    system: SystemName
    """A system of links. One drawing can serve many buses, each of which has its own parts."""
    circuits: dict[str, str] | None = None
    """For each branch and plant at that bus, and for `load`, the source or sink of the yard that it meets. By
    default they meet its sources in turn.
    """


class Grid(Named):
    """A power network, in a scenario, and year by year if the study has sources. With neither, it meets the
    national model.
    """

    file: File
    """A PSS/E RAW file, a pandapower JSON file, a MATPOWER case, or a folder of the tables buses, lines and
    plants.
    """
    locations: File | None = None
    """A table of bus, latitude and longitude, in place of the network's own."""
    sites: File | None = None
    """A table of buses by `name`, with their `customers`, `vs30` or `site class`, and `susceptibility`."""
    assets: Annotated[list[AssetRule], or_table(AssetRule)]
    """The curves of its elements."""
    yards: list[Yard] = Field(default_factory=list)
    """Buses that lose only the circuits which their broken parts take out, stage by stage."""
    scenario: str | None = None
    """The earthquake. By default the study's only one, if it has one."""
    fields: File | None = None
    """OpenQuake's `gmf-data` export or its folder, in place of the study's sources or scenario."""
    fields_of: Literal["years", "scenario"] = "years"
    """Whether they are from an event-based calculation, or are samples of one earthquake."""
    years: Positive | None = None
    """The years that they span, if the files do not say."""
    fields_reach: Distance = 5.0
    """An element feels the nearest site of the fields, if that is within this distance."""
    method: Literal["power-flow", "connectivity"] = "power-flow"
    """How the load lost is found."""
    samples: Samples = 2000
    """Earthquakes to sample, for the scenario and again for the sources."""
    error: Positive | None = None
    """In place of `samples`, the standard error to stop at, as a share of the energy not served."""
    correlation: float | dict[str, Number] = 0.0
    """Between all capacities, or a table by kind of element, in which `all` is every one."""
    between_event_share: Number = 0.25
    """The share of the shaking's variance that all sites have in common."""
    correlation_range: Distance = 25.0
    """The distance at which the shaking that sites do not all share is 5% correlated."""
    susceptibility_map: File | None = None
    """A GIS layer of polygons, each with its `susceptibility` to liquefaction and perhaps its `water_depth`.
    """
    magnitude: Number | None = None
    """The magnitude that stands for all earthquakes in liquefying the ground. By default each one's own."""
    restoration: Restoration | None = None
    """How it is repaired."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("samples?", "error")
        if self.given("fields_of", "years", "fields_reach"):
            self.require_one_form("fields")
        if self.given("magnitude") and not self.sites:
            self.require_one_form("susceptibility_map magnitude")
        if self.fields_of == "scenario" and self.given("scenario", "years"):
            raise InputError("fields of a scenario take neither years nor another scenario.")
        return self

    def for_any_earthquake(self) -> Self:
        """Without the scenario or the fields that it has in its study."""
        return self.model_copy(update={"scenario": None, "fields": None, "fields_of": "years"})


KEYS = Grid

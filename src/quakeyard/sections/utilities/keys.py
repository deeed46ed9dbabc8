"""What the user may write."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from quakeyard.files.errors import InputError
from quakeyard.studies.keys import (
    Count,
    File,
    Money,
    Named,
    Number,
    Samples,
    SpareKind,
    SystemName,
    Years,
    as_list,
)


class Utility(Named):
    """A utility's losses and its plan. It meets the study's sources, or else the national model."""

    sites: File
    """The table of its substations."""
    devices: File | None = None
    """Its `register` of devices, by either name. A substation that has no rows there gets a typical yard."""
    grid: File | None = None
    """A grid file, whose buses have the substations' names."""
    types: dict[str, str] = Field(default_factory=dict)
    """The meaning of the register's own words for types, such as `{ "Wave trap" = "voltage
    transformer" }`.
    """
    columns: dict[str, str] = Field(default_factory=dict)
    """The headers that are not the usual ones, such as `{ anchorage = "Fixing" }`."""
    rules: File | None = None
    """A table of rules that give devices their curves, which come before ours."""
    costs: File | None = None
    """A table of what each way of failing costs, in place of ours for the types that it has."""
    yards: dict[str, SystemName] = Field(default_factory=dict)
    """For some substations, the system of links that draws each one's yard."""
    past: File | None = None
    """A table of past earthquakes and the customers that each cut off, to which its feeders are refitted."""
    crews: Count | None = None
    """How many crews repair its substations. By default one for every two substations, and three at least."""
    spares: dict[SpareKind, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    """What its shared store holds today, such as `{ "bushing 230 kV" = 2 }`."""
    value_of_lost_load: Money = 0.0
    """The cost of each MWh not served. With no price of yours on outages it is 10,000, which is
    illustrative.
    """
    customer_hour_cost: Money = 0.0
    """The cost of each customer's hour without power."""
    scenario: str | None = None
    """The earthquake to show. By default the study's only one, or else one on the fault that costs most."""
    budget: Annotated[
        list[Money],
        Field(max_length=30),
        BeforeValidator(as_list, json_schema_input_type=list[float | str] | float | str),
    ] = Field(default_factory=list)
    """What a plan may spend in each year, or a list with a sum for each. With none, no plan is made."""
    years: Annotated[int, Field(ge=1, le=30)] = 1
    """How many years have that budget."""
    options: str | None = None
    """A table of works of your own, which join those that the register suggests."""
    life: Years = 50.0
    """How long from now savings count."""
    discount_rate: Annotated[Number, Field(ge=0, lt=1)] = 0.03
    """The real rate at which later money counts for less."""
    samples: Samples = 4000
    """Earthquakes to sample, year by year and again for the one that is shown, which by default has fewer in
    a large utility.
    """

    @model_validator(mode="after")
    def _form(self) -> Self:
        if self.given("years", "options", "life", "discount_rate"):
            self.require_one_form("budget")
        if len(self.budget) > 1 and self.given("years") and self.years != len(self.budget):
            raise InputError(f"it has {len(self.budget)} budgets for {self.years} years.")
        return self


KEYS = Utility

"""What the user may write."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from quakeyard.files.errors import InputError
from quakeyard.studies.keys import (
    Count,
    CurveName,
    Duration,
    Money,
    Named,
    Names,
    Number,
    Parts,
    Positive,
    SpareKind,
    Years,
    as_list,
    or_table,
)

MOST_YEARS = 30
_CALENDAR = 1000


class Work(Named):
    """One job, done within a year. Two that change the same asset exclude each other."""

    cost: Money
    """Its price."""
    assets: Parts | None = None
    """The assets that it changes, by name or pattern. With none, it only clears the way for other work."""
    curve: CurveName | None = None
    """Their curve afterwards."""
    factor: Positive | None = None
    """What the assets' capacity is multiplied by, in place of a new curve."""
    spares: Count | None = None
    """How many spares it adds to the shared store, for a grid or for yards."""
    spare_kind: SpareKind = "transformer"
    """The kind of those spares."""
    outage: Duration | None = None
    """How long it takes equipment out of service."""
    after: Names = Field(default_factory=list)
    """Work that must be done first, in the same year at the latest."""
    due: Count | None = None
    """The year, counted from 1, in which it would be done anyway, from another budget."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        if self.given("assets", "curve", "factor"):
            self.require_one_form("assets curve", "assets factor")
        if self.given("spare_kind") and not self.spares:
            raise InputError("a spare_kind goes with spares.")
        if (self.due or 0) >= _CALENDAR:
            raise InputError(
                f"due = {self.due} looks like a calendar year. Count from 1, the programme's first year."
            )
        return self


class Programme(Named):
    """Which work to do in which year, within each year's budget."""

    portfolio: str | None = None
    """The portfolio, if the study has several."""
    grid: str | None = None
    """The grid to improve, in place of a portfolio."""
    works: Annotated[list[Work], Field(min_length=1, max_length=1000), or_table(Work)]
    """What could be done."""
    budget: Annotated[
        list[Money],
        Field(min_length=1, max_length=MOST_YEARS),
        BeforeValidator(as_list, json_schema_input_type=list[float | str] | float | str),
    ]
    """For every year, or a list with one for each."""
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 10
    """How many, if one budget serves for all."""
    outage_limit: Duration | None = None
    """The most that the works' outages may add up to in a year. With `0 h`, no work may take one."""
    aim: Literal["mean", "tail"] = "mean"
    """The greatest net present value, or the least loss in the worst earthquakes once all is done."""
    customer_hour_cost: Money = 0.0
    """What one customer's hour without power counts for."""
    life: Years = 50.0
    """How long from now savings count."""
    discount_rate: Annotated[Number, Field(ge=0, lt=1)] = 0.03
    """The real rate at which later money counts for less."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("portfolio?", "grid")
        if len(self.budget) > 1 and self.given("years") and self.years != len(self.budget):
            raise InputError(f"it has {len(self.budget)} budgets for {self.years} years.")
        return self


KEYS = Programme

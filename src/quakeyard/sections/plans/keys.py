"""What the user may write."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from quakeyard.studies.keys import (
    Count,
    CurveName,
    Length,
    Money,
    Named,
    Number,
    Parts,
    Positive,
    SpareKind,
    Years,
    naming,
    or_table,
)


class Option(Named):
    """Something that money can buy. Two options on one part exclude each other."""

    cost: Money
    """Its price."""
    parts: Parts | None = None
    """The parts that it changes, by name or pattern."""
    curve: CurveName | None = None
    """Their curve afterwards. They keep their `poles`, and their ground unless it has a susceptibility."""
    fails_at: str | None = None
    """For a system, if that curve has damage states: the one at which they fail. By default the mildest."""
    factor: Positive | None = None
    """What the parts' capacity is multiplied by, in place of a new curve."""
    spares: Count | None = None
    """How many spares it adds."""
    spare_kind: SpareKind = "transformer"
    """The kind of those spares."""
    bypass: Parts | None = None
    """The parts of a drawn yard that crews could then jumper around."""
    tie: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    """Two nodes of a drawn yard to join by a new switch, which is normally open and is taken not to fail."""
    conductors: Parts | None = None
    """For a system whose parts are posts, the conductors that get a new `slack`, by name or pattern."""
    slack: Length | None = None
    """The slack that its `conductors` would have."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "parts curve fails_at?", "parts factor", "spares spare_kind?", "bypass", "tie", "conductors slack"
        )
        return self


class Plan(Named):
    """Options ranked, and the best set within a budget."""

    subject: Annotated[str, naming("systems", "grids", "facilities", "inventories", "portfolios")]
    """The system, facility, grid, portfolio or room to improve."""
    budget: Money
    """The most to spend."""
    options: Annotated[list[Option], Field(min_length=1, max_length=1000), or_table(Option)]
    """What could be done."""
    loss: Money | None = None
    """For a system with no loads: the cost of one failure."""
    hazard: str | None = None
    """For a system, a facility or a room: the site, if the study has several."""
    years: Years | None = None
    """How long the work goes on avoiding loss. By default the target's span."""
    discount_rate: Annotated[Number, Field(ge=0, lt=1)] = 0.03
    """The real rate at which later losses count for less."""


KEYS = Plan

"""What the user may write."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from quakeyard.studies.keys import Named, Number, note_unit


class Design(Named):
    """The least anchor strength, base width, slack, or size, number or grade of bolts that meets the target."""

    equipment: str
    """The item."""
    support: str | None = None
    """Its support, if it has several. Bolts that are written on the item are `bolted`."""
    vary: Literal["strength_ratio", "half_width", "bolt_size", "bolts", "bolt_grade", "slack"]
    """What to vary."""
    first: float | str
    """The least value to try."""
    last: float | str
    """The greatest."""
    count: Annotated[int, Field(ge=2, le=500)] = 21
    """How many values, evenly spaced. Of bolts, every stock size, even number or grade is tried."""
    limit: (
        Literal["anchors-yield", "anchors-break", "travel", "slack", "edge", "toppling", "failure"] | None
    ) = None
    """What must not happen. By default `anchors-break` for bolts, `slack` for slack, and else `toppling`."""
    probability: Number | None = None
    """Its own target, in the study's span of years."""
    bolts_from: str | None = None
    """Another design, whose least bolts this one takes."""
    hazard: str | None = None
    """The site, if the study has several."""
    records: str | None = None
    """The suite, if the study has several."""

    @model_validator(mode="after")
    def _form(self, info: ValidationInfo) -> Self:
        if self.vary in ("half_width", "slack"):
            note_unit(info.context, "first", self.first, "length")
            note_unit(info.context, "last", self.last, "length")
        return self


KEYS = Design

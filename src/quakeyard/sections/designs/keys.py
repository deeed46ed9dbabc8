"""What the user may write."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from quakeyard.files.errors import InputError
from quakeyard.studies.keys import HazardName, Named, Number, naming, note_unit

OF_POSTS = ("slack", "stand_rigidity", "strength", "damping")


class Design(Named):
    """The least bolts, concrete, anchors, width, slack, stand, strength or damping that meets the target."""

    equipment: Annotated[str, naming("equipment")] | None = None
    """The rigid item."""
    post: Annotated[str, naming("posts")] | None = None
    """The post that must not break, in place of equipment."""
    conductor: Annotated[str, naming("conductors")] | None = None
    """The conductor whose slack varies. The worse of its two posts counts, unless one is named."""
    support: str | None = None
    """Its support, if it has several. Bolts that are written on the item are `bolted`."""
    vary: Literal[
        "strength_ratio",
        "half_width",
        "bolt_size",
        "bolts",
        "bolt_grade",
        "embedment",
        "concrete_edge",
        "slack",
        "stand_rigidity",
        "strength",
        "damping",
    ]
    """What to vary. A post takes the last four, and with no conductor named, the slack of all of its own."""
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
    hazard: HazardName | None = None
    """The site, if the study has several."""
    records: str | None = None
    """The suite, if the study has several."""

    @model_validator(mode="after")
    def _form(self, info: ValidationInfo) -> Self:
        if self.equipment is None and self.conductor is None and self.post is None:
            raise InputError("say what it is for: equipment, a post or a conductor.")
        if self.equipment is not None:
            foreign, can_vary = self.given("post", "conductor"), self.vary not in OF_POSTS[1:]
        else:
            foreign, can_vary = self.given("support", "limit", "bolts_from"), self.vary in OF_POSTS
        if not can_vary:
            foreign.append(self.vary)
        if foreign:
            raise InputError(
                f"a design of {'equipment' if self.equipment else 'posts'} cannot take {foreign[0]}."
            )
        if self.conductor and self.vary != "slack":
            raise InputError("of a conductor, only the slack can vary.")
        if self.vary in ("half_width", "slack", "embedment", "concrete_edge"):
            note_unit(info.context, "first", self.first, "length")
            note_unit(info.context, "last", self.last, "length")
        return self


KEYS = Design

"""What the user may write."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from quakeyard.studies.keys import Count, CurveName, Duration, Money, Named, Names, Number, SpareKind


class Component(Named):
    """A part of a system. Wherever it is named, it is the same part."""

    FOLLOWS_SITE: ClassVar = True

    curve: CurveName | None = None
    """A catalog id, a template, or any curve of the study."""
    fails_at: str | None = None
    """If that curve has damage states, the one at which the part stops working. By default the mildest."""
    probability: Number | None = None
    """In place of a curve, a probability of failing that has nothing to do with the shaking."""
    copies: Count | None = None
    """Makes this many separate parts, `name 1` and so on. The name alone then stands for all of them."""
    groups: Names = Field(default_factory=list)
    """What it has in common with other parts, for `correlation`."""
    poles: Annotated[int, Field(ge=1, le=12)] = 1
    """If the curve is for one pole, how many it has. It fails with any."""
    kind: SpareKind | None = None
    """In a yard with loads: the spares that fit it. By default its symbol, such as `breaker`."""
    repair_time: Duration | None = None
    """A crew's mean time to replace it, with the new one at hand. By default illustrative, by its symbol."""
    lead_time: Duration | None = None
    """How long a new one takes to arrive, with no spare. By default likewise."""
    repair_cost: Money | None = None
    """The cost of replacing it. By default none is counted."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("curve fails_at?", "probability")
        return self


KEYS = Component

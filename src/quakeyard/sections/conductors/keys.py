"""What the user may write."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from quakeyard.files.errors import InputError
from quakeyard.studies.keys import Coordinate, Length, Named, Names, Stiffness


def _two(names: list[str]) -> list[str]:
    if len(names) != 2 or names[0] == names[1]:
        raise InputError("a conductor ties two different posts. Name both.")
    return names


class Conductor(Named):
    """A tie between the tops of two posts. Tied posts stand in a line along the shaking."""

    between: Annotated[Names, AfterValidator(_two)]
    """The two posts."""
    kind: Literal["flexible", "rigid"] = "flexible"
    """A cable, which only pulls, or a rigid bus, which pushes too."""
    slack: Coordinate | None = None
    """How far the tops can part before it pulls. For a rigid bus, its sliding joint's travel either way."""
    span: Length | None = None
    """The distance between the tops."""
    sag: Length | None = None
    """With the span, it gives the slack."""
    cable: str | None = None
    """Such as `Drake`, `1272 kcmil` or `400 mm2`. With the span, it gives the stiffness."""
    stiffness: Stiffness | None = None
    """Once it is taut, with its fittings. By default 1,000 kN/m."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        if self.kind == "rigid":
            if cable := self.given("span", "sag", "cable"):
                raise InputError(f"a rigid bus has no {cable[0]}.")
            return self
        self.require_one_form("slack", "slack span cable", "span sag cable?")
        if self.cable and self.stiffness is not None:
            raise InputError("give a cable or a stiffness, not both.")
        if self.sag and self.span and self.sag > self.span:
            raise InputError("the sag is more than the span. Are their units right?")
        return self


KEYS = Conductor

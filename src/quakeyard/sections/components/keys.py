"""What the user may write."""

from typing import Self

from pydantic import Field, model_validator

from quakeyard.studies.keys import Count, Named, Names, Number


class Component(Named):
    """A part of a system. Wherever it is named, it is the same part."""

    curve: str | None = None
    """A catalog id, a template, or any curve of the study."""
    fails_at: str | None = None
    """If that curve has damage states, the one at which the part stops working. By default the mildest."""
    probability: Number | None = None
    """Or a probability of failing that has nothing to do with the shaking."""
    copies: Count | None = None
    """Makes this many separate parts, `name 1` and so on. The name alone then stands for all of them."""
    groups: Names = Field(default_factory=list)
    """What it has in common with other parts, for `correlation`."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("curve fails_at?", "probability")
        return self


KEYS = Component

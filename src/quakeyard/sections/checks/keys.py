"""What the user may write."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from quakeyard.studies.keys import HazardName, Named, Names, Number

_AS_TEXT = BeforeValidator(str, json_schema_input_type=str | int)


class Check(Named):
    """IEEE 693 by analysis, with the anchorage by ACI 318. Each item gets a calculation sheet."""

    level: Literal["moderate", "high"] | None = None
    """By default the one that the site's hazard calls for."""
    items: Names | None = None
    """Equipment, posts and structures, by name or pattern. By default all."""
    overstrength: Annotated[Number, Field(ge=1.4, le=4)] = 2.0
    """The factor on the earthquake for anchors in shear, for anchors that do not yield, and for welds."""
    hazard: HazardName | None = None
    """The site, if the study has several."""
    project: Annotated[str, _AS_TEXT, Field(max_length=100)] | None = None
    """The project's number, for the head of each sheet."""
    revision: Annotated[str, _AS_TEXT, Field(max_length=100)] | None = None
    """The calculation's revision, for the head of each sheet."""
    sheets: bool = True
    """Whether to write each item's sheet, as PDF and as HTML."""


KEYS = Check

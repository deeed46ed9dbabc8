"""The keys of anchor bolts, which an item or a support may hold."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from quakeyard.response.bolt_tables import grade_name, size_name
from quakeyard.studies.keys import Count, Force, Length, Named, Positive, Stress

_AS_TEXT = BeforeValidator(str, json_schema_input_type=str | float)


class Bolted(Named):
    bolts: Count | None = None
    """Bolts: how many. One stands at each corner of a rectangle, and the rest along its longer sides."""
    bolt_size: Annotated[str, _AS_TEXT, AfterValidator(size_name)] | None = None
    """Bolts: as `M24`, `M20x2.5`, `1-1/4 in` or `3/4"-10`."""
    bolt_grade: Annotated[str, _AS_TEXT, AfterValidator(grade_name)] | None = None
    """Bolts: as `8.8`, `F1554-55`, `A307`, `A325`, `A36`, `A193 B7` or `A4-70`."""
    bolt_yield_strength: Stress | None = None
    """Bolts: their steel's own yield stress, in place of the grade's."""
    bolt_tensile_strength: Stress | None = None
    """Bolts: and its tensile strength."""
    bolt_elongation: Positive | None = None
    """Bolts: and its elongation at fracture. With no grade, by default 10%."""
    bolt_spacing_width: Length | None = None
    """Bolts: the side of their rectangle along the item's width."""
    bolt_spacing_depth: Length | None = None
    """Bolts: its side along the depth. For an item with no depth, by default the same."""
    stretch_length: Length | None = None
    """Bolts: the length of each that is free to stretch."""
    pull_out: Force | None = None
    """Bolts: what the concrete can hold of one. If under its tensile strength, they fail without yielding."""

    embedment: Length | None = None
    """Cast-in bolts: the depth of their heads. With `concrete_strength`, the concrete's breakout limits them.
    """
    concrete_strength: Stress | None = None
    """Its specified strength, such as `28 MPa`. It is taken as cracked."""
    concrete_edge: Length | None = None
    """The least distance from a bolt to the edge of the pad."""

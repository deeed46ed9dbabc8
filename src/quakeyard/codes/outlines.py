"""A line of the sketch on a calculation sheet."""

from typing import Literal

from quakeyard.files.saved import Matrix, Saved


class Outline(Saved):
    """A line of a sketch, in m. One of a single point is a mark, and a dimension has two."""

    view: str
    style: Literal["item", "concrete", "fixing", "centre", "dimension"]
    points: Matrix

"""What the user may write."""

from datetime import date
from typing import Annotated

from pydantic import Field

from quakeyard.studies.keys import File, Named, Number, Point


class Seismicity(Named):
    """Earthquake rates, fitted to a list of past earthquakes."""

    file: File
    """A ComCat CSV or a plain table."""
    region: Annotated[list[Point], Field(min_length=3)] | None = None
    """A polygon of [latitude, longitude] corners."""
    start: int | float | date | str | None = None
    """The first year or date. By default that of the first earthquake."""
    end: int | float | date | str | None = None
    """The end, where 2020 means the first moment of 2020."""
    completeness: Number | None = None
    """The magnitude above which the list is complete. By default it is estimated."""


KEYS = Seismicity

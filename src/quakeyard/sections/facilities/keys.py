"""What the user may write."""

from typing import Annotated

from pydantic import Field

from quakeyard.sections.shared.restoration import Restoration
from quakeyard.studies.keys import Count, File, Intensity, Levels, Money, Named, Number, Power, Samples


class Facility(Named):
    """A flow network. It gives a curve under its name: that of losing more than its `lost_share`."""

    file: File
    """A SIRA workbook or JSON file, or a folder or workbook of the tables components, links and states."""
    joint_flow: bool = True
    """`false` solves each output alone, as SIRA does."""
    lost_share: Annotated[Number, Field(ge=0, lt=1)] = 0.5
    """It has failed once it loses more than this share of its output. With 0, any loss counts."""
    levels: Levels | None = None
    """The intensities to evaluate. By default 40, from 0.01 to 3."""
    samples: Samples = 20_000
    """Samples at each intensity. Restoration and plans use a fifth as many in all."""
    correlation: float | dict[str, Number] = 0.0
    """Between all capacities, or a table by class of component, in which `all` is every one."""
    value: Money | None = None
    """What it would cost to replace."""
    output: Power | None = None
    """Its full output."""
    customers: Count | None = None
    """How many customers its full output serves."""
    intensity: Intensity | None = None
    """The shaking for which to show importance and recovery. By default that which halves its mean output."""
    restoration: Restoration | None = None
    """How it is repaired."""


KEYS = Facility

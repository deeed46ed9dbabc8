"""The motion of an upper floor, through a simple modal model of the building."""

from dataclasses import dataclass, replace

import numpy as np

from quakeyard.files.errors import require_range
from quakeyard.files.units import G
from quakeyard.motion.oscillators import oscillate, refined
from quakeyard.motion.record import Record, Suite, changed

MODES = 3


@dataclass(frozen=True)
class Floor:
    """A floor of an elastic, uniform shear building. `height_ratio` is 0 at the ground and 1 at the roof."""

    period: float
    damping: float
    height_ratio: float

    def __post_init__(self) -> None:
        require_range("period", self.period, 0.02, 20)
        require_range("damping", self.damping, 0.001, 0.5)
        require_range("height_ratio", self.height_ratio, 0, 1)

    def motion(self, record: Record) -> Record:
        """Absolute acceleration: the ground's, plus Γφ·ü of the first three modes."""
        odd = 2 * np.arange(MODES) + 1
        omegas = 2 * np.pi / self.period * odd
        shares = 4 / (np.pi * odd) * np.sin(odd * np.pi / 2 * self.height_ratio)
        ground, dt = refined(record, self.period, silence=min(self.period / self.damping / 2, 30))
        displacement, velocity = oscillate(ground, dt, omegas, self.damping)
        relative = -ground[:, None] - 2 * self.damping * omegas * velocity - omegas**2 * displacement
        return replace(record, acceleration=(ground + relative @ shares) / G, dt=dt)

    def suite(self, ground: Suite) -> Suite:
        """Floor motions that still go by the intensity at the ground."""
        note = (
            f"at {self.height_ratio:.0%} of the height of a {self.period:g} s building, "
            f"{self.damping:.0%} damped"
        )
        floors, source = changed(ground, self.motion), f"{ground.source}; {note}"
        # The building is taken as rigid vertically.
        return replace(
            floors, source=source, ground=ground.ground or ground.records, verticals=ground.verticals
        )

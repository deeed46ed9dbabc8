"""Records replayed faster and slower, which gives the spectra of smaller and larger earthquakes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.measures import PGA, PGV, period_of
from quakeyard.files.units import G
from quakeyard.motion.intensity import intensity, warn_of_drift
from quakeyard.motion.record import Record, Suite, changed, mates
from quakeyard.motion.spectra import response_spectrum

CAV = "CAV"  # cumulative absolute velocity, which tells of duration. Only a record has it.
STRETCHES = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0)


@dataclass(frozen=True, eq=False)
class Replays:
    """Each record at each of `stretches` times its own time step: record by record, then by stretch."""

    originals: Suite
    stretches: tuple[float, ...]
    _shapes: dict[str, Array] = field(default_factory=dict, repr=False)

    @cached_property
    def suite(self) -> Suite:
        if self.stretches == (1.0,):
            return self.originals
        return changed(self.originals, *(partial(_stretched, each) for each in self.stretches))

    @property
    def origins(self) -> Array:
        """A number for each replay's record, or for its pair where the two count as one."""
        return np.repeat(
            np.minimum(np.arange(len(self.originals)), mates(self.originals)), len(self.stretches)
        )

    @property
    def as_recorded(self) -> Array:
        return np.tile(np.array(self.stretches) == 1, len(self.originals))

    def shapes(self, measures: Sequence[str]) -> Array:
        """The log of each measure over PGA, on the ground (replays × measures)."""
        ground, stretches = self.originals.ground or self.originals, np.array(self.stretches)
        peaks = np.array([[record.pga or 1.0] for record in ground])
        if PGA not in self._shapes:
            for name in (PGV, CAV):
                velocities = np.outer([measure_of(record, name) for record in ground], stretches)
                self._shapes[name] = np.log(np.maximum(velocities / peaks, 1e-12)).ravel()
            self._shapes[PGA] = np.zeros(peaks.size * stretches.size)  # last, as other threads may be looking
        if wanted := [name for name in measures if name not in self._shapes]:
            # Stretching time by s moves the spectrum to periods s times as long.
            periods = np.outer([period_of(name) or 0.0 for name in wanted], 1 / stretches)
            spectra = np.array([response_spectrum(record, periods.ravel()) for record in ground]) / peaks
            by_measure = np.log(spectra).reshape(len(ground), *periods.shape).swapaxes(0, 1)
            self._shapes.update(zip(wanted, by_measure.reshape(len(wanted), -1), strict=True))
        by_record = np.column_stack([self._shapes[name] for name in measures]).reshape(
            len(ground), -1, len(measures)
        )
        return ((by_record + by_record[mates(self.originals)]) / 2).reshape(-1, len(measures))


def _stretched(stretch: float, record: Record) -> Record:
    return replace(record, dt=record.dt * stretch)


def measure_of(record: Record, name: str) -> float:
    return (
        float(np.abs(record.acceleration).sum() * record.dt * G) if name == CAV else intensity(record, name)
    )


def replays_of(suite: Suite) -> Replays:
    """Floor motions are used as they are, since replaying one would change its building too."""
    warn_of_drift(suite)
    return _replays_of(suite)


@lru_cache(maxsize=4)
def _replays_of(suite: Suite) -> Replays:
    return Replays(suite, (1.0,) if suite.ground else STRETCHES)

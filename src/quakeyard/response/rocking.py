"""A block in one record, and in a suite at many scales."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.motion.record import Record, Suite
from quakeyard.response.rocking_events import LONGEST_SILENCE
from quakeyard.response.rocking_kernel import solve
from quakeyard.response.rocking_physics import checked_model, read_only
from quakeyard.response.shaking import Elevation, follow
from quakeyard.response.supports import Block, Isolator, Support
from quakeyard.work.tasks import Task

# A millisecond or two: short enough to share out evenly, long enough to be worth it.
SAMPLES_PER_TASK = 12_000
_NO_HISTORY = np.zeros((0, 3))


@dataclass(frozen=True, eq=False)
class RockingResult(Displayable):
    """What a block did, in rad, m and s.

    The history ends when it topples, or within the silence after the record.
    """

    toppled: bool
    peak_rotation: float
    peak_base_displacement: float
    time: Array = field(repr=False)
    rotation: Array = field(repr=False)
    angular_velocity: Array = field(repr=False)
    base_displacement: Array = field(repr=False)

    def _chart(self) -> Chart:
        title = (
            f"Topples at {self.time[-1]:.1f} s"
            if self.toppled
            else f"Stands: peak {self.peak_rotation:.3g} rad"
        )
        return Chart(title, "Time (s)", "Rotation (rad)", [Series("", self.time, self.rotation)])

    def _columns(self) -> dict[str, Any]:
        return {
            "time_s": self.time,
            "rotation_rad": self.rotation,
            "angular_velocity_rad_s": self.angular_velocity,
            "base_displacement_m": self.base_displacement,
        }


def rock(block: Block, record: Record, support: Support = None, linearized: bool = False) -> RockingResult:
    """Shake a block that cannot slide: free, with `Anchors`, or on an `Isolator`.

    The equations are those of Jaimes and Candia, after Housner (1963), The behavior of inverted pendulum
    structures during earthquakes.

    >>> pulse = Record(0.6 * np.sin(np.linspace(0, np.pi, 501)), dt=0.001)
    >>> rock(Block(0.2, 0.6), pulse).toppled, rock(Block(0.4, 1.2), pulse).toppled
    (True, False)
    """
    model = checked_model(block, support, linearized, record.duration)
    if block.offset:
        return _off_centre(block, record, support, linearized)
    parts = math.ceil(record.dt / model.step - 1e-9)
    shaken = (record.acceleration.size - 1) * parts
    history = np.zeros((shaken + math.ceil(LONGEST_SILENCE / model.step) + 2, 3))
    toppled, rows, _ = solve(
        tuple(model), record.acceleration, record.dt, read_only(np.ones(1)), history, 0.0
    )
    steps = np.arange(rows if toppled[0] else max(rows, shaken + 1))
    time = np.minimum(steps, shaken) * (record.dt / parts) + np.maximum(steps - shaken, 0) * model.step
    rotation, rate, displacement = history[: steps.size].T.copy()
    rotation = np.clip(rotation, -math.pi / 2, math.pi / 2)
    peak = math.pi / 2 if toppled[0] else _peak(time, rotation, rate)
    return RockingResult(
        bool(toppled[0]), peak, float(np.abs(displacement).max()), time, rotation, rate, displacement
    )


def _off_centre(block: Block, record: Record, support: Support, linearized: bool) -> RockingResult:
    if linearized or isinstance(support, Isolator):
        raise InputError(
            "a block with an offset can be neither linearized nor isolated. Give its nearer edge."
        )
    followed = follow(Elevation(block, support), record)
    peak = math.pi / 2 if followed.toppled else followed.peak_rotation
    still = np.zeros(followed.time.size)
    return RockingResult(
        followed.toppled, peak, 0.0, followed.time, followed.rotation, followed.angular_velocity, still
    )


def _peak(time: Array, rotation: Array, rate: Array) -> float:
    """The largest rotation, including the turning points that fall between steps."""
    side = np.sign(rotation[:-1])
    rising, falling = rate[:-1] * side, rate[1:] * side
    turns = (rising > 0) & (falling < 0) & (rotation[1:] * side > 0)
    overshoot = rising[turns] ** 2 * np.diff(time)[turns] / (2 * (rising - falling)[turns])
    return float(max(np.abs(rotation).max(), (np.abs(rotation[:-1][turns]) + overshoot).max(initial=0.0)))


def topplings(constants: tuple, suite: Suite, first: int, scales: Array) -> Array:
    rows = zip(suite.records[first:], read_only(scales), strict=False)
    return np.array(
        [solve(constants, read_only(r.acceleration), r.dt, row, _NO_HISTORY, 0.0)[0] for r, row in rows]
    )


def isolated_peaks(
    constants: tuple[tuple, float], motions: Sequence[tuple[Array, Array, float]], scales: Array
) -> Array:
    """As `contact_peaks`, for the model of a block on an isolator and the height of its top."""
    kept = np.zeros((*scales.shape, 5))
    for peaks, (along, _, dt), row in zip(kept, motions, read_only(scales), strict=True):
        peaks[:, 0], _, peaks.T[1:4] = solve(
            constants[0], read_only(along), dt, row, _NO_HISTORY, float(constants[1])
        )
    return kept


def toppling_tasks(
    block: Block, support: Support, suite: Suite, scales: Array, size: int = SAMPLES_PER_TASK
) -> list[Task]:
    """Tasks whose results, stacked, say whether the block topples at each of `scales` (records × levels)."""
    constants = tuple(checked_model(block, support, False, max(record.duration for record in suite)))
    starts, samples = [0], 0
    for index, record in enumerate(suite):
        if samples >= size:
            starts, samples = [*starts, index], 0
        samples += record.acceleration.size
    spans = pairwise([*starts, len(suite)])
    return [Task(topplings, (constants, suite, first, scales[first:end])) for first, end in spans]

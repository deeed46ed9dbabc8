"""A block that may slide, rock, do both and leave the floor: in one record, and in a suite at many scales."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_positive, require_range
from quakeyard.files.units import G
from quakeyard.motion.record import Record
from quakeyard.response.contact_kernel import BASE, BROKEN, ROTATION, TOP, TOPPLED, TOPPLED_AT, solve_contact
from quakeyard.response.contact_physics import Body
from quakeyard.response.rocking_events import LONGEST_SILENCE
from quakeyard.response.rocking_physics import checked_model, read_only
from quakeyard.response.sliding import friction_pair
from quakeyard.response.supports import Anchors, Block, Isolator, Support, restitution_limit

_NO_HISTORY = np.zeros((0, 4))


@dataclass(frozen=True)
class Elevation:
    """A block as it stands, seen from one side. With no `friction` it can neither slip nor leave the floor.

    `wall` is the gap to a wall on its −x side. `top` is the height of its top, by default twice its centre's.
    """

    block: Block
    support: Support = None
    friction: float | None = None
    static_friction: float | None = None
    wall: float | None = None
    top: float | None = None
    variants: tuple[Anchors, ...] = ()  # where its anchors' strength scatters, each record meets one in turn

    def __post_init__(self) -> None:
        self._frictions()
        require_range("the gap to the wall, in m,", self.wall or 0.0, 0)
        if self.top is not None:
            require_positive("the height of the top", self.top)

    def _frictions(self) -> tuple[float, float]:
        """Static and kinetic."""
        if self.friction is None:
            return math.inf, math.inf
        if self.friction == 0 and not self.static_friction:
            return 0.0, 0.0
        return friction_pair(self.friction, self.static_friction)

    @property
    def as_varied(self) -> list["Elevation"]:
        return [replace(self, support=each, variants=()) for each in self.variants] or [self]

    @property
    def onset(self) -> float:
        """The horizontal acceleration, in g, below which nothing moves."""
        if isinstance(self.support, Isolator):
            return 0.0
        if self.variants:
            return min(each.onset for each in self.as_varied)
        slips_at = self._frictions()[0]
        if self.support and self.support.shear_ratio is not None and self.support.strength_ratio:
            slips_at = self.support.shear_ratio + (0.0 if self.friction is None else slips_at)
        return min(self.block.liftoff_acceleration, slips_at)

    def constants(self, duration: float) -> tuple[tuple, tuple]:
        block, anchors = self.block, self.support
        model = checked_model(block, anchors, False, duration)
        if isinstance(anchors, Isolator):
            raise InputError("an isolator has its own friction. Use rock for a block on one.")
        static, kinetic = self._frictions()
        most = restitution_limit(block)
        body = Body(
            left=block.half_width + block.offset,
            right=block.half_width - block.offset,
            height=block.half_height,
            top=(self.top or 2 * block.half_height) - block.half_height,
            per_inertia=3 / block.size**2,
            kinetic=kinetic,
            static=static,
            kept=1.0 if block.restitution is None or not most else min(block.restitution / most, 1.0),
            moment=2 * block.half_width * G * anchors.strength_ratio if anchors else 0.0,
            shear=G * anchors.shear_ratio if anchors and anchors.shear_ratio is not None else math.inf,
            wall=-math.inf if self.wall is None else -block.half_width - self.wall,
        )
        return tuple(map(float, body)), tuple(model)


@dataclass(frozen=True, eq=False)
class ShakingResult(Displayable):
    """What a block did, in rad, m and s. Its displacement is that of the middle of its base.

    `gap` is how far its lower corner is off the floor.
    """

    toppled: bool
    peak_rotation: float
    peak_displacement: float
    peak_top_displacement: float
    anchors_broke: bool
    time: Array = field(repr=False)
    rotation: Array = field(repr=False)
    angular_velocity: Array = field(repr=False)
    displacement: Array = field(repr=False)
    gap: Array = field(repr=False)

    def _chart(self) -> Chart:
        title = f"Topples at {self.time[-1]:.1f} s" if self.toppled else "Stands"
        series = [
            Series("rotation (rad)", self.time, self.rotation),
            Series("displacement (m)", self.time, self.displacement),
        ]
        return Chart(title, "Time (s)", "Rotation and displacement", series)

    def _columns(self) -> dict[str, Any]:
        return {
            "time_s": self.time,
            "rotation_rad": self.rotation,
            "angular_velocity_rad_s": self.angular_velocity,
            "displacement_m": self.displacement,
            "gap_m": self.gap,
        }


def shake(
    block: Block,
    record: Record,
    friction: float,
    vertical: Record | None = None,
    *,
    anchors: Anchors | None = None,
    static_friction: float | None = None,
    wall: float | None = None,
) -> ShakingResult:
    """Shake a block that may slide, rock, do both and leave the floor. `vertical` is positive upward.

    `anchors` keep it from sliding until they break. `wall` is the gap to a wall on its −x side, in m.

    >>> push = Record([0.5] * 101, dt=0.01)
    >>> [shake(Block(0.2, 0.6), push, friction).toppled for friction in (0.9, 0.25)]
    [True, False]
    """
    if anchors is None or friction != 0:
        require_positive("friction", friction)
    return follow(Elevation(block, anchors, friction, static_friction, wall), record, vertical)


def follow(elevation: Elevation, record: Record, vertical: Record | None = None) -> ShakingResult:
    if vertical is not None and (
        vertical.acceleration.size != record.acceleration.size
        or not math.isclose(vertical.dt, record.dt, rel_tol=1e-6)
    ):
        raise InputError(
            f"the vertical record has another length: {vertical.acceleration.size:,} samples "
            f"at {vertical.dt:g} s, against {record.acceleration.size:,} at {record.dt:g} s."
        )
    # A sample is a row of the history, so a coarse record is first cut finer.
    constants = elevation.constants(record.duration)
    parts = math.ceil(record.dt / 0.02 - 1e-9)
    along, up = (_finer(each, parts) for each in (record, vertical))
    dt = record.dt / parts
    history = np.zeros((along.size + math.ceil(LONGEST_SILENCE / dt) + 2, 4))
    (kept,), last = solve_contact(*constants, along, up, dt, read_only(np.ones(1)), history)
    return ShakingResult(
        bool(kept[TOPPLED]),
        float(min(kept[ROTATION], TOPPLED_AT)),
        float(kept[BASE]),
        float(kept[TOP]),
        bool(kept[BROKEN]),
        np.arange(last + 1) * dt,
        *history[: last + 1].T.copy(),
    )


def _finer(record: Record | None, parts: int) -> Array:
    values = np.zeros(0) if record is None else record.acceleration
    if values.size and parts > 1:
        values = np.interp(np.arange((values.size - 1) * parts + 1) / parts, np.arange(values.size), values)
    return read_only(values)


def contact_peaks(
    constants: tuple[tuple, tuple], motions: Sequence[tuple[Array, Array, float]], scales: Array
) -> Array:
    """What is kept (records × levels × 5) for `motions`: horizontal and vertical samples, and their step."""
    rows = zip(motions, read_only(scales), strict=True)
    return np.array(
        [
            solve_contact(*constants, read_only(along), read_only(up), dt, row, _NO_HISTORY)[0]
            for (along, up, dt), row in rows
        ]
    )

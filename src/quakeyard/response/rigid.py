"""The models of a rigid item, and the one choice among them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self, TypeVar

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.motion.record import Record, Suite, by_pairs
from quakeyard.motion.recordings import samples_beside
from quakeyard.response.contact_kernel import BASE, BROKEN, IN_SHEAR, ROTATION, TOP, TOPPLED
from quakeyard.response.fleets import fleet_topplings
from quakeyard.response.models import Limit, Model, Peaks
from quakeyard.response.rocking import SAMPLES_PER_TASK, isolated_peaks, toppling_tasks
from quakeyard.response.rocking_physics import checked_model
from quakeyard.response.shaking import Elevation, contact_peaks
from quakeyard.response.sliding import friction_pair, sliding_task
from quakeyard.response.supports import Anchors, Block, Isolator, Support
from quakeyard.work.tasks import Task, run_tasks

T = TypeVar("T")

# The limits, mildest first. A block that topples has reached them all.
LIMITS = ("anchors-yield", "anchors-break", "travel", "slack", "edge", "toppling")
YIELD, BREAK, TRAVEL, SLACK, EDGE, TOPPLING = LIMITS
FAILURE = "failure"  # losing the item
SLIDING = "sliding"
FLEET = 32  # from so many models on, each is too small to be work of its own
_RECORDS_A_TASK = 12
_LONG_SUITE, _SAMPLES_IN_LONG_SUITE = 200, 100_000  # records, and the samples of one task there
_TOPPLED = ("toppled", 1.0)


class _Batched(Model):
    """A model that gives `peaks_of_all`, so that one alone is a batch of one."""

    def peaks(self, suite: Suite, scales: Array, workers: int | None = None) -> Peaks:
        return self.peaks_of_all([self], suite, scales, workers)[0]


@dataclass(frozen=True)
class Rocking(_Batched):
    """A block in one plane that cannot slide."""

    analysis: ClassVar = "rocking"
    block: Block
    support: Support = None

    @classmethod
    def peaks_of_all(
        cls, models: Sequence[Self], suite: Suite, scales: Array, workers: int | None = None
    ) -> list[Peaks]:
        # Toppling is not monotonic in scale, so every level runs.
        cases = [(model.block, model.support) for model in models]
        if len(cases) >= FLEET:
            return [{"toppled": each} for each in fleet_topplings(cases, suite, scales, workers)]
        size = _SAMPLES_IN_LONG_SUITE if len(suite) > _LONG_SUITE else SAMPLES_PER_TASK
        tasks = [toppling_tasks(*case, suite, scales, size) for case in cases]
        results = iter(run_tasks("Rocking", [task for each in tasks for task in each], workers))
        return [{"toppled": np.vstack([next(results) for _ in each])} for each in tasks]

    def least_scales(self, suite: Suite) -> Array:
        return (0.0 if isinstance(self.support, Isolator) else self.block.liftoff_acceleration) / _pgas(suite)


@dataclass(frozen=True)
class Sliding(_Batched):
    """A block that cannot rock."""

    analysis: ClassVar = "sliding"
    friction: float
    static_friction: float | None = None

    def __post_init__(self) -> None:
        friction_pair(self.friction, self.static_friction)

    @classmethod
    def peaks_of_all(
        cls, models: Sequence[Self], suite: Suite, scales: Array, workers: int | None = None
    ) -> list[Peaks]:
        parts = [slice(start, start + 100) for start in range(0, len(suite), 100)]
        tasks = [
            sliding_task(suite[part], scales[part], model.friction, model.static_friction)
            for model in models
            for part in parts
        ]
        results = iter(run_tasks("Sliding", tasks, workers))
        return [{"base": np.vstack([next(results) for _ in parts])} for _ in models]

    def least_scales(self, suite: Suite) -> Array:
        return (self.static_friction or self.friction) / _pgas(suite)


@dataclass(frozen=True)
class Installation(Model):
    """An item as it stands, seen along its width and, if it has one, its depth. It meets vertical shaking."""

    analysis: ClassVar = "contact"
    elevations: tuple[Elevation, ...]

    @property
    def is_anchored(self) -> bool:
        return isinstance(self.elevations[0].support, Anchors)

    def peaks(self, suite: Suite, scales: Array, workers: int | None = None) -> Peaks:
        """Each is the greater of the two directions. `stretch` is the rotation over that at yield."""
        kept = np.array(
            [
                _kept(elevation, suite, direction, scales.tobytes(), workers)
                for direction, elevation in enumerate(self.elevations)
            ]
        )
        yields = np.array(
            [
                np.resize(
                    [getattr(each.support, "yield_rotation", np.inf) for each in side.as_varied], len(suite)
                )
                for side in self.elevations
            ]
        )
        return {
            "toppled": kept[..., TOPPLED].max(axis=0),
            "broken": kept[..., BROKEN].max(axis=0),
            "sheared": (kept[..., BROKEN] == IN_SHEAR).any(axis=0),
            "stretch": (kept[..., ROTATION] / yields[:, :, None]).max(axis=0),
            "base": kept[..., BASE].max(axis=0),
            "top": kept[..., TOP].max(axis=0),
        }

    def measured(self, suite: Suite) -> Suite:
        """An item that meets both components goes by their geometric mean, as hazard curves do."""
        return by_pairs(suite) if len(self.elevations) > 1 else suite

    def least_scales(self, suite: Suite) -> Array:
        lifts = np.array([each.pga if each else 0.0 for each in suite.verticals or [None] * len(suite)])
        scales = [
            side.onset / (_pgas(_facing(suite, direction)) + side.onset * lifts)
            for direction, side in enumerate(self.elevations)
        ]
        return np.min(scales, axis=0)

    def cautions(self, suite: Suite) -> list[str]:
        found, count = [], len(suite)
        if isinstance(self.elevations[0].support, Isolator):
            found.append(
                "On an isolator, vertical shaking is left out, and the nearer edge of the base stands for "
                "both."
            )
        elif lacking := count - sum(map(bool, suite.verticals)):
            found.append(f"{lacking} of the {count} records have no vertical component, and act without one.")
        if len(self.elevations) > 1 and (single := count - sum(map(bool, suite.partners))):
            found.append(
                f"{single} of the {count} records have no second horizontal component, and act both ways."
            )
        return found

    def share_sheared(self, suite: Suite) -> float | None:
        """Of some records that break its anchors, the share that do so in shear, each at its least scale."""
        few = suite[:: -(-len(suite) // _RECORDS_A_TASK)]
        peaks = self.peaks(few, np.outer(self.least_scales(few), np.geomspace(1, 12, 24)))
        rows = np.flatnonzero(peaks["broken"].any(axis=1))
        first = (peaks["broken"][rows] > 0).argmax(axis=1)
        return float(peaks["sheared"][rows, first].mean()) if rows.size else None


def needs_contact(elevation: Elevation) -> bool:
    """Whether plain rocking would miss something: a slip, an offset, a wall, or bolts that shear."""
    slips = elevation.friction is not None and not isinstance(elevation.support, Isolator)
    shears = getattr(elevation.support, "shear_ratio", None) is not None
    return slips or shears or bool(elevation.block.offset) or elevation.wall is not None


def rigid_limits(
    elevations: Sequence[Elevation],
    slack: float | None = None,
    edge: float | None = None,
    travel: float | None = None,
) -> dict[str, Limit]:
    """Every limit of an item, mildest first, on the simplest model that can tell them all.

    How far it may move is in m. With more limits than toppling, the last is `failure`.

    Failure is the same consequence on every support: the item topples, or moves past its room. Broken anchors
    are never that, or an item would be safer with none.
    """
    first = elevations[0]
    if len(elevations) == 1 and not (needs_contact(first) or slack or edge or travel):
        return {TOPPLING: Limit(Rocking(first.block, first.support), TOPPLING, (_TOPPLED,))}
    capacities: dict[str, list[tuple[str, float]]] = {}
    if isinstance(first.support, Anchors) and first.support.strength_ratio > 0:
        capacities = {YIELD: [("stretch", 1.0), ("broken", 1.0)], BREAK: [("broken", 1.0)]}
    movements = {TRAVEL: ("base", travel), SLACK: ("top", slack), EDGE: ("base", edge)}
    moves = {name: [(demand, room)] for name, (demand, room) in movements.items() if room}
    capacities |= moves | {TOPPLING: []}
    if len(capacities) > 1:
        capacities[FAILURE] = [capacity for each in moves.values() for capacity in each]
    model = Installation(tuple(elevations))
    return {name: Limit(model, name, (_TOPPLED, *each)) for name, each in capacities.items()}


def failure_of(limits: Mapping[str, T]) -> T:
    """Of an item's limits, or of anything that goes by their names. A plain block fails by toppling."""
    return limits.get(FAILURE) or limits[TOPPLING]


def toppling_limit(block: Block, support: Support, friction: float | None) -> Limit:
    if not isinstance(block, Block):
        raise InputError(f"toppling needs a Block, not {type(block).__name__}.")
    if friction is not None and isinstance(support, Isolator):
        raise InputError("an isolator has its own friction, so no other can be given.")
    return rigid_limits([Elevation(block, support, friction)])[TOPPLING]


def sliding_limit(friction: float, static_friction: float | None, distance: float) -> Limit:
    return Limit(Sliding(friction, static_friction), SLIDING, (("base", distance),))


def _pgas(records: Iterable[Record]) -> Array:
    return np.array([record.pga for record in records])


def _facing(suite: Suite, direction: int) -> list[Record]:
    """The depth meets each record's other component or, where that is not known, the record itself."""
    others = suite.partners if direction and suite.partners else [None] * len(suite)
    return [other or record for record, other in zip(suite, others, strict=True)]


@lru_cache(maxsize=8)  # an item's limits all come from the same histories
def _kept(elevation: Elevation, suite: Suite, direction: int, scales: bytes, workers: int | None) -> Array:
    records = _facing(suite, direction)
    table = np.frombuffer(scales).reshape(len(suite), -1)
    longest, varied = max(record.duration for record in records), elevation.as_varied
    verticals = suite.verticals or [None] * len(suite)
    motions = [(r.acceleration, samples_beside(v, r), r.dt) for r, v in zip(records, verticals, strict=True)]
    tasks, order = [], list[int]()
    for number, variant in enumerate(varied):
        solve, constants = _solver(variant, longest)
        rows = range(number, len(suite), len(varied))
        for part in (rows[start : start + _RECORDS_A_TASK] for start in range(0, len(rows), _RECORDS_A_TASK)):
            tasks.append(Task(solve, (constants, [motions[row] for row in part], table[part])))
        order += rows
    return np.vstack(run_tasks("Shaking", tasks, workers))[np.argsort(order)]


def _solver(elevation: Elevation, longest: float) -> tuple[Callable[..., Array], tuple]:
    if not isinstance(elevation.support, Isolator):
        return contact_peaks, elevation.constants(longest)
    # This model has neither vertical shaking nor an offset, so the nearer edge stands for both.
    block = elevation.block
    even = replace(block, half_width=block.half_width - abs(block.offset), offset=0.0)
    model = tuple(checked_model(even, elevation.support, False, longest))
    return isolated_peaks, (model, elevation.top or 2 * block.half_height)

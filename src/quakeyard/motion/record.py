"""An accelerogram, and a suite of them."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, overload

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files import limits
from quakeyard.files.arrays import Array, finite_vector
from quakeyard.files.errors import InputError, require_positive, require_range
from quakeyard.files.units import G

_PER_RECORD = ("records", "ground", "partners", "verticals")
LONGEST_DURATION = 100_000.0  # s


@dataclass(frozen=True, eq=False)
class Record(Displayable):
    """Ground acceleration in g, sampled every `dt` seconds and linear between samples.

    >>> Record([0.0, 0.2, -0.4], dt=0.01).scaled_to(pga=1.0).acceleration.tolist()
    [0.0, 0.5, -1.0]
    """

    acceleration: Array = field(repr=False)
    dt: float
    name: str = ""
    vertical: bool = field(default=False, kw_only=True)
    borehole: bool = field(default=False, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "acceleration", finite_vector("acceleration", self.acceleration, least=2))
        require_positive("dt", self.dt)
        object.__setattr__(self, "dt", float(self.dt))
        if self.acceleration.size > limits.SAMPLES:
            raise InputError(f"more than the limit of {limits.SAMPLES:,} samples.")
        if self.duration > LONGEST_DURATION or self.dt < 1e-7:
            raise InputError(
                f"a time step of {self.dt:g} s makes a record of {self.duration:g} s. Is it right?"
            )

    @cached_property
    def pga(self) -> float:
        """Peak acceleration, in g."""
        return float(np.abs(self.acceleration).max())

    @property
    def pgv(self) -> float:
        """Peak velocity, in m/s, with no baseline correction."""
        return float(np.abs(running_integral(self.acceleration * G, self.dt)).max())

    @property
    def duration(self) -> float:
        return (self.acceleration.size - 1) * self.dt

    @property
    def time(self) -> Array:
        return np.arange(self.acceleration.size) * self.dt

    def scaled_to(self, pga: float) -> "Record":
        """The same motion with another peak acceleration, in g."""
        require_range("pga", pga, 0)
        if self.pga == 0:
            raise InputError(f'the record "{self.name}" is all zeros, so it cannot be scaled.')
        return replace(self, acceleration=self.acceleration * (pga / self.pga))

    def _chart(self) -> Chart:
        return Chart(
            self.name or "Record", "Time (s)", "Acceleration (g)", [Series("", self.time, self.acceleration)]
        )

    def _columns(self) -> dict[str, Any]:
        return {"time_s": self.time, "acceleration_g": self.acceleration}


def running_integral(values: Array, dt: float) -> Array:
    """The trapezoid rule from the start to each sample."""
    return np.concatenate([[0.0], np.cumsum(values[1:] + values[:-1]) * (dt / 2)])


@dataclass(frozen=True, eq=False)
class Suite(Sequence[Record]):
    """Records used together. For floor motions, `ground` holds the records whose intensity they go by.

    `partners` and `verticals` are empty, or hold each record's other components where those are known.
    With `by_pairs`, a record's intensity is the geometric mean of its own and its partner's.
    """

    records: tuple[Record, ...] = field(repr=False)
    source: str = ""
    synthetic: bool = False
    ground: tuple[Record, ...] = field(default=(), repr=False)
    partners: tuple[Record | None, ...] = field(default=(), repr=False)
    verticals: tuple[Record | None, ...] = field(default=(), repr=False)
    by_pairs: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if not self.records or not all(isinstance(record, Record) for record in self.records):
            raise InputError("a suite needs one or more Records.")
        if self.ground and len(self.ground) != len(self.records):
            raise InputError(
                f"{len(self.records)} floor records cannot pair with {len(self.ground)} ground records."
            )

    @classmethod
    def of(cls, records: Iterable[Record]) -> "Suite":
        return records if isinstance(records, Suite) else cls(tuple(records))

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> "Suite": ...
    def __getitem__(self, index: int | slice) -> "Record | Suite":
        if isinstance(index, slice):
            return replace(self, **{name: getattr(self, name)[index] for name in _PER_RECORD})
        return self.records[index]

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)

    @cached_property
    def _paired(self) -> "Suite":
        return replace(self, by_pairs=True) if any(self.partners) else self

    @cached_property
    def _mates(self) -> list[int]:
        """The position of the record that each shares its intensity with, which may be its own."""
        places = {record: index for index, record in enumerate(self.records)}
        others = self.partners if self.by_pairs else [None] * len(self)
        return [places.get(other, index) if other else index for index, other in enumerate(others)]

    @cached_property
    def digest(self) -> str:
        """A hash of the motions, whatever their names."""
        hasher = hashlib.sha256()
        for record in self.records:
            hasher.update(
                f"{record.dt!r} {record.acceleration.size};".encode() + record.acceleration.tobytes()
            )
        return hasher.hexdigest()


def by_pairs(suite: Suite) -> Suite:
    """The suite in which each record goes by the geometric mean of its two components."""
    return suite._paired


def mates(suite: Suite) -> list[int]:
    return suite._mates


def changed(suite: Suite, *changes: Callable[[Record], Record]) -> Suite:
    """Every component with each of `changes` made, record by record."""
    made = cache(lambda record, change: record and change(record))
    parts: Any = {
        name: tuple(made(record, change) for record in getattr(suite, name) for change in changes)
        for name in _PER_RECORD
    }
    return replace(suite, **parts)

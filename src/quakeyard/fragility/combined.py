"""Curves made from other curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_positive
from quakeyard.fragility.curves import Composite, Curve
from quakeyard.fragility.states import any_of


@dataclass(frozen=True, eq=False)
class _OfOneCurve(Composite):
    curve: Curve

    @property
    def _parts(self) -> Sequence[Curve]:
        return [self.curve]


@dataclass(frozen=True)
class Clipped(_OfOneCurve):
    """Another curve that is zero below `onset`, and holds its value outside `low` to `high`."""

    onset: float
    low: float = 0.0
    high: float = math.inf

    @property
    def _breaks(self) -> tuple[float, ...]:
        return tuple(each for each in (self.onset, self.low, self.high, *super()._breaks) if each < math.inf)

    def _felt(self, intensities: Array) -> Array:
        return np.clip(intensities, self.low, self.high)

    def _joined(self, table: Array, intensities: Array) -> Array:
        return np.where((intensities < self.onset) | (intensities == 0), 0.0, table[0])


@dataclass(frozen=True)
class Truncated(_OfOneCurve):
    """Another curve's capacity, given that it lies from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not self.curve(self.low) < self.curve(self.high):
            raise InputError(f"no capacity lies from {self.low:g} to {self.high:g}.")

    @property
    def _breaks(self) -> tuple[float, ...]:
        return tuple(each for each in (self.low, self.high, *super()._breaks) if each < math.inf)

    def _joined(self, table: Array, intensities: Array) -> Array:
        bottom, top = self.curve([self.low, self.high])
        return np.clip((table[0] - bottom) / (top - bottom), 0, 1)


@dataclass(frozen=True, eq=False)
class Scaled(_OfOneCurve):
    """Another curve, with every capacity multiplied by `factor`."""

    factor: float

    @property
    def _breaks(self) -> tuple[float, ...]:
        return tuple(value * self.factor for value in super()._breaks)

    def _felt(self, intensities: Array) -> Array:
        return intensities / self.factor

    def _joined(self, table: Array, intensities: Array) -> Array:
        return table[0]


def strengthened(curve: Curve, factor: float) -> Curve:
    require_positive("a factor on capacity", factor)
    return Scaled(curve, factor, measure=curve.measure, source=f"{curve.source}, capacity × {factor:g}")


@dataclass(frozen=True, eq=False)
class Strongest(Composite):
    """The least chance of several, at every intensity."""

    curves: tuple[Curve, ...]

    @property
    def _parts(self) -> Sequence[Curve]:
        return self.curves

    def _joined(self, table: Array, intensities: Array) -> Array:
        return table.min(axis=0)


@dataclass(frozen=True, eq=False)
class Weighted(Composite):
    curves: tuple[Curve, ...]
    weights: tuple[float, ...]

    @property
    def _parts(self) -> Sequence[Curve]:
        return self.curves

    def _joined(self, table: Array, intensities: Array) -> Array:
        return np.minimum(np.array(self.weights) @ table, 1.0)


@dataclass(frozen=True, eq=False)
class AnyOf(_OfOneCurve):
    """That any of `count` items fails, each by itself on the same curve."""

    count: int

    def _joined(self, table: Array, intensities: Array) -> Array:
        return any_of(table, self.count)

"""A calculation that records its own steps. Each value comes from the very formula that is printed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from types import CodeType
from typing import NamedTuple, Self, TypeVar

from quakeyard.files.units import INCH, POUND

T = TypeVar("T")
_FUNCTIONS = {"__builtins__": {}, "sqrt": math.sqrt, "ln": math.log, "min": min, "max": max, "pi": math.pi}


class Kind(NamedTuple):
    """A quantity's powers of force and of length, and its unit in N and mm, and in lb and in."""

    force: float
    length: float
    si: str
    us: str


KINDS = {
    "number": Kind(0, 0, "", ""),
    "acceleration": Kind(0, 0, "g", "g"),
    "frequency": Kind(0, 0, "Hz", "Hz"),
    "force": Kind(1, 0, "N", "lb"),
    "length": Kind(0, 1, "mm", "in"),
    "area": Kind(0, 2, "mm²", "in²"),
    "stress": Kind(1, -2, "MPa", "psi"),
    "moment": Kind(1, 1, "N·mm", "lb·in"),
    "cone factor": Kind(0.5, -0.5, "√(N/mm)", "√(lb/in)"),
    "root stress": Kind(0.5, -1, "√MPa", "√psi"),
}


def inch_pound(value: float, kind: str) -> float:
    """From lb and in to N and m."""
    return value * POUND ** KINDS[kind].force * INCH ** KINDS[kind].length


@dataclass(frozen=True)
class Step:
    """In N and m. With no formula, the value is an input, a coefficient, or read from the geometry."""

    topic: str
    symbol: str
    title: str
    value: float
    kind: str
    formula: str | None = None
    clause: str | None = None
    unconfirmed: bool | None = None  # a coefficient that two public sources did not bear out


@dataclass(frozen=True)
class Check:
    """A demand against its capacity, in N and m. It passes while the ratio is at most 1."""

    name: str
    demand: float
    capacity: float
    ratio: float
    kind: str = "moment"


@cache
def _compiled(formula: str) -> CodeType:
    return compile(formula, "a formula", "eval")


@dataclass
class Worksheet:
    """`unchecked` names what the calculation cannot judge. While it has any, nothing has passed."""

    topic: str = ""
    steps: list[Step] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)

    def __getitem__(self, symbol: str) -> float:
        return self.values[symbol]

    def given(
        self, symbol: str, title: str, value: float, kind: str = "number", clause: str = "", sure: bool = True
    ) -> float:
        return self._add(Step(self.topic, symbol, title, float(value), kind, None, clause or None), sure)

    def find(
        self, symbol: str, title: str, formula: str, kind: str = "number", clause: str = "", sure: bool = True
    ) -> float:
        value = eval(_compiled(formula), _FUNCTIONS, self.values)  # formulas are ours, never the user's
        return self._add(Step(self.topic, symbol, title, float(value), kind, formula, clause or None), sure)

    def _add(self, step: Step, sure: bool) -> float:
        self.steps.append(step if sure else replace(step, unconfirmed=True))
        self.values[step.symbol] = step.value
        return step.value

    def check(self, name: str, symbol: str, demand: str, capacity: str, kind: str = "force") -> float:
        """Hold one symbol against another, and keep their ratio under a third."""
        ratio = self.find(symbol, "Demand over capacity", f"{demand} / {capacity}")
        self.checks.append(Check(name, self[demand], self[capacity], ratio, kind))
        return ratio

    def scratch(self) -> Self:
        """A sheet that knows these values, and whose steps are not kept."""
        return type(self)(self.topic, values=dict(self.values))

    def worst(self, cases: Iterable[T], work: Callable[[Self, T], float]) -> float | None:
        """Work every case, and keep the steps of the one that gives the most. None if there is no case."""
        tried = [(work(sheet := self.scratch(), case), sheet) for case in cases]
        if not tried:
            return None
        most, sheet = max(tried, key=lambda pair: round(pair[0], 12))
        self.steps += sheet.steps
        self.values |= sheet.values
        return most

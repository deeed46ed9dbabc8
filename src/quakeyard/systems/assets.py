"""The parts of a facility or a grid: how each is damaged, and what that costs in service, money and time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, require_range, warn
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import reaching


@dataclass(frozen=True)
class State:
    """A damage state. `cost` is money, or a share of the whole's value. Repair times are in hours."""

    curve: Curve
    functionality: float
    cost: float = 0.0
    repair: float | None = None
    repair_deviation: float = 0.0

    def __post_init__(self) -> None:
        require_range("functionality", self.functionality, 0, 1)
        require_range("a damage ratio or cost", self.cost, 0)
        require_range("a repair time", self.repair or 0.0, 0)
        require_range("the deviation of a repair time", self.repair_deviation, 0)


@dataclass(frozen=True)
class Asset:
    """One part, with its states from mildest to worst. With none, it never fails."""

    name: str
    states: tuple[State, ...] = ()
    kind: str = ""
    aliases: tuple[str, ...] = ()  # other names that it answers to
    groups: tuple[str, ...] | None = None  # for correlation. By default its kind.

    def reached(self, intensities: Array) -> Array:
        """The probability of reaching each state (states × intensities)."""
        if not self.states:
            return np.zeros((0, intensities.size))
        return reaching(np.array([state.curve(intensities) for state in self.states]))

    def with_curves(self, curves: Sequence[Curve]) -> "Asset":
        """The same asset after a retrofit. Its states keep their consequences."""

        if len(curves) != len(self.states):
            with located(f'"{self.name}"'):
                raise InputError(
                    f"it has {len(self.states)} damage states, but its new curve has {len(curves)}."
                )
        pairs = zip(self.states, curves, strict=True)
        return replace(self, states=tuple(replace(state, curve=curve) for state, curve in pairs))


class Network(Protocol):
    """Anything whose service depends on its assets: a facility, or a grid."""

    @property
    def assets(self) -> tuple[Asset, ...]: ...

    @property
    def demand(self) -> float:
        """What it serves in full, in MW. A facility of unstated size serves 1."""

    def lost(self, functionality: Array) -> Array:
        """The service lost, in the unit of `demand`, for each row of functionalities (rows × assets)."""


def sampled_states(reached: Array, uniforms: Array) -> Array:
    """The one sampler of damage. An asset is in the worst state whose chance is above its random number.

    `reached` has the states along its first axis, and 0 is undamaged.
    """
    states = np.zeros(uniforms.shape, np.uint8)
    for chances in reached:
        states += uniforms < chances
    return states


def listed(marked: Array) -> Array:
    """The marked columns of each row, padded with −1.

    >>> listed(np.array([[False, True, True], [True, False, False]])).tolist()
    [[1, 2], [0, -1]]
    """
    counts = np.count_nonzero(marked, axis=1)
    columns = np.full((len(marked), max(counts.max(), 1)), -1, np.int32)
    columns[np.arange(columns.shape[1]) < counts[:, None]] = np.nonzero(marked)[1]
    return columns


def state_table(assets: Sequence[Asset], what: str) -> Array:
    """One property of every state (assets × states), starting with the undamaged one.

    NaN where it is not given.
    """
    table = np.zeros((len(assets), 1 + max(len(asset.states) for asset in assets)))
    table[:, 0] = what == "functionality"
    for row, asset in zip(table, assets, strict=True):
        row[1 : 1 + len(asset.states)] = [
            np.nan if (value := getattr(state, what)) is None else value for state in asset.states
        ]
    return table


def look_up(table: Array, states: Array) -> Array:
    """The entries of a `state_table` for sampled states."""
    return table[np.arange(len(table)), states]


def padded(tables: Sequence[Array]) -> Array:
    """Each asset's chances (states × columns) as one table of states × assets × columns."""
    table = np.zeros((max(map(len, tables)), len(tables), tables[0].shape[1]))
    for index, each in enumerate(tables):
        table[: len(each), index] = each
    return table


def warn_of_position(written: str, name: str) -> None:
    """A MATPOWER bus also answers to "bus" and its number less one, which is easily misread."""
    if name.isdigit() and written == f"bus {int(name) - 1}":
        with located(f'"{written}" is the case\'s bus {name}'):
            warn("Such a name counts from zero. Write the case's own number, to be plain.")

"""Several curves for one item: ordered damage states, and separate or nested failure modes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakeyard.display.chart import Chart, Series
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, unknown, warn
from quakeyard.fragility.curves import Composite, Curve, at_intensities, common_measure, updated_by

STANDARD_STATES = ("slight", "moderate", "extensive", "complete")


@dataclass(frozen=True, eq=False)
class CurveSet(Composite):
    """Named curves of one item. As a curve itself, it is the probability of any of them."""

    curves: Mapping[str, Curve]

    def __post_init__(self) -> None:
        if not self.curves:
            raise InputError("at least one curve is needed.")
        object.__setattr__(self, "curves", dict(self.curves))
        object.__setattr__(self, "measure", common_measure(self.curves.items()))
        if not self.source:
            sources = dict.fromkeys(curve.source for curve in self.curves.values() if curve.source)
            object.__setattr__(self, "source", "; ".join(sources))

    def __getitem__(self, name: str) -> Curve:
        if name not in self.curves:
            raise unknown("state or mode", name, self.curves)
        return self.curves[name]

    @property
    def _parts(self) -> Sequence[Curve]:
        return list(self.curves.values())

    def _grid(self) -> Array:
        grids = [curve._grid() for curve in self.curves.values()]
        top = max(grid[-1] for grid in grids)
        jumps = [value * side for value in self._breaks[:40] if 0 < value < top for side in (1 - 1e-9, 1)]
        return np.unique(np.concatenate([np.linspace(0, top, 121), jumps]))

    def _chart(self) -> Chart:
        grid = self._grid()
        return replace(
            super()._chart(), series=[Series(name, grid, self[name](grid)) for name in self.curves]
        )

    def _columns(self) -> dict[str, Any]:
        grid = self._grid()
        return {"intensity": grid} | {name: self[name](grid) for name in self.curves}


def reaching(exceedances: Array) -> Array:
    """Where curves cross, reaching a worse state counts as reaching the milder ones (along the first
    axis).
    """
    return np.maximum.accumulate(exceedances[::-1], axis=0)[::-1]


def in_states(reached: Array) -> Array:
    """The chance of no damage and of each state, from those of reaching them (along the first axis)."""
    return -np.diff(reached, axis=0, prepend=1.0, append=0.0)


@dataclass(frozen=True, eq=False)
class DamageStates(CurveSet):
    """Curves for reaching each state, mildest first.

    `states["moderate"]` is the curve for moderate or worse.

    >>> from quakeyard import Lognormal
    >>> states = DamageStates({"leaks": Lognormal(0.5, 0.4), "breaks": Lognormal(0.8, 0.4)})
    >>> states["leaks"](0.5), states["breaks"](0.8)
    (0.5, 0.5)
    """

    def __getitem__(self, name: str) -> Curve:
        curve = super().__getitem__(name)
        names = list(self.curves)
        worse = {other: self.curves[other] for other in names[names.index(name) :]}
        return curve if len(worse) == 1 else OneState(worse, source=curve.source or self.source)

    def _joined(self, table: Array, intensities: Array) -> Array:
        return table.max(axis=0)

    def updated(self, intensities: ArrayLike, failed: ArrayLike) -> "DamageStates":
        """All states move together. `failed` says whether each item reached the mildest."""
        mildest = next(iter(self.curves.values()))
        return DamageStates(
            {name: updated_by(each, mildest, intensities, failed) for name, each in self.curves.items()}
        )

    def probabilities(self, intensity: ArrayLike) -> Array:
        """The probability of no damage and then of each state, along the first axis. None is negative."""
        return at_intensities(lambda y: in_states(reaching(self._table(y))), intensity)


@dataclass(frozen=True, eq=False)
class OneState(DamageStates):
    """A state that was chosen by its name, with those that are worse."""


def warn_of_mildest_state(curve: object, subject: str) -> None:
    """For a curve that is about to count as working or failed."""
    if isinstance(curve, DamageStates) and not isinstance(curve, OneState) and len(curve.curves) > 1:
        mildest, *_, worst = curve.curves
        warn(
            f'{subject} is taken to fail at its mildest state, "{mildest}". Choose one by its name, as in '
            f'curve["{worst}"].',
            "assumed",
        )


@dataclass(frozen=True, eq=False)
class FailureModes(CurveSet):
    """Ways in which one item can fail. Each list in `nested` holds degrees of one mode, mildest first.

    As a curve it is the upper bound, on which separate modes are independent.

    >>> from quakeyard import Lognormal
    >>> FailureModes({"bushing": Lognormal(0.5, 0.4), "anchors": Lognormal(0.5, 0.3)})(0.5)
    0.75
    """

    nested: Sequence[Sequence[str]] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        listed = [name for group in self.nested for name in group]
        for name in listed:
            self[name]
        if len(set(listed)) < len(listed):
            raise InputError("a mode can be nested in one group only.")

    def _groups(self) -> list[list[int]]:
        names = list(self.curves)
        groups = [[names.index(name) for name in group] for group in self.nested if group]
        return groups + [
            [index] for index in range(len(names)) if not any(index in group for group in groups)
        ]

    def _separate(self, table: Array) -> Array:
        return np.array([table[group].max(axis=0) for group in self._groups()])

    def _bounds(self, intensities: Array) -> Array:
        separate = self._separate(self._table(intensities))
        return np.array([separate.max(axis=0), any_of(separate)])

    def _joined(self, table: Array, intensities: Array) -> Array:
        return any_of(self._separate(table))

    def bounds(self, intensity: ArrayLike) -> Array:
        """The probability of any failure if the modes go together (lower), and if they are independent
        (upper).
        """
        return at_intensities(self._bounds, intensity)

    def probabilities(self, intensity: ArrayLike) -> Array:
        """The probability of failing in each mode by the ordering method, along the first axis.

        The likeliest mode goes first. A nested group counts as one mode, shared out among its degrees.
        """

        def ordered(intensities: Array) -> Array:
            each = self._table(intensities)
            groups = self._groups()
            separate = self._separate(each)
            for group, survival in zip(groups, surviving_earlier(separate, separate), strict=True):
                each[group] = -np.diff(reaching(each[group]), axis=0, append=0.0) * survival
            return each

        return at_intensities(ordered, intensity)


def any_of(probabilities: Array, counts: Array | float = 1.0) -> Array:
    """1 − ∏(1 − P) along the first axis, exact for tiny probabilities too."""
    with np.errstate(divide="ignore"):
        return -np.expm1((np.log1p(-probabilities) * counts).sum(axis=0))


def surviving_earlier(probabilities: Array, priority: Array) -> Array:
    """For each mode (first axis), the probability of surviving all modes of higher `priority`.

    >>> surviving_earlier(np.array([0.2, 0.5]), np.array([0.2, 0.5])).tolist()
    [0.5, 1.0]
    """
    order = np.argsort(-np.broadcast_to(priority, probabilities.shape), axis=0, kind="stable")
    after = np.cumprod(1 - np.take_along_axis(probabilities, order, axis=0), axis=0)
    survival = np.empty_like(probabilities)
    np.put_along_axis(survival, order, np.concatenate([np.ones_like(after[:1]), after[:-1]]), axis=0)
    return survival


def states_of(curve: Curve) -> dict[str, Curve]:
    """The curve for reaching each state of anything. What has no states has one: failed."""
    return (
        {name: curve[name] for name in curve.curves} if isinstance(curve, DamageStates) else {"failed": curve}
    )


@dataclass(frozen=True, eq=False)
class BoundedStates(DamageStates):
    """Damage states that are an upper bound, with the lower bound beside them."""

    lower: DamageStates = field(kw_only=True)


def series_states(parts: Mapping[str, DamageStates], source: str = "") -> BoundedStates:
    """The states of an item that is as damaged as its worst part: max P ≤ P ≤ 1 − ∏(1 − P)."""
    names = list(next(iter(parts.values())).curves)
    if any(list(states.curves) != names for states in parts.values()):
        raise InputError("the parts must have the same damage states.")
    by_state = {name: {part: states[name] for part, states in parts.items()} for name in names}
    lower = {name: FailureModes(curves, nested=[list(curves)]) for name, curves in by_state.items()}
    upper = {name: FailureModes(curves) for name, curves in by_state.items()}
    return BoundedStates(upper, lower=DamageStates(lower), source=source)


def with_all_states(
    parts: Mapping[str, Mapping[str, Curve]], order: Sequence[str]
) -> dict[str, DamageStates]:
    """Each part with every state that any of them has. It reaches one that it lacks with its next worse."""
    states = [state for state in order if any(state in curves for curves in parts.values())]

    def curve_for(state: str, curves: Mapping[str, Curve]) -> Curve:
        return next(curves[worse] for worse in order[order.index(state) :] if worse in curves)

    return {
        name: DamageStates({state: curve_for(state, curves) for state in states})
        for name, curves in parts.items()
    }


def states_in_order(curves: dict[str, Curve]) -> DamageStates:
    """With a warning if they do not seem to go mildest first."""
    medians = {state: curve.intensity_at(0.5) for state, curve in curves.items() if curve.measure}
    for milder, worse in pairwise(medians):
        if medians[worse] < medians[milder] < math.inf:
            warn(
                f'The state "{worse}" has a lower median than "{milder}", so it counts for both. '
                "States go mildest first."
            )
    return DamageStates(curves)
